import { isList, reject } from '../errors/checks';
import { readOptions } from '../errors/options';
import { type Field, fieldsOf, noteOfCut, truthsOf } from './fields';
import { isDrawable, type Layer, PALETTE } from './figure';
import { plotReadyMade } from './plot-figure';
import { type FieldOptions, fieldOptions } from './plot-posterior';
import { extremesOf } from './render/thinning';

const MAX_TRACES = 24;
const MAX_CHAINS = /* @__PURE__ */ Object.keys(PALETTE).length;
/** A longer chain is cut into this many stretches, each drawn by its extremes. */
const STRETCHES = 600;

/**
 * Draws each parameter along each Markov chain, to show whether the chains have settled and agree.
 *
 * It shows up to 24 parameters and 8 chains.
 *
 * @param source - The result of `pmmh` or `particleGibbs`, or anything with a list of draws for each chain.
 * @param options - The fields to show, values to mark, and where to draw.
 * @returns The text of an SVG file.
 * @example
 * ```ts
 * const rng = createRng(1);
 * const chain = () => Array.from({ length: 200 }, () => ({ rate: rng.normal(2, 0.1) }));
 * const svg = await plotTraces({ chains: [chain(), chain()] }, { truth: { rate: 2 } });
 * ```
 */
export async function plotTraces<State>(
  source: { readonly chains: readonly ArrayLike<State>[] },
  options: FieldOptions<NoInfer<State>> = {},
): Promise<string> {
  const settings = readOptions('plotTraces', options, fieldOptions<State>());
  const chains = source?.chains;
  if (!isList(chains) || chains.length === 0 || !chains.every((chain) => isList(chain) && chain.length > 0))
    reject('The source of plotTraces', 'a result whose chains each hold draws', source, 'INVALID_ARGUMENT');
  // A chain that is no array makes its draws as they are read, all of one shape.
  const draws = chains.flatMap((chain): unknown[] => (Array.isArray(chain) ? chain : [chain[0]]));
  const all = fieldsOf(draws, settings.fields);
  const truths = truthsOf(settings.truth, all);
  const fields = all.slice(0, MAX_TRACES);
  const traces = chains.slice(0, MAX_CHAINS).map((chain) => tracesOf(chain, fields));

  const firstMarked = fields.find(({ name }) => truths.has(name))?.name;
  const panels = fields.map(({ name }, f) => {
    const lines = traces.map(({ lines }, c): Layer => {
      const label = f === 0 && chains.length > 1 ? `chain ${c + 1}` : undefined;
      return { type: 'line', ...lines[f], label, width: 1, opacity: 0.8 };
    });
    const [y, label] = [truths.get(name), name === firstMarked ? 'truth' : undefined];
    const layers = [...lines, y !== undefined && { type: 'rule' as const, y, label }];
    return { x: 'draw', y: name, layers, height: fields.length === 1 ? 250 : 120 };
  });
  const columns = fields.length > 4 && (settings.width ?? Infinity) >= 600 ? 2 : 1;
  return plotReadyMade({ panels, columns, width: columns === 1 ? 900 : 1100 }, settings, [
    noteOfCut(MAX_TRACES, all.length, 'fields'),
    noteOfCut(MAX_CHAINS, chains.length, 'chains'),
    traces.some(({ hasGaps }) => hasGaps) && 'Draws that are not finite are left out',
  ]);
}

/** Each draw is read once and none is kept, since a long chain makes its draws as they are read. */
function tracesOf(
  chain: ArrayLike<unknown>,
  fields: readonly Field[],
): { lines: { x: number[]; y: number[] }[]; hasGaps: boolean } {
  const lines = fields.map(() => ({ x: [] as number[], y: [] as number[] }));
  const length = Math.ceil(chain.length / STRETCHES);
  let hasGaps = false;
  for (let start = 0; start < chain.length; start += length) {
    const draws = Array.from({ length: Math.min(length, chain.length - start) }, (_, k) => chain[start + k]);
    fields.forEach(({ read }, f) => {
      const values = draws.map((draw) => read(draw));
      hasGaps ||= !values.every(isDrawable);
      for (const k of extremesOf(values)) {
        lines[f].x.push(start + k + 1);
        lines[f].y.push(values[k]);
      }
    });
  }
  return { lines, hasGaps };
}
