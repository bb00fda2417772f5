import type { Warning } from '../../diagnostics/warning';
import type { Fallback } from '../../engine/compiled';
import type { Block } from '../../engine/particles/block';
import type { BlockProgram } from '../../engine/particles/block-runner';
import { checkFunction, isList, show } from '../../errors/checks';
import { attempt, SmcError } from '../../errors/smc-error';
import type { Rng } from '../../random/rng';
import { isBatch, isState, nameColumns, type WritableShape } from '../../shape/shape';
import type { AnyBatchModel, AnyStateSpaceModel } from '../state-space-model';

/** Draws an observation for each of some states, which are as users see them. */
export type DrawObservations = (states: readonly unknown[], t: number, rng: Rng, input: unknown) => unknown[];

const CALLBACK = 'sampleObservation';

function refuse(problem: string, t: number, advice: string): never {
  const message = `${CALLBACK} gave ${problem} at step ${t}. ${advice}`;
  throw new SmcError('INVALID_MODEL', message, { t, callback: CALLBACK });
}

/** The columns are new, so the callback may overwrite them. */
function drawBatch(
  model: AnyBatchModel,
  ...[states, t, rng, input]: Parameters<DrawObservations>
): unknown[] {
  const columns = model.columns.map((name) =>
    Float64Array.from(states, (state) => (state as Record<string, number>)[name]),
  );
  const named = nameColumns(model.columns, columns);
  const drawn = attempt(CALLBACK, () => model.sampleObservation?.(named, t, rng, input), t);
  if (isList(drawn) && drawn.length === states.length) return Array.from(drawn);
  return refuse(
    show(drawn),
    t,
    `It must return an array with an observation for each particle, ${states.length} here.`,
  );
}

/** Even a compiled model uses its plain callback here, since filtering never calls it and speed matters little. */
export function observerOf(model: AnyStateSpaceModel): DrawObservations | undefined {
  if (model.sampleObservation === undefined) return undefined;
  return (states, t, rng, input) => {
    checkFunction(`The model's ${CALLBACK}`, model.sampleObservation, 'INVALID_MODEL');
    const drawn = isBatch(model)
      ? drawBatch(model, states, t, rng, input)
      : attempt(CALLBACK, () => states.map((state) => model.sampleObservation?.(state, t, rng, input)), t);
    for (const observation of drawn)
      if (!isState(observation) || observation === null)
        refuse(show(observation), t, 'It must return the observation.');
    return drawn;
  };
}

/** What a filter is given for one step. */
export interface Datum<Observation = unknown, Input = unknown> {
  /** Undefined if it is missing. */
  readonly observation: Observation | undefined;
  readonly input: Input;
}

/** Puts a given state in place of one that has just been drawn, as conditional SMC does. */
export type Pin = (block: Block) => void;

/** Models that differ by particle. The numbers of a particle's parameters are in the columns after its state's. */
export interface ParametricModel {
  make(parameters: unknown): unknown;
  /** A new value of a particle's parameters. */
  parametersOf(block: Block, index: number): unknown;
  /** The plain model that they make. */
  modelOf(block: Block, index: number): unknown;
}

/**
 * A state-space model of either form, as operations on blocks, so that filters are written once for both.
 * The step is the block's `t`, and every `out` must start at zero.
 */
export interface BlockModel {
  readonly takesInput: boolean;
  readonly shape: WritableShape;
  readonly warnings?: () => Warning[];
  readonly fallback?: Fallback | undefined;
  readonly drawObservations?: DrawObservations | undefined;
  initial(block: Block, rng: Rng): void;
  transition(block: Block, rng: Rng, input: unknown): void;
  /** It may leave NaN or +Infinity. Where `logPriors` is -Infinity the state is impossible, and `out` is unspecified. */
  logLikelihood(block: Block, datum: Datum, out: Float64Array, logPriors?: Float64Array): void;
  /** `transition` and then `logLikelihood`, for a model that is quicker at both together. */
  bootstrap?(block: Block, datum: Datum, rng: Rng, out: Float64Array): void;
  /** The same as a program's `extendWhole`, for a model that can do the engine's work on the weights too. */
  readonly bootstrapWhole?: BlockProgram<unknown, Datum>['extendWhole'];
  logTransition?(block: Block, previous: Block, input: unknown, out: Float64Array): void;
  /** Draws from the proposal, and writes the log-densities of the draws. `previous` is a copy of the block. */
  propose?(block: Block, previous: Block, datum: Datum, rng: Rng, out: Float64Array, pin?: Pin): void;
  logLookAhead?(block: Block, datum: Datum, out: Float64Array): void;
  /** For a compiled model: speeds up `plain`, in which each particle has a model like this one. */
  compileParametric?(model: ParametricModel, plain: BlockModel): BlockModel;
}

/** Gives a compiled model's form, from its plain one. */
export type FilterCompilation = (model: object, plain: BlockModel) => BlockModel;

/** Zeroed arrays for a block's intermediate results, made once for each size of block. */
export function scratchColumns(count: number): (size: number) => Float64Array[] {
  let storage: Float64Array[] = [];
  let views: Float64Array[][] = [];
  return (size) => {
    if (size > (storage[0]?.length ?? 0)) {
      storage = Array.from({ length: count }, () => new Float64Array(size));
      views = [];
    }
    const columns = (views[size] ??= storage.map((column) => column.subarray(0, size)));
    for (const column of columns) column.fill(0);
    return columns;
  };
}
