import type { Block } from '../../../engine/particles/block';
import { checkLogDensity } from '../../../errors/checks';
import { messageOf, attempt } from '../../../errors/smc-error';
import { cholesky } from '../../../numeric/matrix/cholesky';
import { toNested } from '../../../numeric/matrix/read';
import type { Rng } from '../../../random/rng';
import { Stream } from '../../../random/stream';
import { asGiven } from '../../../shape/kept-data';
import { checkObservedAngles } from '../../angles';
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
  unrepeatable,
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

/** The observation as callbacks get it: a copy, since a plan never changes. */
function shownObservation({ values, isMissing }: SampledPlan): readonly number[] | undefined {
  return isMissing ? undefined : Object.freeze([...values]);
}

/**
 * The mixture Kalman filter with indicators that the model draws, weighed by the predictive density and by any
 * log-weight of their own (Chen and Liu, 2000).
 */
export function sampledProgram(
  shape: MixtureShape,
  start: Start,
  model: SampledIndicatorModel<unknown, unknown>,
  systemAt: SystemAt,
): MixtureProgram<SampledPlan> {
  const { indicator: first = 0 } = model.initial;
  const streamOf = shape.ticketAt < 0 ? undefined : ticketStreams();
  const regimes = new RegimeScores(shape);
  return {
    ...mixtureBasics<SampledPlan>(shape),
    variant: 'sampled indicators',
    initial(block, rng) {
      startBlock(shape, block, start, 1);
      for (let i = 0; i < block.size; i++) {
        block.enter('initial.indicator', i);
        store(shape, block, i, typeof first === 'function' ? first(rng) : first);
      }
    },
    plan({ number: t, input: { observation, input } }) {
      const system = systemAt(t, asGiven(input), observation);
      checkSize('an observation', system.observationOffset.length);
      const values = readObservation(observation, system.observationOffset.length, t);
      if (values) atStep(t, () => checkObservedAngles(shape.angles, values.length));
      return { system, values: values ?? [], input, isMissing: values === undefined };
    },
    keepsWeights: ({ isMissing }) => isMissing && model.logWeight === undefined,
    extend(block, plan, rng, logWeights, tally) {
      const { system, values, isMissing } = plan;
      const { columns, t } = block;
      const [input, observation] = [asGiven(plan.input), shownObservation(plan)];
      const p = system.observationOffset.length;
      const fields = SYSTEM_FIELDS.map(
        (name) =>
          new AdjustedField(name, system[name], name.startsWith('transition') ? shape.size : p, block.size),
      );
      const shown = {} as Record<Field, unknown>;
      ageIndicators(shape, block, 1);
      for (let i = 0; i < block.size; i++) {
        for (const field of fields) shown[field.name] = field.fresh();
        const own = streamOf?.((columns[shape.ticketAt][i] = rng.uniform())) ?? rng;
        block.enter('sampleIndicator', i);
        const previous = shape.indicatorOf(columns, i);
        const drawn = model.sampleIndicator(shown as AdjustableSystem, previous, t, own, input, observation);
        // The draw may have changed its copy.
        const unchanged = model.logWeight && shape.indicatorOf(columns, i);
        store(shape, block, i, drawn);
        try {
          for (const field of fields) field.collect(shown[field.name], i, values);
        } catch (thrown) {
          block.fail('INVALID_MODEL', 'left an invalid system', messageOf(thrown));
        }
        if (model.logWeight === undefined) continue;
        block.enter('logWeight', i);
        try {
          logWeights[i] = block.checked(model.logWeight(drawn, unchanged, t, input, observation));
        } catch (thrown) {
          logWeights[i] = block.exclude(thrown, i);
        }
      }
      const stray = Object.keys(shown).find((key) => !(key in system));
      if (stray !== undefined) {
        block.enter('sampleIndicator');
        block.fail('INVALID_MODEL', `set system.${stray}`, `A system has ${SYSTEM_FIELDS.join(', ')}.`);
      }

      block.enter('mixtureKalmanFilter');
      const observed = observedPart(fields, values);
      const angleFlags = shape.angleFlags.filter((_, k) => Number.isFinite(values[k]));
      if (!isMissing) {
        regimes.computeLogs(block, [observed], angleFlags);
        for (let i = 0; i < block.size; i++) logWeights[i] += regimes.scores[i];
      }
      if (advanceBlock(shape, block, observed.system, observed.target, undefined, angleFlags)) tally[0]++;
    },
  };
}

function store({ indicator, indicatorsAt }: MixtureShape, block: Block, index: number, drawn: unknown): void {
  const problem = indicator.write(block.columns, indicatorsAt, index, drawn);
  if (problem === undefined) return;
  const advice = indicator.isNumber
    ? 'It must return the indicator, a finite number. For an array or a record, give one as initial.indicator.'
    : 'It must return an indicator with the fields and lengths of initial.indicator, whose numbers are finite.';
  block.refuse(drawn, `gave ${problem}`, advice);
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
 * The model's `logWeight` is all that then tells such ancestors apart.
 */
export function sampledRetrace(model: SampledIndicatorModel<unknown, unknown>): Retrace {
  const streamOf = ticketStreams();
  let last: { plan: SampledPlan; fields: AdjustedField[]; observation?: readonly number[] } | undefined;

  return (shape, { t, before, after, plan: given }, child, parent) => {
    const plan = given as SampledPlan;
    if (last?.plan !== plan) {
      const { system } = plan;
      const heightOf = (name: Field): number =>
        name.startsWith('transition') ? shape.size : system.observationOffset.length;
      const fields = SYSTEM_FIELDS.map((name) => new AdjustedField(name, system[name], heightOf(name), 1));
      last = { plan, fields, observation: shownObservation(plan) };
    }
    const { fields, observation } = last;
    const { indicator, indicatorsAt, ticketAt } = shape;
    const previousOf = (ancestor: number): unknown => shape.indicatorOf(before.columns, ancestor);

    /** Whether the child's ticket draws its indicator after this ancestor. The system is then in the fields' entries. */
    function drawsIndicator(ancestor: number): boolean {
      const shown = {} as Record<Field, unknown>;
      for (const field of fields) shown[field.name] = field.fresh();
      const [previous, rng] = [previousOf(ancestor), streamOf(after.columns[ticketAt][child])];
      const call = (): unknown =>
        model.sampleIndicator(shown as AdjustableSystem, previous, t, rng, asGiven(plan.input), observation);
      const drawn = attempt('sampleIndicator', call, t);
      atStep(t, () => fields.forEach((field) => field.read(shown[field.name], plan.values)));
      return indicator.holds(after.columns, indicatorsAt, child, drawn);
    }

    function logWeightAfter(ancestor: number): number {
      if (model.logWeight === undefined) return 0;
      const own = shape.indicatorOf(after.columns, child);
      const call = (): unknown =>
        model.logWeight?.(own, previousOf(ancestor), t, asGiven(plan.input), observation);
      return atStep(t, () => checkLogDensity('logWeight', attempt('logWeight', call, t)));
    }

    if (!drawsIndicator(parent)) throw unrepeatable(t);
    const system = { ...plan.system };
    for (const field of fields)
      if (!field.holds(system[field.name])) system[field.name] = field.entries.slice();
    const drawsTheSame = (ancestor: number): boolean =>
      indicator.holds(before.columns, indicatorsAt, parent, previousOf(ancestor)) ||
      (drawsIndicator(ancestor) && fields.every((field) => field.holds(system[field.name])));
    return {
      choice: choiceOf(system, plan.values, plan.values.length, 0, 0),
      logPrior: (ancestor) => (drawsTheSame(ancestor) ? logWeightAfter(ancestor) : -Infinity),
    };
  };
}
