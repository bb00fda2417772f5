// From C text to a loaded routine, by way of the cache. Whatever goes wrong becomes a reason to use WebAssembly.
import { writeFileSync } from 'node:fs';
import { homedir } from 'node:os';
import { isAbsolute, join } from 'node:path';
import type { Backend } from '../codegen/backend';
import { type Addon, cBackend, type Toolchain } from '../codegen/c/backend';
import { messageOf } from '../errors/smc-error';
import { Cache, keyOf } from './cache';
import { Compiler, LastingObstacle, Obstacle } from './compiler';
import { isTestedPlatform, loadingFlags, tryInChild } from './trial';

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
