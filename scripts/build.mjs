// Builds dist/, unless it is already the build of these very sources.
import { createHash } from 'node:crypto';
import { existsSync, mkdirSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';

const STAMP = '.cache/build';
const INPUTS = [
  'src',
  'package.json',
  'package-lock.json',
  'tsconfig.json',
  'tsconfig.src.json',
  'scripts/write-dist.mjs',
  'scripts/build-simd.mjs',
];

function filesAt(path) {
  if (!existsSync(path)) return [];
  if (!statSync(path).isDirectory()) return [path];
  return readdirSync(path)
    .sort()
    .flatMap((name) => filesAt(join(path, name)));
}

function hashOf(paths) {
  const hash = createHash('sha256');
  for (const file of paths.flatMap(filesAt)) hash.update(`\0${file}\0`).update(readFileSync(file));
  return hash.digest('hex');
}

// The stamp covers dist/ too, so that a build that was edited or partly removed is made again.
const stamp = existsSync(STAMP) ? readFileSync(STAMP, 'utf8') : undefined;
if (stamp !== hashOf(INPUTS) + hashOf(['dist'])) {
  await import('./build-simd.mjs');
  // Taken first, so that a file saved during the build does not pass for built.
  const inputs = hashOf(INPUTS);
  await import('./write-dist.mjs');
  mkdirSync('.cache', { recursive: true });
  writeFileSync(STAMP, inputs + hashOf(['dist']));
}
