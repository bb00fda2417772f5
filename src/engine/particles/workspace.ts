import type { ExclusionCounts } from '../../diagnostics/notes';
import type { Warning } from '../../diagnostics/warning';
import { callbackFailed, SmcError } from '../../errors/smc-error';
import { TILE } from '../../numeric/tiles/interface';
import { type Key, keyFromText } from '../../random/keys';
import { Stream } from '../../random/stream';
import { cutsOf, type Marks } from '../../resampling/systematic';
import { type Shape, statesOf } from '../../shape/shape';
import { Sample } from '../../weights/sample';
import { equalWeights, mergeSummaries } from '../../weights/weight-summary';
import { type Genealogy, lineageOf } from '../lineages/genealogy';
import { blockSizeFor } from './block';
import {
  type BlockProgram,
  widthOf,
  blockCount,
  BlockRunner,
  EXCLUSIONS_AT,
  OFFSET_AT,
  type Pass,
  TALLIES_AT,
  type Window,
  type ResamplingPlan,
  workOnTile,
} from './block-runner';
import { Population } from './population';

/** Spreads a pass's blocks over threads, and returns when all are done. */
export interface Executor {
  /** Returns the blocks' results, valid until the next pass. */
  run(pass: Pass, source: Population, target: Population, workspace: Workspace): Float64Array;
}

const MAX_SPARES = 3;
/** For when other threads met the errors themselves. */
const ALL_EXCLUDED =
  'For every particle, a callback met a scale of 0, a parameter that had overflowed, or NaN. Run without threads to see which.';
const NO_TALLIES = /* @__PURE__ */ new Float64Array(0);

/**
 * Makes and moves populations. The run's committed population is only ever read, which is what lets a
 * failed step leave no trace. Any other that is passed in is used up, unless it is kept.
 */
export class Workspace {
  readonly runner: BlockRunner;
  executor: Executor | undefined;
  /** The population that the last whole step left. */
  committed: Population | undefined;
  /** Whether values that the committed population holds have been changed in place since. */
  isCommittedSpoilt = false;
  /** What other threads have had to say of the model. */
  readonly warningsOfThreads: Warning[] = [];
  /** What the passes of this step have taken as impossible. */
  readonly excluded: ExclusionCounts = { outOfRange: 0, notANumber: 0, proposals: 0 };
  private readonly key: Key;
  private spares: Population[] = [];
  private results = new Float64Array(0);
  private lastResults: Float64Array = this.results;
  private lastBlocks = 0;
  private scratchWeights: Float64Array | undefined;
  private scratchIndices: Int32Array | undefined;
  private scratchPositions: Float64Array | undefined;
  private t = 0;
  private labels = 0;

  /** With `protectsValues`, even values that the program changes in place survive a failed step. */
  constructor(
    readonly program: BlockProgram,
    readonly seed: number | string,
    private readonly protectsValues: boolean,
    private readonly rejectsNaN = false,
  ) {
    this.key = keyFromText(`run:${seed}`);
    this.runner = new BlockRunner(program, new Stream(seed, this.key));
  }

  /** Every stream of a step derives from the seed, the step, and a label counted from here. */
  beginStep(t: number): void {
    this.t = t;
    this.labels = 0;
    this.excluded.outOfRange = this.excluded.notANumber = this.excluded.proposals = 0;
  }

  /** A stream for choices about the whole population. */
  newStream(): Stream {
    return new Stream(this.seed, this.key).jump(this.t, ++this.labels, 0);
  }

  /** New particles at time 0. */
  start(size: number): Population {
    const { fallback } = this.program;
    const [wasPlain, { labels }] = [fallback?.hasBegun(), this];
    const population = this.acquire(size).setWeights(0);
    for (const column of population.columns) column.fill(0);
    const started = this.pass('initial', 0, undefined, population);
    if (fallback?.hasBegun() === wasPlain) return started;
    // As in a step of the engine.
    this.labels = labels;
    return this.start(size);
  }

  /** Passes over a population, in place if it is free to change. `t` differs from the step's when replaying. */
  pass(method: Pass['method'], t: number, plan: unknown, source: Population, window?: Window): Population {
    const isFixed = source.kept || source === this.committed;
    // A window writes to part of its population only, and threads cannot read private memory.
    if ((isFixed && window !== undefined) || (this.executor !== undefined && !source.isShared)) {
      return this.pass(method, t, plan, this.duplicate(source), window);
    }
    const target = isFixed ? this.acquire(source.size) : source;
    const keepsWeights = method === 'extend' && this.program.keepsWeights?.(plan) === true;
    const shift = keepsWeights || source.isExtinct ? 0 : source.summary.top;
    const clones = this.mustClone(source) || (window !== undefined && window.from !== window.to);
    const pass: Pass = {
      method,
      t,
      streamStep: this.t,
      label: ++this.labels,
      plan,
      window: window ?? { from: 0, to: 0, count: source.size },
      blockSize:
        this.program.blockSize ??
        blockSizeFor(window?.count ?? source.size, this.program.extendWhole !== undefined),
      keepsWeights,
      shift,
      hasDead: source.summary.dead > 0,
      clones,
      rejectsNaN: this.rejectsNaN,
    };
    const living = source.size - source.summary.dead;
    this.runner.exclusions.first = undefined;
    this.lastBlocks = blockCount(pass);
    this.lastResults = this.executor?.run(pass, source, target, this) ?? this.resultBuffer(this.lastBlocks);
    if (this.executor === undefined)
      for (let index = 0; index < this.lastBlocks; index++)
        this.runner.run(pass, source, target, index, this.lastResults);
    const offset = keepsWeights ? 0 : this.alignBlocks(target, pass.blockSize);
    target.summary = keepsWeights
      ? source.summary
      : mergeSummaries(this.lastResults, this.lastBlocks, this.runner.stride);
    const excluded = this.countExclusions();
    // What fails for every particle is a mistake. A sampler's first pass gives scores, and leaves the weights.
    if (excluded > 0 && excluded >= living && (method === 'initial' || target.isExtinct))
      throw this.runner.exclusions.first ?? new SmcError('CALLBACK_FAILED', ALL_EXCLUDED, { t });
    target.logOffset = source.logOffset + shift + offset;
    if (!Number.isFinite(target.logOffset)) {
      throw new SmcError(
        'NUMERICAL_FAILURE',
        `log Z overflowed at step ${t}. Check the scale of the log-weights.`,
        { t },
      );
    }
    return target;
  }

  /** The sums of the tallies of the last pass. */
  tallies(): Float64Array {
    const { stride } = this.runner;
    if (stride === TALLIES_AT) return NO_TALLIES;
    const sums = new Float64Array(stride - TALLIES_AT);
    for (let block = 0; block < this.lastBlocks; block++) {
      for (let k = 0; k < sums.length; k++) sums[k] += this.lastResults[block * stride + TALLIES_AT + k];
    }
    return sums;
  }

  /** The chosen particles, free to change. Their weights are the caller's to set. */
  select(source: Population, ancestors: Int32Array): Population {
    const target = this.acquire(ancestors.length);
    this.place(source, ancestors, target, 0);
    this.release(source);
    return target;
  }

  /** Systematic resampling of states that are all numbers. The copies have equal weights, whose offset is the caller's to set. */
  resampleEvenly(source: Population, count: number, offset: number, marks?: Marks): Population {
    const target = this.acquire(count);
    const { top } = source.summary;
    const sums = this.overTiles({ top }, source, target);
    this.overTiles({ top, cuts: cutsOf(sums, count, offset), marks }, source, target);
    this.release(source);
    target.summary = equalWeights(count);
    return target;
  }

  /** Copies chosen states into part of `target`, cloning those that would otherwise be shared. */
  place(source: Population, ancestors: Int32Array, target: Population, start: number): void {
    target.gather(source, ancestors, start);
    const { clone } = this.program.shape;
    if (clone === undefined || source.objects === undefined) return;
    const objects = target.box();
    const isTaken = new Uint8Array(source.size).fill(Number(this.mustClone(source)));
    for (let k = 0; k < ancestors.length; k++) {
      try {
        // A dead particle never changes, and may have no state to clone.
        if (isTaken[ancestors[k]] && source.logWeights[ancestors[k]] > -Infinity)
          objects[start + k] = clone(objects[start + k] as never);
      } catch (thrown) {
        throw callbackFailed('clone', thrown, this.t, ancestors[k]);
      }
      isTaken[ancestors[k]] = 1;
    }
  }

  /** A population that will never change: this one, or a copy if threads share it. */
  keep(population: Population): Population {
    const kept = population.isShared ? population.copy() : population;
    kept.kept = true;
    return kept;
  }

  sampleOf<State>(population: Population, genealogy: Genealogy): Sample<State> {
    const kept = this.keep(population);
    const states = statesOf(this.program.shape as Shape<State>, kept);
    return new Sample(states, kept.logWeights, lineageOf(genealogy), kept.summary);
  }

  acquire(size: number): Population {
    const { spares } = this;
    // The latest is likeliest to be in the cache, and nearly always fits.
    for (let k = spares.length - 1; k >= 0; k--) {
      if (spares[k].capacity < size) continue;
      return (k === spares.length - 1 ? (spares.pop() as Population) : spares.splice(k, 1)[0]).resize(size);
    }
    return Population.allocate(size, widthOf(this.program), this.executor !== undefined);
  }

  release(population: Population): void {
    if (population.kept || population === this.committed) return;
    if (population.isShared !== (this.executor !== undefined)) return;
    if (this.spares.push(population) > MAX_SPARES) this.spares.shift();
  }

  commit(population: Population): void {
    const old = this.committed;
    this.committed = population;
    this.isCommittedSpoilt = false;
    if (old !== undefined) this.release(old);
  }

  /** Changes where passes run. Spare populations go, because they are in the wrong kind of memory. */
  useExecutor(executor: Executor | undefined): void {
    this.executor = executor;
    this.spares = [];
    this.scratchPositions = undefined;
  }

  /** Room for a resampling to say where these places fall, from any thread. */
  marksAt(places: Marks['places']): Marks {
    const length = 2 * places[0].length;
    if (this.scratchPositions?.length !== length)
      this.scratchPositions = this.executor
        ? new Float64Array(new SharedArrayBuffer(8 * length))
        : new Float64Array(length);
    return { places, positions: this.scratchPositions };
  }

  weightBuffer(size: number): Float64Array {
    return this.scratchWeights?.length === size
      ? this.scratchWeights
      : (this.scratchWeights = new Float64Array(size));
  }

  indexBuffer(size: number): Int32Array {
    return this.scratchIndices?.length === size
      ? this.scratchIndices
      : (this.scratchIndices = new Int32Array(size));
  }

  /** Adds the last pass's counts to the step's, and returns how many it excluded. */
  private countExclusions(): number {
    const { lastResults: results, lastBlocks, runner, excluded } = this;
    const before = excluded.outOfRange + excluded.notANumber;
    for (let at = EXCLUSIONS_AT; at < lastBlocks * runner.stride; at += runner.stride) {
      excluded.outOfRange += results[at];
      excluded.notANumber += results[at + 1];
      excluded.proposals += results[at + 2];
    }
    return excluded.outOfRange + excluded.notANumber - before;
  }

  /** Blocks take a huge term off their increments. This makes it the same term for all, and returns it. */
  private alignBlocks({ logWeights }: Population, blockSize: number): number {
    const { lastResults: results, lastBlocks, runner } = this;
    let common = 0;
    let highest = -Infinity;
    for (let at = 0; at < lastBlocks * runner.stride; at += runner.stride) {
      const top = results[at] + results[at + OFFSET_AT];
      if (!(top > highest)) continue;
      common = results[at + OFFSET_AT];
      highest = top;
    }
    for (let block = 0, at = 0; block < lastBlocks; block++, at += runner.stride) {
      const gap = results[at + OFFSET_AT] - common;
      if (gap === 0 || results[at] === -Infinity) continue;
      results[at] += gap;
      for (let i = block * blockSize; i < Math.min(logWeights.length, (block + 1) * blockSize); i++)
        logWeights[i] += gap;
    }
    return common;
  }

  /** What each tile gives. A few tiles are not worth a message to the threads. */
  private overTiles(plan: ResamplingPlan, source: Population, target: Population): number[] {
    const { executor, runner, t } = this;
    const window = { from: 0, to: 0, count: source.size };
    let results: Float64Array | undefined;
    if (executor !== undefined && source.isShared && source.size > 4 * TILE) {
      const unused = { label: 0, keepsWeights: false, shift: 0, hasDead: false, clones: false };
      results = executor.run(
        { ...unused, method: 'resample', t, streamStep: t, plan, window, blockSize: TILE },
        source,
        target,
        this,
      );
    }
    const sums: number[] = [];
    for (let tile = 0; tile * TILE < source.size; tile++)
      sums.push(results?.[tile * runner.stride] ?? workOnTile(plan, source, target, tile, runner.copy));
    return sums;
  }

  private duplicate(source: Population): Population {
    const copy = this.select(
      source,
      Int32Array.from({ length: source.size }, (_, i) => i),
    );
    copy.logWeights.set(source.logWeights);
    return Object.assign(copy, { logOffset: source.logOffset, summary: source.summary });
  }

  /** Whether the values of `source` are needed as they are. If not, they are about to be changed in place. */
  private mustClone(source: Population): boolean {
    if (this.program.shape.clone === undefined) return false;
    if (source.kept || source !== this.committed) return source.kept;
    this.isCommittedSpoilt ||= !this.protectsValues;
    return this.protectsValues;
  }

  private resultBuffer(blocks: number): Float64Array {
    const length = blocks * this.runner.stride;
    return this.results.length < length ? (this.results = new Float64Array(length)) : this.results;
  }
}
