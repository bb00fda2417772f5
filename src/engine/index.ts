export type { Control, ControlContext, ControlStatus, Trigger } from './control';
export type { SmcRun } from './runs/engine-run';
export type { HistoryRow } from './runs/progress';
export type { BatchModel, Extension, Model } from './smc/model';
export type { RunOptions } from './options';
export type { Progress } from './runs/progress';
export type { SmcResult } from './runs/engine-run';
export type { Run } from './runs/run';
export { sis, type SisOptions, smc, type SmcOptions } from './smc/smc';
