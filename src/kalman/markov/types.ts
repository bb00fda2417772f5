import type { SmcWarning } from '../../diagnostics/warning';
import type { Run } from '../../engine/runs/run';
import type { OptionsOf } from '../../errors/options';
import type { InputArgument, MaybeMissing } from '../../filters/filter';
import type { MatrixLike } from '../../numeric/matrix/read';
import type { Exportable } from '../../weights/json-form';
import type { TimeVarying } from '../linear-model';
import type { recursiveOptions } from '../recursive-filter';

/** The model of {@link hiddenMarkovFilter}, whose state is one of the numbers 0, 1, 2... */
export interface HiddenMarkovModel<Observation = number, Input = void> {
  /** The probability of each state at time 0. Its length is the number of states. */
  initial: ArrayLike<number>;
  /**
   * Entry `[i][j]` is the probability of a step from state i to state j, so each row sums to 1.
   *
   * The sums may be off by up to 0.000001.
   */
  transition: TimeVarying<MatrixLike, Input>;
  /**
   * The log-density of an observation, or its log-probability, given the state.
   *
   * Return `-Infinity` if the state rules it out. An array or record with missing parts is passed as it is.
   *
   * @param observation - What was observed. It is never missing.
   * @param state - One of the states that can be reached at this step.
   * @param t - The step, from 1.
   * @param input - The step's input.
   */
  logLikelihood(observation: Observation, state: number, t: number, input: Input): number;
}

/** The probability of each state at one time. */
export interface StateProbabilities {
  /** The time: the number of steps from the start. */
  readonly t: number;
  /** One for each state. They sum to 1. */
  readonly probabilities: number[];
}

/** One step of a hidden Markov filter: the state at time t, given the observations up to then. */
export interface HiddenMarkovRow extends StateProbabilities {
  /** The log-likelihood of those observations. */
  readonly logZ: number;
  /** Present, and true, when the observation was missing. */
  readonly missing?: boolean;
}

/**
 * A hidden Markov filter's latest probabilities, with its log-likelihood.
 *
 * Reading a member gives its value at that moment. Later updates do not change a value that you have read.
 */
export interface HiddenMarkovProgress extends StateProbabilities {
  /** The exact log-likelihood of the observations so far. */
  readonly logZ: number;
  /** Reasons to doubt the result, as every filter has. This one is exact, and finds none. */
  readonly warnings: readonly SmcWarning[];
}

/** The result of running a hidden Markov filter over a series. */
export interface HiddenMarkovResult extends HiddenMarkovProgress, Exportable {
  /** One row for each step of the run. */
  readonly history: readonly HiddenMarkovRow[];
  /** For each row of `history`, the probability of each state given all the observations. */
  smooth(): StateProbabilities[];
  /** A state for each row of `history`: the sequence that is most probable as a whole (Viterbi, 1967). */
  mostLikelyPath(): number[];
}

/** The options of {@link hiddenMarkovFilter}. */
export interface HiddenMarkovOptions extends OptionsOf<
  typeof recursiveOptions<HiddenMarkovRow, HiddenMarkovProgress>
> {}

/**
 * A hidden Markov filter, which takes observations one by one or as a series.
 *
 * If an update fails, the filter is left as it was before that update, and can go on.
 */
export interface HiddenMarkovFilter<Observation = number, Input = void> extends HiddenMarkovProgress {
  /** With `keepHistory`, one row for each update so far. Otherwise empty. */
  readonly history: readonly HiddenMarkovRow[];
  /**
   * Moves the state on by one step, and weighs each state by the observation.
   *
   * @param observation - What was observed. `null`, `undefined` or `NaN` marks it as missing.
   * @param input - Anything else that is known about the step. It is passed to the model's functions.
   */
  update(observation: MaybeMissing<Observation>, ...input: InputArgument<Input>): HiddenMarkovRow;
  /**
   * Updates on each observation in turn. The result's history covers these updates; its `logZ` covers all so
   * far.
   *
   * @param observations - The series, oldest first. Write a missing observation as `null`, `undefined` or
   *   `NaN`.
   * @param inputs - One input for each observation, if the model takes inputs.
   */
  run(observations: ArrayLike<MaybeMissing<Observation>>, inputs?: ArrayLike<Input>): HiddenMarkovResult;
  /**
   * The same as `run`, to be stepped by hand or awaited.
   *
   * @param observations - The series, oldest first. Write a missing observation as `null`, `undefined` or
   *   `NaN`.
   * @param inputs - One input for each observation, if the model takes inputs.
   */
  start(
    observations: ArrayLike<MaybeMissing<Observation>>,
    inputs?: ArrayLike<Input>,
  ): Run<HiddenMarkovResult, HiddenMarkovRow>;
  /** For each row of `history`, each state's probability given all the observations. It needs `keepHistory`. */
  smooth(): StateProbabilities[];
  /** A state for each row of `history`: the sequence that is most probable as a whole. It needs `keepHistory`. */
  mostLikelyPath(): number[];
  /**
   * Predicts the probabilities of the next states. The filter stays as it is.
   *
   * @param steps - How many steps ahead to predict.
   * @param inputs - One input for each of those steps, if the model takes inputs.
   */
  forecast(steps: number, inputs?: ArrayLike<Input>): StateProbabilities[];
  /** A copy that goes on separately. */
  fork(): HiddenMarkovFilter<Observation, Input>;
}
