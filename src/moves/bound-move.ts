import type { Support } from '../distributions/support';
import type { Block } from '../engine/particles/block';
import type { Path } from '../weights/state-paths';
import type { Chains } from './chains';
import {
  ACCEPTED,
  type BlockMove,
  DIVERGED,
  type Move,
  PROPOSED,
  type Scope,
  TALLY_WIDTH,
  type Update,
} from './move';
import { type TuningSet, halfOf, type Halving, halvingOf } from './tuning/tuning-set';

/** What the updates of a move have learnt from the population. Plain data that never changes. */
export interface Tunings {
  /** Those of the updates that learnt this. */
  readonly kinds: string;
  readonly halving: Halving;
  /** For each update in order, that of each half. */
  readonly updates: readonly (readonly unknown[] | undefined)[];
}

/** What a move adds to a history row. */
interface MoveReport {
  acceptanceRate?: number;
  acceptanceRates?: (number | undefined)[];
  divergences?: number;
}

/** A move bound to one kind of state. Its tally has a part for each half of each update. */
export class BoundMove {
  readonly updates: Update<unknown>[] = [];
  private readonly root: BlockMove;
  private readonly kinds: string;
  private tunings: Tunings | undefined;
  private tally: Float64Array = new Float64Array(0);
  private halves = [new Int32Array(0), new Int32Array(0)];

  constructor(move: Pick<Move, 'bind'>, support: Support | undefined) {
    const add: Scope['add'] = (update) => this.add(update as Update<unknown>);
    this.root = move.bind({ support, fields: undefined, add });
    this.kinds = this.updates.map(({ kind }) => kind).join('; ');
  }

  get tallies(): number {
    return 2 * TALLY_WIDTH * this.updates.length;
  }

  /** Whether some update perturbs the number at this place in a state. */
  perturbs([field]: Path, isWhole: boolean): boolean {
    return this.updates.some(
      ({ perturbs, fields }) =>
        (perturbs === 'all' || (perturbs === 'continuous' && !isWhole)) &&
        (fields?.includes(String(field)) ?? true),
    );
  }

  proposalsIn(tally: Float64Array): number {
    return this.updates.reduce(
      (sum, _, u) => sum + partOf(tally, u, 0)[PROPOSED] + partOf(tally, u, 1)[PROPOSED],
      0,
    );
  }

  tune(population: TuningSet, given: Tunings | undefined): Tunings {
    const tuningSet = { ...population, hasTrajectories: this.updates.some(({ canDiverge }) => canDiverge) };
    const previous = this.own(given);
    return {
      kinds: this.kinds,
      halving: tuningSet.apart?.halving ?? halvingOf(tuningSet.logWeights.length),
      updates: this.updates.map(
        ({ tune }, u) => tune && [0, 1].map((half) => tune(tuningSet, half, previous?.updates[u]?.[half])),
      ),
    };
  }

  adapt({ kinds, halving, updates }: Tunings, tally: Float64Array): Tunings {
    const adapted = updates.map((both, u) =>
      both?.map((tuning, half) => {
        const other = partOf(tally, u, 1 - half);
        return (other[PROPOSED] > 0 && this.updates[u].adapt?.(tuning, both[1 - half], other)) || tuning;
      }),
    );
    return { kinds, halving, updates: adapted };
  }

  /** Sweeps every particle of the open chains. */
  apply(chains: Chains, tunings: Tunings | undefined, sweeps: number, tally: Float64Array): void {
    this.tunings = this.own(tunings);
    this.tally = tally;
    for (let s = 0; s < sweeps; s++) this.root(chains, chains.allIndices, chains.particles.size);
    chains.refresh();
  }

  /** Exact updates count in the list, but not in the overall rate. */
  describe(tally: Float64Array): MoveReport {
    const sum = (place: number, isCounted: (update: Update<unknown>, u: number) => unknown): number =>
      this.updates.reduce(
        (total, update, u) =>
          isCounted(update, u) ? total + partOf(tally, u, 0)[place] + partOf(tally, u, 1)[place] : total,
        0,
      );
    const rateOf = (isCounted: Parameters<typeof sum>[1]): number | undefined =>
      sum(PROPOSED, isCounted) > 0 ? sum(ACCEPTED, isCounted) / sum(PROPOSED, isCounted) : undefined;
    const acceptanceRate = rateOf(({ isExact }) => !isExact);
    return {
      ...(acceptanceRate !== undefined && { acceptanceRate }),
      ...(this.updates.length > 1 && {
        acceptanceRates: this.updates.map((_, own) => rateOf((_, u) => u === own)),
      }),
      ...(this.updates.some(({ canDiverge }) => canDiverge) && {
        divergences: sum(DIVERGED, ({ canDiverge }) => canDiverge),
      }),
    };
  }

  /** A run may be restored under another move, to which what the old one learnt means nothing. */
  private own(tunings: Tunings | undefined): Tunings | undefined {
    return tunings?.kinds === this.kinds ? tunings : undefined;
  }

  private add(update: Update<unknown>): BlockMove {
    const u = this.updates.push(update) - 1;
    return (chains, members, count) => {
      const both = this.tunings?.updates[u];
      // A past step that was stored by another release or move has lost its tuning. Staying put keeps any target.
      if (count === 0 || (update.tune && both === undefined)) return;
      if (!update.isExact) chains.refresh();
      const counts = both ? this.divide(chains.particles, members, count) : [count, 0];
      const most = batchSizeOf(chains);
      for (let half = 0; half < 2; half++) {
        const tally = partOf(this.tally, u, half);
        for (let first = 0; first < counts[half]; first += most) {
          const size = Math.min(most, counts[half] - first);
          const batch = both ? this.halves[half] : members;
          update.propose(chains, first === 0 ? batch : batch.subarray(first), size, both?.[half], tally);
          chains.evaluate();
          const { accepted, plausible } = chains.decide();
          tally[PROPOSED] += size;
          tally[ACCEPTED] += update.isExact ? size : accepted;
          tally[DIVERGED] += size - plausible;
        }
      }
    };
  }

  /** Sorts the members into `halves`, and returns how many are in each. */
  private divide(particles: Block, members: Int32Array, count: number): number[] {
    if (this.halves[0].length < count) this.halves = this.halves.map(() => new Int32Array(particles.size));
    const { halving } = this.tunings as Tunings;
    const counts = [0, 0];
    for (let k = 0; k < count; k++) {
      const half = halfOf(halving, particles.placeOf(members[k]));
      this.halves[half][counts[half]++] = members[k];
    }
    return counts;
  }
}

/** A compiled model is quick enough to be held up by memory, so its particles move in batches that fit the cache. */
function batchSizeOf({ target, shape }: Chains): number {
  return target.whiteRoutines ? 128 * Math.ceil(64 / shape.names.length) : Infinity;
}

function partOf(tally: Float64Array, update: number, half: number): Float64Array {
  const at = (2 * update + half) * TALLY_WIDTH;
  return tally.subarray(at, at + TALLY_WIDTH);
}
