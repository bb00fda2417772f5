import { FALSE, type Node, TRUE, ZERO } from '../../codegen/ir/node';
import { isRecord } from '../../errors/checks';
import type { Context } from './context';
import { FORBIDDEN, isGlobal } from './globals';
import { listMethod } from './arrays/list-methods';
import { choose, entryAt, kindOf, lengthOf, type List, listOf, present } from './arrays/lists';
import { refuse, refuseChange } from './refusal';
import { assignEntry } from './arrays/tables';
import {
  Builtin,
  BuiltString,
  classOf,
  closureOf,
  Guess,
  type Holder,
  isCallable,
  isPrimitive,
  type Key,
  Maybe,
  MIXED_KIND,
  Sequence,
  Stored,
  Traced,
  ListIterator,
} from './values';

/** Up to this many numbers, choosing one by its name costs less than compiling again for each name. */
const MAX_NAMED = 256;

/** Among more records than this, two names in one observation would need too many routines. */
const MAX_PINNED_NAMES = 7;

const UNKNOWN_NAME = 'a field whose name is not known until the callback runs';

const partsOf = (key: unknown): readonly unknown[] =>
  key instanceof BuiltString ? key.parts.flatMap(partsOf) : [key];

/** Starts the trace again with a key as a constant, if it can be one. */
function pinKey(cx: Context, key: unknown): void {
  for (const part of partsOf(key)) {
    const own = part instanceof Maybe ? part.value : part;
    if (own instanceof Traced) cx.pin(own.node);
  }
}

/** The name of a field, which must be known while compiling. */
export function nameOf(cx: Context, key: unknown): string {
  pinKey(cx, key);
  if (!isPrimitive(key)) refuse(UNKNOWN_NAME);
  return String(key) in Object.prototype ? refuse(`a field named ${String(key)}`) : String(key);
}

const isIndex = (key: unknown): boolean => String(Number(key) >>> 0) === String(key);

function memberOfList(cx: Context, list: List, key: unknown): unknown {
  if (list instanceof ListIterator) refuse('an iterator that is used as an array');
  if (key === 'length') return cx.numbers.number(lengthOf(cx, list));
  if (typeof key !== 'string' || isIndex(key)) return entryAt(cx, list, indexOf(cx, key));
  const method = listMethod(key) ?? refuse(`the array method ${key}`);
  return new Builtin((...given) => method(cx, list, ...given));
}

function indexOf({ numbers: t }: Context, key: unknown): Node {
  if (typeof key === 'string' && isIndex(key)) return t.of(Number(key));
  const type = t.typeIn(key);
  if (type === 'string' || type === 'object') refuse('an index that is not a number');
  return t.strictNumber(key);
}

/** Whether a value, as a string, is this text. */
function isWrittenAs({ numbers: t }: Context, value: unknown, text: string): Node {
  if (t.typeIn(value) === 'object') refuse(UNKNOWN_NAME);
  const isText = t.typeIn(value) === 'string' ? t.same(value, text) : FALSE;
  if (text === 'NaN') return t.or(isText, t.isNotANumber(value));
  return [Number(text), true, false, null, undefined]
    .filter((own) => String(own) === text)
    .reduce((any: Node, own) => t.or(any, t.same(value, own)), isText);
}

/** Whether these parts, one after another, make this name. */
function spell(cx: Context, parts: readonly unknown[], name: string): Node {
  if (parts.length === 0) return name === '' ? TRUE : FALSE;
  const { numbers: t } = cx;
  const [first, ...rest] = parts;
  if (isPrimitive(first))
    return name.startsWith(String(first)) ? spell(cx, rest, name.slice(String(first).length)) : FALSE;
  let any = FALSE;
  for (let cut = 0; cut <= name.length; cut++) {
    const ends = spell(cx, rest, name.slice(cut));
    if (ends !== FALSE) any = t.or(any, t.and(isWrittenAs(cx, first, name.slice(0, cut)), ends));
  }
  return any;
}

/** The method or getter that an instance has from its class. */
function inherited(instance: unknown, name: string): PropertyDescriptor | undefined {
  const maker = classOf(instance) as (() => unknown) | undefined;
  return maker && !Object.hasOwn(instance as object, name)
    ? Object.getOwnPropertyDescriptor(maker.prototype, name)
    : undefined;
}

/** A field whose name comes from the data or a particle. */
function fieldChosenBy(cx: Context, record: unknown, key: unknown): unknown {
  const { numbers: t } = cx;
  const parts = partsOf(key);
  if (!parts.some((part) => t.typeIn(part) === 'string' && !isPrimitive(part))) pinKey(cx, key);
  const fields = classOf(record) ? undefined : fieldsOf(cx, record);
  const isData = ([, own]: [string, unknown]): boolean =>
    own instanceof Stored || t.traced(own)?.type === 'number';
  const isRecords = fields?.some(([, own]) => own instanceof Stored);
  if (
    !fields ||
    fields.length > MAX_NAMED ||
    !fields.every(isData) ||
    (isRecords && fields.length <= MAX_PINNED_NAMES)
  )
    pinKey(cx, key);
  return (fields ?? refuse(UNKNOWN_NAME)).reduce<unknown>(
    (others, [name, value]) => choose(cx, spell(cx, parts, name), value, others),
    undefined,
  );
}

/** `key in record`. With `isOwn`, inherited members do not count. */
export function hasField(cx: Context, given: unknown, key: unknown, isOwn = false): unknown {
  const { numbers: t } = cx;
  const has = allFieldsOf(cx, given).reduce((any, [name]) => t.or(any, spell(cx, partsOf(key), name)), FALSE);
  // Among the data, an instance of a class is read as a record, and may inherit the member.
  const mayInherit = (): boolean =>
    classOf(present(cx, given))
      ? has !== TRUE
      : has === FALSE && t.same(getMember(cx, given, key), undefined) !== TRUE;
  if (!isOwn && mayInherit()) refuse(`a test for a field that may be inherited (write Object.hasOwn)`);
  return t.boolean(has);
}

/** The fields of a record, for code that looks at which there are. */
function allFieldsOf(cx: Context, given: unknown): [string, unknown][] {
  return fieldsOf(cx, present(cx, given)) ?? refuse('the fields of something that is not a record');
}

/** The same for code that could tell their order. */
export function orderedFieldsOf(cx: Context, given: unknown): [string, unknown][] {
  if (cx.journal.unordered.has((given instanceof Maybe ? given.value : given) as object))
    refuse("a list of a record's fields, whose order is not always the same");
  return allFieldsOf(cx, given);
}

/** A member of a real value. */
function realMember(holder: unknown, key: unknown): unknown {
  const value = (holder as Holder)[key as Key];
  // A closure only stands for the function, and has neither its name nor its length.
  if (closureOf(holder) && !['call', 'apply', 'bind'].includes(key as string))
    refuse('a property of a function');
  return FORBIDDEN.has(value) ? refuse(FORBIDDEN.get(value) as string) : value;
}

export function getMember(cx: Context, given: unknown, key: unknown): unknown {
  if (!cx.journal.isOn) return realMember(given, key);
  const holder = present(cx, given);
  const list = listOf(cx, holder);
  if (holder instanceof Guess)
    return Object.assign(cx.guess() as Guess, {
      method: listMethod(key) && memberOfList(cx, list as List, key),
    });
  // An array among the data may have been given such a property as `lag[-1]`.
  if (holder instanceof Stored && typeof key === 'number' && !isIndex(key))
    return holder.reader.field(holder.position, String(key));
  if (list !== undefined) return memberOfList(cx, list, key);
  if (!isPrimitive(key)) return fieldChosenBy(cx, holder, key);
  if (holder instanceof Stored) return holder.reader.field(holder.position, nameOf(cx, key));
  const member = inherited(holder, String(key));
  if (member && key !== 'constructor') return member.get ? cx.call(member.get, [], holder) : member.value;
  if (isRecord(holder) || isGlobal(holder) || typeof holder === 'string')
    return (holder as Holder)[nameOf(cx, key)];
  if (cx.numbers.typeIn(holder) === 'string') pinKey(cx, holder);
  return refuse('a property of something that is neither a record nor an array');
}

export function setMember(cx: Context, given: unknown, key: unknown, value: unknown): void {
  const holder = cx.journal.isOn ? present(cx, given) : given;
  if (isGlobal(holder)) refuseChange('a global object');
  if (!cx.journal.isOn) {
    cx.beforeChange(holder);
    // A callback would not find these.
    if (typeof holder === 'function') refuse('a property of a function');
    if (Array.isArray(holder) && key !== 'length' && !isIndex(key))
      refuse(`an array with the property ${String(key)}, which is not an index`);
    return cx.journal.assign(holder as Holder, key as Key, value);
  }
  if (Array.isArray(holder) || holder instanceof Sequence)
    return assignEntry(cx, holder, indexOf(cx, key), value);
  if (!isRecord(holder)) refuseChange("the data, or the factory's own variables");
  const name = nameOf(cx, key);
  if (inherited(holder, name)) refuse(`an assignment to the method or getter ${name}`);
  cx.journal.assign(holder, name, value);
}

/** The fields of a record, or undefined for anything else. */
export function fieldsOf(cx: Context, value: unknown): [string, unknown][] | undefined {
  if (!cx.journal.isOn) return Object.entries(value ?? {});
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
      new Builtin(function (this: unknown, ...given) {
        const calling = (callee: unknown) => (): unknown => cx.call(callee, given, this);
        return flow.survivor(flow.branch(mask, calling(a), calling(b)));
      }),
    );
  if (classOf(a) !== classOf(b)) return undefined;
  const [first, second] = [listOf(cx, a), listOf(cx, b)];
  if (first && second) {
    const at = (index: Node): unknown =>
      choose(cx, mask, entryAt(cx, first, index), entryAt(cx, second, index));
    const length = numbers.select(mask, lengthOf(cx, first), lengthOf(cx, second));
    return journal.born(
      new Sequence(length, at, kindOf(first) === kindOf(second) ? kindOf(first) : MIXED_KIND),
    );
  }
  if (isRecord(a) && isRecord(b)) {
    // Their fields differ, as the optional members of two distributions may. One that is missing reads as undefined.
    const blank = Object.fromEntries(Object.keys({ ...a, ...b }).map((key) => [key, undefined]));
    const chosen = choose(cx, mask, { ...blank, ...a }, { ...blank, ...b });
    journal.patchy.add(chosen as object);
    return chosen;
  }
  if (!first && !second && [a, b].some((side) => side instanceof Stored && side.reader.hasMethods)) {
    const field = (_position: Node, key: string): unknown =>
      flow.survivor(
        flow.branch(
          mask,
          () => getMember(cx, a, key),
          () => getMember(cx, b, key),
        ),
      );
    const whole = (): never => refuse('a spread of an instance of a class');
    return new Stored({ isList: false, hasMethods: true, field, keys: whole, list: whole }, ZERO);
  }
  const records = [a, b]
    .map((value) => fieldsOf(cx, value))
    .map((fields) => fields && Object.fromEntries(fields));
  return records.includes(undefined) ? undefined : choose(cx, mask, records[0], records[1]);
}
