// Compares a routine with the plain code, on a few of the first particles that a model gives it.
import { createRng } from '../random/create-rng';
import type { Rng } from '../random/rng';
import { INVERSION_IN_ROUTINES } from '../random/variates-discrete';
import { ModelRoutine } from './model-routine';
import type { Report } from './report';
import { Refusal } from './trace/refusal';
import type { Binding } from './variants';

/** For each particle that is tried, what every uniform draw is, and every normal one. */
const DRAWS = [
  [0.6180339887, 0.4142135624],
  [0.2718281828, -1.1547005384],
  [0.0314159265, 1.7320508076],
  [0.8660254038, -0.3010299957],
];

const TOLERANCE = 1e-6;
/** A difference counts only if it is far more than what so small a change of the inputs does to the plain code. */
const [NUDGE, MARGIN] = [1e-10, 1000];
/** Below this, the plain code may have underflowed where a routine keeps to logarithms. */
const LOG_TINY = -700;
/** A routine takes numbers for a whole group of particles at each draw, and on both sides of a branch. */
const NUMBERS_PER_DRAW = 64;

const INCONCLUSIVE = Symbol('inconclusive');

function giveUp(): never {
  throw INCONCLUSIVE;
}

/** Its draws are all alike, so it does not matter that a routine takes them in another order. A rejection loop exhausts it. */
class ConstantRng implements Rng {
  readonly seed = undefined;
  readonly rejectionFrom = INVERSION_IN_ROUTINES;
  readonly derive = giveUp;
  readonly save = giveUp;
  readonly stopComparing = giveUp;

  constructor(
    private readonly u: number,
    private readonly z: number,
    private left: number,
  ) {}

  uniform(low = 0, high = 1): number {
    return this.spend(low + (high - low) * this.u);
  }

  normal(mean = 0, sd = 1): number {
    return this.spend(mean + sd * this.z);
  }

  /** Routines draw from a larger count in another way. */
  integer(count: number): number {
    return count > 2 ** 20 ? giveUp() : Math.floor(this.uniform() * count);
  }

  fillUniform(out: Float64Array, low?: number, high?: number): Float64Array {
    for (let k = 0; k < out.length; k++) out[k] = this.uniform(low, high);
    return out;
  }

  fillNormal(out: Float64Array, mean?: number | Float64Array, sd?: number | Float64Array): Float64Array {
    for (let k = 0; k < out.length; k++)
      out[k] = this.normal(typeof mean === 'object' ? mean[k] : mean, typeof sd === 'object' ? sd[k] : sd);
    return out;
  }

  private spend(draw: number): number {
    return this.left-- > 0 && Number.isFinite(draw) ? draw : giveUp();
  }
}

/** The same draws for a routine. That cannot be interrupted, so in the end it gets random ones, which let its loops finish. */
class ConstantFills {
  random: Rng | undefined;

  constructor(
    private readonly u: number,
    private readonly z: number,
    private left: number,
  ) {}

  fillUniform(out: Float64Array): Float64Array {
    return this.sourceFor(out)?.fillUniform(out) ?? out.fill(this.u);
  }

  fillNormal(out: Float64Array): Float64Array {
    return this.sourceFor(out)?.fillNormal(out) ?? out.fill(this.z);
  }

  private sourceFor({ length }: Float64Array): Rng | undefined {
    return (this.left -= length) < 0 ? (this.random ??= createRng('guard')) : undefined;
  }
}

/** The plain code's side of a comparison. */
export interface Comparison {
  /** The routine's columns, and the particles in them that the model may be asked about. */
  readonly columns: readonly Float64Array[];
  readonly places: readonly number[];
  /** How many draws a particle may take, before it is given up as caught in a loop. */
  readonly draws?: number;
  /** The callback that gives the routine's result with this index. */
  nameOf(result: number): string;
  /** What the routine should give for a particle, if these were its columns' numbers. */
  plain(numbers: number[], rng: Rng, place: number): readonly number[];
}

/** Undefined if the plain code fails. The run itself will meet any error that matters. */
function plainly(
  { plain, draws = 2000 }: Comparison,
  numbers: number[],
  place: number,
  [u, z]: number[],
): readonly number[] | undefined {
  try {
    const results = plain(numbers, new ConstantRng(u, z, draws), place);
    return results.every((result) => typeof result === 'number' && result < Infinity) ? results : undefined;
  } catch {
    return undefined;
  }
}

function isNear(plain: number, compiled: number): boolean {
  if (plain === -Infinity) return compiled < LOG_TINY;
  return Math.abs(plain - compiled) <= TOLERANCE * (1 + Math.abs(plain));
}

/** What differs for one particle, in words that can follow "it has". */
function differenceAt(
  binding: Binding<ModelRoutine>,
  comparison: Comparison,
  place: number,
  draws: number[],
): string | undefined {
  const numbers = comparison.columns.map((column) => column[place]);
  const expected = plainly(comparison, numbers, place, draws);
  if (expected === undefined) return undefined;
  const routine = binding.variant.made;
  if (!(routine instanceof ModelRoutine))
    return `a ${comparison.nameOf(0)} that runs as plain code, but in which the compiler sees an error`;
  const fills = new ConstantFills(draws[0], draws[1], NUMBERS_PER_DRAW * (comparison.draws ?? 2000));
  const found = routine.runOne(binding, numbers, fills as unknown as Rng);
  if (found === undefined || fills.random) return undefined;
  if (expected.every((value, k) => isNear(value, found[k]))) return undefined;
  const nudged = [1 - NUDGE, 1 + NUDGE].map((factor) => {
    const nudge = (x: number): number => (Number.isInteger(x) ? x : x * factor);
    return plainly(comparison, numbers.map(nudge), place, draws.map(nudge));
  });
  const isSteady = (value: number, k: number): boolean =>
    nudged.every(
      (own) => own && (own[k] === value || MARGIN * Math.abs(own[k] - value) < Math.abs(found[k] - value)),
    );
  const k = expected.findIndex((value, k) => !isNear(value, found[k]) && isSteady(value, k));
  return k < 0
    ? undefined
    : `a ${comparison.nameOf(k)} that gave ${found[k]} when compiled, and ${expected[k]} as plain code`;
}

/**
 * Whether a routine may be used. Each model tries each of its routines once, since the factory's body is interpreted
 * anew for each. After a difference it uses none of them. `describe` is called only if there is something to try.
 */
export function isTrusted(
  binding: Binding<ModelRoutine>,
  report: Report,
  describe: () => Comparison,
): boolean {
  if (report.isDistrusted) return false;
  if (report.trusted.has(binding)) return true;
  const { made } = binding.variant;
  if (made instanceof Refusal) {
    report.note(made);
    return false;
  }
  if (made) report.noteNotNative(made.obstacle);
  const comparison = describe();
  const { places } = comparison;
  for (let k = 0; k < DRAWS.length && places.length > 0; k++) {
    const difference = differenceAt(binding, comparison, places[k % places.length], DRAWS[k]);
    if (difference === undefined) continue;
    report.note(new Refusal(difference));
    report.isDistrusted = true;
    return false;
  }
  if (made && places.length > 0) report.trusted.add(binding);
  return made !== undefined;
}

/** The particles to try: the first few, leaving out those at which `logPriors` is -Infinity. */
export function firstPlaces(size: number, logPriors?: Float64Array): number[] {
  const places: number[] = [];
  for (let i = 0; i < size && places.length < DRAWS.length; i++)
    if (logPriors?.[i] !== -Infinity) places.push(i);
  return places;
}
