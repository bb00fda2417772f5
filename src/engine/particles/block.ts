import { show } from '../../errors/checks';
import { type Exclusions, isBadNumber, refusingState } from '../../errors/overflow';
import { callbackFailed, SmcError, type SmcErrorCode } from '../../errors/smc-error';
import { TILE } from '../../numeric/tiles/interface';
import { tileRoutines, tileHead } from '../../numeric/tiles/routines';
import { span } from '../../numeric/vector';
import { type Columns, isState, type Rows, type WritableShape } from '../../shape/shape';
import { firstInvalid } from '../../weights/weight-summary';

/** Complaints of the library that keep their code when they come from inside a callback, as from a nested run. */
const NESTED_CODES: readonly SmcErrorCode[] = [
  'INVALID_MODEL',
  'INVALID_OBSERVATION',
  'INVALID_WEIGHT',
  'LIMIT_REACHED',
  'MUTATED_STATE',
];

/** The most particles in a block that a callback is given. */
export const MAX_BLOCK_SIZE = 1024;

/**
 * Blocks fit the first-level cache; small populations get smaller ones, so that threads can share
 * them. A step that is one routine is so quick that the calls around it count, so it takes a whole tile.
 * Random streams are per block, so changing this changes every seed's results.
 */
export function blockSizeFor(particles: number, isOneRoutine: boolean): number {
  if (isOneRoutine && particles > 32 * TILE) return TILE;
  return particles <= 8192 ? 256 : MAX_BLOCK_SIZE;
}

/** What a block needs of its population. */
interface Home extends Rows {
  readonly logWeights: Float64Array;
  box(): unknown[];
}

/** Writes a number for each state of a block. `out` has its length, and starts at zero. */
export type Evaluator = (states: Block, out: Float64Array) => void;

export type Copy = (from: Float64Array, to: Float64Array) => void;

export const copyPlainly: Copy = (from, to) => to.set(from);

/** What a program is given if it adds its increments to the log-weights itself. */
export interface Weighing {
  /** Taken off every log-weight. */
  readonly shift: number;
  readonly copy: Copy;
  /** Where the numbers of the block's `WeightSummary` go. */
  readonly results: Float64Array;
  readonly at: number;
}

/** An increment of this size would cost the log-weights that it is added to some of their digits. */
export const LARGE_INCREMENT = 2 ** 20;

/** A run of particles that a program works on in place. It tracks which callback and particle an error belongs to. */
export class Block implements Rows {
  readonly columns: readonly Float64Array[];
  readonly logWeights: Float64Array;
  readonly columnsAndWeights: readonly Float64Array[];
  /** The step being made. */
  t = 0;
  /** How far `t` has been set back, while callbacks are asked about an earlier step. */
  private lag = 0;
  /** The particles' places in their population, when they were picked out of it. */
  origins: Int32Array | undefined = undefined;
  /** The values, while the population has no `objects`. */
  readonly numbers: Float64Array;
  /** The same particles in a thread's private columns. */
  staged: Block | undefined = undefined;
  /** The block of proposals for these particles, while a callback is at work on it. */
  delegate: Block | undefined = undefined;
  /** Set while a pass works on it. Without them, a number that leaves the range is an error. */
  exclusions: Exclusions | undefined = undefined;
  private callback = '';
  private cursor = -1;
  private raised: SmcError | undefined = undefined;
  private record: object | undefined = undefined;

  constructor(
    readonly population: Home,
    readonly start: number,
    readonly size: number,
    standIns?: readonly Float64Array[],
  ) {
    this.columns = standIns ?? population.columns.map((column) => span(column, start, size));
    this.logWeights = span(population.logWeights, start, size);
    this.columnsAndWeights = [...this.columns, this.logWeights];
    this.numbers = this.columns[0];
  }

  /** The states as a batch callback is given them. A program always passes the same shape. */
  arranged<Arranged = Columns<string>>(shape: Pick<WritableShape, 'arrange'>): Arranged {
    return (this.record ??= shape.arrange?.(this.columns)) as Arranged;
  }

  /** A particle's place in the run's population. */
  placeOf(index: number): number {
    return this.origins?.[index] ?? this.start + index;
  }

  /** Copies the states of a block of the same size, and what they carry. Values are shared, not cloned. */
  copyFrom(source: Block, copy = copyPlainly): void {
    const { objects } = source.population;
    for (let c = objects ? 1 : 0; c < this.columns.length; c++) copy(source.columns[c], this.columns[c]);
    if (objects === undefined && this.population.objects === undefined) return;
    const own = this.population.box();
    for (let i = 0; i < this.size; i++) own[this.start + i] = source.read(i);
  }

  /** Callbacks are given `t` from now on, and errors name `step`. */
  setTime(t: number, step = t): void {
    this.t = t;
    this.lag = step - t;
  }

  /** Makes `other` the delegate for some of these particles, in the same callback. */
  standIn(other: Block, indices: readonly number[]): Block {
    other.setTime(this.t, this.t + this.lag);
    other.enter(this.callback);
    other.origins = Int32Array.from(indices, (index) => this.placeOf(index));
    return (this.delegate = other);
  }

  /** Names the user's callback that is about to be called. */
  enter(callback: string, index = -1): void {
    this.callback = callback;
    this.cursor = index;
  }

  get visited(): number {
    return this.cursor;
  }

  /** Names the particle that is about to be worked on. */
  visit(index: number): void {
    this.cursor = index;
  }

  /** Visits a particle, and gives its value. */
  read<Value>(index: number): Value {
    this.cursor = index;
    const { objects } = this.population;
    return (objects === undefined ? this.numbers[index] : objects[this.start + index]) as Value;
  }

  write(index: number, value: unknown): void {
    if (typeof value === 'number' && value === value && this.population.objects === undefined)
      this.numbers[index] = value;
    else this.writeObject(index, value);
  }

  /** Passes a log-weight or log-density that a callback returned for the visited particle, or fails. */
  checked(logValue: unknown): number {
    return typeof logValue === 'number' && logValue < Infinity
      ? logValue
      : this.rejectLogValue(logValue, this.cursor);
  }

  /** The same for the log-density that a sampler gives to its own draw. */
  checkedOwn(logDensity: unknown, index = this.cursor): number {
    const advice =
      'That means the distribution calls its own draw impossible. Check that its density and the function that draws from it agree.';
    if (logDensity === -Infinity) this.fail('INVALID_WEIGHT', 'gave -Infinity', advice, index);
    return this.checked(logDensity);
  }

  /** Checks a whole block of log-values. The engine checks the final log-weights itself. */
  checkAll(logValues: Float64Array): void {
    const index = firstInvalid(logValues);
    if (index >= 0) this.rejectLogValue(logValues[index], index);
  }

  /**
   * A NaN state can slip through a likelihood made of comparisons, and give a wrong answer that looks
   * right. A particle whose entry of `logWeights` is -Infinity may hold anything.
   */
  checkColumns(names: readonly string[], logWeights?: Float64Array): void {
    for (let c = 0; c < names.length; c++) {
      tileHead(this.size).set(this.columns[c]);
      if (!tileRoutines().hasNaN(this.size)) continue;
      const index = this.columns[c].findIndex(
        (value, i) => Number.isNaN(value) && logWeights?.[i] !== -Infinity,
      );
      if (index >= 0)
        this.refuse(NaN, `left NaN in the column '${names[c]}'`, 'A state must be made of numbers.', index);
    }
  }

  /** A batch callback that returns a new array has forgotten to work in place, and would otherwise do nothing. */
  checkInPlace(returned: unknown, out?: Float64Array): void {
    if (returned === undefined || returned === out || returned === this.record) return;
    if (typeof returned === 'object' && this.columns.includes(returned as Float64Array)) return;
    this.fail(
      'INVALID_MODEL',
      `returned ${show(returned)}`,
      'A batch callback writes into the arrays that it is given.',
    );
  }

  /** Throws "`callback` `problem` at step t, particle i. `advice`". */
  fail(code: SmcErrorCode, problem: string, advice: string, index = this.cursor, state?: unknown): never {
    const [t, callback] = [this.t + this.lag, this.callback];
    const particle = this.particleAt(index);
    const where = `at step ${t}${particle === undefined ? '' : `, particle ${particle}`}`;
    const error = new SmcError(code, `${callback} ${problem} ${where}. ${advice}`, { t, particle, callback });
    throw (this.raised = refusingState(state, error));
  }

  /** The same for a state or number that a callback may not give. A NaN in it can be due to an overflow. */
  refuse(state: unknown, problem: string, advice: string, index = this.cursor): never {
    return this.fail('INVALID_MODEL', problem, advice, index, state);
  }

  /** The error to throw for something that was thrown while this block was being worked on. */
  explain(thrown: unknown): SmcError {
    const { delegate } = this;
    this.delegate = undefined;
    if (delegate !== undefined) return delegate.explain(thrown);
    if (this.raised !== undefined && thrown === this.raised) return this.raised;
    const failure = callbackFailed(this.callback, thrown, this.t + this.lag, this.particleAt(this.cursor));
    return thrown instanceof SmcError && NESTED_CODES.includes(thrown.code)
      ? new SmcError(thrown.code, failure.message, failure)
      : failure;
  }

  /** The log-density, -Infinity, of a particle whose numbers have left the range. Any other error is thrown again. */
  exclude(thrown: unknown, index = this.cursor, logPriorRatio = 0): number {
    this.cursor = index;
    const { exclusions } = this;
    const failure = this.explain(thrown);
    // After a failed draw, callbacks are given a state that was not meant for them.
    if (exclusions?.failedDraws.has(this.placeOf(index)) || exclusions?.excludes(failure, logPriorRatio))
      return -Infinity;
    throw this.adopt(failure);
  }

  /** The same for a draw. The particle keeps the state that it had, and the pass takes its weight away. */
  excludeDraw(thrown: unknown, index: number): void {
    this.cursor = index;
    if (this.exclusions?.keepsWeights) throw thrown;
    this.exclude(thrown, index);
    this.exclusions?.failedDraws.add(this.placeOf(index));
  }

  /** As `checkAll`, but a NaN becomes -Infinity if the run rejects those. */
  excludeInvalid(logValues: Float64Array): void {
    for (let i = firstInvalid(logValues); i >= 0 && i < logValues.length; i++) {
      try {
        if (!(logValues[i] < Infinity)) this.rejectLogValue(logValues[i], i);
      } catch (thrown) {
        logValues[i] = this.exclude(thrown, i);
      }
    }
  }

  /** Writes the log-densities of all the particles at once, or failing that by `evaluateEach`. */
  evaluate(evaluator: Evaluator, out: Float64Array): void {
    try {
      evaluator(this, out.fill(0));
    } catch (thrown) {
      this.evaluateEach(thrown, evaluator, out);
    }
  }

  /** After an evaluator refused a number, takes the particles one at a time, so that one out of range spoils no other. */
  evaluateEach(
    thrown: unknown,
    evaluator: Evaluator,
    out: Float64Array,
    logPriorRatioOf?: (index: number) => number,
  ): void {
    const failure = this.explain(thrown);
    if (!isBadNumber(failure)) throw this.adopt(failure);
    let recurs = false;
    for (let i = 0; i < this.size; i++) {
      const columns = this.columns.map((column) => span(column, i, 1));
      const one = this.standIn(new Block(this.population, this.start + i, 1, columns), [i]);
      const own = span(out, i, 1).fill(0);
      try {
        evaluator(one, own);
        one.checkAll(own);
      } catch (again) {
        [out[i], recurs] = [this.exclude(again, i, logPriorRatioOf?.(i)), true];
      }
    }
    this.delegate = undefined;
    if (!recurs) throw this.adopt(failure);
  }

  /** Takes an error that has been explained already as its own, to be thrown again as it is. */
  adopt(explained: SmcError): SmcError {
    return (this.raised = explained);
  }

  private particleAt(index: number): number | undefined {
    return index < 0 ? undefined : this.placeOf(index);
  }

  private writeObject(index: number, value: unknown): void {
    if (!isState(value)) {
      this.refuse(value, `gave ${show(value)} as the state`, 'It must return the new state.', index);
    }
    let { objects } = this.population;
    try {
      objects ??= this.population.box();
    } catch (error) {
      throw (this.raised = error as SmcError);
    }
    objects[this.start + index] = value;
  }

  rejectLogValue(value: unknown, index: number): never {
    const advice = 'A log-weight or log-density must be a finite number or -Infinity.';
    return this.fail('INVALID_WEIGHT', `gave ${show(value)}`, advice, index, value);
  }
}
