// Values only: the compiler's library has the type of this module, and the bundler of declarations takes every member for a value.
export { logGamma } from '../numeric/special';
export { beta } from './families/beta';
export { bernoulli, binomial, binomialLogPdf, categorical } from './families/choices';
export { exponential, gamma, gammaLogPdf, inverseGamma } from './families/gamma';
export { halfNormal, logNormal, normal, normalLogPdf } from './families/normal';
export { negativeBinomial, negativeBinomialLogPdf, poisson, poissonLogPdf } from './families/poisson';
export { halfCauchy, student, studentLogPdf } from './student';
export { uniform } from './families/uniform';
export { vonMises } from './families/von-mises';
export { dirichlet } from './dirichlet';
export { hierarchical } from './hierarchical';
export { independent } from './independent';
export { iid } from './iid';
export { mixture } from './mixture';
export { multivariateNormal, multivariateStudent } from './multivariate';
export { truncated } from './truncated';
