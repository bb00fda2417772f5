// Those who leave are a binomial number. Each way out then takes a binomial share of those whom the earlier ways left.
import { readVector, type VectorLike } from '../numeric/matrix/read';
import { binomialLogMass } from '../numeric/saddle-point';
import { defineTraceable, unrolled } from '../numeric/traceable';
import { binomialVariate } from '../random/variates-discrete';
import type { Distribution } from './distribution';
import { withOrigin } from './origin';
import { checkNames, checkVectorPoint, requireCount, requireFinite, requireNonNegative } from './parameters';

const EULER_NAMES = ['trials', 'rates', 'dt'];

/**
 * The distribution of the numbers that leave a compartment by each of several competing ways, in one time step.
 *
 * Each member leaves with probability `1 - exp(-dt × the sum of the rates)`, and takes a way in proportion to its
 * rate. So no more can leave than are there.
 *
 * @param parameters - The number of `trials`, the `rates` of the ways out, and the length `dt` of the step.
 * @example
 * ```ts
 * const [recovered, died] = eulerMultinomial({ trials: 350, rates: [0.2, 0.01], dt: 0.5 }).sample(createRng(1));
 * ```
 */
export function eulerMultinomial(parameters: {
  /** The number in the compartment, from 0. */
  trials: number;
  /** For each way out, its rate for one member in one unit of time, at least 0. */
  rates: VectorLike;
  /** The length of the step, at least 0. */
  dt: number;
}): Distribution<number[]> {
  return withOrigin(EULER.eulerMultinomial(parameters), eulerMultinomial, parameters);
}

const EULER = /* @__PURE__ */ defineTraceable(
  { eulerMultinomial },
  {
    binomialLogMass,
    binomialVariate,
    checkNames,
    checkVectorPoint,
    EULER_NAMES,
    readVector,
    requireCount,
    requireFinite,
    requireNonNegative,
    unrolled,
  },
  (lib) => {
    // By the rarer outcome, whose probability has not been rounded to 1.
    const logSplit = (count: number, among: number, chance: number, rest: number): number =>
      lib.binomialLogMass(chance <= rest ? count : among - count, among, Math.min(chance, rest));
    return {
      eulerMultinomial(parameters) {
        lib.checkNames('eulerMultinomial', parameters, lib.EULER_NAMES);
        const { trials, dt } = parameters;
        lib.requireCount('The trials of eulerMultinomial', trials);
        lib.requireNonNegative('The dt of eulerMultinomial', dt);
        const rates = lib.readVector("eulerMultinomial's rates", parameters.rates);
        const dimension = rates.length;
        // The sums of the rates up to each way. The ways are taken from the last, so these are the ones still open.
        const sums: number[] = [];
        let total = 0;
        for (let i = 0; i < dimension; i++) {
          if (rates[lib.unrolled(i)] < 0) lib.requireNonNegative(`eulerMultinomial's rates[${i}]`, rates[i]);
          sums[i] = total += rates[i];
        }
        lib.requireFinite("The sum of eulerMultinomial's rates", total);
        const leaves = 0 - Math.expm1(-total * dt);
        const shareOf = (rate: number, sum: number): number => rate / (sum > 0 ? sum : 1);
        return {
          sample(rng) {
            const draw = [lib.binomialVariate(rng, trials, leaves)];
            for (let i = 1; i < dimension; i++) draw[lib.unrolled(i)] = 0;
            for (let i = dimension - 1; i > 0; i--) {
              draw[lib.unrolled(i)] = lib.binomialVariate(rng, draw[0], shareOf(rates[i], sums[i]));
              draw[0] -= draw[i];
            }
            return draw;
          },
          logPdf(x) {
            lib.checkVectorPoint('eulerMultinomial', x, dimension);
            let value = 0;
            let count = 0;
            for (let i = 0; i < dimension; i++) {
              count += x[lib.unrolled(i)];
              if (!(Number.isInteger(x[i]) && x[i] >= 0 && count <= trials)) return -Infinity;
              if (i > 0 && sums[i] > 0)
                value += logSplit(x[i], count, rates[i] / sums[i], sums[i - 1] / sums[i]);
              else if (x[i] > 0 && rates[i] === 0) return -Infinity;
            }
            return value + logSplit(count, trials, leaves, Math.exp(-total * dt));
          },
          support: { kind: 'vector', dimension, entries: { kind: 'integers', low: 0, high: trials } },
        };
      },
    };
  },
);
