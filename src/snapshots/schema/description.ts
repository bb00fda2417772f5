import type { MemoryKind } from '../../engine/control';
import type { Engine } from '../../engine/engine';
import type { Carried } from '../../engine/particles/block-runner';
import { Population } from '../../engine/particles/population';
import { Workspace } from '../../engine/particles/workspace';
import type { Program } from '../../engine/program';
import { hasEngine } from '../../engine/runs/engine-run';
import type { Internals } from '../../engine/runs/run';
import { isList } from '../../errors/checks';
import type { Pair } from '../../filters/forms/movable-forms';
import type { CapturedKalman } from '../../kalman/linear/kalman-filter';
import type { CapturedMarkov } from '../../kalman/markov/hidden-markov-filter';
import type { MixtureShape } from '../../kalman/mixture/shape';
import type { ChainInternals } from '../../learning/chains/run';
import type { SearchInternals } from '../../learning/iterated/iterated-filtering';
import { ColumnShape } from '../../shape/column-shape';
import type { WritableShape } from '../../shape/shape';
import type { WeightSummary } from '../../weights/weight-summary';
import { refuseSnapshot } from '../container';
import { doubles, type Schema, list, maybe, number, record, shared } from './combinators';

/** The stored name of each column that a particle can carry. */
export const CARRIED_NAMES: Readonly<Record<Carried, string>> = {
  logPrior: 'logPrior',
  score: 'score',
  logTarget: 'logTarget',
  lookAhead: 'lookAhead',
  kernel: 'kernel',
  previous: 'previous',
};

/** The weight of particle i is exp(logOffset + logWeights[i]). */
export interface StoredPopulation {
  readonly logOffset: number;
  readonly logWeights: Float64Array;
  /** Stored rather than summed again, so that log Z keeps its last bits. */
  readonly summary: WeightSummary;
  /** Those of the state, then those that the run's `carried` names. */
  readonly columns: readonly Float64Array[];
  /** The states, if they are not all numbers. */
  readonly values: unknown[] | undefined;
}

/** The codes of booleans and strings are no part of the format, so such states are stored as the plain model's are. */
export function storesValues({ shape }: Program): boolean {
  return shape.holdsValues || shape.compiled?.hasLabels === true;
}

/**
 * `storedNames` are those of the columns after the state's, which another release may have ordered otherwise. With
 * `asValues` the states are stored as values, even if the run holds them in columns. With `former` they were stored
 * in its columns, though the run holds values.
 */
export function populationSchema(
  { shape, carried = [], variant }: Program,
  storedNames: readonly string[],
  value: Schema<unknown>,
  asValues: boolean,
  former?: ColumnShape,
): Schema<Population> {
  const converts = asValues && !shape.holdsValues;
  const width = shape.names.length;
  // As a value, a state is paired with its parent, which in columns is carried.
  const hasPairs = converts && variant === 'moved with parents';
  const free: (string | undefined)[] = [...storedNames];
  const sources = shape.names.map((_, c) => (converts || former ? -1 : c));
  const storedWidth = former?.names.length ?? (converts ? 1 : width);
  for (const column of carried) {
    const at = free.indexOf(CARRIED_NAMES[column]);
    if (at < 0 && !(hasPairs && column === 'previous'))
      refuseSnapshot(`is of another model: its particles carry no ${CARRIED_NAMES[column]}.`);
    sources.push(at < 0 ? -1 : storedWidth + at);
    free[at] = undefined;
  }

  function writeStates(population: Population, states: ArrayLike<unknown>): void {
    const own = shape as WritableShape;
    const parent = Population.allocate(1, width);
    for (let i = 0; i < states.length; i++) {
      // The spare rows of a smoother's tree hold one of these.
      if (states[i] === null || Object.is(states[i], 0)) continue;
      const { state, previous } = hasPairs ? (states[i] as Pair) : { state: states[i], previous: undefined };
      own.write(population, i, state);
      if (previous === undefined) continue;
      own.write(parent, 0, previous);
      parent.columns.forEach(
        ([number], c) => (population.columns[width + carried.indexOf('previous') + c][i] = number),
      );
    }
  }

  function readStates(population: Population, columns: readonly Float64Array[], from: ColumnShape): void {
    const stateAt = (first: number, i: number): unknown =>
      from.stateOf(from.names.map((_, c) => columns[first + c][i]));
    const parentAt = storedWidth + storedNames.indexOf(CARRIED_NAMES.previous);
    for (let i = 0; i < population.size; i++) {
      const state = stateAt(0, i);
      population.write(
        i,
        variant === 'moved with parents' ? { state, previous: stateAt(parentAt, i) } : state,
      );
    }
  }

  const schema = record<StoredPopulation>({
    logOffset: number,
    logWeights: doubles,
    summary: record<WeightSummary>({ top: number, sum: number, squares: number, dead: number }),
    columns: list(doubles),
    values: maybe(list(value)),
  });
  return shared({
    save(population, conversion) {
      const { logOffset, logWeights, summary, size } = population;
      const columns = converts ? population.columns.slice(width - 1) : population.columns;
      const values = converts
        ? Array.from({ length: size }, (_, i) => shape.read(population, i))
        : population.objects?.slice(0, size);
      return schema.save({ logOffset, logWeights, summary, columns, values }, conversion);
    },
    open(stored, conversion) {
      const { logOffset, logWeights, summary, columns, values } = schema.open(stored, conversion);
      const population = Population.allocate(logWeights.length, sources.length);
      population.logWeights.set(logWeights);
      sources.forEach((source, c) => source >= 0 && population.columns[c].set(columns[source]));
      if (converts) writeStates(population, values ?? columns[0]);
      else if (former) readStates(population, columns, former);
      else population.objects = values;
      // Kept, because several parts of a run may share it, or its values.
      return Object.assign(population, { logOffset, summary, kept: true });
    },
  });
}

// A snapshot fits only a run with the same description. These sentences are part of the format.

function describeControl(kind: MemoryKind | undefined): string {
  if (typeof kind === 'object') return `combineControls(${kind.map(describeControl).join(', ')})`;
  return kind ?? '-';
}

function drawState(program: Program): unknown {
  return program.shape.read(new Workspace(program, 'shape', false).start(1), 0);
}

/** The columns that a model would have if it compiled, as it may have done when it was saved. */
export function formerColumns(program: Program): ColumnShape | undefined {
  const isRefused =
    program.shape.holdsValues && program.warnings?.().some(({ code }) => code === 'NOT_COMPILED');
  try {
    return isRefused ? new ColumnShape(drawState(program)) : undefined;
  } catch {
    // No release has held such a state in columns.
    return undefined;
  }
}

/** States may be any values, so their type is read off one that is drawn for the purpose. */
export function describeValues({ program }: Engine, asValues: boolean): string {
  if (!asValues || program.innerFilter) return '';
  const state = drawState(program);
  if (typeof state !== 'object' || state === null) return `, states of type ${typeof state}`;
  return isList(state)
    ? ', states that are arrays'
    : `, states with {${Object.keys(state).sort().join(', ')}}`;
}

/** The control, if it remembers, and how far back a smoother reaches. */
export function describeMemory({ settings, follower }: Engine): string {
  const { memoryKind } = settings.control;
  const lag = follower?.depth ?? Infinity;
  return (
    (memoryKind ? `, under ${describeControl(memoryKind)}` : '') + (lag < Infinity ? `, lag ${lag}` : '')
  );
}

export function describeEngine(
  engine: Engine,
  asValues = storesValues(engine.program),
  { names }: Pick<ColumnShape, 'names'> = engine.program.shape,
): string {
  const { name, shape, variant, carried = [] } = engine.program;
  let states = asValues ? '' : `, columns [${names.join(', ')}]`;
  if (name === 'mixtureKalmanFilter') {
    const { size, lag, indicatorLag, chances, indicator } = shape as MixtureShape;
    states = `, ${size} states, lags ${lag} and ${indicatorLag}, ${chances} carried chances`;
    if (!indicator.isNumber) states += `, columns [${indicator.names.join(', ')}]`;
  }
  const extras =
    (variant ? `, ${variant}` : '') + (carried.includes('lookAhead') ? ', with a look-ahead' : '');
  return `${name} of ${engine.settings.particles} particles${states}${extras}${describeMemory(engine)}`;
}

function describeSearches({ names, sizes }: SearchInternals): string {
  return (
    `iteratedFiltering of [${names.join(', ')}] on ${sizes.observations} observations: ` +
    `${sizes.searches} searches of ${sizes.iterations} iterations, ${sizes.particles} particles`
  );
}

/** It draws nothing, and so leaves out the type of states that are values. */
export function describeRun(internals: Internals, asValues?: boolean): string {
  if (hasEngine(internals)) return describeEngine(internals.engine, asValues);
  if (['kalmanFilter', 'extendedKalmanFilter', 'unscentedKalmanFilter'].includes(internals.algorithm))
    return `${internals.algorithm} of ${(internals.capture() as CapturedKalman).belief.mean.length} states`;
  if (internals.algorithm === 'iteratedFiltering') return describeSearches(internals as SearchInternals);
  if (internals.algorithm === 'hiddenMarkovFilter')
    return `hiddenMarkovFilter of ${(internals.capture() as CapturedMarkov).belief.logProbabilities.length} states`;
  const { algorithm, names, settings, keepsPaths } = internals as ChainInternals;
  const { chains, iterations, burnIn, particles, series } = settings;
  return (
    `${algorithm}${keepsPaths ? ' with paths' : ''} of [${names.join(', ')}] ` +
    `on ${series.observations.length} observations: ` +
    `${chains} chains of ${burnIn} + ${iterations} iterations, ${particles} particles`
  );
}
