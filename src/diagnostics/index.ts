export type { SmcWarning } from './warning';
