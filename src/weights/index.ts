export type { Exportable, JsonForm } from './json-form';
export type { NameIn } from './weighted-sample';
export { weightedSample } from './make-sample';
export type { Estimate, SummaryRow, WeightedSample } from './weighted-sample';
