// Filters as a user would write them. The NumPy baseline, baselines/filters.py, is given the same values and data.
import { createRng, particleFilter } from 'sequential-monte-carlo';
import * as library from 'sequential-monte-carlo';
import { compileFilterModel } from 'sequential-monte-carlo/compile';
import { nativeBackend } from 'sequential-monte-carlo/native';
import { returns } from './volatility.mjs';

const volatility = ({ mu, rho, sigma }, { normalLogPdf }) => ({
  initial: (rng) => ({ h: rng.normal(mu, sigma / Math.sqrt(1 - rho ** 2)) }),
  transition: ({ h }, t, rng) => ({ h: rng.normal(mu + rho * (h - mu), sigma) }),
  logLikelihood: (y, { h }) => normalLogPdf(y, 0, Math.exp(h / 2)),
});

const robot = ({ landmarks, speedSd, turnSd, rangeSd, bearingSd }, { normalLogPdf }) => {
  const wrap = (angle) => angle - 2 * Math.PI * Math.round(angle / (2 * Math.PI));
  return {
    initial: (rng) => ({ x: rng.normal(0, 0.5), y: rng.normal(0, 0.5), heading: rng.normal(0, 0.1) }),
    transition({ x, y, heading }, t, rng, { speed, turn }) {
      const distance = rng.normal(speed, speedSd);
      const next = rng.normal(heading + turn, turnSd);
      return { x: x + distance * Math.cos(next), y: y + distance * Math.sin(next), heading: next };
    },
    logLikelihood(sightings, { x, y, heading }) {
      let sum = 0;
      for (let k = 0; k < landmarks.length; k++) {
        const [dx, dy] = [landmarks[k].x - x, landmarks[k].y - y];
        sum += normalLogPdf(sightings[k].range, Math.sqrt(dx * dx + dy * dy), rangeSd);
        sum += normalLogPdf(wrap(sightings[k].bearing - (Math.atan2(dy, dx) - heading)), 0, bearingSd);
      }
      return sum;
    },
  };
};

const epidemic = ({ population, seeds, beta, gamma, reporting }, { binomial, poissonLogPdf }) => ({
  initial: () => ({ susceptible: population - seeds, infected: seeds }),
  transition({ susceptible, infected }, t, rng) {
    const probability = 1 - Math.exp((-beta * infected) / population);
    const infections = binomial({ trials: susceptible, probability }).sample(rng);
    const recoveries = binomial({ trials: infected, probability: 1 - Math.exp(-gamma) }).sample(rng);
    return { susceptible: susceptible - infections, infected: infected + infections - recoveries };
  },
  logLikelihood: (cases, { infected }) => poissonLogPdf(cases, reporting * infected + 0.1),
});

function simulated(factory, values, inputs, observe) {
  const [model, rng] = [factory(values, library), createRng('compiled benchmarks')];
  let state = model.initial(rng);
  const observations = inputs.map((input, k) =>
    observe((state = model.transition(state, k + 1, rng, input)), rng),
  );
  return { factory, values, inputs, observations };
}

const landmarks = [
  [-12, -6],
  [14, -4],
  [12, 24],
  [-14, 22],
].map(([x, y]) => ({ x, y }));
const outbreak = (population, seeds, reporting) =>
  simulated(
    epidemic,
    { population, seeds, beta: 0.4, gamma: 0.15, reporting },
    new Array(60).fill(0),
    ({ infected }, rng) => library.poisson({ mean: reporting * infected + 0.1 }).sample(rng),
  );

export const problems = {
  volatility: {
    factory: volatility,
    values: { mu: -1.02, rho: 0.9702, sigma: 0.178 },
    observations: returns,
  },
  robot: simulated(
    robot,
    { landmarks, speedSd: 0.1, turnSd: 0.03, rangeSd: 0.5, bearingSd: 0.1 },
    Array.from({ length: 60 }, (_, k) => ({ speed: 1, turn: 0.11 + 0.05 * Math.sin(k / 5) })),
    ({ x, y, heading }, rng) =>
      landmarks.map((mark) => ({
        range: rng.normal(Math.hypot(mark.x - x, mark.y - y), 0.5),
        bearing: rng.normal(Math.atan2(mark.y - y, mark.x - x) - heading, 0.1),
      })),
  ),
  epidemicOf1000: outbreak(1000, 10, 0.3),
  epidemicOf100000: outbreak(100_000, 200, 0.02),
};

/** Strict, so that no time is put down to a back end that did not run. */
export const optionsFor = (backend) => ({
  strict: true,
  backend: backend === 'wasm' ? undefined : nativeBackend(),
});

/** A process uses one back end. */
const compiled = new Map();

export default function build({ problem, backend, values = problems[problem].values, ...options }) {
  const { factory } = problems[problem];
  if (backend === 'plain') return particleFilter(factory(values, library), options);
  if (!compiled.has(factory)) compiled.set(factory, compileFilterModel(factory, optionsFor(backend)));
  return particleFilter(compiled.get(factory)(values), options);
}
