import type { Program } from '../../engine/program';
import { hasEngine } from '../../engine/runs/engine-run';
import { type Internals, internalsOf } from '../../engine/runs/run';
import { attempt, SmcError } from '../../errors/smc-error';
import type { Pair } from '../../filters/forms/movable-forms';
import type { InnerFilter, Member } from '../../learning/smc-squared/program';
import type { SquaredProgram } from '../../learning/smc-squared/smc-squared';
import type { ColumnShape } from '../../shape/column-shape';
import { FORMAT_VERSION, refuseSnapshot } from '../container';
import { LargeMap } from '../graph';
import { carriedInVersion1, describeAsVersion1 } from '../version-1';
import { boolean, type Schema, number, type Conversion, record, shared, userValue } from './combinators';
import {
  describeEngine,
  describeRun,
  describeValues,
  formerColumns,
  CARRIED_NAMES,
  populationSchema,
  storesValues,
} from './description';
import { engineSchema } from './engine-run';
import {
  hiddenMarkovSchema,
  kalmanSchema,
  particleGibbsSchema,
  pmmhSchema,
  point,
  searchesSchema,
} from './other-runs';

interface StoredRun {
  /** The run's description. */
  readonly shape: string;
  readonly state: unknown;
}

const OTHER_RUNS: Readonly<Record<string, Schema<unknown>>> = {
  kalmanFilter: kalmanSchema,
  extendedKalmanFilter: kalmanSchema,
  unscentedKalmanFilter: kalmanSchema,
  iteratedFiltering: searchesSchema,
  hiddenMarkovFilter: hiddenMarkovSchema,
  pmmh: pmmhSchema,
  particleGibbs: particleGibbsSchema,
};

const pairSchema = record<Pair>({ state: userValue(), previous: userValue() });
const memberFields = record<Omit<Member, 'filter'>>({
  point,
  logZ: number,
  particles: number,
  isRandom: boolean,
});

/** The names of the numbers in SMC²'s parameters, which its description leaves out. */
function parametersOf(internals: Internals): readonly string[] | undefined {
  return hasEngine(internals) ? (internals.engine.program as Partial<SquaredProgram>).parameters : undefined;
}

function refuseParameters(stored: string, parameters: readonly string[]): never {
  return refuseSnapshot(
    `is of another model: its parameters are ${stored}, and this run's are [${parameters.join(', ')}]. Make the run with the prior of the saved one.`,
  );
}

/** A particle of SMC² holds a whole filter, which is stored as a run of its own. */
function memberSchema(
  makeFilter: NonNullable<Program['innerFilter']>,
  parameters: readonly string[],
): Schema<Member> {
  return shared({
    save({ filter, ...fields }, conversion) {
      const internals = internalsOf(filter);
      const message = "smcSquared can be saved only when its inner filters are this library's own.";
      if (internals === undefined) throw new SmcError('INVALID_STATE', message);
      return {
        ...(memberFields.save(fields, conversion) as object),
        captured: storeRun(internals, conversion),
      };
    },
    open(stored, conversion) {
      const { captured, ...rest } = stored as { captured: StoredRun };
      const fields = memberFields.open(rest, conversion);
      const { length } = fields.point.numbers;
      if (length !== parameters.length) refuseParameters(`${length} in number`, parameters);
      const filter = attempt('filter', () =>
        makeFilter(fields.point.numbers, fields.particles),
      ) as InnerFilter;
      const internals =
        internalsOf(filter) ?? refuseSnapshot(`has inner filters of another kind: ${captured.shape}.`);
      openRun(internals, captured.shape, () => captured.state, conversion.version, conversion);
      return { ...fields, filter };
    },
  });
}

function schemaOf(
  internals: Internals,
  carried: readonly string[],
  asValues: boolean,
  former?: ColumnShape,
): Schema<unknown> {
  if (!hasEngine(internals)) return OTHER_RUNS[internals.algorithm];
  const { engine } = internals;
  const { innerFilter, variant } = engine.program;
  const value = innerFilter
    ? memberSchema(innerFilter, parametersOf(internals) ?? [])
    : variant === 'moved with parents'
      ? pairSchema
      : userValue();
  return engineSchema(engine, populationSchema(engine.program, carried, value, asValues, former));
}

/** The type of the states is left out for a run inside another. */
function valuesOf(internals: Internals, asValues: boolean, outer: Conversion | undefined): string {
  return hasEngine(internals) && !outer ? describeValues(internals.engine, asValues) : '';
}

/** `outer` is the conversion of the run that holds this one, if there is one. */
export function storeRun(internals: Internals, outer?: Conversion): StoredRun {
  const carried = hasEngine(internals)
    ? (internals.engine.program.carried ?? []).map((column) => CARRIED_NAMES[column])
    : [];
  const conversion = outer ?? { version: FORMAT_VERSION, done: new LargeMap() };
  const parameters = parametersOf(internals);
  const asValues = hasEngine(internals) && storesValues(internals.engine.program);
  const state = {
    carried,
    ...(parameters && { parameters }),
    ...(schemaOf(internals, carried, asValues).save(internals.capture(), conversion) as object),
  };
  return { shape: describeRun(internals) + valuesOf(internals, asValues, outer), state };
}

/** The state is read only once the description is known to fit. If anything is refused, the run is unchanged. */
export function openRun(
  internals: Internals,
  shape: string,
  read: () => unknown,
  version: number,
  outer?: Conversion,
): void {
  const program = hasEngine(internals) ? internals.engine.program : undefined;
  // A model that compiles now may have run as plain code when it was saved.
  const wasPlain =
    program?.shape.compiled !== undefined &&
    shape.startsWith(describeRun(internals, true)) &&
    shape !== describeRun(internals, false);
  const asValues = wasPlain || (program !== undefined && storesValues(program));
  const values = valuesOf(internals, asValues, outer);
  const expected =
    version === 1 ? describeAsVersion1(internals, values) : describeRun(internals, asValues) + values;
  // And one that runs as plain code now may have compiled.
  const former = program && shape !== expected ? formerColumns(program) : undefined;
  const wasCompiled =
    former && hasEngine(internals) && shape === describeEngine(internals.engine, false, former);
  if (shape !== expected && !wasCompiled)
    refuseSnapshot(
      outer
        ? `has inner filters of another kind: ${shape}.`
        : `is of another model: ${shape}. This run is ${expected}. Make it with the same model and options as the saved one.`,
    );
  const stored = read();
  const parameters = parametersOf(internals);
  const saved = (stored as { parameters?: string[] }).parameters;
  if (parameters && saved && String(saved) !== String(parameters))
    refuseParameters(`[${saved.join(', ')}]`, parameters);
  const carried = version === 1 ? carriedInVersion1(internals) : (stored as { carried: string[] }).carried;
  internals.restore(
    schemaOf(internals, carried, asValues, former).open(stored, outer ?? { version, done: new LargeMap() }),
  );
}
