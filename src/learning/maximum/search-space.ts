import { checkFinite, isRecord, reject } from '../../errors/checks';
import { SmcError } from '../../errors/smc-error';
import type { Rng } from '../../random/rng';
import { type FreeScale, freeWidthOf, type Part } from '../../shape/free-scale';
import { toFree, toNatural } from '../../shape/transforms';
import { nameOfPath, pathsIn, valueAt } from '../../weights/state-paths';
import type { ParameterPrior } from '../parameter-prior';

const MAX_DRAWS = 100;
/** A prior's density may be zero on its very bound, so a number that is held there is shown to it this far inside. */
const INSET = 1e-9;

/** Whether a coordinate of the free scale nears a finite bound as it falls, and as it rises. */
export interface Limits {
  readonly hasLow: boolean;
  readonly hasHigh: boolean;
}

function limitsOf(part: Part): Limits[] {
  const isBounded = part.kind !== 'integers';
  return Array.from({ length: freeWidthOf(part) }, (_, k) => ({
    hasLow: isBounded && (part.low > -Infinity || k > 0),
    hasHigh: isBounded && part.high < Infinity,
  }));
}

/**
 * Where a search for the maximum likelihood may go: the prior's support, with some numbers held fixed. `numbers` are
 * always all the parameters' own, and `free` are the coordinates of those that are not held. A held number stays
 * among a particle's columns, so a compiled model is unchanged.
 */
export class SearchSpace {
  /** The scale of the numbers that are not held. */
  readonly scale: FreeScale;
  readonly limits: readonly Limits[];
  /** Each coordinate's place on the prior's whole scale. */
  private readonly coordinates: number[] = [];
  private readonly heldNumbers: { column: number; value: number; inside: number }[] = [];
  private readonly moving: Float64Array;

  /** `held` has the values by column. */
  constructor(
    readonly prior: ParameterPrior,
    private readonly held: ReadonlyMap<number, number>,
  ) {
    const whole = prior.shape.scale;
    const [columns, parts]: [number[], Part[]] = [[], []];
    let [at, coordinate] = [0, 0];
    for (const part of whole.parts) {
      const own = whole.columns.slice(at, (at += part.width));
      if (own.some((column) => held.has(column))) own.forEach((column) => this.hold(column, part));
      else {
        parts.push(part);
        columns.push(...own);
        for (let k = 0; k < freeWidthOf(part); k++) this.coordinates.push(coordinate + k);
      }
      coordinate += freeWidthOf(part);
    }
    const paths = columns.map((column) => whole.paths[column]);
    this.scale = { paths, columns, parts, dimension: this.coordinates.length };
    this.limits = parts.flatMap(limitsOf);
    this.moving = new Float64Array(columns.length);
  }

  /** The names of the numbers that are not held. */
  get names(): string[] {
    return this.scale.paths.map(nameOfPath);
  }

  holding(column: number, value: number): SearchSpace {
    return new SearchSpace(this.prior, new Map(this.held).set(column, value));
  }

  /** The entries for this space's coordinates, of a vector with one for each of the prior's. */
  select(whole: Float64Array): Float64Array {
    return Float64Array.from(this.coordinates, (coordinate) => whole[coordinate]);
  }

  /** Writes the numbers and returns the log-Jacobian, as `toNatural` does. */
  write(free: Float64Array, numbers: Float64Array): number {
    const { scale, moving, heldNumbers } = this;
    if (heldNumbers.length === 0) return toNatural(scale, free, numbers);
    const logJacobian = toNatural(scale, free, moving);
    for (let k = 0; k < moving.length; k++) numbers[scale.columns[k]] = moving[k];
    for (let k = 0; k < heldNumbers.length; k++) numbers[heldNumbers[k].column] = heldNumbers[k].value;
    return logJacobian;
  }

  numbersAt(free: Float64Array): Float64Array {
    const numbers = new Float64Array(this.prior.shape.names.length);
    this.write(free, numbers);
    return numbers;
  }

  parametersAt(free: Float64Array): unknown {
    return this.prior.shape.stateOf(this.numbersAt(free));
  }

  /** The prior's log-density, with the held values in place of those that `numbers` has. */
  logPrior(numbers: Float64Array): number {
    const shown = this.heldNumbers.length === 0 ? numbers : numbers.slice();
    for (const { column, inside } of this.heldNumbers) shown[column] = inside;
    return this.prior.pointAt(shown).logPrior;
  }

  /** Undefined where no search can start: on an edge of the support, or where the prior's density is zero. */
  freeOf(numbers: Float64Array): Float64Array | undefined {
    const free = new Float64Array(this.scale.dimension);
    const moving = Float64Array.from(this.scale.columns, (column) => numbers[column]);
    return toFree(this.scale, moving, free) > -Infinity && this.logPrior(numbers) > -Infinity
      ? free
      : undefined;
  }

  /** A draw of the prior at which a search can start, and that `passes`. Undefined if many in a row fail. */
  draw(rng: Rng, passes: (free: Float64Array) => boolean = () => true): Float64Array | undefined {
    for (let attempt = 0; attempt < MAX_DRAWS; attempt++) {
      const free = this.freeOf(this.prior.draw(rng).numbers);
      if (free && passes(free)) return free;
    }
    return undefined;
  }

  /** Checks a start that the option `source` gave. */
  readStart(source: string, value: unknown): Float64Array {
    const given = this.prior.numbersOf(source, value, 'INVALID_OPTION');
    const free = this.freeOf(given);
    if (free) return free;
    const message =
      this.logPrior(given) === -Infinity
        ? `${source} gave ${this.prior.describe({ numbers: given })}, where the prior's density is zero.`
        : `${source} lies on the edge of the prior's support. Start inside it.`;
    throw new SmcError('INVALID_OPTION', message);
  }

  private hold(column: number, { kind, low, high }: Part): void {
    const name = this.prior.shape.names[column];
    const value = this.held.get(column);
    if (value === undefined)
      throw new SmcError(
        'INVALID_OPTION',
        `fixed must hold ${name} too, since it is tied to a number that is held.`,
      );
    if (value < low || value > high || (kind === 'integers' && !Number.isInteger(value)))
      reject(
        `The fixed ${name}`,
        `a ${kind === 'integers' ? 'whole ' : ''}number from ${low} to ${high}`,
        value,
      );
    const inset =
      kind === 'integers' || kind === 'correlation'
        ? 0
        : INSET * (Math.abs(value) || Math.min(1, high - low));
    const inside = value === low ? low + inset : value === high ? high - inset : value;
    this.heldNumbers.push({ column, value, inside });
  }
}

/** Checks the option `fixed`. */
export function readSpace(prior: ParameterPrior, fixed: object = {}): SearchSpace {
  if (!isRecord(fixed)) reject('fixed', 'a record of values by parameter', fixed);
  const { names } = prior.shape;
  const held = new Map<number, number>();
  for (const [field, value] of Object.entries(fixed)) {
    const paths = pathsIn(value);
    if (paths.length === 0 && value !== undefined) reject(`The fixed ${field}`, 'made of numbers', value);
    for (const path of paths) {
      const name = nameOfPath([field, ...path]);
      if (!names.includes(name)) {
        const message = `fixed names '${name}', but the prior's parameters are ${names.slice(0, 20).join(', ')}. The prior must have those that are held too.`;
        throw new SmcError('INVALID_OPTION', message);
      }
      held.set(names.indexOf(name), checkFinite(`The fixed ${name}`, valueAt(value, path)));
    }
  }
  const space = new SearchSpace(prior, held);
  if (held.size === 0 || space.scale.dimension > 0) return space;
  throw new SmcError(
    'INVALID_OPTION',
    'fixed holds every parameter. For the likelihood there, run a filter.',
  );
}
