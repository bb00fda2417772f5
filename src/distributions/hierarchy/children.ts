import { isRecord, show } from '../../errors/checks';
import { firstInRange, isHopeless, isOutOfRange } from '../../errors/overflow';
import { callbackFailed, locate, SmcError } from '../../errors/smc-error';
import { shortcut, traceable } from '../../numeric/traceable';
import { createRng } from '../../random/create-rng';
import type { Rng } from '../../random/rng';
import { type Distribution, isDistribution } from '../distribution';
import { fromRecord, isFields } from '../independent';
import { type Ends, endsOf, REAL, type Support, describeSupport } from '../support';
import { describeValues, mapNumbers, type Values } from './values';

// Moves need one support for the children, whatever the parent's values. A callback cannot be seen into, so that support
// is a guess from trials, and is checked whenever the callback is called.

/** For supports of one shape. A bound on which they differ depends on the parent, so it is dropped. */
function loosen(first: Support, second: Support): Support {
  if (first.kind === 'record' && second.kind === 'record') {
    const fields = Object.entries(first.fields).map(([name, own]) => [
      name,
      loosen(own, second.fields[name]),
    ]);
    return { kind: 'record', fields: Object.fromEntries(fields) };
  }
  if (first.kind === 'vector' && second.kind === 'vector')
    return first.entries ? { ...first, entries: loosen(first.entries, second.entries ?? REAL) } : first;
  if (first.kind === 'simplex') return first;
  const [a, b] = [endsOf(first) as Ends, endsOf(second) as Ends];
  const low = a.low === b.low ? a.low : -Infinity;
  const high = a.high === b.high ? a.high : Infinity;
  return a.kind === 'interval' && low === -Infinity && high === Infinity ? REAL : { kind: a.kind, low, high };
}

/** Whether two supports have the same fields, lengths and kinds of number, and with `isBounded` the first lies in the second. */
export const fits = /* @__PURE__ */ traceable(
  { endsOf, REAL, shortcut },
  (lib) =>
    function fits(inner: Support | undefined, outer: Support, isBounded: boolean): boolean {
      if (inner === undefined) return false;
      // Compiled code cannot compare objects.
      if (lib.shortcut(true) && inner === outer) return true;
      if (outer.kind === 'record') {
        if (inner.kind !== 'record') return false;
        const names = Object.keys(outer.fields);
        return (
          names.length === Object.keys(inner.fields).length &&
          names.every((name) => fits(inner.fields[name], outer.fields[name], isBounded))
        );
      }
      if (outer.kind === 'simplex') return inner.kind === 'simplex' && inner.dimension === outer.dimension;
      if (outer.kind === 'vector')
        return (
          inner.kind === 'vector' &&
          inner.dimension === outer.dimension &&
          (inner.constraint === 'ordered') === (outer.constraint === 'ordered') &&
          (inner.constraint === 'correlation') === (outer.constraint === 'correlation') &&
          fits(inner.entries ?? lib.REAL, outer.entries ?? lib.REAL, isBounded)
        );
      const [own, ends] = [lib.endsOf(inner), lib.endsOf(outer) as Ends];
      return own?.kind === ends.kind && (!isBounded || (own.low >= ends.low && own.high <= ends.high));
    },
);

/** A number far from `x`, on the way to one end of its support. It shows bounds that change only in the parent's tails. */
function pushed(x: number, { kind, low, high }: Ends, isUpward: boolean): number {
  const end = isUpward ? high : low;
  if (Number.isFinite(end)) return kind === 'integers' ? end : end + (x - end) * 1e-4;
  return x + Math.sign(end) * 1000 * (Math.abs(x) + 1);
}

const CALLBACK = 'The callback of hierarchical';
const TRIALS = 16;
const SAME_SHAPE =
  'Its fields, their lengths and whether they are whole numbers must not depend on the parent.';

/** What a call of the callback gave: the children's distribution, with the names of its fields. */
interface Outcome {
  readonly law: Distribution<Values>;
  readonly names: readonly string[];
}

function hasDensity(law: Distribution<Values>, rng: Rng): boolean {
  try {
    return law.logPdf(law.sample(rng)) < Infinity;
  } catch {
    return false;
  }
}

/** The callback of `hierarchical`, and what a few trials of it have shown. */
export class Children {
  readonly parentNames: readonly string[];
  readonly names: readonly string[];
  /** Holds the children for every value of the parent that was tried. */
  readonly support: Support | undefined;
  readonly hasGradient: boolean;
  /** Whether the children have a density for ordinary values, as those with a singular covariance do not. */
  private readonly hasDensity: boolean;
  /** The log-density of the parent at the least likely of some draws. */
  private readonly leastLogPdf: number;

  constructor(
    parent: Distribution<Values>,
    private readonly callback: (values: Values) => unknown,
  ) {
    // A fixed seed, so that every thread, and every run that is resumed, finds the same support.
    const rng = createRng('hierarchical');
    const draws = Array.from({ length: TRIALS }, () => parent.sample(rng));
    if (!isRecord(draws[0])) {
      const message = `The parent of hierarchical must draw records, but drew ${show(draws[0])}. Give it a name: independent({ name: distribution }).`;
      throw new SmcError('INVALID_ARGUMENT', message);
    }
    this.parentNames = Object.keys(draws[0]);
    this.leastLogPdf = Math.min(...draws.map((values) => parent.logPdf(values)));
    const outcomes = draws.map((_, k) =>
      firstInRange((attempt) => this.call(attempt === 0 ? draws[k] : (draws[k] = parent.sample(rng)))),
    );
    this.names = outcomes[0].names;
    const clash = this.names.find((name) => this.parentNames.includes(name));
    if (clash !== undefined)
      throw new SmcError(
        'INVALID_ARGUMENT',
        `${CALLBACK} gives '${clash}', which is a field of the parent already. Rename one of them.`,
      );
    const first = outcomes[0].law.support;
    outcomes.forEach((outcome, k) => this.checkShape(outcome, draws[k], first));
    this.hasGradient = outcomes.every(({ law }) => law.gradLogPdf !== undefined);
    this.hasDensity = hasDensity(outcomes[0].law, rng);
    this.support =
      first &&
      [...outcomes.map(({ law }) => law.support as Support), ...this.farSupports(parent, draws, rng)]
        .filter((support) => fits(support, first, false))
        .reduce(loosen);
  }

  /** The distribution of the children, given the parent's values. */
  given(values: Values): Distribution<Values> {
    const outcome = this.call(values);
    const { support } = this;
    if (support === undefined) this.checkShape(outcome, values, support);
    else if (!fits(outcome.law.support, support, true)) this.refuse(outcome, values, support);
    return outcome.law;
  }

  /** What `use` makes of it, or undefined if a parameter has overflowed or underflowed, so that the point should be rejected. */
  unlessOverflowed<Result>(
    values: Values,
    parentLogPdf: number,
    use: (law: Distribution<Values>) => Result,
  ): Result | undefined {
    let law: Distribution<Values> | undefined;
    try {
      return use((law = this.given(values)));
    } catch (thrown) {
      const { code, cause } = thrown as SmcError;
      if (code === 'NUMERICAL_FAILURE' && this.hasDensity) return undefined;
      // Only the callback's own failures have a cause. A change of shape, or an invalid x, stays an error.
      if (law === undefined && (isOutOfRange(cause) || isHopeless(cause, parentLogPdf - this.leastLogPdf)))
        return undefined;
      throw thrown;
    }
  }

  private call(values: Values): Outcome {
    let fields: unknown;
    try {
      fields = this.callback(values);
    } catch (cause) {
      const error = cause instanceof SmcError ? cause : callbackFailed(CALLBACK, cause);
      throw locate(`In hierarchical, with ${describeValues(values)}`, error, { cause });
    }
    if (isFields(fields)) return { law: fromRecord(fields, 'hierarchical'), names: Object.keys(fields) };
    const got = isDistribution(fields) ? 'a distribution with no name' : show(fields);
    throw new SmcError(
      'INVALID_ARGUMENT',
      `${CALLBACK} must return named distributions, as in () => ({ name: distribution }), but returned ${got}.`,
    );
  }

  /** The children's supports at values far in the parent's tails, where the callback may fail with no harm done. */
  private farSupports(parent: Distribution<Values>, draws: readonly Values[], rng: Rng): Support[] {
    const { support } = parent;
    return draws.flatMap((values, k) => {
      if (support === undefined) return [];
      // All numbers go down, then all go up, and then each goes its own way or stays.
      const far = mapNumbers(values, support, (x, ends) => {
        const way = k < 2 ? k : rng.integer(3);
        return way === 2 ? x : pushed(x, ends, way === 1);
      }) as Values;
      try {
        return (parent.logPdf(far) > -Infinity && this.call(far).law.support) || [];
      } catch {
        return [];
      }
    });
  }

  private checkShape({ law, names }: Outcome, values: Values, support: Support | undefined): void {
    const isSame = support
      ? fits(law.support, support, false)
      : names.length === this.names.length && names.every((name) => this.names.includes(name));
    if (isSame) return;
    const [now, before] =
      support && law.support
        ? [describeSupport(law.support), describeSupport(support)]
        : [`{ ${names.join(', ')} }${support ? ' with no support' : ''}`, `{ ${this.names.join(', ')} }`];
    throw new SmcError(
      'INVALID_MODEL',
      `${CALLBACK} gave ${now} for ${describeValues(values)}, but ${before} before. ${SAME_SHAPE}`,
    );
  }

  private refuse(outcome: Outcome, values: Values, support: Support): never {
    this.checkShape(outcome, values, support);
    const [own, common] = [outcome.law.support, support].map(
      (record) => (record as Support & { kind: 'record' }).fields,
    );
    const name = this.names.find((field) => !fits(own[field], common[field], true));
    const message = `${CALLBACK} gave '${name}' wider bounds for ${describeValues(values)} than for any value that was tried beforehand. Give it a support that always holds, as in { ...uniform({ low, high }), support: { kind: 'real' } }.`;
    throw new SmcError('INVALID_MODEL', message);
  }
}
