// Built routines, kept between runs. Processes and threads share the folder without locks: an entry appears whole, by a
// rename, and any of them may remove one at any time.
import { createHash } from 'node:crypto';
import * as fs from 'node:fs';
import { dirname, join } from 'node:path';
import { LastingObstacle } from './compiler';

/** Some 1,500 small routines. Those that were used longest ago go first. */
const MAX_BYTES = 32 * 2 ** 20;
/** A scratch folder of this age was left by a process that was killed. */
const ABANDONED_MILLISECONDS = 3_600_000;
const [ENTRY, SCRATCH] = ['routine-', 'scratch-'];

const digestOf = (...parts: readonly (string | Buffer)[]): Buffer =>
  parts.reduce((hash, part) => hash.update(part), createHash('sha256')).digest();

export const keyOf = (...parts: readonly string[]): string => digestOf(...parts).toString('hex');

/** Whoever can write to the folder, or can replace one above it, can run code in this process. */
function checkPrivate(folder: string): void {
  const user = process.geteuid?.();
  const refuse = (path: string): never => {
    throw new LastingObstacle(`a cache that is not private, since other users have access to ${path}`);
  };
  const { uid, mode } = fs.statSync(folder);
  if (uid !== user || mode & 0o077) refuse(folder);
  for (let path = folder; path !== dirname(path);) {
    const { uid, mode } = fs.statSync((path = dirname(path)));
    // In a sticky folder, such as /tmp, only an entry's owner can replace it.
    const isOpenToAll = (mode & 0o1002) === 0o0002;
    if ((uid !== user && uid !== 0) || isOpenToAll) refuse(path);
  }
}

/** An entry is a digest of its key and its bytes, and then those bytes. So a damaged or misnamed one is never used. */
export class Cache {
  /** A new, empty folder for this user of the cache alone, until it calls `close`. */
  readonly scratch: string;
  private readonly folder: string;

  /** It is opened afresh for each routine, since the folder may be deleted at any time. */
  constructor(folder: string) {
    fs.mkdirSync(folder, { recursive: true, mode: 0o700 });
    this.folder = fs.realpathSync(folder);
    checkPrivate(this.folder);
    this.scratch = fs.mkdtempSync(join(this.folder, SCRATCH));
  }

  read(key: string): Buffer | undefined {
    const file = join(this.folder, ENTRY + key);
    try {
      const entry = fs.readFileSync(file);
      const [digest, bytes] = [entry.subarray(0, 32), entry.subarray(32)];
      fs.utimesSync(file, new Date(), new Date());
      return digest.equals(digestOf(key, bytes)) ? bytes : undefined;
    } catch {
      return undefined;
    }
  }

  write(key: string, bytes: Buffer): void {
    const file = join(this.scratch, 'entry');
    fs.writeFileSync(file, Buffer.concat([digestOf(key, bytes), bytes]), { mode: 0o600 });
    fs.renameSync(file, join(this.folder, ENTRY + key));
    this.prune();
  }

  close(): void {
    fs.rmSync(this.scratch, { recursive: true, force: true });
  }

  private prune(): void {
    const files = fs.readdirSync(this.folder).flatMap((name) => {
      const stats = fs.lstatSync(join(this.folder, name), { throwIfNoEntry: false });
      return stats ? { name, size: stats.size, age: Date.now() - stats.mtimeMs } : [];
    });
    let total = 0;
    for (const { name, size, age } of files.sort((a, b) => a.age - b.age)) {
      if (name.startsWith(ENTRY)) total += size;
      if (
        name.startsWith(ENTRY) ? total > MAX_BYTES : name.startsWith(SCRATCH) && age > ABANDONED_MILLISECONDS
      )
        fs.rmSync(join(this.folder, name), { recursive: true, force: true });
    }
  }
}
