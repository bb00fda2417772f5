// Most families are truncated by adaptive quadrature, whose panels differ from particle to particle. So a routine calls
// the plain code for the probability between the bounds, for its slopes, and for draws.
import { type Host, MAX_HOST_ARGUMENTS, type Node, Spread, TRUE, ZERO } from '../../codegen/ir/node';
import type { Distribution } from '../../distributions/distribution';
import type { Restriction } from '../../distributions/family';
import { slopeAt } from '../../distributions/hierarchy/parent-slopes';
import { restrict } from '../../distributions/truncated';
import { SmcError } from '../../errors/smc-error';
import type { Rng } from '../../random/rng';
import type { Context } from '../trace/context';
import { listOf, present } from '../trace/arrays/lists';
import { fieldsOf } from '../trace/members';
import { Builtin } from '../trace/values';
import type { HostedFamily } from './substitutes';

/** A group of particles asks for all its masses before any of its draws, so this many parts are kept. */
const KEPT = 32;

interface Part {
  /** The bounds, and then the parameters. */
  readonly numbers: readonly number[];
  readonly whole?: Distribution<number>;
  readonly restriction?: Restriction;
}

/** A draw takes this many uniform numbers unless it is rejected: for a panel, a point in it, and the test. */
const FIRST_DRAWS = 3;

/** The uniform numbers that a routine drew, and then more that follow from the last of them, by the generator sfc32. */
class Uniforms {
  private readonly state = new Int32Array(4);
  private numbers: readonly number[] = [];
  private at = 0;

  /** Those that it drew are the last of `numbers`. */
  from(numbers: readonly number[]): this {
    this.numbers = numbers;
    this.at = numbers.length - FIRST_DRAWS;
    return this;
  }

  uniform(): number {
    const { numbers } = this;
    const at = this.at++;
    if (at < numbers.length) return numbers[at];
    if (at === numbers.length) this.seed(numbers[at - 1]);
    return (this.next() * 2 ** 26 + this.next()) / 2 ** 52;
  }

  private seed(uniform: number): void {
    this.state.set([0, uniform * 2 ** 32, uniform * 2 ** 52, 1]);
    for (let k = 0; k < 12; k++) this.next();
  }

  /** 26 bits. */
  private next(): number {
    const { state } = this;
    const word = (state[0] + state[1] + state[3]++) | 0;
    state[0] = state[1] ^ (state[1] >>> 9);
    state[1] = state[2] + (state[2] << 3);
    state[2] = ((state[2] << 21) | (state[2] >>> 11)) + word;
    return word >>> 6;
  }
}

/** The plain code's answers for a family. Each takes the two bounds, and then the parameters. */
function hostsOf(
  make: (parameters: never) => unknown,
  names: readonly string[],
): { logMass: Host; draw: Host; slopes: Host[] } {
  const kept: Part[] = [];
  const uniforms = new Uniforms();

  function partAt(numbers: readonly number[]): Part {
    try {
      const parameters = Object.fromEntries(names.map((name, k) => [name, numbers[k + 2]]));
      const whole = make(parameters as never) as Distribution<number>;
      return { numbers, whole, restriction: restrict(whole, numbers[0], numbers[1]) };
    } catch (thrown) {
      if (thrown instanceof SmcError) return { numbers };
      throw thrown;
    }
  }

  function keptAt(numbers: readonly number[]): Part {
    for (const part of kept) {
      let k = 0;
      while (k < part.numbers.length && part.numbers[k] === numbers[k]) k++;
      if (k === part.numbers.length) return part;
    }
    if (kept.unshift(partAt(numbers.slice(0, names.length + 2))) > KEPT) kept.pop();
    return kept[0];
  }

  /** Exact by a bound, and from differences by a parameter. */
  function slope(k: number, given: readonly number[]): number {
    const { numbers, whole, restriction } = keptAt(given);
    if (whole === undefined || restriction === undefined) return NaN;
    const { logMass } = restriction;
    if (k < 2) return (k === 0 ? -1 : 1) * Math.exp(whole.logPdf(numbers[k]) - logMass);
    const valueAt = (x: number): number =>
      partAt(numbers.map((own, j) => (j === k ? x : own))).restriction?.logMass ?? -Infinity;
    // A location of 0 says nothing of the scale on which it acts, but the other parameters do.
    return slopeAt(numbers[k], 1e-5 * Math.max(...numbers.slice(2).map(Math.abs), 1e-300), logMass, valueAt);
  }

  return {
    logMass: (...numbers) => keptAt(numbers).restriction?.logMass ?? NaN,
    draw: (...numbers) =>
      keptAt(numbers).restriction?.draw(uniforms.from(numbers) as Pick<Rng, 'uniform'> as Rng) ?? NaN,
    slopes: Array.from(
      { length: names.length + 2 },
      (_, k) =>
        (...numbers) =>
          slope(k, numbers),
    ),
  };
}

/** Undefined unless the parameters are a few single numbers. */
export function hostedFamily(
  cx: Context,
  make: (parameters: never) => unknown,
  parameters: unknown,
): Record<keyof HostedFamily, Builtin> | undefined {
  const { numbers: t } = cx;
  const fields = (fieldsOf(cx, present(cx, parameters)) ?? []).filter(([, own]) => own !== undefined);
  if (
    2 + fields.length + FIRST_DRAWS > MAX_HOST_ARGUMENTS ||
    fields.some(([, own]) => listOf(cx, present(cx, own)))
  )
    return undefined;
  const hosts = hostsOf(
    make,
    fields.map(([name]) => name),
  );
  const nodesOf = (low: unknown, high: unknown): Node[] =>
    [low, high, ...fields.map(([, own]) => own)].map((own) => t.toNumber(own));
  return {
    logMass: new Builtin((low, high) => {
      const nodes = nodesOf(low, high);
      // A patch has the slopes of the value that it replaces, so that is the tangent plane.
      const mayVary = (node: Node): boolean => node.spread === Spread.particle || node.loop !== undefined;
      const tangent = nodes.reduce(
        (sum, node, k) =>
          cx.purpose === 'gradient' && mayVary(node)
            ? t.plus(sum, t.times(t.patch(TRUE, 0, hosts.slopes[k], nodes), node))
            : sum,
        ZERO,
      );
      return t.number(t.patch(TRUE, tangent, hosts.logMass, nodes));
    }),
    draw: new Builtin((low, high, uniform) => {
      const drawn = Array.from({ length: FIRST_DRAWS }, () => t.toNumber(cx.call(uniform, [])));
      return t.number(t.patch(TRUE, 0, hosts.draw, [...nodesOf(low, high), ...drawn]));
    }),
  };
}
