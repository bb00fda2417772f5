// Copies of a user's data, with their types, and the test of whether the data still equal them.
import { isRecord } from '../errors/checks';
import { SmcError } from '../errors/smc-error';

type Fields = Record<string | symbol, unknown>;

/** Whether an instance has state that its fields do not show. */
type HiddenTest = (value: object) => boolean;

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

const gettersOf = (value: object): string[] =>
  classesOf(value).flatMap((prototype) =>
    Object.entries(Object.getOwnPropertyDescriptors(prototype)).flatMap(([name, { get }]) =>
      get ? [name] : [],
    ),
  );

/** Undefined if a getter throws. */
function memberOf(value: object, name: string): unknown {
  try {
    return (value as Fields)[name];
  } catch {
    return undefined;
  }
}

const withFieldsOf = (value: object, shell: object = {}): object =>
  Object.defineProperties(
    Object.setPrototypeOf(shell, Object.getPrototypeOf(value)),
    Object.getOwnPropertyDescriptors(value),
  );

/** Whether it is built in, or has a getter that answers for it but not for a copy of its fields. */
export function showsHiddenState(value: object): boolean {
  if (kindOf(value) !== 'Object' && Object.keys(value).length === 0) return true;
  const prototype = Object.getPrototypeOf(value);
  if (hiders.has(prototype)) return hiders.get(prototype) === true;
  const answers = (holder: object, name: string): boolean => !Object.is(memberOf(holder, name) ?? NaN, NaN);
  const trial = withFieldsOf(value);
  const silent = gettersOf(value).filter((name) => !answers(trial, name));
  const isHidden = silent.some((name) => answers(value, name));
  // A getter that answers for neither may do so for another instance.
  if (isHidden || silent.length === 0) hiders.set(prototype, isHidden);
  return isHidden;
}

export const hasClone = (value: object): value is { clone(): object } =>
  !isRecord(value) && typeof (value as Fields).clone === 'function';

/** State that only methods read cannot be detected, so a class that offers a `clone` is taken to need it. */
const mayHideState: HiddenTest = (value) =>
  (hasClone(value) && !Object.isFrozen(value)) || showsHiddenState(value);

/** The numbers and such in a value's fields and getters, to some depth. */
function sightOf(value: unknown, depth = 3): unknown[] {
  if (Object(value) !== value) return [value];
  if (depth === 0 || typeof value === 'function') return [];
  const own = value as object;
  const getters = ArrayBuffer.isView(own) ? [] : gettersOf(own);
  return [...Object.keys(own), ...getters].flatMap((name) => sightOf(memberOf(own, name), depth - 1));
}

function checkUnchanged(value: object): void {
  const [first, now] = [firstSights.get(value), sightOf(value)];
  if (first === undefined) firstSights.set(value, now);
  else if (now.some((seen, k) => !Object.is(seen, first[k]))) {
    const message = `An instance of ${value.constructor?.name} was changed after it had been given as data. It has private fields or other hidden state, so no copy of it could be kept. Make a new one each time, or give the class a clone().`;
    throw new SmcError('INVALID_OBSERVATION', message);
  }
}

/** A copy that still shares the objects in it, or undefined for what cannot be copied. */
function shellOf(value: object, isHidden: HiddenTest): object | undefined {
  if (Array.isArray(value))
    return Object.keys(value).length > value.length ? Object.assign(value.slice(), value) : value.slice();
  if (isRecord(value))
    return Object.getPrototypeOf(value) === null ? Object.assign(Object.create(null), value) : { ...value };
  const kind = kindOf(value);
  if (kind === 'DataView' || kind === 'ArrayBuffer' || kind === 'Date')
    return withFieldsOf(value, structuredClone(value));
  // Not the array's own `slice`, since a Buffer's makes no copy.
  if (ArrayBuffer.isView(value)) return Uint8Array.prototype.slice.call(value);
  if (kind === 'Map') return withFieldsOf(value, new Map(value as Map<unknown, unknown>));
  if (kind === 'Set') return withFieldsOf(value, new Set(value as Set<unknown>));
  if (!isHidden(value)) return withFieldsOf(value);
  const clone = hasClone(value) ? value.clone() : undefined;
  return clone === value ? undefined : clone;
}

export interface CopyRules {
  /** Gives the copy of an object that needs no new one. */
  readonly known?: (part: object) => object | undefined;
  readonly isHidden?: HiddenTest;
  /** Is filled with the copy of each object. */
  readonly copies?: Map<unknown, unknown>;
}

/**
 * A deep copy. Functions and frozen instances are shared. So is an instance with hidden state and no `clone`, which is
 * refused if it is seen to have changed. By default, state that only methods read is not found, and the copy lacks it:
 * data that go back to the user's code need `keepData`.
 */
export function copyData<Value>(value: Value, rules: CopyRules = {}): Value {
  if (Object(value) !== value) return value;
  const { known, isHidden = mayHideState, copies = new Map<unknown, unknown>() } = rules;
  const shells: object[] = [];
  const copyOf = (part: unknown): unknown => {
    if (Object(part) !== part || copies.has(part)) return copies.get(part) ?? part;
    const own = part as object;
    const ready = known?.(own);
    if (ready !== undefined) return (copies.set(own, ready), ready);
    const isPlain = Array.isArray(own) || isRecord(own) || ArrayBuffer.isView(own);
    const isShared =
      typeof part === 'function' ||
      (!isPlain && Object.isFrozen(own) && kindOf(own) === 'Object' && !isHidden(own));
    const shell = isShared ? undefined : shellOf(own, isHidden);
    if (shell === undefined && !isShared) checkUnchanged(own);
    if (shell !== undefined && !ArrayBuffer.isView(shell)) shells.push(shell);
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
  for (const shell of shells) if (shell instanceof Map || shell instanceof Set) renewKeys(shell, copies);
  return root as Value;
}

/** A key that is also found elsewhere in the data must be that part's copy. Other keys stay as they are. */
function renewKeys(collection: Map<unknown, unknown> | Set<unknown>, copies: Map<unknown, unknown>): void {
  const entries = [...collection.entries()];
  if (!entries.some(([key]) => copies.has(key))) return;
  collection.clear();
  for (const [key, entry] of entries) {
    if (collection instanceof Map) collection.set(copies.get(key) ?? key, entry);
    else collection.add(copies.get(key) ?? key);
  }
}

/** An object and its copy. */
interface Pair {
  readonly original: object;
  readonly copy: object;
  /** For an array, whether it has fields besides its entries. */
  readonly isNamed: boolean;
  /** Lists symbols and fields that are not enumerable only where the copy may have them, since that is slow. */
  readonly keysOf: (value: object) => (string | symbol)[];
  /** For an array of numbers, itself. For an array of those, the rows that it had. */
  readonly rows: readonly (readonly number[])[] | undefined;
}

const hasNames = (value: object): boolean =>
  Array.isArray(value) && Object.keys(value).length !== value.length;

const isNumbers = (value: unknown): value is number[] =>
  Array.isArray(value) && !hasNames(value) && value.every((entry) => typeof entry === 'number');

/** Tables have a loop of their own. Once a loop has indexed an array of objects, V8 boxes the numbers of all that it meets. */
function sameRows(
  rows: readonly unknown[],
  before: readonly (readonly number[])[],
  copies: readonly number[][],
): boolean {
  if (rows.length !== before.length || copies.length !== before.length) return false;
  for (let i = 0; i < before.length; i++) {
    const row = before[i];
    const copy = copies[i];
    if (rows[i] !== row || row.length !== copy.length) return false;
    for (let k = 0; k < row.length; k++) {
      const x = row[k];
      const y = copy[k];
      if (x === y ? x === 0 && 1 / x !== 1 / y : x === x || y === y) return false;
    }
  }
  return true;
}

function sameBytes(a: ArrayBufferView, b: ArrayBufferView): boolean {
  const { byteLength } = a;
  if (byteLength !== b.byteLength) return false;
  const words = a.byteOffset % 4 === 0 && b.byteOffset % 4 === 0 ? Math.floor(byteLength / 4) : 0;
  if (words > 0) {
    const [x, y] = [a, b].map(({ buffer, byteOffset }) => new Int32Array(buffer, byteOffset, words));
    for (let k = 0; k < words; k++) if (x[k] !== y[k]) return false;
  }
  const [x, y] = [a, b].map(({ buffer, byteOffset }) => new Uint8Array(buffer, byteOffset, byteLength));
  for (let k = 4 * words; k < byteLength; k++) if (x[k] !== y[k]) return false;
  return true;
}

/**
 * Tells whether a value still equals its copy, down to which of its parts are one object. What `isHidden` picks out is
 * taken to have changed. The first comparison lists the parts, so later ones are one quick pass. They miss only a named
 * field that an array of none has gained, since finding one means listing every index.
 */
export class Comparison {
  /** The copy of each object in the value. */
  readonly copies = new Map<object, object>();
  private readonly pairs: Pair[] = [];
  /** The objects that the first comparison met, each followed by its copy, and how many of them this one has met. */
  private readonly met: unknown[] = [];
  private count = 0;
  private isFirst = true;
  /** The answer of the first comparison. */
  readonly held: boolean;

  constructor(
    readonly original: unknown,
    private readonly copy: unknown,
    private readonly isHidden?: HiddenTest,
  ) {
    this.held = this.compare();
    this.isFirst = false;
  }

  holds(): boolean {
    this.count = 0;
    return this.held && this.compare() && this.count === this.met.length;
  }

  private compare(): boolean {
    const { pairs } = this;
    if (!this.same(this.original, this.copy)) return false;
    for (let k = 0; k < pairs.length; k++) if (!this.sameParts(pairs[k])) return false;
    return true;
  }

  /** Two objects are put off until their pair's turn. */
  private same(a: unknown, b: unknown): boolean {
    const { met, copies } = this;
    if (Object.is(a, b)) return true;
    if (!this.isFirst) return met[this.count++] === a && met[this.count++] === b;
    if (typeof a !== 'object' || typeof b !== 'object' || a === null || b === null) return false;
    met.push(a, b);
    if (copies.has(a)) return copies.get(a) === b;
    copies.set(a, b);
    const isNamed = hasNames(a) || hasNames(b);
    let rows: number[][] | undefined;
    if (isNumbers(a) && isNumbers(b)) rows = [a];
    else if (!isNamed && Array.isArray(a) && Array.isArray(b) && a.every(isNumbers) && b.every(isNumbers)) {
      rows = a.slice();
      for (let k = 0; k < a.length; k++) {
        if ((copies.get(a[k]) ?? b[k]) !== b[k]) return false;
        if (a[k] !== b[k]) copies.set(a[k], b[k]);
      }
    }
    const isPlain = Array.isArray(b) || (isRecord(b) && Object.getOwnPropertySymbols(b).length === 0);
    this.pairs.push({ original: a, copy: b, isNamed, keysOf: isPlain ? Object.keys : Reflect.ownKeys, rows });
    return kindOf(a) === kindOf(b);
  }

  private sameEntries(a: readonly unknown[], b: readonly unknown[]): boolean {
    if (a.length !== b.length) return false;
    for (let k = 0; k < a.length; k++) if (!this.same(a[k], b[k])) return false;
    return true;
  }

  private sameParts({ original: a, copy: b, isNamed, keysOf, rows }: Pair): boolean {
    if (rows?.[0] === a) return sameRows(rows, rows, [b as number[]]);
    if (rows) return sameRows(a as unknown[], rows, b as number[][]);
    if (Array.isArray(a) && !isNamed) return this.sameEntries(a, b as unknown[]);
    if (ArrayBuffer.isView(a)) return sameBytes(a, b as ArrayBufferView);
    if (!isRecord(a) && !this.sameInside(a, b)) return false;
    const [keys, others] = [keysOf(a), keysOf(b)];
    if (keys.length !== others.length) return false;
    for (let k = 0; k < keys.length; k++)
      if (keys[k] !== others[k] || !this.same((a as Fields)[keys[k]], (b as Fields)[keys[k]])) return false;
    return true;
  }

  /** What an object holds besides its fields. */
  private sameInside(a: object, b: object): boolean {
    if (Object.getPrototypeOf(a) !== Object.getPrototypeOf(b)) return false;
    if (Array.isArray(a)) return a.length === (b as unknown[]).length;
    // Not by instanceof, which misses those of another realm.
    const kind = kindOf(a);
    if (kind === 'Date') return Object.is((a as Date).getTime(), (b as Date).getTime());
    if (kind === 'ArrayBuffer')
      return sameBytes(new DataView(a as ArrayBuffer), new DataView(b as ArrayBuffer));
    if (kind !== 'Map' && kind !== 'Set') return !this.isHidden?.(a);
    const [x, y] = [a, b] as Map<unknown, unknown>[];
    return (
      this.sameEntries([...x.keys()], [...y.keys()]) && this.sameEntries([...x.values()], [...y.values()])
    );
  }
}
