import type { Support } from '../distributions/support';
import { checkFunction, checkOptionalFunction, show } from '../errors/checks';
import { byDefault, integer, optional, type OptionsOf, readOptions, unchecked } from '../errors/options';
import { attempt, SmcError } from '../errors/smc-error';
import type { Move } from '../moves/move';
import { moveFunction } from '../moves/move-function';
import type { MoveContext } from '../moves/target';
import type { Rng } from '../random/rng';
import { isState } from '../shape/shape';
import { featuresOf, numberFeatures, fingerprint } from './features';
import { CHECK_OPTIONS, type CheckOptions, type CheckReport, Inspection, PILOT_SIZE } from './report';

const moveCheckOptions = <State>() =>
  ({
    /**
     * The distribution that the move should preserve. It must be possible to draw from it exactly, as from a
     * prior or any other distribution of this library.
     */
    target: unchecked<{
      /**
       * Makes one exact draw from the target.
       *
       * @param rng - The generator to draw from, so that the seed repeats the check.
       */
      sample(rng: Rng): State;
      /**
       * The log-density, up to a constant. A move needs it; a plain function does not.
       *
       * @param state - The point at which to evaluate it.
       */
      logPdf?(state: State): number;
      /**
       * The gradient of the log-density, for {@link hamiltonianMove}.
       *
       * @param state - The point at which to take the gradient.
       */
      gradLogPdf?(state: State): State;
      /** The bounds of the states, which the built-in moves respect. */
      readonly support?: Support;
    }>(),
    /** How often the move is applied to each draw: 10 by default. A move that takes small steps needs more. */
    sweeps: byDefault(10, integer(1, 100_000)),
    /**
     * The context that the move's callbacks receive, as in {@link moveFunction}. It does not alter the
     * target.
     */
    context: optional(unchecked<Partial<MoveContext>>()),
  }) as const;

/** The options of {@link checkMove}. */
export interface MoveCheckOptions<State>
  extends CheckOptions, OptionsOf<typeof moveCheckOptions<State>, 'target'> {}

const SUBJECT = 'that the move leaves its target invariant';
/** Fingerprints are costly, and a move that changes its argument does so at once. */
const WATCHED_CHAINS = 200;

/**
 * Tests whether a move keeps draws from its target distributed as they were, as every move must.
 *
 * It applies the move to exact draws, and then compares them with fresh ones. It also tests that the move
 * leaves its argument unchanged. The move need not be reversible. How fast the move explores the target is
 * not tested.
 *
 * If your move depends on data, take the prior as the target. Pass a function that simulates data from the
 * state, and then makes the move given those data.
 *
 * @param move - A move, or a plain function from a state to the next.
 * @param options - The `target` to test against, how often to apply the move, the number of draws, the rate
 *   of false alarms and the seed.
 * @example
 * ```ts
 * const walk = metropolisHastings<number>((x, rng) => ({ state: x * Math.exp(rng.normal()) })); // no Jacobian
 * checkMove(walk, { target: gamma({ shape: 3, rate: 1 }) }).passed; // false
 * ```
 */
export function checkMove<State>(
  move: Move<NoInfer<State>> | ((state: NoInfer<State>, rng: Rng) => NoInfer<State>),
  options: MoveCheckOptions<State>,
): CheckReport {
  const settings = readOptions('checkMove', options, { ...CHECK_OPTIONS, ...moveCheckOptions<State>() });
  const inspection = new Inspection(settings);
  const { rng, draws } = inspection;
  const { target, sweeps, context } = settings;
  checkFunction('target.sample', target?.sample);
  (typeof move === 'function' ? checkOptionalFunction : checkFunction)('target.logPdf', target.logPdf);
  const draw = (): State => attempt('target.sample', () => target.sample(rng));
  const logTarget = (state: State): number => target.logPdf?.(state) as number;
  const pilot = Array.from({ length: PILOT_SIZE }, draw);
  const features = [
    ...featuresOf(pilot),
    ...numberFeatures(
      'the log-density',
      (state: State) => attempt('target.logPdf', () => logTarget(state)),
      pilot,
    ),
  ];
  const kernel =
    typeof move === 'function'
      ? move
      : moveFunction(move, {
          logTarget,
          gradLogTarget: target.gradLogPdf?.bind(target),
          support: target.support,
          population: pilot,
          context,
        });
  const apply = (state: State): State => {
    const next = attempt('The move', () => kernel(state, rng));
    if (isState(next)) return next;
    throw new SmcError('INVALID_MODEL', `The move gave ${show(next)}. It must give the new state.`);
  };

  const [sums, squares] = [new Float64Array(features.length), new Float64Array(features.length)];
  let hasMoved = false;
  inspection.checked.add('that the move leaves its argument unchanged');
  for (let chain = 0; chain < draws; chain++) {
    const start = draw();
    let state = start;
    for (let sweep = 0; sweep < sweeps; sweep++) {
      const [before, print] = [state, chain < WATCHED_CHAINS ? fingerprint(state) : undefined];
      state = apply(before);
      if (print === undefined || print === fingerprint(before)) continue;
      inspection.fail(
        SUBJECT,
        'MUTATED_STATE',
        'The move changed the state that it was given, which other particles may share. Return a changed copy instead.',
      );
      return inspection.report();
    }
    hasMoved ||= fingerprint(state) !== fingerprint(start);
    const fresh = draw();
    features.forEach(({ of }, k) => {
      const difference = of(state) - of(fresh);
      sums[k] += difference;
      squares[k] += difference * difference;
    });
  }
  if (!hasMoved) inspection.skip(SUBJECT, 'no state ever moved');
  else if (features.length === 0)
    inspection.skip(
      SUBJECT,
      'the states hold no numbers and never repeat, so there is nothing to compare. Give target.logPdf',
    );
  else {
    const advice =
      'Look for a missing Jacobian or proposal ratio, or a Gibbs update that draws from the wrong conditional distribution.';
    // Each difference is as likely negative as positive, so Hoeffding's inequality holds given their sizes.
    const findings = features.map(({ name }, k) => ({
      pValue: squares[k] === 0 ? 1 : 2 * Math.exp(-(sums[k] ** 2) / (2 * squares[k])),
      code: 'NOT_INVARIANT' as const,
      message: `The move does not leave its target invariant: applied to draws from the target, it changes ${name}. ${advice}`,
    }));
    inspection.weigh(SUBJECT, findings);
  }
  return inspection.report();
}
