export { addScaled, affine, hasNaN, multiply } from './arithmetic';
export { normals, uniforms } from './draws';
export { exp, preparePowers } from './exp';
export { log } from './log';
export { EDGES, FIRST, HEIGHTS, POWERS, SECOND, STATE, SUMMARY } from './memory';
export { product, transpose } from './products';
export {
  accumulate,
  countEvenPoints,
  countStratifiedPoints,
  expand,
  splitWholeParts,
  sum,
} from './resampling';
export { reweigh, weights } from './weights';
