// Every warning that the library can give. The manual's table in docs/errors.md is tested against this list.
// A warning's own message adds the figures of the run, and the advice that fits its algorithm.

interface Entry {
  readonly meaning: string;
  readonly advice: string;
  /** The section of the manual that says more. */
  readonly guide: string;
}

export const WARNINGS = {
  WEIGHT_COLLAPSE: {
    meaning:
      'A few particles held nearly all the weight at the listed `steps`: the effective size was below both 30 and a twentieth of the particles',
    advice: 'Use more particles, a proposal that looks at the data, or a likelihood that allows outliers',
    guide: 'filters.md#wild-observations',
  },
  EXTINCTION: {
    meaning: 'The run died out, and Z is estimated as 0',
    advice: 'Check that the model allows the data. If it does, use more particles',
    guide: 'filters.md#wild-observations',
  },
  PARTICLES_INJECTED: {
    meaning:
      '`injectParticles` put in fresh particles at the listed `steps`, so `logZ` is that of a model whose state may jump there',
    advice: 'In tracking, nothing. To compare or fit models, put the jumps in `transition` instead',
    guide: 'controls.md#recovering-when-lost',
  },
  HEAVY_TAIL: {
    meaning: 'A few weights are so large that the estimate and its error bar may both be wrong',
    advice: 'Use a proposal with heavier tails, `defensiveMixture`, or `temperedSampler`',
    guide: 'error-bars.md#heavy-tails',
  },
  HIGH_PARETO_K: {
    meaning:
      'Leaving out some observations changes the posterior too much for `leaveOneOut` to score them reliably',
    advice: 'Check those observations, allow for outliers, or fit again without each',
    guide: 'after-the-fit.md#when-pareto-k-is-high',
  },
  NO_SINGLE_RUN_ERROR: {
    meaning: 'The control or the algorithm gives no standard error from one run, or a sampler doubts its run',
    advice: "Use `replicate`, or follow the sampler's own warning",
    guide: 'error-bars.md#from-independent-runs',
  },
  TOO_FEW_PARTICLES: {
    meaning: 'There is no standard error, because the effective sample size is below ten',
    advice: 'Use more particles, or a better proposal',
    guide: 'error-bars.md#with-independent-particles',
  },
  TOO_FEW_ANCESTORS: {
    meaning:
      'There is no standard error, because in effect fewer than four lineages are left (ten under multinomial resampling), or the statistic depends on ancestors that the run no longer traces',
    advice: 'Use more particles, or `replicate`',
    guide: 'error-bars.md#from-one-run',
  },
  NO_VARIATION: {
    meaning:
      'There is no standard error, because the statistic is the same for every particle, as for an event that was never seen',
    advice: 'Use more particles or, for a rare event, `rareEventSampler`',
    guide: 'samplers.md#rare-events',
  },
  UNEVEN_RUNS: {
    meaning: 'The runs of `replicate` disagree so much that a few of them decide the answer',
    advice: 'Use more particles in each run',
    guide: 'error-bars.md#from-independent-runs',
  },
  REPEATED_SEED: {
    meaning: 'Runs of `replicate` shared a seed, so they are not independent',
    advice: 'Give each run the seed that `replicate` passes to you',
    guide: 'error-bars.md#from-independent-runs',
  },
  POOR_MIXING: {
    meaning: "A sampler's moves did not keep up with its targets, so its evidence is doubtful",
    advice: 'Use more sweeps, or a better move',
    guide: 'samplers.md#can-the-evidence-be-trusted',
  },
  NOISY_EVIDENCE: {
    meaning: "A sampler's weights were too uneven for so few particles, so its evidence is doubtful",
    advice: 'Use at least four times the particles, or smaller steps between the targets',
    guide: 'samplers.md#can-the-evidence-be-trusted',
  },
  FIT_FAILED: {
    meaning: "Under `from: 'fit'`, no good fit was found, so the run started from the prior",
    advice: 'Leave the option out, or reparameterise the model',
    guide: 'samplers.md#starting-from-a-fit',
  },
  SEVERAL_MODES: {
    meaning: "Under `from: 'fit'`, the search found several modes, and may have missed others",
    advice: 'Compare with a run from the prior',
    guide: 'samplers.md#starting-from-a-fit',
  },
  FLAT_COST: {
    meaning: "The optimiser's cost was the same for every particle, so it had nothing to follow",
    advice: 'Use more particles, or a cost that falls gradually towards its minimum',
    guide: 'samplers.md#optimisation',
  },
  NOT_CONVERGED: {
    meaning: 'A fit has not settled, chains or searches disagree, or a tolerance was not reached',
    advice: 'Run for longer, or with more particles, as the message says',
    guide: 'learning.md#chains',
  },
  ON_BOUND: {
    meaning: 'A maximum-likelihood estimate lies on a bound of its support, such as a variance of 0',
    advice: 'Widen the prior, or hold the parameter there with `fixed`',
    guide: 'learning.md#estimates-on-a-bound',
  },
  CONTROL_VARIATES_FAILED: {
    meaning: 'Control variates could not be used, so the plain estimate is given',
    advice: 'Use more particles',
    guide: 'importance-sampling.md#defensive-mixtures-and-control-variates',
  },
  NOISE_MISFIT: {
    meaning: "A Kalman filter's innovations were too large or too small for the stated noise",
    advice: 'Check that the covariances hold variances, or fit them with `maximumLikelihood`',
    guide: 'kalman.md#does-the-noise-fit',
  },
  ILL_CONDITIONED: {
    meaning: 'A Kalman update has lost most of its precision to rounding',
    advice: 'Make the initial covariance smaller, or `observationCovariance` larger',
    guide: 'kalman.md#unknown-starts-and-rounding',
  },
  WRONG_JACOBIAN: {
    meaning: 'A Jacobian given to `extendedKalmanFilter` disagrees with differences of its function',
    advice: 'Correct the entry that the message names, or leave the Jacobian out',
    guide: 'nonlinear.md#jacobians',
  },
  EDGE_MASS: {
    meaning: "The answer leaves out probability that rounds to the edge of a distribution's range",
    advice: 'Take the logarithm or logit of that number as the parameter',
    guide: 'distributions.md#edges-and-accuracy',
  },
  POINT_MASS: {
    meaning:
      'The prior gives a real chance to one exact value of a continuous parameter. The moves cannot treat that rightly, so the answer is wrong',
    advice: 'Split it into a continuous value and a whole number that switches it on',
    guide: 'distributions.md#edges-and-accuracy',
  },
  LOST_PRECISION: {
    meaning:
      "Log-weights are so large, or a parameter's spread so small beside its size, that rounding has swallowed the differences",
    advice: 'Leave out a huge term that all particles share, or subtract a typical value from the parameter',
    guide: 'distributions.md#edges-and-accuracy',
  },
  OUT_OF_RANGE: {
    meaning:
      'Over 1% of the particles or proposals were taken as impossible, because a parameter overflowed or underflowed',
    advice: 'Narrow the prior, rescale the data, or work with logarithms',
    guide: 'errors.md#numbers-that-leave-the-range',
  },
  NAN_REJECTED: {
    meaning:
      "Under `onNaN: 'reject'`, draws that gave `NaN` were taken as impossible. The message counts them",
    advice: 'Check that the model fails only where the data rule it out',
    guide: 'errors.md#numbers-that-leave-the-range',
  },
  NOT_COMPILED: {
    meaning: 'A model, or a part of it, runs as plain code, which is right but slower',
    advice: 'Rewrite the part that the message names, or accept the speed',
    guide: 'compiled.md#when-code-does-not-compile',
  },
  NOT_NATIVE: {
    meaning:
      'A model that asked for the native back end runs as WebAssembly, which gives the same answer more slowly',
    advice: 'Install a C compiler, or mend what the message names',
    guide: 'compiled.md#the-native-back-end',
  },
  EXP_OVERFLOW: {
    meaning:
      "A compiled sampler's density was `-Infinity` while `Math.exp` overflowed, which may have ruled out good values",
    advice: 'Use `log1pExp`, `bernoulliLogitLogPdf` or `logSumExp`',
    guide: 'distributions.md#staying-on-the-log-scale',
  },
  DENSITY_MISMATCH: {
    meaning:
      '`logTransition` leaves out a part of the state that has no noise, so smoothed or moved states are wrong',
    advice: 'Give that part some noise, or use a method that does not call `logTransition`',
    guide: 'smoothing.md#when-part-of-the-state-has-no-noise',
  },
  PATH_COLLAPSE: {
    meaning:
      'Smoothed paths rest on too few particles. In particle Gibbs, under 10% of the states change in an iteration',
    advice: 'Use more particles, a shorter lag, `backwardSmoother`, or `ancestorSampling`',
    guide: 'smoothing.md#ancestral-paths-and-fixed-lags',
  },
  TOO_FEW_DRAWS: {
    meaning: 'A parameter has under 100 effective draws. Under 20, `estimate` gives no standard error',
    advice: 'Use more `iterations`',
    guide: 'learning.md#chains',
  },
  LOW_ACCEPTANCE: {
    meaning: "Under 5% of a chain's proposals were accepted, or in `smcSquared` under `minAcceptanceRate`",
    advice: 'Use a longer `burnIn`, or more particles in the inner filter',
    guide: 'learning.md#chains',
  },
  BIASED_LIKELIHOOD: {
    meaning:
      "A learner's filter uses rejection control, whose likelihood has a small bias, or `injectParticles`",
    advice: 'Use the default control, `resample()`',
    guide: 'controls.md#rejection-control',
  },
  EXCHANGE_BIAS: {
    meaning: '`smcSquared` enlarged its inner filters although some had died out, which biases the answer',
    advice: 'Start with more `innerParticles`, or pass `minAcceptanceRate: 0`',
    guide: 'learning.md#smc-squared',
  },
} as const satisfies Record<string, Entry>;

export type WarningCode = keyof typeof WARNINGS;

/** The faults that the checks of a user's code report. Their table is in docs/error-bars.md. */
export type ProblemCode =
  | 'DENSITY_MISMATCH'
  | 'MISSING_SUPPORT'
  | 'MUTATED_STATE'
  | 'NOT_INVARIANT'
  | 'NOT_REPRODUCIBLE'
  | 'SHALLOW_CLONE'
  | 'SHARED_STATE';
