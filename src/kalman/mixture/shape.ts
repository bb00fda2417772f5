import { SmcError } from '../../errors/smc-error';
import type { Rows, Shape } from '../../shape/shape';
import type { CheckedAngles } from '../angles';
import { packed } from '../formulas/matrix-tape';
import type { IndicatorShape } from './indicators';
import type { MixtureParticle } from './types';

const MAX_COLUMNS = 100_000;

/** A step's formula grows with the cube of the size of the state, and of the observation. */
const MAX_SIZE = 48;

export function checkSize(name: string, size: number): void {
  if (size > MAX_SIZE)
    throw new SmcError(
      'LIMIT_REACHED',
      `mixtureKalmanFilter takes ${name} of up to ${MAX_SIZE} numbers, not ${size}. Use a smaller model, or particleFilter.`,
    );
}

/** What a model's particles are made of, whatever the options. */
export interface ParticleParts {
  /** The size of the state. */
  readonly size: number;
  readonly angles: CheckedAngles;
  readonly indicator: IndicatorShape;
}

/**
 * Where a particle's numbers are. Each time, from now back to `lag` steps ago, has a mean and a packed
 * covariance; each earlier one also has its covariance with the present state.
 */
export class MixtureShape implements Shape<MixtureParticle<unknown>>, ParticleParts {
  readonly holdsValues = false;
  readonly names: string[] = [];
  readonly size: number;
  readonly angles: CheckedAngles;
  readonly indicator: IndicatorShape;
  /** For a formula, 1 for each angle of the observation and 0 for any other component. Empty if there are none. */
  readonly angleFlags: readonly number[];
  readonly triangle: number;
  /** The first column of each, by delay. The three follow one another. */
  readonly meanAt: number[] = [];
  readonly covarianceAt: number[] = [];
  readonly crossAt: number[] = [];
  /** The indicators by delay, then how many regimes there were at each delay: 0 before time 0. */
  readonly indicatorsAt: number;
  readonly countsAt: number;
  /** Cumulative probabilities of the regimes, kept from weighing for the draw that follows the control. */
  readonly chancesAt: number;
  /** For smoothing and `keepDistinct`, a number from which the particle's last step can be made; otherwise -1. */
  readonly ticketAt: number;
  /** For `keepDistinct`, the chance that the particle's history had of surviving this far; otherwise -1. */
  readonly survivalAt: number;

  constructor(
    { size, angles, indicator }: ParticleParts,
    readonly lag: number,
    readonly indicatorLag: number,
    readonly chances: number,
    readonly isDiscrete: boolean,
    hasTickets = false,
    isDistinct = false,
  ) {
    checkSize('a state', size);
    this.size = size;
    this.angles = angles;
    const flagged = angles.observation.length > 0 ? MAX_SIZE : 0;
    this.angleFlags = Array.from({ length: flagged }, (_, k) => Number(angles.observation.includes(k)));
    this.indicator = indicator;
    this.triangle = packed(size, 0);
    const indicators = indicator.names.length * (indicatorLag + 1);
    const width = (lag + 1) * (size + this.triangle) + lag * size * size + indicators + indicatorLag + 1;
    if (width > MAX_COLUMNS) {
      const problem = `A particle would hold ${width} numbers, and the limit is ${MAX_COLUMNS}.`;
      throw new SmcError('LIMIT_REACHED', `${problem} Use a shorter lag or a smaller state.`);
    }
    for (let delay = 0; delay <= lag; delay++) {
      this.meanAt.push(this.reserve(`mean${delay}`, size));
      this.covarianceAt.push(this.reserve(`covariance${delay}`, this.triangle));
      this.crossAt.push(delay === 0 ? -1 : this.reserve(`cross${delay}`, size * size));
    }
    this.indicatorsAt = this.reserve('indicator', indicators);
    this.countsAt = this.reserve('regimes', indicatorLag + 1);
    this.chancesAt = this.reserve('chance', chances);
    this.ticketAt = hasTickets ? this.reserve('ticket', 1) : -1;
    this.survivalAt = isDistinct ? this.reserve('survival', 1) : -1;
  }

  read({ columns }: Rows, index: number): MixtureParticle<unknown> {
    const { size, meanAt, covarianceAt, countsAt, indicatorLag } = this;
    const particle: MixtureParticle<unknown> = { mean: [], covariance: [], indicators: [] };
    for (let i = 0; i < size; i++) {
      const row: number[] = [];
      for (let j = 0; j < size; j++) row.push(columns[covarianceAt[0] + packed(i, j)][index]);
      // Rounding can leave a variance that should be zero just below it.
      row[i] = Math.max(0, row[i]);
      particle.mean.push(columns[meanAt[0] + i][index]);
      particle.covariance.push(row);
    }
    for (let delay = 0; delay <= indicatorLag && columns[countsAt + delay][index] > 0; delay++)
      particle.indicators.push(this.indicatorOf(columns, index, delay));
    return particle;
  }

  /** A particle's indicator `delay` steps ago, as a new value. */
  indicatorOf(columns: readonly Float64Array[], index: number, delay = 0): unknown {
    const { indicator, indicatorsAt } = this;
    return indicator.read(columns, indicatorsAt + delay * indicator.names.length, index);
  }

  /** The columns of the mean and of the packed covariance, `delay` steps ago. */
  stateOf(columns: readonly Float64Array[], delay: number): Float64Array[][] {
    const at = this.covarianceAt[delay];
    return [columns.slice(this.meanAt[delay], at), columns.slice(at, at + this.triangle)];
  }

  private reserve(name: string, count: number): number {
    for (let k = 0; k < count; k++) this.names.push(`${name}.${k}`);
    return this.names.length - count;
  }
}
