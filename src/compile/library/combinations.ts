// What a family's distribution is once compiled, and the distributions that are made of others.
import type { Distribution } from '../../distributions/distribution';
import { type Restriction, withHumps, withRestriction } from '../../distributions/family';
import { hierarchical, iid, independent, mixture, truncated } from '../../distributions/functions';
import { checkNames, checkPoint } from '../../distributions/parameters';
import { keepBetween, keepFinite, type Ends, type Support } from '../../distributions/support';
import { logSumExp } from '../../numeric/vector';
import type { Rng } from '../../random/rng';
import { readChoice } from '../../random/variates-discrete';
import { substitutes } from './substitutes';

interface Law<Value = number> {
  sample?(rng: Rng): Value;
  logPdf(x: Value): number;
}

type Restrict = (low: number, high: number) => Restriction | undefined;

/**
 * What `hierarchical` and `truncated` ask of a law. It is kept beside the law, since a branch can choose only among records
 * with the same fields. A user's law has no notes, nor has one that a branch chose, so there those two are not compiled.
 */
interface Notes {
  /** Whether its values lie in a support. */
  isWithin(support: Support): boolean;
  /** For single numbers, whether they are whole. */
  readonly kind?: Ends['kind'];
  /** For a record, copies its own fields of `x`. */
  pick?(x: Values, to: Values): Values;
  /** For those that can be truncated. */
  between?(low: number, high: number): Law;
}

type Values = Record<string, unknown>;
type Fields = { [name: string]: Law<unknown> | Fields };

export const COMBINATIONS = /* @__PURE__ */ substitutes(
  { checkNames, checkPoint, hierarchical, iid, independent, mixture, truncated, withHumps, withRestriction },
  { keepBetween, keepFinite, logSumExp, readChoice },
  (lib, { check, note, recall, refuse, strict }) => {
    const noted = <Value>(made: Law<Value>, notes: Notes): Law<Value> => (note(made.logPdf, notes), made);
    const notesOf = (made: Law<unknown>): Required<Notes> => (recall(made.logPdf) ?? {}) as Required<Notes>;

    const endsOf = (support: Support): Ends =>
      support.kind === 'real' ? { kind: 'interval', low: -Infinity, high: Infinity } : (support as Ends);

    const within =
      ({ kind, low, high }: Ends): Notes['isWithin'] =>
      (support) => {
        const outer = endsOf(support);
        return outer.kind === kind && outer.low <= low && outer.high >= high;
      };

    /** The part of a law between two bounds, of which only those that narrow its `ends` count. */
    const between =
      (whole: Law, ends: Ends, restrict: Restrict): Notes['between'] =>
      (from, to) => {
        const [low, high] = [Math.max(ends.low, from), Math.min(ends.high, to)];
        check(low < high);
        const { logMass, draw, logPdf } = restrict(low, high) as Restriction;
        const own: Ends = { kind: ends.kind, low, high };
        return noted(
          {
            sample: (rng) => lib.keepBetween(lib.keepFinite(draw(rng)), low, high),
            logPdf(x) {
              lib.checkPoint('truncated', x);
              if (x < low || x > high) return -Infinity;
              return logPdf ? logPdf(x) : whole.logPdf(x) - logMass;
            },
          },
          { kind: own.kind, isWithin: within(own), between: between(whole, own, restrict) },
        );
      };

    function ofFamily({ sample, logPdf, support }: Required<Distribution<number>>, restrict?: Restrict): Law {
      const [law, ends] = [{ sample, logPdf }, endsOf(support)];
      return noted(law, {
        kind: ends.kind,
        isWithin: within(ends),
        between: restrict && between(law, ends, restrict),
      });
    }

    function independent(fields: Fields): Law<Values> {
      const partOf = (part: Fields[string]): Law<unknown> =>
        typeof part.logPdf === 'function' ? (part as Law<unknown>) : independent(part as Fields);
      const logPdf = (x: Values): number =>
        Object.keys(fields).reduce((sum, name) => sum + partOf(fields[name]).logPdf(x[name]), 0);
      return noted(
        { logPdf },
        {
          isWithin: (support) =>
            support.kind === 'record' &&
            Object.keys(fields).every((name) => notesOf(partOf(fields[name])).isWithin(support.fields[name])),
          pick(x, to) {
            for (const name of Object.keys(fields)) to[name] = x[name];
            return to;
          },
        },
      );
    }

    /** `support` is the one that the plain code found. If the children leave it, the plain code is run to give the error. */
    function hierarchical(
      parent: Law<Values>,
      childrenOf: (values: Values) => Fields,
      support?: Support,
    ): Law<Values> {
      if (support === undefined) refuse('hierarchical, called inside a callback or with no support');
      const childrenAt = (x: Values): Law<Values> => independent(childrenOf(notesOf(parent).pick(x, {})));
      function logPdf(x: Values): number {
        const parentLogPdf = parent.logPdf(x);
        if (parentLogPdf === -Infinity) return -Infinity;
        const children = childrenAt(x);
        check(notesOf(children).isWithin(support as Support));
        return parentLogPdf + children.logPdf(x);
      }
      return noted(
        { logPdf },
        {
          isWithin: () => refuse('a hierarchy among the children of another'),
          pick: (x, to) => notesOf(childrenAt(x)).pick(x, notesOf(parent).pick(x, to)),
        },
      );
    }

    return {
      checkNames: (_owner: string, given: object, known: string[]) =>
        check(Object.keys(given).every((key) => known.some((name) => name === key))),
      checkPoint(_owner: string, x: number) {
        if (Number.isNaN(strict(x))) throw new Error('The plain code gives the message.');
      },
      withHumps: (made: Required<Distribution<number>>) => ofFamily(made),
      withRestriction: ofFamily,
      independent,
      hierarchical,
      iid(each: Distribution<number>, count: number): Law<number[]> {
        check(Number.isInteger(count) && count >= 1);
        return noted(
          {
            sample: (rng) => Array.from({ length: count }, () => each.sample(rng)),
            logPdf: (x) => (check(x.length === count), x.reduce((sum, entry) => sum + each.logPdf(entry), 0)),
          },
          {
            isWithin: (support) =>
              support.kind === 'vector' && notesOf(each).isWithin(support.entries ?? { kind: 'real' }),
          },
        );
      },
      truncated(whole: Law, bounds: { low?: number; high?: number }) {
        lib.checkNames('truncated', bounds, ['low', 'high']);
        const { low = -Infinity, high = Infinity } = bounds;
        const own = notesOf(whole).between;
        return own === undefined
          ? refuse('truncated, of a distribution that is not always normal, halfNormal or uniform')
          : own(strict(low), strict(high));
      },
      mixture(parameters: { components: Distribution<number>[]; weights?: number[] }) {
        lib.checkNames('mixture', parameters, ['components', 'weights']);
        const { components, weights = components.map(() => 1 / components.length) } = parameters;
        const has = (kind: Ends['kind']): boolean => components.some((own) => notesOf(own).kind === kind);
        check(weights.length === components.length && !(has('interval') && has('integers')));
        const { draw, logProbability } = lib.readChoice("mixture's weights", weights);
        const termOf = (x: number, k: number): number =>
          weights[k] > 0 ? logProbability(k) + components[k].logPdf(x) : -Infinity;
        return noted<number>(
          {
            sample: (rng) => components[draw(rng)].sample(rng),
            logPdf: (x) => lib.logSumExp(components.map((_, k) => termOf(x, k))),
          },
          { isWithin: (support) => components.every((component) => notesOf(component).isWithin(support)) },
        );
      },
    };
  },
);
