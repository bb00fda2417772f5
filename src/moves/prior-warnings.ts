// Two kinds of distribution that no proposal on the free scale can sample, and the warnings that say so.
import type { Distribution } from '../distributions/distribution';
import { type Warning, warning } from '../diagnostics/warning';
import { firstInRange } from '../errors/overflow';
import { createRng } from '../random/create-rng';
import { type FreeScale, freeScaleOf, type Part } from '../shape/free-scale';
import { isNearEdge } from '../shape/transforms';
import type { Sample } from '../weights/sample';
import { nameOfPath, valueAt } from '../weights/state-paths';
import type { WeightedSample } from '../weights/weighted-sample';

const PRIOR_DRAWS = 400;
const MOST_LOOKED_AT = 2000;
const EDGE_SHARE = 0.02;

const numbersOf = ({ paths }: FreeScale, state: unknown): Float64Array =>
  Float64Array.from(paths, (path) => valueAt(state, path) as number);

/** The part that each of a scale's numbers belongs to. */
export const partsOfNumbers = ({ parts }: FreeScale): Part[] =>
  parts.flatMap((part) => new Array<Part>(part.width).fill(part));

/** Such a share has few digits left, so its values repeat. Nothing is lost, since the other shares keep theirs. */
export const isNearlyAll = (x: number, { kind }: Part): boolean => kind === 'simplex' && x > 1 - 1e-9;

/** Warns if the prior gives one of a scale's continuous numbers the very same value twice. */
export function pointMassWarnings(prior: Distribution<unknown>, scale: FreeScale): Warning[] {
  const rng = createRng('point masses');
  const parts = partsOfNumbers(scale);
  const draws = Array.from({ length: PRIOR_DRAWS }, () =>
    numbersOf(
      scale,
      firstInRange(() => prior.sample(rng)),
    ),
  ).filter((numbers) => !isNearEdge(scale, numbers));
  for (const [k, path] of scale.paths.entries()) {
    const sorted = Float64Array.from(draws, (numbers) => numbers[k]).sort();
    const value = sorted.find(
      (x, i) => x === sorted[i + 1] && Math.abs(x) < Number.MAX_VALUE && !isNearlyAll(x, parts[k]),
    );
    if (parts[k].kind === 'integers' || value === undefined) continue;
    const message = `The prior gives ${nameOfPath(path)} the exact value ${value} again and again, but the proposals treat it as a continuous number, so the answer is wrong. Split it into two parameters, a continuous value and a whole number that switches it on or off, or use a move of your own.`;
    return [warning('POINT_MASS', message)];
  }
  return [];
}

/** Warns of mass at the support's edge, which a method misses if it reaches states only by proposing them. */
export function edgeWarnings<State>(
  sample: WeightedSample<State>,
  { support }: Pick<Distribution<State>, 'support'>,
): Warning[] {
  if (support === undefined || sample.ess === 0) return [];
  const scale = freeScaleOf(support);
  if (scale.parts.every(({ low, high }) => low === -Infinity && high === Infinity)) return [];
  const { states, size, weights } = sample as unknown as Sample<State>;
  let [near, total] = [0, 0];
  for (let i = 0; i < size; i += Math.ceil(size / MOST_LOOKED_AT)) {
    total += weights[i];
    if (weights[i] > 0 && isNearEdge(scale, numbersOf(scale, states.at(i)))) near += weights[i];
  }
  if (!(near > EDGE_SHARE * total)) return [];
  const message = `${Math.round((100 * near) / total)}% of the sample lies extremely close to a bound of the support. Values that are closer still round to the bound and cannot be proposed, so the answer leaves them out. Use the logarithm or logit of that number as your parameter, or use a prior with less mass near the bound.`;
  return [warning('EDGE_MASS', message)];
}
