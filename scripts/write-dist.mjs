// Writes dist/ from nothing: the modules as ESM and as CommonJS, and the declarations of each entry.
import { execSync } from 'node:child_process';
import { readFileSync, rmSync } from 'node:fs';
import { build } from 'tsup';

const shared = { config: false, silent: true };

/**
 * One output file for each source file. Bundlers can then drop what a program does not import, and
 * the subpaths share the main entry's classes.
 */
function writeModules(format, extension) {
  return build({
    ...shared,
    entry: ['src/**/*.ts', '!src/numeric/assembly/**'],
    format,
    target: 'es2022',
    platform: 'neutral',
    splitting: false,
    // Rollup then writes the CommonJS exports as plain properties; esbuild's getters slow hot loops.
    treeshake: true,
    define: format === 'esm' ? { __filename: 'import.meta.url' } : {},
    removeNodeProtocol: false,
    external: [/^node:/],
    esbuildPlugins: [
      {
        name: 'keep-modules-apart',
        setup(build) {
          build.onResolve({ filter: /^\./ }, ({ path, kind }) =>
            kind === 'entry-point' ? undefined : { path: path + extension, external: true },
          );
        },
      },
    ],
  });
}

/** tsc writes them in half the time that tsup would take, and tsup bundles them. */
async function writeDeclarations() {
  const [folder, tsconfig] = ['dist/declarations', 'tsconfig.src.json'];
  const flags = `--noEmit false --declaration --emitDeclarationOnly --outDir ${folder}`;
  execSync(`npx --no-install tsc -p ${tsconfig} ${flags}`, { stdio: ['ignore', 2, 2] });
  const { exports } = JSON.parse(readFileSync('package.json', 'utf8'));
  const names = Object.values(exports).flatMap(
    (target) => target.require?.types.match(/^\.\/dist\/(.*)\.d\.ts$/)[1] ?? [],
  );
  const entry = Object.fromEntries(names.map((name) => [name, `${folder}/${name}.d.ts`]));
  await build({ ...shared, entry, format: ['esm', 'cjs'], dts: { only: true }, tsconfig });
  rmSync(folder, { recursive: true });
}

rmSync('dist', { recursive: true, force: true });
await writeModules('esm', '.mjs');
await writeModules('cjs', '.js');
await writeDeclarations();
