import { describe, expect, it } from 'vitest';
import { createRng, particleFilter, temperedSampler } from '../../src';
import { compileFilterModel } from '../../src/compile';
import { expectError } from '../support/errors';
import { repeat } from '../support/statistics';
import { LANGUAGE_CASES } from './hard-cases-language';
import { expectAgreement, expectGradients, fromText, gradientsAt, likelihoodOf } from './support';

const rng = createRng('language');
const states = repeat(21, () => repeat(3, () => rng.normal()));
const data = {
  ys: [0.3, -1.2, 0.8, 2.1, -0.4],
  doubles: Float64Array.of(1, 2, 3),
  groups: Int32Array.of(2, 0, 1, 1, 2),
  flags: [true, false, true],
  gaps: [1, null, undefined, NaN],
  matrix: [
    [1, 0.5, 0],
    [0.5, 1, 0.2],
    [0, 0.2, 1],
  ],
  ragged: [[], [1], [2, 3]],
  events: [{ kind: 'fix', at: [1, 2] }, { kind: 'ping', range: 3 }, null],
  none: [],
  nulls: [null, null],
  link: 'logit',
  teams: ['ash', 'elm', 'oak'],
  count: 40,
  nested: { deep: { scale: 2 } },
};

describe('code that compiles', () => {
  it.each([
    [
      'destructuring',
      'const [a, , ...rest] = x, { nested: { deep: { scale } }, absent = 3, ...others } = data; return a * scale + rest[0] * absent + others.count;',
    ],
    [
      'spread',
      'const s = { ...data.nested.deep, a: x[0] }; return Math.max(...x, ...data.doubles) * s.scale + [...x, s.a][3];',
    ],
    [
      'helpers, with defaults and recursion',
      'return f(x[0]) + power(x[1], 5); function f(a, b = 2) { return a * b; } function power(a, n) { return n === 0 ? 1 : a * power(a, n - 1); }',
    ],
    [
      'fields that the data name',
      'const a = Object.fromEntries(data.teams.map((team, k) => [team, x[k]])), b = {}; for (const team of data.teams) b[team] = a[team] ** 2; return b.elm + Object.values(a)[2] + a[data.teams[+(x[0] > 0)]];',
    ],
    [
      'classes',
      'class P { scale = data.count; constructor(a) { this.a = a; } get twice() { return 2 * this.a; } plus(b) { return new P(this.a + b); } } let p = x[0] > 0 ? new P(x[1]) : new P(x[2]).plus(1); for (const y of data.ys) p = p.plus(y * x[0]); return p.twice * p.scale + Object.keys(new P(0)).length + ({ ...p }.twice ?? 7);',
    ],
    [
      'a spread of any length into Math.max, min and hypot',
      'const a = data.ys.filter((y) => y > x[0]).map((y) => y * x[1]); return Math.max(-9, ...a) + Math.min(...a, 9) + Math.hypot(...a) + Math.hypot(...data.ys.filter((y) => y > x[0] - 9).map((y, k) => k * x[2]));',
    ],
    [
      'a function that reflects its argument',
      'const f = (a) => (a < 0 ? 1 - f(-a) : a * a), g = (a) => (a > 0.5 ? 2 * g(1 - a) : a); return f(x[0]) + g(x[1]) + f(-x[2]);',
    ],
    [
      'reduceRight',
      'return data.ys.reduceRight((s, y, k) => s * x[0] + y * k) + x.reduceRight((s, a) => s / 2 + a, 1);',
    ],
    [
      'closures of each turn',
      'const fs = []; for (let k = 0; k < 3; k++) fs.push(() => k * x[k]); return fs[0]() + fs[1]() - fs[2]();',
    ],
    [
      'a function that a particle chooses',
      'const f = x[0] > 0 ? Math.sin : (a) => a * x[2]; return f(x[1]);',
    ],
    [
      'a distribution that a particle chooses',
      'const laws = [lib.normal({ mean: 0, sd: 1 }), lib.student({ df: 3 })]; return laws[+(x[0] > 0)].logPdf(x[1]);',
    ],
    [
      'var',
      'for (var i = 0, s = 0; i < data.ys.length; i++) { var last = data.ys[i] * x[0]; s += last; } return s + last + i;',
    ],
    [
      'labels',
      'let s = 0; outer: for (const a of data.ys) for (const b of data.ys) { if (a * b > x[0]) continue outer; if (a + b > 3 + x[1]) break outer; s += a * x[2]; } return s;',
    ],
    ['do...while', 'let a = x[0] ** 2 + 1, n = 0; do { a /= 2; n++; } while (a > 0.1); return a * n;'],
    [
      'a loop that ends by returning',
      'let a = x[0] ** 2 + 1; while (true) { const b = (a + (x[0] ** 2 + 1) / a) / 2; if (a - b < 1e-14) return b; a = b; }',
    ],
    [
      'switch',
      'let s = 0; for (const g of data.groups) switch (g + (x[0] > 0)) { case 0: s += x[0]; case 1: s += x[1]; break; default: s -= x[2]; } return s;',
    ],
    [
      'strings, gaps and optional fields',
      "let s = data.link === 'logit' ? x[2] : 0; for (const e of data.events) s += e?.kind === 'fix' ? e.at[1] * x[0] : (e?.range ?? 7) * x[1]; return s;",
    ],
    [
      'gaps of each kind',
      "let s = 0; for (const y of data.gaps) s += y === null ? x[0] : y === undefined ? 2 * x[1] : Number.isNaN(y) ? 3 * x[2] : typeof y === 'number' ? y : 9; return s + data.gaps[1] * x[0];",
    ],
    [
      'booleans',
      'return data.flags.reduce((s, flag, k) => s + flag * x[k] + (flag !== x[k] > 0 ? 1 : 0), 0);',
    ],
    [
      'ragged and empty arrays',
      'let s = 0; for (const row of data.ragged) for (const y of row) s += y * x[0]; for (const y of data.none) s += y.z; return s + data.none.length + data.nulls.length + (data.nulls[1] === null);',
    ],
    [
      'a row that a particle chooses',
      'const row = x[0] > 0 ? data.ys : data.doubles; return row.reduce((s, y) => s + y * x[1], 0);',
    ],
    [
      'the nearest record',
      'let best = null; for (const row of data.matrix) if (best === null || row[0] * x[0] + row[2] * x[1] > best[0] * x[0] + best[2] * x[1]) best = row; return best[1] * x[2];',
    ],
    [
      'a matrix product',
      'const w = data.matrix.map((row) => row.reduce((s, a, k) => s + a * x[k], 0)); return w.reduce((s, a, k) => s + a * x[k], 0);',
    ],
    [
      'a recurrence on an array',
      'let p = [0.5, 0.5], s = 0; for (const y of data.ys) { const q = p.map((a, k) => (0.8 * a + 0.1) * Math.exp(-((y - x[k]) ** 2))); const z = q[0] + q[1]; s += Math.log(z); p = q.map((a) => a / z); } return s;',
    ],
    [
      'arrays that are filled',
      'const a = [x[0]], b = new Float64Array(data.count), c = new Array(3).fill(1); for (let k = 1; k < data.count; k++) { a[k] = 0.9 * a[k - 1] + x[1]; b[k] = a[k] * c[k % 3]; } return b.reduce((s, y) => s + y);',
    ],
    [
      'sums by group',
      'const sums = [0, 0, 0]; data.ys.forEach((y, i) => { sums[data.groups[i]] += y * x[0]; }); return sums[0] * sums[1] + sums[2];',
    ],
    [
      'a long array of its own',
      'return Array.from({ length: 500 }, (_, k) => Math.sin(k * x[0] / 500)).slice(1, -1).reduce((s, y) => s + y / 500, 0);',
    ],
    [
      'searches',
      'return (data.ys.find((y) => y > x[0]) ?? 5) * x[1] + data.ys.findIndex((y) => y < x[0]) + data.ys.some((y) => y > 2 + x[2]) - x.every((a) => a > -1);',
    ],
    [
      'entries, at, concat and slice',
      'let s = 0; for (const [i, y] of data.ys.slice(2).entries()) s += i * y * x.at(-1); return s + x.concat([1], 2)[4] + data.ys.at(-2);',
    ],
    [
      'keys',
      'const r = { a: x[0], b: x[1] }; return Object.keys(r).reduce((s, key) => s + r[key], 0) * Object.values(r)[1];',
    ],
    [
      'a record that reduce changes',
      'const { n, s } = data.ys.reduce((all, y) => { if (y > x[0]) { all.n++; all.s += y * x[1]; } return all; }, { n: 1, s: 0 }); return s / n;',
    ],
    [
      'a record that is changed after a branch made it',
      'const make = () => { if (x[0] > 0) return { a: x[1] }; return { a: x[2] }; }; const r = make(); r.a *= 2; return r.a;',
    ],
    ['logical assignment', 'let a; if (x[0] > 0) a = x[1]; a ??= x[2]; let b = 0; b ||= a; return b;'],
    [
      'parameters that change after a distribution is made',
      'const p = { mean: x[0], sd: 1 }, law = lib.normal(p); p.mean = 3; return law.logPdf(1);',
    ],
    [
      'a field that no record has',
      'return data.events.reduce((s, e) => s + (e?.place?.x ?? x[0]) + (e?.other ? e.other.y : 1), 0);',
    ],
    [
      'a spread under a condition',
      'return data.ys.reduce((s, y) => s + { w: x[0], ...(y > 0 && { w: x[1] }), ...(y > 1 ? {} : { w: 2 * x[2] }) }.w, 0);',
    ],
    [
      'a spread of a row',
      'return data.matrix.reduce((s, row) => s + lib.logSumExp([0, ...row.map((a, k) => a * x[k])]), 0);',
    ],
    [
      'a change to a copy of data',
      'const a = data.ys.slice(), b = data.ys.map((y) => y * x[1]); a[0] = x[0]; b[1] = 0; return a[0] * a[1] + b.fill(x[2], 3)[4] + b[1] + b[0];',
    ],
    [
      'a field that the data name',
      'const t = { 0: x[0], 2: x[1] }, by = { fix: x[1], ping: x[2] }; let s = +Array.isArray(data.ys); for (const g of data.groups) s += t[g] ?? 1; for (const e of data.events) s += by[e?.kind] ?? 0; return s;',
    ],
    [
      'this',
      'const law = { sd: 2, at(y) { return [y].map((v) => v / this.sd)[0]; } }, other = { sd: x[2], at: law.at }; return law.at(x[0]) + (x[0] > 0 ? law : other).at(x[1]);',
    ],
    [
      'for...in and in',
      "const r = { a: x[0], b: x[1] }; let s = 0; for (const key in r) s += r[key] * key.length; for (const key in data.nested.deep) s += data.nested.deep[key]; for (const key in null) s++; return s + ('a' in r) + 2 * ('c' in r) + 4 * Object.hasOwn(data, 'count');",
    ],
    [
      'the functions of Object and Array',
      "const r = Object.fromEntries(['a', 'b'].map((key, k) => [key, x[k]])), s = Object.freeze(Object.assign({ c: 1 }, r, null, { b: x[2] })); return s.a * s.b + s.c + r.b + Array.of(x[0])[0] + Float64Array.of(1, x[1])[1];",
    ],
    [
      'structuredClone',
      'const row = [x[0]], r = { a: row, b: row, c: { d: x[1] } }, s = structuredClone(r); s.a[0] *= 2; s.c.d += x[2]; return r.a[0] * s.b[0] + r.c.d * s.c.d;',
    ],
    [
      'a name that is built from data',
      "const r = { b0: x[0], b1: x[1], b2: x[2], fix_1: x[0], ping_2: x[1] }; let s = 0; for (const g of data.groups) { s += r['b' + g]; for (const e of data.events) s += r[`${e?.kind}_${g}`] ?? 0.1; } return s;",
    ],
    ['methods of a known string', "return data.link.startsWith('log') ? x[0] * data.link.length : x[1];"],
    [
      'an overflow with a finite slope',
      'const F = (z) => 1 / (1 + Math.exp(-z)); return Math.log(F(x[0]) - F(-Infinity - x[1])) + Math.sqrt(data.matrix[0][2] * Math.exp(x[2])) + (data.matrix[0][2] / Math.exp(x[0])) ** 0.7;',
    ],
  ])('%s', (_, body) => {
    const model = likelihoodOf(body, data);
    expectAgreement(model, states, { tolerance: 1e-12 });
    expect(expectGradients(model, states)).toBeGreaterThan(55);
  });

  it('lets no branch that a particle does not take fail it, or spoil its gradient', () => {
    const body = `
      if (x[0] <= 0) return x[1];
      if (x[0] > 1e9) throw new Error('Never.');
      let turns = 0;
      for (let a = x[0]; a !== Infinity; a *= 1e100) turns++;
      const far = x[0] > 1e9 ? data.matrix[77][0] + lib.normalLogPdf(0, 0, -1) : 0;
      return data.ys.reduce((s, y) => s + lib.normalLogPdf(y, x[2], x[0]), Math.log(x[0]) + Math.sqrt(x[0]) + turns + far);`;
    const model = likelihoodOf(body, data);
    expectAgreement(model, [...states, [0, 1, 1]]);
    expect(
      gradientsAt(model, [
        [0, 1, 1],
        [1, 1, 1],
        [-1, 1, 1],
      ]).filter((_, i) => i !== 1),
    ).toEqual([
      [0, 1, 0],
      [0, 1, 0],
    ]);
  });

  it('differentiates a recurrence over more data than the memory first has room for', () => {
    const ys = repeat(60_000, () => rng.normal());
    const model = likelihoodOf(
      'let level = 0, s = 0; for (const y of data.ys) { s -= (y - level) ** 2 / 6e4; level = x[0] * level + x[1] * y + x[2]; } return s;',
      { ys },
    );
    const points = [
      [0.5, 0.2, 0.1],
      [-0.3, 0.4, 0],
    ];
    expectAgreement(model, points, { tolerance: 1e-12 });
    expect(expectGradients(model, points)).toBe(6);
  });

  it('treats names as data', () => {
    const name = '"];throw 1;//`${x}\\';
    expectAgreement(
      likelihoodOf('return data.fields[data.name] * x[0];', { name, fields: { [name]: 3 } }),
      states,
    );
  });
});

describe('states that compile', () => {
  const run = (model) => particleFilter(model, { particles: 4, seed: 1 }).run([1, 2, 3]);
  const expectPlainResults = (text, ...allValues) => {
    const factory = fromText(text);
    const compiled = compileFilterModel(factory, { strict: true });
    for (const values of allValues)
      expect(run(compiled(values)).logZ).toBeCloseTo(run(factory(values)).logZ, 10);
    return compiled;
  };

  it('takes the names of fields from each model’s own values', () => {
    expectPlainResults(
      `(teams) => ({
        initial: () => Object.fromEntries(teams.map((team, k) => [team, k])),
        transition: (x) => x,
        logLikelihood: (y, x) => y * x.ash,
      })`,
      ['ash', 'elm'],
      ['elm', 'ash'],
    );
  });

  it('takes the length of an array that a particle chooses', () => {
    expectPlainResults(
      `(steps) => ({
        initial: () => [1, 2],
        transition: (x) => (x[0] > 2 ? steps.down : steps.up).map((step, k) => x[k] + step),
        logLikelihood: (y, x) => y * x[1],
      })`,
      { up: [1, 2], down: [-1, -3] },
    );
  });

  it('shows instances of each model’s own class', () => {
    const compiled = expectPlainResults(
      `(base) => {
        class Level {
          constructor(a) { this.a = a; }
          get shown() { return base + this.a; }
          plus(other) { return new Level(this.a + other.shown); }
        }
        const step = new Level(1);
        return {
          Level,
          initial: () => ({ level: new Level(0) }),
          transition: ({ level }) => ({ level: level.plus({ shown: step.shown }) }),
          logLikelihood: (y, { level }) => -y * level.shown,
        };
      }`,
      1,
      2,
    );
    for (const base of [1, 2]) {
      const model = compiled(base);
      const shown = ({ level }) => (level instanceof model.Level ? level.shown : 0);
      const filter = particleFilter(model, { particles: 4, seed: 1 });
      filter.update(1);
      expect(filter.sample.mean(shown)).toBeCloseTo(2 * base + 1, 12);
    }
  });
});

describe('code that is easy to misread', () => {
  it.each(LANGUAGE_CASES)('%s', (_, check) => check({}));
});

describe('code that does not compile', () => {
  const CASES = [
    ["return x.join('').length;", /the array method join, at line 3 .*x\.join/],
    ['try { return x[0]; } catch { return 0; }', /try and catch, at line 3/],
    ['\nreturn escape("1") * x[0];', /the name escape, which is declared outside it .* at line 4/],
    [
      'if (x[0] > 1e9) return rk4(x) + normalLogPdf(dt); return 0;',
      /the names rk4, normalLogPdf, dt, .*\(\{ rk4, dt, \.\.\.yourValues \}, \{ normalLogPdf \}\) => .* model\(\{ rk4, dt, \.\.\.yourValues \}\)/,
    ],
    ["return { a0: 1, b0: 2 }[x[0] > 0 ? 'a' + +(x[1] > 9) : 'b0'];", /depends on a branch/],
    ['class A {} class B extends A {} return x[0];', /a class with extends/],
    [
      'class A { f() { return 1; } } class B { f() { return 2; } } return (x[0] > 0 ? new A() : new B()).f();',
      /depends on a branch/,
    ],
    ['return data.g(x[0]);', /the name rng from outside itself .* \(a\) => \{ const rng = \.\.\.; \.\.\. \}/],
    ['data.calls = 1; return x[0];', /a change to the data/],
    [
      'const a = [x[0]], b = [x[1]], c = x[2] > 0 ? a : b; c[0] = 0; return a[0] + b[0];',
      /a change to an array or record that a branch/,
    ],
    ['const f = (a) => (a > 1 ? 1 + f(a / 2) : 0); return f(x[0]);', /calls itself/],
    ['return data.groups.map((g) => g + x[0])[0];', /a new Int32Array/],
    ['return new Map([[1, x[0]]]).get(1);', /new Map/],
    ['return data.f(x[0]);', /a call of/],
    [
      'const o = {}; if (x[0] > 0) o.a = 1; return { a: 5, ...o }.a;',
      /a record whose fields depend on a branch/,
    ],
    ['return Object.values(x[0] > 0 ? { a: 1, b: 2 } : { b: 3, a: 4 })[0];', /whose order/],
    ['return [1].concat(data.doubles).length;', /concat with a typed array/],
    [
      'const a = new Array(3); if (x[0] > 0) a[0] = 1; a[1] = a[2] = 0; return a.reduce((n) => n + 1, 0);',
      /holes/,
    ],
    ['return data.sparse.reduce((n) => n + 1, 0);', /holes/],
  ];
  const values = {
    ...data,
    f: ((a) => a).bind(null),
    g: (a) => (rng ? a : 0),
    sparse: new Array(3).fill(1, 2),
  };

  it.each(CASES)('runs plainly, and warns: %s', (body, pattern) => {
    const model = likelihoodOf(body, values, 3, {});
    const options = { particles: 50, seed: 1, schedule: [1], sweeps: 1 };
    const { logZ, warnings } = temperedSampler(model, options);
    expect(warnings.find(({ code }) => code === 'NOT_COMPILED').message).toMatch(pattern);
    expect(logZ).toBe(
      temperedSampler({ prior: model.prior, logLikelihood: model.logLikelihood }, options).logZ,
    );
  });

  it.each(CASES)('is an error when strict: %s', (body, pattern) => {
    expectError(() => likelihoodOf(body, values), 'INVALID_MODEL', pattern);
  });
});
