import { show } from '../errors/checks';
import {
  integer,
  oneOf,
  optional,
  type OptionsOf,
  readOptions,
  refuseOptions,
  unchecked,
} from '../errors/options';
import { checkRoom } from '../errors/room';
import { SmcError } from '../errors/smc-error';
import { chainsIn } from '../learning/chains/result';
import { createRng, resolveSeed } from '../random/create-rng';
import type { Seed } from '../random/rng';
import { type Cell, csvOf, type DrawTable, joinedText, tabulate } from '../weights/draw-table';
import { sampleOf } from '../weights/given-sample';
import { nameOfPath, type Path } from '../weights/state-paths';
import { statesOfList } from '../weights/statistics';
import type { WeightedSample } from '../weights/weighted-sample';
import { equalDraws } from './equal-draws';

export const EXPORT_OPTIONS = {
  /** Who is to read the file: `'arviz'` gives JSON for Python's ArviZ, and `'posterior'` gives CSV for R's posterior. */
  format: /* @__PURE__ */ oneOf('arviz', 'posterior'),
  /** How many draws to pick by weight: by default, the sample's effective size. Markov chains are written whole. */
  draws: /* @__PURE__ */ optional(/* @__PURE__ */ integer(1)),
  /** Repeats the picks. Without a seed, each call gives different ones. */
  seed: /* @__PURE__ */ unchecked<Seed | undefined>(),
};

/** The options of {@link exportDraws}. */
export interface ExportOptions extends OptionsOf<typeof EXPORT_OPTIONS, 'format'> {}

/** The names that each reader keeps for itself. */
const RESERVED = { arviz: ['chain', 'draw'], posterior: ['.chain', '.iteration', '.draw', '.log_weight'] };

/**
 * Writes equally weighted draws as the text of a file for Python's ArviZ or R's posterior package.
 *
 * Both rebuild arrays and keep Markov chains apart. A weighted sample becomes one chain, in random order. The
 * manual's page "After the fit" has the line that reads the file in each.
 *
 * Fields are joined by dots, with indices last, so `groups[0].mean` is the first entry of the array `groups.mean`. R
 * counts from 1. Booleans become 1 and 0, and text stays text. A part that a draw lacks is `NA` in R and `NaN` in
 * Python. The JSON has `NaN` and `Infinity` without quotes, which Python reads and `JSON.parse` does not.
 *
 * @param source - A sample, or a result that has one.
 * @param options - The format, the number of draws, and the seed.
 * @example
 * ```ts
 * const fit = temperedSampler({ prior: normal({ mean: 0, sd: 3 }), logLikelihood: (mean) => normalLogPdf(1, mean, 1) });
 * const text = exportDraws(fit, { format: 'arviz', seed: 1 });
 * ```
 */
export function exportDraws(
  source: WeightedSample<unknown> | { readonly sample: WeightedSample<unknown> },
  options: ExportOptions,
): string {
  const sample = sampleOf('exportDraws', source);
  const {
    format,
    draws = Math.round(sample.ess),
    seed,
  } = readOptions('exportDraws', options, EXPORT_OPTIONS);
  const rng = createRng(resolveSeed(seed));
  const chains = chainsIn(sample);
  if (chains) refuseOptions(options, ['draws'], 'for Markov chains, which are written whole');
  const states = chains ? sample.values : equalDraws(sample, draws, rng);
  const iterations = states.length / (chains ?? 1);

  const variables = new Map<string, number[]>();
  const table: DrawTable = {
    states: statesOfList(states),
    weights: new Float64Array(states.length).fill(1),
    labelsAt: (k) => ({ '.chain': Math.floor(k / iterations) + 1, '.iteration': (k % iterations) + 1 }),
    nameOf: (path) => addEntry(variables, path, RESERVED[format]),
    convert: (cell) => (typeof cell === 'boolean' || typeof cell === 'bigint' ? Number(cell) : cell),
  };
  return format === 'posterior' ? csvOf(table) : arvizJson(tabulate(table).rows, variables, iterations);
}

const isIndex = (key: string | number): key is number => Number.isInteger(key) && Number(key) >= 0;

/** R counts from 1. */
function columnName(variable: string, indices: readonly number[]): string {
  return indices.length === 0 ? variable : `${variable}[${indices.map((index) => index + 1).join(',')}]`;
}

/**
 * Names a part of a state, and widens its variable's dimensions to hold it. The readers have arrays but no records,
 * so indices go last: `groups[0].mean` is an entry of `groups.mean`.
 */
function addEntry(variables: Map<string, number[]>, path: Path, reserved: readonly string[]): string {
  const indices = path.filter(isIndex);
  const variable = nameOfPath(path.filter((key) => !isIndex(key)).map(String));
  const lengths = variables.get(variable) ?? indices.map(() => 0);
  if (reserved.includes(variable) || lengths.length !== indices.length) {
    const problem = reserved.includes(variable)
      ? 'is a name that the reader keeps for itself'
      : 'varies in its number of indices';
    throw new SmcError('INVALID_STATE', `The part ${show(variable)} ${problem}. Change it with sample.map.`);
  }
  variables.set(
    variable,
    indices.map((index, k) => Math.max(lengths[k], index + 1)),
  );
  return columnName(variable, indices);
}

/** Each variable is an array by chain, draw and its own indices. Python's reader takes NaN and Infinity bare. */
function arvizJson(
  rows: Record<string, Cell>[],
  variables: Map<string, number[]>,
  iterations: number,
): string {
  const list = (length: number, entryAt: (k: number) => string): string =>
    `[${joinedText(length, entryAt, ',')}]`;
  const entries = [...variables];
  const variableAt = (k: number): string => {
    const [variable, lengths] = entries[k];
    const size = lengths.reduce((product, length) => product * length, rows.length);
    checkRoom(size, { like: '' }, `entries of ${variable}`, 'Use sample.map to keep fewer numbers.');
    const part = (row: Record<string, Cell>, indices: number[]): string => {
      if (indices.length < lengths.length)
        return list(lengths[indices.length], (i) => part(row, [...indices, i]));
      const name = columnName(variable, indices);
      const cell = Object.hasOwn(row, name) ? row[name] : NaN;
      return typeof cell === 'string' ? JSON.stringify(cell) : String(cell);
    };
    const chainAt = (chain: number): string =>
      list(iterations, (i) => part(rows[chain * iterations + i], []));
    return `${JSON.stringify(variable)}:${list(rows.length / iterations, chainAt)}`;
  };
  return `{"posterior":{\n${joinedText(entries.length, variableAt, ',\n')}\n}}\n`;
}
