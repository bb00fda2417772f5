import { FALSE, type Node, ONE, TRUE, ZERO } from '../../codegen/ir/node';
import { Tape } from '../../codegen/ir/tape';
import { refuse } from './refusal';
import { BuiltString, isCallable, isNullish, isPrimitive, Maybe, Traced, Unusable } from './values';

/** A tape that also knows JavaScript's conversions. */
export class Numbers extends Tape {
  /** The strings in the code. Each stands for its place here, and others in the data have other numbers. */
  readonly strings: string[] = [];

  /** The comparisons that ask whether an index is in range. */
  readonly boundsChecks = new Set<Node>();

  boundsCheck(mask: Node): Node {
    this.boundsChecks.add(mask);
    return mask;
  }

  number(node: Node): Traced | number {
    return node.op === 'literal' ? node.detail : new Traced('number', node);
  }

  boolean(mask: Node): Traced | boolean {
    return mask === TRUE || mask === FALSE ? mask === TRUE : new Traced('boolean', mask);
  }

  /** A number, boolean or string as a node; undefined for anything else. */
  traced(value: unknown): Traced | undefined {
    if (value instanceof Traced) return value;
    if (typeof value === 'number') return new Traced('number', this.of(value));
    if (typeof value === 'boolean') return new Traced('boolean', value ? TRUE : FALSE);
    if (typeof value !== 'string') return undefined;
    if (!this.strings.includes(value)) this.strings.push(value);
    return new Traced('string', this.of(this.strings.indexOf(value)));
  }

  /** The type of a value where it is not missing. All that is not a number, boolean or string is an object. */
  typeIn(value: unknown): Traced['type'] | 'object' | undefined {
    const own = usable(value instanceof Maybe ? value.value : value);
    if (isNullish(own)) return undefined;
    return own instanceof Traced ? own.type : isPrimitive(own) ? (typeof own as Traced['type']) : 'object';
  }

  /** `Number.isNaN`. */
  isNotANumber(value: unknown): Node {
    if (this.typeIn(value) !== 'number') return FALSE;
    const node = this.toNumber(value instanceof Maybe ? value.value : value);
    return this.and(this.unequal(node, node), this.not(this.isNullish(value)));
  }

  toNumber(value: unknown): Node {
    if (value instanceof Maybe)
      return this.and(this.or(this.toNumber(value.value), value.isUndefined), this.not(value.isNull));
    if (isNullish(value)) return value === null ? ZERO : this.of(NaN);
    const traced = this.traced(usable(value));
    if (traced === undefined || traced.type === 'string')
      refuse('arithmetic on something that is not a number');
    return traced.type === 'boolean' ? this.and(traced.node, ONE) : traced.node;
  }

  /** NaN for anything but a number. */
  strictNumber(value: unknown): Node {
    if (value instanceof Maybe) return this.or(this.strictNumber(value.value), this.isNullish(value));
    const traced = this.traced(usable(value));
    return traced?.type === 'number' ? traced.node : this.of(NaN);
  }

  truth(value: unknown): Node {
    if (value instanceof Maybe) return this.and(this.truth(value.value), this.not(this.isNullish(value)));
    if (!(value instanceof Traced)) return usable(value) ? TRUE : FALSE;
    if (value.type === 'string') return this.not(this.same(value, ''));
    return value.type === 'boolean' ? value.node : this.less(0, this.abs(value.node));
  }

  isNullish(value: unknown): Node {
    return value instanceof Maybe
      ? this.or(value.isUndefined, value.isNull)
      : isNullish(usable(value))
        ? TRUE
        : FALSE;
  }

  /** `a === b`. */
  same(a: unknown, b: unknown): Node {
    if (isPrimitive(a) && isPrimitive(b)) return a === b ? TRUE : FALSE;
    if (a instanceof Maybe) {
      const gaps = this.or(
        this.and(a.isUndefined, this.same(b, undefined)),
        this.and(a.isNull, this.same(b, null)),
      );
      return this.or(gaps, this.and(this.same(a.value, b), this.not(this.isNullish(a))));
    }
    if (b instanceof Maybe) return this.same(b, a);
    if (isNullish(usable(a)) || isNullish(usable(b))) return FALSE;
    const [x, y] = [this.traced(a), this.traced(b)];
    if (x === undefined && y === undefined) refuse('a comparison of two objects');
    if (x === undefined || y === undefined || x.type !== y.type) return FALSE;
    if (x.type !== 'boolean') return this.equal(x.node, y.node);
    return this.select(x.node, y.node, this.not(y.node));
  }

  typeOf(value: unknown): unknown {
    if (!(value instanceof Maybe))
      return value instanceof Traced ? value.type : isCallable(value) ? 'function' : typeof usable(value);
    const [own, absent, empty] = [this.typeOf(value.value), 'undefined', 'object'].map(
      (name) => (this.traced(name) as Traced).node,
    );
    return new Traced(
      'string',
      this.select(value.isUndefined, absent, this.select(value.isNull, empty, own)),
    );
  }
}

export function usable(value: unknown): unknown {
  return value instanceof Unusable || value instanceof BuiltString ? refuse(value.construct) : value;
}
