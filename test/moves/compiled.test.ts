// The routines of `src/compile/moves` repeat formulas that plain code has too. These tests hold the two together.
import { describe, expect, it } from 'vitest';
import * as smc from '../../src';
import { compileSamplerModel } from '../../src/compile';
import { Population } from '../../src/engine/particles/population';
import { BoundMove } from '../../src/moves/bound-move';
import { Chains } from '../../src/moves/chains';
import { crankNicolsonMove } from '../../src/moves/independence-move';
import { plainContext } from '../../src/moves/target';
import { halvingOf, tuningSetOf } from '../../src/moves/tuning/tuning-set';
import { LIKELIHOOD, readScored } from '../../src/samplers/prior-model';
import { randomProgram } from '../compile/random-program';
import { expectClose, fromText, likelihoodOf } from '../compile/support';
import { expectError } from '../support/errors';
import { expectUnbiasedZ, repeat } from '../support/statistics';

const compiled = (text) => compileSamplerModel(fromText(text), { strict: true })();

/** Every kind of support, and a funnel whose centre line bends. The likelihood is flat unless `term` says otherwise. */
const modelWith = (term = '0', more = '') =>
  compiled(`(_, { independent, normal, normalLogPdf, gamma, beta, poisson }) => {
    const near = (low, high) => ({
      sample: (rng) => rng.normal(),
      logPdf: (x) => normalLogPdf(x, 0, 1),
      support: { kind: 'interval', low, high },
    });
    return {
      prior: independent({
        rate: gamma({ shape: 3, rate: 2 }),
        share: beta({ alpha: 2, beta: 3 }),
        shares: {
          sample(rng) {
            const sizes = [2, 3, 4].map((shape) => gamma({ shape, rate: 1 }).sample(rng));
            return sizes.map((size) => size / (sizes[0] + sizes[1] + sizes[2]));
          },
          logPdf: (w) => Math.log(w[0]) + 2 * Math.log(w[1]) + 3 * Math.log(w[2]),
          support: { kind: 'simplex', dimension: 3 },
        },
        above: near(-9, Infinity),
        below: near(-Infinity, 9),
        wide: near(-1e7, 1e9),
        halfWide: near(-1e7, Infinity),
        funnel: {
          sample(rng) {
            const spread = rng.normal();
            return [spread, ...[0, 1, 2].map(() => rng.normal(2 + Math.exp(spread), Math.exp(spread)))];
          },
          logPdf: (x) => [1, 2, 3].reduce(
            (sum, k) => sum + normalLogPdf(x[k], 2 + Math.exp(x[0]), Math.exp(x[0])),
            normalLogPdf(x[0], 0, 1),
          ),
          support: { kind: 'vector', dimension: 4 },
        },
        ${more}
      }),
      logLikelihood: (s) => ${term},
    };
  }`);

/** A move that is tuned on draws from the prior. `served` counts what the routines took on. */
function prepared(model, move, pilotSize = 1000) {
  const scored = readScored('test', model, LIKELIHOOD);
  const { shape } = scored;
  const own = scored.target({ context: { ...plainContext(1), exponent: 0.7 } });
  const served = { whiten: 0, colour: 0, trajectories: 0 };
  const counted =
    (name, work) =>
    (...given) => {
      const result = work(...given);
      if (result) served[name]++;
      return result;
    };
  const withRoutines = (trajectories, whiteRoutines) => ({
    ...own,
    scoreGradient: { ...own.scoreGradient, trajectories },
    whiteRoutines,
  });
  const targets = {
    plain: withRoutines(undefined, undefined),
    compiled: withRoutines(counted('trajectories', own.scoreGradient.trajectories), {
      whiten: counted('whiten', own.whiteRoutines.whiten),
      colour: counted('colour', own.whiteRoutines.colour),
    }),
  };
  const chains = new Chains(shape);
  const open = (states, target, rng) => {
    const population = Population.allocate(states.length, shape.names.length + 2);
    chains.open(population.block(0, states.length), target, rng, population.logWeights);
    states.forEach((state, i) => chains.replace(i, state));
    chains.refresh(true);
    return population;
  };
  const rng = smc.createRng('pilot');
  const draws = (count) => repeat(count, () => model.prior.sample(rng));
  const pilot = open(draws(pilotSize), targets.plain, rng);
  const bound = new BoundMove(move, shape.support);
  const apart = { halving: halvingOf(0), others: [pilot.logWeights, pilot.logWeights] };
  const tunings = bound.tune({ ...tuningSetOf(shape, pilot, own.context), apart }, undefined);
  return { bound, tunings, chains, targets, served, open, draws };
}

/** With the same draws, both ways must propose the same states with the same ratios. */
function expectSameProposals(
  model,
  move,
  { members = [...new Array(45).keys()], pilotSize = 1000, label = '' } = {},
) {
  const { bound, tunings, chains, targets, served, open, draws } = prepared(model, move, pilotSize);
  const states = draws(45);
  const [plain, quick] = [targets.plain, targets.compiled].map((target) => {
    const { columns, logWeights } = open(states, target, smc.createRng(1));
    const tally = new Float64Array(4);
    bound.updates[0].propose(chains, Int32Array.from(members), members.length, tunings.updates[0][0], tally);
    chains.evaluate();
    chains.takeAll();
    return { numbers: [...columns, logWeights, tally].flatMap((column) => [...column]), logWeights };
  });
  quick.numbers.forEach((number, k) => expectClose(number, plain.numbers[k], 1e-6, `${label} number ${k}`));
  return { served, map: tunings.updates[0][0].map, moved: plain.logWeights.filter(Boolean).length };
}

describe('the routines of a compiled model', () => {
  const model = modelWith('-((s.rate - s.funnel[1] / 9) ** 2) + s.shares[0] * s.wide');

  it.each([
    ['randomWalk', smc.randomWalk(), 0],
    ['the default proposal', crankNicolsonMove(), 0],
    ['hamiltonianMove', smc.hamiltonianMove(), 1],
  ])('propose what plain code does, in %s', (_, move, trajectories) => {
    const { served, map, moved } = expectSameProposals(model, move);
    expect(served).toEqual({ whiten: 1, colour: 1, trajectories });
    expect(map.drivers).toBeGreaterThan(0);
    expect(map.lean.some(Boolean)).toBe(true);
    expect(moved).toBeGreaterThan(35);
  });

  it('map ordered vectors and correlation matrices as plain code does', () => {
    const tied = compiled(`(_, { beta, independent, lkj, normal, ordered, truncated }) => ({
      prior: independent({
        real: ordered(normal({ mean: 0, sd: 1 }), 3),
        matrix: lkj({ size: 4, shape: 2 }),
        shares: ordered(beta({ alpha: 2, beta: 3 }), 2),
        negative: ordered(truncated(normal({ mean: 0, sd: 1 }), { high: 0 }), 2),
      }),
      logLikelihood: ({ matrix, real }) => matrix[0][3] * real[1] + matrix[2][1],
    })`);
    const { served, moved } = expectSameProposals(tied, smc.hamiltonianMove(), { pilotSize: 200 });
    expect(served).toEqual({ whiten: 1, colour: 1, trajectories: 1 });
    expect(moved).toBeGreaterThan(35);
  });

  it('serve some of the fields, of some of the particles', () => {
    const move = smc.onFields(['shares', 'funnel', 'wide', 'rate'], smc.hamiltonianMove());
    const { served } = expectSameProposals(model, move, { members: [3, 4, 9, 20, 44] });
    expect(served).toEqual({ whiten: 1, colour: 1, trajectories: 1 });
  });

  it('leave whole numbers to plain code, and follow trajectories that depend on them', () => {
    const counting = modelWith('-((s.rate - s.count) ** 2) / 9', 'count: poisson({ mean: 2 })');
    expect(expectSameProposals(counting, smc.randomWalk()).served.whiten).toBe(0);
    expect(expectSameProposals(counting, smc.hamiltonianMove()).served.trajectories).toBe(1);
  });

  it('serve models whose bounds differ', () => {
    const between = compileSamplerModel(
      fromText(
        `([low, high], { iid, uniform }) => ({ prior: iid(uniform({ low, high }), 9), logLikelihood: (x) => -x[0] * x[1] })`,
      ),
      { strict: true },
    );
    for (const bounds of [
      [0, 1],
      [-3, -1],
    ])
      expect(expectSameProposals(between(bounds), smc.hamiltonianMove()).served).toEqual({
        whiten: 1,
        colour: 1,
        trajectories: 1,
      });
  });

  it('follow the gradients of random programs', () => {
    let served = 0;
    for (let seed = 0; seed < 6; seed++) {
      const { body, data } = randomProgram(smc.createRng(`program ${seed}`));
      const move = smc.hamiltonianMove({ maxLeapfrogs: 2 });
      served += expectSameProposals(likelihoodOf(body, data), move, { pilotSize: 50, label: body }).served
        .trajectories;
    }
    expect(served).toBeGreaterThan(3);
  });

  const walled = (beyond) =>
    compiled(`(_, { normalLogPdf }) => ({
      prior: {
        sample: (rng) => 0.3 + Math.abs(rng.normal()),
        logPdf: (x) => (x > 0.3 ? normalLogPdf(x, 0.3, 1) : ${beyond}),
        support: { kind: 'real' },
      },
      logLikelihood(x) {
        let doubled = x;
        while (doubled < 4) doubled *= 2;
        return -doubled / 9;
      },
    })`);

  it('abandon a trajectory where the prior is zero, and keep that state from a loop that would never end', () => {
    const { served, moved } = expectSameProposals(walled('-Infinity'), smc.hamiltonianMove());
    expect(served.trajectories).toBe(1);
    expect(moved).toBeGreaterThan(5);
    expect(moved).toBeLessThan(40);
  });

  it('leave the error of a bad prior to plain code', () => {
    const run = () =>
      smc.temperedSampler(walled('NaN'), { move: smc.hamiltonianMove(), particles: 100, seed: 1 });
    expectError(run, 'INVALID_WEIGHT', /prior\.logPdf.*NaN/s);
  });

  it('leave a gradient that overflows to the careful one', () => {
    const steep = likelihoodOf('return 1 / (1 + Math.exp(900 + x[0])) - x[1] * x[1];');
    const { served, moved } = expectSameProposals(steep, smc.hamiltonianMove());
    expect(served.trajectories).toBe(0);
    expect(moved).toBeGreaterThan(40);
  });

  it('keep their target', () => {
    const flat = modelWith();
    const move = smc.cycleMoves(smc.hamiltonianMove(), crankNicolsonMove(), smc.randomWalk());
    const { bound, tunings, chains, targets, served, open } = prepared(flat, move);
    const step = (state, rng) => {
      open([state], targets.compiled, rng);
      bound.apply(chains, tunings, 1, new Float64Array(bound.tallies));
      return chains.state(0);
    };
    expect(smc.checkMove(step, { target: flat.prior, seed: 1, draws: 1500, sweeps: 2 }).problems).toEqual([]);
    expect(served.trajectories).toBe(3000);
  });

  it('give the evidence, in several batches', () => {
    const d = 70;
    const means = likelihoodOf('return x.reduce((sum, mean) => sum - (1 - mean) ** 2 / 40, 0);', {}, d);
    const exact = d * (smc.normalLogPdf(1, 0, Math.sqrt(21)) - smc.normalLogPdf(0, 0, Math.sqrt(20)));
    const options = { particles: 300, schedule: [0, 0.25, 0.5, 0.75, 1], sweeps: 1 };
    const logZs = repeat(8, (seed) => smc.temperedSampler(means, { ...options, seed }).logZ);
    expectUnbiasedZ(logZs, exact, 0.02);
  });
});
