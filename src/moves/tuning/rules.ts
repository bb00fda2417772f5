/**
 * The rules by which moves and sweeps are tuned, each with the case that it is there for. Only
 * `bench/workloads/ablation.mjs` writes to them, to measure each on its case. Read them outside loops over particles.
 *
 * `ignoresCopies`, `shortStepShare`, `adaptsDuration` and `widensIfSimulated` show no gain on their cases, but have not
 * been tried on all of `bench/workloads/evidence.mjs`. `scarceRatio` trades accuracy for time.
 */
export const RULES = {
  // Fitting a normal distribution to the particles.

  /** A move that is tuned on its own particles draws them together, which overstates Z. Case: few particles. */
  learnsFromOtherHalf: true,
  /** Copies of a half's own particles would do the same. Case: few particles. */
  ignoresCopies: true,
  /** Weights that lie on a few points show no covariance. Case: population Monte Carlo, which fits before it resamples. */
  flattensWeights: true,
  /** Points further out than this many quartile ranges are pulled in, or they would set the scale. Case: Cauchy tails. */
  outlierReach: 3,
  /** A covariance with more noise than this is averaged with the last. Case: dozens of parameters, and few particles. */
  leastNoiseToShrink: 0.4,
  /** With more dimensions than this for each point, that average needs help to keep up. Case: a hierarchy, few particles. */
  scarceRatio: 0.85,

  // Funnels, where a few parameters, the drivers, set the widths of the others.

  /** The most drivers that the whitening allows for. Case: a sharp regression with unknown noise. */
  maxDrivers: 3,
  /** Widths come from residuals, which improve when the centre is fitted again with them. Case: a centred hierarchy. */
  funnelRounds: 3,
  /**
   * The centre line is bent where a width grows this fast. With less, the width is so nearly straight in its drivers
   * that the difference is noise. Case: a regression with vague priors.
   */
  leastGrowthToBend: 0.15,
  /** The neck lies further out than a normal fit expects, so drivers are proposed more widely. Case: the same. */
  widensDrivers: true,
  /** A driver is the slowest to arrive, so in this share of a walk's steps one moves as if alone. Case: many slopes. */
  driverStepShare: 0.5,

  // Proposals.

  /**
   * In many dimensions the weights depend mostly on the distance from the centre, which a plain walk is slow to
   * change. So this share of its steps goes straight in or out. Case: 40 means.
   */
  radialShare: 0.2,
  /** This share of the steps is much shorter, for narrow places that the fit has missed. Case: Neal's funnel. */
  shortStepShare: 0.2,
  /** The size of the steps follows their rate of acceptance. Case: a sharp regression. */
  adaptsSteps: true,
  /** Where new points are seldom accepted, as little as this much of a proposal is new. Case: a centred hierarchy. */
  leastRenewal: 0.02,
  /** Wholly new points are the ones that reach other modes, so there is always this share. Case: three modes. */
  independentShare: 0.15,
  /** A Hamiltonian trajectory is lengthened or shortened to about a quarter turn. Case: a hierarchy with a gradient. */
  adaptsDuration: true,

  // When sweeps stop.

  /** Particles may stick in a funnel's neck while the bulk moves, so these are watched. Case: a non-centred hierarchy. */
  tailQuantiles: [0.03, 0.97],
  /** Those above these quantiles of the density will be the bulk of the next targets. Case: the same. */
  topQuantiles: [0.9, 0.97, 0.99],
  /** If doubling the sweeps lowers the correlation by less, more will not cross the modes. Case: two modes, by a walk. */
  leastProgress: 0.03,

  // Simulated scores. Their case is ABC of a mixture.

  /** A particle in a place that is seldom proposed is slow to leave, so the tails are proposed more. */
  widensIfSimulated: true,
  /** Most simulations miss however short the step, so adapting to their acceptance would shrink it to nothing. */
  keepsStepsIfSimulated: true,
  /** Sweeps stop sooner, because simulations are costly and particles in the tails wait long for one that comes near. */
  correlationIfSimulated: 0.25,
};
