// What each tuning rule is worth: it is switched off in turn, on the case that it is there for.
import {
  abcSampler,
  independenceMove,
  populationMonteCarlo,
  randomWalk,
  temperedSampler,
  uniform,
} from 'sequential-monte-carlo';
import { RULES } from '../../dist/moves/tuning/rules.mjs';
import { heavyTails, manyMeans, modelOf, suite } from '../models/posteriors.mjs';

export const title =
  'The error of log Z, and thousands of calls of the model, with each tuning rule and without';

/** A case runs a sampler with a seed, and returns its error. `counted` wraps the callbacks whose calls are the cost. */
function fitting(name, problem, seeds, { sampler = temperedSampler, withGradient, ...options } = {}) {
  let exact;
  const errorOf = (seed, counted) => {
    const logLikelihood = counted(problem.logLikelihood);
    const model = modelOf(
      { ...problem, logLikelihood, gradLogLikelihood: counted(problem.gradLogLikelihood) },
      withGradient,
    );
    return sampler(model, { particles: 500, ...options, seed }).logZ - (exact ??= problem.exactLogZ());
  };
  return { name, seeds, errorOf };
}

/** A simulation is normal about a flat parameter, with a deviation of 1 or 0.1. */
const simulating = {
  name: 'ABC of a mixture',
  seeds: 60,
  errorOf(seed, counted) {
    const simulate = counted((mean, rng) => rng.normal(mean, rng.uniform() < 0.5 ? 1 : 0.1));
    const model = { prior: uniform({ low: -10, high: 10 }), simulate, distance: Math.abs };
    return abcSampler(model, { particles: 500, tolerance: 0.025, seed }).logZ - Math.log(0.05 / 20);
  },
};

const schedule = Array.from({ length: 60 }, (_, k) => ((k + 1) / 60) ** 3);
const fewMeans = fitting('9 means, 60 particles', manyMeans(9), 100, { particles: 60, sweeps: 5, schedule });
const sharp = fitting('sharp regression', suite.sharpRegression, 10);
const vague = fitting('vague regression', suite.vagueRegression, 30);
const nonCentred = fitting('non-centred hierarchy', suite.strongNonCentred, 15);

/** For each rule, the value that switches it off, and its case. */
const ABLATIONS = {
  learnsFromOtherHalf: [false, fewMeans],
  ignoresCopies: [false, fewMeans],
  flattensWeights: [
    false,
    fitting('line, by population Monte Carlo', suite.line, 20, { sampler: populationMonteCarlo, steps: 8 }),
  ],
  outlierReach: [Infinity, fitting('Cauchy tails', heavyTails(6), 10)],
  leastNoiseToShrink: [
    Infinity,
    fitting('40 means, by independenceMove', suite.manyMeans, 10, {
      move: independenceMove(),
      particles: 200,
      sweeps: 5,
    }),
  ],
  scarceRatio: [
    Infinity,
    fitting('hierarchy, gradient, 40 particles', suite.strongNonCentred, 10, {
      particles: 40,
      withGradient: true,
    }),
  ],
  maxDrivers: [0, sharp],
  funnelRounds: [1, fitting('centred hierarchy, weak data', suite.weakCentred, 10)],
  leastGrowthToBend: [Infinity, vague],
  widensDrivers: [false, vague],
  driverStepShare: [
    0,
    fitting('12 slopes, 10 sweeps of a walk', suite.twelveSlopes, 10, { move: randomWalk(), sweeps: 10 }),
  ],
  adaptsSteps: [false, sharp],
  shortStepShare: [0, fitting("Neal's funnel", suite.funnel10, 30)],
  radialShare: [
    0,
    fitting('40 means, 30 sweeps of a walk', suite.manyMeans, 15, {
      move: randomWalk(),
      particles: 100,
      sweeps: 30,
    }),
  ],
  leastRenewal: [
    3,
    fitting('centred hierarchy, 5 sweeps', suite.strongCentred, 15, { particles: 300, sweeps: 5 }),
  ],
  independentShare: [0, fitting('three modes', suite.threeModes, 15)],
  adaptsDuration: [
    false,
    fitting('hierarchy, with a gradient', suite.weakNonCentred, 15, { withGradient: true }),
  ],
  tailQuantiles: [[], nonCentred],
  topQuantiles: [[], nonCentred],
  leastProgress: [
    -Infinity,
    fitting('two modes, by a walk', suite.twoMeans, 10, { move: randomWalk(), particles: 300 }),
  ],
  widensIfSimulated: [false, simulating],
  keepsStepsIfSimulated: [false, simulating],
  correlationIfSimulated: [0.1, simulating],
};

function figuresOf({ seeds, errorOf }) {
  let calls = 0;
  const counted = (callback) => (first, second) => (calls++, callback(first, second));
  const errors = Array.from({ length: seeds }, (_, k) => errorOf(k + 1, counted));
  const mean = (term) => errors.reduce((sum, error) => sum + term(error), 0) / seeds;
  return {
    mean: mean((error) => error),
    rms: Math.sqrt(mean((error) => error * error)),
    cost: calls / seeds / 1000,
  };
}

export function measure() {
  const withAllRules = new Map();
  const rows = Object.entries(RULES).map(([rule, value]) => {
    if (!(rule in ABLATIONS))
      throw new Error(`The rule ${rule} needs a case in bench/workloads/ablation.mjs.`);
    const [off, given] = ABLATIONS[rule];
    if (!withAllRules.has(given)) withAllRules.set(given, figuresOf(given));
    RULES[rule] = off;
    const { mean, rms, cost } = figuresOf(given);
    RULES[rule] = value;
    const without = { 'mean without': mean, 'rms without': rms, 'cost without': cost };
    return [rule, { case: given.name, seeds: given.seeds, ...withAllRules.get(given), ...without }];
  });
  return Object.fromEntries(rows);
}
