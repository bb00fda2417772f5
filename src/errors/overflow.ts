import { SmcError } from './smc-error';

/** A proposal whose prior density is lower by this much, in logarithms, is as good as rejected. */
const HOPELESS = -30;
/** The greatest parameter that every distribution takes. */
const HUGE = 1e15;

/** Kept beside the errors, so that they gain no public member. */
const refusals = /* @__PURE__ */ new WeakMap<SmcError, readonly (number | undefined)[]>();

/** Notes the values that an error complains of: one, or a pair such as two bounds. */
export function refusing(values: readonly unknown[], error: SmcError): SmcError {
  refusals.set(
    error,
    values.map((value) => (typeof value === 'number' ? value : undefined)),
  );
  return error;
}

/** The same for an error that complains of a whole state, in which only a NaN may be due to an overflow. */
export function refusingState(state: unknown, error: SmcError): SmcError {
  return refusing(holdsNaN(state) ? [NaN] : [], error);
}

function holdsNaN(value: unknown, seen = new Set<unknown>()): boolean {
  if (typeof value !== 'object' || value === null || seen.has(value)) return Number.isNaN(value);
  seen.add(value);
  return Object.values(value).some((part) => holdsNaN(part, seen));
}

/** The numbers that an error refused. One that only says where another arose has those of its cause. */
function refusedBy(thrown: unknown): readonly (number | undefined)[] {
  return thrown instanceof SmcError ? (refusals.get(thrown) ?? refusedBy(thrown.cause)) : [];
}

/**
 * Whether an error at a proposal is the library's complaint of a number that has overflowed, so that the proposal should
 * just be rejected. Where the prior all but rules it out, any bad number counts, since an overflow soon becomes NaN or zero.
 */
export function isOverflow(thrown: unknown, logPriorRatio: number): boolean {
  if (!(thrown instanceof SmcError)) return false;
  if (isOverflow(thrown.cause, logPriorRatio)) return true;
  const { code } = thrown;
  const refused = refusedBy(thrown);
  const isBadNumber =
    ['INVALID_ARGUMENT', 'INVALID_WEIGHT', 'NUMERICAL_FAILURE'].includes(code) || refused.includes(NaN);
  if (logPriorRatio < HOPELESS && isBadNumber) return true;
  return code === 'INVALID_ARGUMENT' && refused.some((given = 0) => Math.abs(given) > HUGE);
}

/** Whether an error is the library's complaint of a scale that has shrunk to 0, or of two bounds that have met. */
export function isUnderflow(thrown: unknown): boolean {
  if (!(thrown instanceof SmcError && thrown.code === 'INVALID_ARGUMENT')) return false;
  const refused = refusedBy(thrown);
  return refused[0] !== undefined && refused[0] === (refused.length === 1 ? 0 : refused[1]);
}
