import type { Control } from '../../engine/control';
import type { Step } from '../../engine/step';
import { type TuningSet, tuningSetOf, excludingOwn } from '../../moves/tuning/tuning-set';
import type { ResamplingScheme } from '../../resampling/scheme';
import { systematic } from '../../resampling/systematic';
import type { Shape } from '../../shape/shape';
import type { MovePlan, Sweeps } from './sweeps';

/** Puts the start of each chain in the first places. The others are about to be overwritten. */
export function chainStarts(chains: number): Control {
  const scheme: ResamplingScheme = (weights, count, rng) => {
    // In the order of their chains, so that neighbouring chains start from relatives.
    const places = Int32Array.from(weights, (_, i) => i).sort((a, b) => (a % chains) - (b % chains) || a - b);
    const drawn = systematic(
      Float64Array.from(places, (place) => weights[place]),
      chains,
      rng,
    );
    // Turned at random, because the first chains are one longer when the count is no multiple of their number.
    const turn = rng.integer(chains);
    const starts = drawn.map((_, c) => places[drawn[(c + turn) % chains]]);
    return new Int32Array(count).map((_, i) => starts[i % chains]);
  };
  return { apply: (context) => context.resample(scheme) };
}

/**
 * The moves are tuned from the whole population before resampling, because the starts are too few.
 *
 * Each half of the new chains learns only from old chains that gave it none of its starts.
 */
export function tuningSetForChains(step: Step<MovePlan>, shape: Shape, chains: number): TuningSet {
  const weighed = step.weighed as Float64Array;
  const halving = { period: chains, split: chains >> 1 };
  const starts = Array.from((step.parents as Int32Array).subarray(0, chains), (parent) => parent % chains);
  const others = excludingOwn(
    weighed,
    weighed.map((_, i) => i % chains),
    halving,
    starts,
  );
  return {
    ...tuningSetOf(shape, step.before.population, step.plan.context),
    logWeights: weighed,
    apart: { halving, others },
  };
}

/** Waste-free SMC (Dau and Chopin, 2022): a few long chains, every state of which is kept as a particle. */
export function growChains(sweeps: Sweeps<MovePlan>, chains: number): void {
  const { step } = sweeps;
  const { size } = step;
  for (let to = chains; to < size; to += chains)
    sweeps.pass(1, { from: to - chains, to, count: Math.min(chains, size - to) });
  step.forgetLineage('waste-free particles are states of a few chains', 'Use replicate.');
}
