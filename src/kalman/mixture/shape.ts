import { SmcError } from '../../errors/smc-error';
import type { Rows, Shape } from '../../shape/shape';
import { packed } from '../formulas/matrix-tape';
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

/**
 * Where a particle's numbers are. Each time, from now back to `lag` steps ago, has a mean and a packed
 * covariance; each earlier one also has its covariance with the present state.
 */
export class MixtureShape implements Shape<MixtureParticle> {
  readonly holdsValues = false;
  readonly names: string[] = [];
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
    readonly size: number,
    readonly lag: number,
    readonly indicatorLag: number,
    readonly chances: number,
    readonly isDiscrete: boolean,
    hasTickets = false,
    isDistinct = false,
  ) {
    checkSize('a state', size);
    this.triangle = packed(size, 0);
    const width = (lag + 1) * (size + this.triangle) + lag * size * size + 2 * (indicatorLag + 1);
    if (width > MAX_COLUMNS) {
      const problem = `A particle would hold ${width} numbers, and the limit is ${MAX_COLUMNS}.`;
      throw new SmcError('LIMIT_REACHED', `${problem} Use a shorter lag or a smaller state.`);
    }
    for (let delay = 0; delay <= lag; delay++) {
      this.meanAt.push(this.reserve(`mean${delay}`, size));
      this.covarianceAt.push(this.reserve(`covariance${delay}`, this.triangle));
      this.crossAt.push(delay === 0 ? -1 : this.reserve(`cross${delay}`, size * size));
    }
    this.indicatorsAt = this.reserve('indicator', indicatorLag + 1);
    this.countsAt = this.reserve('regimes', indicatorLag + 1);
    this.chancesAt = this.reserve('chance', chances);
    this.ticketAt = hasTickets ? this.reserve('ticket', 1) : -1;
    this.survivalAt = isDistinct ? this.reserve('survival', 1) : -1;
  }

  read({ columns }: Rows, index: number): MixtureParticle {
    const { size, meanAt, covarianceAt, indicatorsAt, countsAt, indicatorLag } = this;
    const particle: MixtureParticle = { mean: [], covariance: [], indicators: [] };
    for (let i = 0; i < size; i++) {
      const row: number[] = [];
      for (let j = 0; j < size; j++) row.push(columns[covarianceAt[0] + packed(i, j)][index]);
      // Rounding can leave a variance that should be zero just below it.
      row[i] = Math.max(0, row[i]);
      particle.mean.push(columns[meanAt[0] + i][index]);
      particle.covariance.push(row);
    }
    for (let delay = 0; delay <= indicatorLag && columns[countsAt + delay][index] > 0; delay++)
      particle.indicators.push(columns[indicatorsAt + delay][index]);
    return particle;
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
