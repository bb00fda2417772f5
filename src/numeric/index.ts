export { usesSimd } from './tiles/routines';
export { logSumExp, vectorAddScaled, vectorAffine, vectorExp, vectorLog, vectorMultiply } from './vector';
