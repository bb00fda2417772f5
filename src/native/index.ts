import { execFileSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { existsSync, mkdirSync, renameSync, writeFileSync } from 'node:fs';
import { type Addon, cBackend, type Width } from '../codegen/c/backend';
import type { ModelBackend } from '../compile/factory';

// DRAFT, to be replaced.
export function nativeBackend(): ModelBackend {
  const flags =
    '-O2 -march=native -ffp-contract=off -fno-math-errno -fno-trapping-math -fPIC -shared -nostdlib -xc'.split(
      ' ',
    );
  const backend = cBackend({
    width: Number(process.env.W ?? 8) as Width,
    load(source) {
      mkdirSync('/tmp/draft', { recursive: true });
      const file = `/tmp/draft/${createHash('sha256').update(source).digest('hex').slice(0, 12)}`;
      if (!existsSync(`${file}.node`)) {
        writeFileSync(`${file}.c`, source);
        execFileSync('cc', [...flags, `${file}.c`, '-o', `${file}.${process.pid}`]);
        renameSync(`${file}.${process.pid}`, `${file}.node`);
      }
      const addon = { exports: {} };
      process.dlopen(addon, `${file}.node`);
      return addon.exports as Addon;
    },
  });
  return { name: 'native', ...backend };
}
