// Logistic regression with standard normal priors. The NumPy baseline is given the same data and settings.
import { createRng, independent, normal, vectorAddScaled, vectorExp, vectorLog } from '../../dist/index.mjs';

export const DIMENSION = 8;
/** The factors 1 + exp(z) of this many observations are multiplied before one logarithm is taken. */
const GROUP = 16;

/** Each row is the predictors, negated for a success, so that its log-likelihood is -log(1 + exp(row . b)). */
export function simulateRows(observations = 512, dimension = DIMENSION) {
  const rng = createRng('logistic');
  const truth = Array.from({ length: dimension }, () => rng.normal(0, 0.7));
  return Array.from({ length: observations }, () => {
    const x = truth.map((_, j) => (j === 0 ? 1 : rng.normal()));
    const logOdds = x.reduce((sum, value, j) => sum + value * truth[j], 0);
    return rng.uniform() < 1 / (1 + Math.exp(-logOdds)) ? x.map((value) => -value) : x;
  });
}

/** Four rows at a time, so that each coefficient is loaded once for four products. */
function fourRows(x, k, { b0, b1, b2, b3, b4, b5, b6, b7 }, z, size) {
  // prettier-ignore
  const p0 = x[k], p1 = x[k + 1], p2 = x[k + 2], p3 = x[k + 3], p4 = x[k + 4], p5 = x[k + 5], p6 = x[k + 6], p7 = x[k + 7];
  // prettier-ignore
  const q0 = x[k + 8], q1 = x[k + 9], q2 = x[k + 10], q3 = x[k + 11], q4 = x[k + 12], q5 = x[k + 13], q6 = x[k + 14], q7 = x[k + 15];
  // prettier-ignore
  const r0 = x[k + 16], r1 = x[k + 17], r2 = x[k + 18], r3 = x[k + 19], r4 = x[k + 20], r5 = x[k + 21], r6 = x[k + 22], r7 = x[k + 23];
  // prettier-ignore
  const s0 = x[k + 24], s1 = x[k + 25], s2 = x[k + 26], s3 = x[k + 27], s4 = x[k + 28], s5 = x[k + 29], s6 = x[k + 30], s7 = x[k + 31];
  for (let i = 0; i < size; i++) {
    const a = b0[i],
      b = b1[i],
      c = b2[i],
      d = b3[i],
      e = b4[i],
      f = b5[i],
      g = b6[i],
      h = b7[i];
    z[4 * i] = p0 * a + p1 * b + p2 * c + p3 * d + p4 * e + p5 * f + p6 * g + p7 * h;
    z[4 * i + 1] = q0 * a + q1 * b + q2 * c + q3 * d + q4 * e + q5 * f + q6 * g + q7 * h;
    z[4 * i + 2] = r0 * a + r1 * b + r2 * c + r3 * d + r4 * e + r5 * f + r6 * g + r7 * h;
    z[4 * i + 3] = s0 * a + s1 * b + s2 * c + s3 * d + s4 * e + s5 * f + s6 * g + s7 * h;
  }
}

function multiplyIn(products, e) {
  for (let i = 0; i < products.length; i++)
    products[i] *= (1 + e[4 * i]) * (1 + e[4 * i + 1]) * ((1 + e[4 * i + 2]) * (1 + e[4 * i + 3]));
}

export function logisticModel(rows, onEvaluations) {
  const x = Float64Array.from(rows.flat());
  const names = Array.from({ length: DIMENSION }, (_, j) => `b${j}`);
  const scratch = new Float64Array(5 * 1024);
  return {
    prior: independent(Object.fromEntries(names.map((name) => [name, normal({ mean: 0, sd: 1 })]))),
    batchLogLikelihood(out, coefficients) {
      const size = out.length;
      onEvaluations(size);
      const z = scratch.subarray(0, 4 * size);
      const products = scratch.subarray(4 * size, 5 * size);
      for (let group = 0; group < rows.length; group += GROUP) {
        products.fill(1);
        for (let at = group; at < group + GROUP; at += 4) {
          fourRows(x, at * DIMENSION, coefficients, z, size);
          multiplyIn(products, vectorExp(z, z));
        }
        vectorAddScaled(out, -1, vectorLog(products, products), out);
      }
    },
  };
}

/** The same posterior as a user would write it, with its values. */
export function plainLogistic(signedRows) {
  const labels = signedRows.map((row) => Number(row[0] < 0));
  const values = { rows: signedRows.map((row, i) => row.map((x) => (labels[i] ? -x : x))), labels };
  const factory = ({ rows, labels }, { iid, log1pExp, normal }) => ({
    prior: iid(normal({ mean: 0, sd: 1 }), rows[0].length),
    logLikelihood(b) {
      let sum = 0;
      for (let i = 0; i < rows.length; i++) {
        let z = 0;
        for (let k = 0; k < b.length; k++) z += rows[i][k] * b[k];
        sum += labels[i] * z - log1pExp(z);
      }
      return sum;
    },
  });
  return { factory, values };
}
