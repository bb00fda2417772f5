import { gatherColumn, type Population } from '../../engine/particles/population';
import { hilbertPositions, NearOrder } from '../../numeric/point-order';
import { createRng } from '../../random/create-rng';
import { shuffle } from '../../random/variates-discrete';
import type { Shape } from '../../shape/shape';
import { pathsIn, valueAt } from '../../weights/state-paths';

/** More would not change the order: halving each of 24 numbers once already gives about a cell for every particle. */
const MOST_NUMBERS = 24;
/** How many particles are read to estimate a number's centre and spread. */
const PROBES = 32;
const MOST_DEPTH = 3;

/** The numbers of the states, by column. A state that lacks one has NaN there. */
function numbersOf(shape: Shape, population: Population): readonly Float64Array[] {
  const { objects, columns, logWeights, size } = population;
  if (objects === undefined) return columns.slice(0, shape.names.length);
  const states = Array.from({ length: size }, (_, i) => shape.read(population, i));
  const example = states[logWeights.findIndex((logWeight) => logWeight > -Infinity)];
  return pathsIn(example, undefined, [], MOST_DEPTH)
    .slice(0, MOST_NUMBERS)
    .map((path) => {
      const column = new Float64Array(size);
      for (let i = 0; i < size; i++) {
        const value = valueAt(states[i], path);
        column[i] = typeof value === 'number' ? value : NaN;
      }
      return column;
    });
}

/** A median, and a spread that outliers do not widen. The spread is 0 if the number seems to be the same for all. */
function scaleOf(column: Float64Array): { centre: number; spread: number } {
  const count = Math.min(PROBES, column.length);
  const few = new Float64Array(count)
    .map((_, k) => column[Math.floor((k * column.length) / count)])
    .filter(Number.isFinite)
    .sort();
  const at = (share: number): number => few[Math.floor(share * (few.length - 1) + 0.5)];
  return { centre: at(0.5), spread: at(0.85) - at(0.15) || at(1) - at(0) || 0 };
}

/** Squeezes the whole line into 2 ** bits cells, so that the particles fill them nearly evenly. */
function cellsOf(column: Float64Array, centre: number, spread: number, bits: number): Int32Array {
  const cells = new Int32Array(column.length);
  const scale = 2 / spread;
  const half = 2 ** (bits - 1) - 2 ** -10;
  for (let i = 0; i < column.length; i++) {
    const z = (column[i] - centre) * scale;
    // NaN, from a number that is missing or infinite, is stored as 0.
    cells[i] = half * (1 + z / Math.sqrt(1 + z * z));
  }
  return cells;
}

/** Keys by which neighbours have like states: the number itself if there is one, and a place on a Hilbert curve for more. */
function keysOf(numbers: readonly Float64Array[], size: number): Float64Array {
  if (numbers.length === 1) return numbers[0];
  const varying = numbers
    .map((column) => ({ column, ...scaleOf(column) }))
    .filter(({ spread }) => spread > 0)
    .slice(0, MOST_NUMBERS);
  if (varying.length === 1) return varying[0].column;
  const keys = new Float64Array(size);
  if (varying.length === 0) return keys;
  // Several cells for each particle, since correlated numbers leave most cells empty.
  const bits = Math.ceil((Math.log2(size) + 2) / varying.length);
  const axes = varying.map(({ column, centre, spread }) => cellsOf(column, centre, spread, bits));
  hilbertPositions(axes, bits, keys);
  return keys;
}

/** Gives the order in which quasi-Monte Carlo resamples a population. */
export function particleOrder(shape: Shape): (population: Population) => Int32Array {
  const sorter = new NearOrder();
  let mixed: Int32Array = new Int32Array(0);
  return (population) => {
    const { size, objects } = population;
    const keys = keysOf(numbersOf(shape, population), size);
    if (objects === undefined && shape.names.length === 1) return sorter.of(keys);
    // Equal keys may hide different states. Left in their places, those would get much the same point at every step.
    if (mixed.length !== size) mixed = shuffle(Int32Array.from(keys.keys()), createRng(size));
    const order = sorter.of(gatherColumn(keys, mixed, new Float64Array(size), 0));
    for (let k = 0; k < size; k++) order[k] = mixed[order[k]];
    return order;
  };
}
