import type { Node } from '../../codegen/ir/node';
import { isRecord } from '../../errors/checks';
import type { Context } from './context';
import { listMethod } from './list-methods';
import { choose, entryAt, lengthOf, type List, listOf, present } from './lists';
import { usable } from './numbers';
import { refuse, refuseChange } from './refusal';
import { assignEntry } from './tables';
import {
  Builtin,
  Guess,
  type Holder,
  isCallable,
  isPrimitive,
  type Key,
  Maybe,
  Sequence,
  Stored,
  Traced,
} from './values';

/** The global objects that a factory may name. */
export const GLOBALS: Readonly<Holder> = /* @__PURE__ */ Object.assign(Object.create(null), {
  undefined,
  Infinity,
  NaN,
  Math,
  Number,
  Array,
  Object,
  Float64Array,
  Float32Array,
  Int32Array,
  Int16Array,
  Int8Array,
  Uint32Array,
  Uint16Array,
  Uint8Array,
  parseFloat,
  parseInt,
  Error,
  RangeError,
  TypeError,
  JSON,
  isFinite,
  isNaN,
  String,
  Boolean,
  Map,
  Set,
});

const globals = /* @__PURE__ */ new Set(Object.values(GLOBALS).filter((value) => !isPrimitive(value)));

export const isGlobal = (value: unknown): boolean => globals.has(value);

function nameOf(cx: Context, key: unknown): string {
  const traced = key instanceof Maybe ? key.value : key;
  if (traced instanceof Traced) cx.pin(traced.node);
  if (!isPrimitive(key)) refuse('a field whose name is not known until the callback runs');
  return String(key) in Object.prototype ? refuse(`a field named ${String(key)}`) : String(key);
}

function memberOfList(cx: Context, list: List, key: unknown): unknown {
  if (key === 'length') return cx.numbers.number(lengthOf(cx, list));
  if (typeof key !== 'string') return entryAt(cx, list, indexOf(cx, key));
  const method = listMethod(key) ?? refuse(`the array method ${key}`);
  return new Builtin((...given) => method(cx, list, ...given));
}

function indexOf({ numbers }: Context, key: unknown): Node {
  const type = numbers.traced(key instanceof Maybe ? key.value : usable(key))?.type;
  return type === 'string' ? refuse('a string as an index') : numbers.strictNumber(key);
}

/** A field whose name comes from the data or a particle. */
function fieldChosenBy(cx: Context, record: unknown, key: unknown): unknown {
  const traced = cx.numbers.traced(key instanceof Maybe ? key.value : usable(key));
  if (traced !== undefined) cx.pin(traced.node);
  const fields = fieldsOf(cx, record);
  if (!fields || !traced || traced.type === 'boolean')
    refuse('a field whose name is not known until the callback runs');
  const named = (name: string): unknown =>
    traced.type === 'number' && String(Number(name)) === name ? Number(name) : name;
  return fields.reduce<unknown>(
    (others, [name, value]) => choose(cx, cx.numbers.same(key, named(name)), value, others),
    undefined,
  );
}

export function getMember(cx: Context, given: unknown, key: unknown): unknown {
  if (!cx.journal.isOn) {
    const value = (given as Holder)[key as Key];
    if (!isPrimitive(value)) cx.checkOwn(given);
    // eslint-disable-next-line no-restricted-properties -- It is refused, not used.
    return value === Math.random
      ? refuse('Math.random, which no seed can repeat (draw from rng instead)')
      : value;
  }
  const holder = present(cx, given);
  const list = listOf(cx, holder);
  if (holder instanceof Guess)
    return Object.assign(cx.guess() as Guess, {
      method: listMethod(key) && memberOfList(cx, list as List, key),
    });
  if (list !== undefined) return memberOfList(cx, list, key);
  if (!isPrimitive(key)) return fieldChosenBy(cx, holder, key);
  if (holder instanceof Stored) return holder.reader.field(holder.position, nameOf(cx, key));
  if (isRecord(holder) || isGlobal(holder)) return (holder as Holder)[nameOf(cx, key)];
  return refuse('a property of something that is neither a record nor an array');
}

export function setMember(cx: Context, given: unknown, key: unknown, value: unknown): void {
  const holder = cx.journal.isOn ? present(cx, given) : given;
  if (isGlobal(holder)) refuseChange('a global object');
  if (!cx.journal.isOn) return (cx.checkOwn(holder), cx.journal.assign(holder as Holder, key as Key, value));
  if (Array.isArray(holder) || holder instanceof Sequence)
    return assignEntry(cx, holder, indexOf(cx, key), value);
  if (!isRecord(holder)) refuseChange("the data, or the factory's own variables");
  cx.journal.assign(holder, nameOf(cx, key), value);
}

/** The fields of a record, or undefined for anything else. */
export function fieldsOf(cx: Context, value: unknown): [string, unknown][] | undefined {
  if (!cx.journal.isOn) return (cx.checkOwn(value), Object.entries(value ?? {}));
  if (value instanceof Guess) return (cx.guess(), []);
  if (isRecord(value))
    return cx.journal.patchy.has(value)
      ? refuse('a record whose fields depend on a branch')
      : Object.entries(value);
  if (!(value instanceof Stored) || value.reader.isList) return undefined;
  return value.reader.keys().map((key) => [key, getMember(cx, value, key)]);
}

/** Stands for `a` where the mask is set and for `b` elsewhere, by putting the choice off until they are used. */
export function either(cx: Context, mask: Node, a: unknown, b: unknown): unknown {
  const { flow, journal, numbers } = cx;
  if (isCallable(a) && isCallable(b))
    return journal.born(
      new Builtin((...given) =>
        flow.survivor(
          flow.branch(
            mask,
            () => cx.call(a, given),
            () => cx.call(b, given),
          ),
        ),
      ),
    );
  const [first, second] = [listOf(cx, a), listOf(cx, b)];
  if (first && second) {
    const at = (index: Node): unknown =>
      choose(cx, mask, entryAt(cx, first, index), entryAt(cx, second, index));
    return journal.born(new Sequence(numbers.select(mask, lengthOf(cx, first), lengthOf(cx, second)), at));
  }
  if (isRecord(a) && isRecord(b)) return undefined;
  const records = [a, b]
    .map((value) => fieldsOf(cx, value))
    .map((fields) => fields && Object.fromEntries(fields));
  return records.includes(undefined) ? undefined : choose(cx, mask, records[0], records[1]);
}
