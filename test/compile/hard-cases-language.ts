// Code that an interpreter of JavaScript can easily misread. Each case takes the options of a compile function.
import { expect } from 'vitest';
import * as smc from '../../src';
import { compileFilterModel, compileSamplerModel } from '../../src/compile';
import { expectError } from '../support/errors';
import { compiledAt, expectAgreement, fromText } from './support';

const STATES = [
  [-1, 0.5],
  [2, 0.25],
];

const logZOf = (model) =>
  smc.temperedSampler(model, { particles: 20, seed: 1, schedule: [1], sweeps: 1 }).logZ;

const factoryText = (body, callback) => `(data, lib) => {
  ${body}
  return { prior: lib.iid(lib.normal({ mean: 0, sd: 1 }), 2), logLikelihood(x) { ${callback} } };
}`;

/** The model compiles, and gives these answers at the two states. */
const gives =
  (body, callback, answers, data = {}) =>
  (options) => {
    const model = compileSamplerModel(fromText(factoryText(body, callback)), { ...options, strict: true })(
      data,
    );
    expect(compiledAt(model, STATES)).toEqual({ values: answers, plainCalls: 0 });
    expectAgreement(model, STATES);
  };

/** The model is refused for this reason, and so gives the plain answers. */
const isRefused =
  (body, callback, reason, answers, data = {}, around = '') =>
  (options) => {
    const factory = fromText(`() => { ${around}; return ${factoryText(body, callback)}; }`)();
    const plain = factory(data, smc);
    const build = (strict) => compileSamplerModel(factory, { ...options, strict })(data);
    expectError(() => logZOf(build(true)), 'INVALID_MODEL', reason);
    expect(STATES.map(plain.logLikelihood)).toEqual(answers);
    expect(logZOf(build(false))).toBe(logZOf(plain));
  };

/** The code, whose last statement returns, gives this answer in the factory's body and in a callback. */
const givesInBoth = (name, code, answer) => [
  [`${name}, in the body`, gives(`const own = (() => { ${code} })();`, 'return own;', [answer, answer])],
  [`${name}, in a callback`, gives('', code, [answer, answer])],
];

const filterOf = (members, options) =>
  compileFilterModel(fromText(`(data, lib) => ({ initial: () => 0, logLikelihood: () => 0, ${members} })`), {
    ...options,
    strict: true,
  })({});

const SHADOW = 'const { isFinite, isNaN } = Number';

export const LANGUAGE_CASES = [
  ...givesInBoth(
    'entries that change while they are walked',
    'const a = [1, 2, 3, 4]; for (const [i, v] of a.entries()) if (i < 3) a[i + 1] += v; return a[3];',
    10,
  ),
  ...givesInBoth(
    'an array that grows while its entries are walked',
    'const a = [1]; for (const [i, v] of a.entries()) if (i < 3) a.push(v + 3); return a.at(-1);',
    10,
  ),
  [
    'a Set and a Map that grow while they are walked',
    gives(
      `const set = new Set([1]), map = new Map([[1, 1]]); let sum = 0;
       for (const v of set) { sum += v; if (v < 4) set.add(v + 1); }
       for (const [k, v] of map) { sum += 10 * v; if (k < 4) map.set(k + 1, v + 1); }`,
      'return sum;',
      [110, 110],
    ),
  ],
  ...givesInBoth(
    'a pattern that writes to its source',
    'const a = [1, 2]; [a[1], a[0]] = a; return a[0];',
    1,
  ),
  ...givesInBoth(
    "a typed array's from, whose source changes",
    'const a = [1, 2, 3]; return Float64Array.from(a, (v, i) => (a[2] = 9, v))[2];',
    3,
  ),
  [
    'an array in a template',
    gives("const rates = { '1,2': 5 }, rate = rates[`${[1, 2]}`] ?? 1;", 'return rate;', [5, 5]),
  ],
  ['an array as an index', isRefused('', 'return [3, 4][[1]] ?? 0;', /index that is not a number/, [4, 4])],
  ['a function as a string', isRefused('const n = `${() => 1}`.length;', 'return n;', /as a string/, [7, 7])],
  [
    "a module's own isFinite, in the body",
    (options) => {
      const text = factoryText('const n = [1, null].filter(isFinite).length;', 'return n;');
      const factory = fromText(`() => { ${SHADOW}; return ${text}; }`)();
      // Earlier releases compiled this, so strict lets it pass.
      const model = compileSamplerModel(factory, { ...options, strict: true })({});
      expect(smc.temperedSampler(model, { particles: 50, seed: 1 })).toMatchObject({
        logZ: expect.closeTo(1),
        warnings: expect.arrayContaining([
          { code: 'NOT_COMPILED', message: expect.stringMatching(/Number\.isFinite/) },
        ]),
      });
    },
  ],
  [
    "a module's own isFinite and isNaN, in a density",
    (options) => {
      for (const [call, answer] of [
        ['isFinite(y)', 1],
        ['!isNaN(y)', 3],
      ]) {
        const text = factoryText('', `let n = 0; for (const y of data) if (${call}) n++; return n;`);
        const build = compileSamplerModel(fromText(`() => { ${SHADOW}; return ${text}; }`)(), options);
        expect(compiledAt(build([1, null, undefined]), STATES).values).toEqual([answer, answer]);
        expect(compiledAt(build([1, 2]), STATES)).toEqual({ values: [2, 2], plainCalls: 0 });
      }
    },
  ],
  [
    'a property set on a function',
    isRefused('const f = () => 1; f.rate = 3;', 'return f.rate ?? 0;', /property of a function/, [3, 3]),
  ],
  [
    "a function's length",
    isRefused('const n = ((a, b) => a).length;', 'return n;', /property of a function/, [2, 2]),
  ],
  [
    'null, undefined, NaN and booleans as keys',
    gives(
      'const table = { null: 1, undefined: 10, NaN: 100, 2: 1000, true: 0.5 };',
      'let s = table[x[0] > 0] ?? 0; for (const key of data) s += table[key] ?? 0; return s;',
      [1111, 1111.5],
      [null, undefined, NaN, 2, 3],
    ),
  ],
  [
    'a negative index',
    isRefused('const lag = [1]; lag[-1] = 5;', 'return lag[-1] ?? 0;', /not an index/, [5, 5]),
  ],
  [
    'a negative index among the values',
    gives('', 'return (data[-1] ?? 0) + (data[-2] ?? 10);', [15, 15], Object.assign([1], { '-1': 5 })),
  ],
  ...givesInBoth(
    "a distribution's support",
    'return lib.uniform({ low: 1, high: 3 }).support?.high ?? 9;',
    3,
  ),
  [
    'a choice between typed arrays',
    isRefused('', 'return (x[0] > 0 ? data.a : data.b).map((v) => v / 2)[0];', /Int32Array/, [2, 1], {
      a: Int32Array.of(3),
      b: Int32Array.of(5),
    }),
  ],
  [
    'a choice between a typed array and a plain one',
    isRefused('', 'return +Array.isArray(x[0] > 0 ? new Float64Array(1) : [0]);', /type depends/, [1, 0]),
  ],
  ...givesInBoth(
    'a default and a var',
    'const k = 1; return ((a = k) => { var k = 2; return a + k; })();',
    3,
  ),
  ...givesInBoth(
    "a default's closure and the body's variable",
    'const k = 1; return ((f = () => k) => { const k = 2; return f() + k; })();',
    3,
  ),
  ...givesInBoth(
    'a function declared in another case',
    'const f = () => 1; switch (2) { case 1: function f() { return 5; } case 2: return f(); }',
    5,
  ),
  [
    'a function used outside its block',
    isRefused(
      'const f = () => 1;',
      '{ function f() { return 5; } } return f();',
      /outside the block that declares it/,
      [5, 5],
    ),
  ],
  ...givesInBoth(
    "a closure in a loop's head",
    'let s = 0; for (let i = 0, f = () => i; i < 3; i++) { i++; s += f(); } return s;',
    0,
  ),
  [
    'a variable read before its declaration',
    (options) => {
      const factory = fromText(factoryText('', 'const early = late; let late = 1; return 0;'));
      const model = compileSamplerModel(factory, options)({});
      expectError(() => logZOf(model), 'CALLBACK_FAILED', /late/);
    },
  ],
  [
    'a length that is not whole',
    (options) => {
      const transition = `transition: (x, t, rng, dt) =>
        Array.from({ length: dt / 0.1 }, () => rng.uniform(1, 2)).reduce((n, u) => n + Math.floor(u), x)`;
      const filter = smc.particleFilter(filterOf(transition, options), { particles: 4, seed: 1 });
      const { sample } = filter.run([0, 0, 0, 0], [0, 0.3, -1, 0.05]);
      expect([...sample.values]).toEqual([2, 2, 2, 2]);
    },
  ],
  [
    "this, among a model's callbacks",
    (options) => {
      const members = 'drift: 2, step(x) { return x + this.drift; }, transition(x) { return this.step(x); }';
      const stateAfter = (model) =>
        smc.particleFilter(model, { particles: 2 }).run([0, 0, 0]).sample.values[0];
      const plain = fromText(`{ initial: () => 0, logLikelihood: () => 0, ${members} }`);
      expect(stateAfter(filterOf(members, options))).toBe(stateAfter(plain));
    },
  ],
];
