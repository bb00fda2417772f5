import { afterEach, expect, it, vi } from 'vitest';
import { weightedSample } from '../../src';
import { plotBand, plotFigure, plotHistograms, plotPairs, plotTraces } from '../../src/plot';
import { barsOf, expectRefusal, panelsOf, parse, pointsOf, texts } from './reading';

const svgOf = (panel) => plotFigure({ panels: [{ x: 'x', y: 'y', ...panel }] });
const draw = async (panel) => parse(await svgOf(panel));
const ticksOf = (document, axis) => texts(document.querySelector(`[aria-label="${axis}-axis tick label"]`));
const pathOf = (document, mark) => document.querySelector(`[aria-label="${mark}"] path`).getAttribute('d');
const pixelsOf = (document) =>
  [...pathOf(document, 'line').matchAll(/(-?[\d.]+),(-?[\d.]+)/g)].map(([, x, y]) => [+x, +y]);
const samplesOf = (count) => Array.from({ length: count }, (_, k) => weightedSample([k, k + 1, k + 2]));
const log = { label: 'log', log: true };
const dates = ['2020-01-01', '2020-02-01', '2020-07-01'].map((text) => new Date(text));

afterEach(() => vi.unstubAllEnvs());

it('spaces dates by time, the same in every time zone', async () => {
  const pictures = [];
  for (const zone of ['Pacific/Auckland', 'America/Los_Angeles']) {
    vi.stubEnv('TZ', zone);
    pictures.push(await plotBand(samplesOf(3), { x: dates, layers: [{ type: 'rule', x: dates[1] }] }));
  }
  expect(pictures[0]).toBe(pictures[1]);
  const document = parse(pictures[0]);
  const [[a], [b], [c]] = pixelsOf(document);
  expect((b - a) / (c - a)).toBeCloseTo(31 / 182, 3);
  expect(ticksOf(document, 'x').slice(0, 2)).toEqual(['Jan2020', 'Feb']);
});

it('leaves a gap for a missing date, and refuses what dates cannot share an axis with', async () => {
  const line = { type: 'line', x: [dates[0], null, new Date(NaN), dates[2]], y: [1, 2, 3, 4] };
  expect(pathOf(await draw({ layers: [line] }), 'line').match(/M/g)).toHaveLength(2);
  await expectRefusal(svgOf({ layers: [line, { type: 'line', y: [1] }] }), 'INVALID_OPTION', /layers\[1\]/);
  await expectRefusal(svgOf({ x: log, layers: [line] }), 'INVALID_OPTION', /dates cannot have log/);
  await expectRefusal(svgOf({ layers: [{ ...line, x: [1, ...dates] }] }), 'INVALID_OPTION', /x\[0\].*date/);
});

it('gives a name a place each time it recurs, unless only points have it', async () => {
  const x = ['Q1', 'Q2', 'Q3', 'Q4', 'Q1', 'Q2', 'Q3', 'Q4'];
  const y = [1, 2, 3, 4, 5, 6, 7, 8];
  const band = parse(await plotBand(samplesOf(8), { x, observations: y }));
  expect(ticksOf(band, 'x')).toEqual(x);
  for (const mark of ['line', 'dot'])
    expect(pointsOf(panelsOf(band)[0], mark, [0.5, 8.5]).map(([place]) => Math.round(place))).toEqual(y);
  expect(ticksOf(await draw({ layers: [{ type: 'bars', x, y }] }), 'x')).toEqual(x);
  expect(ticksOf(await draw({ layers: [{ type: 'points', x, y }] }), 'x')).toEqual(x.slice(0, 4));
});

it.each([
  [[700, 900], undefined, ['700', '750', '800', '850', '900']],
  [[1, 100], undefined, ['1', '2', '5', '10', '20', '50', '100']],
  [
    [1, 1e4],
    [7, 80, 900],
    ['7', '80', '900'],
  ],
])('labels every tick of a log axis over %j', async (y, ticks, labels) => {
  expect(ticksOf(await draw({ y: { ...log, ticks }, layers: [{ type: 'line', y }] }), 'y')).toEqual(labels);
});

it('on a log axis, leaves a gap for null in a band or error bar, and takes zero to the foot', async () => {
  const ends = (middle) => ({ lower: [1, 1, middle, 1, 1], upper: [9, 9, 9, 9, 9] });
  const layers = (middle) => [
    { type: 'band', ...ends(middle) },
    { type: 'errorBars', y: [3, 3, 3, 3, 3], ...ends(middle) },
  ];
  for (const [middle, pieces, bars] of [
    [null, 2, 4],
    [0, 1, 5],
  ]) {
    const document = await draw({ y: log, layers: layers(middle) });
    expect(pathOf(document, 'area').match(/M/g)).toHaveLength(pieces);
    expect(document.querySelectorAll('[aria-label="rule"] line')).toHaveLength(bars);
  }
});

it('gives a decade one length on two log axes with equalAspect', async () => {
  const layers = [{ type: 'line', x: [1, 1000], y: [1, 10] }];
  const [[x0, y0], [x1, y1]] = pixelsOf(await draw({ x: log, y: log, equalAspect: true, layers }));
  expect((x1 - x0) / (y0 - y1)).toBeCloseTo(3, 2);
});

it.each([
  [1e-310, 3e-310],
  [-1e308, 1.5e308],
  [1.7e12, 1.7e12 + 4],
])('draws %d and %d where the ticks say', async (...y) => {
  const document = await draw({ layers: [{ type: 'line', y }] });
  const ticks = [...document.querySelectorAll('[aria-label="y-axis tick label"] text')];
  const [[p0, v0], [p1, v1]] = ticks.map((tick) => [
    +tick.getAttribute('transform').match(/[\d.]+/g)[1],
    +tick.textContent,
  ]);
  pixelsOf(document).forEach(([, pixel], k) =>
    expect((pixel - p0) / (p1 - p0)).toBeCloseTo(y[k] / (v1 - v0) - v0 / (v1 - v0), 1),
  );
});

it.each([
  [1e-310, 3e-310],
  [0, 5e-324],
  [-1e308, 1.5e308],
  [1, 1 + Number.EPSILON],
])('draws %d and %d in every plot, with distinct labels', async (...y) => {
  const sample = weightedSample(y.map((a) => ({ a, b: a })));
  for (const [svg, mark] of [
    [await plotPairs(sample), 'rect'],
    [await plotTraces({ chains: [y] }), 'line'],
    [await svgOf({ x: log, y: log, equalAspect: true, layers: [{ type: 'points', x: y, y }] }), 'dot'],
  ]) {
    expect(svg).not.toMatch(/NaN|Infinity|not finite/);
    const document = parse(svg);
    expect(document.querySelector(`[aria-label="${mark}"]`).children.length).toBeGreaterThan(0);
    const labels = ticksOf(document, 'y');
    expect(new Set(labels).size).toBe(Math.max(2, labels.length));
  }
});

it('shows by default the numbers that only some states have, big integers and those in maps', async () => {
  const states = [{ n: 1n }, { n: 3n, rates: new Map([['a', 2]]) }];
  const histograms = parse(await plotHistograms(weightedSample(states)));
  expect(texts(histograms)).toEqual(expect.arrayContaining(['n', 'rates.a', '50% not finite']));
  const mean = barsOf(panelsOf(histograms)[0]).reduce((sum, { middle, area }) => sum + middle * area, 0);
  expect(mean).toBeCloseTo(2, 1);
  expect(texts(parse(await plotTraces({ chains: [states] })))).toContain('rates.a');
});
