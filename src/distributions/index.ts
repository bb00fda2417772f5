export * from './functions';
export type { MatrixLike, VectorLike } from '../numeric/matrix/read';
export type { Distribution } from './distribution';
export type { Support } from './support';
export type { DistributionRecord, DrawOf } from './independent';
export type { Mixture } from './mixture';
