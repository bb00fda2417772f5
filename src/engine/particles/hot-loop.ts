import { tileRoutines } from '../../numeric/tiles/routines';

/** A copy of a loop must be compiled afresh, which pays only after this many particles. */
const WARM_UP = 100_000;
const MAX_COPIES = 200;

type Loop = (size: number, ...rest: never[]) => void;

interface Entry<Body> {
  body: Body;
  work: number;
}

let entries: Map<Loop, Map<string, Entry<Loop>>> | undefined;
let copies = 0;

/**
 * Gives each of the users' callbacks its own copy of a loop. A JavaScript engine inlines a callback only into a
 * loop that has never called another, so a shared loop would slow down as more models ran. Copies are
 * made from the library's own source text alone. Where code cannot be made at run time, the shared
 * loop serves, with the same results.
 *
 * `loop` may refer to nothing outside itself, and must do nothing when its first argument is 0.
 */
export function hotLoop<Body extends Loop>(loop: Body, callback: unknown): (size: number) => Body {
  const entry = entryOf(loop, String(callback)) as Entry<Body>;
  return (size) => {
    if (entry.work < WARM_UP && (entry.work += size) >= WARM_UP) entry.body = copyOf(loop);
    return entry.body;
  };
}

/** Keyed by source text, so that a model that is built anew for each run keeps its compiled loop. */
function entryOf(loop: Loop, source: string): Entry<Loop> {
  entries ??= new Map();
  const known = entries.get(loop) ?? new Map<string, Entry<Loop>>();
  const entry = known.get(source) ?? { body: loop, work: 0 };
  entries.set(loop, known);
  if (known.size < MAX_COPIES) known.set(source, entry);
  return entry;
}

function copyOf<Body extends Loop>(loop: Body): Body {
  // A policy that forbids WebAssembly forbids this too, and need not be asked twice.
  if (copies >= MAX_COPIES || !tileRoutines().simd) return loop;
  try {
    // The count makes the text unique, or the engine would reuse one compiled function.
    const copy = new Function(`'use strict'; return (${loop.toString()}); // ${++copies}`)() as Body;
    // This throws if a build tool has made the loop depend on something outside it.
    copy(0);
    return copy;
  } catch {
    copies = MAX_COPIES;
    return loop;
  }
}
