export { SmcError, type SmcErrorCode, type SmcErrorDetails } from './smc-error';
