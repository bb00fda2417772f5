export type { ChainMixing } from './chains/diagnostics';
export type { ChainOptions, ChainResult, ChainRow, ChainSample } from './chains/types';
export {
  conditionalSmc,
  type ConditionalSmcOptions,
  type ConditionalSmcResult,
} from './gibbs/conditional-smc';
export type { OnlineLikelihoodFilter } from './smc-squared/program';
export { iteratedFiltering } from './iterated/iterated-filtering';
export type {
  IteratedFilteringModel,
  IteratedFilteringOptions,
  IteratedFilteringResult,
  IteratedFilteringRow,
} from './iterated/types';
export type { InnerFilterOptions, LikelihoodFilter } from './likelihood-filter';
export {
  maximumLikelihood,
  type MaximumLikelihoodModel,
  type MaximumLikelihoodOptions,
  type MaximumLikelihoodResult,
  type MaximumLikelihoodRow,
} from './maximum/maximum-likelihood';
export type { LikelihoodFit, LikelihoodProfile, ProfileOptions, ProfilePoint } from './maximum/profile';
export type { FittedParameters } from './maximum/searches';
export {
  particleGibbs,
  type ParticleGibbsOptions,
  type ParticleGibbsModel,
  type ParticleGibbsResult,
} from './gibbs/particle-gibbs';
export { pmmh, type PmmhModel, type PmmhOptions, type PmmhResult } from './pmmh/pmmh';
export {
  type SmcSquared,
  smcSquared,
  type SmcSquaredOptions,
  type SmcSquaredModel,
  type SmcSquaredRow,
} from './smc-squared/smc-squared';
