import { once } from 'node:events';
import { createServer } from 'node:http';
import { buildSync } from 'esbuild';
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { launchChromium } from './chromium';
import { freePort, launch, program } from './processes';
import { runEverywhere } from './programs/portable.mjs';

let browser;
beforeAll(async () => {
  browser = await launchChromium();
});
afterAll(() => browser?.close());

test.each([
  ['no policy', "script-src 'self' 'unsafe-eval'", true],
  ['WebAssembly alone', "script-src 'self' 'wasm-unsafe-eval'", true],
  ['a policy that forbids WebAssembly', "script-src 'self'", false],
])('a seed gives the results of Node under %s', async (_, policy, simd) => {
  const contents = `import { runEverywhere } from ${JSON.stringify(program('portable.mjs'))}; document.title = JSON.stringify(runEverywhere());`;
  // No tsconfig, so that the package's name leads to the build.
  const [script] = buildSync({
    stdin: { contents, resolveDir: '.' },
    bundle: true,
    minify: true,
    write: false,
    tsconfigRaw: {},
  }).outputFiles;
  const server = createServer(({ url }, response) => {
    const isScript = url === '/script.js';
    response.writeHead(200, {
      'content-type': isScript ? 'text/javascript' : 'text/html',
      'content-security-policy': policy,
    });
    response.end(isScript ? script.text : '<script src="/script.js"></script>');
  }).listen(0, '127.0.0.1');
  onTestFinished(() => void server.close());
  await once(server, 'listening');

  const page = await browser.newPage();
  await page.goto(`http://127.0.0.1:${server.address().port}/`, { timeout: 120_000 });
  const logZs = runEverywhere(!simd).logZs.map((logZ) => expect.closeTo(logZ, 9));
  expect(JSON.parse(await page.title())).toEqual({ simd, logZs, areCompiled: [simd, simd] });
  await page.close();
});

/** Serves bundles of these programs from the build, and opens a page that loads `page.js`. */
async function openBundled(programs) {
  const inputs = [];
  const scripts = Object.entries(programs).map(([name, contents]) => {
    const stdin = { contents, resolveDir: '.' };
    const built = buildSync({
      stdin,
      bundle: true,
      minify: true,
      write: false,
      metafile: true,
      tsconfigRaw: {},
    });
    inputs.push(...Object.keys(built.metafile.inputs).map((path) => `${name}: ${path}`));
    return [`/${name}`, built.outputFiles[0].text];
  });
  const server = createServer(({ url }, response) => {
    const script = new Map(scripts).get(url);
    response.writeHead(200, {
      'content-type': `${script ? 'text/javascript' : 'text/html'}; charset=utf-8`,
      'content-security-policy': "default-src 'self'; script-src 'self' 'wasm-unsafe-eval'",
    });
    response.end(script ?? '<body><script src="/page.js"></script></body>');
  }).listen(0, '127.0.0.1');
  onTestFinished(() => void server.close());
  await once(server, 'listening');
  const page = await browser.newPage({ viewport: { width: 800, height: 600 } });
  onTestFinished(() => page.close());
  const complaints = [];
  page.on('pageerror', (error) => complaints.push(error.message));
  page.on('console', (message) => complaints.push(message.text()));
  await page.goto(`http://127.0.0.1:${server.address().port}/`);
  await page.waitForFunction(() => document.title !== '', undefined, { timeout: 120_000 });
  return { page, complaints, inputs };
}

test("a worker's result reaches the page and is plotted, with its names as text", async () => {
  const name = '<img src=x>&lt;\u00a0"';
  const shared = `const name = ${JSON.stringify(name)}, observations = [0.5, 1.5, null, 4, 3];`;
  const { page, complaints, inputs } = await openBundled({
    'worker.js': `${shared}
      import { normalLogPdf, particleFilter } from 'sequential-monte-carlo';
      const result = particleFilter({
        initial: (rng) => ({ [name]: rng.normal(), z: [0, -Infinity] }),
        transition: (state, t, rng) => ({ [name]: rng.normal(state[name]), z: [t + rng.normal(), -Infinity] }),
        logLikelihood: (y, state) => normalLogPdf(y, state[name], 1),
      }, { seed: 1, particles: 4000, keepSamples: true }).run(observations);
      postMessage(result.toJSON());`,
    'page.js': `${shared}
      import { resultFromJson } from 'sequential-monte-carlo';
      import * as plots from 'sequential-monte-carlo/plot';
      const place = (id) => ({ title: name, element: Object.assign(document.body.appendChild(document.createElement('div')), { id }) });
      new Worker('/worker.js').onmessage = async ({ data }) => {
        const result = resultFromJson(data);
        window.files = [
          await plots.plotBand(result, { ...place('band'), field: name, observations, x: [name, 'b', 'c', 'd', 'e'] }),
          await plots.plotHistograms(result, place('histograms')),
          await plots.plotPairs(result, { ...place('pairs'), fields: [name, 'z[0]'] }),
          await plots.plotTraces({ chains: [result.sample.draw(200, 1)] }, { ...place('traces'), fields: [name] }),
          await plots.plotEffectiveSize(result, place('size')),
        ];
        document.title = 'drawn';
      };`,
  });
  await page.screenshot({ path: 'output/plots.png', fullPage: true });
  expect(await page.locator('div > svg').count()).toBe(5);
  expect(await page.locator('img').count()).toBe(0);
  expect((await page.locator('#band text').allTextContents()).filter((text) => text === name)).toHaveLength(
    3,
  );
  expect((await page.locator('#band svg').boundingBox()).width).toBeLessThan(800);

  // The observed points 0.5 and 4 give the scale, on which the median must follow the Kalman filter.
  const dots = await page
    .locator('#band circle[cy]')
    .evaluateAll((all) => all.map((dot) => dot.cy.baseVal.value));
  const path = await page.locator('#band [aria-label="line"] path').getAttribute('d');
  const medians = [...path.matchAll(/,([\d.]+)/g)].map(
    ([, y]) => 0.5 + (3.5 * (y - dots[0])) / (dots[2] - dots[0]),
  );
  const exact = [1 / 3, 1.0625, 1.0625, 3.1897, 3.0696];
  exact.forEach((mean, k) => expect(Math.abs(medians[k] - mean)).toBeLessThan(0.12));

  const isXml = () =>
    window.files.map(
      (svg) => !new DOMParser().parseFromString(svg, 'image/svg+xml').querySelector('parsererror'),
    );
  expect(await page.evaluate(isXml)).toEqual(Array(5).fill(true));
  expect(
    inputs.filter(
      (path) => /^page.*node_modules\/linkedom\/.*\.js/.test(path) && !path.includes('(disabled)'),
    ),
  ).toEqual([]);
  expect(inputs.filter((path) => /^worker.*plot/.test(path.replace(/: .*node_modules/, ': ')))).toEqual([]);
  expect(complaints).toEqual([]);
});

test('a worker plots once it is given a document, and is told so', async () => {
  const { page, complaints } = await openBundled({
    'worker.js': `
      import { parseHTML } from 'linkedom/worker';
      import { plotFigure } from 'sequential-monte-carlo/plot';
      const figure = { panels: [{ x: 'x', y: 'y', layers: [{ type: 'line', y: [1, 2] }] }] };
      Promise.all([
        plotFigure(figure).catch(({ code, message }) => code + message),
        plotFigure(figure, { document: parseHTML('<html></html>').document }),
      ]).then((outcomes) => postMessage(outcomes));`,
    'page.js': `new Worker('/worker.js').onmessage = ({ data }) => { window.outcomes = data; document.title = 'done'; };`,
  });
  expect(await page.evaluate(() => window.outcomes)).toEqual([
    expect.stringMatching(/^INVALID_STATE.*linkedom\/worker/),
    expect.stringMatching(/^<svg.*aria-label="line"/s),
  ]);
  expect(complaints).toEqual([]);
});

describe('the live page', () => {
  let server, address;
  beforeAll(async () => {
    server = launch(process.execPath, ['examples/browser/serve.mjs', await freePort()]);
    [address] = await server.says(/http:\S+/);
  });
  afterAll(() => void server?.kill());

  async function open(width = 1060) {
    const page = await browser.newPage({ viewport: { width, height: 800 } });
    const errors = [];
    page.on('pageerror', (error) => errors.push(error));
    onTestFinished(async () => {
      await page.close();
      expect(errors).toEqual([]);
    });
    await page.goto(address);
    const statusShows = (pattern) =>
      page.locator('#status', { hasText: pattern }).waitFor({ timeout: 120_000 });
    const scene = () => page.locator('#scene').evaluate((canvas) => canvas.toDataURL());
    return { page, statusShows, scene };
  }

  test('tracks, takes new settings, and never freezes', async () => {
    const { page, statusShows, scene } = await open();
    await statusShows(/Step \d+ of 150.*: 500 particles/);
    const early = await scene();
    await statusShows(/Step [6-9]\d of 150.*off by [01]\./);
    expect(await scene()).not.toBe(early);
    await page.screenshot({ path: 'output/live-page.png' });

    // The filter is on another thread, which is what keeps the page live.
    expect(page.workers().map((worker) => worker.url())).toEqual([`${address}tracker.js`]);
    await page.locator('#particles').fill('9');
    await page.locator('#control').selectOption('partialRejection');
    await statusShows(/Step ([3-9]|\d\d+) of 150.*: 10,000 particles/);
    await page.locator('#pause').click();
    expect(await page.locator('#pause').textContent()).toBe('Go on');

    await page.locator('#particles').fill('3');
    await page.locator('#control').selectOption('reallocate');
    await page.locator('#pause').click();
    await statusShows(/: [1-9]\d particles/);

    // No control could start with fewer particles than were asked for, but one scan has only some 70 explanations.
    await page.locator('#particles').fill('5');
    await page.locator('#status').evaluate((status) => {
      window.statuses = [];
      const record = () => window.statuses.push(status.textContent);
      const watch = () => new MutationObserver(record).observe(status, { childList: true });
      document.querySelector('#control').addEventListener('change', watch);
    });
    await page.locator('#control').selectOption('keepDistinct');
    await page.waitForFunction(() => window.statuses.length >= 10);
    const statuses = await page.evaluate(() => window.statuses);
    expect(statuses[0]).toMatch(/^Step 1 of 150.*: \d\d particles/);
    expect(statuses[9]).toMatch(/^Step 10 of 150.*: 500 particles.*off by [01]\./);
  });

  // One visit, since loading the page is most of the cost.
  test('explains itself on a phone, obeys its controls while paused, and after Back', async () => {
    const { page, statusShows, scene } = await open(390);
    await statusShows(/500 particles, worth \d+ of equal weight/);
    // Chromium's own tree is what a screen reader is given.
    const session = await page.context().newCDPSession(page);
    const { nodes } = await session.send('Accessibility.getFullAXTree');
    const announced = (wanted) => {
      const { name, description } = nodes.find(({ role }) => role?.value === wanted);
      return `${name.value}: ${description?.value}`;
    };
    expect(announced('slider')).toMatch(/^Particles: A particle is/);
    expect(announced('combobox')).toMatch(/^Control: The control is.*Resampling draws/);
    expect(await page.locator('#particles').getAttribute('aria-valuetext')).toBe('500');
    expect(await page.locator('#about-worth').innerText()).toMatch(/worth is the effective sample size/);
    expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBe(390);

    // While paused, a setting replays up to the same step, and a new track shows its first.
    await statusShows(/^Step ([3-9]|\d\d+) /);
    await page.locator('#pause').click();
    await page.locator('#particles').fill('2');
    await statusShows(/^Step ([3-9]|\d\d+) of 150 on track 1: 50 particles/);
    const before = await scene();
    await page.locator('#next').click();
    await statusShows(/^Step 1 of 150 on track 2: 50 particles/);
    expect(await scene()).not.toBe(before);
    await page.locator('#particles').fill('5');
    await statusShows(/^Step 1 of 150 on track 2: 500 particles/);
    await page.locator('#control').selectOption('keepDistinct');
    // Time for three frames, which would show if the run had gone on.
    await page.waitForTimeout(300);
    await statusShows(/^Step 1 of 150 on track 2: \d\d particles/);
    expect(await page.locator('#about-control').innerText()).toMatch(/Distinct histories tries/);

    // Back restores the controls, and the worker must be given what they show.
    await page.locator('#particles').fill('4');
    await page.goto('about:blank');
    await page.addInitScript(() => {
      const { postMessage } = Worker.prototype;
      window.runs = [];
      Worker.prototype.postMessage = function (request) {
        if (request.restart) window.runs.push(request.restart);
        postMessage.call(this, request);
      };
    });
    await page.goBack();
    await statusShows(/^Step/);
    expect(await page.locator('#particles').inputValue()).toBe('4');
    expect(await page.locator('#control').inputValue()).toBe('keepDistinct');
    expect(await page.locator('#count').textContent()).toBe('200');
    expect(await page.evaluate(() => window.runs.at(-1))).toEqual({
      particles: 200,
      control: 'keepDistinct',
      track: 1,
    });
  });
});
