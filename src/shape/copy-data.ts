// The one rule for whatever the library keeps of a user's data: it is copied, with its type.
import { isRecord } from '../errors/checks';
import { SmcError } from '../errors/smc-error';

type Fields = Record<string, unknown>;

/** The source of a class that has private fields, as written or as a compiler leaves it; or of a built-in one. */
const HIDES_STATE = /\.#[\w$]|PrivateField|__private|\[native code\]/;

const hiders = /* @__PURE__ */ new WeakMap<object, boolean>();
/** What could be seen of each object that cannot be copied, when it was first kept. */
const firstSights = /* @__PURE__ */ new WeakMap<object, unknown[]>();

export const kindOf = (value: object): string => Object.prototype.toString.call(value).slice(8, -1);

/** The prototypes of an object's classes, from its own up. */
export function classesOf(value: object): object[] {
  const prototype = Object.getPrototypeOf(value);
  return prototype === null || Object.getPrototypeOf(prototype) === null
    ? []
    : [prototype, ...classesOf(prototype)];
}

function hidesState(prototype: object): boolean {
  if (!hiders.has(prototype)) hiders.set(prototype, HIDES_STATE.test(String(prototype.constructor)));
  return hiders.get(prototype) === true;
}

/** The numbers and such in a value's fields and getters, to some depth. */
function sightOf(value: unknown, depth = 3): unknown[] {
  if (Object(value) !== value) return [value];
  if (depth === 0 || typeof value === 'function') return [];
  const classes = ArrayBuffer.isView(value) ? [] : classesOf(value as object);
  const getters = classes.flatMap((prototype) =>
    Object.entries(Object.getOwnPropertyDescriptors(prototype)).flatMap(([name, { get }]) =>
      get ? [name] : [],
    ),
  );
  return [...Object.keys(value as object), ...getters].flatMap((name) => {
    try {
      return sightOf((value as Fields)[name], depth - 1);
    } catch {
      return [];
    }
  });
}

function checkUnchanged(value: object): void {
  const [first, now] = [firstSights.get(value), sightOf(value)];
  if (first === undefined) firstSights.set(value, now);
  else if (now.some((seen, k) => !Object.is(seen, first[k]))) {
    const message = `An instance of ${value.constructor?.name} was changed after it had been given as data. It has private fields, so no copy of it could be kept. Make a new one each time, or give the class a clone().`;
    throw new SmcError('INVALID_OBSERVATION', message);
  }
}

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
  else if (classesOf(value).some(hidesState)) return (value as { clone?(): object }).clone?.();
  else shell = {};
  return Object.defineProperties(
    Object.setPrototypeOf(shell, Object.getPrototypeOf(value)),
    Object.getOwnPropertyDescriptors(value),
  );
}

/**
 * A deep copy, for data that outlive a call, since the caller may reuse them. Functions and frozen instances are
 * shared. So is an instance with private members and no `clone`, which is refused if it is seen to have changed.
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
      typeof part === 'function' ||
      (!isPlain && Object.isFrozen(own) && kindOf(own) === 'Object' && !classesOf(own).some(hidesState));
    const shell = isShared ? undefined : shellOf(own);
    if (shell === undefined && !isShared) checkUnchanged(own);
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
