import type { Carried } from '../../engine/particles/block-runner';
import { Population } from '../../engine/particles/population';
import type { Program } from '../../engine/program';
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

/** `storedNames` are those of the columns after the state's, which another release may have ordered otherwise. */
export function populationSchema(
  { shape, carried = [] }: Program,
  storedNames: readonly string[],
  value: Schema<unknown>,
): Schema<Population> {
  const free: (string | undefined)[] = [...storedNames];
  const sources = shape.names.map((_, c) => c);
  for (const column of carried) {
    const at = free.indexOf(CARRIED_NAMES[column]);
    if (at < 0) refuseSnapshot(`is of another model: its particles carry no ${CARRIED_NAMES[column]}.`);
    sources.push(shape.names.length + at);
    free[at] = undefined;
  }
  const schema = record<StoredPopulation>({
    logOffset: number,
    logWeights: doubles,
    summary: record<WeightSummary>({ top: number, sum: number, squares: number, dead: number }),
    columns: list(doubles),
    values: maybe(list(value)),
  });
  return shared({
    save: ({ logOffset, logWeights, summary, columns, objects, size }, conversion) =>
      schema.save({ logOffset, logWeights, summary, columns, values: objects?.slice(0, size) }, conversion),
    open(stored, conversion) {
      const { logOffset, logWeights, summary, columns, values } = schema.open(stored, conversion);
      const population = Population.allocate(logWeights.length, sources.length);
      population.logWeights.set(logWeights);
      sources.forEach((source, c) => population.columns[c].set(columns[source]));
      // Kept, because several parts of a run may share it, or its values.
      return Object.assign(population, { logOffset, summary, objects: values, kept: true });
    },
  });
}
