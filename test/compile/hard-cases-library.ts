// The library's objects mean in compiled code what they mean in plain code. Each case takes the options of compiling.
import { expect } from 'vitest';
import * as smc from '../../src';
import { type CompileOptions, compileFilterModel, compileSamplerModel } from '../../src/compile';
import { expectMean } from '../support/statistics';
import { expectAgreement, expectClose, fromText, gradientsAt, likelihoodOf } from './support';

type Case = (options: CompileOptions) => void;

const strictly = (options: CompileOptions) => ({ ...options, strict: true });

/** The states after one transition. `body` declares `initial`, and may declare `transition`. */
export function statesOf(body: string, options: CompileOptions, particles = 10_000) {
  const factory = fromText(`(_, lib) => {
    let transition = (x) => x;
    ${body};
    return { initial, transition, logLikelihood: () => 0 };
  }`);
  const filter = smc.particleFilter(compileFilterModel(factory, strictly(options))(), { particles, seed: 1 });
  filter.update(0);
  return Array.from(filter.sample.values) as never[];
}

const START =
  'lib.independent({ a: lib.normal({ mean: 3, sd: 1 }), b: lib.iid(lib.exponential({ rate: 2 }), 2) })';

const CHANGED = '(x) => -0.5 * (x - 30) ** 2';

export const LIBRARY_CASES: Record<string, Case> = {
  'reads the members of a distribution'(options) {
    const members = [
      'lib.uniform({ low: 1, high: 3 }).support?.high ?? 9',
      'lib.normal({ mean: x[0], sd: 2 }).gradLogPdf?.(1) ?? 9',
      'lib.poisson({ mean: 2 }).gradLogPdf?.(1) ?? 9',
      "'gradLogPdf' in lib.normal({ mean: 0, sd: 1 }) && !('gradLogPdf' in lib.poisson({ mean: 2 }))",
      'Object.keys(lib.gamma({ shape: 1, rate: 1 })).length + Object.keys(lib.poisson({ mean: 1 })).length',
      '{ ...lib.truncated(lib.normal({ mean: 0, sd: 1 }), { low: x[0] }) }.support.low',
      `${START}.support.fields.b.dimension`,
      'lib.mixture({ components: [lib.poisson({ mean: 1 }), lib.poisson({ mean: 2 })] }).weights[1]',
      '(x[0] > 0 ? lib.poisson({ mean: 2 }) : lib.normal({ mean: 0, sd: 1 })).logPdf(1)',
      'lib.independent({ y: x[0] > 0 ? lib.gamma({ shape: 2, rate: 1 }) : lib.normal({ mean: 0, sd: 1 }) }).logPdf({ y: 1 })',
      'lib.mixture({ components: [x[0] > 0 ? lib.gamma({ shape: 2, rate: 1 }) : lib.normal({ mean: 0, sd: 1 }), lib.exponential({ rate: 1 })] }).logPdf(1)',
      'lib.iid(x[0] > 0 ? lib.poisson({ mean: 2 }) : lib.normal({ mean: 0, sd: 1 }), 2).logPdf([1, 2])',
    ];
    const body = `return ${members.map((member, k) => `${k + 1} * (${member})`).join(' + ')};`;
    expectAgreement(likelihoodOf(body, {}, 1, strictly(options)), [[0.5], [-2]]);
  },
  'refuses a member that it does not have'(options) {
    expect(() => likelihoodOf(`return ${START}.gradLogPdf ? 1 : 0;`, {}, 1, strictly(options))).toThrow(
      /gradLogPdf/,
    );
  },
  "heeds a prior's logPdf that the factory overwrote"(options) {
    const factory = fromText(`(_, { normal }) => {
      const prior = normal({ mean: 0, sd: 1 });
      prior.logPdf = ${CHANGED};
      return { prior, logLikelihood: (x) => -50 * x * x };
    }`);
    expectAgreement(compileSamplerModel(factory, options)(), [0.5, 2], { path: 'prior.logPdf' });
  },
  "heeds a prior's logPdf that was overwritten after building"(options) {
    const factory = fromText(
      `(_, { normal }) => ({ prior: normal({ mean: 0, sd: 1 }), logLikelihood: (x) => -50 * x * x })`,
    );
    const runs = [compileSamplerModel(factory, options)(), factory(undefined, smc)].map((model) => {
      model.prior.logPdf = fromText(CHANGED);
      return smc.temperedSampler(model, { particles: 200, seed: 1 });
    });
    expect(runs[0].sample.values).toEqual(runs[1].sample.values);
    expect(runs[0].warnings.map(({ code }) => code)).toContain('NOT_COMPILED');
  },
  'draws from independent in initial, and in a rare branch'(options) {
    const states = statesOf(
      `const start = ${START};
      const initial = (rng) => ({ ...start.sample(rng), a: 0 });
      transition = (x, t, rng) => (rng.uniform() < 0.05 ? start.sample(rng) : x)`,
      options,
    );
    expectMean(
      states.map(({ a }) => a),
      0.15,
      0.01,
    );
    expectMean(
      states.map(({ b }) => b[1]),
      0.5,
      0.01,
    );
  },
  'fills arrays with draws'(options) {
    const states = statesOf(
      `const initial = (rng) => {
        const x = rng.fillUniform(new Float64Array(20), 1, 3);
        return rng.fillNormal(x, x, 0.5);
      }`,
      options,
    );
    expectMean(
      states.map((x) => x[19]),
      2,
      0.01,
    );
    expectMean(
      states.map((x) => (x[0] - x[19]) ** 2),
      2 * (1 / 3 + 0.25),
      0.02,
    );
  },
  'refuses the members of rng that concern its stream, by name'(options) {
    for (const use of ['derive(1).uniform()', 'save().version', 'seed ?? 1'])
      expect(() => statesOf(`const initial = (rng) => rng.${use}`, options)).toThrow(
        `rng.${use.slice(0, 4)}`,
      );
  },
  'differentiates the gamma density at its edges'(options) {
    const body = 'return lib.gammaLogPdf(0, 1, x[0]) + lib.gammaLogPdf(1.5, Math.exp(x[1]), 1);';
    const [[byRate, byLogShape]] = gradientsAt(likelihoodOf(body, {}, 2, strictly(options)), [[4, -38]]);
    expectClose(byRate, 0.25, 1e-14, 'by the rate');
    expectClose(byLogShape, 1, 1e-14, 'by the logarithm of the shape');
  },
  'truncates a family whose parameters and bounds are those of the particle'(options) {
    const body = 'return lib.truncated(lib.exponential({ rate: x[0] }), { low: x[1] }).logPdf(3);';
    const model = likelihoodOf(body, {}, 2, strictly(options));
    expectAgreement(model, [
      [2, 1],
      [0.1, 2.5],
    ]);
    // The density is that of an exponential excess.
    gradientsAt(model, [[2, 1]])[0].forEach((slope, k) => expectClose(slope, [1 / 2 - 2, 2][k], 1e-7, body));
    const law = 'lib.truncated(lib.exponential({ rate: 2 }), { low: rng.uniform() })';
    expectMean(statesOf(`const initial = (rng) => ${law}.sample(rng)`, options, 500), 1, 0.03);
  },
};
