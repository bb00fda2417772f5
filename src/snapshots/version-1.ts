// Version 1 has the stored names of version 2, but for three things: its description lists every column, it has
// no `carried`, and a population is a node of its own. Its tunings have no edition, and so are dropped.
import { hasEngine } from '../engine/runs/engine-run';
import type { Internals } from '../engine/runs/run';
import type { MixtureShape } from '../kalman/mixture/shape';
import type { WeightSummary } from '../weights/weight-summary';
import { describeMemory, describeRun, CARRIED_NAMES, type StoredPopulation } from './schema/description';

const HIDDEN_COLUMNS: Readonly<Record<string, string>> = {
  logPrior: '(log-prior)',
  logTarget: '(log-prior)',
  score: '(score)',
  lookAhead: '(look-ahead)',
  kernel: '(kernel)',
};

/** The columns after the state's, in the order of version 1, under the names of version 2. */
export function carriedInVersion1(internals: Internals): string[] {
  if (!hasEngine(internals)) return [];
  const { name, carried = [] } = internals.engine.program;
  const stored = carried.map((column) => CARRIED_NAMES[column]);
  // smcSampler had a score that it never used.
  if (name === 'smcSampler') stored.push('score');
  const order = ['previous', 'logPrior', 'logTarget', 'score', 'lookAhead', 'kernel'];
  return order.flatMap((wanted) => stored.filter((column) => column === wanted));
}

function mixtureColumns({ size, lag, indicatorLag, chances }: MixtureShape): string[] {
  const group = (name: string, length: number): string[] => Array.from({ length }, (_, k) => `${name}.${k}`);
  const states = Array.from({ length: lag + 1 }, (_, delay) => [
    group(`mean${delay}`, size),
    group(`covariance${delay}`, (size * (size + 1)) / 2),
    group(`cross${delay}`, delay === 0 ? 0 : size * size),
  ]);
  return [
    states,
    group('indicator', indicatorLag + 1),
    group('regimes', indicatorLag + 1),
    group('chance', chances),
  ].flat(3);
}

/** `values` describes the type of the states, where that was recorded. */
export function describeAsVersion1(internals: Internals, values: string): string {
  if (!hasEngine(internals)) return describeRun(internals);
  const { engine } = internals;
  const { name, shape, variant } = engine.program;
  // Version 1 had no such runs, so no description of its own may fit.
  if (
    variant === 'distinct histories' ||
    (variant === 'sampled indicators' && !(shape as MixtureShape).indicator.isNumber)
  )
    return describeRun(internals);
  const own =
    name === 'mixtureKalmanFilter'
      ? mixtureColumns(shape as MixtureShape)
      : shape.holdsValues
        ? ['(value)']
        : shape.names;
  const hidden = carriedInVersion1(internals).map(
    (column, c) => HIDDEN_COLUMNS[column] ?? `(previous ${own[c]})`,
  );
  const states = values && variant === 'moved with parents' ? ', states with {previous, state}' : values;
  return `${name} of ${engine.settings.particles} particles, columns [${[...own, ...hidden].join(', ')}]${describeMemory(engine)}${states}`;
}

/** The binary part has the log-weights, then each column. */
export function populationOfVersion1(
  node: readonly unknown[],
  copyOf: (offset: number, length: number) => ArrayBuffer,
): StoredPopulation {
  const [offset, size, width, logOffset] = node as number[];
  const [logWeights, ...columns] = Array.from(
    { length: width + 1 },
    (_, c) => new Float64Array(copyOf(offset + 8 * size * c, 8 * size)),
  );
  return {
    logOffset,
    logWeights,
    columns,
    summary: node[4] as WeightSummary,
    values: node[5] as unknown[] | undefined,
  };
}
