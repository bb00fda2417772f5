/**
 * Sequential Monte Carlo and importance sampling, for Node and browsers.
 *
 * @module sequential-monte-carlo
 */
export * from './errors/index';
export * from './numeric/index';
export * from './random/index';
export * from './distributions/index';
export * from './resampling/index';
export * from './diagnostics/index';
export * from './weights/index';
export * from './shape/index';
export * from './engine/index';
export * from './moves/index';
export * from './controls/index';
export * from './importance/index';
export * from './filters/index';
export * from './kalman/index';
export * from './samplers/index';
export * from './smoothing/index';
export * from './learning/index';
export * from './workflow/index';
export * from './checking/index';
export * from './snapshots/index';
