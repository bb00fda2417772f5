import { FALSE, MAX_LOAD_OFFSET, type Node, reachedFrom, Source, TRUE, ZERO } from '../codegen/ir/node';
import type { Narrowing } from '../codegen/layout';
import { commonLength, entriesOf, fieldsOf, Signature, itemsOf, keysOf, MIXED } from './signature';
import { madeFrom } from './library/library';
import type { Context } from './trace/context';
import { globalNamed } from './trace/interpreter';
import { refuse, RETRACE } from './trace/refusal';
import {
  type Closure,
  closureOf,
  type Holder,
  isNullish,
  Maybe,
  type Reader,
  Scope,
  Sequence,
  Stored,
  Traced,
  Unusable,
} from './trace/values';
import { isGetter } from './values/helpers';
import { memberOfMap } from './values/maps';
import type { Part } from './values/packing';

const MAX_PINNED = 10_000;
const MAX_TUPLE = 256;

/**
 * How a trace takes a field of an argument that is null or undefined: it stops and throws {@link HAS_GAP}; it takes
 * every number for one that may be missing; or it takes the field for a constant.
 */
export type Gaps = 'stop' | 'general' | 'exact';

export const HAS_GAP = Symbol('has a gap');

/** The path of a call's list of arguments. */
export const ARGUMENTS = 'arguments';

/** What the places of one trace share. */
export class Inputs {
  /** For each scalar, the place whose single number it holds. Scalar 0 is kept for guesses, which are no data. */
  readonly owners: (Place | undefined)[] = [undefined];
  /** The places whose lengths these nodes read, or whose strings they read at a known position. */
  readonly loads = new Map<Node, Place>();
  /** The factory's own variables, which all its closures share. */
  top!: Place;

  /** `pins` names the places that earlier attempts asked to have as constants. */
  constructor(
    readonly cx: Context & { fromLibrary(name: string, found?: unknown): unknown },
    readonly pins: Set<string>,
    readonly gaps: Gaps,
  ) {}

  pin(node: Node, most = MAX_PINNED): void {
    const canBePinned = (place: Place | undefined): boolean => place?.canBePinned(most) === true;
    let places = this.placesUnder(node, ({ inputs }) => inputs);
    if (!places.every(canBePinned)) {
      // Which of several arrays is chosen does not matter if their lengths turn out to be the same.
      places = this.placesUnder(node, ({ op, inputs }) => (op === 'select' ? inputs.slice(1) : inputs));
      if (!places.every((place) => place?.isList) || !places.every(canBePinned)) return;
    }
    for (const place of places) this.pins.add(place?.path as string);
    if (places.length > 0) throw RETRACE;
  }

  /** The places that a node depends on, with undefined for anything else that is not a constant. */
  private placesUnder(node: Node, partsOf: (own: Node) => readonly Node[]): (Place | undefined)[] {
    const inputsOf = (own: Node): readonly Node[] => (this.loads.has(own) ? [] : partsOf(own));
    return reachedFrom([node], inputsOf)
      .filter((own) => own.op !== 'literal' && (inputsOf(own).length === 0 || own.op === 'carried'))
      .map((own) => this.loads.get(own) ?? (own.op === 'scalar' ? this.owners[own.detail] : undefined));
  }
}

/** A place in the data, while a routine is being recorded. Whatever is read from it becomes part of its signature. */
export class Place implements Reader {
  readonly signature: Signature;
  private readonly children = new Map<string, Place>();
  private items: Place | undefined;
  private lifted: unknown;

  constructor(
    private readonly inputs: Inputs,
    readonly path: string,
    private readonly samples: ArrayLike<unknown>,
    isSingle: boolean,
    isArgument: boolean,
    mayBeMissing = false,
  ) {
    this.signature = new Signature(samples, isSingle, isArgument, mayBeMissing);
  }

  get hasMethods(): boolean {
    const { kind, tag } = this.signature;
    return kind === 'map' || (kind === 'record' && tag !== undefined);
  }

  get isList(): boolean {
    return this.signature.kind === 'list';
  }

  canBePinned(most: number): boolean {
    const { signature, samples } = this;
    const canBe = signature.canBePinned(samples, most);
    if (!canBe) signature.unpinned = Math.max(signature.unpinned ?? 0, most);
    return canBe;
  }

  child(key: string): Place {
    let child = this.children.get(key);
    if (child === undefined) {
      const { inputs, path, samples, signature } = this;
      const { isSingle, isArgument } = signature;
      const fields = fieldsOf(samples, key, isArgument);
      const gaps = isSingle && isArgument && path !== ARGUMENTS ? inputs.gaps : 'exact';
      child = new Place(inputs, path + JSON.stringify(key), fields, isSingle, isArgument, gaps === 'general');
      this.children.set(key, child);
      signature.fields.push({
        key: /^(0|[1-9]\d{0,8})$/.test(key) ? Number(key) : key,
        field: child.signature,
      });
      if (gaps === 'stop' && isNullish(fields[0])) throw HAS_GAP;
    }
    return child;
  }

  field(position: Node, key: string): unknown {
    const { cx } = this.inputs;
    const { kind, tag, halvings } = this.signature;
    if (kind === 'map') return memberOfMap(cx, this.list(position), halvings as number, tag as boolean, key);
    const child = this.child(key);
    const value = child.value(position);
    return isGetter(value) || (closureOf(value) && isGetter(child.samples[0]))
      ? cx.call(value, [], new Stored(this, position))
      : value;
  }

  keys(): string[] {
    if (this.hasMethods) refuse('a spread or a copy of a Map, a Set or an instance of a class');
    const keys = (this.signature.keys = keysOf(this.samples));
    return keys?.slice() ?? refuse('a spread of records that have different fields');
  }

  list(position: Node): Sequence {
    const { numbers: t } = this.inputs.cx;
    const { isSingle, pinned, tag, narrowing } = this.signature;
    const items = this.itemPlace();
    const start = isSingle ? t.of(1) : this.read('start', position);
    const at = (index: Node, isInRange: Node): unknown => {
      const isNear =
        index.op === 'literal' &&
        index.detail >= 0 &&
        index.detail < MAX_LOAD_OFFSET &&
        Number.isInteger(index.detail);
      // Reading a number past the end does no harm, but a record's position must be in range.
      if (isNear && !narrowing && items.signature.kind === 'number')
        return items.value(start, index.detail + 0);
      const isSafe = isInRange === TRUE ? t.boundsCheck(t.less(index, length)) : isInRange;
      if (narrowing) return items.digit(t.and(isSafe, index), narrowing);
      return items.value(t.and(isSafe, t.plus(start, index)));
    };
    const length =
      items.signature.kind === 'none' && !items.signature.hasGaps
        ? ZERO
        : pinned === undefined
          ? this.read('length', position)
          : t.of(pinned as number);
    if (length.op === 'load') this.inputs.loads.set(length, this);
    return new Sequence(length, at, tag as string);
  }

  /** The value at a position among the samples, or `offset` places on from it. */
  value(position = ZERO, offset = 0): unknown {
    const { numbers: t } = this.inputs.cx;
    const { kind, isSingle, hasGaps } = this.signature;
    const sample = this.samples[0] as ArrayLike<unknown>;
    if (this.inputs.pins.has(this.path))
      this.signature.pinned = this.isList
        ? commonLength(this.samples)
        : isSingle
          ? sample
          : Array.from(this.samples);
    let value: unknown;
    if (kind === 'number' || kind === 'boolean' || kind === 'string') {
      // The positions in a column begin at 1.
      const entry = !isSingle && position.op === 'literal' ? this.samples[position.detail - 1] : undefined;
      const isName = typeof entry === 'string' && !this.signature.isArgument;
      if (this.signature.pinned !== undefined && (isSingle || isName)) return isSingle ? sample : entry;
      const node = this.read('value', position, offset);
      if (isName) this.inputs.loads.set(node, this);
      value = new Traced(kind, kind === 'boolean' ? t.unequal(node, 0) : node);
    } else if (kind === 'none') {
      const isNull = hasGaps ? t.equal(this.read('gap', position, offset), 2) : FALSE;
      return hasGaps ? new Maybe(0, t.not(isNull), isNull) : undefined;
    } else if (kind === 'record' || kind === 'map' || (kind === 'list' && !this.isTuple()))
      value = new Stored(this, position);
    // A method that all the entries of an array have in common.
    else if (kind === 'constant' && !isSingle && !hasGaps)
      return Array.from(this.samples).find((own) => typeof own !== 'symbol');
    else if (!isSingle || kind === 'other')
      return new Unusable(
        'a use of an array of mixed things, or of an instance with private members (make them public)',
      );
    else if (kind === 'constant') return sample;
    else if (kind === 'made') return this.distribution();
    else
      return (this.lifted ??=
        kind === 'list' ? this.tuple(sample.length) : this.closure(closureOf(sample) as Closure));
    if (!hasGaps) return value;
    const gap = this.read('gap', position, offset);
    return new Maybe(value, t.equal(gap, 1), t.equal(gap, 2));
  }

  /** An entry of a narrow array. */
  private digit(index: Node, { digits, base, least }: Narrowing): Traced {
    const { numbers: t } = this.inputs.cx;
    const quotient = (x: Node, by: number): Node => t.node('floor', [t.over(x, by)]);
    const word = quotient(index, digits);
    const place = t.minus(index, t.times(word, digits));
    let scale = t.of(1);
    for (let k = 1; k < digits; k++) scale = t.select(t.equal(place, k), t.of(1 / base ** k), scale);
    const upper = t.node('floor', [t.times(this.read('value', t.plus(word, 1)), scale)]);
    return new Traced('number', t.plus(t.minus(upper, t.times(quotient(upper, base), base)), least));
  }

  private read(part: Part, position: Node, offset = 0): Node {
    const { owners } = this.inputs;
    const { numbers: t } = this.inputs.cx;
    const { slots, isSingle, isArgument } = this.signature;
    const own = t.node('scalar', [], (slots[part] ??= owners.push(isSingle ? this : undefined) - 1));
    if (isSingle) return own;
    const array = t.node('array', [], isArgument ? Source.given : Source.fixed);
    return t.node('load', [array, t.address(position, own)], offset);
  }

  private itemPlace(): Place {
    const { inputs, path, samples, signature } = this;
    this.items ??= new Place(
      inputs,
      `${path}[]`,
      signature.isSingle
        ? (entriesOf(samples[0]) as unknown[])
        : itemsOf(Array.from(samples, (own) => entriesOf(own))),
      false,
      signature.isArgument,
    );
    signature.items = this.items.signature;
    return this.items;
  }

  /** An array of functions, distributions or mixed things is taken entry by entry. */
  private isTuple(): boolean {
    const { kind, tag } = this.itemPlace().signature;
    const holdsCode =
      kind === 'record' &&
      Object.values((this.samples[0] as Holder[])[0] ?? {}).some(
        (field) => typeof field === 'function' || madeFrom(field),
      );
    return (
      this.signature.isSingle &&
      (holdsCode || tag === MIXED || ['closure', 'made', 'constant', 'other'].includes(kind))
    );
  }

  private tuple(length: number): unknown {
    this.signature.pinned = length;
    if (Object.keys(this.samples[0] as object).length < length) return new Unusable('an array with holes');
    if (length > MAX_TUPLE)
      return new Unusable(`an array of more than ${MAX_TUPLE} things of different kinds`);
    const entries = Array.from({ length }, (_, k) => this.child(String(k)).value());
    this.inputs.cx.journal.fixed.set(entries, "the factory's own variables");
    return entries;
  }

  private closure({ syntax, scope }: Closure): unknown {
    const { cx, top } = this.inputs;
    const outside = (name: string): unknown => {
      const holder = scope.holderOf(name);
      return holder === undefined
        ? globalNamed(name)
        : (holder === top.samples[0] ? top : this).child(name).value();
    };
    return cx.journal.unlogged(() => cx.close(syntax, new Scope(undefined, outside)));
  }

  /** The library has checked its parameters already. */
  private distribution(): unknown {
    const { cx } = this.inputs;
    const { faults } = cx.flow.frame;
    const known = [...faults];
    const made = cx.call(cx.fromLibrary(this.signature.tag as string, this.child('found').value()), [
      this.child('first').value(),
      this.child('second').value(),
    ]);
    faults.splice(0, Infinity, ...known);
    cx.journal.fixed.set(made as object, "the factory's own variables");
    return made;
  }
}
