import { readFileSync } from 'node:fs';
import { inspect } from 'node:util';
import fc from 'fast-check';
import { describe, expect, test, vi } from 'vitest';
import {
  beta,
  hiddenMarkovFilter,
  independent,
  logSumExp,
  pmmh,
  restoreSnapshot,
  resultFromJson,
  saveSnapshot,
  smcSquared,
} from '../../src';
import { StepLog } from '../../src/kalman/step-log';
import { plotBand } from '../../src/plot';
import { expectError } from '../support/errors';

const sum = (values) => values.reduce((total, value) => total + value, 0);
const normalized = (weights) => weights.map((weight) => weight / sum(weights));

/** Every sequence of states from time 1, with the logarithm of its joint density with the observations. */
function enumerate({ initial, transition, logLikelihood }, ys, inputs) {
  let paths = [{ states: [], logDensity: 0 }];
  ys.forEach((y, k) => {
    const matrix = transition(k + 1, inputs[k]);
    paths = paths.flatMap(({ states, logDensity }) =>
      initial.map((_, to) => {
        const chance = k > 0 ? matrix[states.at(-1)][to] : sum(initial.map((p, i) => p * matrix[i][to]));
        const fit = y === null ? 0 : logLikelihood(y, to, k + 1, inputs[k]);
        return { states: [...states, to], logDensity: logDensity + Math.log(chance) + fit };
      }),
    );
  });
  const logMass = (some) => logSumExp(some.map(({ logDensity }) => logDensity));
  const logZ = logMass(paths);
  const at = (k) =>
    initial.map((_, i) => Math.exp(logMass(paths.filter(({ states }) => states[k] === i)) - logZ));
  /** How far a sequence of the states from index `from` on falls short of the most probable. */
  const shortfall = (path, from = 0) => {
    const masses = new Map();
    for (const { states, logDensity } of paths) {
      const key = String(states.slice(from));
      masses.set(key, logSumExp([masses.get(key) ?? -Infinity, logDensity]));
    }
    return Math.max(...masses.values()) - masses.get(String(path));
  };
  return { logZ, at, shortfall };
}

function expectClose(actual, expected) {
  expect(actual).toHaveLength(expected.length);
  expect(Math.max(...actual.map((value, i) => Math.abs(value - expected[i])))).toBeLessThan(1e-9);
}

const exactly = (length, entry) => fc.array(entry, { minLength: length, maxLength: length });
/** Models with zeros, and with likelihoods far below the least double. */
const problems = fc.integer({ min: 1, max: 3 }).chain((n) => {
  const law = exactly(n, fc.constantFrom(0, 0, 1, 2, 7))
    .filter((weights) => sum(weights) > 0)
    .map(normalized);
  const step = fc.record({ y: fc.constantFrom(null, 0, 1, 2), input: fc.constantFrom(0, 1) });
  return fc.record({
    initial: law,
    matrices: exactly(3, exactly(n, law)),
    fits: exactly(4, exactly(n, fc.constantFrom(0.4, -0.3, -1.1, -2.6, -1000, -1001, -Infinity))),
    steps: fc.array(step, { minLength: 1, maxLength: 4 }),
  });
});

const driven = {
  initial: [0.6, 0.4],
  transition: (t, push) => [normalized([t, 1 + push]), normalized([1, 2 + push])],
  logLikelihood: (y, state, t, push) => -((y - state * push) ** 2) / t,
};
const ys = [0.2, 1.9, null, -0.4, 2.2, 0.9];
const pushes = [1, 2, 0, 1, 2, 1];
const STAY = [
  [1, 0],
  [0, 1],
];

describe('exact answers', () => {
  test('match enumeration', () => {
    const property = fc.property(problems, ({ initial, matrices, fits, steps }) => {
      const model = {
        initial,
        transition: (t, input) => matrices[((t >> 1) + input) % 3],
        logLikelihood: (y, state, t, input) => fits[(y + t + 2 * input) % 4][state],
      };
      const [series, inputs] = [steps.map(({ y }) => y), steps.map(({ input }) => input)];
      const filter = hiddenMarkovFilter(model);
      const exact = enumerate(model, series, inputs);
      if (exact.logZ === -Infinity) {
        expectError(() => filter.run(series, inputs), 'EXTINCTION', /impossible/);
        return;
      }
      const result = filter.run(series, inputs);
      const smoothed = result.smooth();
      series.forEach((y, k) => {
        const sofar = enumerate(model, series.slice(0, k + 1), inputs);
        const { t, logZ, probabilities, missing = false } = result.history[k];
        expectClose([logZ, ...probabilities], [sofar.logZ, ...sofar.at(k)]);
        expectClose(smoothed[k].probabilities, exact.at(k));
        expect([t, smoothed[k].t, missing]).toEqual([k + 1, k + 1, y === null]);
      });
      expect(exact.shortfall(result.mostLikelyPath())).toBeLessThan(1e-9);
      const ahead = enumerate(model, [...series, null, null], [...inputs, 1, 0]);
      for (const { t, probabilities } of filter.forecast(2, [1, 0]))
        expectClose(probabilities, ahead.at(t - 1));
      expect([filter.t, filter.logZ]).toEqual([series.length, result.history.at(-1).logZ]);
    });
    fc.assert(property, { seed: 1, numRuns: 150 });
  });

  test('of a second run cover its own steps, given the earlier observations too', () => {
    const filter = hiddenMarkovFilter(driven, { keepHistory: true });
    filter.run(ys.slice(0, 2), pushes.slice(0, 2));
    const result = filter.run(ys.slice(2), pushes.slice(2));
    const exact = enumerate(driven, ys, pushes);
    expect(result.smooth()).toEqual(filter.smooth().slice(2));
    expect(exact.shortfall(result.mostLikelyPath(), 2)).toBeLessThan(1e-9);
    expect(exact.shortfall(filter.mostLikelyPath())).toBeLessThan(1e-9);
  });

  test('bring back a state of probability e^-1000', () => {
    const model = {
      initial: [0.5, 0.5],
      transition: STAY,
      logLikelihood: (y, state) => (y === state ? 0 : -1000),
    };
    const result = hiddenMarkovFilter(model).run([0, 1, 1]);
    expect(result.history.map(({ probabilities }) => probabilities)).toEqual([
      [1, 0],
      [0.5, 0.5],
      [0, 1],
    ]);
    expect(result.logZ).toBeCloseTo(-1000 - Math.LN2, 10);
    expect([result.smooth()[0].probabilities, result.mostLikelyPath()]).toEqual([
      [0, 1],
      [1, 1, 1],
    ]);
  });

  test('survive a huge log-likelihood that all states share', () => {
    const model = { initial: [0.25, 0.75], transition: STAY, logLikelihood: () => -1e20 };
    const result = hiddenMarkovFilter(model).run([0, 0]);
    expectClose(result.smooth()[0].probabilities, model.initial);
    expect(result.mostLikelyPath()).toEqual([1, 1]);
  });

  test('follow a matrix that is changed in place', () => {
    const matrix = [];
    const transition = (t, push) => Object.assign(matrix, driven.transition(t, push));
    const [reused, fresh] = [{ ...driven, transition }, driven].map((model) =>
      hiddenMarkovFilter(model).run(ys, pushes).smooth(),
    );
    expect(reused).toEqual(fresh);
  });
});

describe('the filter', () => {
  const whole = hiddenMarkovFilter(driven).run(ys, pushes);
  const begun = (options) => {
    const filter = hiddenMarkovFilter(driven, options);
    filter.run(ys.slice(0, 3), pushes.slice(0, 3));
    return filter;
  };
  const expectToEndAsWhole = (filter) => {
    filter.run(ys.slice(3), pushes.slice(3));
    expect(filter.history).toEqual(whole.history);
    expect([filter.smooth(), filter.mostLikelyPath()]).toEqual([whole.smooth(), whole.mostLikelyPath()]);
  };

  test('keeps a past only if asked, and has none before its first step', () => {
    const filter = begun();
    expect(filter.history).toEqual([]);
    expectError(() => filter.smooth(), 'INVALID_STATE', /keepHistory.*smooth/);
    expectError(() => filter.mostLikelyPath(), 'INVALID_STATE', /keepHistory.*mostLikelyPath/);
    const empty = hiddenMarkovFilter(driven).run([]);
    expect([empty.history, empty.smooth(), empty.mostLikelyPath()]).toEqual([[], [], []]);
    expectClose(empty.probabilities, driven.initial);
  });

  test('forks', () => {
    const filter = begun({ keepHistory: true });
    const fork = filter.fork();
    filter.fork().update(9, 5);
    [fork, filter].forEach(expectToEndAsWhole);
  });

  test('tells of each step, and stops at a signal', () => {
    const [rows, controller] = [[], new AbortController()];
    const onStep = (row, { t }) => rows.push(row) && t === 2 && controller.abort();
    expectError(() => begun({ onStep, signal: controller.signal }), 'ABORTED', /step 3/);
    expect(rows).toEqual(whole.history.slice(0, 2));
  });

  test('resumes from a snapshot, new or stored, of as many states', () => {
    const bytes = saveSnapshot(begun({ keepHistory: true }));
    const open = (snapshot) => restoreSnapshot(hiddenMarkovFilter(driven, { keepHistory: true }), snapshot);
    expectToEndAsWhole(open(bytes));
    const stored = open(readFileSync('test/fixtures/snapshots-v2-markov/hidden-markov.snapshot'));
    stored.run(ys.slice(3), pushes.slice(3));
    expectClose(
      [stored.logZ, ...stored.smooth()[0].probabilities],
      [whole.logZ, ...whole.smooth()[0].probabilities],
    );
    const other = hiddenMarkovFilter({ ...driven, initial: [1, 0, 0] });
    expectError(() => restoreSnapshot(other, bytes), 'INVALID_SNAPSHOT', /hiddenMarkovFilter of 2 states/);
  });

  test('has JSON and printed forms', () => {
    const { t, logZ, probabilities, history } = whole;
    const read = resultFromJson(JSON.parse(JSON.stringify(whole)));
    expect(read).toEqual({ t, logZ, probabilities, history, warnings: [] });
    expect(inspect(whole)).toMatch(/probabilities: \[ 0\.[^]*history: \[6 entries\]/);
    expect(inspect(begun())).toMatch(/^{\s+t: 3,\s+logZ/);
  });

  test('is plotted by plotBand', async () => {
    const svg = await plotBand(whole, { observations: ys, truth: whole.mostLikelyPath() });
    for (const text of ['state 0', 'state 1', 'observed', 'true state']) expect(svg).toContain(`>${text}<`);
    expect(await plotBand(whole.smooth(), { component: 1 })).not.toContain('state 0');
    expect(await plotBand([{ t: 1, probabilities: Array(10).fill(0.1) }])).toContain('8 of 10 states');
    await expect(plotBand(whole, { component: 2 })).rejects.toThrow(/component.*0 to 1/);
    await expect(plotBand([whole, { probabilities: [1] }])).rejects.toThrow(/Entry 1/);
  });
});

describe('bad input', () => {
  test.each([
    [{ initial: [0.5, 0.4] }, /initial must sum to 1/],
    [{ transition: [[1]] }, /transition must be 2 by 2/],
    [
      {
        transition: [
          [1, 0],
          [1.5, -0.5],
        ],
      },
      /transition\[1\]\[1\] must be at least 0/,
    ],
    [{ logLikelihood: undefined }, /logLikelihood must be a function/],
    [{ transitions: STAY }, /Did you mean 'transition'/],
  ])('in the model is refused at once: %j', (change, message) => {
    expectError(() => hiddenMarkovFilter({ ...driven, ...change }), 'INVALID_MODEL', message);
  });

  test.each([
    [{ matrix: [[1, 0]] }, 'INVALID_MODEL', /step 2: transition must be 2 by 2/],
    [
      {
        matrix: [
          [1, 0],
          [0.5, 0.6],
        ],
      },
      'INVALID_MODEL',
      /step 2: transition\[1\] must sum to 1/,
    ],
    [
      {
        matrix: [
          [1, NaN],
          [0, 1],
        ],
      },
      'INVALID_MODEL',
      /step 2: transition\[0\]\[1\].*NaN/,
    ],
    [{ fits: [0, NaN] }, 'INVALID_WEIGHT', /step 2: logLikelihood of state 1.*NaN/],
    [{ fits: [Infinity, 0] }, 'INVALID_WEIGHT', /step 2: logLikelihood of state 0.*got Infinity/],
    [{ fits: null }, 'CALLBACK_FAILED', /logLikelihood threw at step 2/],
    [{ fits: [-Infinity, -Infinity] }, 'EXTINCTION', /step 2 is impossible/],
    [undefined, 'CALLBACK_FAILED', /transition threw at step 2.*none was given/],
  ])('at a step is named, and the filter goes on: %j', (input, code, message) => {
    const model = {
      initial: [0.5, 0.5],
      transition: (_t, { matrix = STAY }) => matrix,
      logLikelihood: (_y, state, _t, { fits = [-1, -2] }) => fits[state],
    };
    const filter = hiddenMarkovFilter(model, { keepHistory: true });
    filter.update(0, {});
    expect(expectError(() => filter.update(0, input), code, message).t).toBe(2);
    filter.update(0, {});
    expect(filter.history).toEqual(hiddenMarkovFilter(model).run([0, 0], [{}, {}]).history);
  });
});

describe('learners', () => {
  // The state is seen, and stays 3 times and changes once. Below 0.5, the last observation is ruled out.
  const series = [0, 0, 0, 1];
  const problem = {
    prior: independent({ stay: beta({ alpha: 1, beta: 1 }) }),
    filter: ({ stay }) =>
      hiddenMarkovFilter({
        initial: [1, 0],
        transition: [
          [stay, 1 - stay],
          [1 - stay, stay],
        ],
        logLikelihood: (y, state) => (y === state && (y === 0 || stay > 0.5) ? 0 : -Infinity),
      }),
  };
  /** The integral of p^k (1 - p) from 0.5 to 1. */
  const moment = (k) => (1 - 0.5 ** (k + 1)) / (k + 1) - (1 - 0.5 ** (k + 2)) / (k + 2);
  const expectMean = ({ value, standardError }) => {
    expect(standardError).toBeLessThan(0.01);
    expect(Math.abs(value - moment(4) / moment(3))).toBeLessThan(4 * standardError);
  };

  test('pmmh finds the posterior', () => {
    expectMean(
      pmmh(problem, series, { seed: 1, chains: 2, iterations: 1000, burnIn: 200 }).sample.estimate('stay'),
    );
  });

  test('keep no past, unless the filter has a run of its own', () => {
    const withOwnRun = (parameters) => {
      const filter = problem.filter(parameters);
      return Object.assign(filter, { run: filter.run.bind(filter) });
    };
    const record = vi.spyOn(StepLog.prototype, 'record');
    const options = { seed: 1, chains: 1, iterations: 10, burnIn: 0 };
    const lean = pmmh(problem, series, options);
    expect(record).not.toHaveBeenCalled();
    expect(pmmh({ ...problem, filter: withOwnRun }, series, options).chains).toEqual(lean.chains);
    expect(record).toHaveBeenCalled();
    record.mockRestore();
  });

  test('smcSquared finds it too, and resumes from a snapshot', () => {
    const make = () => smcSquared(problem, { seed: 1, particles: 600 });
    const learner = make();
    learner.run(series.slice(0, 1));
    const resumed = restoreSnapshot(make(), saveSnapshot(learner)).run(series.slice(1));
    const { sample, logZ } = learner.run(series.slice(1));
    expect(resumed.logZ).toBe(logZ);
    const mean = sample.mean('stay');
    expectMean({ value: mean, standardError: Math.sqrt(sample.variance('stay') / sample.ess) });
  });
});
