// Where native routines have not been tested, a small one runs first in a child process, which is free to crash.
import { readFileSync, writeFileSync } from 'node:fs';
import { constants } from 'node:os';
import { basename, join } from 'node:path';
import type { Backend } from '../codegen/backend';
import { cBackend, type Width } from '../codegen/c/backend';
import { defaultBackend } from '../codegen/default-backend';
import { log } from '../codegen/ir/elementary';
import { lower } from '../codegen/ir/lower';
import { scheduleOf } from '../codegen/ir/schedule';
import { Tape } from '../codegen/ir/tape';
import { Obstacle, runProgram } from './compiler';

/** A symbol that is missing is then an error at once, and not a crash at its first use. */
export const loadingFlags = (): number => constants.dlopen.RTLD_NOW;

export const isTestedPlatform = (): boolean =>
  process.platform === 'linux' && process.arch === 'x64' && !process.versions.bun && !process.versions.deno;

const CHILD = `
  const { readFileSync, writeFileSync } = require('node:fs');
  const [library, file, flags] = process.argv.slice(2);
  const addon = { exports: {} };
  process.dlopen(addon, library, Number(flags));
  const memory = new Float64Array(new Uint8Array(readFileSync(file)).buffer);
  addon.exports.run(memory, () => { throw new Error('The routine asked for a host.'); });
  writeFileSync(file, new Uint8Array(memory.buffer));`;

/** Fused products, wider intermediate numbers and a wrong rounding would each change some of these results. */
function resultsOn(backend: Backend): number[] {
  const t = new Tape();
  const x = t.node('column', [], 0);
  const results = [log(t, x), t.node('sqrt', [x]), t.node('floor', [x]), t.minus(t.times(x, x), x)];
  const schedule = scheduleOf(lower({ results }));
  const routine = backend.compile(schedule);
  if (typeof routine === 'string') throw new Obstacle(routine);
  const numbers = Float64Array.from({ length: 61 }, (_, k) => (k + 1) / 7);
  const given = { numbers, length: 0 };
  const { stored } = routine.run({ size: numbers.length, columns: [numbers], scalars: [], given });
  return schedule.places.flatMap((place) => [...stored[place]]);
}

/** Throws unless the routine runs and gives WebAssembly's bits. `fileOf` builds a text. */
export function tryInChild(width: Width, fileOf: (source: string) => string, scratch: string): void {
  // Any other program, such as a packaged application, would start a second copy of itself.
  if (!/^(node|bun|deno)/.test(basename(process.execPath)))
    throw new Obstacle('a host that cannot try a routine in a child process');
  const [script, file] = [join(scratch, 'trial.cjs'), join(scratch, 'memory')];
  writeFileSync(script, CHILD);
  const runtime = [process.execPath, ...(process.versions.deno ? ['run', '-A'] : [])];
  const inChild = cBackend({
    width,
    load: (source) => ({
      run(memory) {
        const bytes = new Uint8Array(memory.buffer, memory.byteOffset, memory.byteLength);
        writeFileSync(file, bytes);
        const command = [...runtime, script, fileOf(source), file, String(loadingFlags())];
        runProgram('a trial routine', command, '', { NODE_OPTIONS: '' });
        bytes.set(readFileSync(file));
        return 0;
      },
    }),
  });
  // The child goes first, so that it does not find the right results already in the memory.
  const [found, expected] = [resultsOn(inChild), resultsOn(defaultBackend)];
  if (found.some((value, k) => !Object.is(value, expected[k])))
    throw new Obstacle("a trial routine whose results differ from WebAssembly's");
}
