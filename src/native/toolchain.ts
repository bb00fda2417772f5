// From C text to a loaded routine, by way of the cache. Whatever goes wrong becomes a reason to use WebAssembly.
// Where native routines have not been tested, a small one runs first in a child process, which is free to crash.
import { readFileSync, writeFileSync } from 'node:fs';
import { constants, homedir } from 'node:os';
import { basename, join, isAbsolute } from 'node:path';
import type { Backend } from '../codegen/backend';
import { cBackend, type Width, type Addon, type Toolchain } from '../codegen/c/backend';
import { defaultBackend } from '../codegen/default-backend';
import { log } from '../codegen/ir/elementary';
import { lower } from '../codegen/ir/lower';
import { scheduleOf } from '../codegen/ir/schedule';
import { Tape } from '../codegen/ir/tape';
import { messageOf } from '../errors/smc-error';
import { Cache, keyOf } from './cache';
import { Obstacle, runProgram, Compiler, LastingObstacle } from './compiler';

/** A symbol that is missing is then an error at once, and not a crash at its first use. */
const loadingFlags = (): number => constants.dlopen.RTLD_NOW;

const isTestedPlatform = (): boolean =>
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
function tryInChild(width: Width, fileOf: (source: string) => string, scratch: string): void {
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

/** Routines are never unloaded, and a process that runs out of memory mappings crashes. */
const MAX_LOADED = 1000;

/** Everything else that can throw here is a call of the file system. */
const reasonOf = (thrown: unknown): string =>
  thrown instanceof Obstacle ? thrown.message : `a cache that cannot be used (${messageOf(thrown)})`;

function open(file: string): Addon {
  const addon = { exports: {} };
  try {
    process.dlopen(addon, file, loadingFlags());
  } catch (thrown) {
    throw new LastingObstacle(`a routine that this process may not or cannot load (${messageOf(thrown)})`);
  }
  return addon.exports as Addon;
}

class SystemToolchain implements Toolchain {
  readonly width;
  private readonly outcomes = new Map<string, Addon | string>();
  /** Once it is set, only routines that are in the cache are tried. */
  private lasting: LastingObstacle | undefined;

  constructor(
    private readonly compiler: Compiler,
    private readonly folder: string,
  ) {
    this.width = compiler.width;
  }

  load(source: string): Addon | string {
    const key = keyOf(source);
    let outcome = this.outcomes.get(key);
    if (outcome !== undefined) return outcome;
    if (this.outcomes.size === MAX_LOADED)
      return `more routines than the ${MAX_LOADED} that a thread may load`;
    try {
      outcome = this.withCache((cache) => open(this.fileOf(source, cache)));
    } catch (thrown) {
      if (thrown instanceof LastingObstacle) this.lasting = thrown;
      outcome = reasonOf(thrown);
    }
    this.outcomes.set(key, outcome);
    return outcome;
  }

  tryInChild(): void {
    this.withCache((cache) => tryInChild(this.width, (source) => this.fileOf(source, cache), cache.scratch));
  }

  /** A copy of the checked bytes. A loaded file that is then changed crashes the process, so no entry is itself loaded. */
  private fileOf(source: string, cache: Cache): string {
    const key = keyOf(this.compiler.identity, source);
    let bytes = cache.read(key);
    if (bytes === undefined) {
      if (this.lasting) throw this.lasting;
      cache.write(key, (bytes = this.compiler.build(source, cache.scratch)));
    }
    const file = join(cache.scratch, `${key}.node`);
    writeFileSync(file, bytes, { mode: 0o700 });
    return file;
  }

  private withCache<Made>(work: (cache: Cache) => Made): Made {
    const cache = new Cache(this.folder);
    try {
      return work(cache);
    } finally {
      cache.close();
    }
  }
}

/** A back end that works here, or what stands in the way. The arguments are `CC` and `XDG_CACHE_HOME`. */
export function findBackend(chosen = '', cacheHome = ''): Backend | string {
  // There an addon must be linked against the program that loads it.
  if (process.platform === 'win32') return 'Windows as its platform, which is not supported';
  try {
    const home = isAbsolute(cacheHome) ? cacheHome : join(homedir(), '.cache');
    const toolchain = new SystemToolchain(new Compiler(chosen || 'cc'), join(home, 'sequential-monte-carlo'));
    // `CC` may hold flags for another processor.
    if (chosen || !isTestedPlatform()) toolchain.tryInChild();
    return cBackend(toolchain);
  } catch (thrown) {
    return reasonOf(thrown);
  }
}
