import { describe, expect, it } from 'vitest';
import {
  cycleMoves,
  gibbs,
  hamiltonianMove,
  independenceMove,
  kalmanFilter,
  metropolisHastings,
  mixMoves,
  normalLogPdf,
  onFields,
  particleFilter,
  randomWalk,
  repeatMove,
  resample,
  resampleMove,
} from '../../src';
import { expectError } from '../support/errors';
import { expectMean, expectUnbiasedZ, repeat } from '../support/statistics';

const ys = [1.5, null, 2.5, -1, 0.5];
const exact = kalmanFilter({
  initial: { mean: 0, covariance: 1 },
  transition: 0.8,
  transitionCovariance: 1,
  observation: 1,
  observationCovariance: 1,
});
const { logZ } = exact.run(ys);

const plain = {
  initial: (rng) => rng.normal(),
  transition: (x, t, rng) => rng.normal(0.8 * x, 1),
  logTransition: (x, previous) => normalLogPdf(x, 0.8 * previous, 1),
  logLikelihood: (y, x) => normalLogPdf(y, x, 1),
};
const auxiliary = {
  ...plain,
  proposal: {
    sample: (x, y, t, rng) => rng.normal(0.4 * x + y / 2, 1),
    logPdf: (x, previous, y) => normalLogPdf(x, 0.4 * previous + y / 2, 1),
  },
  logLookAhead: (y, x) => normalLogPdf(y, 0.8 * x, 2),
};
const inPlace = {
  initial: (rng) => ({ x: rng.normal() }),
  transition: (state, t, rng) => Object.assign(state, { x: plain.transition(state.x, t, rng) }),
  logTransition: ({ x }, previous) => plain.logTransition(x, previous.x),
  logLikelihood: (y, { x }) => plain.logLikelihood(y, x),
  clone: (state) => ({ ...state }),
};
const batch = {
  columns: ['idle', 'x'],
  initial: ({ x }, rng) => rng.fillNormal(x),
  transition: ({ x }, t, rng) => x.forEach((value, i) => (x[i] = plain.transition(value, t, rng))),
  logTransition: (out, { x }, previous) =>
    x.forEach((value, i) => (out[i] = plain.logTransition(value, previous.x[i]))),
  logLikelihood: (out, y, { x }) => x.forEach((value, i) => (out[i] = plain.logLikelihood(y, value))),
};
const control = resample({ when: () => true });

describe.each([
  ['numbers', plain, (move) => move, undefined],
  ['a guided, auxiliary model', auxiliary, (move) => move, undefined],
  ['states that change in place', inPlace, (move) => move, 'x'],
  ['a batch model', batch, (move) => onFields(['x'], move), 'x'],
])('resample-move on %s', (_, model, aim, field) => {
  it('leaves Z unbiased with an untuned move', () => {
    const rejuvenation = resampleMove(aim(randomWalk({ sd: 1.5 })), { sweeps: 3 });
    const runs = repeat(300, (seed) =>
      particleFilter(model, { particles: 10, control, rejuvenation, seed }).run(ys),
    );
    expectUnbiasedZ(
      runs.map((run) => run.logZ),
      logZ,
      0.07,
    );
    expectMean(
      runs.map((run) => Math.exp(run.logZ - logZ) * run.sample.mean(field)),
      exact.mean[0],
      0.04,
    );
  });

  it('tunes a walk, and moves only after resampling', () => {
    const { history } = particleFilter(model, {
      particles: 300,
      rejuvenation: resampleMove(aim(randomWalk())),
      seed: 1,
    }).run(ys);
    const later = history.slice(1);
    expect(later.some(({ resampled }) => resampled)).toBe(true);
    for (const { resampled, acceptanceRate } of later) expect(acceptanceRate > 0.1).toBe(resampled);
  });
});

it('keeps a fixed parameter alive', () => {
  const data = repeat(30, (k) => 1 + Math.sin(k));
  const model = { initial: (rng) => rng.normal(), transition: (x) => x, logLikelihood: plain.logLikelihood };
  const sumTo = (t) => data.slice(0, t).reduce((a, b) => a + b, 0);
  const logTarget = (x, t) => x * sumTo(t) - ((t + 1) * x * x) / 2;
  const draw = gibbs((_, rng, { t }) => rng.normal(sumTo(t) / (t + 1), (t + 1) ** -0.5));
  for (const move of [randomWalk(), draw]) {
    const rejuvenation = resampleMove(move, { logTarget, sweeps: 2, moveWhen: 'always' });
    const samples = repeat(
      12,
      (seed) => particleFilter(model, { particles: 100, rejuvenation, seed }).run(data).sample,
    );
    expect(new Set(samples[0].values).size).toBeGreaterThan(90);
    expectMean(
      samples.map((sample) => sample.mean()),
      sumTo(30) / 31,
      0.012,
    );
  }
});

describe('a part of the state that logTransition leaves out', () => {
  /** The position follows from the speed. `place` and `speed` are their keys. */
  const tracker = (place, speed, make, step = (v) => v) => ({
    initial: (rng) => make(step(rng.normal(0, 9)), rng.normal(1, 1)),
    transition: (old, _t, rng) => make(old[place] + step(old[speed]), rng.normal(old[speed], 0.3)),
    logTransition: (next, old) => normalLogPdf(next[speed], old[speed], 0.3),
    logLikelihood: (y, state) => normalLogPdf(y, state[place], 5),
  });
  const record = tracker('x', 'v', (x, v) => ({ x, v }));
  const warns = (move, model = record, options = {}) =>
    particleFilter(model, { particles: 64, seed: 1, rejuvenation: resampleMove(move, options) })
      .run([0.4, 1.9])
      .warnings.some(({ code }) => code === 'DENSITY_MISMATCH');
  const own = metropolisHastings((state, rng) => ({ state: { ...state, v: rng.normal(state.v, 0.1) } }));
  const combinators = {
    repeatMove: (move) => repeatMove(2, move),
    cycleMoves: (move) => cycleMoves(own, move),
    mixMoves: (move) => mixMoves({ probability: 0.5, move: own }, { probability: 0.5, move }),
    onFields: (move) => onFields(['x', 'v'], move),
  };

  it.each(Object.entries(combinators))('draws a warning through %s, alone or nested', (_name, wrap) => {
    for (const move of [randomWalk(), randomWalk({ sd: 1 }), independenceMove(), hamiltonianMove()])
      expect(warns(wrap(move))).toBe(true);
    for (const inner of Object.values(combinators)) {
      expect(warns(wrap(inner(randomWalk())))).toBe(true);
      expect(warns(wrap(inner(onFields(['x'], randomWalk()))))).toBe(true);
      expect(warns(wrap(inner(onFields(['v'], randomWalk()))))).toBe(false);
      expect(warns(wrap(inner(own)))).toBe(false);
    }
  });

  it('draws it by what a move does, whatever its name', () => {
    expect(warns({ ...own, name: 'randomWalk' })).toBe(false);
    expect(warns({ ...randomWalk(), name: 'mine' })).toBe(true);
  });

  it('draws it for the entries of an array that are moved', () => {
    const list = tracker(0, 1, (x, v) => [x, v]);
    expect([0, 1].map((entry) => warns(onFields([entry], randomWalk()), list))).toEqual([true, false]);
  });

  it('draws none if it is a whole number that the move leaves, or the move has its own target', () => {
    const whole = tracker('x', 'v', (x, v) => ({ x, v }), Math.round);
    expect(warns(repeatMove(2, hamiltonianMove()), whole)).toBe(false);
    expect(warns(cycleMoves(hamiltonianMove(), randomWalk()), whole)).toBe(true);
    expect(warns(randomWalk(), record, { logTarget: ({ x, v }) => -x * x - v * v })).toBe(false);
  });
});

it('refuses what it cannot use', () => {
  const rejuvenation = resampleMove(randomWalk());
  expectError(
    () => particleFilter({ ...plain, logTransition: undefined }, { rejuvenation }),
    'INVALID_MODEL',
    /logTransition/,
  );
  expectError(
    () => particleFilter(plain, { rejuvenation: randomWalk() }),
    'INVALID_OPTION',
    /resampleMove\(move\)/,
  );
  expectError(() => resampleMove(randomWalk(), { sweep: 2 }), 'INVALID_OPTION', /Did you mean 'sweeps'/);
  const support = { kind: 'real' };
  expectError(
    () => particleFilter(batch, { rejuvenation: resampleMove(randomWalk(), { support }) }),
    'INVALID_OPTION',
    /'idle'/,
  );
  const broken = particleFilter({ ...plain, transition: () => NaN }, { rejuvenation });
  expectError(() => broken.update(1), 'INVALID_MODEL', /transition gave NaN as the state/);
});
