export type { BinOptions } from './bins';
export { type Cluster, findClusters } from './clusters';
export type { Exportable, JsonForm } from './json-form';
export type { NameIn } from './weighted-sample';
export { weightedSample } from './sample';
export type { Estimate, SummaryRow, WeightedSample } from './weighted-sample';
