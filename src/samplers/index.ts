export { type AbcModel, type AbcOptions, type AbcResult, type AbcRow, abcSampler } from './abc-sampler';
export { type AnnealedImportanceOptions, annealedImportanceSampler } from './annealed-importance-sampler';
export type { ForwardKernel, SamplerKernel } from './kernel';
export { type KernelChoice, mixKernels } from './mix-kernels';
export {
  type GibbsKernel,
  gibbsKernel,
  type IntegratedKernel,
  integratedKernel,
  type KernelPair,
  kernelPair,
  mcmcKernel,
} from './kernels';
export type { BayesianModel } from './prior-model';
export type { TargetPath } from './path-sampling';
export type { SamplerModel } from './sampler-model';
export { type SamplerOptions, type SamplerResult, smcSampler } from './smc-sampler';
export type { MoveOptions } from './sweeps';
export { type TemperedResult, type TemperedRun, temperedSampler } from './tempered-sampler';
export type { TemperedOptions, TemperedRow } from './tempering-options';
export {
  type AnnealingOptions,
  annealingOptimizer,
  type AnnealingResult,
  type AnnealingRow,
} from './annealing-optimizer';
export type { CostModel } from './cost-model';
export {
  populationMonteCarlo,
  type PopulationMonteCarloOptions,
  type PopulationMonteCarloRow,
} from './population-monte-carlo';
export {
  type RareEventModel,
  type RareEventOptions,
  type RareEventResult,
  type RareEventRow,
  rareEventSampler,
} from './rare-event-sampler';
export { sequentialBayes, type SequentialBayesOptions } from './sequential-bayes';
export type { SequentialBayesModel } from './sequential-targets';
