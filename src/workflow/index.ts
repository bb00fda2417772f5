export { exportDraws, type ExportOptions } from './export-draws';
export {
  compareLeaveOneOut,
  leaveOneOut,
  type LeaveOneOutComparison,
  type LeaveOneOutOptions,
  type LeaveOneOutResult,
} from './leave-one-out';
export { posteriorPredictive, type PredictiveOptions } from './posterior-predictive';
