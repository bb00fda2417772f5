import {
  byDefault,
  callback,
  flag,
  integer,
  oneOf,
  optional,
  type OptionsOf,
  readOptions,
  type Rule,
  type SettingsOf,
  such,
} from '../errors/options';
import { resolveSeed } from '../random/create-rng';
import type { Seed } from '../random/rng';
import { MAX_PARTICLES } from '../resampling/scheme';
import { systematic } from '../resampling/systematic';
import type { WeightedSample } from '../weights/weighted-sample';
import type { Control } from './control';
import type { HistoryRow, Progress } from './runs/progress';

export const NO_CONTROL: Control = { apply: () => undefined };

const DEFAULT_CONTROL: Control = {
  apply(context) {
    if (context.ess < 0.5 * context.particles) context.resample(systematic);
  },
};

export function aControl<State>(): Rule<Control<State>> {
  // A function has an `apply` too, and passing `resample` for `resample()` is an easy slip.
  return such(
    'a control, such as resample()',
    (given) => typeof given === 'object' && typeof given?.apply === 'function',
  );
}

export const aSeed: Rule<Seed, number | string> = (_name, given) => resolveSeed(given);
export const aSignal: Rule<AbortSignal> = /* @__PURE__ */ such(
  'an AbortSignal',
  (given) => typeof given?.aborted === 'boolean',
);
export const particleCount: Rule<number> = /* @__PURE__ */ integer(1, MAX_PARTICLES);

export const NAN_OPTION = {
  /**
   * When a likelihood or a state is NaN, as where an ODE blows up: throw (the default), or take that draw as impossible
   * and count it in a warning.
   */
  onNaN: byDefault('throw', oneOf('throw', 'reject')),
};

/**
 * `Row` is what the algorithm adds to a history row. An algorithm with other defaults declares those options again in
 * its interface, so that editors and the reference show the true ones.
 */
export const runOptions = <State, Summary extends object = object, Row = unknown>(
  particles = 1000,
  control: Control<State> = DEFAULT_CONTROL,
) =>
  ({
    /** The number of particles, at most 100 million: 1,000 by default. */
    particles: byDefault(particles, particleCount),
    /** Fixes the random numbers. If left out, a seed is drawn, and reported on the result. */
    seed: aSeed,
    /**
     * How to keep the weights even. By default, systematic resampling when the effective size falls below
     * half of `particles`.
     */
    control: byDefault(control, aControl<State>()),
    /**
     * Returns fields of your own, such as a mean, to add to each step's history row.
     *
     * @param sample - The weighted particles after the step.
     * @param t - The step that was just made, counting from 1.
     */
    summarize: optional(callback<(sample: WeightedSample<State>, t: number) => Summary>()),
    /**
     * Called after each step, for example to show progress.
     *
     * @param row - The step's history row.
     * @param progress - Where the run stands now, with its sample, `logZ` and warnings.
     */
    onStep: optional(callback<(row: HistoryRow & Summary & Row, progress: Progress<State>) => void>()),
    /** Ends the run before its next step, with an `ABORTED` error. */
    signal: optional(aSignal),
    /** When every weight is zero: throw (the default), or stop with `logZ = -Infinity`. */
    onExtinction: byDefault('throw', oneOf('throw', 'stop')),
    ...NAN_OPTION,
    /**
     * Whether the result holds the sample of every step. Off by default, since the memory needed grows as
     * steps times particles.
     */
    keepSamples: flag(),
    /**
     * Under multinomial resampling, standard errors group the particles by their ancestors. This takes the
     * ancestors from so many steps back, rather than from the start. Set it in long runs, where few of the
     * first ancestors have descendants left.
     */
    errorLag: optional(integer(1)),
  }) as const;

/** The options that `smc`, filters and samplers share, such as `particles`, `seed` and `control`. */
export interface RunOptions<State, Summary extends object = object> extends OptionsOf<
  typeof runOptions<State, Summary>
> {}

/** Checked options, with the defaults filled in. */
export interface Settings<State = unknown> extends SettingsOf<typeof runOptions<State>> {
  /** For filters. */
  readonly keepHistory?: boolean;
}

/** For algorithms that take only some of the engine's options. */
export function settingsWith<State>(own: Partial<Settings<State>> & Pick<Settings, 'seed'>): Settings<State> {
  return { ...readOptions('', { seed: own.seed }, runOptions<State>()), ...own };
}
