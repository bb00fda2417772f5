import { expect, it } from 'vitest';
import { Comparison, copyData } from '../../src/shape/copy-data';
import { VALUE_CASES } from './hard-cases-values';

it.each(Object.keys(VALUE_CASES))('%s', (name) => void VALUE_CASES[name]({}));

it.each<[string, (value) => unknown]>([
  ['a zero that takes a sign', (value) => (value.rows[1][0] = -0)],
  ['a longer row', (value) => value.rows[0].push(1)],
  ['an equal object in place of a shared one', (value) => (value.first = [...value.first])],
  ['a last byte', (value) => (value.bytes[4] = 1)],
  ['an entry of a Map', (value) => value.map.set('a', 2)],
  ['a date', (value) => value.date.setTime(1)],
  ['a new field', (value) => (value.more = undefined)],
])('a comparison with a copy notices %s', (_, change) => {
  const rows = [[NaN], [0]];
  const value = {
    rows,
    first: rows[0],
    bytes: new Uint8Array(5),
    map: new Map([['a', 1]]),
    date: new Date(0),
  };
  value.self = value;
  const comparison = new Comparison(value, copyData(value));
  expect(comparison.holds()).toBe(true);
  change(value);
  expect(comparison.holds()).toBe(false);
});
