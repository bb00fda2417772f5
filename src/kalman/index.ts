export type { Angles } from './angles';
export { type Complex, type ComplexParts, fromComplex, type RealParts } from './complex';
export { kalmanFilter } from './linear/kalman-filter';
export type {
  KalmanFilter,
  KalmanForecast,
  KalmanOptions,
  KalmanProgress,
  KalmanResult,
  KalmanRow,
  TimedEstimate,
} from './linear/types';
export type {
  InitialState,
  KalmanModel,
  KalmanObservation,
  LinearSystem,
  StateEstimate,
  TimeVarying,
} from './linear-model';
export { mixtureEstimate, mixtureQuantile } from './mixture/estimates';
export { mixtureKalmanFilter } from './mixture/mixture-kalman-filter';
export type {
  AdjustableSystem,
  Hypothesis,
  HypothesisModel,
  InitialMixture,
  Regime,
  SampledIndicatorModel,
  SwitchingModel,
} from './mixture/model';
export type {
  MixtureEstimate,
  MixtureEstimates,
  MixtureKalmanFilter,
  MixtureKalmanOptions,
  MixtureKalmanResult,
  MixtureParticle,
  MixtureRow,
  MixtureSmoother,
  MixtureSmoothOptions,
  SmoothedMixture,
} from './mixture/types';
