export { type AbcModel, type AbcOptions, type AbcResult, type AbcRow, abcSampler } from './abc-sampler';
export { type AnnealedImportanceOptions, annealedImportanceSampler } from './tempered-sampler';
export {
  annealingOptimizer,
  type AnnealingOptions,
  type AnnealingResult,
  type AnnealingRow,
  type CostModel,
} from './annealing-optimizer';
export {
  type ForwardKernel,
  type GibbsKernel,
  gibbsKernel,
  type IntegratedKernel,
  integratedKernel,
  type KernelPair,
  kernelPair,
  mcmcKernel,
  type SamplerKernel,
} from './general/kernels';
export { type KernelChoice, mixKernels } from './general/mix-kernels';
export type { TargetPath } from './program/path-sampling';
export {
  populationMonteCarlo,
  type PopulationMonteCarloOptions,
  type PopulationMonteCarloRow,
} from './population-monte-carlo';
export type { BayesianModel } from './prior-model';
export type { MoveOptions } from './program/sweeps';
export {
  type RareEventModel,
  type RareEventOptions,
  type RareEventResult,
  type RareEventRow,
  rareEventSampler,
} from './rare-event-sampler';
export type { SamplerModel } from './general/smc-sampler';
export { sequentialBayes, type SequentialBayesOptions } from './sequential-bayes';
export type { SequentialBayesModel } from './sequential-bayes';
export { type SamplerOptions, type SamplerResult, smcSampler } from './general/smc-sampler';
export {
  type TemperedOptions,
  type TemperedResult,
  type TemperedRow,
  type TemperedRun,
  temperedSampler,
} from './tempered-sampler';
