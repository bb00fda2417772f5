// Runs what a trace recorded. The plain code defines what a model means: it works out whatever a routine could not,
// so every error comes from it.
import type { Outcome, Routine } from '../codegen/backend';
import { defaultBackend } from '../codegen/default-backend';
import { isLogOfExpSum } from '../codegen/ir/elementary';
import { lower } from '../codegen/ir/lower';
import { FALSE, type Node } from '../codegen/ir/node';
import { scheduleOf } from '../codegen/ir/schedule';
import { type Block, LARGE_INCREMENT, type Weighing } from '../engine/particles/block';
import { Population } from '../engine/particles/population';
import { createRng } from '../random/create-rng';
import type { Rng } from '../random/rng';
import type { Shape } from '../shape/shape';
import type { Recorder } from './recorder';
import { refuse, Refusal } from './trace/refusal';
import type { Binding } from './variants';
import { WeightPasses } from './weight-passes';

/** What a trace gives: numbers for each particle, and the masks of those for which each of its stages failed. */
export interface Results {
  readonly numbers: readonly Node[];
  readonly faults: readonly Node[];
  /** Whether to finish the other particles after a call into JavaScript throws, since the plain code cannot redo them. */
  readonly mustFinish?: boolean;
}

/** The callbacks that one trace recorded, as a routine. Its columns are the states that they are given. */
export class ModelRoutine {
  /** Why it is not on the back end that was asked for. */
  readonly obstacle: string | undefined;
  /** Whether a fault in its draws may only mean that the plain code must make them. */
  readonly defers: boolean;
  /** Whether it takes a logarithm that can overflow where its true value is ordinary. */
  readonly hasLogOfExpSum: boolean;
  private readonly routine: Routine;
  private readonly weights: WeightPasses | undefined;
  private readonly places: readonly number[];
  private readonly firstFault: number;
  private readonly mustFinish: boolean;
  private outcome!: Outcome;
  private size = 0;

  /** With `weighs`, its last number is added to the log-weights, which follow the states among its columns. */
  constructor(
    { numbers: t, built, flow }: Recorder,
    { numbers, faults, mustFinish = false }: Results,
    weighs = false,
  ) {
    const fault = faults.reduce((any, mask) => t.or(any, mask), FALSE);
    const schedule = scheduleOf(lower({ results: [...numbers, ...(fault === FALSE ? [] : faults)], fault }));
    const last = numbers.length - 1;
    this.weights = weighs ? new WeightPasses(schedule, last, last) : undefined;
    const passes = [schedule, ...(this.weights?.passes ?? [])];
    const chosen = built.backend?.compile(...passes);
    this.obstacle = typeof chosen === 'string' ? chosen : undefined;
    const routine = typeof chosen === 'object' ? chosen : defaultBackend.compile(...passes);
    this.routine = typeof routine === 'string' ? refuse(routine) : routine;
    this.defers = flow.hasDeferred;
    this.hasLogOfExpSum = t.nodes.some(isLogOfExpSum);
    this.places = schedule.places;
    this.firstFault = numbers.length;
    this.mustFinish = mustFinish;
  }

  /** `into` are columns for its first results. */
  run(
    binding: Binding<ModelRoutine>,
    columns: readonly Float64Array[],
    size: number,
    rng?: Rng,
    into?: readonly Float64Array[],
  ): void {
    const { scalars, fixed } = binding;
    this.size = size;
    this.outcome = this.routine.run({
      size,
      columns,
      into,
      scalars,
      fixed,
      given: binding,
      rng,
      mustFinish: this.mustFinish,
    });
  }

  /**
   * Runs one that weighs, and writes the new states and log-weights to `block`. If it returns false, which it does for a
   * fault or a huge weight, `before` is as it was, and the caller must finish the work from the routine's results.
   */
  runWeighing(
    binding: Binding<ModelRoutine>,
    before: Block,
    block: Block,
    rng: Rng,
    { shift, copy, results, at }: Weighing,
  ): boolean {
    const { routine, mustFinish, firstFault } = this;
    const weights = this.weights as WeightPasses;
    const size = (this.size = before.size);
    const scalars = weights.scalarsFor(binding.scalars, shift);
    const isIntoApart = before !== block;
    const outcome = (this.outcome = routine.run({
      size,
      columns: before.columnsAndWeights,
      copy,
      into: isIntoApart ? this.targetsIn(block) : undefined,
      isIntoApart,
      scalars,
      fixed: binding.fixed,
      given: binding,
      rng,
      mustFinish,
    }));
    weights.summarize(outcome, results, at);
    if (outcome.hasFault || !(Math.abs(results[at]) <= LARGE_INCREMENT)) return false;
    if (isIntoApart) return true;
    for (let c = 0; c < firstFault - 1; c++) copy(this.result(c), block.columns[c]);
    copy(outcome.stored[weights.column], block.logWeights);
    return true;
  }

  /** The results for one particle with these numbers, or undefined if it meets a fault. */
  runOne(binding: Binding<ModelRoutine>, numbers: readonly number[], rng: Rng): number[] | undefined {
    const columns = [...numbers, 0].map((number) => Float64Array.of(number));
    const scalars = this.weights?.scalarsFor(binding.scalars, 0) ?? binding.scalars;
    const { fixed } = binding;
    this.outcome = this.routine.run({ size: 1, columns, scalars, fixed, given: binding, rng });
    if (this.outcome.hasFault || this.outcome.hasGivenUp) return undefined;
    const results: number[] = [];
    for (let k = 0; k < this.firstFault; k++) results.push(this.result(k)[0]);
    return results;
  }

  /** The states come first among the results, and the log-weights after all of the model's own. */
  private targetsIn({ columns, logWeights }: Block): (Float64Array | undefined)[] {
    const targets: (Float64Array | undefined)[] = columns.slice();
    while (targets.length < this.places.length) targets.push(undefined);
    targets.push(logWeights);
    return targets;
  }

  /** Valid until any routine next runs. */
  result(index: number): Float64Array {
    return this.outcome.stored[this.places[index]];
  }

  /** The particles for which a stage failed. */
  faulty(stage: number): number[] {
    if (this.outcome.hasGivenUp) return [...new Array(this.size).keys()];
    if (!this.outcome.hasFault) return [];
    const masks = this.result(this.firstFault + stage);
    return [...masks.keys()].filter((i) => masks[i] !== 0);
  }
}

export const allParticles = ({ size }: Block): number[] => Array.from({ length: size }, (_, i) => i);

/** Some of a block's particles, in a block whose errors name them. With a `shape`, the states become values. */
export function subBlock(block: Block, places: readonly number[], shape?: Shape): Block {
  const population = Population.allocate(places.length, shape ? 1 : block.columns.length);
  if (shape) places.forEach((i, k) => population.write(k, shape.read(block, i)));
  else population.columns.forEach((column, c) => places.forEach((i, k) => (column[k] = block.columns[c][i])));
  return block.standIn(population.block(0, places.length), places);
}

/** Copies in which the first of these particles stands in for all others, whose numbers could keep a loop turning. */
function keepOnly(places: readonly number[], columns: readonly Float64Array[]): Float64Array[] {
  const size = columns[0].length;
  const all = new Float64Array(columns.length * size);
  return columns.map((column, c) => {
    const copy = all.subarray(c * size, (c + 1) * size).fill(column[places[0]]);
    for (const i of places) copy[i] = column[i];
    return copy;
  });
}

/**
 * Runs a routine that gives a density, and returns the particles that are left to the plain code. Those at which
 * `logPriors` is -Infinity are impossible, so the model is not asked about them.
 */
export function runDensity(
  binding: Binding<ModelRoutine> | undefined,
  states: readonly Float64Array[],
  out: Float64Array,
  logPriors?: Float64Array,
): number[] {
  const hasImpossible = logPriors?.includes(-Infinity) === true;
  const isPossible = (i: number): boolean => logPriors?.[i] !== -Infinity;
  const possible = binding && !hasImpossible ? undefined : [...out.keys()].filter(isPossible);
  if (binding === undefined || possible?.length === 0) return possible as number[];
  const routine = binding.variant.made as ModelRoutine;
  routine.run(binding, possible ? keepOnly(possible, states) : states, out.length, undefined, [out]);
  return routine.faulty(0).filter(isPossible);
}

/** A fault that depends on a draw is sought again in the plain code, for this many draws or milliseconds. */
const [MAX_SEARCH, MAX_SEARCH_TIME] = [200_000, 2000];

/**
 * A routine met errors in some particles' draws. For each, the plain code draws again until it throws one too, which
 * goes to `exclude`. If it never does, this returns why the routine must be given up: to draw again for marked particles
 * alone would change the law.
 */
export function confirmFaults(
  callback: string,
  particles: readonly number[],
  drawPlainly: (places: number[], rng: Rng) => void,
  exclude: (thrown: unknown, particle: number) => void,
): Refusal | undefined {
  const rng = createRng('fault');
  for (const particle of particles) {
    const deadline = Date.now() + MAX_SEARCH_TIME;
    try {
      for (
        let count = 1, total = 0;
        total < MAX_SEARCH && Date.now() < deadline;
        total += count, count = Math.min(1024, 2 * count)
      )
        drawPlainly(new Array<number>(count).fill(particle), rng);
      return new Refusal(
        `a ${callback} in which compiled code met a bad value, where the plain code meets none`,
      );
    } catch (thrown) {
      exclude(thrown, particle);
    }
  }
  return undefined;
}

/**
 * Puts the `width` numbers of the states that a routine drew in place of the old ones. Where a draw failed, the particle
 * is excluded, or the plain code's error is thrown. If there is none, this changes no state, and returns why.
 */
export function takeStates(
  routine: ModelRoutine,
  callback: string,
  block: Block,
  width: number,
  drawPlainly: (places: number[], rng: Rng) => void,
): Refusal | undefined {
  const faulty = routine.faulty(0);
  if (faulty.length > 0) {
    const refusal = confirmFaults(callback, faulty, drawPlainly, (thrown, i) => block.excludeDraw(thrown, i));
    block.delegate = undefined;
    if (refusal) return refusal;
  }
  for (let c = 0; c < width; c++) {
    const drawn = routine.result(c);
    for (const i of faulty) drawn[i] = block.columns[c][i];
    block.columns[c].set(drawn);
  }
  return undefined;
}
