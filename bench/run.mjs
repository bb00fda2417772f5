// Usage: npm run bench -- [WORKLOAD...] [--only PART] [--particles N] [--json]
import { execFileSync } from 'node:child_process';
import { readdirSync } from 'node:fs';
import { cpus } from 'node:os';
import { parseArgs } from 'node:util';
import { benchPath } from './harness.mjs';

const workloads = readdirSync(benchPath('workloads')).map((file) => file.replace('.mjs', ''));

function refuse(problem) {
  console.error(
    `${problem}\nUsage: npm run bench -- [${workloads.join(' | ')}]... [--only PART] [--particles N] [--json] [--no-build]`,
  );
  process.exit(1);
}

function readArguments() {
  const options = {
    json: { type: 'boolean' },
    only: { type: 'string' },
    particles: { type: 'string' },
    'no-build': { type: 'boolean' },
  };
  try {
    return parseArgs({ options, allowPositionals: true });
  } catch (error) {
    return refuse(error.message);
  }
}

const { values, positionals } = readArguments();
const names = positionals.length > 0 ? positionals : workloads;
const particles = values.particles === undefined ? undefined : Number(values.particles);
for (const name of names) if (!workloads.includes(name)) refuse(`There is no workload '${name}'.`);
if (particles !== undefined && !(Number.isInteger(particles) && particles > 0))
  refuse('--particles takes a whole number above 0.');

if (!values['no-build'])
  execFileSync(process.execPath, [benchPath('../scripts/build.mjs')], { stdio: 'inherit' });
if (!values.json) console.log(`${cpus()[0].model}, ${cpus().length} cores, Node ${process.version}`);

const rounded = (row) =>
  Object.fromEntries(
    Object.entries(row).map(([key, value]) => [
      key,
      typeof value === 'number' ? Number(value.toPrecision(key.startsWith('log') ? 7 : 3)) : value,
    ]),
  );

const results = {};
for (const name of names) {
  // A workload is `measure({ particles })`, which returns one row of figures for each implementation.
  // One that has `parts` is also told of `only`.
  const { title, measure, parts = {} } = await import(`./workloads/${name}.mjs`);
  const { only } = values;
  if (only !== undefined && !Object.hasOwn(parts, only))
    refuse(`${name} has no part '${only}'. It has: ${Object.keys(parts).join(', ') || 'none'}.`);
  const rows = Object.entries(await measure({ particles, only })).filter(([, row]) => row !== undefined);
  results[name] = Object.fromEntries(rows);
  if (values.json) continue;
  console.log(`\n${title}`);
  console.table(Object.fromEntries(rows.map(([key, row]) => [key, rounded(row)])));
}
if (values.json) console.log(JSON.stringify(names.length === 1 ? results[names[0]] : results));
