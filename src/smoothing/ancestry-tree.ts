import { Population } from '../engine/particles/population';

/** The nodes of a tree in flat arrays, generation after generation. It only grows, so trees can share it. */
export interface Arena {
  /** The nodes' states. Its weights are not used. */
  readonly states: Population;
  /** Each node's parent; -1 in the oldest generation. */
  readonly parents: Int32Array;
  /** The time of the oldest generation. */
  readonly oldest: number;
  /** Where each generation starts, and then where the last ends. */
  readonly starts: number[];
}

/**
 * The particles' ancestral paths up to time t. Branches that have died are dropped whenever the arena
 * is full, which leaves O(T + N log N) nodes on average (Jacob, Murray and Rubenthaler, 2015).
 */
export interface AncestryTree {
  readonly arena: Arena;
  readonly t: number;
}

/** The least room that a new arena has, so that the cost of pruning is spread over several steps. */
function roomFor({ size }: Population): number {
  return Math.max(4 * size, 128);
}

function newArena(capacity: number, width: number, oldest: number): Arena {
  return {
    states: Population.allocate(capacity, width),
    parents: new Int32Array(capacity),
    oldest,
    starts: [0],
  };
}

/** The first node of the generation at time t, which is also the end of the one before. */
export function startOf({ starts, oldest }: Arena, t: number): number {
  return starts[t - oldest];
}

export function startTree(population: Population): AncestryTree {
  const arena = newArena(roomFor(population), population.width, 0);
  append(arena, population);
  arena.parents.fill(-1, 0, population.size);
  return { arena, t: 0 };
}

/** The tree with one more generation. Those more than `depth` steps older than it may be dropped. */
export function growTree(
  tree: AncestryTree,
  population: Population,
  parents: Int32Array | undefined,
  depth: number,
): AncestryTree {
  const { t } = tree;
  let { arena } = tree;
  const end = startOf(arena, t + 1);
  // A fork, or a step that then failed, may have grown the arena already.
  const isTaken = arena.oldest + arena.starts.length > t + 2;
  if (isTaken || end + population.size > arena.parents.length)
    arena = prune(tree, Math.max(arena.oldest, t - depth), roomFor(population));
  const leaves = startOf(arena, t);
  const start = append(arena, population);
  for (let i = 0; i < population.size; i++) arena.parents[start + i] = leaves + (parents ? parents[i] : i);
  return { arena, t: t + 1 };
}

function append({ states, starts }: Arena, population: Population): number {
  const start = starts[starts.length - 1];
  population.columns.forEach((column, c) => states.columns[c].set(column, start));
  if (population.objects !== undefined || states.objects !== undefined) {
    const objects = states.box();
    for (let i = 0; i < population.size; i++) objects[start + i] = population.read(i);
  }
  starts.push(start + population.size);
  return start;
}

/** A new arena with the leaves and their ancestors since `oldest`, in the same order. */
function prune({ arena, t }: AncestryTree, oldest: number, room: number): Arena {
  const { parents } = arena;
  const first = startOf(arena, oldest),
    end = startOf(arena, t + 1);
  // First a mark on each node that stays, then its new place.
  const places = new Int32Array(end).fill(1, startOf(arena, t));
  let count = 0;
  for (let node = end - 1; node >= first; node--) {
    if (places[node] === 0) continue;
    count++;
    if (parents[node] >= first) places[parents[node]] = 1;
  }
  const pruned = newArena(count + Math.max(count, room), arena.states.width, oldest);
  const kept = new Int32Array(count);
  for (let time = oldest, node = first, place = 0; time <= t; time++) {
    for (const stop = startOf(arena, time + 1); node < stop; node++) {
      if (places[node] === 0) continue;
      pruned.parents[place] = time === oldest ? -1 : places[parents[node]];
      kept[place] = node;
      places[node] = place++;
    }
    pruned.starts.push(place);
  }
  pruned.states.gather(arena.states, kept);
  return pruned;
}

/** The nodes on the path to a leaf, from time 0, in a tree that has dropped no generation. */
export function tracePath({ arena, t }: AncestryTree, leaf: number): Int32Array {
  const nodes = new Int32Array(t + 1);
  nodes[t] = startOf(arena, t) + leaf;
  for (let time = t; time > 0; time--) nodes[time - 1] = arena.parents[nodes[time]];
  return nodes;
}
