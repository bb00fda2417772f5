// The plan of a step, for each algorithm. Runs remember the last one, and rejection control keeps them all.
import type { Program } from '../../engine/program';
import type { Datum } from '../../filters/forms/block-model';
import type { MovingPlan } from '../../filters/resample-move';
import type { Component } from '../../importance/adaptive/student-mixture';
import type { Choice, RegimePlan } from '../../kalman/mixture/regimes';
import type { SampledPlan } from '../../kalman/mixture/programs/sampled-program';
import type { System } from '../../kalman/linear-model';
import type { Past, SquaredPlan } from '../../learning/smc-squared/program';
import type { Tunings } from '../../moves/bound-move';
import type { Gaussian } from '../../moves/tuning/gaussian';
import type { MoveContext } from '../../moves/target';
import type { AbcPlan } from '../../samplers/abc-sampler';
import type { AnnealingPlan } from '../../samplers/annealing-optimizer';
import type { BridgePlan } from '../../samplers/program/bridge';
import type { Audit } from '../../samplers/program/evidence-audit';
import type { GivenPlan } from '../../samplers/general/smc-sampler';
import type { PathIntegral } from '../../samplers/program/path-sampling';
import type { GenerationPlan } from '../../samplers/population-monte-carlo';
import type { Seen } from '../../samplers/compiled-densities';
import type { SequentialPlan } from '../../samplers/sequential-bayes';
import type { Fit } from '../../samplers/start/student-start';
import type { TemperedPlan } from '../../samplers/tempered-sampler';
import type { FreeScale, Part } from '../../shape/free-scale';
import {
  boolean,
  doubles,
  type Schema,
  indices,
  linked,
  list,
  maybe,
  named,
  number,
  record,
  text,
  userValue,
} from './combinators';

/** Raise this whenever any move's tuning changes its fields or meaning. */
const TUNINGS_EDITION = 2;

/**
 * What moves have learnt is kept only so that a run goes on with the same bits. Any tuning gives valid moves, so
 * a release that tunes differently drops it and tunes afresh.
 */
const tunings: Schema<Tunings | undefined> = {
  save: (live) => live && { edition: TUNINGS_EDITION, data: live },
  open(stored) {
    const { edition, data } = (stored ?? {}) as { edition?: number; data?: Tunings };
    return edition === TUNINGS_EDITION ? data : undefined;
  },
};

const datumFields = { observation: userValue(), input: userValue() };
const datum = record<Datum>(datumFields);
const movingFilter = record<MovingPlan>({
  ...datumFields,
  last: maybe(datum),
  tunings,
  isMove: maybe(boolean),
});

const context = record<MoveContext>({ t: number, exponent: number, level: number, includesLevel: boolean });
const audit = record<Audit>({
  lineages: named('families', indices),
  gains: doubles,
  earlierVariance: named('settled', number),
  variance: number,
  ideal: number,
  lag: number,
  unmixedLength: named('arrears', number),
  longestStep: number,
});
const cost = record<NonNullable<BridgePlan['cost']>>({ spent: number, perSweep: number });
const moving = { context, tunings, audit: maybe(audit), cost: maybe(cost), sweeps: maybe(number) };
const bridge = { ...moving, rise: number };
const path = record<PathIntegral>({ position: number, slope: number, logZ: number });
const fit = record<Fit>({
  df: number,
  isClose: boolean,
  components: list(record<Component>({ weight: number, location: doubles, scale: doubles })),
});
const tempered = record<TemperedPlan>({ ...bridge, path, fit: maybe(fit), redrawnLogWeight: maybe(number) });
const seen = record<Seen>({ ...datumFields, t: number });

const gaussian = record<Gaussian>({ mean: doubles, sds: doubles, root: doubles, isGuess: boolean });
const freeScale = record<FreeScale>({
  paths: userValue(),
  columns: list(number),
  parts: list(record<Part>({ kind: text as Schema<Part['kind']>, low: number, high: number, width: number })),
  dimension: number,
});

export const system = record<System>({
  transition: doubles,
  transitionCovariance: doubles,
  transitionOffset: doubles,
  observation: doubles,
  observationCovariance: doubles,
  observationOffset: doubles,
});
const choice = record<Choice>({
  system,
  target: list(number),
  present: number,
  indicator: number,
  logWeight: userValue(),
});
const regimes = record<RegimePlan>({ choices: list(choice), count: number, isMissing: boolean });
const sampled = record<SampledPlan>({ system, values: list(number), input: userValue(), isMissing: boolean });

const none: Schema<undefined> = { save: () => undefined, open: () => undefined };

const PLANS: Readonly<Record<string, Schema<unknown>>> = {
  smc: none,
  sis: none,
  importanceSampler: none,
  mixtureImportanceSampler: none,
  particleFilter: datum,
  quasiParticleFilter: datum,
  pathSmoother: datum,
  fixedLagSmoother: datum,
  backwardSmoother: datum,
  additiveSmoother: datum,
  conditionalSmc: datum,
  mixtureKalmanFilter: regimes,
  temperedSampler: tempered,
  annealedImportanceSampler: tempered,
  rareEventSampler: record<BridgePlan>(bridge),
  abcSampler: record<AbcPlan>({ ...bridge, isFlat: boolean }),
  annealingOptimizer: record<AnnealingPlan<unknown>>({
    ...bridge,
    best: userValue(),
    bestCost: number,
    meanCost: number,
    isSettled: boolean,
  }),
  smcSampler: record<GivenPlan>({ ...moving, kernelTunings: tunings, path: maybe(path) }),
  sequentialBayes: record<SequentialPlan>({ ...moving, data: list(list(seen)), newest: maybe(seen) }),
  populationMonteCarlo: record<GenerationPlan>({
    freeScale: named('coordinates', freeScale),
    fit: gaussian,
    scales: doubles,
    shares: doubles,
    logZ: number,
  }),
  smcSquared: record<Omit<SquaredPlan, 'pass'>>({
    past: linked<Past>({ datum }),
    innerParticles: number,
    hasDied: boolean,
  }),
};

export function planSchema({ name, variant }: Program): Schema<unknown> {
  if (variant === undefined || variant === 'distinct histories') return PLANS[name];
  return variant === 'sampled indicators' ? sampled : movingFilter;
}
