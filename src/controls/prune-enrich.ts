import type { Control, ControlContext } from '../engine/control';
import { particleCount } from '../engine/options';
import { checkBetween, checkFinite } from '../errors/checks';
import { byDefault, callback, optional, type OptionsOf, positive, readOptions } from '../errors/options';
import { SmcError } from '../errors/smc-error';
import { MAX_PARTICLES } from '../resampling/scheme';
import { CopyPlan } from './copies';
import { trigger } from './triggers';

const pruneEnrichOptions = <State>() =>
  ({
    /** When to act: before every step by default. */
    when: trigger<State>(() => true),
    /** The lower cut-off, as a multiple of the running estimate of Z: 1/2 by default. */
    lower: byDefault(0.5, positive),
    /** The upper cut-off, as a multiple of the running estimate of Z: 2 by default. */
    upper: byDefault(2, positive),
    /**
     * Cut-offs of your own, in place of `lower` and `upper`. It returns the logarithms of the two weights.
     *
     * @param t - The number of steps made so far.
     */
    logCutoffs:
      optional(
        callback<
          (t: number) => {
            /** Lighter particles are pruned. */
            lower: number;
            /** Heavier ones are split. */
            upper: number;
          }
        >(),
      ),
    /** The most particles to keep: twice `particles` by default. */
    maxParticles: optional(particleCount),
  }) as const;

/** The options of {@link pruneEnrich}. */
export interface PruneEnrichOptions<State = unknown> extends OptionsOf<typeof pruneEnrichOptions<State>> {}

/**
 * A control that drops light particles by chance, splits heavy ones, and leaves the rest alone.
 *
 * This is pruning and enrichment, or PERM (Grassberger, 1997). Let `middle` be the geometric mean of the two
 * cut-offs. A particle below the lower survives with probability `weight / middle`, and then weighs `middle`.
 * One above the upper is split into about `weight / middle` copies, which share its weight.
 *
 * The estimate of Z is exactly unbiased, with either kind of cut-off, and also when the population is thinned
 * to `maxParticles`.
 *
 * The running estimate of Z is the total weight divided by `particles`. Each row of the history counts the particles
 * that were `pruned` and `enriched`.
 *
 * @param options - When to act, the two cut-offs, and the most particles to keep.
 * @example
 * ```ts
 * pruneEnrich({ lower: 1 / 3, upper: 3 });
 * ```
 */
export function pruneEnrich<State = unknown>(
  options: PruneEnrichOptions<State> = {},
): Control<NoInfer<State>> {
  const settings = readOptions('pruneEnrich', options, pruneEnrichOptions<State>());
  const { when, lower, upper, logCutoffs, maxParticles } = settings;
  checkBetween('lower', lower, 0, upper);
  if (logCutoffs && (options.lower !== undefined || options.upper !== undefined)) {
    throw new SmcError('INVALID_OPTION', 'Give logCutoffs, or lower and upper, not both.');
  }

  /** On the scale of the context's log-weights. */
  const cutoffsOf = ({ t, logZ }: ControlContext<State>): [number, number] => {
    if (!logCutoffs) return [Math.log(lower), Math.log(upper)];
    const given = logCutoffs(t);
    const high = checkFinite('The upper of logCutoffs', given?.upper);
    const low = checkBetween(
      'The lower of logCutoffs',
      checkFinite('The lower of logCutoffs', given.lower),
      -Infinity,
      high,
    );
    return [low - logZ, high - logZ];
  };

  return {
    apply(context) {
      if (context.ess === 0 || !when(context)) return;
      const { logWeights, rng, size } = context;
      const maxSize = maxParticles ?? Math.min(2 * context.particles, MAX_PARTICLES);
      const [low, high] = cutoffsOf(context);
      if (size <= maxSize && logWeights.every((logWeight) => logWeight >= low && logWeight <= high)) return;
      const middle = (low + high) / 2;
      const plan = new CopyPlan(size);
      for (let i = 0; i < size; i++) {
        const logWeight = logWeights[i];
        if (logWeight < low) plan.gamble(i, logWeight, logWeight - middle, rng.uniform());
        else if (logWeight <= high) plan.split(i, logWeight, 1);
        else
          plan.split(i, logWeight, Math.min(maxSize, Math.max(2, Math.round(Math.exp(logWeight - middle)))));
      }
      plan.carryOut(context, maxSize);
    },
  };
}
