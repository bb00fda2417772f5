import type { Block } from '../../../engine/particles/block';
import { checkFinite, show } from '../../../errors/checks';
import { messageOf, attempt } from '../../../errors/smc-error';
import { cholesky } from '../../../numeric/matrix/cholesky';
import { toNested } from '../../../numeric/matrix/read';
import type { Rng } from '../../../random/rng';
import { Stream } from '../../../random/stream';
import { asGiven } from '../../../shape/kept-data';
import {
  atStep,
  type Field,
  isOffset,
  readField,
  readObservation,
  type System,
  SYSTEM_FIELDS,
  type SystemAt,
  withStandIns,
} from '../../linear-model';
import type { AdjustableSystem, SampledIndicatorModel } from '../model';
import { type Candidate, RegimeScores } from '../regime-scores';
import { choiceOf } from '../regimes';
import { checkSize, type MixtureShape } from '../shape';
import { advanceBlock } from '../step-formulas';
import {
  ageIndicators,
  mixtureBasics,
  type MixtureProgram,
  type Start,
  startBlock,
  type Retrace,
} from './mixture-program';

/** One matrix or vector of the system that a user adjusts for each particle, collected into columns. */
class AdjustedField {
  /** A number where no particle has changed the entry, and otherwise a column. */
  readonly terms: (number | Float64Array)[];
  /** The value last read, row by row. */
  readonly entries: Float64Array;
  private readonly rows: number[][];
  private readonly shown: number[][];
  private readonly isVector: boolean;
  private readonly isCovariance: boolean;
  private readonly width: number;

  constructor(
    readonly name: Field,
    private readonly base: Float64Array,
    private readonly height: number,
    private readonly particles: number,
  ) {
    this.isVector = isOffset(name);
    this.isCovariance = name.endsWith('Covariance');
    this.width = this.isVector ? base.length : base.length / height;
    this.terms = Array.from(base);
    this.rows = toNested(base, this.width);
    this.shown = [...this.rows];
    this.entries = new Float64Array(base.length);
  }

  /** The model's own values, in the same arrays as last time. */
  fresh(): number[] | number[][] {
    const { rows, shown, base, width } = this;
    if (shown.length !== rows.length) shown.length = rows.length;
    for (let i = 0; i < rows.length; i++) {
      const row = (shown[i] = rows[i]);
      if (row.length !== width) row.length = width;
      for (let j = 0; j < width; j++) row[j] = base[i * width + j];
    }
    return this.isVector ? rows[0] : shown;
  }

  read(value: unknown, observed: readonly number[]): void {
    if (!this.copyInPlace(value)) this.entries.set(this.check(value, observed));
  }

  /** Whether the value last read is this one. */
  holds(other: Float64Array): boolean {
    for (let k = 0; k < other.length; k++) if (this.entries[k] !== other[k]) return false;
    return true;
  }

  /** Checks and stores what the user left for one particle. */
  collect(value: unknown, particle: number, observed: readonly number[]): void {
    const { base, entries, terms } = this;
    this.read(value, observed);
    let isChanged = false;
    for (let k = 0; k < base.length; k++) {
      if (entries[k] === base[k]) continue;
      isChanged = true;
      if (typeof terms[k] === 'number') terms[k] = new Float64Array(this.particles).fill(base[k]);
      (terms[k] as Float64Array)[particle] = entries[k];
    }
    if (isChanged && this.isCovariance && !isPlainlyCovariance(entries, this.width))
      this.check(value, observed);
  }

  /** The quick way, for finite numbers in the arrays that were handed out. */
  private copyInPlace(value: unknown): boolean {
    const { rows, shown, entries, width } = this;
    if (value !== (this.isVector ? rows[0] : shown) || shown.length !== rows.length) return false;
    for (let i = 0; i < rows.length; i++) {
      const row = rows[i];
      if (shown[i] !== row || row.length !== width) return false;
      for (let j = 0; j < width; j++) {
        if (!Number.isFinite(row[j])) return false;
        entries[i * width + j] = row[j];
      }
    }
    return true;
  }

  private check(value: unknown, observed: readonly number[]): Float64Array {
    const { name, height } = this;
    const states = this.isVector ? height : this.width;
    const needed = withStandIns(name, value, observed, height, states) ?? value;
    return readField(`system.${name}`, name, needed, height, states).data;
  }
}

/** A test that allocates nothing, passes covariances of any rank, and overwrites the matrix. */
function isPlainlyCovariance(matrix: Float64Array, n: number): boolean {
  for (let i = 0; i < n; i++) {
    for (let j = 0; j < i; j++) {
      const entry = matrix[i * n + j];
      if (Math.abs(entry - matrix[j * n + i]) > 1e-10 * Math.abs(entry)) return false;
      if (entry !== 0 && (matrix[i * n + i] === 0 || matrix[j * n + j] === 0)) return false;
    }
  }
  for (let i = 0; i < n; i++) matrix[i * n + i] = matrix[i * n + i] * (1 + 1e-10) || 1;
  return cholesky(matrix, n, matrix);
}

export interface SampledPlan {
  readonly system: System;
  readonly values: readonly number[];
  readonly input: unknown;
  readonly isMissing: boolean;
}

/** A ticket is a uniform draw that names a stream, so that a particle's own draws can be made again. */
function ticketStreams(): (ticket: number) => Rng {
  const stream = Stream.fromSeed('tickets');
  return (ticket) => stream.jump(Math.floor(ticket * 2 ** 52), 0, 0);
}

/** The mixture Kalman filter with indicators drawn from their prior, and weighed by the predictive density (Chen and Liu, 2000). */
export function sampledProgram(
  shape: MixtureShape,
  start: Start,
  model: SampledIndicatorModel<unknown>,
  systemAt: SystemAt,
): MixtureProgram<SampledPlan> {
  const { indicator: first = 0 } = model.initial;
  if (typeof first !== 'function') checkFinite('initial.indicator', first, 'INVALID_MODEL');
  const streamOf = shape.ticketAt < 0 ? undefined : ticketStreams();
  const regimes = new RegimeScores(shape);
  return {
    ...mixtureBasics<SampledPlan>(shape),
    variant: 'sampled indicators',
    initial(block, rng) {
      startBlock(shape, block, start, 1);
      for (let i = 0; i < block.size; i++) {
        block.enter('initial.indicator', i);
        block.columns[shape.indicatorsAt][i] = checked(
          block,
          typeof first === 'function' ? first(rng) : first,
        );
      }
    },
    plan({ number: t, input: { observation, input } }) {
      const system = systemAt(t, asGiven(input), observation);
      checkSize('an observation', system.observationOffset.length);
      const values = readObservation(observation, system.observationOffset.length, t);
      return { system, values: values ?? [], input, isMissing: values === undefined };
    },
    keepsWeights: ({ isMissing }) => isMissing,
    extend(block, { system, values, input: kept, isMissing }, rng, logWeights, tally) {
      const input = asGiven(kept);
      const p = system.observationOffset.length;
      const fields = SYSTEM_FIELDS.map(
        (name) =>
          new AdjustedField(name, system[name], name.startsWith('transition') ? shape.size : p, block.size),
      );
      const shown = {} as Record<Field, unknown>;
      const indicators = ageIndicators(shape, block, 1);
      for (let i = 0; i < block.size; i++) {
        for (const field of fields) shown[field.name] = field.fresh();
        const own = streamOf?.((block.columns[shape.ticketAt][i] = rng.uniform())) ?? rng;
        block.enter('sampleIndicator', i);
        indicators[i] = checked(
          block,
          model.sampleIndicator(shown as AdjustableSystem, indicators[i], block.t, own, input),
        );
        try {
          for (const field of fields) field.collect(shown[field.name], i, values);
        } catch (thrown) {
          block.fail('INVALID_MODEL', 'left an invalid system', messageOf(thrown));
        }
      }
      const stray = Object.keys(shown).find((key) => !(key in system));
      if (stray !== undefined)
        block.fail('INVALID_MODEL', `set system.${stray}`, `A system has ${SYSTEM_FIELDS.join(', ')}.`, -1);

      block.enter('mixtureKalmanFilter');
      const observed = observedPart(fields, values);
      if (!isMissing) {
        regimes.computeLogs(block, [observed]);
        logWeights.set(regimes.scores.subarray(0, block.size));
      }
      if (advanceBlock(shape, block, observed.system, observed.target)) tally[0]++;
    },
  };
}

function checked(block: Block, indicator: number): number {
  if (Number.isFinite(indicator)) return indicator;
  return block.refuse(indicator, `gave ${show(indicator)}`, 'It must return the indicator, a finite number.');
}

/** The particles' systems, without the components that are missing. */
function observedPart(fields: readonly AdjustedField[], values: readonly number[]): Candidate {
  const all = Object.fromEntries(fields.map(({ name, terms }) => [name, terms])) as Record<
    Field,
    AdjustedField['terms']
  >;
  const present = [...values.keys()].filter((k) => !Number.isNaN(values[k]));
  const n = all.transitionOffset.length;
  const system = {
    ...all,
    observation: present.flatMap((k) => all.observation.slice(k * n, (k + 1) * n)),
    observationCovariance: present.flatMap((k) =>
      present.map((j) => all.observationCovariance[k * values.length + j]),
    ),
  };
  const target = present.map((k) => {
    const offset = all.observationOffset[k];
    return typeof offset === 'number' ? values[k] - offset : offset.map((own) => values[k] - own);
  });
  return { system, target, present: present.length, logWeight: 0 };
}

/**
 * A sampled indicator has no density to weigh ancestors by. But a path can be taken to consist of its random numbers,
 * whose law is the same after any ancestor. It may then move to any ancestor from which those numbers draw the same
 * indicator and system, since its future stays as it is. For independent indicators that is every particle.
 */
export function sampledRetrace(model: SampledIndicatorModel<unknown>, states: number): Retrace {
  const streamOf = ticketStreams();
  let last: { system: System; fields: AdjustedField[] } | undefined;

  /** The indicator that a ticket draws. The system is then in the fields' entries. */
  function draw(
    { input, values }: SampledPlan,
    fields: AdjustedField[],
    t: number,
    ticket: number,
    previous: number,
  ): number {
    const shown = {} as Record<Field, unknown>;
    for (const field of fields) shown[field.name] = field.fresh();
    const call = (): number =>
      model.sampleIndicator(shown as AdjustableSystem, previous, t, streamOf(ticket), asGiven(input));
    const indicator = attempt('sampleIndicator', call, t);
    atStep(t, () => fields.forEach((field) => field.read(shown[field.name], values)));
    return indicator;
  }

  return (given, t, ticket, parent) => {
    const plan = given as SampledPlan;
    if (last?.system !== plan.system) {
      const { system } = plan;
      const heightOf = (name: Field): number =>
        name.startsWith('transition') ? states : system.observationOffset.length;
      last = {
        system,
        fields: SYSTEM_FIELDS.map((name) => new AdjustedField(name, system[name], heightOf(name), 1)),
      };
    }
    const { fields } = last;
    const indicator = draw(plan, fields, t, ticket, parent);
    const system = { ...plan.system };
    for (const field of fields)
      if (!field.holds(system[field.name])) system[field.name] = field.entries.slice();
    const drawsTheSame = (previous: number): boolean =>
      draw(plan, fields, t, ticket, previous) === indicator &&
      fields.every((field) => field.holds(system[field.name]));
    return {
      choice: choiceOf(system, plan.values, plan.values.length, indicator, 0),
      logPrior: (previous) => (previous === parent || drawsTheSame(previous) ? 0 : -Infinity),
    };
  };
}
