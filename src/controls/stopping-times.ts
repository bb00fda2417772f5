import type { BatchModel, Model } from '../engine/smc/model';
import { checkCallbacks, show } from '../errors/checks';
import { byDefault, callback, integer, type OptionsOf, readOptions } from '../errors/options';
import { SmcError } from '../errors/smc-error';
import type { Rng } from '../random/rng';
import { isBatch, nameColumns, recordShape } from '../shape/shape';

const stoppingTimeOptions = <State>() =>
  ({
    /**
     * Whether a particle has reached its next stop. It is asked after each of the particle's own steps.
     *
     * @param state - The particle's present state.
     * @param stage - Which stop it is heading for, counting from 1.
     */
    stop: callback<(state: State, stage: number) => boolean>(),
    /** The most steps that a particle may take between two stops: 100,000 by default. */
    maxSteps: byDefault(100_000, integer(1)),
  }) as const;

/** The options of {@link withStoppingTimes}. */
export interface StoppingTimeOptions<State> extends OptionsOf<typeof stoppingTimeOptions<State>, 'stop'> {}

/**
 * Wraps a model so that a control compares particles at equal progress, not after equal numbers of steps.
 *
 * This overload is for a model in batch form. Particles that have reached their stop leave the block.
 *
 * @param model - The model to wrap, whose paths advance at different rates.
 * @param options - The `stop` test, and the most steps to allow between two stops.
 */
export function withStoppingTimes<Name extends string>(
  model: BatchModel<Name>,
  options: StoppingTimeOptions<Record<NoInfer<Name>, number>>,
): BatchModel<Name>;
/**
 * Wraps a model so that a control compares particles at equal progress, not after equal numbers of steps.
 *
 * Each step of the new model runs every particle on to its own next stop, however many of the old model's
 * steps that takes (Chen, Xie and Liu, 2005). The wrapping adds no bias to the estimate of Z. The `t` that
 * `extend` is given is the number of the stop, so count a path's own steps in its state if you need them.
 *
 * It is for {@link smc}, not filters, which cannot run one particle ahead of the observations.
 *
 * @example
 * ```ts
 * // Resample when every walker has climbed one more level, or been absorbed at 0.
 * const walk: Model<number> = {
 *   initial: () => ({ state: 1, logWeight: 0 }),
 *   extend(x, t, rng) {
 *     const state = rng.uniform() < 0.4 ? x + 1 : x - 1;
 *     return { state, logWeight: state > 0 ? 0 : -Infinity };
 *   },
 * };
 * smc(withStoppingTimes(walk, { stop: (x, stage) => x > stage }), { steps: 20 });
 * ```
 */
export function withStoppingTimes<State>(
  model: Model<State>,
  options: StoppingTimeOptions<NoInfer<State>>,
): Model<State>;
export function withStoppingTimes(
  model: Model<unknown> | BatchModel<string>,
  options: StoppingTimeOptions<never>,
): Model<unknown> | BatchModel<string> {
  checkCallbacks('withStoppingTimes', model, ['initial', 'extend'], ['clone', 'finished']);
  const { stop, maxSteps } = readOptions('withStoppingTimes', options, stoppingTimeOptions());
  const hasStopped = (state: unknown, stage: number): boolean =>
    model.finished?.(state as never) || stop(state, stage);
  return isBatch(model) ? stagedBatch(model, hasStopped, maxSteps) : staged(model, hasStopped, maxSteps);
}

type StopTest = (state: unknown, stage: number) => boolean;

function neverStopped(maxSteps: number): SmcError {
  return new SmcError(
    'LIMIT_REACHED',
    `A particle took ${maxSteps} steps without reaching its stop. Check stop, or raise maxSteps.`,
  );
}

function staged(model: Model<unknown>, hasStopped: StopTest, maxSteps: number): Model<unknown> {
  return {
    initial: model.initial.bind(model),
    clone: model.clone?.bind(model),
    finished: model.finished?.bind(model),
    extend(start, stage, rng) {
      let state = start,
        logWeight = 0;
      for (let step = 0; step < maxSteps; step++) {
        const next = model.extend(state, stage, rng);
        if (typeof next?.logWeight !== 'number')
          throw new SmcError(
            'INVALID_MODEL',
            `extend must return { state, logWeight }, but gave ${show(next)}.`,
          );
        state = next.state;
        logWeight += next.logWeight;
        if (!Number.isFinite(logWeight) || hasStopped(state, stage)) return { state, logWeight };
      }
      throw neverStopped(maxSteps);
    },
  };
}

function stagedBatch(model: BatchModel<string>, hasStopped: StopTest, maxSteps: number): BatchModel<string> {
  const { names } = recordShape(model.columns);
  const extend = (
    logWeights: Float64Array,
    columns: Readonly<Record<string, Float64Array>>,
    stage: number,
    rng: Rng,
  ): void => {
    const moving = names.map((name) => columns[name].slice());
    const places = Int32Array.from(logWeights, (_, i) => i);
    const increments = new Float64Array(logWeights.length);
    const row: Record<string, number> = {};
    for (let step = 0, count = places.length; count > 0; step++) {
      if (step === maxSteps) throw neverStopped(maxSteps);
      const out = increments.subarray(0, count).fill(0);
      const block: Float64Array[] = moving.map((column) => column.subarray(0, count));
      const returned: unknown = model.extend(out, nameColumns(names, block), stage, rng);
      if (returned instanceof Float64Array && returned !== out && !block.includes(returned)) {
        throw new SmcError(
          'INVALID_MODEL',
          'extend returned a new array. A batch callback writes into the arrays that it is given.',
        );
      }
      let left = 0;
      for (let k = 0; k < count; k++) {
        const place = places[k];
        logWeights[place] += increments[k];
        for (let c = 0; c < names.length; c++)
          columns[names[c]][place] = row[names[c]] = moving[c][left] = moving[c][k];
        if (Number.isFinite(logWeights[place]) && !hasStopped(row, stage)) places[left++] = place;
      }
      count = left;
    }
  };
  return {
    columns: names,
    initial: model.initial.bind(model),
    finished: model.finished?.bind(model),
    extend,
  };
}
