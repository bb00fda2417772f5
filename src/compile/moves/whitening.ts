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

/** Each white coordinate has a record with these entries, and then its growth with each driver. */
const [ORDER, MEAN, LEAN, GROWTH] = [0, 1, 2, 3];

/** The array begins with this many numbers that are the routine's own. */
const SETTINGS = 2;

/** Where the numbers of a scale and its whitening lie: the settings, the bounds, the records, and the matrix. */
export class WhiteningLayout {
  /** The dimension, filled up to whole tiles with coordinates that are always zero. */
  readonly length: number;
  readonly dimension: number;
  readonly drivers: number;
  /** The different finite bounds. Each is followed by the least distance from it. */
  readonly bounds: readonly number[];
  readonly recordsAt: number;
  readonly recordLength: number;
  readonly matrixAt: number;

  constructor(readonly scale: FreeScale) {
    const dimension = (this.dimension = scale.dimension);
    this.bounds = [...new Set(scale.parts.flatMap(({ low, high }) => [low, high]))].filter(Number.isFinite);
    this.recordsAt = SETTINGS + 2 * this.bounds.length;
    this.length = Math.ceil(dimension / TILE) * TILE;
    this.drivers = Math.min(RULES.maxDrivers, dimension - 1);
    this.recordLength = GROWTH + this.drivers;
    this.matrixAt = this.recordsAt + this.length * this.recordLength;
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
    const { dimension: d, length, recordLength, matrixAt } = this;
    const numbers = new Float64Array(matrixAt + length * length);
    numbers.set(
      this.bounds.flatMap((bound) => [bound, leastGap(bound)]),
      SETTINGS,
    );
    for (let j = 0, at = this.recordsAt; j < length; j++, at += recordLength) {
      numbers[at + ORDER] = order[j] ?? j;
      numbers[at + MEAN] = mean[j] ?? 0;
      if (drivers === 0 || j < drivers || j >= d) continue;
      numbers[at + LEAN] = lean[j];
      numbers.set(growth.subarray(j * drivers, (j + 1) * drivers), at + GROWTH);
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
  ) {}

  setting(index: 0 | 1): Node {
    return this.load(0, index);
  }

  get parts(): RecordedPart[] {
    const { t, layout } = this;
    const endOf = (bound: number): RecordedPart['ends']['low'] => {
      const at = SETTINGS + 2 * layout.bounds.indexOf(bound);
      return { at: Number.isFinite(bound) ? this.load(at, 0) : t.of(bound), leastGap: this.load(at, 1) };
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

  /** The triangular matrix, or its transpose, times a point. `store` takes each entry of that. */
  private product(
    at: Level,
    point: Node,
    isTransposed: boolean,
    store = (out: Node, j: Node, sum: Node): Node => at.addAt(out, j, sum),
  ): Node {
    const { t, layout } = this;
    const tiles = layout.length / TILE;
    const placeOf = (tile: Node, k: number): Node => t.plus(t.times(tile, TILE), k);
    return at.repeat(tiles, [at.zeros(layout.length)], (own, [out], inner) => {
      const count = isTransposed ? t.minus(tiles, own) : t.plus(own, 1);
      const sums = inner.repeat(count, new Array<number>(TILE).fill(0), (turn, before) => {
        const other = isTransposed ? t.plus(own, turn) : turn;
        const [across, down] = isTransposed ? [layout.length, 1] : [1, layout.length];
        const tileAt = t.plus(
          t.plus(t.times(own, TILE * down), layout.matrixAt),
          t.times(other, TILE * across),
        );
        const sums = [...before];
        for (const k of IN_TILE) {
          const x = at.pick(point, placeOf(other, k));
          for (const j of IN_TILE)
            sums[j] = t.plus(sums[j], t.times(this.load(tileAt, j * down + k * across), x));
        }
        return sums;
      });
      return [sums.reduce((state, sum, j) => store(state, placeOf(own, j), sum), out)];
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

  private entry(j: Node, place: number): Node {
    const { t, layout } = this;
    return this.load(t.plus(t.times(j, layout.recordLength), layout.recordsAt), place);
  }

  private load(index: Term, offset: number): Node {
    const { t } = this;
    return t.node('load', [t.node('array', [], Source.given), t.address(index)], offset);
  }
}
