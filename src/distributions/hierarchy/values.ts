import { isList } from '../../errors/checks';
import { type Ends, endsOf, REAL, type Support } from '../support';

/** The values of a record of distributions. */
export type Values = Record<string, unknown>;

/** A copy of a value with each number changed. Those that are tied together, and so cannot change singly, are kept. */
export function mapNumbers(
  value: unknown,
  support: Support,
  change: (x: number, ends: Ends) => number,
): unknown {
  if (support.kind === 'simplex' || (support.kind === 'vector' && support.constraint)) return value;
  if (support.kind === 'vector')
    return Array.from(value as number[], (entry) => mapNumbers(entry, support.entries ?? REAL, change));
  if (support.kind !== 'record') return change(value as number, endsOf(support) as Ends);
  const { fields } = support;
  return Object.fromEntries(
    Object.keys(fields).map((name) => [name, mapNumbers((value as Values)[name], fields[name], change)]),
  );
}

export function pick(values: Values, names: readonly string[]): Values {
  const picked: Values = {};
  for (const name of names) picked[name] = values[name];
  return picked;
}

/** Some values as they should appear in a message. */
export function describeValues(values: Values): string {
  const shown = Object.entries(values).map(([name, value]) =>
    typeof value === 'number'
      ? `${name} = ${Number(value.toPrecision(6))}`
      : `${name} = ${isList(value) ? '[...]' : '...'}`,
  );
  return shown.slice(0, 10).join(', ') + (shown.length > 10 ? ' and so on' : '');
}
