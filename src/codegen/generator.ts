// The random numbers of a run's routines, as routines themselves: a xoshiro256++ generator (Blackman and Vigna, 2021) in
// each of the eight lanes. A node's 64 bits serve as a word here.
import { fillZigguratTables, LAYERS } from '../numeric/tiles/interface';
import { operation } from './ir/elementary';
import { lower } from './ir/lower';
import { FALSE, LOW_BITS, type Node, POWERS, Source, TRUE } from './ir/node';
import { LANES, type Schedule, scheduleOf } from './ir/schedule';
import { Tape } from './ir/tape';

/** The scalars: the seven that name the stream (`Stream.branch`), one that names each lane's generator, and then the states. */
export const LANES_AT = 8;
const STATE_AT = LANES_AT + LANES;

/** The ziggurat's tables follow the powers of two. */
const [WIDTHS_AT, HEIGHTS_AT] = [POWERS, POWERS + LAYERS + 1];
export const TABLES_END = HEIGHTS_AT + LAYERS + 1;

/**
 * The last 12 bits of a layer's width say what share of it surely lies under the curve. That saves a second look-up,
 * and changes the width by less than a part in 10^12.
 */
export function fillTables(memory: Float64Array): void {
  const widths = memory.subarray(WIDTHS_AT, HEIGHTS_AT);
  fillZigguratTables(widths, memory.subarray(HEIGHTS_AT, TABLES_END));
  const bits = new BigUint64Array(widths.buffer, widths.byteOffset, LAYERS);
  for (let layer = 0; layer < LAYERS; layer++)
    bits[layer] = (bits[layer] & ~0xfffn) | BigInt(Math.floor((4096 * widths[layer + 1]) / widths[layer]));
}

class WordTape extends Tape {
  add(a: Node, b: Node): Node {
    return this.node('addBits', [a, b]);
  }

  xor(a: Node, b: Node | number): Node {
    return this.node('xor', [a, b]);
  }

  shift(a: Node, left: number): Node {
    return this.node(left > 0 ? 'shiftLeft' : 'shiftRight', [a], Math.abs(left));
  }

  rotate(a: Node, left: number): Node {
    return this.or(this.shift(a, left), this.shift(a, left - 64));
  }

  /** From 1 up to 2, by a word's top 52 bits. */
  fraction(word: Node): Node {
    return this.or(this.shift(word, -12), 1);
  }

  /** Rounds of SipHash (Aumasson and Bernstein, 2012). After four, each bit depends on all that went in. */
  mix([a, b, c, d]: readonly Node[], rounds = 4): Node[] {
    for (let half = 0; half < 2 * rounds; half++) {
      [a, c] = [this.add(a, b), this.add(c, d)];
      [b, d] = [
        this.xor(this.rotate(b, half % 2 ? 17 : 13), a),
        this.xor(this.rotate(d, half % 2 ? 21 : 16), c),
      ];
      [a, c] = [c, this.rotate(a, 32)];
    }
    return [a, b, c, d];
  }

  /** The same, of words that may be mostly zeros. */
  hash(words: readonly Node[]): Node[] {
    return this.mix([Math.PI, Math.E, Math.SQRT2, Math.LN2].map((salt, k) => this.xor(words[k], salt)));
  }

  state(): Node[] {
    return [0, 1, 2, 3].map((k) => this.node('running', [], STATE_AT + k * LANES));
  }
}

function seeding(): Schedule {
  const t = new WordTape();
  const scalar = (k: number): Node => t.node('scalar', [], k);
  const high = (k: number): Node => t.shift(t.plus(scalar(k), LOW_BITS), 32);
  const pair = (k: number): Node => t.or(high(k), t.shift(high(k + 1), -32));
  const [a, b, c, d] = t.hash([pair(0), pair(2), scalar(4), pair(5)]);
  const lane = t.node('running', [], LANES_AT);
  const seeds = t.mix([a, b, c, t.xor(d, lane)], 5);
  const updates = t.state().map((word, k) => [word, seeds[k]] as const);
  return { ...scheduleOf(lower({ results: [], updates: [...updates, [lane, lane]] })), isOneGroup: true };
}

/** A ziggurat (Marsaglia and Tsang, 2000): a word's low 10 bits choose a layer, the top 52 a point in it, and one the sign. */
function normalOf(t: WordTape, first: Node): Node {
  const look = (word: Node, table: number): Node =>
    t.node('load', [t.node('array', [], Source.tables), t.and(word, (LAYERS - 1) * Number.MIN_VALUE)], table);
  const sizeOf = (word: Node): Node => t.times(t.minus(t.fraction(word), 1), look(word, WIDTHS_AT));
  const log = (x: Node): Node => operation(t, 'ordinaryLog', [x], TRUE);
  const isInside = t.less(t.fraction(first), t.fraction(t.shift(look(first, WIDTHS_AT), 52)));

  // One draw in 230 needs more bits. They come from its own word, so that the lanes stay in step.
  const loop = t.openLoop(undefined);
  const word = t.carry(loop, first);
  const [a, b, next] = t.hash([word, loop.turn, word, word]);
  const [u, v] = [a, b].map((bits) => t.minus(2, t.fraction(bits)));
  const size = sizeOf(word);
  const tailStart = t.node('load', [t.node('array', [], Source.tables), t.address(0)], WIDTHS_AT + 1);
  const isTail = t.less(tailStart, size);
  const floor = look(word, HEIGHTS_AT);
  const height = t.plus(floor, t.times(u, t.minus(look(word, HEIGHTS_AT + 1), floor)));
  const excess = t.over(log(v), t.negate(tailStart));
  const tested = t.select(isTail, excess, size);
  const isTaken = t.less(log(t.select(isTail, u, height)), t.times(t.times(tested, tested), -0.5));
  word.inputs[1] = t.select(isTail, word, next);
  const found = t.select(isTail, t.plus(tailStart, excess), size);
  t.closeLoop(loop, { guard: t.not(isInside), again: t.not(isTaken), failed: FALSE });

  const taken = t.select(isInside, sizeOf(first), t.leave(loop, 'result', found));
  return t.or(taken, t.and(t.shift(first, 52), -0));
}

/** The passes that fill a column with draws. `kind` is the `detail` of a draw. */
export function generatorPasses(kind: number): Schedule[] {
  const t = new WordTape();
  const state = t.state();
  const [a, b, c, d] = state;
  const word = t.add(t.rotate(t.add(a, d), 23), a);
  const [third, fourth] = [t.xor(c, a), t.xor(d, b)];
  const next = [t.xor(a, fourth), t.xor(b, third), t.xor(third, t.shift(b, 17)), t.rotate(fourth, 45)];
  const draw = kind === 0 ? t.minus(t.fraction(word), 1) : normalOf(t, word);
  return [seeding(), scheduleOf(lower({ results: [draw], updates: state.map((own, k) => [own, next[k]]) }))];
}
