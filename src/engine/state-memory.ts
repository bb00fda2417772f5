// Whether the states still show which lineage they belong to, as a fixed or slowly changing part does.
import { isList } from '../errors/checks';
import { probesOf, shareWithinLineages } from '../weights/family-gains';
import type { Population } from './population';

/** A number has forgotten the founders once this much of its variance lies within lineages. */
const FORGOTTEN = 0.85;
/** A state can be of any size, and can contain itself, so only this much of it is read. */
const MOST_PARTS = 64;
const DEEPEST = 4;
/** Stands for the numbers of states in which nothing can be seen to vary, such as those with private fields. */
const HIDDEN = -1;

/** Appends a number for each part of a value. Text gives one that tells labels apart. */
function flatten(value: unknown, numbers: number[], depth: number): number[] {
  if (typeof value === 'number' || typeof value === 'boolean' || typeof value === 'bigint')
    numbers.push(Number(value));
  else if (typeof value === 'string') {
    let code = 0;
    for (let k = 0; k < Math.min(value.length, MOST_PARTS); k++)
      code = (31 * code + value.charCodeAt(k)) % 1009;
    numbers.push(code);
  } else if (typeof value !== 'object' || value === null || depth === DEEPEST) numbers.push(0);
  else {
    const parts = isList(value) ? value : Object.values(value);
    if (parts.length === 0) numbers.push(0);
    for (let k = 0; k < parts.length && numbers.length < MOST_PARTS; k++)
      flatten(parts[k], numbers, depth + 1);
  }
  return numbers;
}

/**
 * The index of a number of the state that remembers the founders of these lineages, if one does. The state is the first
 * `width` columns. The `suspect` remembered last time: if it no longer varies, then one founder's value has taken over.
 */
export function rememberedNumber(
  { logWeights, columns, objects }: Population,
  width: number,
  ends: readonly number[],
  suspect = HIDDEN,
): number | undefined {
  const places = probesOf(logWeights, -Infinity);
  const parts = objects && places.map((place) => flatten(objects[place], [], 0));
  const shareWithin = (index: number): number => {
    const column = columns[index];
    return parts
      ? shareWithinLineages((k) => parts[k][index] ?? 0, places, ends)
      : shareWithinLineages((k) => column[places[k]], places, ends);
  };
  const count = parts?.reduce((most, numbers) => Math.max(most, numbers.length), 0) ?? width;
  let varies = suspect !== HIDDEN && suspect < count;
  if (varies && !(shareWithin(suspect) >= FORGOTTEN)) return suspect;
  for (let index = 0; index < count; index++) {
    const share = index === suspect ? 1 : shareWithin(index);
    if (share < FORGOTTEN) return index;
    varies ||= share >= FORGOTTEN;
  }
  return varies ? undefined : HIDDEN;
}
