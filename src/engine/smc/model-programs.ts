import { isList, checkCallbacks, show } from '../../errors/checks';
import type { Rng } from '../../random/rng';
import { recordShape, valueShape } from '../../shape/shape';
import type { Block } from '../particles/block';
import { hotLoop } from '../particles/hot-loop';
import type { Program } from '../program';
import type { BatchModel, Extension, Model } from './model';

const MOST_ENTRIES = 32;
const ADVICE = 'Copies of a particle share its state. Return a new state, or give the model a clone(state).';

type Fields = Record<string, unknown>;

/** A few of the values in a state, to two levels, each with the place where it was found. */
function glance(state: unknown, depth: number, seen: unknown[]): unknown[] {
  if (typeof state !== 'object' || state === null) return seen;
  const keys = isList(state)
    ? ['length', ...Array(Math.min(state.length, MOST_ENTRIES)).keys()]
    : Object.keys(state);
  for (const key of keys.slice(0, MOST_ENTRIES)) {
    const value = (state as Fields)[key];
    // A field that is filled in later is a cache, which does no harm.
    if (value === undefined || seen.length > 6 * MOST_ENTRIES) continue;
    seen.push(state, key, value);
    if (depth > 1) glance(value, depth - 1, seen);
  }
  return seen;
}

/**
 * Changing a state in place without a `clone` gives a wrong answer that looks right. Watching the first
 * state of each block, in a run's first few steps, costs next to nothing and catches the usual slip.
 */
export function watchForMutation(block: Block): (() => void) | undefined {
  const { objects } = block.population;
  if (objects === undefined || block.t > 3) return undefined;
  const seen = glance(objects[block.start], 2, []);
  return () => {
    for (let k = 0; k < seen.length; k += 3) {
      const key = seen[k + 1] as string;
      if (!Object.is((seen[k] as Fields)[key], seen[k + 2]))
        block.fail('MUTATED_STATE', `changed '${key}' of its argument`, ADVICE, 0);
    }
  };
}

function store<State>(
  block: Block,
  index: number,
  extension: Extension<State>,
  logWeights: Float64Array,
): void {
  if (typeof extension !== 'object' || extension === null || !('logWeight' in extension)) {
    block.fail('INVALID_MODEL', `returned ${show(extension)}`, 'It must return { state, logWeight }.');
  }
  try {
    logWeights[index] = block.checked(extension.logWeight);
    // A particle that has just died needs no state.
    if (logWeights[index] > -Infinity || extension.state !== undefined) block.write(index, extension.state);
  } catch (thrown) {
    logWeights[index] = block.exclude(thrown, index);
  }
}

/** The usual case of `store` is repeated here, so that an inlined `extend` allocates no result. */
function extendLoop<State>(
  size: number,
  model: Model<State>,
  block: Block,
  rng: Rng,
  logWeights: Float64Array,
  storeAny: typeof store,
): void {
  for (let i = 0; i < size; i++) {
    const extension = model.extend(block.read(i), block.t, rng);
    if (typeof extension?.logWeight === 'number' && extension.logWeight > -Infinity) {
      logWeights[i] = extension.logWeight;
      block.write(i, extension.state);
    } else {
      storeAny(block, i, extension, logWeights);
    }
  }
}

export function programOfModel<State>(name: string, model: Model<State>): Program<State> {
  checkCallbacks(name, model, ['initial', 'extend'], ['clone', 'finished']);
  const extensions = hotLoop(extendLoop, model.extend);
  return {
    name,
    shape: valueShape(model),
    followsLineages: true,
    plan: () => undefined,
    initial(block, rng, logWeights) {
      block.enter('initial');
      for (let i = 0; i < block.size; i++) {
        block.visit(i);
        store(block, i, model.initial(rng), logWeights);
      }
    },
    extend(block, _plan, rng, logWeights) {
      block.enter('extend');
      const checkUnchanged = model.clone ? undefined : watchForMutation(block);
      extensions(block.size)(block.size, model, block, rng, logWeights, store);
      checkUnchanged?.();
    },
    isFinished: model.finished && ((block, i) => model.finished?.(block.read(i)) as boolean),
  };
}

export function programOfBatchModel(
  name: string,
  model: BatchModel<string>,
): Program<Record<string, number>> {
  checkCallbacks(name, model, ['initial', 'extend'], ['finished']);
  const shape = recordShape(model.columns);
  const row = {};
  const isFinished = (block: Block, i: number): boolean => {
    block.visit(i);
    return model.finished?.(shape.read(block, i, row)) as boolean;
  };
  return {
    name,
    shape,
    followsLineages: true,
    plan: () => undefined,
    initial(block, rng, logWeights) {
      block.enter('initial');
      block.checkInPlace(model.initial(logWeights, block.arranged(shape), rng), logWeights);
      block.checkColumns(shape.names, logWeights);
    },
    extend(block, _plan, rng, logWeights) {
      block.enter('extend');
      block.checkInPlace(model.extend(logWeights, block.arranged(shape), block.t, rng), logWeights);
      block.checkColumns(shape.names, logWeights);
    },
    isFinished: model.finished && isFinished,
  };
}
