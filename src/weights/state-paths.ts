import { isList, tagOf } from '../errors/checks';

/** The keys that lead from a state to one of its numbers. */
export type Path = readonly (string | number)[];

export const MAX_DEPTH = 32;

export type Container = Record<string | number, unknown>;

/** Such as `slope`, `noise.sd` or `weights[2]`. A state that is a number is `value`. */
export function nameOfPath(path: Path): string {
  const name = path.map((key) => (typeof key === 'number' ? `[${key}]` : `.${key}`)).join('');
  return name.startsWith('.') ? name.slice(1) : `value${name}`;
}

/** Whether a name is `whole`, or that of an entry or field inside it. */
export function isPartOf(name: string, whole: string): boolean {
  return name === whole || name.startsWith(`${whole}[`) || name.startsWith(`${whole}.`);
}

export function valueAt(state: unknown, path: Path): unknown {
  let value = state;
  for (let k = 0; k < path.length; k++) value = (value as Container | undefined)?.[path[k]];
  return value;
}

/** The paths of the numbers in a state. Anything else in it is passed over. */
export function pathsIn(
  value: unknown,
  fields?: readonly string[],
  path: Path = [],
  depth = MAX_DEPTH,
): Path[] {
  if (typeof value === 'number') return [path];
  if (typeof value !== 'object' || value === null || path.length > depth) return [];
  const keys: Path = isList(value) ? Array.from(value, (_, k) => k) : Object.keys(value);
  return keys
    .filter((key) => fields === undefined || fields.includes(String(key)))
    .flatMap((key) => pathsIn((value as Container)[key], undefined, [...path, key], depth));
}

// What follows reads states for people, so unlike the above it also sees into maps and sets, and takes big integers.

const isCollection = (value: unknown): boolean => tagOf(value) === 'Map' || tagOf(value) === 'Set';

/** Visits what a value holds. A set is like an array. So is a map, of pairs, where its keys cannot serve as names. */
export function forEachPart(value: unknown, visit: (part: unknown, key: string | number) => void): void {
  if (typeof value !== 'object' || value === null) return;
  if (isList(value)) for (let k = 0; k < value.length; k++) visit(value[k], k);
  else if (!isCollection(value)) for (const key of Object.keys(value)) visit((value as Container)[key], key);
  else if (tagOf(value) === 'Map' && [...(value as Map<unknown, unknown>).keys()].every(isKey))
    (value as Map<string | number, unknown>).forEach((part, key) => visit(part, key));
  else forEachPart([...(value as Iterable<unknown>)], visit);
}

const isKey = (key: unknown): boolean => typeof key === 'string' || typeof key === 'number';

/** The part of a state at a path that `forEachPart` led to, with a big integer as a number. */
export function partAt(state: unknown, path: Path): unknown {
  let value = state;
  for (const key of path) {
    if (isCollection(value)) {
      const parts = new Map<string | number, unknown>();
      forEachPart(value, (part, own) => parts.set(own, part));
      value = parts.get(key);
    } else value = (value as Container | undefined)?.[key];
  }
  return typeof value === 'bigint' ? Number(value) : value;
}

/** The same, or NaN if it is no number. */
export function numberAt(state: unknown, path: Path): number {
  const value = partAt(state, path);
  return typeof value === 'number' ? value : NaN;
}

/** A part that some state has. */
interface Part {
  readonly path: Path;
  readonly parts: Map<string | number, Part>;
  isNumber: boolean;
}

/** The paths of the numbers that any of these states holds. `visit` is given each number, with one of those paths. */
export function numbersIn(
  states: readonly unknown[],
  visit?: (path: Path, value: number, index: number) => void,
): Path[] {
  const partOf = (path: Path): Part => ({ path, parts: new Map(), isNumber: false });
  const add = (own: Part, value: unknown, index: number): void => {
    if (typeof value === 'number' || typeof value === 'bigint') {
      own.isNumber = true;
      visit?.(own.path, Number(value), index);
    } else if (own.path.length <= MAX_DEPTH) {
      forEachPart(value, (inner, key) => {
        let part = own.parts.get(key);
        if (part === undefined) own.parts.set(key, (part = partOf([...own.path, key])));
        add(part, inner, index);
      });
    }
  };
  const pathsOf = ({ path, parts, isNumber }: Part): Path[] =>
    (isNumber ? [path] : []).concat([...parts.values()].flatMap(pathsOf));
  const whole = partOf([]);
  states.forEach((state, index) => add(whole, state, index));
  return pathsOf(whole);
}

/** The path to the part of a state that has this name, if there is one. */
export function pathNamed(name: string, value: unknown, path: Path = []): Path | undefined {
  const isWhole = path.length === 0 && typeof value === 'object' && !isList(value);
  if (!isWhole && nameOfPath(path) === name) return path;
  let found: Path | undefined;
  forEachPart(value, (part, key) => {
    const next = [...path, key];
    if (name.startsWith(nameOfPath(next))) found ??= pathNamed(name, part, next);
  });
  return found;
}
