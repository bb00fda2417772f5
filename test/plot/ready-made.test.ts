import { describe, expect, it } from 'vitest';
import { kalmanFilter, mixtureKalmanFilter, particleFilter, weightedSample } from '../../src';
import {
  plotBand,
  plotEffectiveSize,
  plotHistograms,
  plotPairs,
  plotPredictive,
  plotTraces,
} from '../../src/plot';
import { barsOf, expectRefusal, HOSTILE, panelsOf, parse, pointsOf, texts } from './reading';

const near = (points) => points.map((point) => point.map((value) => expect.closeTo(value, 1)));
const range = (length, make = (k) => k) => Array.from({ length }, (_, k) => make(k));
const walk = { initial: (rng) => rng.normal(), transition: (x, t, rng) => rng.normal(x) };
const diedOut = particleFilter(
  { ...walk, logLikelihood: (y, x) => (y > 5 ? -Infinity : -((y - x) ** 2)) },
  { particles: 50, seed: 1, keepSamples: true, onExtinction: 'stop' },
).run([0, 3, 1, 9]);

describe('plotBand', () => {
  const samples = [0, 10].map((shift) =>
    weightedSample(
      [1, 2, 3, 4, 5].map((value) => ({ a: 0, z: [0, value + shift] })),
      [0.15, 0.05, 0.1, 0.3, 0.4].map(Math.log),
    ),
  );

  it('draws weighted quantiles of a named entry or a statistic, with observations', async () => {
    for (const field of ['z[1]', ({ z }) => z[1]]) {
      const plot = parse(await plotBand(samples, { field, interval: 0.5, x: [7, 9], observations: [2] }));
      expect(pointsOf(plot, 'area').sort((a, b) => a[1] - b[1])).toEqual(
        near([
          [7, 3],
          [7, 5],
          [9, 13],
          [9, 15],
        ]),
      );
      expect(pointsOf(plot, 'line')).toEqual(
        near([
          [7, 4],
          [9, 14],
        ]),
      );
      expect(pointsOf(plot, 'dot')).toEqual(near([[7, 2]]));
      expect(texts(plot)).toContain('50% interval');
    }
  });

  it("gives Kalman rows and mixture particles their whole spread, at the rows' times", async () => {
    const system = { transition: 1, transitionCovariance: 100, observation: 1, observationCovariance: 1 };
    const initial = { mean: 5, covariance: 200 };
    const filters = [
      kalmanFilter({ initial, ...system }),
      mixtureKalmanFilter({ initial, regimes: [system] }, { particles: 3, keepSamples: true }),
    ];
    for (const filter of filters) {
      filter.update(null);
      const plot = parse(await plotBand(filter.run([null, null])));
      const [first, second] = [400, 500].map((variance) => 1.959964 * Math.sqrt(variance));
      expect(pointsOf(plot, 'area').sort((a, b) => a[1] - b[1])).toEqual(
        near([
          [3, 5 - second],
          [2, 5 - first],
          [2, 5 + first],
          [3, 5 + second],
        ]),
      );
    }
  });

  it('leaves a gap, and says so, at an extinction or an infinite end', async () => {
    expect(await plotBand(diedOut)).toContain('No band at 1 of 4 steps');
    const infinite = [weightedSample([1, 2, 3, Infinity]), weightedSample([1, 2, 3, 4])];
    expect(await plotBand(infinite)).toContain('No band at 1 of 2 steps');
    expect(await plotBand(infinite, { interval: 0.4 })).not.toContain('No band');
  });

  it('says what is missing or wrong', async () => {
    await expectRefusal(plotBand({ ...diedOut, samples: [] }), 'INVALID_ARGUMENT', /keepSamples/);
    await expectRefusal(plotBand([]), 'INVALID_ARGUMENT', /length 0/);
    await expectRefusal(plotBand([diedOut.sample]), 'EXTINCTION', /every step/);
    await expectRefusal(plotBand(samples), 'INVALID_OPTION', /one of 'a', 'z\[0\]', 'z\[1\]'/);
    await expectRefusal(plotBand(samples, { field: 'b' }), 'INVALID_OPTION', /no 'b'/);
    await expectRefusal(plotBand(samples, { interval: 95 }), 'INVALID_OPTION', /below 1/);
    await expectRefusal(plotBand(samples, { x: [1] }), 'INVALID_OPTION', /each of the 2 steps/);
    await expectRefusal(plotBand(samples, { truth: [1, 2, 3] }), 'INVALID_OPTION', /no longer/);
  });
});

describe('plotHistograms and plotPairs', () => {
  it('weigh the values, centre bars on whole numbers, and report what is not finite', async () => {
    const sample = weightedSample([2, 5, Infinity, 1e9], [0, Math.log(3), 0, -Infinity]);
    const plot = parse(await plotHistograms({ sample }));
    const bars = barsOf(plot).filter(({ area }) => area > 1e-3);
    expect(bars).toEqual(
      [
        [2, 0.25],
        [5, 0.75],
      ].map(([middle, area]) => ({ middle: expect.closeTo(middle, 2), area: expect.closeTo(area, 2) })),
    );
    expect(texts(plot)).toContain('20% not finite');
  });

  it('show the body of a heavy-tailed law, at its true height', async () => {
    const cauchy = weightedSample(range(2000, (k) => Math.tan(Math.PI * ((k + 0.5) / 2000 - 0.5))));
    const bars = barsOf(parse(await plotHistograms(cauchy)));
    const half = (bars[1].middle - bars[0].middle) / 2;
    expect(half).toBeLessThan(1);
    for (const { middle, area } of bars)
      expect(area).toBeCloseTo((Math.atan(middle + half) - Math.atan(middle - half)) / Math.PI, 2);
  });

  it('draw pairs by weight, with each field on its own axis', async () => {
    const sample = weightedSample(
      [
        { a: 1, b: 20 },
        { a: 3, b: 10 },
      ],
      [0, Math.log(3)],
    );
    const panels = panelsOf(parse(await plotPairs(sample)));
    expect(panels).toHaveLength(3);
    const dots = pointsOf(panels[1], 'dot').map((dot) => dot.map(Math.round).join());
    expect(['1,20', '3,10'].map((place) => dots.filter((dot) => dot === place).length)).toEqual([200, 600]);
  });

  it('name fields as summary() does, and mark the truth', async () => {
    const sample = weightedSample([1, 2].map((k) => ({ z: [k, -k], zeta: k, noise: { sd: k } })));
    const names = sample.summary().map(({ name }) => name);
    const shown = async (options) =>
      texts(parse(await plotHistograms(sample, options))).filter((text) => names.includes(text));
    expect(await shown()).toEqual(names);
    expect(await shown({ fields: ['noise', 'z'] })).toEqual(['noise.sd', 'z[0]', 'z[1]']);
    const marked = parse(await plotHistograms(sample, { fields: ['z'], truth: { 'z[1]': 30 } }));
    expect(
      panelsOf(marked).map((panel) => panel.querySelectorAll('[aria-label="rule"] line').length),
    ).toEqual([0, 1]);
    await expectRefusal(plotHistograms(sample, { truth: { y: 1 } }), 'INVALID_OPTION', /truth/);
    await expectRefusal(plotHistograms(sample, { fields: { f: () => [1] } }), 'INVALID_ARGUMENT', /'f'/);
  });

  it('refuse what has nothing to show', async () => {
    await expectRefusal(plotHistograms(diedOut), 'EXTINCTION', /nothing for plotHistograms/);
    await expectRefusal(plotPairs({ sample: {} }), 'INVALID_ARGUMENT', /resultFromJson/);
    await expectRefusal(plotPairs(weightedSample(['a'])), 'INVALID_ARGUMENT', /no numbers/);
  });
});

it('plotTraces keeps the one wild draw of a long chain, at its place', async () => {
  const chain = range(30_000, (k) => ({ a: k === 20_000 ? 50 : k === 5 ? Infinity : k % 2 }));
  const plot = parse(await plotTraces({ chains: [chain] }));
  const points = pointsOf(plot, 'line');
  expect(points.length).toBeLessThanOrEqual(1200);
  expect(points.filter(([, y]) => y > 2)).toEqual([[expect.closeTo(20_001, -1), expect.closeTo(50, 1)]]);
  expect(texts(plot)).toContain('Draws that are not finite are left out');
  await expectRefusal(plotTraces({ chains: [[]] }), 'INVALID_ARGUMENT', /draws/);
});

it('shows the first of 200 parameters, and says so', async () => {
  const plot = parse(await plotTraces({ chains: [[{ b: range(200) }]] }));
  expect(panelsOf(plot)).toHaveLength(24);
  expect(texts(plot)).toContain('The first 24 of 200 fields');
});

it('plotEffectiveSize draws the lower size of each step, and marks resampling', async () => {
  const history = range(40, (k) => ({
    t: k + 3,
    ess: 90,
    essBeforeControl: k === 1 ? 20 : undefined,
    resampled: k === 1 || k === 5,
  }));
  const plot = parse(await plotEffectiveSize({ history }));
  expect(pointsOf(plot, 'line').slice(0, 2)).toEqual(
    near([
      [3, 90],
      [4, 20],
    ]),
  );
  expect(pointsOf(plot, 'dot')).toEqual(
    near([
      [4, 20],
      [7, 90],
    ]),
  );
  expect(await plotEffectiveSize(diedOut)).not.toMatch(/NaN/);
  await expectRefusal(plotEffectiveSize({ history: [] }), 'INVALID_ARGUMENT', /keepHistory/);
});

it('keeps titles, labels and the names of fields as text', async () => {
  const states = [1, 2].map((value) => ({ [HOSTILE]: value }));
  const sample = weightedSample(states);
  const options = { title: HOSTILE, subtitle: HOSTILE };
  for (const [svg, count] of [
    [await plotBand([sample], { ...options, xLabel: HOSTILE, x: [HOSTILE] }), 5],
    [await plotHistograms(sample, options), 3],
    [await plotPairs(sample, options), 3],
    [await plotTraces({ chains: [states] }, options), 3],
    [await plotEffectiveSize(diedOut, options), 2],
  ]) {
    expect(svg).not.toContain('<img');
    expect(texts(parse(svg)).filter((text) => text === HOSTILE)).toHaveLength(count);
  }
});

describe('plotPredictive', () => {
  const simulations = weightedSample(
    [
      [10, 0, 1],
      [12, 0, 2],
      [14, 0, 3],
    ],
    [0.1, 0.2, 0.7].map(Math.log),
  );

  it('sets the data against weighted simulations, in order of their medians', async () => {
    const svg = await plotPredictive(simulations, { observations: [11, null, 5], label: HOSTILE });
    const [together, each] = panelsOf(parse(svg));
    expect(pointsOf(together, 'line').at(-1)).toEqual(near([[11, 1]])[0]);
    expect(pointsOf(each, 'line')).toEqual(
      near([
        [1, 3],
        [2, 14],
      ]),
    );
    expect(pointsOf(each, 'dot')).toEqual(
      near([
        [1, 5],
        [2, 11],
      ]),
    );
    expect(pointsOf(each, 'area')).toEqual(
      expect.arrayContaining(
        near([
          [1, 1],
          [2, 10],
        ]),
      ),
    );
    expect(texts(parse(svg))).toContain(HOSTILE);
  });

  it('refuses simulations that do not match the data', async () => {
    await expectRefusal(plotPredictive(simulations, { observations: [1] }), 'INVALID_ARGUMENT', /as long as/);
    await expectRefusal(
      plotPredictive(weightedSample([[NaN]]), { observations: [1] }),
      'INVALID_ARGUMENT',
      /Entry 0/,
    );
    await expectRefusal(plotPredictive(simulations, { observations: [null] }), 'INVALID_OPTION', /finite/);
  });
});
