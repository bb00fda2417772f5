// Models that run plainly, and so must run when compiled, on every back end. Each case takes the compile options.
import { expect } from 'vitest';
import {
  backwardSmoother,
  conditionalSmc,
  iteratedFiltering,
  normal,
  particleFilter,
  pathSmoother,
  quasiParticleFilter,
  restoreSnapshot,
  saveSnapshot,
} from '../../src';
import { compilationStatus, compileFilterModel, compileSamplerModel } from '../../src/compile';
import { fromText } from './support';

const SETTINGS = { particles: 600, seed: 1 };
const DATA = [0.3, -0.2, 0.8, 0.1];

/** A compiled model with these members, and its plain twin. */
export function twins(members, options = {}, values = {}) {
  const factory = fromText(`(values, lib) => ({ ${members} })`);
  const compiled = compileFilterModel(factory, options)(values);
  return { compiled, plain: Object.fromEntries(Object.entries(compiled)) };
}

const reasonsOf = ({ warnings }) =>
  warnings.flatMap(({ code, message }) => (code === 'NOT_COMPILED' ? [message] : []));

/** Whether it compiles or not, it must give the plain model's evidence. */
function expectPlainAnswer({ compiled, plain }, inputs?) {
  const [found, expected] = [compiled, plain].map((model) =>
    particleFilter(model, { ...SETTINGS, particles: 3000 }).run(DATA, inputs),
  );
  // The sd of the difference is under 0.04.
  expect(Math.abs(found.logZ - expected.logZ)).toBeLessThan(0.16);
  expect(compilationStatus(compiled).isCompiled).toBe(reasonsOf(found).length === 0);
}

const NEAR = 'logLikelihood: (y, x) => lib.normalLogPdf(y, x, 1)';
const NEAR_FIELD = 'logLikelihood: (y, s) => lib.normalLogPdf(y, s.x, 1)';

/** It draws nothing, so the compiled run and the plain one must agree exactly. */
const LABELLED = `
  initial: () => ({ isOn: false, mode: 'calm', x: 0 }),
  transition: (s, t) => ({ isOn: !s.isOn, mode: t > 2 ? values.modes[t % 2] : 'calm', x: s.x + (s.mode === 'calm' ? 1 : 2) }),
  logTransition: (s, before) => (s.mode === before.mode ? 0 : -1),
  logLikelihood: (y, s) => (s.isOn ? -s.x : 0)`;

const GROWING = `
  initial: (rng) => ({ x: rng.normal(), marks: [0] }),
  transition: (s, t, rng) => ({ x: rng.normal(s.x), marks: t === 3 ? [...s.marks, t] : s.marks }),
  logTransition: (s, before) => lib.normalLogPdf(s.x, before.x, 1),
  ${NEAR_FIELD}`;

const TAKES_INPUT = `
  initial: (rng) => ({ x: rng.normal(), marks: 0 }),
  transition: (s, t, rng, input) => ({ x: rng.normal(s.x), marks: input }),
  logTransition: (s, before) => lib.normalLogPdf(s.x, before.x, 1),
  ${NEAR_FIELD}`;
const INPUTS = [1, 2, true, [4, 5]];

export const GUARD_CASES: Record<string, (options: object) => void> = {
  'a rare draw from a distribution of records'(options) {
    const start = 'lib.independent({ x: lib.normal({ mean: 0, sd: 1 }) })';
    const members = `initial: (rng) => ({ x: rng.normal() }),
      transition: (s, t, rng) => (rng.uniform() < 0.05 ? ${start}.sample(rng) : s), ${NEAR_FIELD}`;
    expectPlainAnswer(twins(members, options));
  },
  'a write past the end of an array'(options) {
    const members = `initial: (rng) => rng.normal(), ${NEAR}, transition(x, t, rng) {
      const kept = [0];
      let n = 0;
      for (let k = 0; k < 3; k++) { const z = rng.normal(); if (z > 0) kept[n++] = z; }
      return x + kept[0] / 4;
    }`;
    expectPlainAnswer(twins(members, options));
  },
  'a length that is not whole'(options) {
    const members = `initial: (rng) => rng.normal(), ${NEAR},
      transition: (x, t, rng, dt) => Array.from({ length: dt / 0.1 }, () => 0.1).reduce((sum, d) => sum + d, x)`;
    expectPlainAnswer(twins(members, options), [0.3, 0.3, 0.3, 0.3]);
  },
  'an initial that draws a record, or fills an array'(options) {
    for (const draw of [
      'lib.independent({ x: lib.normal({ mean: 0, sd: 1 }) }).sample(rng)',
      '({ x: rng.fillNormal(new Float64Array(2))[1] })',
    ]) {
      const { compiled, plain } = twins(
        `initial: (rng) => ${draw}, transition: (s) => s, ${NEAR_FIELD}`,
        options,
      );
      const [found, expected] = [compiled, plain].map((model) => particleFilter(model, SETTINGS).run(DATA));
      // Compiled code draws other numbers.
      expect(reasonsOf(found).length).toBe(Number(found.logZ === expected.logZ));
    }
  },
  'a state that takes a boolean from an input'(options) {
    const { compiled } = twins(TAKES_INPUT, options);
    const filter = particleFilter(compiled, SETTINGS);
    filter.run(DATA.slice(0, 2), INPUTS.slice(0, 2));
    expect(compilationStatus(compiled).isCompiled).toBe(true);
    filter.update(DATA[2], true);
    expect(filter.sample.values[0].marks).toBe(true);
    expect(reasonsOf(filter)).toHaveLength(1);
    expect(compilationStatus(compiled).isCompiled).toBe(false);
    expectPlainAnswer(twins(TAKES_INPUT, options), INPUTS);
  },
  'a state that grows'(options) {
    expectPlainAnswer(twins(GROWING, options));
    const { sample } = particleFilter(twins(GROWING, options).compiled, SETTINGS).run(DATA);
    expect(sample.values[0].marks).toEqual([0, 3]);
  },
  'smoothers and snapshots, across a change of shape'(options) {
    const model = () => twins(TAKES_INPUT, options).compiled;
    const make = () => pathSmoother(model(), SETTINGS);
    const smoother = make();
    smoother.run(DATA.slice(0, 3), INPUTS.slice(0, 3));
    const restored = restoreSnapshot(make(), saveSnapshot(smoother));
    expect(restored.update(DATA[3], INPUTS[3])).toEqual(smoother.update(DATA[3], INPUTS[3]));
    const path = restored.paths.values[0];
    expect(path).toEqual(smoother.paths.values[0]);
    expect(path.map(({ marks }) => marks)).toEqual([0, ...INPUTS]);
    const again = conditionalSmc(model(), DATA, {
      reference: path,
      inputs: INPUTS,
      seed: 1,
    });
    expect(again.path.map(({ marks }) => marks)).toEqual([0, ...INPUTS]);
    for (const algorithm of [backwardSmoother, quasiParticleFilter]) {
      const { logZ } = algorithm(model(), SETTINGS).run(DATA, INPUTS);
      expect(Math.abs(logZ - smoother.logZ)).toBeLessThan(0.4);
    }
  },
  'iterated filtering, across a change of shape'(options) {
    const model = compileFilterModel(fromText(`(mean, lib) => ({ ${TAKES_INPUT} })`), options);
    const prior = normal({ mean: 0, sd: 1 });
    const settings = { particles: 50, iterations: 4, searches: 1, inputs: INPUTS, seed: 1 };
    expect(reasonsOf(iteratedFiltering({ prior, model }, DATA, settings))).toHaveLength(1);
  },
  'a proposal.sample that is replaced after building'(options) {
    const { compiled } = twins(
      `initial: () => 0, transition: (x) => x, logTransition: () => 0, ${NEAR},
      proposal: { sample: () => 1, logPdf: () => 0 }`,
      options,
    );
    compiled.proposal.sample = () => 2;
    const result = particleFilter(compiled, SETTINGS).run([1]);
    expect(result.sample.mean()).toBeCloseTo(2, 12);
    expect(reasonsOf(result)[0]).toMatch(/a proposal.sample that was added or replaced/);
  },
  'booleans and strings in a state'(options) {
    for (const modes of [
      ['wild', 'calm'],
      ['up', 'down'],
    ]) {
      const { compiled, plain } = twins(LABELLED, { ...options, strict: true }, { modes });
      const [found, expected] = [compiled, plain].map((model) => {
        const make = () => pathSmoother(model, { particles: 8, seed: 1 });
        const first = make();
        first.run([...DATA, 0]);
        const smoother = restoreSnapshot(make(), saveSnapshot(first));
        const { sample, logZ } = smoother.run([0, 0]);
        const { path } = conditionalSmc(model, DATA, {
          reference: smoother.paths.values[0].slice(0, 5),
          seed: 1,
        });
        return [
          logZ,
          path,
          sample.toCsv(),
          JSON.stringify(sample),
          sample.summary(),
          sample.mean((s) => s.isOn),
        ];
      });
      expect(found).toEqual(expected);
    }
  },
  'a prior that does not compile'(options) {
    const factory = `(values, lib) => ({
      prior: { support: { kind: 'real' }, sample: (rng) => rng.normal(), logPdf: (x) => -(Number(x.toFixed(9)) ** 2) / 2 },
      logLikelihood: (x) => -x * x,
    })`;
    const model = compileSamplerModel(fromText(factory), { ...options, strict: true })({});
    expect(reasonsOf(compilationStatus(model))[0]).toMatch(/^The model's prior runs as plain code/);
  },
  'the status, with an example'(options) {
    const { compiled } = twins(
      'initial: () => 0, transition: (x) => x, logLikelihood: (y, x) => (y.text ? y.text.split(x).length : y.value - x)',
      options,
    );
    const backend = 'backend' in options ? 'native' : 'wasm';
    const statusAt = (observation) => compilationStatus(compiled, { observation });
    expect(statusAt({ value: 1 })).toEqual({ isCompiled: true, backend, warnings: [] });
    expect(statusAt({ text: 'a0b' }).isCompiled).toBe(false);
  },
};
