import { withWarnings } from '../diagnostics/warning';
import type { SmcResult } from '../engine/runs/engine-run';
import type { HistoryRow, Progress } from '../engine/runs/progress';
import { asResult } from '../engine/runs/result';
import { SmcError } from '../errors/smc-error';
import { fitParetoTail, RAW_LIMIT, tailWarnings } from '../weights/errors/pareto-tail';
import { areTooFew, withNoVariation, withTooFewParticles } from '../weights/errors/standard-errors';
import type { Exportable } from '../weights/json-form';
import type { Sample } from '../weights/sample';
import { evaluateScalar } from '../weights/statistics';
import { essOf, summarizeWeights } from '../weights/weight-summary';
import type { Estimate } from '../weights/weighted-sample';

/**
 * The result of importance sampling: weighted draws, and estimates of means and integrals.
 *
 * `logZ` estimates the logarithm of the target's integral.
 */
export interface ImportanceResult<State> extends Progress<State>, Exportable {
  /** One row for each batch of draws. */
  readonly history: readonly HistoryRow[];
  /**
   * The mean of a statistic under the target, with its standard error.
   *
   * For draws x with weights w, this is the self-normalised estimate `sum(w * statistic(x)) / sum(w)` (Tokdar
   * and Kass, 2010, equation 3).
   *
   * @param statistic - The number to average. A function of a state, or the name of a field. Leave it out if
   *   the states are numbers.
   */
  estimate(statistic?: ((state: State) => number | boolean) | (keyof State & string)): Estimate;
  /**
   * The integral of a statistic times the target, with its standard error. Use it for the chance of a rare
   * event.
   *
   * For draws x with weights w, this is the plain estimate `sum(w * statistic(x)) / particles` (Tokdar and
   * Kass, 2010, equation 2). It is the statistic's mean if the target is normalised, and `integral(() => 1)`
   * is Z.
   *
   * @param statistic - The number to integrate. A function of a state, or the name of a field. Leave it out
   *   if the states are numbers.
   */
  integral(statistic?: ((state: State) => number | boolean) | (keyof State & string)): Estimate;
}

/** The mean of one term for each draw. */
export type Averager = (terms: Float64Array) => { mean: number; standardError: number };

function plainAverage(terms: Float64Array): ReturnType<Averager> {
  const count = terms.length;
  const mean = terms.reduce((sum, term) => sum + term, 0) / count;
  const squares = terms.reduce((sum, term) => sum + (term - mean) ** 2, 0);
  return { mean, standardError: Math.sqrt(squares / count / (count - 1)) };
}

/**
 * Warnings judge the products of weight and statistic, not the weights. A good proposal for a rare event has
 * very uneven weights, but only where the statistic is zero.
 */
export function estimateIntegral<State>(
  sample: Sample<State>,
  logZ: number,
  statistic: unknown,
  average: Averager,
): Estimate {
  if (sample.ess === 0) return withNoVariation(0);
  const { logWeights, size } = sample;
  const living = logWeights.map((logWeight) => Number(logWeight > -Infinity));
  const values = evaluateScalar(sample.states, living, statistic);
  const logTerms = logWeights.map((logWeight, i) =>
    living[i] ? logWeight + Math.log(Math.abs(values[i])) : -Infinity,
  );
  const summary = summarizeWeights(logTerms);
  if (summary.sum === 0) return withNoVariation(0);
  const logUnit = summary.top + logZ + Math.log(size);
  if (Math.abs(logUnit) > 700) {
    const message = `The integral is about exp(${logUnit.toFixed(0)}), which is beyond the range of a JavaScript number. It equals exp(logZ) times estimate(statistic), so work with those two, or add a constant to logTarget.`;
    throw new SmcError('NUMERICAL_FAILURE', message);
  }
  const terms = logTerms.map((logTerm, i) =>
    living[i] ? Math.sign(values[i]) * Math.exp(logTerm - summary.top) : 0,
  );
  const { mean, standardError } = average(terms);
  const unit = Math.exp(logUnit);
  const heavy = tailWarnings(size, summary, () => fitParetoTail(logTerms)?.k, RAW_LIMIT, 'weighted values');
  if (areTooFew(essOf(summary))) return withWarnings(withTooFewParticles(unit * mean, essOf(summary)), heavy);
  return { value: unit * mean, standardError: unit * standardError, warnings: heavy };
}

export function importanceResult<State>(result: SmcResult<State>): ImportanceResult<State> {
  const { t, logZ, logZEstimate, history, seed } = result;
  const sample = result.sample as Sample<State>;
  return asResult({
    t,
    logZ,
    logZEstimate,
    sample,
    history,
    seed,
    warnings: [...result.warnings, ...sample.tailWarnings()],
    estimate: (statistic) => sample.estimate(statistic),
    integral: (statistic) => estimateIntegral(sample, logZ, statistic, plainAverage),
  });
}
