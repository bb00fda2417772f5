import { endsOf, type Support } from '../distributions/support';
import { checkInteger, checkObject, reject } from '../errors/checks';
import { SmcError } from '../errors/smc-error';
import { MAX_DEPTH, nameOfPath, type Path, pathsIn } from '../weights/state-paths';

/** One number, or `width` numbers that are tied together. A correlation matrix has all its entries, row by row. */
export interface Part {
  readonly kind: 'interval' | 'integers' | 'simplex' | 'ordered' | 'correlation';
  readonly low: number;
  readonly high: number;
  readonly width: number;
}

/** Some or all of the numbers in a state, and how they map to an unconstrained vector. Plain data. */
export interface FreeScale {
  readonly paths: readonly Path[];
  /** Each number's place among all those of the support, which is its column. */
  readonly columns: readonly number[];
  readonly parts: readonly Part[];
  /** The length of the unconstrained vector, which leaves out the numbers that follow from others. */
  readonly dimension: number;
}

/** Covariances take the square of this in memory, and its cube in time. */
const MAX_NUMBERS = 10_000;
const REAL: Part = { kind: 'interval', low: -Infinity, high: Infinity, width: 1 };
const TIED: Partial<Record<Part['kind'], string>> = {
  simplex: 'a simplex',
  ordered: 'an ordered vector',
  correlation: 'a correlation matrix',
};

/** How many coordinates of the unconstrained vector a part takes. */
export function freeWidthOf({ kind, width }: Part): number {
  return kind === 'correlation' ? (width - Math.sqrt(width)) / 2 : kind === 'simplex' ? width - 1 : width;
}

/** A number is `free` if it has a coordinate, `fixed` if it is the same in every state, and otherwise follows from the free ones. */
type Role = 'free' | 'follows' | 'fixed';

/** The role of each number of a scale. The free ones are in the order of their coordinates. */
export function rolesOf({ parts }: FreeScale): Role[] {
  return parts.flatMap(({ kind, width }) =>
    Array.from({ length: width }, (_, k): Role => {
      if (kind === 'simplex') return k < width - 1 ? 'free' : width > 1 ? 'follows' : 'fixed';
      if (kind !== 'correlation') return 'free';
      const size = Math.sqrt(width);
      const [row, column] = [Math.floor(k / size), k % size];
      return column < row ? 'free' : column > row ? 'follows' : 'fixed';
    }),
  );
}

/** The path of the number that each coordinate stands for. */
export function freePathsOf(scale: FreeScale): Path[] {
  const roles = rolesOf(scale);
  return scale.paths.filter((_, k) => roles[k] === 'free');
}

/** The numbers of a state, with those that are not free worked out from the others. */
export function completed({ parts, dimension }: FreeScale, natural: Float64Array): Float64Array {
  if (dimension === natural.length) return natural;
  const numbers = natural.slice();
  for (let p = 0, at = 0; p < parts.length; at += parts[p++].width) {
    const { kind, width } = parts[p];
    if (kind === 'simplex')
      numbers[at + width - 1] = natural.subarray(at, at + width - 1).reduce((rest, share) => rest - share, 1);
    if (kind !== 'correlation') continue;
    for (let i = 0, size = Math.sqrt(width); i < size; i++)
      for (let j = 0; j <= i; j++) numbers[at + j * size + i] = j < i ? natural[at + i * size + j] : 1;
  }
  return numbers;
}

/** The free scale of a support, or of some of its fields. It checks the support. */
export function freeScaleOf(support: Support, fields?: readonly string[]): FreeScale {
  const paths: Path[] = [],
    columns: number[] = [],
    parts: Part[] = [];
  let column = 0;
  const add = (part: Part, ...own: Path[]): void => {
    const named = own.filter(([field]) => fields === undefined || fields.includes(String(field)));
    if (named.length > 0 && named.length < own.length)
      throw new SmcError(
        'INVALID_MODEL',
        `The entries of ${TIED[part.kind]} move together: onFields must name all of them, or none.`,
      );
    if (named.length > 0) {
      parts.push(part);
      paths.push(...own);
      columns.push(...own.map((_, k) => column + k));
    }
    column += own.length;
    // At once, since vectors of vectors can be vast.
    if (paths.length > MAX_NUMBERS) throw wrongCount('more');
  };
  const visit = (node: Support, path: Path): void => {
    const name = `The support of ${nameOfPath(path)}`;
    checkObject(name, node, 'INVALID_MODEL');
    if (path.length > MAX_DEPTH + 1) reject(name, 'less deeply nested', node, 'INVALID_MODEL');
    if (node.kind === 'real') return add(REAL, path);
    if (node.kind === 'interval' || node.kind === 'integers') {
      const { kind, low, high } = node;
      if (!(low < high || (kind === 'integers' && low === high)))
        reject(`${name}'s high`, `above its low, ${low}`, high, 'INVALID_MODEL');
      return add({ kind, low, high, width: 1 }, path);
    }
    if (node.kind === 'vector' || node.kind === 'simplex') {
      const width = checkInteger(`${name}'s dimension`, node.dimension, 1, MAX_NUMBERS, 'INVALID_MODEL');
      const entries = Array.from({ length: width }, (_, k) => [...path, k]);
      if (node.kind === 'simplex') return add({ kind: 'simplex', low: 0, high: 1, width }, ...entries);
      const each = node.entries ?? { kind: 'real' };
      if (node.constraint === undefined) return entries.forEach((entry) => visit(each, entry));
      checkObject(`${name}'s entries`, each, 'INVALID_MODEL');
      if (node.constraint === 'ordered') {
        const ends = endsOf(each);
        if (!(ends?.kind === 'interval' && ends.low < ends.high))
          reject(`${name}'s entries`, 'real or an interval, as they are ordered', each, 'INVALID_MODEL');
        return add({ kind: 'ordered', low: ends.low, high: ends.high, width }, ...entries);
      }
      if (node.constraint !== 'correlation')
        reject(`${name}'s constraint`, "'ordered' or 'correlation'", node.constraint, 'INVALID_MODEL');
      const isRow =
        each.kind === 'vector' && each.dimension === width && endsOf(each.entries ?? { kind: 'real' });
      if (!isRow) reject(`${name}'s entries`, `vectors of ${width} numbers`, each, 'INVALID_MODEL');
      if (width ** 2 > MAX_NUMBERS) throw wrongCount(width ** 2);
      const cells = entries.flatMap((row) => entries.map((_, k) => [...row, k]));
      return add({ kind: 'correlation', low: -1, high: 1, width: cells.length }, ...cells);
    }
    if (node.kind !== 'record' || path.length > MAX_DEPTH)
      reject(
        `${name}'s kind`,
        'real, interval, integers, vector, simplex or record',
        node.kind,
        'INVALID_MODEL',
      );
    checkObject(`${name}'s fields`, node.fields, 'INVALID_MODEL');
    for (const [key, field] of Object.entries(node.fields)) visit(field, [...path, key]);
  };
  visit(support, []);
  return assemble(paths, columns, parts, fields);
}

/** The free scale of states that have no support: unbounded, and whole where `isWhole` says so. */
export function inferFreeScale(
  state: unknown,
  fields: readonly string[] | undefined,
  isWhole: (path: Path) => boolean,
): FreeScale {
  const paths = pathsIn(state, fields);
  const parts = paths.map((path): Part => (isWhole(path) ? { ...REAL, kind: 'integers' } : REAL));
  const isChosen = (path: Path): boolean => fields?.includes(String(path[0])) !== false;
  const columns = pathsIn(state).flatMap((path, column) => (isChosen(path) ? [column] : []));
  return assemble(paths, columns, parts, fields);
}

function wrongCount(count: number | 'more'): SmcError {
  const message = `The state must hold from 1 to ${MAX_NUMBERS} numbers, but holds ${count}. Give a move of your own, such as metropolisHastings(...).`;
  return new SmcError('INVALID_MODEL', message);
}

function assemble(paths: Path[], columns: number[], parts: Part[], fields?: readonly string[]): FreeScale {
  const absent = fields?.find((field) => !paths.some((path) => String(path[0]) === field));
  if (absent !== undefined)
    throw new SmcError('INVALID_MODEL', `onFields names '${absent}', but the state has no numbers there.`);
  if (paths.length === 0 || paths.length > MAX_NUMBERS) throw wrongCount(paths.length);
  const dimension = parts.reduce((sum, part) => sum + freeWidthOf(part), 0);
  return { paths, columns, parts, dimension };
}

/** The same scale without its whole numbers. */
export function continuousPart({ parts, paths, columns, dimension }: FreeScale): FreeScale {
  const isKept = parts.flatMap(({ kind, width }) => new Array<boolean>(width).fill(kind !== 'integers'));
  const kept = parts.filter(({ kind }) => kind !== 'integers');
  return {
    paths: paths.filter((_, k) => isKept[k]),
    columns: columns.filter((_, k) => isKept[k]),
    parts: kept,
    dimension: dimension - (parts.length - kept.length),
  };
}
