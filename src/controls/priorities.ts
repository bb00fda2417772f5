import type { ControlContext } from '../engine/control';
import { show } from '../errors/checks';
import { between, callback, optional, type OptionsOf } from '../errors/options';
import { SmcError } from '../errors/smc-error';
import { logSumExp, vectorExp } from '../numeric/vector';

export const priorityOptions = <State>() =>
  ({
    /**
     * Chooses particles by their weights raised to this power, from 0 to 1. The default is 1, and 0.5 keeps
     * more variety.
     */
    power: optional((name, power: number) => between(0, 1)(name, power ?? 1)),
    /**
     * Returns the logarithm of a score of your own, by which particles are chosen in place of their weights.
     * It must be finite.
     *
     * @param state - The particle's present state.
     * @param logWeight - Its log-weight, scaled so that the weights sum to `particles`.
     */
    logPriority: optional(callback<(state: State, logWeight: number) => number>()),
  }) as const;

/**
 * Options that make a control choose particles by a score other than their weight.
 *
 * A particle expects `copies = particles * score / sum(scores)` copies. Each copy that is drawn at random
 * gets its weight divided by `copies`, which keeps the estimates right (Liu, Chen and Logvinenko, 2001,
 * section 3.1).
 */
export interface PriorityOptions<State> extends OptionsOf<typeof priorityOptions<State>> {}

/** The log-weights now, and each particle's expected number of copies, which sum to `particles`. */
interface Priorities {
  readonly logWeights: Float64Array;
  readonly logCopies: Float64Array;
  readonly copies: Float64Array;
}

export function readPriorities<State>({
  power,
  logPriority,
}: PriorityOptions<State>): (context: ControlContext<State>) => Priorities {
  if (power !== undefined && logPriority)
    throw new SmcError('INVALID_OPTION', 'Give power or logPriority, not both.');
  const exponent = power ?? 1;

  return (context) => {
    const { logWeights } = context;
    const states = logPriority && context.sample.values;
    const logScores = logWeights.map((logWeight, particle) => {
      if (logWeight === -Infinity) return -Infinity;
      if (!logPriority || !states) return exponent * logWeight;
      const logScore = logPriority(states[particle], logWeight);
      if (Number.isFinite(logScore)) return logScore;
      const message = `logPriority gave ${show(logScore)} for particle ${particle}. It must be finite: a score of zero would lose that particle's weight.`;
      throw new SmcError('INVALID_WEIGHT', message, { particle });
    });
    const logScale = Math.log(context.particles) - logSumExp(logScores);
    const logCopies = logScores.map((logScore) => logScore + logScale);
    return { logWeights, logCopies, copies: vectorExp(logCopies) };
  };
}

/** A copy that was drawn at random has its ancestor's weight over the expected number of copies. */
export function selectByPriority<State>(
  context: ControlContext<State>,
  { logWeights, logCopies }: Priorities,
  ancestors: Int32Array,
): void {
  context.select(
    ancestors,
    Float64Array.from(ancestors, (i) => logWeights[i] - logCopies[i]),
  );
}
