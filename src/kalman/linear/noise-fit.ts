import { type Notes, withWarning } from '../../diagnostics/notes';

/** The rivals of the model: that from some step on, the innovations have these multiples of their stated variance. */
const RATIOS = [1 / 4, 1 / 2, 4 / 5, 5 / 4, 2, 4];
const LOG_RATIOS = /* @__PURE__ */ RATIOS.map(Math.log);

/** Under the right model, the mean evidence is ever this high in under 1 of so many runs (Ville's inequality). */
const ALARM = 100;

/** What the innovations so far say of the stated noise. It never changes. */
export interface NoiseFit {
  /** The number of steps at which something was observed. */
  readonly steps: number;
  /** For each rival, its likelihood over the model's, averaged over the step at which it takes over. */
  readonly evidence: readonly number[];
}

export const UNTESTED: NoiseFit = { steps: 0, evidence: /* @__PURE__ */ RATIOS.map(() => 0) };

/**
 * Adds a step that observed `observed` components. The first steps, one for each of the `states`, do not count: a
 * start that is wide on purpose makes their innovations look too small.
 */
export function withInnovation(fit: NoiseFit, square: number, observed: number, states: number): NoiseFit {
  const steps = fit.steps + 1;
  const counted = steps - states;
  if (counted < 1) return { steps, evidence: fit.evidence };
  // These sum to under 1 over a run of any length, and fall so slowly that a late change is found almost as soon.
  const chance = 1 / (1.7 * counted * (1 + Math.log(counted)) ** 2);
  // Each alarm needs evidence of its own, so that its step says when the noise did not fit.
  const earlier = isAlarming(fit) ? UNTESTED.evidence : fit.evidence;
  const evidence = earlier.map(
    (old, k) => (old + chance) * Math.exp(0.5 * (square * (1 - 1 / RATIOS[k]) - observed * LOG_RATIOS[k])),
  );
  return { steps, evidence };
}

function isAlarming({ evidence }: NoiseFit): boolean {
  return evidence.reduce((sum, own) => sum + own) >= ALARM * RATIOS.length;
}

/** Warns if the step that gave `fit` has raised an alarm. The latest alarm gives the message. */
export function noteNoiseFit(notes: Notes, t: number, fit: NoiseFit): Notes {
  if (!isAlarming(fit)) return notes;
  const finding =
    RATIOS[fit.evidence.indexOf(Math.max(...fit.evidence))] > 1
      ? 'further from their predictions than the model allows, so the intervals are too narrow. The stated noise may be too small, an observation wild, an angle missing from `angles`, or the filter lost'
      : 'closer to their predictions than the model expects, so the intervals are too wide. The stated noise may be too large';
  const advice =
    "Check that transitionCovariance and observationCovariance hold variances, or fit them with maximumLikelihood. Each row's normalizedInnovationSquared should average the number of components observed.";
  return withWarning(
    notes,
    t,
    'NOISE_MISFIT',
    `Up to step ${t}, the observations were ${finding}. ${advice}`,
    t,
  );
}
