import type { SmcWarning } from '../../diagnostics/warning';
import { readOptions } from '../../errors/options';
import { isMissing } from '../../filters/series';
import { RecursiveFilter, recursiveOptions } from '../recursive-filter';
import { StepLog } from '../step-log';
import { MarkovPast, type PackedMarkovSteps, rowOf } from './past';
import { type MarkovBelief, MarkovChain, type MarkovStep } from './step';
import type {
  HiddenMarkovFilter,
  HiddenMarkovModel,
  HiddenMarkovOptions,
  HiddenMarkovProgress,
  HiddenMarkovResult,
  HiddenMarkovRow,
  StateProbabilities,
} from './types';

export interface CapturedMarkov {
  readonly belief: MarkovBelief;
  readonly past: PackedMarkovSteps;
}

interface MarkovTypes {
  step: MarkovStep;
  row: HiddenMarkovRow;
  estimate: StateProbabilities;
  past: MarkovPast;
  progress: HiddenMarkovProgress;
  result: HiddenMarkovResult;
  captured: CapturedMarkov;
}

class MarkovFilter extends RecursiveFilter<MarkovTypes> implements HiddenMarkovFilter<unknown, unknown> {
  constructor(
    private readonly chain: MarkovChain,
    options: HiddenMarkovOptions,
    private belief: MarkovBelief,
  ) {
    super('hiddenMarkovFilter', options, () => new MarkovPast(belief.logProbabilities.length));
  }

  get t(): number {
    return this.belief.t;
  }

  get logZ(): number {
    return this.belief.logZ;
  }

  get probabilities(): number[] {
    return this.belief.logProbabilities.map(Math.exp);
  }

  get warnings(): SmcWarning[] {
    return [];
  }

  mostLikelyPath(): number[] {
    return this.keptLog('mostLikelyPath').steps.mostLikelyPath();
  }

  forecast(steps: number, inputs?: ArrayLike<unknown>): StateProbabilities[] {
    let { belief } = this;
    return this.predictions(steps, inputs, (input) => {
      belief = this.chain.step(belief, undefined, input).after;
      return { t: belief.t, probabilities: belief.logProbabilities.map(Math.exp) };
    });
  }

  fork(): MarkovFilter {
    return this.withPast(new MarkovFilter(this.chain, this.options, this.belief));
  }

  protected progress(): HiddenMarkovProgress {
    const { t, logZ, probabilities, warnings } = this;
    return { t, logZ, probabilities, warnings };
  }

  protected move(observation: unknown, input: unknown): MarkovStep {
    const step = this.chain.step(this.belief, isMissing(observation) ? undefined : observation, input);
    this.belief = step.after;
    return step;
  }

  protected report({ after, logLikelihoods }: MarkovStep): HiddenMarkovRow {
    return rowOf(after, logLikelihoods === undefined);
  }

  protected override methodsOfResult(past: MarkovPast): object {
    return { mostLikelyPath: () => past.mostLikelyPath() };
  }

  protected capture(): CapturedMarkov {
    return { belief: this.belief, past: this.log.steps.packed };
  }

  protected restore({ belief, past }: CapturedMarkov): void {
    this.belief = belief;
    this.log = new StepLog(new MarkovPast(belief.logProbabilities.length, past));
  }
}

/**
 * Tracks a hidden state exactly, for a model whose state is one of a few.
 *
 * It also gives the likelihood, forecasts, smoothed probabilities and the most likely path. It works in
 * logarithms, so no probability is too small for it.
 *
 * An observation that every reachable state rules out throws `EXTINCTION`. Learners take it as a likelihood of
 * zero.
 *
 * With n states, a step takes time in proportion to n². A run keeps 2n + 4 numbers for each step, and n² more
 * whenever the matrix changes.
 *
 * @param model - The states' probabilities at time 0, the transition matrix, and the log-likelihood.
 * @param options - Whether to keep a history, a callback for each step, and a signal to stop.
 * @example
 * ```ts
 * const result = hiddenMarkovFilter({
 *   initial: [0.5, 0.5],
 *   transition: [
 *     [0.9, 0.1],
 *     [0.2, 0.8],
 *   ],
 *   logLikelihood: (y, state) => normalLogPdf(y, 3 * state, 1),
 * }).run([0.2, 2.9, null, 3.4]);
 * result.smooth()[2].probabilities;
 * result.mostLikelyPath();
 * ```
 */
export function hiddenMarkovFilter<Observation = number, Input = void>(
  model: HiddenMarkovModel<Observation, Input>,
  options: HiddenMarkovOptions = {},
): HiddenMarkovFilter<Observation, Input> {
  const chain = new MarkovChain(model as HiddenMarkovModel<unknown, unknown>);
  const settings = readOptions(
    'hiddenMarkovFilter',
    options,
    recursiveOptions<HiddenMarkovRow, HiddenMarkovProgress>(),
  );
  return new MarkovFilter(chain, settings, chain.initial);
}
