// What the workloads share: timing, running baselines, and checking answers.
import { execFileSync } from 'node:child_process';
import { mkdirSync } from 'node:fs';
import { fileURLToPath } from 'node:url';

export const benchPath = (path) => fileURLToPath(new URL(path, import.meta.url));

/** The least time of `repeats` calls of `run(seed)`, as the baselines take it, and every call's result. */
export function bestOf(repeats, run) {
  const results = [];
  let nanoseconds = Infinity;
  for (let seed = 0; seed < repeats; seed++) {
    const start = performance.now();
    results.push(run(seed));
    nanoseconds = Math.min(nanoseconds, (performance.now() - start) * 1e6);
  }
  return { nanoseconds, results };
}

/** The same on two threads. They make every run, each from a snapshot at time 0, so that they are as warm as one is. */
export async function bestOnThreads(module, data, repeats, run) {
  const { restoreSnapshot, saveSnapshot } = await import('sequential-monte-carlo');
  const { withThreads } = await import('sequential-monte-carlo/threads');
  const { default: build } = await import(module);
  const starts = Array.from({ length: repeats }, (_, seed) => saveSnapshot(build({ ...data, seed })));
  return withThreads({ module, data, threads: 2 }, (filter) => {
    const runs = starts.map((start) => restoreSnapshot(filter, start) && bestOf(1, () => run(filter)));
    return {
      nanoseconds: Math.min(...runs.map((one) => one.nanoseconds)),
      results: runs.flatMap((one) => one.results),
    };
  });
}

/**
 * Calls each contender in turn, for several rounds, and keeps its fastest row. A shared machine has slow
 * spells of some seconds, which then fall on all alike.
 */
export function takeTurns(contenders, rounds = 3, time = 'nsPerParticleStep') {
  const best = {};
  for (let round = 0; round < rounds; round++) {
    for (const [name, measure] of Object.entries(contenders)) {
      const row = measure();
      if (!(best[name]?.[time] <= row?.[time])) best[name] = row;
    }
  }
  return best;
}

function runForJson(command, args, env = process.env) {
  return JSON.parse(
    execFileSync(command, args.map(String), { env, encoding: 'utf8', stdio: ['ignore', 'pipe', 'inherit'] }),
  );
}

/** What a command prints, or undefined if it fails. */
export function outputOf(command, args) {
  try {
    return execFileSync(command, args, { encoding: 'utf8', stdio: ['ignore', 'pipe', 'ignore'] });
  } catch {
    return undefined;
  }
}

const succeeds = (command, args) => outputOf(command, args) !== undefined;

/** For each module, a Python that has it. */
const pythons = new Map();

/** Runs a script of baselines/ on one thread and returns the JSON that it prints; undefined without the module. */
export function peerBaseline(module, script, ...args) {
  if (!pythons.has(module)) {
    const hasModule = (name) => name && succeeds(name, ['-c', `import ${module}`]);
    pythons.set(module, [process.env.PYTHON, '/usr/bin/python3', 'python3'].find(hasModule));
    if (!pythons.get(module))
      console.error(`Skipping ${module}: no python3 has it. Set PYTHON to one that does.`);
  }
  if (!pythons.get(module)) return undefined;
  // JAX has no setting for one thread.
  const pin =
    ['jax', 'numpyro'].includes(module) && succeeds('taskset', ['-c', '0', 'true'])
      ? ['taskset', '-c', '0']
      : [];
  const [command, ...words] = [...pin, pythons.get(module), benchPath(`baselines/${script}`), ...args];
  // These two settings pin OpenBLAS to slow kernels.
  const { OPENBLAS_CORETYPE, OPENBLAS_L2_SIZE, ...env } = process.env;
  return runForJson(command, words, {
    ...env,
    OPENBLAS_NUM_THREADS: '1',
    OMP_NUM_THREADS: '1',
    // Otherwise each temporary array goes back to the system, and faulting it in again can take most of the time.
    MALLOC_MMAP_THRESHOLD_: String(2 ** 30),
    MALLOC_TRIM_THRESHOLD_: String(2 ** 30),
  });
}

export const numpyBaseline = (script, ...args) => peerBaseline('numpy', script, ...args);

const built = new Set();
const COMPILER_FLAGS = {
  plain: ['-O2'],
  tuned: ['-O3', '-march=native', '-ffast-math', '-DTUNED', '-lmvec'],
};

/** Compiles a file of baselines/ as 'plain' or 'tuned', runs it and returns its JSON; undefined if g++ cannot build it. */
export function cppBaseline(source, variant, ...args) {
  mkdirSync(benchPath('build'), { recursive: true });
  const binary = benchPath(`build/${source}-${variant}`);
  if (
    built.has(binary) ||
    succeeds('g++', [benchPath(`baselines/${source}`), ...COMPILER_FLAGS[variant], '-o', binary])
  ) {
    built.add(binary);
    return runForJson(binary, args);
  }
  return void console.error(`Skipping ${variant} ${source}: g++ could not build it.`);
}

/** Runs a script of bench/ in a process of its own, so that no earlier work has warmed or slowed it. */
export function freshProcess(script, ...args) {
  return runForJson(process.execPath, [benchPath(script), ...args]);
}

/** A fast wrong answer is no result. */
export function checkAnswer(name, value, exact, tolerance) {
  if (!(Math.abs(value - exact) <= tolerance))
    throw new Error(`${name} gave ${value}, not ${exact} ± ${tolerance}.`);
}
