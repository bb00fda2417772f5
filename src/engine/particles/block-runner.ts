import { Exclusions } from '../../errors/overflow';
import { TILE } from '../../numeric/tiles/interface';
import { tileRoutines, tileHead } from '../../numeric/tiles/routines';
import type { Rng } from '../../random/rng';
import type { Stream } from '../../random/stream';
import { type Cuts, type Marks, resampleTile } from '../../resampling/systematic';
import type { Shape } from '../../shape/shape';
import { firstInvalid, SUMMARY_WIDTH } from '../../weights/weight-summary';
import type { Fallback } from '../compiled';
import { Block, type Copy, copyPlainly, LARGE_INCREMENT, type Weighing } from './block';
import { Population } from './population';

/** The numbers that a particle can carry beside its state. There is a `previous` for each column of the state. */
export type Carried = 'logPrior' | 'score' | 'logTarget' | 'lookAhead' | 'kernel' | 'previous';

/**
 * The part of a program that works on blocks, on any thread. It keeps nothing between calls but scratch
 * space: whatever a pass needs is in its plan.
 *
 * The methods work in place on live particles only, and add to `logWeights`, which starts at zero.
 */
export interface BlockProgram<State = unknown, Plan = unknown> {
  /** The public function that built it, for messages and snapshots. */
  readonly name: string;
  readonly shape: Shape<State>;
  /** The columns after those of the state. Resampling carries them along. */
  readonly carried?: readonly Carried[];
  /** How many sums `extend` keeps in `tally`, such as moves accepted. */
  readonly tallies?: number;
  /** A fixed size of block, up to MAX_BLOCK_SIZE, for a program with so many columns that each block costs much. */
  readonly blockSize?: number;
  readonly fallback?: Fallback | undefined;
  initial(block: Block, rng: Rng, logWeights: Float64Array): void;
  /** Whether `weigh` has anything to do in this step; by default it has. */
  weighs?(plan: Plan): boolean;
  /** Weights that are known before the move, so that the control can act on them. */
  weigh?(block: Block, plan: Plan, rng: Rng, logWeights: Float64Array): void;
  /** Whether this pass leaves the weights exactly as they are. */
  keepsWeights?(plan: Plan): boolean;
  extend(block: Block, plan: Plan, rng: Rng, logWeights: Float64Array, tally: Float64Array): void;
  /**
   * A quicker `extend`, for a block whose particles all live. It reads `before`, writes the new states and log-weights to
   * `block`, and summarises those. If it leaves the log-weights to the engine, it returns the increments. If it returns
   * false, it has done nothing. A program that wraps `extend` must drop this.
   */
  extendWhole?(before: Block, block: Block, plan: Plan, rng: Rng, weighing: Weighing): boolean | Float64Array;
  /** Whether a particle's path has ended, so that it is extended no further. */
  isFinished?(block: Block, index: number): boolean;
}

export function widthOf({ shape, carried = [] }: BlockProgram): number {
  return shape.names.length + carried.length;
}

// Systematic resampling as two passes over tiles, so that threads share it, and a tile's weights stay in the cache.

/** With no `cuts`, the pass sums each tile's weights. With them, it copies each tile's survivors. */
export interface ResamplingPlan {
  readonly top: number;
  readonly cuts?: Cuts;
  readonly marks?: Marks | undefined;
}

/** Returns the tile's sum, in the first pass. */
export function workOnTile(
  { top, cuts, marks }: ResamplingPlan,
  source: Population,
  target: Population,
  tile: number,
  copy: Copy,
): number {
  const load = (): Float64Array => {
    const logWeights = source.tileOfLogWeights(tile);
    const weights = tileHead(logWeights.length);
    copy(logWeights, weights);
    tileRoutines().weights(weights.length, top);
    return weights;
  };
  if (cuts === undefined) return tileRoutines().sum(load().length);
  resampleTile(
    cuts,
    tile,
    load,
    (ancestors, first) => {
      target.gather(source, ancestors, first);
      target.logWeights.fill(0, first, first + ancestors.length);
    },
    marks,
  );
  return 0;
}

/** Particles `from` onwards are copied over particles `to` onwards, which are then extended. */
export interface Window {
  readonly from: number;
  readonly to: number;
  readonly count: number;
}

/** One pass over a population, which can be done block by block, in any order, on any thread. */
export interface Pass {
  readonly method: 'initial' | 'weigh' | 'extend' | 'resample';
  readonly t: number;
  /** The run's own step, which is later than t in a replay. With the label, it names the random streams. */
  readonly streamStep: number;
  readonly label: number;
  readonly plan: unknown;
  readonly window: Window;
  readonly blockSize: number;
  readonly keepsWeights: boolean;
  /** Taken off every log-weight, to keep them near zero. */
  readonly shift: number;
  readonly hasDead: boolean;
  /** Whether values must be cloned before the program may change them. */
  readonly clones: boolean;
  readonly rejectsNaN?: boolean;
}

export const [OFFSET_AT, EXCLUSIONS_AT, TALLIES_AT] = [SUMMARY_WIDTH, SUMMARY_WIDTH + 1, SUMMARY_WIDTH + 4];

export function blockCount({ window, blockSize }: Pass): number {
  return Math.ceil(window.count / blockSize);
}

/** Runs a program on one block at a time. Each thread has its own. */
export class BlockRunner {
  /** How many numbers each block writes to the results: its weight summary, what it took off its increments, its counts of exclusions, then its tallies. */
  readonly stride: number;
  /** Copies one array over another of its length. Threads put a faster way here, for shared memory. */
  copy = copyPlainly;
  readonly exclusions = new Exclusions();
  /** The block that has been lent them. */
  private borrower: Block | undefined;
  private stage: Float64Array[] | undefined;
  private readonly tally: Float64Array;
  private increments = new Float64Array(0);
  private incrementViews: Float64Array[] = [];
  private packed: Population | undefined;
  private origins: Int32Array | undefined;

  constructor(
    private readonly program: BlockProgram,
    private readonly rng: Stream,
  ) {
    this.tally = new Float64Array(program.tallies ?? 0);
    this.stride = TALLIES_AT + this.tally.length;
  }

  run(pass: Pass, source: Population, target: Population, index: number, results: Float64Array): void {
    if (pass.method === 'resample')
      return void (results[index * this.stride] = workOnTile(
        pass.plan as ResamplingPlan,
        source,
        target,
        index,
        this.copy,
      ));
    const { from, to, count } = pass.window;
    const offset = index * pass.blockSize;
    const size = Math.min(pass.blockSize, count - offset);
    const before = source.block(from + offset, size);
    const block = target.block(to + offset, size);
    const at = index * this.stride;
    this.rng.jump(pass.streamStep, pass.label, index);
    block.setTime(pass.t);
    const { exclusions } = this;
    exclusions.clear();
    exclusions.rejectsNaN = pass.rejectsNaN === true;
    exclusions.keepsWeights = pass.keepsWeights;
    if (this.extendsWhole(pass, before, block, results, at)) return this.endExclusions(results, at);

    const { program, rng } = this;
    const increments = this.zeros(block.size);
    if (this.tally.length > 0) this.tally.fill(0);
    const isStaged = target.isShared && !pass.hasDead && program.isFinished === undefined;
    let working = isStaged ? this.staged(block) : block;
    try {
      if (before !== working) working.copyFrom(before, this.copy);
      const origins = this.activeParticles(pass, before, block);
      if (origins !== undefined) working = this.pack(target, origins, pass.t);
      const own = origins === undefined ? increments : this.zeros(origins.length);
      if (working.size > 0) {
        if (pass.clones) cloneValues(working, program.shape);
        working.enter(program.name);
        this.lendExclusions(working);
        if (pass.method === 'extend') program.extend(working, pass.plan, rng, own, this.tally);
        else if (pass.method === 'weigh') program.weigh?.(working, pass.plan, rng, own);
        else program.initial(working, rng, own);
        this.dropFailedDraws(working, own);
      }
      if (isStaged) block.copyFrom(working, this.copy);
      if (origins !== undefined) {
        working.excludeInvalid(own);
        target.scatter(working.population, origins);
        spread(increments, origins, block.start);
      }
    } catch (thrown) {
      throw working.explain(thrown);
    }

    if (this.tally.length > 0) results.set(this.tally, at + TALLIES_AT);
    if (!pass.keepsWeights)
      this.reweigh(before, isStaged ? working : block, increments, pass.shift, results, at);
    else if (before !== block) this.copy(before.logWeights, block.logWeights);
    this.endExclusions(results, at);
  }

  /** Blocks outlive a pass, and must not count what is asked of them later. */
  private lendExclusions(block: Block | undefined): void {
    if (this.borrower) this.borrower.exclusions = undefined;
    if (block) block.exclusions = this.exclusions;
    this.borrower = block;
  }

  private endExclusions(results: Float64Array, at: number): void {
    this.lendExclusions(undefined);
    results[at + EXCLUSIONS_AT] = this.exclusions.outOfRange;
    results[at + EXCLUSIONS_AT + 1] = this.exclusions.notANumber;
    results[at + EXCLUSIONS_AT + 2] = this.exclusions.proposals;
  }

  private dropFailedDraws(block: Block, increments: Float64Array): void {
    const { failedDraws } = this.exclusions;
    if (failedDraws.size === 0) return;
    for (let i = 0; i < block.size; i++) if (failedDraws.has(block.placeOf(i))) increments[i] = -Infinity;
  }

  /** Returns false if the program cannot make this pass in one piece. */
  private extendsWhole(pass: Pass, before: Block, block: Block, results: Float64Array, at: number): boolean {
    const { program, rng, copy } = this;
    const { method, hasDead, keepsWeights, plan, shift } = pass;
    if (program.extendWhole === undefined || method !== 'extend' || hasDead || keepsWeights) return false;
    let done;
    this.lendExclusions(block);
    try {
      done = program.extendWhole(before, block, plan, rng, { shift, copy, results, at });
    } catch (thrown) {
      throw block.explain(thrown);
    }
    results[at + OFFSET_AT] = 0;
    if (typeof done === 'boolean') return done;
    this.dropFailedDraws(block, done);
    this.reweigh(before, block, done, shift, results, at);
    return true;
  }

  /** The places of the particles that are neither dead nor finished, or undefined if that is all of them. */
  private activeParticles(pass: Pass, before: Block, block: Block): Int32Array | undefined {
    const { program } = this;
    if (pass.method === 'initial' || (!pass.hasDead && program.isFinished === undefined)) return undefined;
    const origins = (this.origins ??= new Int32Array(TILE));
    let count = 0;
    block.enter('finished');
    for (let i = 0; i < block.size; i++) {
      if (before.logWeights[i] > -Infinity && !program.isFinished?.(block, i))
        origins[count++] = block.start + i;
    }
    return count === block.size ? undefined : origins.subarray(0, count);
  }

  private reweigh(
    before: Block,
    block: Block,
    increments: Float64Array,
    shift: number,
    results: Float64Array,
    at: number,
  ): void {
    const active = tileRoutines();
    const tile = tileHead(block.size);
    this.copy(before.logWeights, tile);
    active.second.set(increments);
    active.reweigh(block.size, shift);
    if (Number.isNaN(active.summary[1]) && firstInvalid(increments) >= 0) {
      block.excludeInvalid(increments);
      return this.reweigh(before, block, increments, shift, results, at);
    }
    const top = Math.abs(active.summary[0]);
    const offset = top > LARGE_INCREMENT && top < Infinity ? increments[tile.indexOf(active.summary[0])] : 0;
    results[at + OFFSET_AT] = offset;
    if (offset !== 0) {
      this.copy(before.logWeights, tile);
      for (let i = 0; i < block.size; i++) active.second[i] = increments[i] - offset;
      active.reweigh(block.size, shift);
    }
    this.copy(tile, block.logWeights);
    for (let k = 0; k < SUMMARY_WIDTH; k++) results[at + k] = active.summary[k];
  }

  /** Every copy to or from shared memory is slow, and a model makes many, so it works on private columns. */
  private staged(block: Block): Block {
    const stage = (this.stage ??= block.columns.map(() => new Float64Array(TILE)));
    const { population, start, size } = block;
    block.staged ??= new Block(
      population,
      start,
      size,
      stage.map((column) => column.subarray(0, size)),
    );
    block.staged.setTime(block.t);
    return block.staged;
  }

  private pack(population: Population, origins: Int32Array, t: number): Block {
    this.packed ??= Population.allocate(TILE, population.width);
    this.packed.gather(population, origins);
    const packed = this.packed.block(0, origins.length);
    packed.setTime(t);
    packed.origins = origins;
    return packed;
  }

  private zeros(size: number): Float64Array {
    if (size > this.increments.length) {
      this.increments = new Float64Array(size);
      this.incrementViews = [];
    }
    return (this.incrementViews[size] ??= this.increments.subarray(0, size)).fill(0);
  }
}

function cloneValues(block: Block, { clone }: Shape): void {
  if (clone === undefined) return;
  block.enter('clone');
  for (let i = 0; i < block.size; i++) block.write(i, clone(block.read(i) as never));
}

/** Moves packed increments to their particles' places. Backwards, because no place is before its increment. */
function spread(increments: Float64Array, origins: Int32Array, start: number): void {
  for (let k = origins.length - 1; k >= 0; k--) {
    const increment = increments[k];
    increments[k] = 0;
    increments[origins[k] - start] = increment;
  }
}
