import type { Control } from '../engine/control';
import { particleCount } from '../engine/options';
import { checkInteger } from '../errors/checks';
import { byDefault, optional, type OptionsOf, positive, readOptions, share } from '../errors/options';
import { lowerQuantile } from '../numeric/normal-tail';
import { systematic } from '../resampling/systematic';
import { type BinOptions, binOptions, Bins, readAxes } from '../weights/bins';
import type { Sample } from '../weights/sample';
import { trigger } from './triggers';

const kldSamplingOptions = <State>() =>
  ({
    /** When to act: before every step by default. */
    when: trigger<State>(() => true),
    /** The fewest particles to draw: 500 by default, or `maxParticles` if that is less. */
    minParticles: optional(particleCount),
    /** The most particles to draw: by default `particles`, or `minParticles` if that is more. */
    maxParticles: optional(particleCount),
    /** The Kullback-Leibler divergence to allow, over the bins: 0.01 by default. Half of it takes twice the particles. */
    tolerance: byDefault(0.01, positive),
    /** The probability of staying within the tolerance: 0.99 by default. */
    confidence: byDefault(0.99, share),
  }) as const;

/** The options of {@link kldSampling}. */
export interface KldSamplingOptions<State = unknown>
  extends BinOptions, OptionsOf<typeof kldSamplingOptions<State>> {}

/** How many bins so many independent draws reach, on average. */
function binsReached(weights: readonly number[], draws: number): number {
  return weights.reduce((sum, weight) => sum + 1 - Math.max(0, 1 - weight) ** draws, 0);
}

/** Wilson and Hilferty's approximation, at the quantile `z` of the standard normal. */
function chiSquaredQuantile(degrees: number, z: number): number {
  const variance = 2 / (9 * degrees);
  return degrees === 0 ? 0 : degrees * (1 - variance + z * Math.sqrt(variance)) ** 3;
}

/**
 * A control that resamples to many particles while they are spread out, and to few once they agree.
 *
 * This is KLD sampling (Fox, 2003): the more bins the particles reach, the more are drawn. Their number is settled
 * before any is drawn, so the estimate of Z is exactly unbiased.
 *
 * Fox's own rule stops drawing once there are enough for the bins reached so far. This one uses the number of bins
 * that the draws would reach on average. The run starts with `particles`.
 *
 * @param options - The widths of the `bins`, the `angles`, the fewest and most particles, and the accuracy to aim for.
 * @example
 * ```ts
 * kldSampling({ bins: { x: 0.5, y: 0.5, heading: 0.2 }, angles: ['heading'], minParticles: 1000 });
 * ```
 */
export function kldSampling<State = unknown>(options: KldSamplingOptions<State>): Control<NoInfer<State>> {
  const settings = readOptions('kldSampling', options, { ...binOptions(), ...kldSamplingOptions<State>() });
  const { when, minParticles, maxParticles, tolerance, confidence } = settings;
  const axes = readAxes(settings);
  if (minParticles && maxParticles) checkInteger('minParticles', minParticles, 1, maxParticles);
  const z = confidence > 0.5 ? -lowerQuantile(1 - confidence) : lowerQuantile(confidence);
  return {
    apply(context) {
      if (context.ess === 0 || !when(context)) return;
      const most = maxParticles ?? Math.max(context.particles, minParticles ?? 1);
      const { weights } = new Bins(context.sample as Sample<unknown>, axes);
      // Fox draws until there are enough for the bins reached so far. This does the same with the average
      // number reached, since a count that depended on the draws would bias Z.
      let count = 0;
      let needed = minParticles ?? Math.min(500, most);
      while (needed > count) {
        count = needed;
        const degrees = Math.round(binsReached(weights, count)) - 1;
        needed = Math.min(most, Math.ceil(chiSquaredQuantile(degrees, z) / (2 * tolerance)));
      }
      context.resample(systematic, count);
    },
  };
}
