import { readFileSync } from 'node:fs';
import { afterEach, describe, expect, test, vi } from 'vitest';
import * as smc from '../../src';
import * as compile from '../../src/compile';
import { Stages } from '../../src/compile/stages';
import { refuse } from '../../src/compile/trace/refusal';
import { advance, changedRuns } from './changed-models';
import { fromText } from './support';

const { compileFilterModel, compileSamplerModel } = compile;
const strict = { strict: true };
const reasonsOf = ({ warnings }) =>
  warnings.filter(({ code }) => code === 'NOT_COMPILED').map(({ message }) => message);

afterEach(() => vi.restoreAllMocks());

const folder = 'test/fixtures/snapshots-v2-recompiled';
const contents = JSON.parse(readFileSync(`${folder}/contents.json`, 'utf8'));
test.each(Object.entries(changedRuns(smc, compile)))('the stored run %s opens and goes on', (name, start) => {
  const run = smc.restoreSnapshot(start(), readFileSync(`${folder}/${name}.snapshot`));
  expect({ logZ: run.logZ, last: run.sample?.values.at(-1) }).toEqual(contents[name]);
  advance(run);
  expect(run.logZ).toBeLessThan(contents[name].logZ);
  expect(run.logZ).toBeGreaterThan(-10);
});

describe.each([
  ['the globals', '', [1, 1]],
  ["a module's own", 'const { isNaN, isFinite } = Number', [2, 0]],
])('with %s isNaN and isFinite', (_, shadow, [known, finite]) => {
  const countOf = (count, inputs) => {
    const factory = fromText(`() => { ${shadow}; return () => ({
      initial: () => 0,
      transition(x, t, rng, input) { let n = 0; ${count}; return x + n; },
      logLikelihood: () => 0,
    }); }`)();
    const filter = smc.particleFilter(compileFilterModel(factory, strict)(undefined), {
      particles: 50,
      seed: 1,
    });
    for (const input of inputs) filter.update(0, input);
    return [filter.sample.mean(), reasonsOf(filter)];
  };

  test('a transition that tests a missing value compiles', () => {
    expect(
      countOf('for (const y of input) if (!isNaN(y)) n++', [
        [1, undefined],
        [1, 2],
      ]),
    ).toEqual([expect.closeTo(known + 2), []]);
    expect(countOf('if (isFinite(input.x)) n++', [{ x: 1 }, { x: null }, { x: 1 }])).toEqual([
      expect.closeTo(finite + 2),
      [],
    ]);
  });

  test('one that draws which value to test runs as plain code, even if strict', () => {
    const [, reasons] = countOf('if (isNaN(input[rng.integer(2)])) n++', [[1, undefined]]);
    expect(reasons).toEqual([expect.stringMatching(/write Number.isNaN/)]);
  });
});

describe('a gradient that cannot be derived', () => {
  const factoryWith = (logLikelihood, gradient = '') =>
    fromText(
      `(_, lib) => ({ prior: lib.normal({ mean: 0, sd: 1 }), logLikelihood: ${logLikelihood}, ${gradient} })`,
    );
  const options = { particles: 100, seed: 1, moveWhen: 'always', sweeps: 2 } as const;
  const refuseGradients = () => {
    const { density } = Stages.prototype;
    vi.spyOn(Stages.prototype, 'density').mockImplementation(function (this: Stages, ...given) {
      return given[2] === 'gradient' ? refuse('too much') : density.apply(this, given);
    });
  };

  test.each(['', 'gradLogLikelihood: (x) => -2 * (x - 1)'])(
    'leaves the moves of the plain model: %s',
    (own) => {
      refuseGradients();
      const factory = factoryWith('(x) => -(x - 1) * (x - 1)', own);
      const result = smc.temperedSampler(compileSamplerModel(factory, strict)(undefined), options);
      expect(result.logZ).toBeCloseTo(smc.temperedSampler(factory(undefined, smc), options).logZ, 6);
      expect(reasonsOf(result)).toEqual([expect.stringMatching(/^The gradient of .* cannot be derived/)]);
    },
  );

  test('causes no divergences in sequentialBayes', () => {
    refuseGradients();
    const model = compileSamplerModel(factoryWith('(y, x) => -(x - y) * (x - y)'), strict)(undefined);
    const run = smc.sequentialBayes(model, options);
    expect(run.update(1).divergences).toBe(0);
    expect(reasonsOf(run)).toEqual([expect.stringMatching(/cannot be derived/)]);
  });
});

describe('a member that a callback reads through this', () => {
  const build = compileFilterModel(
    fromText(
      '() => ({ drift: 1, initial: () => 0, transition(x) { return x + this.drift; }, logLikelihood: () => 0 })',
    ),
    strict,
  );

  test('may be replaced before a run', () => {
    const filter = smc.particleFilter({ ...build(undefined), drift: 3 }, { particles: 8 });
    filter.update(0);
    expect([filter.sample.mean(), reasonsOf(filter)]).toEqual([
      3,
      [expect.stringMatching(/a drift that was/)],
    ]);
  });

  test('may be replaced between steps', () => {
    const model = build(undefined);
    const filter = smc.particleFilter(model, { particles: 8 });
    filter.update(0);
    expect(reasonsOf(filter)).toEqual([]);
    Object.assign(model, { drift: 3 });
    filter.update(0);
    expect(filter.sample.mean()).toBe(4);
  });
});
