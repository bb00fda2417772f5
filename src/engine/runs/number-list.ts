import { SmcError } from '../../errors/smc-error';

const NONE = /* @__PURE__ */ new Float64Array(0);
const LEAST_CAPACITY = 256;

/** A list of numbers that only grows. They lie outside the heap, and take 8 bytes each. */
export class NumberList {
  length: number;

  /** It never writes into `numbers`, so lists that start from the same ones go on separately. */
  constructor(private numbers: Float64Array = NONE) {
    this.length = numbers.length;
  }

  at(index: number): number {
    return this.numbers[index];
  }

  /** Some of the numbers so far, not copied. They never change. */
  view(start = 0, end = this.length): Float64Array {
    return this.length === 0 ? NONE : this.numbers.subarray(start, end);
  }

  push(value: number): void {
    if (this.length === this.numbers.length) this.grow();
    this.numbers[this.length++] = value;
  }

  pushAll(values: ArrayLike<number>): void {
    while (this.length + values.length > this.numbers.length) this.grow();
    this.numbers.set(values, this.length);
    this.length += values.length;
  }

  private grow(): void {
    try {
      const larger = new Float64Array(Math.max(LEAST_CAPACITY, 2 * this.numbers.length));
      larger.set(this.numbers);
      this.numbers = larger;
    } catch (cause) {
      const message = `There is no room to record more than ${this.length} numbers. Make the run shorter.`;
      throw new SmcError('LIMIT_REACHED', message, { cause });
    }
  }
}
