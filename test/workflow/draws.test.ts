import { describe, expect, test } from 'vitest';
import { exportDraws, posteriorPredictive, weightedSample } from '../../src';
import { chainSample } from '../../src/learning/chains/result';
import { expectError } from '../support/errors';

const uneven = weightedSample([0, 10, NaN], [Math.log(1), Math.log(3), -Infinity]);

describe('posteriorPredictive', () => {
  const simulate = (mean, rng) => rng.normal(mean, 2);

  test('mixes the noise with the parameters, by weight', () => {
    const next = posteriorPredictive({ sample: uneven }, { simulate, draws: 10_000, seed: 1 });
    // The picks are exact here, so only the noise varies: the standard errors are 0.02 and 0.18.
    expect(Math.abs(next.mean() - 7.5)).toBeLessThan(4 * 0.02);
    expect(Math.abs(next.variance() - 22.75)).toBeLessThan(4 * 0.18);
    expect(next.estimate().standardError).toBeUndefined();
  });

  test('a seed repeats it', () => {
    const [a, b, c] = [1, 1, 2].map(
      (seed) => posteriorPredictive(uneven, { simulate, draws: 5, seed }).values,
    );
    expect(a).toEqual(b);
    expect(a).not.toEqual(c);
  });

  test('bad input is refused', () => {
    expectError(() => posteriorPredictive(uneven, { simulate, draws: 0 }), 'INVALID_OPTION', /draws/);
    expectError(() => posteriorPredictive(uneven, { simulate: () => {} }), 'INVALID_MODEL', /got undefined/);
    expectError(() => posteriorPredictive(uneven, { simulate, draws: 1e13 }), 'LIMIT_REACHED', /fewer draws/);
  });
});

describe('exportDraws', () => {
  const stateAt = (k) => ({
    noise: { sd: k },
    m: [
      [k, 1, 2],
      [3, 4, 5],
    ],
    groups: [{ up: k > 0 }],
  });
  const chains = chainSample(stateAt, 4, 2);
  const forArviz = (sample, options = {}) =>
    JSON.parse(exportDraws(sample, { format: 'arviz', ...options })).posterior;

  test('gives R its own names, with chains apart', () => {
    expect(exportDraws(chains, { format: 'posterior' }).split('\n')).toEqual([
      '".chain",".iteration",noise.sd,"m[1,1]","m[1,2]","m[1,3]","m[2,1]","m[2,2]","m[2,3]",groups.up[1]',
      '1,1,0,0,1,2,3,4,5,0',
      '1,2,1,1,1,2,3,4,5,1',
      '2,1,2,2,1,2,3,4,5,1',
      '2,2,3,3,1,2,3,4,5,1',
      '',
    ]);
  });

  test('gives ArviZ arrays by chain and draw', () => {
    const byChain = (at) => [[0, 1].map(at), [2, 3].map(at)];
    expect(forArviz(chains)).toEqual({
      'noise.sd': byChain((k) => k),
      m: byChain((k) => stateAt(k).m),
      'groups.up': byChain((k) => [Number(k > 0)]),
    });
  });

  test('picks by weight, and keeps copies from standing together', () => {
    const [draws] = forArviz(uneven, { draws: 400, seed: 1 }).value;
    expect(draws.filter((x) => x === 10)).toHaveLength(300);
    // In random order, 150 neighbours differ, give or take 7.5.
    expect(Math.abs(draws.slice(1).filter((x, k) => x !== draws[k]).length - 150)).toBeLessThan(4 * 7.5);
    expect(forArviz(uneven, { draws: 400, seed: 1 }).value).toEqual([draws]);
    expect(forArviz(weightedSample([1, 2, 3, 4])).value[0].sort()).toEqual([1, 2, 3, 4]);
  });

  test('pads short arrays, and keeps text as text', () => {
    const ragged = chainSample((k) => ({ z: k ? [1, -Infinity] : [2] }), 2, 1);
    expect(exportDraws(ragged, { format: 'arviz' })).toContain('"z":[[[2,NaN],[1,-Infinity]]]');
    const worded = weightedSample([{ '=a"': '=1,"\n' }]);
    expect(forArviz(worded)).toEqual({ '=a"': [['=1,"\n']] });
    expect(exportDraws(worded, { format: 'posterior' })).toContain(`"'=a"""\n1,1,"'=1,""\n"`);
  });

  test('bad input is refused', () => {
    expectError(() => exportDraws(uneven, {} as never), 'INVALID_OPTION', /format must be one of/);
    expectError(() => forArviz(chains, { draws: 2 }), 'INVALID_OPTION', /written whole/);
    expectError(() => forArviz(weightedSample([{ draw: 1 }])), 'INVALID_STATE', /'draw' is a name/);
    expectError(() => forArviz(weightedSample([{ a: 1 }, { a: [1] }])), 'INVALID_STATE', /number of indices/);
    expectError(() => forArviz(weightedSample([new Map([[1e12, 1]])])), 'LIMIT_REACHED', /entries of value/);
  });
});
