// WebAssembly's binary format (Core Specification 2.0, chapter 5), as far as the generator needs it.
import type { Arithmetic } from '../ir/node';

export const Code = {
  loop: 0x03,
  if: 0x04,
  end: 0x0b,
  branchIf: 0x0d,
  call: 0x10,
  drop: 0x1a,
  choose: 0x1b,
  get: 0x20,
  set: 0x21,
  tee: 0x22,
  loadDouble: 0x2b,
  storeDouble: 0x39,
  integer: 0x41,
  isZero: 0x45,
  below: 0x49,
  notBelow: 0x4f,
  add: 0x6a,
  subtract: 0x6b,
  multiply: 0x6c,
  and: 0x71,
  or: 0x72,
  addDoubles: 0xa0,
  toDouble: 0xb7,
  /** With the immediate 2, from a double to an integer. */
  saturating: 0xfc,
} as const;

export const Simd = {
  load: 0x00,
  loadBoth: 0x0a,
  store: 0x0b,
  both: 0x14,
  integerOfLane: 0x1b,
  doubleOfLane: 0x21,
  select: 0x52,
  isAnySet: 0x53,
  loadLane: 0x57,
  loadFirst: 0x5d,
  shiftLeft: 0xcb,
  shiftRight: 0xcd,
} as const;

export const ARITHMETIC: Readonly<Record<Arithmetic, number>> = {
  equal: 0x47,
  unequal: 0x48,
  less: 0x49,
  atMost: 0x4b,
  not: 0x4d,
  and: 0x4e,
  andNot: 0x4f,
  or: 0x50,
  xor: 0x51,
  ceil: 0x74,
  floor: 0x75,
  trunc: 0x7a,
  addBits: 0xce,
  subtractBits: 0xd1,
  abs: 0xec,
  negate: 0xed,
  sqrt: 0xef,
  plus: 0xf0,
  minus: 0xf1,
  times: 0xf2,
  over: 0xf3,
  min: 0xf4,
  max: 0xf5,
  lesser: 0xf6,
  greater: 0xf7,
};

const [I32, V128, NO_RESULT] = [0x7f, 0x7b, 0x40];

/** Appends a whole number that is not negative, seven bits a byte. A signed one needs its top bit clear. */
function leb(bytes: number[], value: number, isSigned = false): number[] {
  for (; value >= (isSigned ? 64 : 128); value >>>= 7) bytes.push((value & 127) | 128);
  bytes.push(value);
  return bytes;
}

const sized = (bytes: number[]): number[] => leb([], bytes.length).concat(bytes);
const text = (name: string): number[] => sized(Array.from(name, (letter) => letter.charCodeAt(0)));
const section = (id: number, ...entries: number[][]): number[] =>
  [id].concat(sized([entries.length].concat(...entries)));

/** The body of one function. Each method appends an instruction. */
export class Assembler {
  private readonly bytes: number[] = [];
  /** The types of the locals, in runs. */
  private readonly runs: { type: number; count: number }[] = [];
  private locals: number;

  /** The parameters and the result are 32-bit integers. */
  constructor(private readonly parameters: number) {
    this.locals = parameters;
  }

  newInteger(): number {
    return this.declare(I32, 1);
  }

  /** The first of `count` locals in a row. */
  newVectors(count: number): number {
    return this.declare(V128, count);
  }

  op(code: number, immediate?: number): this {
    this.bytes.push(code);
    if (immediate !== undefined) leb(this.bytes, immediate, code === Code.integer);
    return this;
  }

  get(local: number): this {
    return this.op(Code.get, local);
  }

  set(local: number): this {
    return this.op(Code.set, local);
  }

  integer(value: number): this {
    return this.op(Code.integer, value);
  }

  /** Adds to an integer local. */
  advance(local: number, by: number): this {
    return this.get(local).integer(by).op(Code.add).set(local);
  }

  simd(code: number, lane?: number): this {
    this.op(0xfd, code);
    if (lane !== undefined) this.bytes.push(lane);
    return this;
  }

  /** Follows a load or store. */
  at(offset: number, lane?: number): this {
    this.op(3, offset);
    if (lane !== undefined) this.bytes.push(lane);
    return this;
  }

  nest(code: number, body: () => void): this {
    this.bytes.push(code, NO_RESULT);
    body();
    return this.op(Code.end);
  }

  /** A module that exports this as `run`. It imports `env.memory`, and functions from one integer to another. */
  module(imports: readonly string[]): WebAssembly.Module {
    const locals = this.runs.flatMap(({ type, count }) => [...leb([], count), type]);
    const body = leb([], this.runs.length).concat(locals, this.bytes, Code.end);
    const typeOf = (count: number): number[] => [0x60, count, ...new Array(count).fill(I32), 1, I32];
    const imported = (name: string, ...kind: number[]): number[] => [...text('env'), ...text(name), ...kind];
    const bytes = [0x00, 0x61, 0x73, 0x6d, 1, 0, 0, 0].concat(
      section(1, typeOf(this.parameters), typeOf(1)),
      section(2, imported('memory', 2, 0, 1), ...imports.map((name) => imported(name, 0, 1))),
      section(3, [0]),
      section(7, [...text('run'), 0, imports.length]),
      section(10, sized(body)),
    );
    return new WebAssembly.Module(Uint8Array.from(bytes));
  }

  private declare(type: number, count: number): number {
    const last = this.runs.at(-1);
    if (last?.type === type) last.count += count;
    else this.runs.push({ type, count });
    return (this.locals += count) - count;
  }
}
