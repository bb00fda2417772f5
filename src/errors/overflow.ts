// The one rule for numbers that leave the range of doubles. A parameter that has overflowed or underflowed makes its
// particle or proposal impossible. So does a NaN, if the run asks for that. Anything else is a mistake.
import { SmcError, type SmcErrorCode } from './smc-error';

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

/** Whether the error, or one that led to it, passes `test` with the numbers that it refused. */
function refuses(
  thrown: unknown,
  test: (code: SmcErrorCode, refused: readonly (number | undefined)[]) => boolean,
): boolean {
  if (!(thrown instanceof SmcError)) return false;
  return test(thrown.code, refusals.get(thrown) ?? []) || refuses(thrown.cause, test);
}

const refusesNaN = (thrown: unknown): boolean => refuses(thrown, (_, refused) => refused.includes(NaN));

/** Whether an error is the library's complaint of a huge parameter, of a scale of 0, or of two bounds that have met. */
export function isOutOfRange(thrown: unknown): boolean {
  return refuses(thrown, (code, refused) => {
    if (code === 'INVALID_MODEL' || code === 'NUMERICAL_FAILURE')
      return refused.some((given = 0) => Math.abs(given) === Infinity);
    if (code !== 'INVALID_ARGUMENT') return false;
    const hasVanished = refused[0] !== undefined && refused[0] === (refused.length === 1 ? 0 : refused[1]);
    return hasVanished || refused.some((given = 0) => Math.abs(given) > HUGE);
  });
}

/** Whether an error is the library's complaint of any number, be it a mistake or not. */
export function isBadNumber(thrown: unknown): boolean {
  const codes: SmcErrorCode[] = ['INVALID_ARGUMENT', 'INVALID_WEIGHT', 'NUMERICAL_FAILURE'];
  return refusesNaN(thrown) || refuses(thrown, (code) => codes.includes(code));
}

/** Where the prior all but rules a proposal out, any bad number is forgiven, since an overflow soon becomes NaN. */
export function isHopeless(thrown: unknown, logPriorRatio: number): boolean {
  return logPriorRatio < HOPELESS && isBadNumber(thrown);
}

const MAX_TRIES = 100;
const NAN_ADVICE =
  " If NaN is to be expected of some draws, pass onNaN: 'reject' to treat them as impossible.";

/** What the first of some tries gives that stays in range. If none does, the first error explains why. */
export function firstInRange<Result>(work: (attempt: number) => Result, exclusions?: Exclusions): Result {
  let first: unknown;
  for (let attempt = 0; attempt < MAX_TRIES; attempt++) {
    try {
      return work(attempt);
    } catch (thrown) {
      if (!(exclusions?.forgives(thrown) ?? isOutOfRange(thrown))) throw thrown;
      first ??= thrown;
    }
  }
  throw first;
}

/** Applies the rule, and counts the particles and proposals that it makes impossible. */
export class Exclusions {
  outOfRange = 0;
  notANumber = 0;
  /** All the proposals that were evaluated. */
  proposals = 0;
  /** The cause to give if no particle is left. */
  first: unknown = undefined;
  /** The places of the particles whose draws failed, which the pass must give no weight. */
  readonly failedDraws = new Set<number>();
  /** Whether the pass must leave the weights as they are, so that a failed draw is an error. */
  keepsWeights = false;

  constructor(public rejectsNaN = false) {}

  /** Whether an error only makes something impossible. If it could have been so, its message now says how. */
  forgives(thrown: unknown): boolean {
    if (isOutOfRange(thrown)) return true;
    if (!refusesNaN(thrown)) return false;
    const error = thrown as SmcError;
    if (!this.rejectsNaN && !error.message.includes(NAN_ADVICE)) error.message += NAN_ADVICE;
    return this.rejectsNaN;
  }

  /** The same, and counts it. A hopeless proposal is not counted, since it could not have changed the answer. */
  excludes(thrown: unknown, logPriorRatio = 0): boolean {
    if (isHopeless(thrown, logPriorRatio)) return true;
    if (!this.forgives(thrown)) return false;
    if (isOutOfRange(thrown)) this.outOfRange++;
    else this.notANumber++;
    this.first ??= thrown;
    return true;
  }

  clear(): void {
    this.outOfRange = this.notANumber = this.proposals = 0;
    if (this.failedDraws.size > 0) this.failedDraws.clear();
  }
}
