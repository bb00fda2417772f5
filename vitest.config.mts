import { readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { defineConfig, type Plugin } from 'vitest/config';

const inCheckout = (path: string): string => fileURLToPath(new URL(path, import.meta.url));
const paths: Record<string, string[]> = JSON.parse(readFileSync(inCheckout('tsconfig.json'), 'utf8'))
  .compilerOptions.paths;

const OWN_IMPORT = /^import (\{[^}]*\}) from ("(?:\.|sequential-monte-carlo)[^"]*");$/gm;

/**
 * Vitest turns each use of an import into a call of a getter, which slows hot loops. This reads each import once,
 * into a constant. That means the same as long as no module exports a variable or imports in a circle.
 */
export const importsAsConstants: Plugin = {
  name: 'imports-as-constants',
  enforce: 'post',
  transform: (code) => ({
    code: code.replace(OWN_IMPORT, (_, names: string, path: string, offset: number) => {
      const module = `__module${offset}`;
      return `import * as ${module} from ${path}; const ${names.replaceAll(' as ', ': ')} = ${module};`;
    }),
    // Every line stays where it was.
    map: null,
  }),
};

export default defineConfig({
  plugins: [importsAsConstants],
  resolve: {
    alias: Object.entries(paths).map(([name, [path]]) => ({
      find: new RegExp(`^${name}$`),
      replacement: inCheckout(path),
    })),
  },
  test: {
    include: ['test/**/*.test.ts'],
    exclude: ['test/integration/**'],
    testTimeout: 120_000,
    maxWorkers: 2,
    // Sharing modules between files saves loading and compiling the library for each.
    isolate: false,
  },
});
