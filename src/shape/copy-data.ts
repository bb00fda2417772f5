// The one rule for whatever the library keeps of a user's data: it is copied, with its type.
import { isRecord } from '../errors/checks';
import { copyInstance, kindOf } from './instances';

type Fields = Record<string, unknown>;

/** A copy that still shares the objects in it, or undefined for what cannot be copied. */
function shellOf(value: object): object | undefined {
  if (Array.isArray(value))
    return Object.keys(value).length > value.length ? Object.assign(value.slice(), value) : value.slice();
  if (isRecord(value))
    return Object.getPrototypeOf(value) === null ? Object.assign(Object.create(null), value) : { ...value };
  const kind = kindOf(value);
  let shell: object;
  if (kind === 'DataView' || kind === 'ArrayBuffer' || kind === 'Date') shell = structuredClone(value);
  // Not the array's own `slice`, since a Buffer's makes no copy.
  else if (ArrayBuffer.isView(value)) return Uint8Array.prototype.slice.call(value);
  else if (kind === 'Map') shell = new Map(value as Map<unknown, unknown>);
  else if (kind === 'Set') shell = new Set(value as Set<unknown>);
  else return copyInstance(value);
  return Object.defineProperties(
    Object.setPrototypeOf(shell, Object.getPrototypeOf(value)),
    Object.getOwnPropertyDescriptors(value),
  );
}

/**
 * A deep copy, for data that outlive a call, since the caller may reuse them. Functions and frozen instances are
 * shared. So is an instance that {@link copyInstance} cannot copy.
 *
 * @param opaque - Gains the functions and instances in the copy, whose code could do anything.
 */
export function copyData<Value>(value: Value, opaque?: Set<unknown>): Value {
  if (Object(value) !== value) return value;
  const copies = new Map<unknown, unknown>();
  const shells: object[] = [];
  const copyOf = (part: unknown): unknown => {
    if (Object(part) !== part || copies.has(part)) return copies.get(part) ?? part;
    const own = part as object;
    const isPlain = Array.isArray(own) || isRecord(own) || ArrayBuffer.isView(own);
    const isShared =
      typeof part === 'function' || (!isPlain && Object.isFrozen(own) && kindOf(own) === 'Object');
    const shell = isShared ? undefined : shellOf(own);
    if (shell !== undefined && !ArrayBuffer.isView(shell)) shells.push(shell);
    if (!isPlain) opaque?.add(shell ?? own);
    copies.set(own, shell ?? own);
    return shell ?? own;
  };
  const root = copyOf(value);
  // A list and not recursion, since data may be nested deeply.
  for (const shell of shells) {
    if (!isRecord(shell) && kindOf(shell) === 'Map')
      for (const [key, entry] of shell as Map<unknown, unknown>)
        (shell as Map<unknown, unknown>).set(key, copyOf(entry));
    const isPlain = Array.isArray(shell) || isRecord(shell);
    for (const key of Object.keys(shell)) {
      const part =
        isPlain || Object.getOwnPropertyDescriptor(shell, key)?.writable ? (shell as Fields)[key] : undefined;
      if (Object(part) === part) (shell as Fields)[key] = copyOf(part);
    }
  }
  return root as Value;
}
