// The native back end's compiler, its cache, and every way in which it falls back. native-bits.test.ts has its arithmetic.
import * as fs from 'node:fs';
import { join } from 'node:path';
import * as smc from 'sequential-monte-carlo';
import { compileFilterModel, compileSamplerModel } from 'sequential-monte-carlo/compile';
import { nativeBackend } from 'sequential-monte-carlo/native';
import { replicateOnThreads, withThreads } from 'sequential-monte-carlo/threads';
import { afterEach, beforeEach, describe, expect, test, vi } from 'vitest';
import { launch, program, scratchFolder, script } from './processes';
import build, { series, walk } from './programs/native-models.mjs';
import run from './programs/native-runs.mjs';

const root = scratchFolder();
const { logZ } = run(1, 0, {});

/** Each test has its own. */
let home, cache;
beforeEach(() => {
  home = fs.mkdtempSync(join(root, 'home-'));
  cache = join(home, 'sequential-monte-carlo');
  vi.stubEnv('XDG_CACHE_HOME', home).stubEnv('CC', '');
});
afterEach(() => vi.unstubAllEnvs());

const runHere = () => run(1, 0, { isNative: true, strict: false });

async function runApart(flags = []) {
  const { code, output, errors } = await launch(process.execPath, [...flags, program('native-once.mjs')])
    .ended;
  expect(code, errors).toBe(0);
  return JSON.parse(output);
}

const expectNative = (result) => expect(result).toMatchObject({ logZ, warnings: [] });
const expectFallback = (result, cause) =>
  expect(result).toMatchObject({
    logZ,
    warnings: [{ code: 'NOT_NATIVE', message: expect.stringMatching(cause) }],
  });

/** Puts a `cc` first on the path, which answers for its macros as GCC does, and otherwise notes the call and does `work`. */
function pathWithCompiler(folder, work) {
  script(folder, 'cc', `case "$*" in *-dM*) exec gcc "$@";; esac\necho >> "${folder}/builds"\n${work}`);
  return `${folder}:${process.env.PATH}`;
}
const buildsIn = (folder) => fs.readFileSync(join(folder, 'builds')).length;
const entries = () => fs.readdirSync(cache).map((name) => join(cache, name));

// It waits out the time limit while the other tests run.
const slowHome = fs.mkdtempSync(join(root, 'slow-'));
const slow = launch(process.execPath, [program('native-once.mjs')], {
  CC: '',
  XDG_CACHE_HOME: slowHome,
  PATH: pathWithCompiler(slowHome, `sleep 100 & echo $! > "${slowHome}/child"; wait`),
});

describe('the cache', () => {
  test('is private, is filled by two processes at once, and then spares the compiler', async () => {
    vi.stubEnv('PATH', pathWithCompiler(home, 'exec gcc "$@"'));
    (await Promise.all([runApart(), runApart()])).forEach(expectNative);
    for (const path of [cache, ...entries()]) expect(fs.statSync(path).mode & 0o077).toBe(0);
    expect(entries().filter((path) => !fs.statSync(path).isFile())).toEqual([]);
    const builds = buildsIn(home);
    expectNative(runHere());
    expect(buildsIn(home)).toBe(builds);
  });

  test('builds again what is cut short, altered or misnamed, and a loaded routine outlives its entry', async () => {
    expectNative(runHere());
    const contents = () => entries().map((path) => fs.readFileSync(path, 'latin1'));
    const whole = contents();
    const damaged = [
      whole[0].slice(0, 5000),
      `${whole[1].slice(0, 4096)}damage${whole[1].slice(4102)}`,
      whole[0],
    ];
    damaged.forEach((text, k) => fs.writeFileSync(entries()[k], text, 'latin1'));
    expectNative(await runApart());
    expect(contents()).toEqual(whole);
    for (const path of entries()) fs.truncateSync(path);
    expectNative(runHere());
  });

  test('drops the entries that were used longest ago, and what killed processes left', () => {
    fs.mkdirSync(join(cache, 'scratch-abandoned'), { recursive: true, mode: 0o700 });
    fs.mkdirSync(join(cache, 'scratch-in-use'));
    fs.utimesSync(join(cache, 'scratch-abandoned'), 1, 1);
    for (const time of [1, 2, 3]) {
      const file = join(cache, `routine-at-${time}`);
      fs.writeFileSync(file, '');
      fs.truncateSync(file, 12 * 2 ** 20);
      fs.utimesSync(file, time, time);
    }
    expectNative(runHere());
    expect(fs.readdirSync(cache).filter((name) => name.length < 64)).toEqual([
      'routine-at-2',
      'routine-at-3',
      'scratch-in-use',
    ]);
  });
});

test('threads build and run native routines, with the bits of WebAssembly on one', async () => {
  const data = { isNative: true, particles: 20_001 };
  const numbers = (filter) => filter.run(series).sample.values;
  expect(await withThreads({ module: program('native-models.mjs'), data, threads: 2 }, numbers)).toEqual(
    numbers(build({ ...data, isNative: false })),
  );
  const options = { runs: 4, seed: 1 };
  expect(
    await replicateOnThreads({
      ...options,
      module: program('native-runs.mjs'),
      data: { isNative: true },
      threads: 2,
    }),
  ).toEqual(smc.replicate((seed, index) => run(seed, index, {}), options));
});

describe('a model runs as WebAssembly, and says why, with', () => {
  test.each([
    ['no compiler', () => 'no-such-compiler', /could not be started.*no-such-compiler/],
    ['words that only a shell would obey', () => `gcc ; touch ${home}/obeyed`, /compiler that failed/],
    ['a program that is no compiler', () => 'true', /neither GCC nor Clang/],
    ['inexact arithmetic', () => script(home, 'fast', 'exec gcc "$@" -ffast-math'), /inexact arithmetic/],
    [
      'a compiler whose code gives other bits',
      () => script(home, 'rounds up', `sed 's/vfloor(/vceil(/g' | gcc "$@"`),
      /trial routine whose results differ/,
    ],
    [
      'a compiler whose code crashes',
      () => script(home, 'traps', `sed 's/return exports;/__builtin_trap();/' | gcc "$@"`),
      /trial routine that failed \(SIG/,
    ],
  ])('%s', (_name, compiler, cause) => {
    vi.stubEnv('CC', compiler());
    expectFallback(runHere(), cause);
    expect(fs.existsSync(join(home, 'obeyed'))).toBe(false);
  });

  test.each([
    ['fails', 'echo "In function f:\nx.c: error: no room" >&2; exit 1', /failed \(x.c: error: no room\)/],
    ['writes nothing', 'cat > /dev/null', /wrote no file/],
    ['writes no library', 'cat > "$TMPDIR/built.node"', /cannot load/],
    ['leaves a symbol missing', 'gcc "$@" -Dnapi_create_int32=missing', /cannot load.*missing/],
  ])('a compiler that %s', (_name, work, cause) => {
    vi.stubEnv('PATH', pathWithCompiler(home, work));
    expectFallback(runHere(), cause);
    const builds = buildsIn(home);
    expectFallback(runHere(), cause);
    expect(buildsIn(home)).toBe(builds);
  });

  test('a cache that cannot be written', () => {
    // No permission would stop the root user.
    fs.writeFileSync(cache, '');
    expectFallback(runHere(), /cache that cannot be used.*EEXIST/);
  });

  test.each([
    ['its folder', () => cache],
    ['a folder above it', () => home],
  ])('a cache that others could change through %s', (_name, folder) => {
    fs.mkdirSync(cache, { mode: 0o700 });
    fs.chmodSync(folder(), 0o777);
    expectFallback(runHere(), /cache that is not private/);
    expect(entries()).toEqual([]);
  });

  test('a host that forbids addons or child processes', async () => {
    vi.stubEnv('PATH', pathWithCompiler(home, 'exec gcc "$@"'));
    expectFallback(await runApart(['--no-addons']), /addons is disabled/);
    expect(buildsIn(home)).toBe(1);
    const permission = ['--permission', '--experimental-permission'].find((flag) =>
      process.allowedNodeEnvironmentFlags.has(flag),
    );
    expectFallback(await runApart([permission, '--allow-fs-read=*']), /compiler that could not be started/);
  });

  test('too large a routine', () => {
    const factory = (0, eval)(`() => ({
      initial: (rng) => { let x = rng.normal(); ${'x = Math.sin(x) + 0.1;'.repeat(500)} return x; },
      transition: (x) => x,
      logLikelihood: () => 0,
    })`);
    const { warnings } = smc.particleFilter(compileFilterModel(factory, { backend: nativeBackend() })());
    expect(warnings).toEqual([{ code: 'NOT_NATIVE', message: expect.stringMatching(/more arithmetic/) }]);
  });

  test('a slow compiler, which is stopped with its children and is not tried again', async () => {
    expectFallback(JSON.parse((await slow.ended).output), /took more than 10 seconds/);
    expect(buildsIn(slowHome)).toBe(1);
    const status = `/proc/${Number(fs.readFileSync(join(slowHome, 'child'), 'utf8'))}/status`;
    expect(fs.existsSync(status) ? fs.readFileSync(status, 'utf8') : 'gone').toMatch(/gone|zombie/);
  });
});

test('a strict model throws instead', () => {
  vi.stubEnv('CC', 'no-such-compiler');
  expect(() => run(1, 0, { isNative: true })).toThrow(
    expect.objectContaining({
      code: 'INVALID_MODEL',
      message: expect.stringMatching(/NOT_NATIVE.*no-such-compiler/),
    }),
  );
});

describe('every algorithm gives the same result on both back ends, and passes NOT_NATIVE on', () => {
  const few = { particles: 40, seed: 1 };
  const chain = { ...few, iterations: 4, burnIn: 0 };
  const prior = smc.uniform({ low: 0.2, high: 2 });
  const withFilter = (model) => ({ prior, filter: (sd, options) => smc.particleFilter(model(sd), options) });
  const filtering = (name, options) => [
    walk,
    (model) => smc[name](model(1), { ...few, ...options }).run(series),
  ];
  const sampling = (name, factory, options) => [
    factory,
    (model) => smc[name](model(), { ...few, ...options }),
  ];
  const posterior = (_, { normal }) => ({ prior: normal({ mean: 0, sd: 1 }), logLikelihood: (x) => -x * x });
  const algorithms = {
    particleFilter: filtering('particleFilter'),
    quasiParticleFilter: filtering('quasiParticleFilter'),
    pathSmoother: filtering('pathSmoother'),
    fixedLagSmoother: filtering('fixedLagSmoother', { lag: 2 }),
    additiveSmoother: filtering('additiveSmoother', { term: (x) => x }),
    backwardSmoother: [
      walk,
      (model) => {
        const smoother = smc.backwardSmoother(model(1), few);
        smoother.run(series);
        return smoother.drawPaths();
      },
    ],
    conditionalSmc: [
      walk,
      (model) => smc.conditionalSmc(model(1), series, { ...few, reference: [0, ...series] }),
    ],
    pmmh: [walk, (model) => smc.pmmh(withFilter(model), series, chain)],
    particleGibbs: [walk, (model) => smc.particleGibbs({ prior, model, logInitial: () => 0 }, series, chain)],
    smcSquared: [walk, (model) => smc.smcSquared(withFilter(model), few).run(series)],
    iteratedFiltering: [
      walk,
      (model) => smc.iteratedFiltering({ prior, model }, series, { ...few, iterations: 4 }),
    ],
    temperedSampler: sampling('temperedSampler', posterior),
    annealedImportanceSampler: sampling('annealedImportanceSampler', posterior, { schedule: [0.5, 1] }),
    populationMonteCarlo: sampling('populationMonteCarlo', posterior, { steps: 2 }),
    sequentialBayes: [
      (_, { normal }) => ({ prior: normal({ mean: 0, sd: 1 }), logLikelihood: (y, x) => -((y - x) ** 2) }),
      (model) => smc.sequentialBayes(model(), few).run(series),
    ],
    rareEventSampler: sampling(
      'rareEventSampler',
      (_, { normal }) => ({ prior: normal({ mean: 0, sd: 1 }), score: (x) => x }),
      { threshold: 2 },
    ),
    annealingOptimizer: sampling('annealingOptimizer', (_, { normal }) => ({
      prior: normal({ mean: 0, sd: 1 }),
      cost: (x) => x * x,
    })),
    abcSampler: sampling(
      'abcSampler',
      (_, { normal }) => ({
        prior: normal({ mean: 0, sd: 1 }),
        simulate: (x, rng) => rng.normal(x),
        distance: (y) => Math.abs(y - 1),
      }),
      { tolerance: 0.5 },
    ),
  };
  const notNative = ({ warnings }) => warnings.filter(({ code }) => code === 'NOT_NATIVE');

  test.each(Object.entries(algorithms))('%s', (_name, [factory, use]) => {
    const compile = factory === walk ? compileFilterModel : compileSamplerModel;
    vi.stubEnv('XDG_CACHE_HOME', root);
    const native = use(compile(factory, { backend: nativeBackend(), strict: true }));
    expect(JSON.stringify(native)).toBe(JSON.stringify(use(compile(factory))));
    vi.stubEnv('CC', 'no-such-compiler');
    expect(notNative(use(compile(factory, { backend: nativeBackend() })))).toHaveLength(1);
  });

  test('iterated filtering, when only its own routines fall back', () => {
    vi.stubEnv('PATH', pathWithCompiler(home, `test -e "${home}/broken" || exec gcc "$@"`));
    const model = compileFilterModel(walk, { backend: nativeBackend() });
    expect(notNative(algorithms.particleFilter[1](model))).toEqual([]);
    fs.writeFileSync(join(home, 'broken'), '');
    expect(notNative(algorithms.iteratedFiltering[1](model))).toHaveLength(1);
  });
});
