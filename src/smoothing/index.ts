export { type AdditiveOptions, type AdditiveSmoother, additiveSmoother } from './additive-smoother';
export { type BackwardSmoother, backwardSmoother } from './backward-smoother';
export { type FixedLagOptions, type FixedLagSmoother, fixedLagSmoother } from './path-smoother';
export { type PathSmoother, pathSmoother } from './path-smoother';
export type { BackwardRow, BackwardPaths, BackwardOptions } from './backward-paths';
