// A snapshot fits only a run with the same description. These sentences are part of the format.
import type { MemoryKind } from '../../engine/control';
import type { Engine } from '../../engine/engine';
import type { Internals } from '../../engine/runs/run';
import { hasEngine } from '../../engine/runs/engine-run';
import { Workspace } from '../../engine/particles/workspace';
import { isList } from '../../errors/checks';
import type { CapturedKalman } from '../../kalman/linear/kalman-filter';
import type { MixtureShape } from '../../kalman/mixture/shape';
import type { ChainInternals } from '../../learning/chains/run';
import type { SearchInternals } from '../../learning/iterated/iterated-filtering';

function describeControl(kind: MemoryKind | undefined): string {
  if (typeof kind === 'object') return `combineControls(${kind.map(describeControl).join(', ')})`;
  return kind ?? '-';
}

/** States may be any values, so their type is read off one that is drawn for the purpose. */
export function describeValues({ program }: Engine): string {
  if (!program.shape.holdsValues || program.innerFilter) return '';
  const state = program.shape.read(new Workspace(program, 'shape', false).start(1), 0);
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

function describeEngine(engine: Engine): string {
  const { name, shape, variant, carried = [] } = engine.program;
  let states = shape.holdsValues ? '' : `, columns [${shape.names.join(', ')}]`;
  if (name === 'mixtureKalmanFilter') {
    const { size, lag, indicatorLag, chances } = shape as MixtureShape;
    states = `, ${size} states, lags ${lag} and ${indicatorLag}, ${chances} carried chances`;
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
export function describeRun(internals: Internals): string {
  if (hasEngine(internals)) return describeEngine(internals.engine);
  if (internals.algorithm === 'kalmanFilter')
    return `kalmanFilter of ${(internals.capture() as CapturedKalman).belief.mean.length} states`;
  if (internals.algorithm === 'iteratedFiltering') return describeSearches(internals as SearchInternals);
  const { algorithm, names, settings, keepsPaths } = internals as ChainInternals;
  const { chains, iterations, burnIn, particles, series } = settings;
  return (
    `${algorithm}${keepsPaths ? ' with paths' : ''} of [${names.join(', ')}] ` +
    `on ${series.observations.length} observations: ` +
    `${chains} chains of ${burnIn} + ${iterations} iterations, ${particles} particles`
  );
}
