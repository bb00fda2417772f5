import { NumberList } from '../../engine/runs/number-list';
import { zerosOf } from './roots';
import type { Belief } from './square-root-step';
import { type System, SYSTEM_FIELDS } from '../linear-model';

/** All that is needed to make a step again, and what it gave. */
export interface PastStep {
  readonly before: Belief;
  readonly system: System;
  readonly values: readonly number[] | undefined;
  readonly after: Belief;
}

/**
 * Steps as numbers, which snapshots store as they are. `pool` holds lists, each after its length; a belief is `t`
 * and `logZ`, then two lists. `places` says where each step's parts start there: the beliefs before and after, the
 * observation (-1 if it is missing), and the fields of the system.
 */
export interface PackedSteps {
  readonly places: Float64Array;
  readonly pool: Float64Array;
}

const [BEFORE, AFTER, VALUES, FIELDS] = [0, 1, 2, 3];
const STRIDE = FIELDS + SYSTEM_FIELDS.length;

/** A Kalman filter's past, outside the heap. What a step shares with the one before is kept once. */
export class PastSteps {
  private readonly places: NumberList;
  private readonly pool: NumberList;
  private latest: PastStep | undefined;
  /** The matrices last read, which come again as the same arrays so that their roots are not taken again. */
  private readonly lastRead: { place: number; matrix: Float64Array }[] = [];

  /** A list of each length, to copy. */
  private readonly blanks: number[][] = [];

  constructor(packed?: PackedSteps) {
    this.places = new NumberList(packed?.places);
    this.pool = new NumberList(packed?.pool);
  }

  get length(): number {
    return this.places.length / STRIDE;
  }

  get packed(): PackedSteps {
    return { places: this.places.view(), pool: this.pool.view() };
  }

  push(step: PastStep): void {
    const { places, latest } = this;
    const { before, after, values, system } = step;
    const previous = places.length - STRIDE;
    places.push(before === latest?.after ? places.at(previous + AFTER) : this.storeBelief(before));
    places.push(this.storeBelief(after));
    places.push(values === undefined ? -1 : this.store(values));
    for (let f = 0; f < SYSTEM_FIELDS.length; f++) {
      const isSame =
        system === latest?.system || system[SYSTEM_FIELDS[f]] === latest?.system[SYSTEM_FIELDS[f]];
      places.push(isSame ? places.at(previous + FIELDS + f) : this.store(system[SYSTEM_FIELDS[f]]));
    }
    this.latest = step;
  }

  before(index: number): Belief {
    return this.beliefAt(this.places.at(index * STRIDE + BEFORE));
  }

  after(index: number): Belief {
    return this.beliefAt(this.places.at(index * STRIDE + AFTER));
  }

  values(index: number): number[] | undefined {
    const place = this.places.at(index * STRIDE + VALUES);
    return place < 0 ? undefined : this.listAt(place);
  }

  system(index: number): System {
    const { pool, lastRead } = this;
    const system: Partial<Record<keyof System, Float64Array>> = {};
    SYSTEM_FIELDS.forEach((field, f) => {
      const place = this.places.at(index * STRIDE + FIELDS + f);
      if (lastRead[f]?.place !== place)
        lastRead[f] = { place, matrix: pool.view(place + 1, place + 1 + pool.at(place)) };
      system[field] = lastRead[f].matrix;
    });
    return system as System;
  }

  private store(list: ArrayLike<number>): number {
    const place = this.pool.length;
    this.pool.push(list.length);
    this.pool.pushAll(list);
    return place;
  }

  private storeBelief({ t, logZ, mean, root }: Belief): number {
    const place = this.pool.length;
    this.pool.push(t);
    this.pool.push(logZ);
    this.store(mean);
    this.store(root);
    return place;
  }

  private listAt(place: number): number[] {
    const { pool } = this;
    const list = (this.blanks[pool.at(place)] ??= zerosOf(pool.at(place))).slice();
    for (let k = 0, at = place + 1; k < list.length; k++, at++) list[k] = pool.at(at);
    return list;
  }

  private beliefAt(place: number): Belief {
    const mean = this.listAt(place + 2);
    const root = this.listAt(place + 3 + mean.length);
    // As a small integer, which V8 stores in a row without allocating a number for it.
    return { t: Math.trunc(this.pool.at(place)), logZ: this.pool.at(place + 1), mean, root };
  }
}
