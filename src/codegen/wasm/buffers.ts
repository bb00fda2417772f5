import { type Node, Spread } from '../ir/node';
import { type Layout, lengthOf } from '../layout';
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
