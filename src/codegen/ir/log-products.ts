// A loop that sums logarithms can multiply their arguments, and take one logarithm when it ends.
import { isHardForExp, operation, softplus } from './elementary';
import { FALSE, type Loop, type Node, ONE, TRUE, ZERO } from './node';
import type { Tape } from './tape';

/** `coefficient` times log(`factor`), for a factor that is positive and ordinary. */
interface LogTerm {
  readonly coefficient: number;
  readonly factor: Node;
  readonly isLog1p: boolean;
}

/** A node as `rest` plus some logarithms. `weight` is how many times `rest` holds the sum so far. */
interface Split {
  readonly rest: Node;
  readonly weight: number;
  readonly logs: readonly LogTerm[];
}

/** A sum of logarithms that is smaller than this has lost digits that `log1p` would have kept. */
const LEAST_SUM = 1e-3;
const MAX_DEPTH = 200;
const FRACTION_BITS = 2 ** -1022 - Number.MIN_VALUE;

const one = (): number => 1;

/** Rewrites one carried sum. The old one stays valid, so whatever else uses it needs no care. */
export class LogProducts {
  private readonly rest: Node;
  private readonly splits = new Map<Node, Split>();
  /** For each coefficient, the product so far: a number from 1 to 2, and the sum of its biased exponents. */
  private readonly products = new Map<number, { fraction: Node; exponent: Node }>();

  /** With `takesLog1p`, the caller must be able to redo the particles that may have lost digits. */
  constructor(
    private readonly tape: Tape,
    private readonly loop: Loop,
    private readonly sum: Node,
    private readonly takesLog1p: boolean,
  ) {
    this.rest = tape.carry(loop, sum.inputs[0]);
    const next = this.split(sum.inputs[1]);
    if (next.weight !== 1) return;
    this.rest.inputs[1] = next.rest;
    for (const coefficient of new Set(next.logs.map((log) => log.coefficient))) {
      const [fraction, exponent] = [tape.carry(loop, ONE), tape.carry(loop, ZERO)];
      this.products.set(coefficient, { fraction, exponent });
      [fraction.inputs[1], exponent.inputs[1]] = this.multiplied(coefficient, next);
    }
  }

  /**
   * If a node of the loop is the sum with some more terms, how to get its result once the loop is closed; and
   * the particles for which that may have lost digits.
   */
  resultOf(node: Node): (() => { value: Node; doubt: Node }) | undefined {
    const { tape: t, loop, products } = this;
    if (products.size === 0) return undefined;
    const split = this.split(node);
    if (split.weight !== 1 || split.logs.some(({ coefficient }) => !products.has(coefficient)))
      return undefined;
    const parts = [...products.keys()].map((coefficient) => ({
      coefficient,
      ends: this.multiplied(coefficient, split),
    }));
    const { logs } = this.split(this.sum.inputs[1]);
    return () => {
      const rest = t.leave(loop, 'result', split.rest);
      const left = parts.map(({ ends }) => ends.map((end) => t.leave(loop, 'result', end)));
      let [value, doubt] = [rest, FALSE];
      parts.forEach(({ coefficient }, k) => {
        const [fraction, bits] = left[k];
        const exponent = t.minus(t.node('addBits', [bits, 1.5 * 2 ** 52]), 1.5 * 2 ** 52);
        // A product just below 1 is kept whole, or its logarithm would be a difference of two larger ones.
        const isBelowOne = t.equal(exponent, -1);
        const log = t.plus(
          operation(t, 'ordinaryLog', [t.select(isBelowOne, t.times(fraction, 0.5), fraction)], TRUE),
          t.select(isBelowOne, 0, t.times(exponent, Math.LN2)),
        );
        value = t.plus(value, t.times(log, coefficient));
        if (logs.some((term) => term.isLog1p && term.coefficient === coefficient))
          doubt = t.or(doubt, t.less(t.abs(log), LEAST_SUM));
      });
      return { value, doubt };
    };
  }

  /** The exponent is taken out after every factor, so the product can neither overflow nor underflow. */
  private multiplied(coefficient: number, { logs }: Split): [Node, Node] {
    const t = this.tape;
    let { fraction, exponent } = this.products.get(coefficient) as { fraction: Node; exponent: Node };
    for (const { factor } of logs.filter((log) => log.coefficient === coefficient)) {
      const product = t.times(fraction, factor);
      const own = t.node('subtractBits', [t.node('shiftRight', [product], 52), 1023 * Number.MIN_VALUE]);
      exponent = t.node('addBits', [exponent, own]);
      fraction = t.or(t.and(product, FRACTION_BITS), 1);
    }
    return [fraction, exponent];
  }

  private split(node: Node, depth = 0): Split {
    let split = this.splits.get(node);
    if (split === undefined) {
      const found = node.loop === this.loop && depth < MAX_DEPTH ? this.analyse(node, depth + 1) : undefined;
      const isOfUse =
        found !== undefined && (found.weight !== 0 || found.logs.length > 0) && found.logs.length <= 64;
      this.splits.set(node, (split = isOfUse ? found : { rest: node, weight: 0, logs: [] }));
    }
    return split;
  }

  private analyse(node: Node, depth: number): Split | undefined {
    const t = this.tape;
    const [a, b, c] = node.inputs;
    const split = (input: Node): Split => this.split(input, depth);
    if (node === this.sum) return { rest: this.rest, weight: 1, logs: [] };
    if (node.op === 'log' || (node.op === 'log1p' && this.takesLog1p)) return this.splitLog(node);
    if (node.op === 'softplus' && this.takesLog1p) return this.splitSoftplus(node);
    if (node.op === 'plus') return this.add(split(a), split(b), 1);
    if (node.op === 'minus') return this.add(split(a), split(b), -1);
    if (node.op === 'negate') return this.scale(split(a), -1);
    if (node.op === 'times' && a.op === 'literal') return this.scale(split(b), a.detail);
    if (node.op === 'times' && b.op === 'literal') return this.scale(split(a), b.detail);
    if (node.op !== 'select') return undefined;
    const [then, otherwise] = [split(b), split(c)];
    if (then.weight !== otherwise.weight) return undefined;
    const unmatched = [...otherwise.logs];
    const logs: LogTerm[] = [];
    const choose = (log: LogTerm, first: Node, second: Node): number =>
      logs.push({ ...log, factor: t.select(a, first, second) });
    for (const log of then.logs) {
      const at = unmatched.findIndex(
        (other) => other.coefficient === log.coefficient && other.isLog1p === log.isLog1p,
      );
      if (at < 0 && log.isLog1p) return undefined;
      choose(log, log.factor, at < 0 ? ONE : unmatched.splice(at, 1)[0].factor);
    }
    // A term that no turn takes would leave a sum of 0, and every particle would seem to have lost digits.
    if (unmatched.some((log) => log.isLog1p)) return undefined;
    for (const log of unmatched) choose(log, ONE, log.factor);
    return { rest: t.select(a, then.rest, otherwise.rest), weight: then.weight, logs };
  }

  /** The logarithm of a factor that is not positive and ordinary is left to JavaScript, and added to `rest`. */
  private splitLog({ op, inputs: [x, isHard, matters] }: Node): Split {
    const t = this.tape;
    const factor = t.patch(isHard, op === 'log' ? x : t.plus(1, x), one, [], matters);
    const logs = [{ coefficient: 1, factor, isLog1p: op === 'log1p' }];
    return { rest: t.patch(isHard, 0, op === 'log' ? Math.log : Math.log1p, [x], matters), weight: 0, logs };
  }

  private splitSoftplus({ inputs: [x, matters] }: Node): Split {
    const t = this.tape;
    const isHard = isHardForExp(t, x);
    const factor = t.patch(isHard, t.plus(1, operation(t, 'ordinaryExp', [x], TRUE)), one, [], matters);
    const logs = [{ coefficient: 1, factor, isLog1p: true }];
    return { rest: t.patch(isHard, 0, softplus, [x], matters), weight: 0, logs };
  }

  private add(a: Split, b: Split, sign: 1 | -1): Split {
    const rest = sign === 1 ? this.tape.plus(a.rest, b.rest) : this.tape.minus(a.rest, b.rest);
    const logs = b.logs.map((log) => ({ ...log, coefficient: sign * log.coefficient }));
    return { rest, weight: a.weight + sign * b.weight, logs: [...a.logs, ...logs] };
  }

  private scale({ rest, weight, logs }: Split, by: number): Split | undefined {
    if (!(Math.abs(by) < 1e100 && Math.abs(by) > 1e-100)) return undefined;
    const scaled = logs.map((log) => ({ ...log, coefficient: by * log.coefficient }));
    return { rest: this.tape.times(rest, by), weight: by * weight, logs: scaled };
  }
}
