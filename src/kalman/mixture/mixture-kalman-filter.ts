import { NO_CONTROL } from '../../engine/options';
import type { EngineInternals, SmcResult } from '../../engine/runs/engine-run';
import type { HistoryRow } from '../../engine/runs/progress';
import { INTERNALS, type Run, runOf, withMembers } from '../../engine/runs/run';
import { checkFunction, checkInteger, checkKeys, checkObject } from '../../errors/checks';
import { readOptions, refuseOptions } from '../../errors/options';
import { SmcError } from '../../errors/smc-error';
import { EngineFilter, type FilterEngine, filterEngine } from '../../filters/engine-filter';
import { filterOptions } from '../../filters/filter';
import type { Datum } from '../../filters/forms/block-model';
import type { Seed } from '../../random/rng';
import { readAngles, wrapAngles } from '../angles';
import { type KalmanObservation, readInitial, SYSTEM_FIELDS, SystemReader } from '../linear-model';
import { estimatesOf, type Mixture, mixtureIn, mixtureOf } from './estimates';
import { IndicatorShape, indicatorShapeOf } from './indicators';
import type { HypothesisModel, SampledIndicatorModel, SwitchingModel } from './model';
import { carriedChances, discreteProgram, discreteRetrace } from './programs/discrete-program';
import { distinctProgram } from './programs/distinct-program';
import type { MixtureProgram, SmoothableProgram, Start } from './programs/mixture-program';
import { sampledProgram, sampledRetrace } from './programs/sampled-program';
import { changingRegimes, fixedRegimes } from './regime-sources';
import { MixtureShape, type ParticleParts } from './shape';
import { keepSeries, type MixturePast, originOf } from './smoothing/replay';
import { smootherOf } from './smoothing/smoother';
import {
  MIXTURE_OPTIONS,
  type MixtureKalmanFilter,
  type MixtureKalmanOptions,
  type MixtureParticle,
  type MixtureSmoother,
} from './types';

type AnyModel =
  SwitchingModel<unknown> | HypothesisModel<unknown, unknown> | SampledIndicatorModel<unknown, unknown>;

/**
 * An indicator that starts as a literal, such as 0 or false, may go on to any value of its kind. TypeScript may take the
 * function that draws the first one for the indicator itself.
 */
type Widened<Indicator> = Indicator extends (rng: never) => infer Drawn
  ? Widened<Drawn>
  : Indicator extends number
    ? number
    : Indicator extends boolean
      ? boolean
      : Indicator;

const NAME = 'mixtureKalmanFilter';

/** What a filter with `keepHistory` has been given. */
interface Kept {
  readonly origin: MixturePast['origin'];
  readonly data: (() => Datum)[];
}

class MixtureFilter extends EngineFilter<MixtureParticle<unknown>> {
  private kept: Kept | undefined;

  constructor(engine: FilterEngine<MixtureParticle<unknown>>) {
    super(engine);
    withMembers(
      this,
      estimatesOf(() => this.mixture()),
    );
  }

  override get [INTERNALS](): EngineInternals {
    const internals = super[INTERNALS];
    const restore: EngineInternals['restore'] = (captured) => {
      internals.restore(captured);
      this.kept = undefined;
    };
    return { ...internals, restore };
  }

  get smooth(): MixtureSmoother {
    return smootherOf(() => {
      const { program, settings, seed, state } = this.engine as FilterEngine;
      const { origin, data = [] } = this.kept ?? {};
      if (!settings.keepHistory || data.length < this.history.length) {
        const problem = settings.keepHistory
          ? 'A snapshot does not hold the observations that smoothing needs. Use'
          : 'This filter keeps no past to smooth. Pass keepHistory: true, or use';
        throw new SmcError('INVALID_STATE', `${problem} run(observations).smooth().`);
      }
      const past = { origin, length: data.length, datumAt: (index: number) => data[index]() };
      return { program, settings, seed, past, isExtinct: state.population.isExtinct };
    });
  }

  override update(observation: unknown, input?: unknown): HistoryRow {
    if (!this.engine.settings.keepHistory) return super.update(observation, input);
    const datumAt = keepSeries([observation], [input]);
    return this.keeping(datumAt, 0, () => super.update(observation, input));
  }

  override start(
    observations: ArrayLike<unknown>,
    inputs?: ArrayLike<unknown>,
  ): Run<SmcResult<MixtureParticle<unknown>>> {
    const run = super.start(observations, inputs);
    const engine = this.engine as FilterEngine;
    const { program, settings, seed, t: startTime } = engine;
    const [origin, datumAt] = [originOf(engine), keepSeries(observations, inputs)];
    return runOf({
      isDone: () => run.done,
      advance: settings.keepHistory ? () => this.keeping(datumAt, engine.t - startTime, run.step) : run.step,
      conclude() {
        const result = run.finish();
        const past = { origin, length: result.t - startTime, datumAt };
        const isExtinct = result.sample.ess === 0;
        return withMembers(result, {
          smooth: smootherOf(() => ({ program, settings, seed, past, isExtinct })),
        });
      },
    });
  }

  override fork(seed?: Seed): this {
    const fork = super.fork(seed);
    fork.kept = this.kept && { ...this.kept, data: [...this.kept.data] };
    return fork;
  }

  protected override conclude(
    result: SmcResult<MixtureParticle<unknown>>,
  ): SmcResult<MixtureParticle<unknown>> {
    return withMembers(
      result,
      estimatesOf(() => mixtureOf(result.sample)),
    );
  }

  /** Notes a step's datum first, so that `onStep` can smooth, and takes it back if the step was not made. */
  private keeping(datumAt: (index: number) => Datum, index: number, step: () => HistoryRow): HistoryRow {
    const engine = this.engine as FilterEngine;
    const { t } = engine;
    const { data } = (this.kept ??= { origin: originOf(engine), data: [] });
    data.push(() => datumAt(index));
    try {
      return step();
    } finally {
      if (engine.t === t) data.pop();
    }
  }

  /** Reads the population in place: taking the sample would stop its memory from being used again. */
  private mixture(): Mixture {
    const { population } = this.engine.state;
    if (population.isExtinct) return mixtureOf(this.sample);
    return mixtureIn(this.engine.program.shape as MixtureShape, population);
  }
}

/** `otherKey` is what else this form of model may have in its `initial`. */
function readState(model: AnyModel, otherKey: string): { start: Start } & Omit<ParticleParts, 'indicator'> {
  const start = readInitial(model.initial, [otherKey]);
  const angles = readAngles(model.angles, start.mean.length);
  wrapAngles(start.mean, angles.state);
  return { start, size: start.mean.length, angles };
}

function programOf(
  model: AnyModel,
  { lag, particles, keepDistinct }: { lag: number; particles: number; keepDistinct: boolean },
  indicatorLag: number,
): SmoothableProgram {
  checkObject(`The model of ${NAME}`, model, 'INVALID_MODEL');
  if ('sampleIndicator' in model) {
    checkKeys(
      NAME,
      model,
      ['initial', 'angles', 'sampleIndicator', 'logWeight', ...SYSTEM_FIELDS],
      'INVALID_MODEL',
    );
    if (keepDistinct) {
      const message =
        'keepDistinct needs a model with regimes: the values of sampleIndicator cannot be listed. Leave out keepDistinct.';
      throw new SmcError('INVALID_OPTION', message);
    }
    const { start, ...state } = readState(model, 'indicator');
    const parts = { ...state, indicator: indicatorShapeOf(model) };
    const shape = new MixtureShape(parts, lag, indicatorLag, 0, false);
    checkFunction("The model's sampleIndicator", model.sampleIndicator, 'INVALID_MODEL');
    if (model.logWeight !== undefined)
      checkFunction("The model's logWeight", model.logWeight, 'INVALID_MODEL');
    const systemAt = new SystemReader(shape.size).prepare('', model);
    return {
      ...sampledProgram(shape, start, model, systemAt),
      traced: () => ({
        program: sampledProgram(new MixtureShape(parts, 0, 0, 0, false, true), start, model, systemAt),
        retrace: sampledRetrace(model),
      }),
    };
  }
  const changes = typeof model.regimes === 'function';
  checkKeys(
    NAME,
    model,
    ['initial', 'angles', 'regimes', ...(changes ? [] : ['regimeTransition', 'sampleIndicator'])],
    'INVALID_MODEL',
  );
  const { start, ...state } = readState(model, 'regimeProbabilities');
  const parts = { ...state, indicator: new IndicatorShape() };
  const reader = new SystemReader(parts.size);
  const source = changes
    ? changingRegimes(model as HypothesisModel<unknown, unknown>, reader, parts.angles)
    : fixedRegimes(model as SwitchingModel<unknown>, reader, parts.angles);
  if (keepDistinct) {
    const withLags = (...lags: [number, number]): MixtureProgram<unknown> =>
      distinctProgram(new MixtureShape(parts, ...lags, 0, true, true, true), start, source, particles);
    return {
      ...withLags(lag, indicatorLag),
      traced: () => ({ program: withLags(0, 0), retrace: discreteRetrace }),
    };
  }
  const shape = new MixtureShape(parts, lag, indicatorLag, carriedChances(source), true);
  return {
    ...discreteProgram(shape, start, source),
    traced: () => ({
      program: discreteProgram(new MixtureShape(parts, 0, 0, shape.chances, true, true), start, source),
      retrace: discreteRetrace,
    }),
  };
}

/**
 * Tracks a hidden state whose linear model switches at random, as with jumps, outliers or false alarms.
 *
 * This is the mixture Kalman filter (Chen and Liu, 2000; Liu, Chen and Logvinenko, 2001, section 4.2). The
 * model must be linear with normal noise once one value, the indicator, is known at each step. A particle
 * guesses only the indicators, and carries a Kalman filter that works out the state exactly from them.
 *
 * With `regimes`, a particle's weight is multiplied by the sum, over the regimes, of each one's probability times
 * the density that it predicts for the observation. The control acts next, and only then does each particle draw
 * its regime, so copies can draw different ones. With `sampleIndicator`, the weight is multiplied by the density
 * under the matrices that were drawn. The option `rejuvenation` does not apply.
 *
 * The state and the observation may have up to 48 numbers each, and a step up to 10,000 regimes. A particle may
 * hold up to 100,000 numbers, counting its lags and indicators.
 *
 * A step is compiled to WebAssembly once for each pattern of zeros and ones in the matrices, so new parameter
 * values need no compiling. It is interpreted, and several times slower, where WebAssembly is forbidden or has no
 * address space (as under `ulimit -v`), or where a state of more than about 20 numbers has few zeros in its
 * matrices.
 *
 * @param model - The state at time 0, and either `regimes` (a list or a function) or `sampleIndicator`.
 * @param options - Those of any filter, such as `particles` and `seed`, and also `lag`, `indicatorLag` and
 *   `keepDistinct`.
 * @example
 * ```ts
 * const shared = { transition: 0.9, observation: 1, observationCovariance: 0.09 };
 * const filter = mixtureKalmanFilter(
 *   {
 *     initial: { mean: 0, covariance: 0 },
 *     regimes: [
 *       { ...shared, probability: 0.7, transitionCovariance: 0.25 },
 *       { ...shared, probability: 0.3, transitionCovariance: 2.25 },
 *     ],
 *   },
 *   { particles: 50, seed: 1, lag: 2 },
 * );
 * filter.run([-0.087, 0.137, -0.749]).delayed(2).mean;
 * ```
 */
export function mixtureKalmanFilter<
  Observation = KalmanObservation,
  Input = void,
  Summary extends object = object,
  Indicator = number,
>(
  model:
    | SwitchingModel<Input>
    | HypothesisModel<Observation, Input>
    | SampledIndicatorModel<Input, Widened<Indicator>>,
  options: MixtureKalmanOptions<Summary, Widened<Indicator>> = {},
): MixtureKalmanFilter<Observation, Input, Summary, Widened<Indicator>> {
  const settings = readOptions(NAME, options, {
    ...filterOptions<MixtureParticle<unknown>>(),
    ...MIXTURE_OPTIONS,
  });
  const { lag, indicatorLag = lag } = settings;
  checkInteger('indicatorLag', indicatorLag, lag);
  if (settings.keepDistinct)
    refuseOptions(
      options,
      ['control', 'errorLag'],
      'with keepDistinct, which thins the particles in its own way',
    );
  const control = settings.keepDistinct ? NO_CONTROL : settings.control;
  const program = programOf(model as AnyModel, settings, indicatorLag);
  const filter = new MixtureFilter(filterEngine(program, { ...settings, control }));
  return filter as unknown as MixtureKalmanFilter<Observation, Input, Summary, Widened<Indicator>>;
}
