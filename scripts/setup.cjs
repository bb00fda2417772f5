// Makes a fresh clone ready to run: installs the dependencies and compiles the routines, if need be.
// ts-node loads it too, so that no example runs on the routines of an earlier edit.
/* global require, __dirname */
/* eslint-disable @typescript-eslint/no-require-imports -- ts-node loads only CommonJS. */
const { execSync } = require('node:child_process');
const { readdirSync, statSync } = require('node:fs');
const { join } = require('node:path');

const root = join(__dirname, '..');
const modified = (path) => statSync(join(root, path), { throwIfNoEntry: false })?.mtimeMs;
// Set-up talk goes to stderr, which leaves stdout to the command that was asked for.
const run = (command) => execSync(command, { cwd: root, stdio: ['ignore', 2, 2] });

if (modified('node_modules/assemblyscript') === undefined)
  run('npm ci --include=dev --ignore-scripts --no-audit --no-fund');

const built = modified('src/numeric/simd-binary.generated.ts') ?? -Infinity;
const sources = readdirSync(join(root, 'src/numeric/assembly')).map((name) => `src/numeric/assembly/${name}`);
if (sources.some((path) => modified(path) > built)) run('node scripts/build-simd.mjs');
