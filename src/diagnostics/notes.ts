import type { WarningCode } from './registry';
import type { Exclusions } from '../errors/overflow';
import { SmcError } from '../errors/smc-error';
import { hasCode, type SmcWarning, type Warning, warning } from './warning';

const MAX_STEPS = 20;

export interface Note {
  readonly warning: SmcWarning;
  /** Of the warnings with one code, the most severe gives the message. */
  readonly severity: number;
  /** Whether it judges the run so far, and so stands only until the next such verdict. */
  readonly isVerdict: boolean;
  /** What the last step to raise this code said, for that step's history row. It is not stored. */
  readonly latest?: { readonly t: number; readonly warning: SmcWarning };
}

/** A run's warnings, one for each code, so that they take bounded memory. It never changes. */
export type Notes = readonly Note[];

function withNote(notes: Notes, t: number, added: Note): Notes {
  const old = notes.find((note) => note.warning.code === added.warning.code);
  const steps = [...new Set([...(old?.warning.steps ?? []), t])].slice(0, MAX_STEPS);
  const isAddedKept = !old || old.isVerdict || (!added.isVerdict && added.severity > old.severity);
  const kept = isAddedKept ? added : old;
  const merged = { ...kept, warning: { ...kept.warning, steps }, latest: { t, warning: added.warning } };
  return old ? notes.map((note) => (note === old ? merged : note)) : [...notes, merged];
}

export function withWarning(
  notes: Notes,
  t: number,
  code: WarningCode,
  message: string,
  severity: number,
): Notes {
  return withNote(notes, t, { warning: warning(code, message), severity, isVerdict: false });
}

/** Replaces the last verdict with this one, or with none. An ordinary warning of the same code keeps its message. */
export function withVerdict(notes: Notes, t: number, verdict: SmcWarning | undefined): Notes {
  const standing = notes.filter((note) => !note.isVerdict || note.warning.code === verdict?.code);
  return verdict ? withNote(standing, t, { warning: verdict, severity: 0, isVerdict: true }) : standing;
}

/** Gives a history row the warnings of its own step, if there are any. A user's field of that name stays. */
export function addStepWarnings(row: { readonly t: number }, notes: Notes): void {
  let warnings: SmcWarning[] | undefined;
  for (const { latest } of notes) if (latest?.t === row.t) (warnings ??= []).push(latest.warning);
  if (warnings && !('warnings' in row)) Object.assign(row, { warnings });
}

/** Whether a warning says that a sampler's log Z cannot be trusted. */
export const doubtsEvidence = (own: SmcWarning): boolean => hasCode(own, 'POOR_MIXING', 'NOISY_EVIDENCE');

/** An effective size below this is too small to represent a distribution, and far below the particles asked for. */
export function collapseThreshold(particles: number): number {
  return Math.min(30, particles / 20);
}

function collapseMessage(t: number, ess: number, size: number): string {
  return (
    `The effective size fell to ${ess.toFixed(1)} of ${size} particles at step ${t}: a few particles held nearly all ` +
    'the weight. Estimates at that step are unreliable. So is logZ, unless later steps made the weights even again ' +
    'before any resampling or other control acted. Try more particles, a proposal or look-ahead that steers them ' +
    'to where the weights will be high, or a control that acts sooner. If an observation may be a wild one, ' +
    'allow for that in the model, as by using studentLogPdf in place of normalLogPdf.'
  );
}

export function noteCollapse(notes: Notes, t: number, ess: number, size: number, particles: number): Notes {
  const hasCollapsed = ess > 0 && ess < collapseThreshold(particles);
  return hasCollapsed ? withWarning(notes, t, 'WEIGHT_COLLAPSE', collapseMessage(t, ess, size), -ess) : notes;
}

/** Throws on an extinction, unless it is tolerated. Its warning goes again if a control revives the population. */
export function noteSurvival(notes: Notes, isExtinct: boolean, t: number, isTolerated: boolean): Notes {
  if (!isExtinct && notes.length === 0) return notes;
  const first = notes.find((note) => hasCode(note.warning, 'EXTINCTION'));
  if (!isExtinct) return first === undefined ? notes : notes.filter((note) => note !== first);
  const problem = `Every particle has weight zero at step ${first?.warning.steps?.[0] ?? t}.`;
  if (isTolerated) return withWarning(notes, t, 'EXTINCTION', `${problem} The estimate of Z is 0.`, 0);
  const advice =
    "Check that the data are possible under the model. If they are, try more particles, a better proposal, or a distribution that allows more outliers. To get logZ = -Infinity in place of this error, pass onExtinction: 'stop'.";
  throw new SmcError('EXTINCTION', `${problem} ${advice}`, { t });
}

export type ExclusionCounts = Pick<Exclusions, 'outOfRange' | 'notANumber' | 'proposals'>;

/** With fewer exclusions than this share, the target is not pressing against the end of the range. */
const HARMLESS_SHARE = 0.01;

/** What to say of the exclusions among so many particles, or among the proposals if those are more. */
export function exclusionWarnings(counts: ExclusionCounts, particles = 1): Warning[] {
  const share = Math.min(1, counts.outOfRange / Math.max(particles, counts.proposals));
  const ofRange = `For ${(100 * share).toFixed(1)}% of the particles or proposals a parameter overflowed, or a scale shrank to 0, so they were taken as impossible. The answer is wrong if the model allows such values. Narrow the prior, rescale the data, or work with logarithms.`;
  const ofNaN = `${counts.notANumber} of the draws gave NaN, and were taken as impossible. The answer leaves out the region where that happens, so check that the data rule it out.`;
  return [
    ...(share > HARMLESS_SHARE ? [warning('OUT_OF_RANGE', ofRange)] : []),
    ...(counts.notANumber > 0 ? [warning('NAN_REJECTED', ofNaN)] : []),
  ];
}

/** With `isRetried`, proposals can reach what was excluded earlier, so the latest of them alone say whether it matters. */
export function noteExclusions(
  notes: Notes,
  t: number,
  counts: ExclusionCounts,
  size: number,
  isRetried = false,
): Notes {
  const { outOfRange, proposals } = counts;
  const standing =
    isRetried && proposals > 0 ? notes.filter((note) => !hasCode(note.warning, 'OUT_OF_RANGE')) : notes;
  if (outOfRange + counts.notANumber === 0) return standing;
  // The severity is the run's count so far, which snapshots therefore keep.
  const earlier = notes.find((note) => hasCode(note.warning, 'NAN_REJECTED'))?.severity ?? 0;
  const notANumber = counts.notANumber && counts.notANumber + earlier;
  return exclusionWarnings({ outOfRange, notANumber, proposals }, size).reduce(
    (all, { code, message }) =>
      withWarning(all, t, code, message, code === 'NAN_REJECTED' ? notANumber : outOfRange),
    standing,
  );
}

export const isOfExclusions = (own: SmcWarning): boolean => hasCode(own, 'OUT_OF_RANGE', 'NAN_REJECTED');

/** Counts a filter inside a learner as an exclusion, if it has warned of its own. */
export function countInner(exclusions: Exclusions, warnings: readonly SmcWarning[]): void {
  if (warnings.some((own) => hasCode(own, 'OUT_OF_RANGE'))) exclusions.outOfRange++;
  if (warnings.some((own) => hasCode(own, 'NAN_REJECTED'))) exclusions.notANumber++;
}

/** A log-weight of this size is rounded to about a thousandth. */
export const COARSE = 1e13;

/** `gain` is what a step added to log Z. */
export function noteRounding(notes: Notes, t: number, gain: number): Notes {
  if (!(Math.abs(gain) > COARSE && Number.isFinite(gain))) return notes;
  const message = `At step ${t} the log-weights were near ${gain.toPrecision(2)}. At that size, rounding loses the differences between particles, and the smaller terms of logZ. Leave out any huge term that all particles share, or treat the observation as missing.`;
  return withWarning(notes, t, 'LOST_PRECISION', message, 0);
}
