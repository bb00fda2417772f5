// The order in which routines take random numbers. It fixes every seed's results, so all back ends share it.
import type { PointStream } from '../random/point-stream';
import type { Rng } from '../random/rng';
import { polynomial } from './ir/approximations';
import { operation } from './ir/elementary';
import { lower } from './ir/lower';
import { LOW_BITS, type Node, TRUE } from './ir/node';
import { LANES, type Schedule, scheduleOf } from './ir/schedule';
import { Tape } from './ir/tape';

/** A column of draws has this length, whatever the routine's group. */
export const padded = (size: number): number => Math.ceil(size / LANES) * LANES;

/**
 * Loops cannot say beforehand how many draws they need. Each kind has a pool of this many, which is empty when a call
 * begins and is filled whenever it runs short. A draw takes a group's worth from the end of what is left.
 */
export const POOL = 512;

/**
 * Takes draws from an rng that cannot hand over to the generator below, such as one that serves quasi-random points.
 * `kind` is the `detail` of a draw. Only the draws outside loops are sure to make a column, with one for each particle.
 */
export function fillDraws(rng: Rng | undefined, kind: number, out: Float64Array, isColumn: boolean): void {
  const points = rng as Partial<PointStream> | undefined;
  points?.serveColumns?.(isColumn ? out.length : 0);
  if (kind === 0) rng?.fillUniform(out);
  else rng?.fillNormal(out);
  points?.serveColumns?.(0);
}

// The random numbers of a run's routines, as routines themselves: a xoshiro256+ generator (Blackman and Vigna, 2021) in
// each of the eight lanes. Its lowest bits are weak, so only the top 54 are used. A node's 64 bits serve as a word here.

/** The scalars: the seven that name the stream (`Stream.branch`), one that names each lane's generator, and then the states. */
export const LANES_AT = 8;
const STATE_AT = LANES_AT + LANES;

/** sin(xπ/2) / x and cos(xπ/2) as series in x², for |x| <= 1/2. Their error of 5e-11 cannot show in any sample. */
const SINE = [
  1.5707963267881067, -0.6459640961476554, 0.0796925827428278, -0.004681266366774172, 0.00015820652363210744,
];
const COSINE = [
  0.999999999952545, -1.233700540640269, 0.2536692037972181, -0.020860070409598565, 0.0009036298848563163,
];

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

  state(): Node[] {
    return [0, 1, 2, 3].map((k) => this.node('running', [], STATE_AT + k * LANES));
  }
}

function seeding(): Schedule {
  const t = new WordTape();
  const scalar = (k: number): Node => t.node('scalar', [], k);
  const high = (k: number): Node => t.shift(t.plus(scalar(k), LOW_BITS), 32);
  const pair = (k: number): Node => t.or(high(k), t.shift(high(k + 1), -32));
  const [a, b, c, d] = t.mix([pair(0), pair(2), t.xor(scalar(4), Math.PI), t.xor(pair(5), Math.E)]);
  const lane = t.node('running', [], LANES_AT);
  const seeds = t.mix([a, b, c, t.xor(d, lane)], 5);
  const updates = t.state().map((word, k) => [word, seeds[k]] as const);
  return { ...scheduleOf(lower({ results: [], updates: [...updates, [lane, lane]] })), isOneGroup: true };
}

/**
 * Two normal draws from two words, by Box and Muller's (1958) method, which needs no branch and no table. The second
 * word's top bits give an angle within a quadrant, and the next two choose the quadrant. It is a pass of its own, so
 * that a back end can overlap the long waits of more than eight lanes.
 */
function toNormals(): Schedule {
  const t = new WordTape();
  const [first, second] = [0, 1].map((k) => t.node('earlier', [], k));
  const log = operation(t, 'ordinaryLog', [t.minus(2, t.fraction(first))], TRUE);
  const radius = t.xor(t.node('sqrt', [t.times(log, -2)]), t.and(t.shift(second, 52), -0));
  const x = t.minus(t.fraction(second), 1.5);
  const [sine, cosine] = [
    t.times(x, polynomial(t, t.times(x, x), SINE)),
    polynomial(t, t.times(x, x), COSINE),
  ];
  const isSwapped = t.node('subtractBits', [0, t.shift(t.shift(second, 53), -63)]);
  const parts = [t.select(isSwapped, sine, cosine), t.select(isSwapped, cosine, sine)];
  return {
    ...scheduleOf(lower({ results: parts.map((part) => t.times(radius, part)) }), 4),
    isInPlace: true,
  };
}

/** The passes that fill two columns with draws. `kind` is the `detail` of a draw. */
export function generatorPasses(kind: number): Schedule[] {
  const t = new WordTape();
  const first = t.state();
  let state = first;
  const [u, v] = [0, 1].map(() => {
    const [a, b, c, d] = state;
    const [third, fourth] = [t.xor(c, a), t.xor(d, b)];
    state = [t.xor(a, fourth), t.xor(b, third), t.xor(third, t.shift(b, 17)), t.rotate(fourth, 45)];
    return t.add(a, d);
  });
  const updates = first.map((own, k) => [own, state[k]] as const);
  const results = kind === 0 ? [u, v].map((word) => t.minus(t.fraction(word), 1)) : [u, v];
  return [seeding(), scheduleOf({ results, updates }), ...(kind === 0 ? [] : [toNormals()])];
}
