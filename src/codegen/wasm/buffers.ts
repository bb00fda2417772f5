import { type Node, Spread, TRUE } from '../ir/node';
import { type Layout, lengthOf, REQUESTS } from '../layout';
import { ARITHMETIC, Code, Simd } from './binary';
import { Parameter, type Vectors } from './vectors';

/** Emits the work on buffers. */
export class Buffers {
  constructor(
    private readonly code: Vectors,
    private readonly layout: Layout,
  ) {}

  table(table: Node): void {
    table.inputs.forEach((entry, k) => this.store(table, entry, () => this.code.integer(k)));
  }

  collect(buffer: Node, turn: number): void {
    this.store(buffer, buffer.inputs[0], () => this.code.get(turn));
  }

  zeros(buffer: Node): void {
    const { code } = this;
    const left = code.newInteger();
    const [count] = buffer.inputs;
    code.push(count, 0).simd(Simd.doubleOfLane, 0).op(Code.saturating, 2).set(left);
    code.get(left).nest(Code.if, () =>
      code.nest(Code.loop, () => {
        code.get(left).integer(1).op(Code.subtract).set(left);
        for (let k = 0; k < code.width; k++) {
          this.address(buffer, () => code.get(left));
          code
            .push(count, 0)
            .push(count, 0)
            .simd(ARITHMETIC.xor)
            .simd(Simd.store)
            .at(this.offsetOf(buffer, k));
        }
        code.get(left).op(Code.branchIf, 0);
      }),
    );
  }

  pick(node: Node): void {
    const { code } = this;
    const [{ buffer }, index] = node.inputs as [{ buffer: Node }, Node];
    code.assign(node, (k) => {
      const at = this.offsetOf(buffer, k);
      const address = (lane: number): void =>
        this.address(buffer, () => this.bounded(buffer, index, k, lane));
      if (index.spread === Spread.particle) return code.gather(address, [at, at + 8]);
      address(0);
      return code.simd(Simd.load).at(at);
    });
  }

  addAt({ inputs: [state, index, term] }: Node): void {
    const { code } = this;
    const buffer = state.buffer as Node;
    const place = code.newInteger();
    for (let k = 0; k < code.width; k++) {
      const at = this.offsetOf(buffer, k);
      for (const lane of index.spread === Spread.particle ? [0, 1] : [undefined]) {
        this.address(buffer, () => this.bounded(buffer, index, k, lane ?? 0));
        code.op(Code.tee, place).get(place);
        if (lane === undefined)
          code.simd(Simd.load).at(at).push(term, k).simd(ARITHMETIC.plus).simd(Simd.store).at(at);
        else {
          code.op(Code.loadDouble).at(at + 8 * lane);
          code.push(term, k).simd(Simd.doubleOfLane, lane).op(Code.addDoubles);
          code.op(Code.storeDouble).at(at + 8 * lane);
        }
      }
    }
  }

  /** Makes the buffers of loops long enough to have the entry whose index is in this local. */
  makeRoom(index: number): void {
    const { code } = this;
    code.get(index).get(Parameter.rows).op(Code.notBelow);
    code.nest(Code.if, () => code.get(index).op(Code.call, REQUESTS.indexOf('grow')).set(Parameter.rows));
  }

  write({ inputs: [, memory, index, value, mask] }: Node): void {
    const { code } = this;
    const place = code.newInteger();
    const find = (k: number, lane: number): void => {
      code.lowBits(index, k, lane).set(place);
      this.makeRoom(place);
      this.address(memory, () => code.get(place));
      code.set(place);
    };
    const writeAll = (): void => {
      find(0, 0);
      for (let k = 0; k < code.width; k++) {
        const at = this.offsetOf(memory, k);
        code.get(place).push(value, k);
        if (mask.spread === Spread.particle)
          code.get(place).simd(Simd.load).at(at).push(mask, k).simd(Simd.select);
        code.simd(Simd.store).at(at);
      }
    };
    if (index.spread !== Spread.particle)
      return mask === TRUE ? writeAll() : void code.isAnySet(mask).nest(Code.if, writeAll);
    for (let k = 0; k < code.width; k++) {
      for (const lane of [0, 1]) {
        code.push(mask, k).simd(Simd.integerOfLane, 2 * lane);
        code.nest(Code.if, () => {
          find(k, lane);
          code.get(place).push(value, k).simd(Simd.doubleOfLane, lane);
          code.op(Code.storeDouble).at(this.offsetOf(memory, k) + 8 * lane);
        });
      }
    }
  }

  private store(buffer: Node, value: Node, index: () => unknown): void {
    for (let k = 0; k < this.code.width; k++) {
      this.address(buffer, index);
      this.code.push(value, k).simd(Simd.store).at(this.offsetOf(buffer, k));
    }
  }

  private offsetOf(buffer: Node, k: number): number {
    return 8 * (this.layout.offsets.get(buffer) as number) + 16 * k;
  }

  private address(buffer: Node, index: () => unknown): void {
    index();
    this.code
      .integer(8 * this.layout.stepOf(buffer))
      .op(Code.multiply)
      .get(Parameter.work)
      .op(Code.add);
  }

  /** A loop that did not run has made no room for itself, yet a branch that is not taken may still read from it. */
  private bounded(buffer: Node, index: Node, k: number, lane: number): void {
    const { code } = this;
    code.lowBits(index, k, lane);
    if (lengthOf(buffer) === 0)
      code.integer(0).lowBits(index, k, lane).get(Parameter.rows).op(Code.below).op(Code.choose);
  }
}
