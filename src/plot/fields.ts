import { isList, isRecord, reject, show } from '../errors/checks';
import type { Rule } from '../errors/options';
import { attempt, SmcError } from '../errors/smc-error';
import { isPartOf, nameOfPath, numberAt, numbersIn } from '../weights/state-paths';
import { names } from './options';

/** One number of a state. It is NaN for a state that lacks it. */
export interface Field {
  readonly name: string;
  read(state: unknown): number;
}

/** Names as `summary()` gives them, or statistics by the names to show. */
export type FieldChoice<State> = readonly string[] | Readonly<Record<string, (state: State) => number>>;

export function fieldChoice<State>(): Rule<FieldChoice<State>> {
  return (name, given) => {
    const isValid = isList(given)
      ? names(name, given as string[]).length > 0
      : isRecord(given) &&
        Object.keys(given).length > 0 &&
        Object.values(given).every((statistic) => typeof statistic === 'function');
    return isValid ? given : reject(name, 'one or more names in an array, or functions in an object', given);
  };
}

export function statisticField(name: string, statistic: (state: never) => number): Field {
  const callback = `The statistic ${show(name)}`;
  return {
    name,
    read(state) {
      const value: unknown = attempt(callback, () => statistic(state as never));
      if (typeof value === 'number' || typeof value === 'boolean') return Number(value);
      return reject(callback, 'a number for each state', value, 'INVALID_ARGUMENT');
    },
  };
}

/** The chosen numbers of these states, or all of them. The name of a vector or record stands for all that it holds. */
export function fieldsOf(states: readonly unknown[], choice?: FieldChoice<never>): Field[] {
  if (choice !== undefined && !isList(choice))
    return Object.entries(choice).map(([name, statistic]) => statisticField(name, statistic));
  const all = numbersIn(states).map((path) => ({
    name: nameOfPath(path),
    read: (state: unknown) => numberAt(state, path),
  }));
  if (all.length === 0)
    throw new SmcError(
      'INVALID_ARGUMENT',
      'The states hold no numbers. Pass a function of the state that gives one, as field or in fields.',
    );
  if (choice === undefined) return all;
  return (choice as readonly string[]).flatMap((wanted) => {
    const found = all.filter(({ name }) => isPartOf(name, wanted));
    if (found.length > 0) return found;
    throw new SmcError('INVALID_OPTION', `The states have no ${show(wanted)}. They hold ${listNames(all)}.`);
  });
}

export function listNames(fields: readonly Field[]): string {
  const first = fields.slice(0, 8).map(({ name }) => show(name));
  return first.join(', ') + (fields.length > 8 ? ` and ${fields.length - 8} more` : '');
}

/** A note for a plot that shows only `most` of `count` things. */
export function noteOfCut(most: number, count: number, things: string): string | false {
  return count > most && `The first ${most} of ${count} ${things}`;
}

/** Known values, given in the shape of a state or by the fields' names, as a look-up by name. */
export function truthsOf(truth: unknown, fields: readonly Field[]): Map<string, number> {
  const truths = new Map(numbersIn([truth]).map((path) => [nameOfPath(path), numberAt(truth, path)]));
  if (truth === undefined || fields.some(({ name }) => truths.has(name))) return truths;
  throw new SmcError(
    'INVALID_OPTION',
    `truth matches none of the fields that are shown. Give a number for at least one of ${listNames(fields)}.`,
  );
}
