export type { Columns } from './shape';
export type { ColumnsOf } from './column-shape';
