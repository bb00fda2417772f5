import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { createRng } from 'sequential-monte-carlo';
import {
  benchPath,
  checkAnswer,
  freshProcess,
  numpyBaseline,
  outputOf,
  peerBaseline,
  takeTurns,
} from '../harness.mjs';
import { problems } from '../models/compiled.mjs';
import { simulateRows } from '../models/logistic.mjs';
import { EXACT_LOG_Z } from '../models/volatility.mjs';
import { checked, cpp, numpy, peer } from '../volatility-runs.mjs';

export const title =
  'Compiled models on each back end, and their rivals. Filters in ns per particle and step, likelihoods in ns per particle and row';

const macros = outputOf('sh', ['-c', '${CC:-cc} -march=native -dM -E - < /dev/null']);
if (macros === undefined) console.error('Skipping the native back end: there is no C compiler.');
const BACKENDS = [macros && 'native', macros?.includes('__AVX512F__') && 'nativeAvx2', 'wasm'].filter(
  Boolean,
);

const ours = (...words) => freshProcess('compiled-process.mjs', ...words);
const onEachBackend = (work, ...words) =>
  Object.fromEntries(BACKENDS.map((backend) => [backend, () => ours(work, backend, ...words)]));

function saved(name, data) {
  mkdirSync(benchPath('build'), { recursive: true });
  writeFileSync(benchPath(`build/${name}`), JSON.stringify(data));
  return benchPath(`build/${name}`);
}

function checkSameBits(rows, answer, others = []) {
  for (const name of [...BACKENDS, ...others]) checkAnswer(name, rows[name][answer], rows.wasm[answer], 0);
}

/** A line of the table for each contender that ran. */
function linesOf(label, rows, time, unit = 'ns') {
  return Object.entries(rows)
    .filter(([, row]) => row !== undefined)
    .map(([name, row]) => [
      `${label}: ${name}`,
      {
        [unit]: row[time],
        ...(rows.numpy && { timesNumpy: rows.numpy[time] / row[time] }),
        ...(rows.native && { nativeIsFasterBy: row[time] / rows.native[time] }),
      },
    ]);
}

function filter(problem, particles = 100_000) {
  const isVolatility = problem === 'volatility';
  const rows = takeTurns(
    {
      ...onEachBackend('filter', problem, particles),
      numpy: () =>
        isVolatility
          ? numpy(particles)
          : numpyBaseline('filters.py', saved('filter.json', problems[problem]), particles),
      twoThreads: () => ours('filter', BACKENDS[0], problem, particles, 'threads'),
      ...(isVolatility && { cppTuned: () => cpp('tuned', particles) }),
    },
    isVolatility ? 3 : 2,
  );
  rows.plain = ours('filter', 'plain', problem, particles);
  checkSameBits(rows, 'logZ', ['twoThreads']);
  if (isVolatility) checked(problem, particles, rows.wasm);
  for (const rival of [rows.numpy, rows.plain])
    if (rival) checkAnswer(problem, rows.wasm.logZ, rival.logZ, 80 / Math.sqrt(particles));
  return linesOf(problem, rows, 'nsPerParticleStep');
}

/** The rivals run only the filter, and nothing of the chain around it. */
function insidePmmh() {
  const particles = 200;
  const rows = takeTurns({
    ...onEachBackend('pmmh', particles),
    numpy: () => numpy(particles),
    numba: () => peer('numba', particles),
    jax: () => peer('jax', particles),
  });
  checkSameBits(rows, 'logZ');
  // The chain stays near the parameters at which that is exact.
  checkAnswer('pmmh', rows.wasm.logZ, EXACT_LOG_Z, 6);
  return linesOf('pmmh', rows, 'nsPerParticleStep');
}

function logistic(observations, dimension, count = 2048) {
  const rng = createRng('coefficients');
  const particles = Array.from({ length: count }, () =>
    Array.from({ length: dimension }, () => rng.normal(0, 0.5)),
  );
  const file = saved('likelihood.json', { rows: simulateRows(observations, dimension), particles });
  const contenders = {
    ...onEachBackend('likelihood', file),
    numpy: () => numpyBaseline('likelihood.py', file),
    jax: () => peerBaseline('jax', 'likelihood_jax.py', file),
  };
  // One run gives both times, so the gradient's turn takes what the value's left.
  const turns = Object.entries(contenders).flatMap(([name, run]) => {
    let latest;
    return [
      [`value ${name}`, () => (latest = run())?.value],
      [`gradient ${name}`, () => latest?.gradient],
    ];
  });
  const best = takeTurns(Object.fromEntries(turns), 3, 'ns');
  return ['value', 'gradient'].flatMap((part) => {
    const rows = Object.fromEntries(Object.keys(contenders).map((name) => [name, best[`${part} ${name}`]]));
    checkSameBits(rows, 'squares');
    for (const rival of [rows.numpy, rows.jax])
      if (rival) checkAnswer(part, rows.wasm.squares / rival.squares, 1, 1e-10);
    return linesOf(`logistic ${observations} by ${dimension}, ${part}`, rows, 'ns');
  });
}

function groups(particles) {
  const rows = takeTurns(onEachBackend('groups', ...(particles ? [particles] : [])), 1, 'seconds');
  checkSameBits(rows, 'error');
  checkAnswer('groups', rows.wasm.error, 0, 50 / Math.sqrt(particles ?? 1000));
  return linesOf('tempering of groups', rows, 'seconds', 'seconds');
}

/** The first step of the volatility filter in a process, with an empty cache and then with a full one. */
function building() {
  if (macros === undefined) return [];
  const [folder, usual] = [mkdtempSync(join(tmpdir(), 'smc-bench-')), process.env];
  const first = () => ours('first', 'native', 'volatility');
  const building = () => (rmSync(folder, { recursive: true }), first());
  process.env = { ...usual, XDG_CACHE_HOME: folder };
  try {
    return linesOf(
      'a first step',
      takeTurns({ building, fromTheCache: first }, 3, 'seconds'),
      'seconds',
      'seconds',
    );
  } finally {
    process.env = usual;
    rmSync(folder, { recursive: true, force: true });
  }
}

export const parts = {
  ...Object.fromEntries(
    Object.keys(problems).map((problem) => [problem, (particles) => filter(problem, particles)]),
  ),
  pmmh: insidePmmh,
  logistic8: (particles) => logistic(768, 8, particles),
  logistic61: (particles) => logistic(208, 61, particles),
  groups,
  building,
};

export const measure = ({ particles, only }) =>
  Object.fromEntries((only ? [only] : Object.keys(parts)).flatMap((name) => parts[name](particles)));
