// Both back ends give the same bits. By default the cases are shared out among the compilers and widths. With
// NATIVE_PROGRAMS=100, each of those gets every case, with that many random programs.
import { execFileSync } from 'node:child_process';
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { serialize } from 'node:v8';
import { parseExpressionAt } from 'acorn';
import { buildSync, transformSync } from 'esbuild';
import { createRng } from 'sequential-monte-carlo';
import { expect, test } from 'vitest';
import { seriesOf, TABLE_PROGRAMS } from '../compile/hard-cases-tables';
import { randomProgram, randomRowsProgram } from '../compile/random-program';
import { launch, program, scratchFolder, script } from './processes';

const folder = scratchFolder();
const isFull = process.env.NATIVE_PROGRAMS !== undefined;
const list = (length, make) => Array.from({ length }, (_, k) => make(k));

const programs = list(Number(process.env.NATIVE_PROGRAMS ?? 9), (seed) => {
  const rng = createRng(`program ${seed}`);
  // Every third loops over rows of data, which the compiler rewrites.
  const {
    body,
    datas,
    data = datas[rng.integer(datas.length)],
  } = seed % 3 === 1 ? randomRowsProgram(rng, 3) : randomProgram(rng);
  return {
    kind: 'likelihood',
    name: `program ${seed}`,
    body,
    data,
    states: list(43, () => list(3, () => rng.normal())),
  };
});

const tables = ['a forward algorithm', 'entries kept under a branch', 'filter on data'].map((name) => ({
  kind: 'likelihood',
  name,
  body: TABLE_PROGRAMS[name],
  data: seriesOf(100),
  states: list(43, (i) => list(3, (k) => Math.sin(3 * i + k))),
}));

/** `k` differs between neighbouring particles, so that a group's lanes take different paths. */
const draws = [
  [
    'rng.uniform(-2, k)',
    'rng.integer(k ? 7 : 3e15)',
    'logNormal({ meanLog: k, sdLog: 2 })',
    'exponential({ rate: 1 + k })',
  ],
  [
    'gamma({ shape: k ? 0.01 : 3, rate: 2 })',
    'inverseGamma({ shape: 1 + k, scale: 2 })',
    'halfNormal({ sd: 1 + k })',
  ],
  ['beta({ alpha: k ? 0.3 : 5, beta: 2 })', 'student({ df: k ? 1 : 8 })', 'halfCauchy({ scale: 1 + k })'],
  ['poisson({ mean: k ? 412 : 0.7 })', 'negativeBinomial({ mean: k ? 4 : 1e15, size: 0.4 })'],
  [
    'binomial({ trials: k ? 5000 : 9, probability: 0.3 })',
    'betaBinomial({ trials: 90, alpha: 1 + k, beta: 2 })',
  ],
  [
    'vonMises({ mean: 3, concentration: k ? 5 : 0.3 })',
    'weibull({ shape: 1 + k, scale: 2 })',
    'bernoulli({ probability: 0.3 })',
  ],
  [
    'categorical({ probabilities: [0.2 * k, 0.5, 0, 0.5 - 0.2 * k] })',
    'mixture({ components: [lib.cauchy({ location: k, scale: 1 }), lib.laplace({ location: 0, scale: 1 })] })',
    'rng.normal((() => { let sum = 0; while (sum < 1 + k) sum += rng.uniform(); return sum; })())',
  ],
].map((laws) => ({
  kind: 'filter',
  name: laws.join(', '),
  factory: `(_, lib) => ({
    initial(rng) { const k = rng.integer(2); return [${laws.map((law) => (law.startsWith('rng') ? law : `lib.${law}.sample(rng)`))}]; },
    transition: (state) => state,
    logLikelihood: () => 0,
  })`,
  observations: [],
}));

const regression = { X: list(9, (i) => [1, i / 4]), y: list(9, Math.sin), noiseSd: 1, priorSd: 2 };
/** What to run each file's compiled models on, in their order. */
const EXAMPLES = {
  'hierarchical.ts': [
    { values: { rows: list(12, (i) => [i % 3, Math.cos(i), Math.sin(i)]), count: 3, df: 4 } },
  ],
  'robot.ts': [
    {
      values: { x: list(4, (k) => k), y: list(4, (k) => 5 - 3 * k) },
      observations: list(3, () => list(4, (k) => [4 + k, k / 3])),
      inputs: list(3, () => ({ distance: 0.4, turn: 0.15 })),
    },
  ],
  'models/influenza.ts': [
    { values: { contacts: 2, daysInfectious: 1.5, daysInBed: 3 }, observations: [1, 6, 26, 73, 222] },
  ],
  'models/optimisation.ts': [{ values: 3 }],
  'models/regression.ts': [{ values: regression }, { values: regression }],
  'models/volatility.ts': [
    { values: { mu: -0.24, rho: 0.96, sigma: 0.21 }, observations: [0.4, -3, null, 0] },
  ],
};

// A factory is self-contained, so its text is all that is needed of an example.
const examples = readdirSync('examples', { recursive: true })
  .filter((file) => file.endsWith('.ts'))
  .flatMap((file) => {
    const text = readFileSync(join('examples', file), 'utf8');
    const code = text.includes('/compile') ? transformSync(text, { loader: 'ts' }).code : '';
    return [...code.matchAll(/compile(Filter|Sampler)Model\(/g)].map(({ 1: kind, index }, k) => {
      const [{ start, end }] = parseExpressionAt(code, index, { ecmaVersion: 'latest' }).arguments;
      if (!EXAMPLES[file]?.[k]) throw new Error(`EXAMPLES needs an entry for model ${k} of ${file}.`);
      return {
        kind: kind.toLowerCase(),
        name: `${file} ${k}`,
        factory: code.slice(start, end),
        ...EXAMPLES[file][k],
      };
    });
  });

const WILD = [
  NaN,
  Infinity,
  -Infinity,
  -1,
  -0,
  0.5,
  3,
  2 ** 28,
  2 ** 31,
  -(2 ** 31),
  2 ** 32 - 1,
  2 ** 53,
  1e300,
  5e-324,
];
const wild = [
  'return data.ys[x[0]] * x[1] + (data.rows[data.at]?.[x[2]] ?? 1) + x[x[2]];',
  'const cells = [1, 2, x[1]]; cells[x[0]] += x[1]; let sum = 0; for (const y of data.ys) sum += (x[y] ?? 2) * cells[data.at]; return sum;',
  'const all = data.ys.map((y) => y * x[1]); let sum = 0; for (let k = 0; k < x[2] && k < 5000; k++) sum = sum * x[1] + (all[k + data.at] ?? 1); return sum + all[x[0]] + Math.exp(x[0]);',
  'const kept = []; for (const y of data.ys) if (y > x[1]) kept.push(y); const sums = new Float64Array(100); sums[x[0]] += x[1]; sums[data.at] += x[2]; return sums[x[2]] + (kept[x[0]] ?? 1);',
].map((body) => ({
  kind: 'wild',
  name: body,
  body,
  data: [1, ...WILD].map((at) => ({ at, ys: [0, at, 2], rows: [[], [1, 2]] })),
  states: WILD.flatMap((value) => list(3, (k) => [1, 0.5, 1].with(k, value))),
}));

/** Each operation at the edges of the numbers, both for particles and for what they share. */
const edges = {
  kind: 'filter',
  name: 'edges',
  factory: `(table) => {
    const finite = (x) => (x !== x ? 7 : x === Infinity ? 8 : x === -Infinity ? 9 : x);
    const { floor, ceil, trunc, round, sqrt, abs, sign, min, max, exp } = Math;
    const results = (a, b) =>
      [floor(a), ceil(a), trunc(a), round(a), sqrt(a), abs(a), sign(a), min(a, b), max(a, b), exp(a), -a, a / b, a <= b ? 1 : 0].map(finite);
    return {
      initial: () => new Array(26).fill(0),
      transition: (state, t, rng, [a, b]) => [...results(a, b), ...results(table[rng.integer(table.length)], b)],
      logLikelihood: () => 0,
    };
  }`,
  values: [...WILD, 0, -0.5, -2.5, 2 ** 52 - 0.5],
  particles: 67,
  observations: list(2 * WILD.length, () => 0),
  inputs: WILD.flatMap((x) => [
    [x, 0],
    [-x, x],
  ]),
};

const HOSTILE = '*/ "; \\\n#error PRIVATE $(false) `false` %n';
const quoted = JSON.stringify(HOSTILE);
const hostile = {
  kind: 'filter',
  name: 'hostile names and strings',
  factory: `(PRIVATE) => ({
    initial: (rng) => ({ [${quoted}]: rng.normal(PRIVATE[${quoted}]) }),
    transition: (state) => state,
    logLikelihood(y, state) { if (y === 'PRIVATE') throw new Error(${quoted}); return y === ${quoted} ? state[${quoted}] : 0; },
  })`,
  values: { [HOSTILE]: 2 },
  observations: [HOSTILE, 'other'],
};

const cases = [...programs, ...draws, ...examples, ...wild, ...tables, edges, hostile];

const runner = join(folder, 'native-cases.cjs');
buildSync({
  entryPoints: [program('native-cases.ts')],
  outfile: runner,
  bundle: true,
  platform: 'node',
  // The shared helpers import vitest, but those that run here do not use it.
  alias: { vitest: 'node:assert' },
});

async function digestsOn(backend, chosen, name, settings) {
  const file = join(folder, `${name}.cases`);
  writeFileSync(file, serialize(chosen));
  const { code, output, errors } = await launch(process.execPath, [runner, backend, file], settings).ended;
  expect({ code, errors }).toEqual({ code: 0, errors: '' });
  return JSON.parse(output);
}

const expected = await digestsOn('wasm', cases, 'wasm');

/** Returns all that the compiler was given. */
async function expectSameBits(chosen, name, compiler, flags, settings = {}) {
  const log = join(folder, `${name}.log`);
  const CC = script(
    folder,
    name,
    `unset LD_PRELOAD; echo "$@" >> "${log}"; tee -a "${log}" | ${compiler} "$@" ${flags}`,
  );
  const found = await digestsOn('native', chosen, name, {
    CC,
    XDG_CACHE_HOME: join(folder, `${name}.cache`),
    ...settings,
  });
  // A few of the many random programs are too large for C.
  const compared = chosen.filter(
    (own) => !(isFull && programs.includes(own) && /more arithmetic/.test(found[own.name])),
  );
  expect(compared.length).toBeGreaterThan(0.9 * chosen.length);
  for (const { name } of compared) expect.soft(found[name], name).toBe(expected[name]);
  const given = readFileSync(log, 'utf8');
  expect(given).not.toContain('PRIVATE');
  return given;
}

test('every case runs as WebAssembly', () => {
  expect(Object.keys(expected)).toHaveLength(cases.length);
  for (const [name, digest] of Object.entries(expected)) expect.soft(digest, name).toMatch(/^[\da-f]{64}$/);
});

const macros = execFileSync('gcc', ['-march=native', '-dM', '-E', '-'], { input: '', encoding: 'utf8' });
const toolchains = [
  ['gcc', 8, '', '__AVX512F__'],
  ['clang', 8, '', '__AVX512F__'],
  ['gcc', 4, '-march=haswell', '__AVX2__'],
  ['clang', 4, '-march=haswell', '__AVX2__'],
  // Without and with instructions that round.
  ['gcc', 2, '-march=x86-64', '__x86_64__'],
  ['clang', 2, '-march=sandybridge', '__AVX__'],
].map(([compiler, lanes, flags, needs], place) => ({ compiler, lanes, flags, needs, place }));

test.for(toolchains)('$compiler gives the same bits at $lanes lanes', async (toolchain, { skip }) => {
  const { compiler, lanes, flags, needs, place } = toolchain;
  if (!macros.includes(needs)) skip(`This processor lacks ${needs}.`);
  const chosen = cases.filter((own, k) => isFull || own === edges || k % toolchains.length === place);
  expect(await expectSameBits(chosen, compiler + lanes, compiler, flags)).toContain(`#define W ${lanes}\n`);
});

// The address sanitizer watches the stack. The routines' memory is WebAssembly's, which lies between pages that fault.
test('routines run clean under the address and undefined-behaviour sanitizers', async () => {
  const libraries = ['asan', 'ubsan'].map((name) =>
    execFileSync('gcc', [`-print-file-name=lib${name}.so`], { encoding: 'utf8' }).trim(),
  );
  const chosen = isFull ? cases : [...programs.slice(0, 2), draws[4], ...wild];
  const flags = '-O0 -fsanitize=address,undefined,float-cast-overflow -fno-sanitize-recover=all';
  await expectSameBits(chosen, 'sanitized', 'gcc', flags, {
    LD_PRELOAD: libraries.join(' '),
    ASAN_OPTIONS: 'detect_leaks=0',
  });
  const cache = join(folder, 'sanitized.cache', 'sequential-monte-carlo');
  for (const name of readdirSync(cache))
    expect(readFileSync(join(cache, name), 'latin1')).toMatch(/^(?=.*__asan_report)(?=.*__ubsan_handle)/s);
});
