import fc from 'fast-check';
import { parseHTML } from 'linkedom';
import { expect, it, vi } from 'vitest';
import { plotFigure } from '../../src/plot';
import { histogram } from '../../src/plot/render/shapes';
import { expectRefusal, HOSTILE, parse, texts } from './reading';

const figureOf = (...panels) => ({ panels: panels.map((panel) => ({ x: 'x', y: 'y', ...panel })) });
const draw = async (...panels) => parse(await plotFigure(figureOf(...panels)));
const linePath = (document) => document.querySelector('[aria-label="line"] path').getAttribute('d');

it("keeps users' text as text wherever it goes", async () => {
  const name = '</text><b a="1">&lt;\x01';
  const panels = [
    { title: name, x: name, y: name, layers: [{ type: 'bars', x: [name], y: [1], label: name }] },
    { x: 'x', y: 'y', layers: [{ type: 'cells', rows: [[1]], rowLabels: [name], columnLabels: [name] }] },
  ];
  const svg = await plotFigure({ title: name, subtitle: name, panels });
  expect(svg).not.toContain('<b ');
  expect(svg).not.toContain('\x01');
  const shown = texts(parse(svg));
  expect(shown.filter((text) => text === name.replace('\x01', '\ufffd'))).toHaveLength(9);
});

it('leaves gaps, and writes years without commas', async () => {
  const document = await draw({
    layers: [{ type: 'line', x: [1880, 1900, 1920, 1940, 1960], y: [1, 2, null, 3, 4] }],
  });
  expect(linePath(document).match(/M/g)).toHaveLength(2);
  expect(texts(document)).toContain('1900');
});

it('gives a unit one length on both axes when asked', async () => {
  const document = await draw({ equalAspect: true, layers: [{ type: 'line', x: [0, 4], y: [0, 1] }] });
  const [x0, y0, x1, y1] = linePath(document)
    .match(/[\d.]+/g)
    .map(Number);
  expect((x1 - x0) / (y0 - y1)).toBeCloseTo(4, 2);
});

it('draws every layer, even empty, flat or off a log axis, with no NaN and no complaint', async () => {
  const warn = vi.spyOn(console, 'warn');
  const panels = [[], [5, 5], [0, 1e-3, NaN, 1, -Infinity]].flatMap((y) =>
    [false, true].map((log) => ({
      y: { label: 'y', log },
      layers: [
        ...['line', 'points', 'bars'].map((type) => ({ type, y })),
        { type: 'band', lower: y, upper: y },
        { type: 'errorBars', y, error: y },
        { type: 'histogram', values: y },
        { type: 'rule', y: y[0] ?? NaN },
      ],
    })),
  );
  expect(String(await draw(...panels))).not.toMatch(/NaN|Infinity|undefined/);
  expect(warn).not.toHaveBeenCalled();
  warn.mockRestore();
});

it('draws any numbers at all without NaN', async () => {
  const numbers = fc.array(fc.oneof(fc.double(), fc.constantFrom(0, 1, 1e300, -1e300, 5e-324)), {
    maxLength: 4,
  });
  const property = fc.asyncProperty(numbers, fc.boolean(), async (y, log) => {
    const layers = [
      { type: 'line', x: y, y },
      { type: 'bars', y },
      { type: 'histogram', values: y },
    ];
    const cells = { layers: [{ type: 'cells', rows: [y] }] };
    const svg = await plotFigure(figureOf({ y: { label: 'y', log }, layers }, cells));
    expect(svg).not.toMatch(/NaN|Infinity|undefined/);
  });
  await fc.assert(property, { seed: 1, numRuns: 15 });
});

it.each([
  [{ layers: [{ type: 'line', x: [1], y: [1, 2] }] }, /panels\[0\].*layers\[0\].*x and y.*lengths 1 and 2/],
  [{ layers: [{ type: 'lines', y: [1] }] }, /type must be one of 'line'/],
  [{ layers: [{ type: 'line', y: [1], color: 'red' }] }, /Did you mean 'colour'/],
  [{ layers: [{ type: 'line', y: [1], colour: HOSTILE }] }, /colour must be one of/],
  [{ layers: [{ type: 'band', lower: [1], upper: [1], opacity: HOSTILE }] }, /opacity must be a number/],
  [{ layers: [{ type: 'line', y: [1, '2'] }] }, /y\[1\] must be a number or null/],
  [{ layers: [{ type: 'rule' }] }, /x or y/],
  [{ layers: [{ type: 'errorBars', y: [1], lower: [0] }] }, /both lower and upper/],
  [{ layers: [{ type: 'histogram', values: [1], weights: [-1] }] }, /weights\[0\]/],
  [{ layers: [{ type: 'cells', rows: [[1, 2], [3]] }] }, /rows\[0\] and rows\[1\]/],
  [{ layers: [], height: HOSTILE }, /height must be a number/],
  [{ layers: [], y: { label: 'y', log: true, domain: [0, 1] } }, /two positive numbers/],
  [{ layers: [], x: undefined }, /x must be a label/],
])('refuses a panel that is wrong, and says where: %#', (panel, message) =>
  expectRefusal(plotFigure(figureOf(panel)), 'INVALID_OPTION', message),
);

it('refuses what cannot be drawn legibly, or has nowhere to go', async () => {
  const bars = { layers: [{ type: 'bars', y: new Float64Array(20_001) }] };
  await expectRefusal(plotFigure(figureOf(bars)), 'LIMIT_REACHED', /20000 bars/);
  await expectRefusal(plotFigure({ panels: [], columns: 4, width: 400 }), 'INVALID_OPTION', /at least 600/);
  await expectRefusal(plotFigure({ panels: [] }, { element: null }), 'INVALID_OPTION', /element.*null/);
});

it('gives the same text every time, with ids that differ between plots, and fills an element', async () => {
  const [one, other] = [250, 100].map((height) =>
    figureOf({ height, layers: [{ type: 'line', y: [1, 2] }] }),
  );
  const { document } = parseHTML('<html><body><p>old</p></body></html>');
  const svg = await plotFigure(one, { element: document.body, document });
  expect([...document.body.children].map(({ localName }) => localName)).toEqual(['svg']);
  expect(await plotFigure(one)).toBe(svg);
  const [, id] = svg.match(/ id="(.*?)"/);
  expect(svg).toContain(`url(#${id})`);
  expect(await plotFigure(other)).not.toContain(id);
});

it('weights a histogram, and scales it as a density', () => {
  expect(histogram([0, 4, 1e9], [1, 3, 1e-300], 2)).toEqual([
    { from: 0, to: 2, density: 0.125 },
    { from: 2, to: 4, density: 0.375 },
  ]);
});
