import { type Loop, type Node, Spread } from '../ir/node';
import { countedAddress, type Update } from '../ir/schedule';
import { Assembler, ARITHMETIC, Code, Simd } from './binary';

/** The parameters of a `Run`. The routine begins by turning all but `rows` into bytes. */
export const Parameter = {
  frame: 0,
  at: 1,
  end: 2,
  stride: 3,
  work: 4,
  rows: 5,
  fixed: 6,
  given: 7,
} as const;

/** Keeps each node in locals: one vector if it is the same for all of a group's particles, and otherwise `width`. */
export class Vectors extends Assembler {
  private readonly places = new Map<Node, number>();

  /** For each loop, the local that counts its turns. */
  readonly counts = new Map<Loop, number>();

  /** Of the pass that is being written. */
  width = 1;

  constructor() {
    super(Object.keys(Parameter).length);
  }

  countOf(node: Node): number {
    return node.spread === Spread.particle ? this.width : 1;
  }

  /** Gives a node new locals. */
  place(node: Node): void {
    this.places.set(node, this.newVectors(this.countOf(node)));
  }

  push(node: Node, k: number): this {
    return this.get((this.places.get(node) as number) + (k % this.countOf(node)));
  }

  pop(node: Node, k: number): this {
    return this.set((this.places.get(node) as number) + k);
  }

  /** Sets each of a node's vectors to what `compute` leaves on the stack. */
  assign(node: Node, compute: (k: number) => unknown): void {
    for (let k = 0; k < this.countOf(node); k++) {
      compute(k);
      this.pop(node, k);
    }
  }

  /** Gives nodes their next values, all at once. `between` comes after those are read, and before any is set. */
  assignAll(updates: readonly Update[], between?: () => unknown): void {
    for (const [node, next] of updates) for (let k = 0; k < this.countOf(node); k++) this.push(next, k);
    between?.();
    for (const [node] of [...updates].reverse())
      for (let k = this.countOf(node) - 1; k >= 0; k--) this.pop(node, k);
  }

  /** Leaves 1 on the stack if any particle has the mask set, and `also` if that is given, and otherwise 0. */
  isAnySet(mask: Node, also?: Node): this {
    if (also !== undefined && (mask.spread !== Spread.particle || also.spread !== Spread.particle))
      return this.isAnySet(mask).isAnySet(also).op(Code.and);
    // One negation at the end serves for all the vectors.
    const isNegated = also === undefined && mask.op === 'not' && mask.spread === Spread.particle;
    for (let k = 0; k < this.countOf(mask); k++) {
      this.push(isNegated ? mask.inputs[0] : mask, k);
      if (also !== undefined) this.push(also, k).simd(ARITHMETIC.and);
      if (k > 0) this.simd(isNegated ? ARITHMETIC.and : ARITHMETIC.or);
    }
    return (isNegated ? this.simd(ARITHMETIC.not) : this).simd(Simd.isAnySet);
  }

  /** Leaves the whole number in the low bits of one lane. */
  lowBits(node: Node, k: number, lane: number): this {
    const counted = countedAddress(node);
    this.push(counted?.base ?? node, k).simd(Simd.integerOfLane, 2 * lane);
    if (counted === undefined) return this;
    this.integer(counted.first).op(Code.add);
    const count = this.counts.get(node.loop as Loop) as number;
    return this.get(count).integer(counted.step).op(Code.multiply).op(Code.add);
  }

  /** Leaves a vector whose lanes come from two addresses. */
  gather(address: (lane: number) => unknown, offsets: readonly [number, number]): this {
    address(1);
    address(0);
    return this.simd(Simd.loadFirst).at(offsets[0]).simd(Simd.loadLane).at(offsets[1], 1);
  }

  columnAddress(column: number): this {
    return this.get(Parameter.at).get(Parameter.stride).integer(column).op(Code.multiply).op(Code.add);
  }
}
