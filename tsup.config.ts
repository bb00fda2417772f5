import { defineConfig, type Options } from 'tsup';

const publicEntries = [
  'index',
  'compile/index',
  'parallel/threads/index',
  'parallel/queue/index',
  'plot/index',
];

/**
 * One output file for each source file. Bundlers can then drop what a program does not import, and
 * the subpaths share the main entry's classes.
 */
function modules(format: 'esm' | 'cjs', extension: string): Options {
  return {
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
    silent: true,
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
  };
}

export default defineConfig([
  modules('esm', '.mjs'),
  modules('cjs', '.js'),
  {
    // scripts/build.mjs has tsc write these, in half the time that tsup would take.
    entry: Object.fromEntries(publicEntries.map((name) => [name, `dist/declarations/${name}.d.ts`])),
    format: ['esm', 'cjs'],
    dts: { only: true },
    tsconfig: 'tsconfig.src.json',
    silent: true,
  },
]);
