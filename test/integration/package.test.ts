import { execSync } from 'node:child_process';
import { existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { gzipSync } from 'node:zlib';
import { buildSync, transformSync } from 'esbuild';
import { beforeAll, describe, expect, test } from 'vitest';
import { blocksOf } from './code-blocks';
import { scratchFolder } from './processes';

const root = scratchFolder();
// As a user would run it, without the settings of the npm that runs these tests.
const env = Object.fromEntries(
  Object.entries(process.env).filter(
    ([name]) => !/^(npm_(?!config_(registry|nodedir|cache|userconfig))|NODE_ENV|NODE_PATH)/.test(name),
  ),
);
const shell = (command, cwd) => execSync(command, { cwd, env, encoding: 'utf8', stdio: 'pipe' });
const [readmeFilter] = blocksOf(readFileSync('README.md', 'utf8'));
const [packed] = JSON.parse(shell(`npm pack --ignore-scripts --json --pack-destination "${root}"`));

function install(name, source) {
  const folder = join(root, name);
  mkdirSync(folder);
  writeFileSync(join(folder, 'package.json'), '{ "private": true }');
  shell(`npm install --no-audit --no-fund "${source}" ts-node@10 typescript@5.9 @types/node@20`, folder);
  return folder;
}

/** Writes TypeScript modules in each of the three ways to use the package, and gives what each way prints. */
function runEachWay(folder, modules, { isChecked = false } = {}) {
  const ways = [
    ['mjs', 'esm', 'node'],
    ['cjs', 'cjs', 'node'],
    // Checking types takes seconds on each thread, so a text that has passed is not checked again.
    ['ts', undefined, `TS_NODE_TRANSPILE_ONLY=${isChecked} npx ts-node`],
  ];
  writeFileSync(
    join(folder, 'tsconfig.json'),
    '{ "compilerOptions": { "strict": true, "target": "es2022", "module": "node16" } }',
  );
  return ways.map(([extension, format, command]) => {
    for (const [name, text] of Object.entries(modules)) {
      const code = text.replaceAll('EXTENSION', extension);
      writeFileSync(
        join(folder, `${name}.${extension}`),
        format ? transformSync(code, { loader: 'ts', format }).code : code,
      );
    }
    return shell(`${command} main.${extension}`, folder);
  });
}

function expectReadmeFilterToRun(folder) {
  const outputs = runEachWay(folder, { main: readmeFilter });
  expect(outputs[0]).toMatch(/-\d+\.\d+/);
  expect(outputs).toEqual(Array(3).fill(outputs[0]));
  for (const peer of ['piscina', 'bullmq', 'ioredis', '@observablehq/plot', 'linkedom'])
    expect(existsSync(join(folder, 'node_modules', peer))).toBe(false);
}

describe('the tarball', () => {
  let folder;
  beforeAll(() => void (folder = install('tarball', join(root, packed.filename))));

  test('holds only the build, the README and the licences', () => {
    expect(packed.files.map(({ path }) => path).filter((path) => !path.startsWith('dist/'))).toEqual([
      'LICENSE',
      'README.md',
      'THIRD-PARTY-NOTICES.txt',
      'package.json',
    ]);
  });

  test("runs the README's filter from ESM, CommonJS and ts-node, without the peers", () =>
    expectReadmeFilterToRun(folder));

  test('has declarations that pass the compiler without skipLibCheck', () => {
    const imports = ['', '/compile', '/native', '/threads', '/queue', '/plot'].map(
      (entry, k) => `export * as entry${k} from 'sequential-monte-carlo${entry}';`,
    );
    for (const file of ['types.mts', 'types.cts']) writeFileSync(join(folder, file), imports.join('\n'));
    expect(
      shell('npx tsc --noEmit --strict --module nodenext --types node types.mts types.cts', folder),
    ).toBe('');
  });

  test('does no work when imported', () => {
    const script = `
      globalThis.WebAssembly = new Proxy({}, { get() { console.log('WebAssembly'); } });
      Math.random = () => console.log('Math.random');
      for (const entry of ['', '/compile', '/native', '/threads', '/queue', '/plot']) require('sequential-monte-carlo' + entry);`;
    writeFileSync(join(folder, 'idle.cjs'), script);
    expect(shell('node idle.cjs', folder)).toBe('');
  });

  test.each(['systematic', 'particleFilter'])(
    'a bundle of %s has the size that the manual states, and neither ml-matrix nor the parser',
    (name) => {
      const stdin = { contents: `export { ${name} } from 'sequential-monte-carlo';`, resolveDir: folder };
      const { outputFiles, metafile } = buildSync({
        stdin,
        bundle: true,
        minify: true,
        format: 'esm',
        write: false,
        metafile: true,
      });
      const [{ inputs }] = Object.values(metafile.outputs);
      expect(Object.keys(inputs).filter((path) => /ml-|acorn|dist\/(compile|plot)\//.test(path))).toEqual([]);
      const sizes = [outputFiles[0].contents, gzipSync(outputFiles[0].contents)].map(
        ({ length }) => length / 1000,
      );
      const stated = readFileSync('docs/performance.md', 'utf8').match(
        new RegExp(`\\| \`${name}\` +\\| (\\d+) kB +\\| (\\d+) kB`),
      );
      sizes.forEach((size, k) =>
        expect(Math.abs(size - stated[k + 1]), `${size} kB`).toBeLessThan(1 + 0.03 * size),
      );
    },
  );

  test('compiles a model under ts-node and tsx, minified too, and falls back for an old target', () => {
    const main = `
      import { particleFilter, temperedSampler } from 'sequential-monte-carlo';
      import { compileFilterModel, compileSamplerModel, type ModelLibrary } from 'sequential-monte-carlo/compile';
      const filter = compileFilterModel(({ rate }: { rate: number }, { binomial, poissonLogPdf }: ModelLibrary) => {
        function chance(count: number): number { return 1 - Math.exp(-rate * count ** 0.5); }
        const floor = (mean: number) => { if (mean < 1) mean = 1; return mean; };
        return {
          initial: () => ({ well: 500, ill: 5 }),
          transition(state, t, rng) {
            const cases = binomial({ trials: state.well, probability: chance(state.ill) }).sample(rng);
            return { ...state, well: state.well - cases, ill: cases + t };
          },
          logLikelihood: (y, { ill }) => poissonLogPdf(y, floor(ill)),
        };
      });
      const sampler = compileSamplerModel((ys: number[], { normal, normalLogPdf }) => ({
        prior: normal({ mean: 0, sd: 1 }),
        logLikelihood(mean) { let sum = 0; for (const y of ys) if (y > 0) sum += normalLogPdf(y, mean ** 1, 1); return sum; },
      }));
      const results = [particleFilter(filter({ rate: 0.01 }), { seed: 1 }).run([12, 18]), temperedSampler(sampler([1, -5]), { seed: 1 })];
      console.log(JSON.stringify(results.map(({ logZ, warnings }) => [logZ, ...warnings.map(({ code }) => code)])));`;
    const outputs = runEachWay(folder, { main });
    const bundled = (options) => {
      buildSync({
        entryPoints: [join(folder, 'main.ts')],
        outfile: join(folder, 'bundle.cjs'),
        bundle: true,
        minify: true,
        platform: 'node',
        ...options,
      });
      return shell('node bundle.cjs', folder);
    };
    outputs.push(
      shell(`"${resolve('node_modules/.bin/tsx')}" main.ts`, folder),
      bundled({}),
      bundled({ target: 'es2020' }),
    );
    const [[filtered], [evidence]] = JSON.parse(outputs[0]);
    expect(evidence).toBeCloseTo(-0.25 - 0.5 * Math.log(4 * Math.PI), 1);
    for (const output of outputs)
      expect(JSON.parse(output)).toEqual([[expect.closeTo(filtered, 9)], [expect.closeTo(evidence, 9)]]);
    expect(JSON.parse(bundled({ target: 'es2015' }))).toEqual([
      [expect.closeTo(filtered, 0), 'NOT_COMPILED'],
      [expect.closeTo(evidence, 1), 'NOT_COMPILED'],
    ]);
  });

  test('runs native code from ESM and CommonJS, and WebAssembly with no compiler on the path', () => {
    const main = `
      import { particleFilter } from 'sequential-monte-carlo';
      import { compileFilterModel } from 'sequential-monte-carlo/compile';
      import { nativeBackend } from 'sequential-monte-carlo/native';
      const walk = compileFilterModel((_, { normalLogPdf }) => ({
        initial: (rng) => rng.normal(),
        transition: (x, t, rng) => rng.normal(x),
        logLikelihood: (y, x) => normalLogPdf(y, x, 1),
      }), { backend: nativeBackend() });
      const { logZ, warnings } = particleFilter(walk(), { seed: 1 }).run([1, 2]);
      console.log(JSON.stringify([logZ, ...warnings.map(({ code }) => code)]));`;
    for (const [file, format] of Object.entries({ 'native.mjs': 'esm', 'native.cjs': 'cjs' })) {
      writeFileSync(join(folder, file), transformSync(main, { format }).code);
      const run = (settings) =>
        JSON.parse(shell(`CC= XDG_CACHE_HOME="${root}" ${settings} "${process.execPath}" ${file}`, folder));
      const native = run('');
      expect(native).toEqual([expect.closeTo(-3.5, 0)]);
      expect(run(`PATH="${root}"`)).toEqual([...native, 'NOT_NATIVE']);
    }
  });

  test("a browser's bundle of the main entry and the compiler holds nothing of the native back end", () => {
    const contents = ['', '/compile']
      .map((entry) => `export * from 'sequential-monte-carlo${entry}';`)
      .join('');
    const { metafile } = buildSync({
      stdin: { contents, resolveDir: folder },
      bundle: true,
      format: 'esm',
      write: false,
      metafile: true,
    });
    const read = Object.keys(metafile.inputs);
    expect(read).toContainEqual(expect.stringContaining('dist/codegen/wasm/'));
    expect(read.filter((path) => /dist\/(native|codegen\/c)\//.test(path))).toEqual([]);
  });

  test('plots from ESM, CommonJS and ts-node, and names each peer that is missing', () => {
    const main = `
      import { weightedSample } from 'sequential-monte-carlo';
      import { plotHistograms } from 'sequential-monte-carlo/plot';
      plotHistograms(weightedSample([{ a: 1 }, { a: 2 }]), { fields: { twice: ({ a }) => 2 * a } }).then(
        (svg) => console.log(svg),
        (error: Error) => console.log(error.name, error.message),
      );`;
    writeFileSync(join(folder, 'main.mjs'), transformSync(main, { loader: 'ts' }).code);
    for (const peer of ['@observablehq/plot', 'linkedom']) {
      expect(shell('node main.mjs', folder)).toMatch(new RegExp(`^SmcError .*npm install ${peer}\n$`));
      // A browser's bundle can be made whichever peers are there.
      buildSync({ entryPoints: [join(folder, 'main.mjs')], bundle: true, write: false });
      shell(`npm install --no-audit --no-fund ${peer}`, folder);
    }
    const outputs = runEachWay(folder, { main });
    expect(outputs[0]).toMatch(/^<svg.*>twice<.*<\/svg>/s);
    expect(outputs).toEqual(Array(3).fill(outputs[0]));
  });

  test('runs threads from ESM, CommonJS, ts-node and tsx', () => {
    const model = `
      import { normalLogPdf, particleFilter } from 'sequential-monte-carlo';
      export default (seed: number) => particleFilter<number>({
        initial: (rng) => rng.normal(),
        transition: (x, t, rng) => rng.normal(x),
        logLikelihood: (y, x) => normalLogPdf(y, x, 1),
      }, { particles: 5000, seed });`;
    const runs = `
      import { sis } from 'sequential-monte-carlo';
      export const statistics = { mean: (x: number) => x };
      export default (seed: number) => sis<number>({
        initial: (rng) => ({ state: rng.normal(), logWeight: rng.normal() }),
        extend: (state) => ({ state, logWeight: state }),
      }, { steps: 1, seed });`;
    const main = `
      import type { Filter } from 'sequential-monte-carlo';
      import { replicateOnThreads, withThreads } from 'sequential-monte-carlo/threads';
      async function main() {
        console.log(await withThreads({ module: 'model.EXTENSION', data: 1, threads: 2 }, (filter: Filter<number, number>) => filter.run([1, 2]).logZ));
        const pooled = replicateOnThreads({ module: 'runs.EXTENSION', runs: 4, seed: 1, threads: 2 });
        console.log(await pooled.then(({ estimates }) => estimates.mean.value, (error: Error) => error.message));
      }
      main();`;
    for (const output of runEachWay(folder, { model, runs, main }))
      expect(output).toMatch(/^-\d\.\d+\n.*npm install piscina\n$/);
    shell('npm install --no-audit --no-fund piscina@5', folder);
    const outputs = runEachWay(folder, { model, runs, main }, { isChecked: true });
    expect(outputs[0]).toMatch(/^-\d\.\d+\n\d\.\d+\n$/);
    expect(outputs).toEqual(Array(3).fill(outputs[0]));

    const tsx = `"${resolve('node_modules/.bin/tsx')}"`;
    for (const [name, text] of Object.entries({ model, runs, main }))
      writeFileSync(join(folder, `${name}.mts`), text.replaceAll('EXTENSION', 'mts'));
    for (const file of ['main.ts', 'main.mts']) expect(shell(`${tsx} ${file}`, folder)).toBe(outputs[0]);

    // Jest has no import(), and Deno has threads of its own.
    shell('npm install --no-audit --no-fund --ignore-scripts jest@29 deno@2', folder);
    const printing = `const lines = []; jest.spyOn(console, 'log').mockImplementation((line) => lines.push(line));
      test('threads', async () => { require('./main.cjs'); while (lines.length < 2) await new Promise((done) => setTimeout(done, 50)); require('fs').writeFileSync('lines.txt', lines.join('\\n') + '\\n'); }, 120000);`;
    writeFileSync(join(folder, 'threads.test.js'), printing);
    shell('npx jest', folder);
    expect(readFileSync(join(folder, 'lines.txt'), 'utf8')).toBe(outputs[0]);
    const numbers = (text) => text.trim().split('\n').map(Number);
    const inDeno = shell('DENO_NO_UPDATE_CHECK=1 NO_COLOR=1 npx deno run -A main.mjs', folder);
    expect(numbers(inDeno)).toEqual(numbers(outputs[0]).map((value) => expect.closeTo(value, 9)));
  });
});

test("installed from a git URL, it builds itself and runs the README's filter", () => {
  const commit = shell('git rev-parse HEAD').trim();
  expectReadmeFilterToRun(install('git', `git+${pathToFileURL(process.cwd())}#${commit}`));
});
