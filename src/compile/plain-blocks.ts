// The plain code defines what a model means. It works out whatever a kernel could not, so every error comes from it.
import type { Block } from '../engine/block';
import { Population } from '../engine/population';
import type { Shape } from '../shape/shape';
import type { Report } from './factory';
import { Kernel } from './kernel';
import { Refusal } from './trace/refusal';
import type { Binding, Instance, Variants } from './variants';

export const everyone = ({ size }: Block): number[] => Array.from({ length: size }, (_, i) => i);

/** Some of a block's particles, in a block whose errors name them. With a `shape`, the states become values. */
export function lend(block: Block, places: readonly number[], shape?: Shape): Block {
  const population = Population.allocate(places.length, shape ? 1 : block.columns.length);
  if (shape) places.forEach((i, k) => population.write(k, shape.read(block, i)));
  else population.columns.forEach((column, c) => places.forEach((i, k) => (column[k] = block.columns[c][i])));
  return block.standIn(population.block(0, places.length), places);
}

/** The kernel for a call, or undefined if the plain code must do it all. */
export function kernelFor(
  variants: Variants<Kernel>,
  instance: Instance,
  given: readonly unknown[],
  report: Report,
): Binding<Kernel> | undefined {
  const binding = variants.for(instance, given);
  const { made } = binding.variant;
  if (made instanceof Refusal) report.note(made);
  return made instanceof Kernel ? binding : undefined;
}

/**
 * Runs a kernel that gives a density, and returns the particles that are left to the plain code. Those at which
 * `logPriors` is -Infinity are impossible, so the model is not asked about them.
 */
export function runDensity(
  binding: Binding<Kernel> | undefined,
  states: readonly Float64Array[],
  out: Float64Array,
  logPriors?: Float64Array,
): number[] {
  const hasImpossible = logPriors?.includes(-Infinity) === true;
  const isPossible = (i: number): boolean => logPriors?.[i] !== -Infinity;
  const possible = binding && !hasImpossible ? undefined : [...out.keys()].filter(isPossible);
  if (binding === undefined || possible?.length === 0) return possible as number[];
  const kernel = binding.variant.made as Kernel;
  // A possible particle stands in for them, since their numbers could keep a loop turning for ever.
  const replaced = (column: Float64Array, standIn: number): Float64Array => {
    const copy = column.slice();
    for (let i = 0; i < copy.length; i++) if (!isPossible(i)) copy[i] = column[standIn];
    return copy;
  };
  kernel.run(
    binding,
    possible ? states.map((column) => replaced(column, possible[0])) : states,
    out.length,
    undefined,
    [out],
  );
  return kernel.faulty(0).filter(isPossible);
}

/** A fault that depends on a draw is sought again in the plain code, for this many draws or milliseconds. */
const [MAX_SEARCH, MAX_SEARCH_TIME] = [5_000_000, 2000];

/** A kernel met an error in a particle's draws. The plain code draws again until it meets one too, to get its message. */
export function raiseFault(block: Block, particle: number, drawPlainly: (places: number[]) => void): never {
  const deadline = Date.now() + MAX_SEARCH_TIME;
  for (
    let count = 1, total = 0;
    total < MAX_SEARCH && Date.now() < deadline;
    total += count, count = Math.min(1024, 2 * count)
  )
    drawPlainly(new Array<number>(count).fill(particle));
  const advice =
    'A rare draw led to a bad value, such as a negative sd, or to a write past the end of an array. Check what the callback does with extreme draws.';
  return block.fail('CALLBACK_FAILED', 'failed', advice, particle);
}
