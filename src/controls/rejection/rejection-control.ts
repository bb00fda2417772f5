import type { Control } from '../../engine/control';
import { type Step, stepOf } from '../../engine/step';
import { checkFinite } from '../../errors/checks';
import {
  between,
  byDefault,
  integer,
  optional,
  type OptionsOf,
  readOptions,
  such,
} from '../../errors/options';
import { SmcError } from '../../errors/smc-error';
import { weightedQuantile } from '../../weights/moments';
import { trigger } from '../triggers';
import { enforceCheckpoint } from './checkpoint';
import { regrow, type Trail } from './regrowth';

const rejectionOptions = <State>() =>
  ({
    /**
     * When to act. By default that depends on the weights, `essBelow(0.5)`. For fixed check-points, use for
     * example `every(10)`.
     */
    when: trigger<State>(),
    /** The threshold, as a quantile of the weights that are not zero: the median, 0.5, by default. */
    quantile: byDefault(0.5, between(0, 1)),
    /**
     * A threshold of your own, in place of `quantile`: the logarithm of a weight, or a function that returns
     * one.
     *
     * @param t - The number of steps made so far.
     */
    logThreshold: optional(
      such<number | ((t: number) => number)>(
        'a finite number or a function',
        (given) => typeof given === 'function' || Number.isFinite(given),
      ),
    ),
    /** The most new attempts at one check-point: 1,000 times `particles` by default, and at least 100,000. */
    maxAttempts: optional(integer(1)),
  }) as const;

/** The options of {@link rejectionControl} and {@link partialRejectionControl}. */
export interface RejectionControlOptions<State = unknown> extends OptionsOf<typeof rejectionOptions<State>> {}

interface RejectionRules {
  isDue(step: Step): boolean;
  /** `logScale` puts the population's log-weights on the scale of the threshold. */
  logThreshold(step: Step, logScale: number): number;
  maxAttempts(step: Step): number;
}

export function readRejectionRules<State>(
  owner: string,
  options: RejectionControlOptions<State>,
): RejectionRules {
  const { when, quantile, logThreshold, maxAttempts } = readOptions(owner, options, rejectionOptions());
  if (logThreshold !== undefined && options.quantile !== undefined) {
    throw new SmcError('INVALID_OPTION', 'Give quantile or logThreshold, not both.');
  }
  return {
    isDue: when,
    maxAttempts: ({ particles }) => maxAttempts ?? Math.max(100_000, 1000 * particles),
    logThreshold({ t, population }, logScale) {
      if (typeof logThreshold === 'function')
        return checkFinite('What logThreshold returns', logThreshold(t));
      if (logThreshold !== undefined) return logThreshold;
      // With no weight to go by, any attempt that is alive passes.
      if (population.isExtinct) return -Infinity;
      const isAlive = population.logWeights.map((logWeight) => Number(logWeight > -Infinity));
      return weightedQuantile(population.logWeights, isAlive, quantile) + population.logOffset + logScale;
    },
  };
}

export interface RejectionMemory {
  /** Every step so far. */
  readonly trail?: Trail;
  /** The threshold of the last call, if that was a check-point. */
  readonly logThreshold?: number;
  /** Starts from time 0, up to that of the last particle kept. */
  readonly attempts: number;
  readonly divisor: number;
}

const ADVICE =
  'Lower the threshold, use fewer check-points, raise maxAttempts, or use partialRejectionControl, whose cost does not grow with time.';

/**
 * A control that rejects light particles, and grows replacements from time 0.
 *
 * A step at which it acts is a check-point. There, with threshold c, a particle of weight w passes with
 * probability min(1, w / c), and then weighs max(w, c) (Liu, Chen and Wong, 1998). One that fails starts
 * again from time 0, and must pass every earlier check-point too. No particle is copied, but the cost
 * multiplies with each check-point, and a filter must keep all its observations.
 *
 * The estimate of Z is exactly unbiased if the check-points are fixed, as by `every(10)`, and you give
 * `logThreshold`. If either depends on the weights, it is only consistent: its error vanishes as the number
 * of particles grows.
 *
 * Each row of the history reports `controlAttempts`, and the share that passed as `controlAcceptanceRate`. If a
 * check-point needs more than `maxAttempts`, the step fails with `LIMIT_REACHED`. If every particle has died, the
 * control grows new ones, provided that another step follows.
 *
 * @param options - Where the check-points are, the threshold to pass, and the most attempts to make.
 * @example
 * ```ts
 * rejectionControl({ when: every(10), quantile: 0.25 });
 * ```
 */
export function rejectionControl<State = unknown>(
  options: RejectionControlOptions<State> = {},
): Control<NoInfer<State>> {
  const rules = readRejectionRules('rejectionControl', options);
  return {
    restarts: true,
    memoryKind: 'rejectionControl',
    apply(context) {
      const step = stepOf(context);
      const { particles } = step;
      const { record } = step.before;
      const old = (step.memory as RejectionMemory | undefined) ?? { attempts: particles, divisor: particles };
      const trail = record && { record, logThreshold: old.logThreshold, earlier: old.trail };
      step.memory = { trail, attempts: old.attempts, divisor: old.divisor } satisfies RejectionMemory;
      if (!rules.isDue(step)) return;

      const logScale = Math.log(old.divisor / particles);
      const logThreshold = rules.logThreshold(step, logScale);
      const outcome = enforceCheckpoint(step, {
        logThreshold,
        logScale,
        earlierAttempts: old.attempts,
        maxAttempts: rules.maxAttempts(step),
        advice: ADVICE,
        attempt: (count) => regrow(step, undefined, trail, count),
      });
      step.memory = { trail, logThreshold, ...outcome } satisfies RejectionMemory;
    },
  };
}
