// Follows lineages through systematic resampling. It keeps the particles in order, so a lineage is a run of neighbours,
// and a few boundaries stand for the whole genealogy.
//
// A cohort is one division of the particles into lineages. In a long run one lineage takes over, so a younger cohort is
// kept beside the one in use. It takes that one's place once it has aged, and the states no longer show which of its
// lineages they came from. The variance that only the older cohort saw is then added to `earlier`.
import { isList } from '../../errors/checks';
import {
  type Cohort,
  type CohortRecord,
  isVarianceUnknown,
  varianceOfGains,
  probesOf,
  shareWithinLineages,
} from '../../weights/errors/lineages';
import type { Population } from '../particles/population';

/** The cohort in use, and the one that will replace it. Each resampling makes a new record. */
export interface Cohorts extends CohortRecord {
  readonly younger?: Cohort | undefined;
  /** Which number of the state last held back a renewal. */
  readonly remembered?: number | undefined;
}

/** A cohort has aged when its concentration has risen by this, which is about the variance that log Z has gained. */
const AGED = 0.05;
/** With many particles cohorts age slowly, so one that has collapsed is replaced after this many resamplings. */
const RECOVERY = 8;
const COLLAPSED = 1 / 4;
/** More lineages would narrow the intervals by only a few per cent. */
const LINEAGES = { fewest: 32, most: 128 };

function found(size: number): Cohort {
  const count = Math.min(size, LINEAGES.most, Math.max(LINEAGES.fewest, Math.round(Math.sqrt(size))));
  const ends: number[] = [];
  const gains: number[] = [];
  for (let k = 1; k <= count; k++) {
    ends.push(Math.floor((k * size) / count));
    gains.push(0);
  }
  return { ends, gains, concentration: 1 / count, age: 0 };
}

export function firstCohorts(size: number): Cohorts {
  return { cohort: found(size), earlier: { variance: 0, noise: 0 }, isRenewed: false };
}

function hasAged({ concentration, ends }: Cohort): boolean {
  return concentration > 1 / ends.length + AGED;
}

/** Before a resampling, lets the younger cohort take over if it may. The state is the first `width` columns. */
export function renewed(cohorts: Cohorts, population: Population, width: number): Cohorts {
  const { cohort, younger, earlier, isRenewed, bias } = cohorts;
  if (younger === undefined) return cohorts;
  if (!hasAged(younger) && !(younger.age >= RECOVERY && cohort.concentration > COLLAPSED)) return cohorts;
  const isLost = isVarianceUnknown(cohort.concentration);
  // A state with a fixed part never forgets its lineage. Once the error is lost anyway, test that only now and then.
  if (isLost && cohorts.remembered !== undefined && younger.age % RECOVERY !== 0) return cohorts;
  const remembered = rememberedNumber(population, width, younger.ends, cohorts.remembered);
  if (remembered !== undefined) return { cohort, younger, earlier, isRenewed, bias, remembered };
  const all = varianceOfGains(cohort.gains, cohort.concentration);
  const kept = varianceOfGains(younger.gains, younger.concentration);
  const total =
    earlier === undefined || isLost
      ? undefined
      : {
          variance: earlier.variance + all.variance - kept.variance,
          noise: earlier.noise + Math.max(0, all.noise - kept.noise),
        };
  return { cohort: younger, younger: undefined, earlier: total, isRenewed: true, bias, remembered };
}

/** The boundaries for a resampling to locate among its points. */
export function boundariesOf({ cohort, younger }: Cohorts): (readonly number[])[] {
  return younger ? [cohort.ends, younger.ends] : [cohort.ends];
}

function carry(old: Cohort, positions: Float64Array, first: number, offset: number, size: number): Cohort {
  const ends = old.ends.slice();
  const gains = old.gains.slice();
  const unit = 1 / size;
  let concentration = 0;
  for (let k = 0, oldStart = 0, start = 0, from = -offset; k < ends.length; k++) {
    const oldEnd = ends[k];
    if (oldEnd > oldStart) {
      const to = positions[first + k];
      const share = (to - from) * unit;
      gains[k] += share - (oldEnd - oldStart) * unit;
      concentration += share * share;
      start = oldEnd === size ? size : Math.min(size, Math.max(start, Math.ceil(to) | 0));
      from = to;
      oldStart = oldEnd;
    }
    ends[k] = start;
  }
  return { ends, gains, concentration, age: old.age + 1 };
}

/** The cohorts after a resampling whose first point was `offset`, and which put their boundaries at `positions`. */
export function carried(cohorts: Cohorts, positions: Float64Array, offset: number, size: number): Cohorts {
  const { earlier, isRenewed, bias, remembered } = cohorts;
  const cohort = carry(cohorts.cohort, positions, 0, offset, size);
  let younger = cohorts.younger && carry(cohorts.younger, positions, cohort.ends.length, offset, size);
  if (younger === undefined && (isRenewed || hasAged(cohort))) younger = found(size);
  return { cohort, younger, earlier, isRenewed, bias, remembered };
}

// Whether the states still show which lineage they belong to, as a fixed or slowly changing part does.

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
function rememberedNumber(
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
