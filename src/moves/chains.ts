import { Block } from '../engine/particles/block';
import { Population } from '../engine/particles/population';
import { Exclusions } from '../errors/overflow';
import type { Rng } from '../random/rng';
import type { FreeScale } from '../shape/free-scale';
import { writeNumbers } from '../shape/numbers';
import type { Rows, Shape, WritableShape } from '../shape/shape';
import { numbersAt } from './tuning/tuning-set';
import { accepts, proposeShifted, type Shift } from './metropolis';
import { type MoveContext, passesLevel, type Target, type WhiteRows } from './target';

/** A trajectory that loses this much log-density has diverged. */
const DIVERGENT_LOG_RATIO = -1000;

/**
 * A block of particles under MCMC. Proposals are gathered in a block of the same columns, then evaluated together
 * and tested. The column after the state's carries the target's `logBase`, and the next its score.
 */
export class Chains {
  particles!: Block;
  target!: Target;
  rng!: Rng;
  /** The pass's incremental log-weights, which a sampler's kernel adds to. */
  logWeights!: Float64Array;
  /** The carried densities. A base of NaN means that the state has changed since. */
  logBases!: Float64Array;
  scores!: Float64Array;
  /** 0, 1, 2 and so on, for at least every particle. */
  allIndices = new Int32Array(0);
  /** How many states have been given a score since the block was opened. */
  scored = 0;
  /** The number of pending proposals; and for each, its particle, that one's place in the run, and its ratio. */
  private count = 0;
  private owners = new Int32Array(0);
  private places = new Int32Array(0);
  private logRatios = new Float64Array(0);
  private taken = new Int32Array(0);
  private proposals!: Population;
  private views: Block[] = [];
  private numbers = new Float64Array(0);
  private hasStale = false;
  private readonly baseAt: number;

  constructor(readonly shape: WritableShape) {
    this.baseAt = shape.names.length;
  }

  get context(): MoveContext {
    return this.target.context;
  }

  open(particles: Block, given: Target, rng: Rng, logWeights: Float64Array): this {
    const { size, columns } = particles;
    const { simulate } = given;
    const target: Target = simulate
      ? { ...given, score: (states, out) => simulate(states, out, rng) }
      : given;
    Object.assign(this, { particles, target, rng, logWeights, count: 0, scored: 0, hasStale: false });
    [this.logBases, this.scores] = columns.slice(this.baseAt);
    if (size > this.owners.length) {
      [this.owners, this.places, this.taken] = [0, 1, 2].map(() => new Int32Array(size));
      this.allIndices = this.owners.map((_, i) => i);
      this.logRatios = new Float64Array(size);
      // Columns a power of two apart would evict each other from the cache.
      this.proposals = Population.allocate(size + 8, columns.length);
      this.views = [];
    }
    return this;
  }

  state<State>(index: number): State {
    return this.shape.read(this.particles, index) as State;
  }

  /** Sets a state, and leaves what its particle carries to the caller. */
  write(index: number, state: unknown, rows: Rows = this.particles): void {
    const problem = this.shape.write(rows, index, state);
    if (problem === undefined) return;
    const advice = this.shape.holdsValues
      ? 'It must give the new state.'
      : 'A state must be finite, and have the shape of its support.';
    this.particles.refuse(state, `gave ${problem}`, advice);
  }

  /** Sets a state without evaluating it, so that several exact updates in a row cost one evaluation. */
  replace(index: number, state: unknown): void {
    this.write(index, state);
    this.logBases[index] = NaN;
    this.hasStale = true;
  }

  /** `logRatio` is all of the acceptance ratio but the target's part. */
  propose(index: number, state: unknown, logRatio: number): void {
    if (logRatio > -Infinity) this.write(this.addProposal(index, logRatio), state, this.proposals);
  }

  /** The same, for a state that differs from the particle's in these numbers. */
  proposeNumbers(index: number, scale: FreeScale, numbers: Float64Array, logRatio: number): void {
    if (logRatio > -Infinity)
      writeNumbers(this.shape, this.proposals, this.addProposal(index, logRatio), scale, numbers);
  }

  /** The same for many particles, with a column for each of the scale's numbers. No proposal may be pending. */
  proposeColumns(
    { count, members, logRatios }: WhiteRows,
    scale: FreeScale,
    numbers: readonly Float64Array[],
  ): void {
    const { particles, proposals } = this;
    for (let c = 0, k = 0; c < particles.columns.length; c++) {
      const [from, to] = [particles.columns[c], proposals.columns[c]];
      if (c === scale.columns[k]) to.set(numbers[k++]);
      else for (let row = 0; row < count; row++) to[row] = from[members[row]];
    }
    // The last rows take the places of those that were abandoned, so that few are copied.
    for (let row = 0, end = count; row < end; row++) {
      let from = row;
      while (!(logRatios[from] > -Infinity) && end > row + 1) from = --end;
      if (!(logRatios[from] > -Infinity)) break;
      if (from !== row) copyRow(this.shape, proposals, from, proposals, row);
      this.addSlot(members[from], logRatios[from]);
    }
  }

  proposeShifted(index: number, scale: FreeScale, shift: Shift): void {
    if (this.numbers.length !== scale.paths.length) this.numbers = new Float64Array(scale.paths.length);
    const numbers = numbersAt(this.shape, this.particles, index, scale, this.numbers);
    this.proposeNumbers(index, scale, numbers, proposeShifted(scale, numbers, shift, this.rng));
  }

  /** Gives the proposals their densities, and drops those that the base rules out. */
  evaluate(needsScore = true): void {
    const { proposals, baseAt, owners, places, logRatios, target } = this;
    if (this.count === 0) return;
    let view = this.proposalBlock();
    const logBases = view.columns[baseAt];
    (view.exclusions as Exclusions).proposals += this.count;
    view.evaluate(target.logBase, logBases);
    this.count = 0;
    for (let slot = 0; slot < logBases.length; slot++) {
      if (logBases[slot] === -Infinity) continue;
      // A simulated score can only reject, so the rest of the test comes first and may save the simulation.
      if (needsScore && target.simulate) {
        if (!accepts(logRatios[slot] + logBases[slot] - this.logBases[owners[slot]], this.rng)) continue;
        logRatios[slot] = Infinity;
      }
      const kept = this.count++;
      if (kept === slot) continue;
      copyRow(this.shape, proposals, slot, proposals, kept);
      [owners[kept], places[kept], logRatios[kept]] = [owners[slot], places[slot], logRatios[slot]];
    }
    if (needsScore) this.scored += this.count;
    if (this.count > 0 && needsScore && target.score) {
      view = this.proposalBlock();
      const scores = view.columns[baseAt + 1].fill(0);
      // Not by `view.evaluate`, which would put one more frame between a user's likelihood and their call.
      try {
        target.score(view, scores);
      } catch (thrown) {
        view.evaluateEach(thrown, target.score, scores, (slot) => {
          const before = this.logBases[owners[slot]];
          return before > -Infinity ? logRatios[slot] + logBases[slot] - before : 0;
        });
      }
    }
    this.particles.delegate = undefined;
  }

  /** Accepts or rejects the evaluated proposals, and counts those that were accepted, and those that did not diverge. */
  decide(): { accepted: number; plausible: number } {
    const { owners, logBases, scores, logRatios, context, count } = this;
    const [newLogBases, newScores] = this.proposals.columns.slice(this.baseAt);
    const hasScore = this.target.score !== undefined;
    let [accepted, plausible] = [0, 0];
    for (let slot = 0; slot < count; slot++) {
      plausible++;
      if (!this.passes(slot)) continue;
      const i = owners[slot];
      const gain = hasScore ? context.exponent * (newScores[slot] - scores[i]) : 0;
      const logRatio = logRatios[slot] + (newLogBases[slot] - logBases[i]) + gain;
      if (!(logRatio > DIVERGENT_LOG_RATIO)) plausible--;
      if (!accepts(logRatio, this.rng)) continue;
      this.taken[accepted++] = slot;
    }
    this.takeEach(accepted);
    this.count = 0;
    return { accepted, plausible };
  }

  /** Shows the evaluated proposals to `look`, with the particle of each, and then discards them. */
  inspect(look: (states: Block, owners: Int32Array) => void): void {
    if (this.count > 0) look(this.proposalBlock(), this.owners);
    this.particles.delegate = undefined;
    this.count = 0;
  }

  /** Takes every evaluated proposal, and adds to its log-weight the ratio that it came with. */
  takeAll(): void {
    for (let slot = 0; slot < this.count; slot++) {
      this.take(slot);
      this.logWeights[this.owners[slot]] += this.logRatios[slot];
    }
    this.count = 0;
  }

  /** Evaluates the states that were replaced. With `mayDie`, one where the target is zero is no error. */
  refresh(mayDie = false): void {
    if (!this.hasStale) return;
    this.hasStale = false;
    const { particles, logBases } = this;
    for (let i = 0; i < particles.size; i++) {
      if (!Number.isNaN(logBases[i])) continue;
      this.addProposal(i, 0);
      if (mayDie) logBases[i] = -Infinity;
    }
    this.evaluate();
    for (let slot = 0; slot < this.count; slot++) if (mayDie || this.passes(slot)) this.take(slot);
    this.count = 0;
    const lost = logBases.findIndex(Number.isNaN);
    if (lost < 0) return;
    particles.enter('gibbs', lost);
    particles.fail(
      'INVALID_MODEL',
      'drew a state of density zero',
      'It must draw from the current target, given the parts of the state that it leaves unchanged.',
    );
  }

  private passes(slot: number): boolean {
    return (
      this.target.score === undefined ||
      passesLevel(this.proposals.columns[this.baseAt + 1][slot], this.context)
    );
  }

  /** Starts a proposal as a copy of a particle, and returns its slot. */
  private addProposal(index: number, logRatio: number): number {
    copyRow(this.shape, this.particles, index, this.proposals, this.count);
    return this.addSlot(index, logRatio);
  }

  private addSlot(index: number, logRatio: number): number {
    const slot = this.count++;
    this.owners[slot] = index;
    this.places[slot] = this.particles.placeOf(index);
    this.logRatios[slot] = logRatio;
    return slot;
  }

  private take(slot: number): void {
    copyRow(this.shape, this.proposals, slot, this.particles, this.owners[slot]);
  }

  /** Takes the first `count` slots of `taken`, a column at a time, which is quicker. */
  private takeEach(count: number): void {
    const { taken, owners, proposals, particles } = this;
    if (this.shape.holdsValues) return taken.subarray(0, count).forEach((slot) => this.take(slot));
    for (let c = 0; c < proposals.columns.length; c++)
      copySlots(proposals.columns[c], taken, count, particles.columns[c], owners);
  }

  /** The proposals as a block, whose errors name their particles. */
  private proposalBlock(): Block {
    const view = (this.views[this.count] ??= new Block(this.proposals, 0, this.count));
    view.setTime(this.particles.t);
    view.origins = this.places;
    // A move that is made outside a run has nowhere to report its counts.
    view.exclusions = this.particles.exclusions ?? new Exclusions();
    return (this.particles.delegate = view);
  }
}

function copySlots(
  from: Float64Array,
  slots: Int32Array,
  count: number,
  to: Float64Array,
  owners: Int32Array,
): void {
  for (let k = 0; k < count; k++) {
    const slot = slots[k];
    to[owners[slot]] = from[slot];
  }
}

function copyRow({ holdsValues }: Shape, from: Rows, index: number, to: Rows, place: number): void {
  const [source, target] = [from.columns, to.columns];
  for (let c = holdsValues ? 1 : 0; c < source.length; c++) target[c][place] = source[c][index];
  if (holdsValues) to.write(place, from.read(index));
}
