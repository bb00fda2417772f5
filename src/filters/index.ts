export type { Filter, FilterOptions, MaybeMissing } from './filter';
export type { Forecast } from './filter';
export { particleFilter, type ParticleFilterOptions } from './particle-filter';
export { quasiParticleFilter } from './quasi/quasi-particle-filter';
export { type Rejuvenation, resampleMove, type ResampleMoveOptions } from './resample-move';
export { simulate, type SimulateOptions, type Simulation, type SimulationRow } from './simulate';
export type {
  BatchFilterProposal,
  BatchStateSpaceModel,
  FilterProposal,
  StateSpaceModel,
} from './state-space-model';
