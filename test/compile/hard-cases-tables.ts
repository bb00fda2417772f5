// Arrays that loops write, and array methods, against the plain code. Each case takes the options of `compile`.
import { expect } from 'vitest';
import { createRng, hamiltonianMove, particleFilter, temperedSampler } from '../../src';
import { compileFilterModel } from '../../src/compile';
import { expectAgreement, expectGradients, fromText, likelihoodOf } from './support';

const STATES = [
  [0.3, -0.4, 0.8],
  [-0.7, 0.2, 0.1],
  [0.5, 0.9, -0.6],
];

export function seriesOf(length) {
  const rng = createRng('tables');
  const ys = Array.from({ length }, () => rng.normal());
  const matches = ys.map((y, i) => ({ home: i % 5, away: (i * 3) % 7, y, name: 'abc'[i % 3] }));
  return {
    ys,
    typed: Float64Array.from(ys),
    matches,
    names: ['c', 'a', 'b'],
    K: 2,
    p: 3,
    ids: [4, 2, 0, 3, 2],
    places: ys.map((_, i) => (i * 7) % length),
  };
}

const HMM = `const { ys, K } = data, T = ys.length, stay = 1 / (1 + Math.exp(-x[2]));
  const move = (i, j) => (i === j ? stay : 1 - stay), emit = (t, k) => Math.exp(-0.5 * (ys[t] - x[k]) ** 2);
  let sum = 0;`;
const FORWARD = `for (let k = 0; k < K; k++) {
    table[t][k] = 0;
    if (t === 0) table[t][k] = 0.5;
    else for (let i = 0; i < K; i++) table[t][k] += table[t - 1][i] * move(i, k);
    table[t][k] *= emit(t, k);
  }
  const total = table[t].reduce((a, b) => a + b, 0);
  for (let k = 0; k < K; k++) table[t][k] /= total;
  sum += Math.log(total);`;
const VARIANCE = '0.2 + x[0] ** 2 + 0.1 * x[1] ** 2 * ys[t - 1] ** 2 + 0.5 * Math.abs(x[2]) *';
const GARCH_SUM = 'return h.reduce((sum, v, t) => sum - 0.5 * (Math.log(v) + ys[t] ** 2 / v), 0);';

/** The bodies of log-likelihoods of three numbers `x`, given `seriesOf` as `data`. */
export const TABLE_PROGRAMS = {
  'a forward algorithm': `${HMM} const table = Array.from({ length: T }, () => new Array(K).fill(0));
    for (let t = 0; t < T; t++) { ${FORWARD} } return sum;`,
  'a forward algorithm whose rows grow': `${HMM} const table = [];
    for (let t = 0; t < T; t++) { table[t] = []; ${FORWARD} } return sum;`,
  'pushed rows, read backwards': `${HMM} const table = [[0.5, 0.5]];
    for (let t = 0; t < T; t++) {
      const last = table[t], row = [0, 1].map((k) => (last[0] * move(0, k) + last[1] * move(1, k)) * emit(t, k));
      table.push(row.map((v) => v / (row[0] + row[1])));
    }
    for (let t = T; t > 0; t--) sum = 0.9 * sum + Math.max(...table[t]);
    return sum;`,
  'a GARCH that pushes': `const { ys } = data, h = [1];
    for (let t = 1; t < ys.length; t++) h.push(${VARIANCE} h.at(-1)); ${GARCH_SUM}`,
  'a GARCH in a Float64Array': `const { ys } = data, h = new Float64Array(ys.length); h[0] = 1;
    for (let t = 1; t < ys.length; t++) h[t] = ${VARIANCE} h[t - 1]; ${GARCH_SUM}`,
  'holes, and a lag of two': `const { ys } = data, h = new Array(ys.length);
    for (let t = 1; t < ys.length; t++) h[t] = ${VARIANCE} (h[t - 2] ?? 1); ${GARCH_SUM}`,
  'residuals with lags from an inner loop': `const { ys, p } = data, e = []; let sum = 0;
    for (let t = 0; t < ys.length; t++) {
      let mean = 0;
      for (let j = 1; j <= Math.min(t, p); j++) mean += 0.3 * x[j - 1] * e[t - j];
      e[t] = ys[t] - mean;
    }
    for (const i of data.places) sum -= e[i] ** 2 * data.ys[i];
    return sum;`,
  'entries kept under a branch': `const kept = []; let n = 0;
    for (const y of data.ys) if (y > x[0]) kept[n++] = y * x[1] + (kept[n - 2] ?? 0) * 0.5 * x[2];
    return kept.pop() + kept.slice(-5).reduce((a, b) => a + b * b, kept.length);`,
  'sums at places from the data': `const sums = new Array(data.ys.length).fill(0);
    data.ys.forEach((y, i) => (sums[data.places[i] % 9] += y * x[i % 3]));
    return sums.map((v) => v * v).reduce((a, b) => a - b);`,
  'a table in each turn of a loop': `let sum = 0;
    for (const id of data.ids) {
      const h = [x[0] * id];
      for (let t = 1; t < data.ys.length; t++) h[t] = 0.5 * x[1] * h[t - 1] + data.ys[t] * x[2];
      sum += h[id] * h[h.length - 1];
    }
    return sum;`,
  'filter on data': `let sum = 0;
    for (const id of data.ids) {
      const own = data.matches.filter((m) => m.home === id);
      sum += own.reduce((all, m) => all - (m.y - x[m.away % 3]) ** 2, 0) / own.length;
    }
    return sum + data.ys.filter((y) => y > x[0]).reduce((a, y) => a + y * x[1], 0);`,
  'searches, and a map that gives records of the data': `const { ids, matches, places } = data;
    return places.map((i) => matches[i]).reduce((sum, m) => sum + m.y * (ids.includes(m.away)
      ? x[ids.indexOf(m.away) % 3] * ids.lastIndexOf(m.away) : x[0] ** 2), data.ys.findLast((y) => y > 1));`,
  'teams by name': `return data.matches.filter((m) => m.name !== 'b')
    .reduce((sum, m) => sum + m.y * x[data.names.indexOf(m.name)], 0);`,
  'a window of lags': `const lags = [0, 0, 0]; let sum = 0;
    for (const y of data.ys) {
      sum += (y - lags[0] * x[0] - lags[2] * x[1]) ** 2;
      if (y > 0) { lags.unshift(y); lags.pop(); } else { lags.push(y * x[2]); lags.shift(); }
    }
    return sum;`,
  'methods of short arrays': `const a = [...x].sort((u, v) => u - v).reverse().with(-1, 2).flatMap((v) => [v, v * v]);
    const b = x.filter((v) => v > 0.25), c = [0, 1, 2].filter((k) => k !== 1);
    let sum = b.length + b.reduce((u, v) => u + v * v, 0) + Math.max(...c) + [NaN].includes(NaN) + [NaN].indexOf(NaN);
    const f = new Float64Array(5); f.set(x, 1); sum += f[1] * f[3] + f[4] + data.typed.subarray(2, -1)[1] * x[0];
    for (const k of a.keys()) sum += k * a.toReversed()[k];
    return sum;`,
  'arrays that change while they are walked': `const a = [...x], b = [...x]; let sum = 0;
    for (const [i, v] of a.entries()) { if (i < 2) a[i + 1] += v; if (i === 0) a.push(x[1]); sum += v * v; }
    b.forEach((v) => { b.pop(); sum += v; });
    return sum;`,
};

const modelOf = (body, length, options) =>
  likelihoodOf(body, seriesOf(length), 3, { ...options, strict: true });

export const TABLE_CASES = {
  ...Object.fromEntries(
    Object.entries(TABLE_PROGRAMS).map(([name, body]) => [
      name,
      (options) => {
        const model = modelOf(body, 100, options);
        expectAgreement(model, STATES, { tolerance: 1e-11 });
        expect(expectGradients(model, STATES)).toBeGreaterThanOrEqual(3);
      },
    ]),
  ),
  'a GARCH of 3,000 variances under hamiltonianMove'(options) {
    const model = modelOf(TABLE_PROGRAMS['a GARCH that pushes'], 3000, options);
    expectAgreement(model, STATES, { tolerance: 1e-11 });
    const { warnings, sample } = temperedSampler(model, { particles: 16, seed: 1, move: hamiltonianMove() });
    expect(warnings.map(({ code }) => code)).not.toContain('NOT_COMPILED');
    // The data have variance 1, and at the prior's typical point the model's is far from that.
    const variances = sample.values.map(([a, b, c]) => (0.2 + a * a + 0.1 * b * b) / (1 - 0.5 * Math.abs(c)));
    expect(new Set(variances).size).toBeGreaterThan(12);
    for (const variance of variances) expect(Math.abs(variance - 1)).toBeLessThan(0.15);
  },
  'a long state that a loop fills'(options) {
    for (const blank of ['[]', 'new Array(80)', 'new Float64Array(80)', 'x.slice()']) {
      const factory = fromText(`() => ({
        initial: () => Array.from({ length: 80 }, (_, k) => k),
        transition(x) { const next = ${blank}; for (let k = 0; k < 80; k++) next[k] = x[79 - k] + 1; return [...next]; },
        logLikelihood: () => 0,
      })`);
      const model = compileFilterModel(factory, { ...options, strict: true })({});
      const [state] = particleFilter(model, { particles: 4, seed: 1 }).run([0]).sample.values;
      expect(state).toEqual(Array.from({ length: 80 }, (_, k) => 80 - k));
    }
  },
  'kept[n++] = z in a transition'(options) {
    const factory = fromText(`() => ({
      initial: () => 0,
      transition(x, t, rng) {
        const kept = [0];
        let n = 1;
        for (let k = 0; k < 5; k++) if (rng.uniform() < 0.5) kept[n++] = 2;
        return kept.reduce((a, b) => a + b) - 2 * n + kept.length / n;
      },
      logLikelihood: () => 0,
    })`);
    const model = compileFilterModel(factory, { ...options, strict: true })({});
    const { values } = particleFilter(model, { particles: 64, seed: 1 }).run([0, 0]).sample;
    expect([...new Set(values)]).toEqual([-1]);
  },
};
