// The system's C compiler. No shell is used, and its arguments are fixed words and the cache's own paths.
import { spawnSync } from 'node:child_process';
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Width } from '../codegen/c/backend';
import { messageOf } from '../errors/smc-error';

/** The time limit grows with the text. It is over ten times what GCC needs, since the machine may be slow or busy. */
const TIME_LIMIT = { leastSeconds: 10, linesPerSecond: 150 };
const LONGEST_QUOTE = 200;

/** What stands in the way of native code, in words that can follow "it has". */
export class Obstacle extends Error {}
/** One that the next routine would meet too, perhaps after a long wait. */
export class LastingObstacle extends Obstacle {}

/**
 * Runs a program to its end, and returns what it printed.
 *
 * @param subject - What an obstacle calls it.
 */
export function runProgram(
  subject: string,
  [program, ...words]: readonly string[],
  input = '',
  env: NodeJS.ProcessEnv = {},
): string {
  const lines = input.split('\n').length;
  const seconds = Math.max(TIME_LIMIT.leastSeconds, Math.ceil(lines / TIME_LIMIT.linesPerSecond));
  const options = {
    input,
    env: { ...process.env, ...env },
    encoding: 'utf8',
    timeout: 1000 * seconds,
    killSignal: 'SIGKILL',
    // A compiler starts other programs. In a process group of their own, they can all be stopped.
    detached: true,
  } as const;
  let ended;
  try {
    ended = spawnSync(program, words, options);
    if (ended.error && !ended.pid) throw ended.error;
  } catch (thrown) {
    throw new LastingObstacle(`${subject} that could not be started (${messageOf(thrown)})`);
  }
  const { error, pid, status, signal, stdout, stderr } = ended;
  if (status === 0 && !error) return stdout;
  if ((error as NodeJS.ErrnoException | undefined)?.code === 'ETIMEDOUT') {
    try {
      process.kill(-pid, 'SIGKILL');
    } catch {
      // It had started no others.
    }
    throw new LastingObstacle(`${subject} that took more than ${seconds} seconds`);
  }
  const complaint = stderr.match(/^.*error.*$/im)?.[0] ?? stderr.trim().split('\n')[0];
  throw new Obstacle(
    `${subject} that failed (${complaint.slice(0, LONGEST_QUOTE) || (signal ?? `exit code ${status}`)})`,
  );
}

/** They follow those in `CC`, and so overrule them. */
const FLAGS = [
  '-O2',
  // On Arm, every processor has the vectors that are used.
  ...(process.arch === 'x64' ? ['-march=native'] : []),
  // Reordered or fused arithmetic would change the bits, and "fast" arithmetic drops tests for NaN.
  '-fno-fast-math',
  '-ffp-contract=off',
  // These two change no result, and let roots and comparisons be vector instructions.
  '-fno-math-errno',
  '-fno-trapping-math',
  '-fPIC',
  '-w',
];
/** The running program supplies whatever a routine calls. */
const LINKING = [
  '-shared',
  ...(process.platform === 'darwin' ? ['-undefined', 'dynamic_lookup'] : ['-nostdlib']),
];

const INEXACT = /^#define (__FAST_MATH__|__ASSOCIATIVE_MATH__|__RECIPROCAL_MATH__|__FINITE_MATH_ONLY__) 1$/m;

export class Compiler {
  readonly width: Width;
  /** All that settles what it makes of a text. Its macros name its version and the processor's instructions. */
  readonly identity: string;
  private readonly command: readonly string[];

  /** `name` is a program, perhaps with arguments after spaces. */
  constructor(name: string) {
    this.command = [...(/\s/.test(name) && !existsSync(name) ? name.split(/\s+/) : [name]), ...FLAGS];
    const macros = runProgram('a C compiler', [...this.command, '-dM', '-E', '-xc', '-']);
    const defines = (macro: string): boolean => macros.includes(`#define ${macro} `);
    if (!defines('__GNUC__')) throw new Obstacle('a C compiler that is neither GCC nor Clang');
    if (INEXACT.test(macros)) throw new Obstacle('a C compiler that is set to use inexact arithmetic');
    this.width = defines('__AVX512F__') ? 8 : defines('__AVX2__') ? 4 : 2;
    this.identity = JSON.stringify([this.command, LINKING, macros]);
  }

  /** A shared library. All files are made in `scratch`, so that a compiler that is stopped leaves none elsewhere. */
  build(source: string, scratch: string): Buffer {
    const file = join(scratch, 'built.node');
    const command = [...this.command, ...LINKING, '-o', file, '-xc', '-'];
    runProgram('a C compiler', command, source, { TMPDIR: scratch });
    if (!existsSync(file)) throw new Obstacle('a C compiler that wrote no file');
    return readFileSync(file);
  }
}
