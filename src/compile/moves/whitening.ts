// The maps of `moves/tuning/whitening.ts` on a tape. A routine reads the map's numbers from its call's `given` array,
// so a new map compiles nothing. A test holds the two together.
import { operation } from '../../codegen/ir/elementary';
import { type Node, Source, TRUE } from '../../codegen/ir/node';
import type { Tape, Term } from '../../codegen/ir/tape';
import { RULES } from '../../moves/tuning/rules';
import type { Whitening } from '../../moves/tuning/whitening';
import type { FreeScale } from '../../shape/free-scale';
import { isWide, leastGap } from '../../shape/transforms';
import type { Level } from './loops';
import { type RecordedPart, sumOf } from './transforms';

/** A triangular matrix is multiplied in square tiles of this side, whose sums stay in registers. */
const TILE = 4;
const IN_TILE = /* @__PURE__ */ Array.from({ length: TILE }, (_, k) => k);

/** These lists have an entry for each white coordinate. The last is followed by one for each further driver. */
const [ORDER, MEAN, LEAN, GROWTH] = [0, 1, 2, 3];

/** The array begins with this many numbers that are the routine's own. */
const SETTINGS = 2;

/** Where the numbers of a scale and its whitening lie: the settings, the bounds, the lists, and the matrix. */
export class WhiteningLayout {
  /** The dimension, filled up to whole tiles with coordinates that are always zero. */
  readonly length: number;
  readonly dimension: number;
  readonly drivers: number;
  /** The different finite bounds. Each is followed by the least distance from it. */
  readonly bounds: readonly number[];
  readonly matrixAt: number;

  constructor(readonly scale: FreeScale) {
    const dimension = (this.dimension = scale.dimension);
    this.bounds = [...new Set(scale.parts.flatMap(({ low, high }) => [low, high]))].filter(Number.isFinite);
    this.length = Math.ceil(dimension / TILE) * TILE;
    this.drivers = Math.min(RULES.maxDrivers, dimension - 1);
    this.matrixAt = this.startOf(GROWTH + this.drivers);
  }

  /** How many numbers there are. */
  get size(): number {
    return this.matrixAt + this.length * this.length;
  }

  startOf(list: number): number {
    return SETTINGS + 2 * this.bounds.length + list * this.length;
  }

  /** What a routine assumes of a scale. Bounds may come from a model's values, so new ones must compile nothing. */
  get signature(): string {
    const { scale, bounds } = this;
    const parts = scale.parts.map(({ kind, low, high, width }) => [
      kind,
      width,
      bounds.indexOf(low),
      bounds.indexOf(high),
      isWide(low, high),
    ]);
    return `${scale.columns} ${parts}`;
  }

  /** With the root of the map, or with its inverse. */
  pack({ order, mean, lean, growth, drivers, root, whitening }: Whitening, isInverse: boolean): Float64Array {
    const { dimension: d, length, matrixAt } = this;
    const numbers = new Float64Array(this.size);
    numbers.set(
      this.bounds.flatMap((bound) => [bound, leastGap(bound)]),
      SETTINGS,
    );
    for (let j = 0; j < length; j++) numbers[this.startOf(ORDER) + j] = order[j] ?? j;
    numbers.set(mean, this.startOf(MEAN));
    for (let j = drivers; drivers > 0 && j < d; j++) {
      numbers[this.startOf(LEAN) + j] = lean[j];
      for (let k = 0; k < drivers; k++) numbers[this.startOf(GROWTH + k) + j] = growth[j * drivers + k];
    }
    for (let j = 0; j < d; j++)
      for (let k = 0; k <= j; k++)
        numbers[matrixAt + j * length + k] = isInverse ? whitening[k * d + j] : root[j * d + k];
    return numbers;
  }
}

/** Records the maps. Points are buffers, and those that are multiplied have the layout's `length`. */
export class RecordedWhitening {
  constructor(
    private readonly t: Tape,
    private readonly layout: WhiteningLayout,
    /** Where the map's numbers begin. */
    private readonly first = 0,
  ) {}

  setting(index: 0 | 1): Node {
    return this.load(index);
  }

  get parts(): RecordedPart[] {
    const { t, layout } = this;
    const endOf = (bound: number): RecordedPart['ends']['low'] => {
      const at = SETTINGS + 2 * layout.bounds.indexOf(bound);
      return { at: Number.isFinite(bound) ? this.load(at) : t.of(bound), leastGap: this.load(at + 1) };
    };
    return layout.scale.parts.map((part) => ({
      ...part,
      ends: { low: endOf(part.low), high: endOf(part.high) },
    }));
  }

  /** From the free scale, with the layout's inverse. The log-volume is log |d free / d white|, up to a constant. */
  whiten(at: Level, free: Node): { white: Node; logVolume: Node } {
    const { t, layout } = this;
    const centred = this.fill(at, (j) => t.minus(at.pick(free, this.entry(j, ORDER)), this.entry(j, MEAN)));
    const stretched = this.product(at, centred, false);
    const [white, logVolume] = at.repeat(layout.dimension, [at.zeros(layout.length), 0], (j, [out, sum]) => {
      const logWidth = this.logWidth(at, stretched, j);
      const narrowed = t.times(at.pick(stretched, j), this.exp(t.negate(logWidth)));
      return [at.addAt(out, j, t.minus(narrowed, this.entry(j, LEAN))), t.plus(sum, logWidth)];
    });
    return { white, logVolume };
  }

  /** The reverse, with the layout's root. */
  colour(at: Level, white: Node): { free: Node; widths: Node; logVolume: Node } {
    const { t, layout } = this;
    const [stretched, widths, logVolume] = at.repeat(
      layout.dimension,
      [at.zeros(layout.length), at.zeros(layout.length), 0],
      (j, [out, own, sum]) => {
        const logWidth = this.logWidth(at, white, j);
        const width = this.exp(logWidth);
        const value = t.times(t.plus(at.pick(white, j), this.entry(j, LEAN)), width);
        return [at.addAt(out, j, value), at.addAt(own, j, width), t.plus(sum, logWidth)];
      },
    );
    const free = this.product(at, stretched, false, (out, j, sum) =>
      at.addAt(out, this.entry(j, ORDER), t.plus(sum, this.entry(j, MEAN))),
    );
    return { free, widths, logVolume };
  }

  /** The gradient of the density of the white points, from that on the free scale. `widths` are those of `colour`. */
  whitenGradient(at: Level, white: Node, widths: Node, gradient: Node): Node {
    const { t, layout } = this;
    const ordered = this.fill(at, (j) => at.pick(gradient, this.entry(j, ORDER)));
    const turned = this.product(at, ordered, true);
    const firsts = [at.zeros(layout.length), ...new Array<number>(layout.drivers).fill(0)];
    const [force, ...pulls] = at.repeat(layout.dimension, firsts, (j, [out, ...sums]) => {
      const own = t.times(at.pick(turned, j), at.pick(widths, j));
      const pull = t.plus(t.times(own, t.plus(at.pick(white, j), this.entry(j, LEAN))), 1);
      return [
        at.addAt(out, j, own),
        ...sums.map((sum, k) => t.plus(sum, t.times(this.entry(j, GROWTH + k), pull))),
      ];
    });
    return pulls.reduce((out, pull, k) => at.addAt(out, k, pull), force);
  }

  /** The gradient of a Student log-density, whose linear map is the layout's inverse, and whose df is setting 0. */
  studentGradient(at: Level, free: Node): Node[] {
    const { t, layout } = this;
    const centred = this.fill(at, (j) => t.minus(at.pick(free, j), this.entry(j, MEAN)));
    const white = this.product(at, centred, false);
    const [spread] = at.repeat(layout.dimension, [this.setting(0)], (j, [sum]) => [
      t.plus(sum, t.times(at.pick(white, j), at.pick(white, j))),
    ]);
    const pull = t.negate(t.over(t.plus(this.setting(0), layout.dimension), spread));
    return at.entries(this.product(at, white, true), layout.dimension).map((entry) => t.times(pull, entry));
  }

  /** The triangular matrix, or its transpose, times a point. `store` takes each entry of that. */
  private product(
    at: Level,
    point: Node,
    isTransposed: boolean,
    store = (out: Node, j: Node, sum: Node): Node => at.addAt(out, j, sum),
  ): Node {
    const { t, layout } = this;
    const tiles = layout.length / TILE;
    const [across, down] = isTransposed ? [layout.length, 1] : [1, layout.length];
    return at.repeat(tiles, [at.zeros(layout.length)], (tile, [out], inner) => {
      const top = t.times(tile, TILE);
      const [first, count] = isTransposed ? [top, t.minus(tiles, tile)] : [0, t.plus(tile, 1)];
      const start = t.plus(t.plus(t.times(top, down), t.times(first, across)), layout.matrixAt);
      // Back ends work out an address more quickly from a variable that counts up from zero.
      const [, , ...totals] = inner.repeat(
        count,
        [0, 0, ...IN_TILE.map(() => 0)],
        (_, [place, offset, ...sums]) => {
          for (const k of IN_TILE) {
            const x = at.pick(point, t.plus(place, k), first);
            for (const j of IN_TILE)
              sums[j] = t.plus(sums[j], t.times(this.load(offset, start, j * down + k * across), x));
          }
          return [t.plus(place, TILE), t.plus(offset, TILE * across), ...sums];
        },
      );
      return [totals.reduce((state, total, j) => store(state, t.plus(top, j), total), out)];
    })[0];
  }

  private fill(at: Level, valueAt: (j: Node) => Node): Node {
    const { dimension, length } = this.layout;
    return at.repeat(dimension, [at.zeros(length)], (j, [out]) => [at.addAt(out, j, valueAt(j))])[0];
  }

  /** Drivers are not stretched, so the point may be white or stretched. */
  private logWidth(at: Level, point: Node, j: Node): Node {
    const { t, layout } = this;
    return sumOf(
      t,
      at.entries(point, layout.drivers).map((driver, k) => t.times(this.entry(j, GROWTH + k), driver)),
    );
  }

  private exp(x: Node): Node {
    return operation(this.t, 'exp', [x], TRUE);
  }

  private entry(j: Node, list: number): Node {
    return this.load(j, this.layout.startOf(list));
  }

  private load(index: Term, start: Term = 0, offset = 0): Node {
    const { t, first } = this;
    const from = first === 0 ? start : t.plus(start, first);
    return t.node('load', [t.node('array', [], Source.given), t.address(index, from)], offset);
  }
}
