import { checkKeys, isList, reject } from '../errors/checks';
import { refusing } from '../errors/overflow';
import { attempt, locate, SmcError } from '../errors/smc-error';
import { notingAbsentInput, isMissing } from '../filters/series';
import { readCovariance } from '../numeric/matrix/covariance';
import {
  type MatrixLike,
  type VectorLike,
  type FlatMatrix,
  readMatrix,
  readVector,
  toRows,
} from '../numeric/matrix/read';
import type { Angles } from './angles';

/** A field of a model that is either constant, or a function of the step (from 1) and its input. */
export type TimeVarying<Value, Input = void> = Value | ((t: number, input: Input) => Value);

/** The mean and covariance of the state at time 0, before any observation. */
export interface InitialState {
  /** The mean. Its length is the size of the state. */
  mean: VectorLike;
  /** The covariance: zero for a known state. */
  covariance: MatrixLike;
}

/**
 * The matrices that say how a state moves in one step, and how it is observed.
 *
 * ```text
 * x(t) = transition x(t-1) + transitionOffset + N(0, transitionCovariance)
 * y(t) = observation x(t) + observationOffset + N(0, observationCovariance)
 * ```
 *
 * The parts of the three `observation` fields that belong to a missing component are not used. They may be `NaN`,
 * and at a wholly missing step their functions may return anything or throw. A forecast of {@link kalmanFilter}
 * does need them, since it predicts the observations too.
 */
export interface LinearSystem<Input = void> {
  /** The matrix that carries the state forward. */
  transition: TimeVarying<MatrixLike, Input>;
  /** The covariance of the state noise: variances, not standard deviations. It may have any rank. */
  transitionCovariance: TimeVarying<MatrixLike, Input>;
  /** Added to the state: a drift, or the effect of an input. Zero by default. */
  transitionOffset?: TimeVarying<VectorLike, Input>;
  /** The matrix that gives the observation's mean: one row for each of its components. */
  observation: TimeVarying<MatrixLike, Input>;
  /** The covariance of the observation noise: variances, not standard deviations. It may have any rank. */
  observationCovariance: TimeVarying<MatrixLike, Input>;
  /** Added to the observation. Zero by default. */
  observationOffset?: TimeVarying<VectorLike, Input>;
}

/** The model of {@link kalmanFilter}: where the state starts, how it moves, and how it is observed. */
export interface KalmanModel<Input = void> extends LinearSystem<Input> {
  /** The state at time 0. */
  initial: InitialState;
  /** Which components of the state and of the observation are angles. None by default. */
  angles?: Angles;
}

/** An observation: a number, or a vector in which `null`, `undefined` or `NaN` marks a missing component. */
export type KalmanObservation = number | ArrayLike<number | null | undefined>;

/** The mean and covariance of a state. */
export interface StateEstimate {
  /** The mean. */
  readonly mean: number[];
  /** The covariance, as an array of rows. */
  readonly covariance: number[][];
}

export const SYSTEM_FIELDS = [
  'transition',
  'transitionCovariance',
  'transitionOffset',
  'observation',
  'observationCovariance',
  'observationOffset',
] as const;

export type Field = (typeof SYSTEM_FIELDS)[number];

/** A checked {@link LinearSystem} at one step, flat and row-major. It never changes. */
export type System = Readonly<Record<Field, Float64Array>>;

/** The part of a system that a prediction needs. */
export type Motion = Pick<System, 'transition' | 'transitionCovariance' | 'transitionOffset'>;

/** `observation` says only which components are missing, whose parts of the system need not be valid. */
export type SystemAt = (t: number, input: unknown, observation: unknown) => System;

/** Stands for an observation of which nothing is missing. */
export const COMPLETE = 0;

/** How many recent values of each field are recognised when they come again. */
const RECENT = 4;

export function readInitial(
  initial: InitialState,
  otherKeys: readonly string[] = [],
): { mean: Float64Array; covariance: Float64Array } {
  checkKeys("the model's initial", initial, ['mean', 'covariance', ...otherKeys], 'INVALID_MODEL');
  const mean = readVector('initial.mean', initial.mean, undefined, 'INVALID_MODEL');
  const { data } = readCovariance('initial.covariance', initial.covariance, mean.length, 'INVALID_MODEL');
  return { mean, covariance: data };
}

/** Checks and copies systems. A matrix that it has just seen is neither checked nor copied again. */
export class SystemReader {
  /** Whether the system last read has stand-ins, and so suits no other observation. */
  hasStandIns = false;
  private readonly recent: Partial<Record<Field, FlatMatrix[]>> = {};
  /** The size of the observation, as far as is known. */
  private observed = 1;

  constructor(private readonly states: number) {}

  /** Checks all that is constant now, and the rest at each step. `prefix` starts the names in messages. */
  prepare(prefix: string, given: LinearSystem<never>): SystemAt {
    if (isConstant(given)) {
      const system = this.read(prefix, given, undefined, undefined, COMPLETE);
      return () => system;
    }
    const copy: Partial<Record<Field, unknown>> = {};
    let observed: number | undefined;
    for (const field of SYSTEM_FIELDS) {
      const value = given[field];
      if (typeof value === 'function') copy[field] = value.bind(given);
      else if (value !== undefined || !isOffset(field)) {
        const { rows, columns, data } = readField(prefix + field, field, value, observed, this.states);
        if (field.startsWith('observation')) this.observed = observed = rows;
        copy[field] = isOffset(field)
          ? data
          : Array.from({ length: rows }, (_, i) => data.subarray(i * columns, (i + 1) * columns));
      }
    }
    return (t, input, observation) => this.read(prefix, copy, t, input, observation);
  }

  read(
    prefix: string,
    given: Partial<Record<Field, unknown>>,
    t: number | undefined,
    input: unknown,
    seen: unknown,
  ): System {
    const { states } = this;
    this.hasStandIns = false;
    const take = (field: Field, source: unknown, rows?: number): FlatMatrix => {
      let value = source;
      try {
        if (typeof source === 'function')
          value = valueAtStep(prefix + field, source as () => unknown, t, input);
        const isZero = source === undefined && isOffset(field);
        const recent = (this.recent[field] ??= []);
        for (const old of recent) {
          if (old.rows !== (rows ?? old.rows)) continue;
          if (isZero ? isAllZero(old.data) : holds(old, value, isOffset(field))) return old;
        }
        const read = atStep(t, () =>
          readField(prefix + field, field, isZero ? Array(rows).fill(0) : value, rows, states),
        );
        if (recent.unshift(read) > RECENT) recent.pop();
        return read;
      } catch (thrown) {
        const size = rows ?? [seen, value].find(isList)?.length ?? this.observed;
        const rest = withStandIns(field, value, seen, size, states);
        if (rest === undefined) throw thrown;
        this.hasStandIns = true;
        return atStep(t, () => readField(prefix + field, field, rest, rows, states));
      }
    };
    const observation = take('observation', given.observation);
    this.observed = observation.rows;
    return {
      transition: take('transition', given.transition, states).data,
      transitionCovariance: take('transitionCovariance', given.transitionCovariance, states).data,
      transitionOffset: take('transitionOffset', given.transitionOffset, states).data,
      observation: observation.data,
      observationCovariance: take('observationCovariance', given.observationCovariance, observation.rows)
        .data,
      observationOffset: take('observationOffset', given.observationOffset, observation.rows).data,
    };
  }
}

export function readField(
  name: string,
  field: Field,
  value: unknown,
  observed: number | undefined,
  states: number,
): FlatMatrix {
  const rows = field.startsWith('transition') ? states : observed;
  if (field.endsWith('Covariance')) return readCovariance(name, value, rows, 'INVALID_MODEL');
  if (!isOffset(field)) return readMatrix(name, value, rows, states, 'INVALID_MODEL');
  const data = readVector(name, value, rows, 'INVALID_MODEL');
  return { rows: data.length, columns: 1, data };
}

/**
 * A field with harmless numbers in the parts that belong to missing components, since a gap in the data is often a gap
 * in the inputs too. Undefined if it has no such parts, or is wrong in shape where the step needs it.
 */
export function withStandIns(
  field: Field,
  value: unknown,
  observation: unknown,
  size: number,
  states: number,
): unknown[] | undefined {
  const lacks = Array.from({ length: size }, (_, k) =>
    isMissing(isList(observation) ? observation[k] : observation),
  );
  if (field.startsWith('transition') || !lacks.includes(true)) return undefined;
  const given = toRows(value) as ArrayLike<unknown>;
  if (lacks.includes(false) && !(isList(given) && given.length === size)) return undefined;
  return lacks.map((isLacking, i) => {
    if (isOffset(field)) return isLacking ? 0 : given[i];
    if (field === 'observation') return isLacking ? new Float64Array(states) : given[i];
    if (isLacking) return lacks.map((_, j) => Number(i === j));
    const row = given[i];
    return isList(row) ? Array.from(row, (entry, j) => (lacks[j] ? 0 : entry)) : row;
  });
}

export function isConstant(system: LinearSystem<never>): boolean {
  return SYSTEM_FIELDS.every((field) => typeof system[field] !== 'function');
}

export function isOffset(field: Field): boolean {
  return field === 'transitionOffset' || field === 'observationOffset';
}

function isAllZero(data: Float64Array): boolean {
  for (let i = 0; i < data.length; i++) if (data[i] !== 0) return false;
  return true;
}

/** Whether a user's value has just these entries. Comparing references would miss a change made in place. */
function holds({ rows, columns, data }: FlatMatrix, value: unknown, isVector: boolean): boolean {
  if (typeof value === 'number') return data.length === 1 && data[0] === value;
  if (!isList(value) || value.length !== rows) return false;
  for (let i = 0; i < rows; i++) {
    const row = value[i];
    if (isVector) {
      if (row !== data[i]) return false;
      continue;
    }
    if (!isList(row) || row.length !== columns) return false;
    for (let j = 0; j < columns; j++) if (row[j] !== data[i * columns + j]) return false;
  }
  return true;
}

/** Adds the step to whatever a check complains of. */
export function atStep<Value>(t: number | undefined, check: () => Value): Value {
  try {
    return check();
  } catch (thrown) {
    if (t === undefined || !(thrown instanceof SmcError) || thrown.t !== undefined) throw thrown;
    throw locate(`At step ${t}`, thrown, { t });
  }
}

/** A copy of an observation with NaN for each missing component, or undefined if all are missing. */
export function readObservation(
  given: unknown,
  length: number,
  t: number,
  name = 'The observation',
): number[] | undefined {
  if (length === 1 && Number.isFinite(given)) return [given as number];
  if (isMissing(given)) return undefined;
  const refuse = (what: string, expected: string, value: unknown): never =>
    atStep(t, () => reject(what, expected, value, 'INVALID_OBSERVATION'));
  if (!isList(given) || given.length !== length) {
    return refuse(name, `${length === 1 ? 'a finite number or ' : ''}an array of length ${length}`, given);
  }
  const values: number[] = [];
  let present = 0;
  for (let k = 0; k < length; k++) {
    const entry = given[k];
    if (Number.isFinite(entry)) present++;
    else if (!isMissing(entry)) refuse(`${name}'s component ${k}`, 'a finite number, or missing', entry);
    values.push((entry ?? NaN) as number);
  }
  return present > 0 ? values : undefined;
}

export const SINGULAR_ADVICE =
  'The observation has no density: some combination of its components is known beforehand, to within rounding. Give observationCovariance positive variances, drop a redundant component, or make the initial covariance smaller.';

export function overflowed(t?: number): SmcError {
  const where = t === undefined ? '' : ` at step ${t}`;
  const advice = 'Check the scale of the data, and whether an unstable part of the state goes unobserved.';
  return refusing(
    [Infinity],
    new SmcError('NUMERICAL_FAILURE', `The filter overflowed${where}. ${advice}`, { t }),
  );
}

export function valueAtStep(
  name: string,
  source: (t?: number, input?: unknown) => unknown,
  t: number | undefined,
  input: unknown,
): unknown {
  try {
    return attempt(name, () => source(t, input), t);
  } catch (error) {
    throw notingAbsentInput(error, input === undefined && source.length > 1);
  }
}
