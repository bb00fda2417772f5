// The language cannot tell whether an object has state beside its fields: private members, entries in a WeakMap, the
// slots of a built-in class. A copy would lack that state, so it is found by how the copy behaves.
import { SmcError } from '../errors/smc-error';

type Fields = Record<string, unknown>;
type Method = (this: unknown, ...given: unknown[]) => unknown;

interface ClassInfo {
  /** Whether a getter has shown that a copy of the fields is not whole. */
  readonly hidesState: boolean;
  /** The methods, as a copy has them. */
  readonly methods: PropertyDescriptorMap;
}

const classInfos = /* @__PURE__ */ new WeakMap<object, ClassInfo>();
/** What each copy was made from, and whether its methods have turned out to need it. */
const sources = /* @__PURE__ */ new WeakMap<object, { readonly original: object; isNeeded: boolean }>();
/** What could be seen of each instance that must not change. */
const lastSeen = /* @__PURE__ */ new WeakMap<object, unknown[]>();

export const kindOf = (value: object): string => Object.prototype.toString.call(value).slice(8, -1);

/** The prototypes of an object's classes, from its own up. */
export function classesOf(value: object): object[] {
  const prototype = Object.getPrototypeOf(value);
  return prototype === null || Object.getPrototypeOf(prototype) === null
    ? []
    : [prototype, ...classesOf(prototype)];
}

/** What an object inherits from its classes. */
function membersOf(value: object): [string, PropertyDescriptor][] {
  const descriptors = classesOf(value).map(Object.getOwnPropertyDescriptors).reverse();
  return Object.entries(Object.assign({}, ...descriptors));
}

/** Undefined if a getter throws. */
function read(value: object, name: string): unknown {
  try {
    return (value as Fields)[name];
  } catch {
    return undefined;
  }
}

/** The numbers and such in a value's fields and getters, to some depth. */
function visibleIn(value: unknown, depth = 3): unknown[] {
  if (typeof value === 'function') return [];
  if (typeof value !== 'object' || value === null) return [value];
  if (depth === 0) return [];
  const getters = ArrayBuffer.isView(value) ? [] : membersOf(value).filter(([, { get }]) => get);
  const names = [...Object.keys(value), ...getters.map(([name]) => name)];
  return names.flatMap((name) => visibleIn(read(value, name), depth - 1));
}

/** Refuses an instance unless what was seen of it at two times is the same. */
function checkUnchanged(value: object, first: unknown[], later: unknown[]): void {
  if (later.every((seen, k) => Object.is(seen, first[k]))) return;
  const message = `An instance of ${value.constructor?.name} was changed after it had been given as data. It has private fields, so no copy of it could be kept. Make a new one each time, or give the class a clone().`;
  throw new SmcError('INVALID_OBSERVATION', message);
}

/** A method for copies. If it fails on one as a missing private member does, the original answers from then on. */
function fallingBack(method: Method): Method {
  const originalOf = (value: unknown): unknown => sources.get(value as object)?.original ?? value;
  return function (...given) {
    const source = sources.get(this as object);
    if (source?.isNeeded) return method.apply(source.original, given.map(originalOf));
    try {
      return method.apply(this, given);
    } catch (thrown) {
      if (source === undefined || !(thrown instanceof TypeError)) throw thrown;
      const { original } = source;
      const seen = visibleIn(original);
      // A mistake in the method itself is thrown again here.
      const result = method.apply(original, given.map(originalOf));
      checkUnchanged(original, visibleIn(this), seen);
      lastSeen.set(original, visibleIn(original));
      source.isNeeded = true;
      return result;
    }
  };
}

function withFieldsOf(value: object, methods?: PropertyDescriptorMap): object {
  return Object.create(Object.getPrototypeOf(value), {
    ...methods,
    ...Object.getOwnPropertyDescriptors(value),
  });
}

/** A class is judged by its first instance. */
function classInfoOf(value: object): ClassInfo {
  const prototype = Object.getPrototypeOf(value);
  let info = classInfos.get(prototype);
  if (info === undefined) {
    const [members, trial] = [membersOf(value), withFieldsOf(value)];
    const methods = members
      .filter(([name, { value }]) => typeof value === 'function' && name !== 'constructor')
      .map(([name, member]) => [name, { ...member, enumerable: false, value: fallingBack(member.value) }]);
    info = {
      hidesState: members.some(
        ([name, { get }]) => get && typeof read(trial, name) !== typeof read(value, name),
      ),
      methods: Object.fromEntries(methods),
    };
    classInfos.set(prototype, info);
  }
  return info;
}

/**
 * A copy of an instance that may still share the objects in it: its own `clone()`, or else a copy of its fields.
 * Undefined if it must be shared, and then it is refused if it is seen to have changed.
 */
export function copyInstance(value: object): object | undefined {
  const { hidesState, methods } = classInfoOf(value);
  const isOpaque = hidesState || Reflect.ownKeys(value).length === 0;
  const { clone } = value as Fields;
  const cloned: unknown =
    typeof clone === 'function' && (isOpaque || clone.length === 0) ? clone.call(value) : undefined;
  // A clone that is inherited may give an instance of the parent class, which will do only if nothing else can.
  if (cloned !== value && Object(cloned) === cloned)
    if (isOpaque || Object.getPrototypeOf(cloned) === Object.getPrototypeOf(value)) return cloned as object;
  if (isOpaque || lastSeen.has(value)) {
    const seen = visibleIn(value);
    checkUnchanged(value, lastSeen.get(value) ?? seen, seen);
    lastSeen.set(value, seen);
  }
  if (isOpaque) return undefined;
  const copy = withFieldsOf(value, methods);
  sources.set(copy, { original: sources.get(value)?.original ?? value, isNeeded: false });
  return copy;
}
