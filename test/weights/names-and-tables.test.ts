import Papa from 'papaparse';
import { describe, expect, test } from 'vitest';
import { createRng, weightedSample } from '../../src';
import { expectError } from '../support/errors';

const states = [1, 2, 3, 4].map((k) => ({
  a: k,
  z: [10 * k, -k],
  noise: { sd: k / 2, bands: Float64Array.of(k) },
}));
const sample = weightedSample(states, [1, 2, 3, 4].map(Math.log));

describe('statistics', () => {
  test('every name in the summary can be asked for', () => {
    for (const of of [sample, sample.map(({ z }) => z), sample.map(({ a }) => a)])
      for (const { name, mean, sd, median } of of.summary())
        expect([of.mean(name), Math.sqrt(of.variance(name)), of.quantile(0.5, name)]).toEqual([
          mean,
          sd,
          median,
        ]);
    expect(sample.mean('z[0]')).toBeCloseTo(30, 12);
    expect(sample.mean('noise.bands')[0]).toBeCloseTo(3, 12);
    expect(sample.variance('z')[0]).toBeCloseTo(100, 10);
    expect(sample.covariance('z[0]', 'z[1]')).toBeCloseTo(-10, 10);
  });

  test("a field's own name comes before a path, and a wrong name is an error", () => {
    expect(weightedSample([{ 'a.b': 1, a: { b: 2 } }]).mean('a.b')).toBe(1);
    for (const name of ['z[2]', 'noise.s', 'value', ''])
      expectError(() => sample.mean(name), 'INVALID_ARGUMENT', /no field .* a, z, noise/);
    expectError(() => sample.quantile(0.5, 'z'), 'INVALID_ARGUMENT', /'z\[0\]'/);
  });

  test('quantile takes several probabilities, and summary its interval', () => {
    expect(sample.quantile([0.1, 0.3, 0.31, 1], 'a')).toEqual([1, 2, 3, 4]);
    expect(sample.summary(0.4)[0]).toMatchObject({ lower: 2, upper: 4 });
    expect(sample.summary(0.2)[0]).toMatchObject({ lower: 3, upper: 3 });
    expectError(() => sample.summary(95), 'INVALID_ARGUMENT', /interval/);
    expectError(() => sample.quantile([0.5, 95], 'a'), 'INVALID_ARGUMENT', /95/);
  });

  test('circularMean is right across ±π, and refuses balanced angles', () => {
    expect(weightedSample([3, -3.1 + 4 * Math.PI]).circularMean()).toBeCloseTo(Math.PI - 0.05, 12);
    const turned = weightedSample([{ heading: 0 }, { heading: -Math.PI / 2 }], [0, Math.log(3) / 2]);
    expect(turned.circularMean('heading')).toBeCloseTo(-Math.PI / 3, 12);
    expectError(() => weightedSample([0, Math.PI]).circularMean(), 'NUMERICAL_FAILURE', /no mean direction/);
  });

  test('heaviest, and draw with a generator, a seed or neither', () => {
    expect(weightedSample(['a', 'b', 'c'], [-900, -1, -1]).heaviest()).toBe('b');
    expect(sample.draw(50, 7)).toEqual(sample.draw(50, createRng(7)));
    expect(sample.draw(200)).not.toEqual(sample.draw(200));
  });
});

describe('rows and CSV', () => {
  test('are named as in the summary, and leave out values of weight zero', () => {
    expect(Object.keys(sample.toRows()[0])).toEqual(['weight', ...sample.summary().map(({ name }) => name)]);
    expect(sample.toRows()[1]).toMatchObject({ weight: sample.weights[1], 'z[1]': -2, 'noise.sd': 1 });
    expect(weightedSample([5, NaN], [0, -Infinity]).toCsv()).toBe('weight,value\n1,5\n');
    expect(Papa.parse(sample.toCsv().trim(), { header: true, dynamicTyping: true }).data).toEqual(
      sample.toRows(),
    );
  });

  test('lose nothing of ragged states, text, infinities or a field called weight', () => {
    const ragged = weightedSample([
      { weight: 70, k: [], mood: 'calm' },
      { weight: Infinity, k: [-1], constructor: true },
    ]);
    expect(ragged.toCsv()).toBe(
      '_weight,weight,mood,k[0],constructor\n0.5,70,calm,,\n0.5,Infinity,,-1,true\n',
    );
  });

  test.each(['=1+1', '+x', '-x', '@SUM(A1)', '\t=1', ' =1', '=a,"b"\nc'])(
    '%j stays text in a spreadsheet',
    (text) => {
      const { data } = Papa.parse(
        weightedSample([{ [text]: text }])
          .toCsv()
          .slice(0, -1),
      );
      expect(data).toEqual([
        ['weight', `'${text}`],
        ['1', `'${text}`],
      ]);
    },
  );

  test('a state that makes no row is refused', () => {
    const loop = { x: 1 };
    loop.self = loop;
    expectError(() => weightedSample([loop]).toRows(), 'LIMIT_REACHED', /contains itself/);
    expectError(
      () => weightedSample([{ 'a.b': 1, a: { b: 2 } }]).toCsv(),
      'INVALID_STATE',
      /both named a\.b/,
    );
  });
});

describe('no part of a state is dropped', () => {
  test('rows keep dates, big integers, nulls, maps and sets', () => {
    const of = weightedSample([
      { at: new Date(0), n: -(2n ** 64n), m: new Map([['a', 1n]]), s: new Set(['NaN']), none: null, p: null },
      { at: new Date(NaN), n: 2n, m: new Map([[[7], 8]]), p: { x: 1 } },
    ]);
    expect(of.toCsv().split('\n')).toEqual([
      'weight,at,n,m.a,s[0],m[0][0][0],m[0][1],p.x,none',
      '0.5,"1970-01-01T00:00:00.000Z",-18446744073709551616,1,"NaN",,,,',
      '0.5,,2,,,7,8,1,',
      '',
    ]);
    expect(of.toRows()[0]).toEqual({
      weight: 0.5,
      at: '1970-01-01T00:00:00.000Z',
      n: '-18446744073709551616',
      'm.a': 1,
      's[0]': 'NaN',
    });
  });

  test('the summary keeps a number that is once infinite', () => {
    const [row] = weightedSample([1, 2, 3, Infinity].map((x) => ({ x }))).summary();
    expect(row).toEqual({ name: 'x', mean: Infinity, sd: Infinity, lower: 1, median: 2, upper: Infinity });
  });

  test.each([undefined, null, NaN, 'none'])('the summary says how much weight has %s for a number', (x) => {
    const [row] = weightedSample([{ x }, { x }, { x: 2 }, { x: 4 }]).summary();
    expect(row).toEqual({ name: 'x', mean: 3, sd: 1, lower: 2, median: 2, upper: 4, missing: 0.5 });
  });

  test('big integers and the numbers in maps are summarised, and can be asked for', () => {
    const of = weightedSample([1, 3].map((k) => ({ n: BigInt(k), m: new Map([['size', 10 * k]]) })));
    expect(of.summary().map(({ name, mean }) => [name, mean, of.mean(name)])).toEqual([
      ['n', 2, 2],
      ['m.size', 20, 20],
    ]);
  });
});
