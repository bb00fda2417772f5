import { readdirSync, readFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import * as smc from 'sequential-monte-carlo';
import { afterAll, beforeAll, describe, expect, test, vi } from 'vitest';
import { WARNINGS } from '../../src/diagnostics/registry';
import { launchChromium } from './chromium';
import { launch } from './processes';

const urlOf = (path) => pathToFileURL(resolve('site', path)).href;
const reference = (kind, name) => `${kind}/sequential-monte-carlo.${name}.html`;
const read = (path) => readFileSync(resolve('site', path), 'utf8');
const valuesOf = (attribute, html) =>
  [...html.matchAll(new RegExp(` ${attribute}="([^"]*)"`, 'g'))].map(([, value]) => value);

let browser, page, files, pages;
beforeAll(async () => {
  // CI builds the site beside its other steps, and waits for it.
  if (!process.env.SITE_IS_BUILT) {
    const { code, output, errors } = await launch('npm', ['run', 'docs']).ended;
    expect(code, output + errors).toBe(0);
  }
  files = readdirSync('site', { recursive: true });
  pages = files.filter((path) => path.endsWith('.html'));
  browser = await launchChromium();
  page = await browser.newPage({ viewport: { width: 390, height: 800 } });
});
afterAll(() => browser?.close());

describe('search', () => {
  /** The first three results. */
  const search = (query) =>
    page.evaluate((value) => {
      const field = document.querySelector('#tsd-search-input');
      Object.assign(field, { value }).dispatchEvent(new Event('input'));
      return [...document.querySelectorAll('#tsd-search-results a')].slice(0, 3).map(({ href }) => href);
    }, query);

  beforeAll(async () => {
    await page.goto(urlOf('index.html'));
    // The page waits for a pause in the typing, which for all the codes would add up to ten seconds.
    await page.evaluate(() => void (window.setTimeout = (act) => act()));
    await vi.waitUntil(async () => (await search('smc')).length > 0, 60_000);
  });

  test('finds the row of every warning and error code', async () => {
    const errorCodes = readFileSync('src/errors/smc-error.ts', 'utf8').match(/(?<=\| ')[A-Z_]+/g);
    expect(errorCodes).toContain('ABORTED');
    for (const code of [...Object.keys(WARNINGS), ...errorCodes])
      expect(await search(code)).toContainEqual(expect.stringMatching(`/errors.html#.+:~:text=${code}$`));
  });

  test('finds a section on resampling', async () => {
    expect(await search('resampling')).toContainEqual(expect.stringMatching(/documents\/.*#.*resampl/));
  });
});

describe('the reference', () => {
  const prior = smc.normal({ mean: 0, sd: 1 });
  const bayesian = { prior, logLikelihood: (x) => smc.normalLogPdf(1, x, 0.1) };
  const online = { prior, logLikelihood: (y, x) => smc.normalLogPdf(y, x, 1) };
  const simulator = { prior, simulate: (x, rng) => rng.normal(x, 1), distance: Math.abs };
  const path = { initial: prior, logTarget: (x, t) => -0.5 * (x * 1.5 ** t) ** 2 };
  const walk = {
    initial: (rng) => rng.normal(),
    transition: (x, t, rng) => rng.normal(x, 1),
    logLikelihood: online.logLikelihood,
  };
  const data = [1, 2, 0, 3, 1, 4];
  const RUNS = {
    TemperedOptions: (options) => smc.temperedSampler(bayesian, options),
    RareEventOptions: (options) =>
      smc.rareEventSampler({ prior, score: (x) => x }, { ...options, threshold: 1 }),
    AbcOptions: (options) => smc.abcSampler(simulator, { ...options, tolerance: 0.5 }),
    AnnealingOptions: (options) => smc.annealingOptimizer({ prior, cost: (x) => x * x }, options),
    PopulationMonteCarloOptions: (options) => smc.populationMonteCarlo(bayesian, options),
    SamplerOptions: (options) => smc.smcSampler(path, { ...options, steps: 4 }),
    SequentialBayesOptions: (options) => smc.sequentialBayes(online, options).run(data),
    ParticleFilterOptions: (options) => smc.particleFilter(walk, options).run(data),
  };

  /** The default that an option's description states, if it is a number, a string or a control. */
  function defaultIn(text) {
    if (/resampling at every step/.test(text)) return smc.resample({ when: smc.essBelow(1 - 1e-12) });
    if (/resampling when the effective size falls below\s+half/.test(text)) return smc.resample();
    const [, number, word] = text.match(/[:.]\s(?:(\d[\d,.e-]*)|'(\w+)') by default/) ?? [];
    return number ? Number(number.replaceAll(',', '')) : word;
  }

  test.each(Object.entries(RUNS))('states the defaults that a run takes in %s', async (name, run) => {
    await page.goto(urlOf(reference('interfaces', name)));
    const members = await page.$$eval('.tsd-member', (all) =>
      all.map((member) =>
        ['h3 > span', '.tsd-comment'].map((part) => member.querySelector(part).textContent),
      ),
    );
    const defaults = members.map(([option, text]) => [option, defaultIn(text)]);
    const stated = Object.fromEntries(defaults.filter(([, value]) => value !== undefined));
    for (const [option] of members)
      if (['particles', 'control', 'moveWhen'].includes(option)) expect(stated).toHaveProperty(option);
    expect(stated.particles).toBeGreaterThan(0);
    const [given, leftOut] = [run({ ...stated, seed: 1 }), run({ seed: 1 })];
    expect([given.logZ, given.history]).toEqual([leftOut.logZ, leftOut.history]);
  });

  test('shows no initialiser from the source as a default', () => {
    const initialiser =
      /<span(?: class="tsd-signature-symbol")?> = (\.\.\.|(?!true|false|null|Infinity)[a-z]\w*)</i;
    expect(pages.filter((path) => initialiser.test(read(path)))).toEqual([]);
  });

  test('links every function to a guide, and the guides link back', () => {
    const functions = pages.filter((path) => path.startsWith('functions'));
    expect(functions.filter((path) => !read(path).includes('href="../documents/'))).toEqual([]);
    expect(read('functions/sequential-monte-carlo_compile.compileFilterModel.html')).toContain(
      '/compiled.html#',
    );
    expect(read('documents/filters.html')).toContain(`${reference('functions', 'particleFilter')}"><code>`);
  });
});

test('every link lands on a file that is not Markdown, and on its anchor', () => {
  const anchors = new Map(files.map((path) => [urlOf(path), new Set()]));
  for (const path of pages) anchors.set(urlOf(path), new Set(valuesOf('id', read(path))));
  const lands = ({ protocol, href, hash }) => {
    if (protocol !== 'file:') return true;
    const file = href.replace(/[#?].*/, '').replace(/\/$/, '/index.html');
    const ids = anchors.get(file);
    return ids && !file.endsWith('.md') && (!hash || ids.has(decodeURIComponent(hash.slice(1))));
  };
  const dead = pages.flatMap((path) => {
    // A script draws the icons.
    const links = new Set(valuesOf('href', read(path).replace(/<use [^>]*>/g, '')));
    const base = urlOf(path);
    return [...links].filter((link) => !lands(new URL(link, base))).map((link) => `${path}: ${link}`);
  });
  expect(dead).toEqual([]);
});

test('no page scrolls sideways on a phone, and the menu opens on the screen', async () => {
  const isReference = (path) => /^(functions|interfaces|types|variables)/.test(path);
  const longestNames = pages.filter(isReference).sort((a, b) => b.length - a.length);
  const sample = longestNames.filter((_, rank) => rank < 3 || rank % 60 === 0);
  const wide = [];
  // Only a page that is itself a file may load the style sheets.
  await page.goto(urlOf('index.html'));
  for (const path of [...pages.filter((one) => !isReference(one)), ...sample]) {
    // Without scripts, which would load the search index for every page.
    await page.setContent(
      read(path)
        .replace(/<script.*?<\/script>/gs, '')
        .replace('<head>', `<head><base href="${urlOf(path)}">`),
    );
    if ((await page.evaluate(() => document.documentElement.scrollWidth)) > 390) wide.push(path);
  }
  expect(wide).toEqual([]);

  await page.goto(urlOf('documents/errors.html'));
  await page.click('#tsd-toolbar-menu-trigger');
  const menu = page.locator('.col-sidebar');
  await expect
    .poll(async () => Math.round((await menu.boundingBox()).x), { timeout: 10_000 })
    .toBeLessThan(100);
  expect(await menu.isVisible()).toBe(true);
});
