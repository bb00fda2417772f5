import { warning, withWarnings } from '../../diagnostics/warning';
import type { Distribution } from '../../distributions/distribution';
import { runOptions } from '../../engine/options';
import { engineRun } from '../../engine/runs/engine-run';
import type { HistoryRow } from '../../engine/runs/progress';
import { type Run, runOf, tellOfStep, throwIfAborted } from '../../engine/runs/run';
import { integer, only, optional, type OptionsOf, type SettingsOf } from '../../errors/options';
import { SmcError } from '../../errors/smc-error';
import { edgeWarnings, pointMassWarnings } from '../../moves/prior-warnings';
import { createRng } from '../../random/create-rng';
import type { Rng } from '../../random/rng';
import { freeScaleOf } from '../../shape/free-scale';
import type { Sample } from '../../weights/sample';
import { type ImportanceResult, importanceResult } from '../importance-result';
import {
  checkImportanceModel,
  type ImportanceModel,
  drawingEngine,
  type ImportanceOptions,
} from '../importance-sampler';
import { type Pilot, pilotOf } from './pilot';

const ITERATIONS_OPTION = {
  /**
   * How many times the proposal is fitted, at most 1,000. One more batch than that is drawn. By default,
   * fitting stops once three fits have had weights even enough to use without flattening, or after 30 fits.
   */
  iterations: optional(integer(1, 1000)),
};

/**
 * The options shared by the importance samplers that fit their own proposal.
 *
 * `particles` is the number of draws in each batch.
 */
export interface AdaptiveOptions<State>
  extends Omit<ImportanceOptions<State>, 'onExtinction'>, OptionsOf<typeof ITERATIONS_OPTION> {}

/**
 * The result of an importance sampler that fits its own proposal, with the proposal that it found.
 *
 * The estimates come from the last batch alone. No fit has seen that batch, so Z is unbiased and the standard
 * errors hold.
 *
 * `history` has a row for every batch, the first of which comes from the starting proposal. Rows also hold
 * `cv2`, which says how uneven the batch's weights are. After the first row they hold `exponent`, the power
 * to which the weights were raised to fit the batch's proposal. It is below 1 if they had to be flattened.
 *
 * The result warns `NOT_CONVERGED` if the last fit still needed that, or if least squares gave parameters that belong
 * to no distribution. A fitted proposal never draws a value that rounds to a bound, so Z leaves out any part of the
 * target there, and the result warns `EDGE_MASS` if its sample comes near such values.
 */
export interface AdaptiveResult<State> extends ImportanceResult<State> {
  /** The fitted proposal, for more draws or for a defensive mixture. */
  readonly proposal: Distribution<State>;
}

export interface FittedProposal<State, Memory> {
  readonly proposal: Distribution<State>;
  /** The power of the weights that was used; below 1 while they are too uneven. */
  readonly exponent: number;
  /** Whether least squares gave no valid distribution, so that the fit went only part of the way. */
  readonly wasDamped?: boolean;
  readonly memory?: Memory;
}

export type Fitter<State, Memory> = (
  pilot: Pilot<State>,
  last: FittedProposal<State, Memory>,
  rng: Rng,
) => FittedProposal<State, Memory>;

const FULL_FITS = 3;
const MAX_DEFAULT_FITS = 30;

export const adaptiveOptions = <State>() =>
  ({
    ...only(runOptions<State>(), 'particles', 'seed', 'onStep', 'signal', 'onNaN'),
    ...ITERATIONS_OPTION,
  }) as const;

/** Fits and draws by turns. A step that fails changes nothing. */
export function adaptiveRun<State, Memory>(
  owner: string,
  model: ImportanceModel<State>,
  { particles, seed, onStep, signal, onNaN, iterations }: SettingsOf<typeof adaptiveOptions<State>>,
  fitter: Fitter<State, Memory>,
): Run<AdaptiveResult<State>> {
  checkImportanceModel(owner, model);
  const rows: HistoryRow[] = [];
  let fit: FittedProposal<State, Memory> = { proposal: model.proposal, exponent: 1 };
  let latest: ImportanceResult<State> | undefined;

  /** Batch t is step t of an engine whose particles are new. */
  function draw(proposal: Distribution<State>, t: number): ImportanceResult<State> {
    const logTarget = (state: State): number => model.logTarget(state);
    const engine = drawingEngine(
      owner,
      { logTarget, proposal },
      { particles, seed, onNaN, onExtinction: 'stop' },
    );
    engine.commit({ ...engine.state, t: t - 1 });
    const result = engineRun<State, object, ImportanceResult<State>>(engine, {
      steps: t,
      conclude: importanceResult,
    }).finish();
    if (result.logZ > -Infinity) return result;
    const message = `Every draw has weight zero at step ${t}. Use more particles, or a proposal nearer the target.`;
    throw new SmcError('EXTINCTION', message, { t });
  }

  return runOf({
    isDone() {
      if (iterations !== undefined) return rows.length > iterations;
      // An exponent is settled before its batch is drawn, so stopping by it biases nothing.
      return (
        rows.length > MAX_DEFAULT_FITS || rows.filter(({ exponent }) => exponent === 1).length >= FULL_FITS
      );
    },
    advance() {
      const t = rows.length + 1;
      throwIfAborted(signal, t);
      const pilot = latest && pilotOf(latest.sample as Sample<State>, fit.proposal);
      const next = pilot ? fitter(pilot, fit, createRng(seed).derive(t)) : fit;
      [latest, fit] = [draw(next.proposal, t), next];
      const row = { ...latest.history[0], cv2: latest.sample.cv2, ...(pilot && { exponent: fit.exponent }) };
      rows.push(row);
      tellOfStep(onStep, row, latest);
      return row;
    },
    conclude() {
      const { support } = fit.proposal;
      const masses =
        support && fit.proposal !== model.proposal
          ? pointMassWarnings(model.proposal, freeScaleOf(support))
          : [];
      const last = { ...(latest as ImportanceResult<State>), history: [...rows], proposal: fit.proposal };
      const result = withWarnings(last, [...masses, ...edgeWarnings(last.sample, fit.proposal)]);
      if (fit.exponent === 1 && !fit.wasDamped) return result;
      const message =
        'The proposal does not yet fit the target: the weights were too uneven for the last fit, or the family of proposals does not suit the target. ' +
        'Try more iterations or particles, a more flexible family, or temperedSampler.';
      return withWarnings(result, [warning('NOT_CONVERGED', message)]);
    },
  });
}
