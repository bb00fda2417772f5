// What models may have among their values. Each case takes the options of compiling, so that it runs on every back end.
import { expect } from 'vitest';
import * as smc from '../../src';
import { defaultBackend } from '../../src/codegen/default-backend';
import { compileFilterModel, type CompileOptions, compileSamplerModel } from '../../src/compile';
import { compiledAt, expectClose, expectGradients, fromText } from './support';

const STATES = [
  [0.3, -1.2],
  [1.5, 0.4],
  [-0.7, 2.1],
];
const list = (length, entry) => Array.from({ length }, (_, k) => entry(k));

const makerOf = (body, options, before = '') =>
  compileSamplerModel(
    fromText(`(v, lib) => { ${before};
      return { prior: lib.iid(lib.normal({ mean: 0, sd: 1 }), 2), logLikelihood(x) { ${body} } }; }`),
    { strict: true, ...options },
  );

function expectPlainAnswer(model) {
  const { values, plainCalls } = compiledAt(model, STATES);
  expect(plainCalls).toBe(0);
  STATES.forEach((state, i) => expectClose(values[i], model.logLikelihood(state), 1e-12, 'the value'));
  return values;
}

const agrees = (body, values, before?) => (options) => {
  const model = makerOf(body, options, before)(values);
  expectPlainAnswer(model);
  expectGradients(model, STATES);
};

const refuses = (body, values, message, before?) => (options) =>
  expect(() => makerOf(body, options, before)(values)).toThrow(message);

const { Sensor, Biased, Secret } = fromText(`() => {
  class Sensor {
    constructor(at) { this.at = at; }
    get twice() { return 2 * this.at; }
    offset(p) { return p - this.twice; }
    range(p) { return Math.sqrt(1 + this.offset(p) ** 2); }
  }
  class Biased extends Sensor { offset(p) { return p + this.at; } }
  class Secret { #k = 2; scale(p) { return this.#k * p; } }
  return { Sensor, Biased, Secret };
}`)();
const square = fromText('function square(a) { return a * a; }');
const scaler = fromText('(k) => function scale(a) { return k * a; }');
const sensors = list(40, (k) => new Sensor(k / 9));
const mixed = [new Sensor(1), new Biased(2), new Sensor(3)];
const teams = list(20, (k) => `team ${(7 * k) % 20}`);
const matches = list(50, (k) => ({ home: k === 9 ? 'guests' : teams[k % 20], away: teams[(3 * k) % 20] }));
const index = new Map(teams.map((name, k) => [name, k]));
const overMatches = (term) => `let s = 0; for (const m of v.matches) s += ${term}; return s;`;
const walk = `initial: (rng) => rng.normal(0, 1), transition: (x, t, rng) => rng.normal(x, 1)`;

/** A back end that counts its routines, and notes the fixed arrays that they are given. */
function watched(options) {
  const backend = options.backend ?? defaultBackend;
  const seen = { routines: 0, arrays: new Set() };
  const compile = (...passes) => {
    const routine = backend.compile(...passes);
    seen.routines++;
    return {
      run: (call) => (call.fixed?.forEach(({ numbers }) => seen.arrays.add(numbers)), routine.run(call)),
    };
  };
  return { seen, options: { backend: { ...backend, compile } } };
}

export const VALUE_CASES: Record<string, (options: CompileOptions) => unknown> = {
  'a helper': agrees('return v.square(x[0]) * v.exp(x[1]);', { square, exp: Math.exp }),
  'helpers in the body': agrees(
    'return triple(x[0]) + squares[1] * x[1];',
    { square, scaler, ys: [1, 2] },
    'const triple = v.scaler(3), squares = v.ys.map(v.square)',
  ),
  'an array of instances': agrees(
    'let s = first; for (let i = 0; i < v.sensors.length; i++) s += v.sensors[i].range(x[0]); return s;',
    { sensors },
    'const first = v.sensors[0].range(2)',
  ),
  'instances of several classes, chosen by a particle': agrees(
    'return v.mixed[x[0] > 1 ? 1 : 2].range(x[1]) + v.mixed.reduce((s, m) => s + m.twice * m.range(x[0]), 0);',
    { mixed },
  ),
  "the library's functions and distributions": agrees(
    'return v.normalLogPdf(1, x[0], 2) + v.noise.logPdf(x[1]) + v.pair.logPdf(x) + made.logPdf(x[0]);',
    {
      normalLogPdf: smc.normalLogPdf,
      normal: smc.normal,
      noise: smc.student({ df: 4, location: 1, scale: 2 }),
      pair: smc.iid(smc.normal({ mean: 1, sd: 3 }), 2),
    },
    'const made = v.normal({ mean: v.noise.logPdf(0), sd: 2 })',
  ),
  'a helper that names something outside itself': refuses(
    'return v.f(x[0]);',
    { f: scaler(2) },
    /function scale.*name k from outside/,
  ),
  'the same in the body': refuses(
    'return c;',
    { f: scaler(2) },
    /function scale.*name k/,
    'const c = v.f(1)',
  ),
  'a bound function': refuses('return v.f(x[0]);', { f: square.bind(null) }, /bound square, which is bound/),
  'a private field': refuses('return v.s.scale(x[0]);', { s: new Secret() }, /private member/),
  'a clock': refuses('return c;', { now: Date.now }, /built-in function now/, 'const c = v.now()'),
  'new helpers of one text compile nothing, and another text does'(given) {
    const { seen, options } = watched(given);
    const make = makerOf('return v.f(x[0]);', options);
    expectPlainAnswer(make({ f: fromText('(a) => 2 * a') }));
    const { routines } = seen;
    expectPlainAnswer(make({ f: fromText('(a) => 2 * a') }));
    expect(seen.routines).toBe(routines);
    expectPlainAnswer(make({ f: fromText('(a) => 3 * a') }));
  },
  'helpers under iterated filtering'(given) {
    const { seen, options } = watched(given);
    const make = compileFilterModel(
      fromText(`({ b, square, sensor, noise }) => ({ initial: () => 0, transition: (x) => x,
        logLikelihood: (y) => noise.logPdf(y - sensor.offset(b) - square(2)) })`),
      { strict: true, ...options },
    );
    const shared = { square, sensor: new Sensor(1), noise: smc.normal({ mean: 0, sd: 1 }) };
    const model = ({ b }) => make({ b, ...shared });
    const prior = smc.independent({ b: smc.normal({ mean: 0, sd: 2 }) });
    const fit = smc.iteratedFiltering(
      { prior, model },
      list(10, () => 3),
      { seed: 1, particles: 100, iterations: 10 },
    );
    expect(Math.abs(fit.parameters.b - 1)).toBeLessThan(0.3);
    expect(seen.routines).toBeGreaterThan(0);
  },
  'a Map by name': agrees(overMatches('(v.index.get(m.home) ?? -5) * x[0] + v.index.size * x[1]'), {
    matches,
    index,
  }),
  'a Set, and names compared': agrees(
    overMatches('v.top.has(m.away) ? x[0] : m.home === m.away ? x[1] : 1'),
    {
      matches,
      top: new Set(teams.slice(3, 8)),
    },
  ),
  'records by name': agrees(
    overMatches('v.ratings[m.away].attack * x[0] + (v.byName.get(m.home)?.attack ?? 9)'),
    {
      matches,
      ratings: Object.fromEntries(teams.map((name, k) => [name, { attack: k }])),
      byName: new Map(teams.map((name, k) => [name, { attack: k }])),
    },
  ),
  'number keys from a particle, and an empty Map': agrees(
    'return (v.map.get(Math.floor(x[0])) ?? 7) * x[1] + (v.none.get(1) ?? 2) + (v.map.has("1") ? 1 : 0);',
    {
      map: new Map([
        [1, 10],
        [-1, 30],
        [2.5, 40],
      ]),
      none: new Map(),
    },
  ),
  'names in observations'(options) {
    const make = compileFilterModel(
      fromText(`({ index }) => ({ ${walk},
        logLikelihood: (m) => -(index.get(m.home) ?? 50) - (m.home === m.away ? 100 : 0) })`),
      { strict: true, ...options },
    );
    const model = make({ index });
    const ys = [...matches, { home: 'a', away: 'b' }, { home: 'c', away: 'c' }];
    const exact = ys.reduce((sum, m) => sum + model.logLikelihood(m), 0);
    expect(smc.particleFilter(model, { particles: 8 }).run(ys).logZ).toBeCloseTo(exact, 8);
  },
  'a 4 MB array is stored once, in its own width'(given) {
    const { seen, options } = watched(given);
    const bytes = new Uint8Array(4e6);
    for (let k = 0; k < 20; k++) bytes[k] = bytes[4e6 - 1 - k] = 255 - 13 * k;
    const signed = new Int16Array(2 ** 18).fill(-32768, 1, 5).fill(32767, 5, 9);
    const make = makerOf(
      'let s = v.bytes[4e6] ?? 3; for (let k = 0; k < v.n; k++) s += (k + 1) * (v.bytes[k] + v.bytes[3999999 - k] * x[0] + v.signed[k]); return s;',
      options,
    );
    for (const n of [20, 21]) expectPlainAnswer(make({ bytes, signed, n }));
    expect([...seen.arrays].map((array) => array.byteLength).sort()).toEqual([4e6, 2 ** 19]);
  },
  'a table is shared until it changes, which leaves earlier models alone'(given) {
    const { seen, options } = watched(given);
    const table = list(300, (k) => [k, 1 / (k + 1)]);
    const make = makerOf('return v.table[7][1] * x[0] + v.own[0];', options);
    const [a, b] = [1, 2].map((own) => make({ table, own: [own] }));
    table[7][1] = 5;
    const c = make({ table, own: [1] });
    expect([a, b, c].map((model) => expectPlainAnswer(model)[0])).toEqual([0.3 / 8 + 1, 0.3 / 8 + 2, 2.5]);
    expect([...seen.arrays].filter(({ length }) => length > 300)).toHaveLength(2);
  },
  'a factory that changes a large value, for some parameters'(options) {
    for (const change of ['v.ys[0] += 1', 'v.ys.fill(v.ys[0] + 1)']) {
      const ys = list(300, () => 1);
      const make = makerOf('return v.ys[0];', options, `if (v.changes) ${change}`);
      const models = [false, true, true, false].map((changes) => make({ ys, changes }));
      expect([...models.map((model) => expectPlainAnswer(model)[0]), ys[0]]).toEqual([1, 2, 2, 1, 1]);
    }
  },
  'large values that share their parts'(options) {
    const rows = list(300, (k) => ({ k }));
    const values = { rows, picks: [...rows].reverse(), one: rows[5], places: new Map([[rows[5], 1000]]) };
    const make = makerOf(
      'return c;',
      options,
      'const c = v.rows.indexOf(v.picks[0]) + v.rows.indexOf(v.one) + v.places.get(v.one)',
    );
    for (let k = 0; k < 2; k++) expect(expectPlainAnswer(make(values))[0]).toBe(1304);
  },
  'records with ten nullable fields share a routine'(given) {
    const { seen, options } = watched(given);
    const make = compileFilterModel(
      fromText(`() => ({ ${walk}, logLikelihood: (y) =>
        Object.values(y.fields).reduce((s, own) => s - (own === null ? 1 : own === undefined ? 2 : own), y.at ? -y.at.x : 0) })`),
      { strict: true, ...options },
    );
    const fields = (k) =>
      Object.fromEntries(list(10, (f) => [`f${f}`, (k * 37) & (1 << f) ? [null, undefined][k % 2] : f]));
    const ys = list(100, (k) => ({ fields: fields(k), at: { x: k } }));
    const exact = ys.reduce((sum, y) => sum + make().logLikelihood(y), 0);
    expect(smc.particleFilter(make(), { particles: 8 }).run(ys).logZ).toBeCloseTo(exact, 8);
    expect(seen.routines).toBeLessThan(6);
  },
  'data of ever-changing kinds settle on the plain code'(options) {
    const make = compileFilterModel(
      fromText(
        `() => ({ initial: () => 0, transition: (x) => x, logLikelihood: (y) => -Object.keys(y).length })`,
      ),
      options,
    );
    const ys = list(70, (k) => ({ [`f${k}`]: 1 }));
    const { logZ, warnings } = smc.particleFilter(make(), { particles: 8 }).run(ys);
    expect(logZ).toBeCloseTo(-70, 8);
    expect(warnings.find(({ code }) => code === 'NOT_COMPILED')?.message).toMatch(/more than 64 kinds/);
  },
};
