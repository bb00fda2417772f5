import { checkDistribution, type Distribution } from '../distributions/distribution';
import { Engine } from '../engine/engine';
import { NO_CONTROL, type RunOptions, runOptions, settingsWith } from '../engine/options';
import type { Program } from '../engine/program';
import { engineRun } from '../engine/runs/engine-run';
import { finishing, type Run, withStart } from '../engine/runs/run';
import { checkCallbacks } from '../errors/checks';
import { only, readOptions } from '../errors/options';
import { firstInRange } from '../errors/overflow';
import { valueShape } from '../shape/shape';
import { type ImportanceResult, importanceResult } from './importance-result';

/** What importance sampling needs: the density that you care about, and a distribution to draw from instead. */
export interface ImportanceModel<State> {
  /**
   * The logarithm of the target density, which need not be normalised. Return -Infinity where the density is
   * zero.
   *
   * @param state - A draw from the proposal.
   */
  logTarget(state: State): number;
  /**
   * The distribution to draw from. Its density must be positive wherever the target's is, and its tails
   * should be heavier than the target's.
   */
  proposal: Distribution<State>;
}

export function checkImportanceModel<State>(owner: string, model: ImportanceModel<State>): void {
  checkCallbacks(owner, model, ['logTarget'], []);
  checkDistribution("The model's proposal", model.proposal, 'INVALID_MODEL');
}

/** Importance sampling as the engine's one step. Draws of weight zero are kept, for control variates. */
function importanceProgram<State>(name: string, model: ImportanceModel<State>): Program<State> {
  const { proposal } = model;
  return {
    name,
    shape: valueShape(),
    initial: () => undefined,
    plan: () => undefined,
    extend(block, _plan, rng, logWeights) {
      for (let i = 0; i < block.size; i++) {
        block.enter('proposal.sample', i);
        let state: State;
        try {
          state = proposal.sample(rng);
        } catch (thrown) {
          block.excludeDraw(thrown, i);
          // It has no weight, but control variates need a state.
          state = firstInRange(() => proposal.sample(rng), block.exclusions);
        }
        block.write(i, state);
        block.enter('proposal.logPdf', i);
        const logProposal = block.checkedOwn(proposal.logPdf(state));
        block.enter('logTarget', i);
        try {
          logWeights[i] = block.checked(model.logTarget(state)) - logProposal;
        } catch (thrown) {
          logWeights[i] = block.exclude(thrown, i);
        }
      }
    },
  };
}

/**
 * The options of {@link importanceSampler} and {@link mixtureImportanceSampler}.
 *
 * Each draws all its particles in one step.
 */
export type ImportanceOptions<State> = Pick<
  RunOptions<State>,
  'particles' | 'seed' | 'onStep' | 'signal' | 'onExtinction' | 'onNaN'
>;

/** The engine that draws one batch. */
export function drawingEngine<State>(
  owner: string,
  model: ImportanceModel<State>,
  options: object,
): Engine<State> {
  const settings = readOptions(
    owner,
    options,
    only(runOptions<State>(), 'particles', 'seed', 'onStep', 'signal', 'onExtinction', 'onNaN'),
  );
  return new Engine(importanceProgram(owner, model), settingsWith({ ...settings, control: NO_CONTROL }));
}

function startImportanceSampler<State>(
  model: ImportanceModel<State>,
  options: ImportanceOptions<NoInfer<State>> = {},
): Run<ImportanceResult<State>> {
  const owner = 'importanceSampler';
  checkImportanceModel(owner, model);
  return engineRun(drawingEngine(owner, model, options), { steps: 1, conclude: importanceResult });
}

/**
 * Estimates means and integrals for a density that you cannot draw from, by weighting draws from another.
 *
 * The draws are independent, and each has the weight `exp(logTarget(x) - proposal.logPdf(x))` (Tokdar and
 * Kass, 2010, section 1). If a few weights are far larger than the rest, the result warns `HEAVY_TAIL`.
 *
 * There are 1,000 particles by default. The estimate of Z, which is the mean weight, and `integral` are unbiased.
 *
 * @param model - The log-density of the target, and the proposal to draw from.
 * @param options - The number of particles, the seed, and ways to watch or stop the run.
 * @example
 * ```ts
 * const result = importanceSampler(
 *   { logTarget: (x) => -(x ** 4), proposal: normal({ mean: 0, sd: 1 }) },
 *   { particles: 10_000, seed: 1 },
 * );
 * result.logZEstimate;
 * result.estimate((x) => x * x);
 * ```
 * @function
 */
export const importanceSampler = withStart(
  'importanceSampler',
  finishing(startImportanceSampler),
  startImportanceSampler,
);
