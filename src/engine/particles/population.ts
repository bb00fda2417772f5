import { SmcError } from '../../errors/smc-error';
import { TILE } from '../../numeric/tiles/interface';
import { span } from '../../numeric/vector';
import type { Rows } from '../../shape/shape';
import { normalize } from '../../weights/sample';
import { equalWeights, essOf, summarizeWeights, type WeightSummary } from '../../weights/weight-summary';
import { Block } from './block';

/** More objects than this would exhaust a default heap, which ends the process with no error to catch. */
const MAX_OBJECTS = 20_000_000;

/** Particles and their weights. The weight of particle i is exp(logOffset + logWeights[i]). */
export class Population implements Rows {
  size = 0;
  columns: readonly Float64Array[] = [];
  logWeights: Float64Array;
  /** The particles' values, once one of them is not a number. */
  objects: unknown[] | undefined;
  /** Kept apart so that the log-weights stay small, and precise, however large log Z grows. */
  logOffset = 0;
  summary: WeightSummary = equalWeights(0);
  /** A sample or a check-point holds this population, so it must never change or be reused. */
  kept = false;
  /** Whether threads can reach its storage. */
  isShared = false;
  private blocks = new Map<number, Block>();
  private tiles: Float64Array[] = [];

  /** `storage` holds the log-weights, then each column, all of one length. */
  constructor(
    readonly storage: Float64Array,
    readonly capacity: number,
    readonly width: number,
  ) {
    this.logWeights = storage;
    this.size = -1;
    this.resize(capacity);
  }

  static allocate(capacity: number, width: number, shared = false): Population {
    const bytes = 8 * capacity * (width + 1);
    try {
      const storage = new Float64Array(shared ? new SharedArrayBuffer(bytes) : new ArrayBuffer(bytes));
      const population = new Population(storage, capacity, width);
      population.isShared = shared;
      return population;
    } catch (cause) {
      const message = `There is no room for ${capacity} particles of ${width} columns (${Math.round(bytes / 2 ** 20)} MiB). Use fewer particles.`;
      throw new SmcError('LIMIT_REACHED', message, { cause });
    }
  }

  get ess(): number {
    return essOf(this.summary);
  }

  get isExtinct(): boolean {
    return this.summary.sum === 0;
  }

  /** The estimate of log Z: the total weight over the number of particles that the run asked for. */
  logZ(particles: number): number {
    return this.logOffset + this.summary.top + Math.log(this.summary.sum / particles);
  }

  /** A new array of weights that sum to 1. */
  weights(): Float64Array {
    return normalize(this.logWeights, this.summary);
  }

  resize(size: number): this {
    if (size === this.size) return this;
    const lane = (index: number): Float64Array => span(this.storage, index * this.capacity, size);
    this.size = size;
    this.logWeights = lane(0);
    this.columns = Array.from({ length: this.width }, (_, c) => lane(c + 1));
    this.blocks.clear();
    this.tiles = [];
    return this;
  }

  /** A view of some particles. Views are cached, so that a step makes none. */
  block(start: number, size: number): Block {
    let block = this.blocks.get(start);
    if (block?.size !== size) this.blocks.set(start, (block = new Block(this, start, size)));
    return block;
  }

  tileOfLogWeights(tile: number): Float64Array {
    return (this.tiles[tile] ??= span(this.logWeights, tile * TILE, Math.min(TILE, this.size - tile * TILE)));
  }

  read<Value>(index: number): Value {
    return (this.objects === undefined ? this.columns[0][index] : this.objects[index]) as Value;
  }

  write(index: number, value: unknown): void {
    if (typeof value === 'number' && this.objects === undefined) this.columns[0][index] = value;
    else this.box()[index] = value;
  }

  /** Sets the weights to exp(logOffset) times these, or times 1. */
  setWeights(logOffset: number, logWeights?: Float64Array): this {
    if (logWeights) this.logWeights.set(logWeights);
    else this.logWeights.fill(0);
    this.logOffset = logOffset;
    this.summary = logWeights ? summarizeWeights(logWeights) : equalWeights(this.size);
    return this;
  }

  /** Moves the values out of column 0 into an array that can hold anything. */
  box(): unknown[] {
    if (this.objects !== undefined) return this.objects;
    if (this.capacity > MAX_OBJECTS) {
      throw new SmcError(
        'LIMIT_REACHED',
        `particles must be at most ${MAX_OBJECTS} when states are not numbers. The batch form takes more.`,
      );
    }
    const objects = new Array<unknown>(this.capacity).fill(null);
    const numbers = this.columns[0];
    for (let i = 0; i < this.size; i++) objects[i] = numbers[i];
    return (this.objects = objects);
  }

  /** Copies the states of `source` at `indices` to the places from `start` on. Values are shared, not cloned. */
  gather(source: Population, indices: Int32Array, start = 0): void {
    for (let c = source.objects ? 1 : 0; c < this.width; c++)
      gatherColumn(source.columns[c], indices, this.columns[c], start);
    if (source.objects === undefined && this.objects === undefined) return;
    const objects = this.box();
    for (let k = 0; k < indices.length; k++) objects[start + k] = source.read(indices[k]);
  }

  /** The reverse of `gather`: copies the first states of `source` to `indices`. */
  scatter(source: Rows, indices: Int32Array): void {
    for (let c = source.objects ? 1 : 0; c < this.width; c++) {
      const from = source.columns[c],
        to = this.columns[c];
      for (let k = 0; k < indices.length; k++) to[indices[k]] = from[k];
    }
    if (source.objects === undefined && this.objects === undefined) return;
    const objects = this.box();
    for (let k = 0; k < indices.length; k++) objects[indices[k]] = source.read(k);
  }

  /** Some of the states, in a population of their own. */
  pick(indices: Int32Array): Population {
    const picked = Population.allocate(indices.length, this.width);
    picked.gather(this, indices);
    return picked;
  }

  /** A copy in private memory, which shares the values. */
  copy(): Population {
    const copy = Population.allocate(this.size, this.width);
    copy.logWeights.set(this.logWeights);
    copy.columns.forEach((column, c) => column.set(this.columns[c]));
    copy.objects = this.objects?.slice(0, this.size);
    copy.logOffset = this.logOffset;
    copy.summary = this.summary;
    return copy;
  }
}

export function gatherColumn(
  from: Float64Array,
  indices: Int32Array,
  to: Float64Array,
  start: number,
): Float64Array {
  for (let k = 0; k < indices.length; k++) to[start + k] = from[indices[k]];
  return to;
}
