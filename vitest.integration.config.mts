import { defineConfig } from 'vitest/config';
import { importsAsConstants } from './vitest.config.mts';

// These tests use the built package, and need Redis and Chromium.
export default defineConfig({
  plugins: [importsAsConstants],
  test: {
    include: ['test/integration/**/*.test.ts'],
    testTimeout: 600_000,
    hookTimeout: 600_000,
    maxWorkers: 2,
    maxConcurrency: 2,
    server: { deps: { external: [/\/dist\//, /\/integration\/programs\//] } },
  },
});
