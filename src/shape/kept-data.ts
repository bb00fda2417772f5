// The one rule for data that outlive a call. The library holds a copy, since the caller may reuse them. The user's code
// gets back each original part for as long as it equals its copy, since that code may rely on the part's identity.
import { Comparison, copyData, hasClone } from './copy-data';

const originals = /* @__PURE__ */ new WeakMap<object, object>();
/** For a copy, its comparison with what was last handed out for it. */
const handedOut = /* @__PURE__ */ new WeakMap<object, Comparison>();

/** A copy to hold. It, or any part of it, goes through {@link asGiven} on its way to the user's code. */
export function keepData<Value>(value: Value): Value {
  if (Object(value) !== value) return value;
  const copies = new Map<object, object>();
  const root = copyData(value, { copies });
  for (const [part, copy] of copies)
    // A part that is itself a kept copy stands for its own original.
    if (copy !== part) originals.set(copy, originals.get(part) ?? part);
  return root;
}

/** The original of a copy, if it still holds the same numbers and the very same objects. */
function unchangedOriginal(copy: object): object | undefined {
  const original = originals.get(copy);
  if (original === undefined) return undefined;
  const { held, copies } = new Comparison(original, copy);
  // A clone may hold state that no comparison sees.
  const isSame = ([part, own]: [object, object]): boolean => originals.get(own) === part && !hasClone(part);
  return held && [...copies].every(isSame) ? original : undefined;
}

/** Kept data as they were given. Good only until the caller next runs, so never store it. Other values pass through. */
export function asGiven<Value>(value: Value): Value {
  if (typeof value !== 'object' || value === null || !originals.has(value)) return value;
  const latest = handedOut.get(value);
  if (latest?.holds()) return latest.original as Value;
  const given = copyData(value, { known: unchangedOriginal });
  handedOut.set(value, new Comparison(given, value));
  return given;
}
