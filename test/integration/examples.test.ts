import { execFile } from 'node:child_process';
import { readdirSync, readFileSync, utimesSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { expect, test } from 'vitest';
import { scratchFolder } from './processes';

const folder = scratchFolder();
const names = readdirSync('examples').filter((file) => file.endsWith('.ts'));
const run = (...args) => promisify(execFile)('node_modules/.bin/ts-node', args);

test('ts-node sees an edit that keeps the size and the date, and reports bad syntax each time', async () => {
  const file = join(folder, 'edited.ts');
  const runText = (text) => {
    writeFileSync(file, text);
    utimesSync(file, 1, 1);
    return run('--project', 'tsconfig.json', file);
  };
  for (const digit of ['1', '2'])
    expect((await runText(`console.log('${digit}');`)).stdout).toBe(`${digit}\n`);
  for (let tries = 0; tries < 2; tries++) await expect(runText('const x = ;')).rejects.toThrow(/TS1109/);
});

test.concurrent.for(names)('%s runs at a small size, and has help', async (name, { expect }) => {
  const out = join(folder, name);
  const result = await run(`examples/${name}`, '--quick', '--seed', '2', '--out', out);
  const help = await run(`examples/${name}`, '--help');
  expect(result.stdout).toMatch(/\d\.\d/);
  if (name === 'volatility.ts') expect(result.stdout).toMatch(/compiled to native code/);
  expect(result.stdout).not.toMatch(/NaN|undefined/);
  expect(help.stdout).toMatch(/--particles.*--seed|--seed.*--particles/s);
  const plots = readdirSync(out).map((file) => readFileSync(join(out, file), 'utf8'));
  expect(plots.length).toBeGreaterThan(0);
  for (const plot of plots) expect(plot).toMatch(/<svg.*<\/svg>/s);
});
