export type { SmcWarning } from '../errors/warning';
