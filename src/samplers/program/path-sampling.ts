/**
 * A smooth path through the targets of {@link smcSampler}, which gives a second estimate of `logZ`.
 *
 * The targets must be one family of densities with a parameter, the position. At `position(0)` that density must be
 * `initial`.
 */
export interface TargetPath<State> {
  /**
   * Where on the path target t lies.
   *
   * @param t - The number of the target, from 0.
   */
  position(t: number): number;
  /**
   * The derivative of the log-target with respect to the position.
   *
   * @param state - A particle's state.
   * @param position - The point on the path at which to differentiate.
   */
  derivative(state: State, position: number): number;
}

/** The path-sampling integral so far (Gelman and Meng, 1998), by the trapezium rule. */
export interface PathIntegral {
  readonly position: number;
  /** The mean derivative of the log-target there. */
  readonly slope: number;
  readonly logZ: number;
}

export function extendPath(path: PathIntegral, position: number, slope: number): PathIntegral {
  return { position, slope, logZ: path.logZ + ((position - path.position) * (path.slope + slope)) / 2 };
}

/**
 * In tempering the path starts just above exponent 0, from the part of the prior where the likelihood is positive.
 * `logScale` is the log of the particles' weight, which is below 0 if they were chosen from more draws.
 */
export function startOfPath(scores: Float64Array, logScale: number): PathIntegral {
  const possible = scores.filter((score) => score > -Infinity);
  const slope = possible.reduce((mean, score) => mean + score / possible.length, 0);
  return { position: 0, slope, logZ: logScale + Math.log(possible.length / scores.length) };
}
