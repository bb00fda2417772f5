import { internalsOf } from '../engine/runs/run';
import { hasEngine } from '../engine/runs/engine-run';
import { checkFunction, checkKeys, checkLogDensity, reject } from '../errors/checks';
import { SmcError } from '../errors/smc-error';
import { type SmcWarning, type Warning, warning } from '../diagnostics/warning';
import type { MaybeMissing } from '../filters/filter';
import type { Rng } from '../random/rng';
import { drawSeed } from '../random/stream';
import type { ParameterPrior, Point } from './parameter-prior';
import { type Series, seriesAsGiven } from './series-data';

/**
 * The options that your `filter` function receives, and must pass on to a filter that uses random numbers.
 *
 * To add options of your own, spread these: `{ ...options, control }`.
 */
export interface InnerFilterOptions {
  /** The number of particles. */
  readonly particles: number;
  /** A new seed for every run, without which the answer would be wrong. */
  readonly seed: string;
  /** A filter that dies out gives a likelihood of zero. */
  readonly onExtinction: 'stop';
}

/** Anything that gives the likelihood of a series, exactly or without bias, as the library's filters do. */
export interface LikelihoodFilter<Observation, Input = void> {
  /**
   * Filters a series, and gives the logarithm of its likelihood, or of an estimate of that.
   *
   * @param observations - The series, oldest first. A missing observation is undefined.
   * @param inputs - One input for each observation, if the model takes inputs.
   */
  run(
    observations: ArrayLike<MaybeMissing<Observation>>,
    inputs?: ArrayLike<Input>,
  ): {
    /** The log-likelihood of all the observations so far. */
    readonly logZ: number;
  };
}

export type AnyFactory<Made> = (parameters: unknown, options: InnerFilterOptions) => Made;

export const BIASED_LIKELIHOOD = /* @__PURE__ */ warning(
  'BIASED_LIKELIHOOD',
  'The filter uses rejection control, whose estimate of the likelihood can have a bias that shrinks like 1 / particles, ' +
    'or injectParticles, which changes the model. That biases the posterior too. Use the control resample() for an exact answer.',
);

export function checkProblem(owner: string, problem: { filter: unknown }): void {
  checkKeys(owner, problem, ['prior', 'filter'], 'INVALID_MODEL');
  checkFunction(`The filter of ${owner}`, problem.filter, 'INVALID_MODEL');
}

export function hasBiasedControl(filter: unknown): boolean {
  const internals = internalsOf(filter);
  const control = hasEngine(internals) ? internals.engine.settings.control : undefined;
  return control?.restarts === true || control?.changesModel === true;
}

/** What a filter has to say of its model, such as that it was not compiled. */
export function modelWarningsOf(filter: unknown): Warning[] {
  const internals = internalsOf(filter);
  return (hasEngine(internals) && internals.engine.program.warnings?.()) || [];
}

/** What a filter has warned of in its steps so far. */
export function runWarningsOf(filter: unknown): SmcWarning[] {
  const internals = internalsOf(filter);
  return hasEngine(internals) ? internals.engine.state.notes.map((note) => note.warning) : [];
}

/** The log-likelihood that `work` gives, which is -Infinity if the filter dies out. */
export function logZOf(work: () => { readonly logZ: number }): number {
  try {
    return checkLogDensity("The filter's logZ", work()?.logZ);
  } catch (thrown) {
    if (thrown instanceof SmcError && thrown.code === 'EXTINCTION') return -Infinity;
    throw thrown;
  }
}

/** No one reads an inner filter's errors, history or sample, and with few particles they take much of its time. */
function runForLogZ(
  filter: LikelihoodFilter<unknown, unknown>,
  { observations, inputs }: Series,
): { logZ: number; seed?: unknown } {
  const internals = internalsOf(filter);
  const engine = hasEngine(internals) ? internals.engine : undefined;
  if (engine && !('reason' in engine.state.genealogy))
    engine.commit({
      ...engine.state,
      genealogy: { reason: 'this filter serves another algorithm', advice: 'Run one of your own.' },
    });
  if (internals?.advance === undefined) return filter.run(observations, inputs);
  internals.advance(observations, inputs);
  return engine ?? (filter as typeof filter & { logZ: number });
}

/** Makes a filter for some parameters, lets `prepare` see it, and runs it over a series. */
export function runFilter<Made extends LikelihoodFilter<unknown, unknown>>(
  prior: ParameterPrior,
  factory: AnyFactory<Made>,
  point: Pick<Point, 'numbers'>,
  series: Series,
  particles: number,
  rng: Rng,
  prepare?: (filter: Made) => void,
): { filter: Made; logZ: number; isRandom: boolean } {
  const seed = drawSeed(rng);
  return prior.using('filter', point, (parameters) => {
    const filter = factory(parameters, { particles, seed, onExtinction: 'stop' });
    if (typeof filter?.run !== 'function')
      reject(
        'What filter returns',
        'a filter, such as particleFilter(model, options)',
        filter,
        'INVALID_MODEL',
      );
    if (((filter as { t?: number }).t ?? 0) > 0)
      throw new SmcError(
        'INVALID_MODEL',
        'filter returned one that has been used. It must make a new one each time.',
      );
    prepare?.(filter);
    let isRandom = false;
    const logZ = logZOf(() => {
      const result = runForLogZ(filter, seriesAsGiven(series));
      isRandom = result?.seed !== undefined;
      if (!isRandom || result.seed === seed) return result;
      const example = '(parameters, options) => particleFilter(model(parameters), options)';
      throw new SmcError('INVALID_MODEL', `filter must pass on the seed in its options, as in ${example}.`);
    });
    return { filter, logZ, isRandom };
  });
}
