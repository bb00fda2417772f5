// The checks of arguments that are outside the compiled subset. A routine only marks the particles that fail them.
import { checkDistribution, isDistribution } from '../../distributions/distribution';
import { checkNames, checkPoint, checkVectorPoint } from '../../distributions/parameters';
import { checkInteger, checkLogDensity, isList } from '../../errors/checks';
import { readVector } from '../../numeric/matrix/read';
import { substitutes } from './substitutes';

/** The longest vector that a distribution reads, since its arithmetic is written out entry by entry. */
const MAX_DIMENSION = 64;

export const CHECKS = /* @__PURE__ */ substitutes(
  {
    checkDistribution,
    checkInteger,
    checkLogDensity,
    checkNames,
    checkPoint,
    checkVectorPoint,
    isList,
    readVector,
  },
  { isDistribution, MAX_DIMENSION },
  (lib, { check, listKind, refuse, strict }) => ({
    checkDistribution: (_name: string, value: unknown) => check(lib.isDistribution(value)),
    checkInteger: (_name: string, value: number, least: number, most: number) =>
      check(Number.isInteger(value) && value >= least && value <= most),
    checkLogDensity: (_name: string, value: number) => (check(strict(value) < Infinity), value),
    checkNames: (_owner: string, given: object, known: string[]) =>
      check(Object.keys(given).every((key) => known.some((name) => name === key))),
    checkPoint(_owner: string, x: number) {
      if (Number.isNaN(strict(x))) throw new Error('The plain code gives the message.');
    },
    checkVectorPoint(_owner: string, x: number[], length: number) {
      check(x.length === length);
      for (let i = 0; i < length; i++) check(!Number.isNaN(strict(x[i])));
    },
    isList: (value: unknown) => listKind(value) !== undefined,
    readVector(name: string, value: number | number[], length?: number) {
      const entries = listKind(value) === undefined ? [value as number] : [...(value as number[])];
      if (entries.length > lib.MAX_DIMENSION) refuse(`more than ${lib.MAX_DIMENSION} numbers in ${name}`);
      if (entries.length === 0 || entries.length !== (length ?? entries.length))
        refuse(`the wrong number of entries in ${name}`);
      return entries.map((entry) => (check(Number.isFinite(entry)), strict(entry)));
    },
  }),
);
