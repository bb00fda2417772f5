import type { Population } from '../engine/particles/population';
import { SmcError } from '../errors/smc-error';
import { acceptsGiven } from '../moves/metropolis';
import { expBelow, vectorLog } from '../numeric/vector';
import type { Rng } from '../random/rng';
import { drawByWeight } from '../resampling/multinomial';
import type { Crossing, TransitionDensity } from './transition-density';

// The backward kernel gives a particle a parent among those of the step before, with probability
// proportional to the parent's weight times the density of the move (Godsill, Doucet and West, 2004).

export function liveParticles({ logWeights, summary, size }: Population): Int32Array {
  const live = new Int32Array(size - summary.dead);
  for (let i = 0, count = 0; i < size; i++) if (logWeights[i] > -Infinity) live[count++] = i;
  return live;
}

function noParent(t: number, particle: number): SmcError {
  const message =
    `No particle of step ${t - 1} can lead to particle ${particle} of step ${t}. ` +
    'Check that logTransition is the log-density of transition, or use more particles.';
  return new SmcError('INVALID_WEIGHT', message, { t, particle, callback: 'logTransition' });
}

/** An exact draw for each child, in O(N) time for each different one. */
export function drawParents(
  density: TransitionDensity,
  crossing: Crossing,
  children: Int32Array,
  rng: Rng,
): Int32Array {
  const { logWeights } = crossing.before;
  const live = liveParticles(crossing.before);
  const repeated = new Int32Array(live.length);
  const cumulative = new Float64Array(live.length);
  const parents = new Int32Array(children.length);
  let child = -1;
  for (const k of children.map((_, index) => index).sort((a, b) => children[a] - children[b])) {
    if (children[k] !== child) {
      child = children[k];
      density(crossing, repeated.fill(child), live, cumulative);
      let top = -Infinity;
      for (let j = 0; j < live.length; j++)
        if ((cumulative[j] += logWeights[live[j]]) > top) top = cumulative[j];
      if (top === -Infinity) throw noParent(crossing.t, child);
      expBelow(cumulative, top, cumulative);
      for (let j = 1; j < live.length; j++) cumulative[j] += cumulative[j - 1];
    }
    parents[k] = live[firstReaching(cumulative, (1 - rng.uniform()) * cumulative[live.length - 1])];
  }
  return parents;
}

/** The point is above 0 and at most the total, so an entry of weight zero is never the first to reach it. */
function firstReaching(cumulative: Float64Array, point: number): number {
  let low = 0,
    high = cumulative.length - 1;
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (cumulative[middle] >= point) high = middle;
    else low = middle + 1;
  }
  return low;
}

/**
 * For each child, an independent Metropolis-Hastings chain on the backward kernel (Bunch and Godsill,
 * 2013). It starts at the child's own parent, so it needs no burn-in (Dau and Chopin, 2023).
 */
export class ParentChains {
  /** Where each chain is now. */
  readonly parents: Int32Array;
  private readonly weights: Float64Array;
  private readonly logDensities: Float64Array;

  /** `ownParents` is the engine's record of the step. */
  constructor(
    private readonly density: TransitionDensity,
    private readonly crossing: Crossing,
    private readonly children: Int32Array,
    ownParents: Int32Array | undefined,
    private readonly rng: Rng,
  ) {
    const parents = (this.parents = children.slice());
    if (ownParents) for (let k = 0; k < parents.length; k++) parents[k] = ownParents[children[k]];
    if (parents.includes(-1)) {
      // The parent of a particle that rejection control regrew was never in the population.
      const orphans = children.filter((_, k) => parents[k] < 0);
      const adoptive = drawParents(density, crossing, orphans, rng);
      for (let k = 0, next = 0; k < parents.length; k++) if (parents[k] < 0) parents[k] = adoptive[next++];
    }
    this.weights = crossing.before.weights();
    this.logDensities = new Float64Array(children.length);
    density(crossing, children, parents, this.logDensities);
    const impossible = this.logDensities.indexOf(-Infinity);
    if (impossible >= 0) {
      const details = { t: crossing.t, particle: children[impossible], callback: 'logTransition' };
      const message =
        `logTransition gave -Infinity at step ${details.t}, particle ${details.particle}, for a move that the ` +
        'model itself made. Check that it is the log-density of transition.';
      throw new SmcError('INVALID_WEIGHT', message, details);
    }
  }

  /** Moves every chain once, and returns how many proposals were accepted. */
  step(): number {
    const { parents, logDensities, rng } = this;
    const proposals = drawByWeight(this.weights, parents.length, rng);
    const proposed = new Float64Array(parents.length);
    this.density(this.crossing, this.children, proposals, proposed);
    const logUniforms = rng.fillUniform(new Float64Array(parents.length));
    vectorLog(logUniforms, logUniforms);
    let accepted = 0;
    for (let k = 0; k < parents.length; k++) {
      if (!acceptsGiven(proposed[k] - logDensities[k], logUniforms[k])) continue;
      parents[k] = proposals[k];
      logDensities[k] = proposed[k];
      accepted++;
    }
    return accepted;
  }
}
