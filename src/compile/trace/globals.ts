// The names that a factory may use without declaring them.
import { tolerated } from './refusal';
import { type Holder, isPrimitive } from './values';

type NumberTest = 'isFinite' | 'isNaN';

export function refuseBareTest(name: NumberTest): never {
  throw tolerated(`${name} of a value that may not be a number (write Number.${name})`);
}

/**
 * A module may have its own `const { isFinite } = Number`, which a factory's text does not show. So the bare name
 * answers only where the two functions agree.
 */
function bareTest(name: NumberTest): (value: number) => boolean {
  return (value) => {
    const answer = Number[name](value);
    return answer === globalThis[name](value) ? answer : refuseBareTest(name);
  };
}

export const GLOBALS: Readonly<Holder> = /* @__PURE__ */ Object.assign(Object.create(null), {
  undefined,
  Infinity,
  NaN,
  Math,
  Number,
  Array,
  Object,
  Float64Array,
  Float32Array,
  Int32Array,
  Int16Array,
  Int8Array,
  Uint32Array,
  Uint16Array,
  Uint8Array,
  parseFloat,
  parseInt,
  Error,
  RangeError,
  TypeError,
  JSON,
  isFinite: /* @__PURE__ */ bareTest('isFinite'),
  isNaN: /* @__PURE__ */ bareTest('isNaN'),
  String,
  Boolean,
  Map,
  Set,
  structuredClone: globalThis.structuredClone,
});

const globals = /* @__PURE__ */ new Set(Object.values(GLOBALS).filter((value) => !isPrimitive(value)));

export const isGlobal = (value: unknown): boolean => globals.has(value);

/** The members of the globals that not even a factory's body may use. */
export const FORBIDDEN: ReadonlyMap<unknown, string> = /* @__PURE__ */ new Map<unknown, string>([
  // eslint-disable-next-line no-restricted-properties -- It is refused, not used.
  [Math.random, 'Math.random, which no seed can repeat (draw from rng instead)'],
  [Object.defineProperty, 'Object.defineProperty'],
  [Object.defineProperties, 'Object.defineProperties'],
  [Object.setPrototypeOf, 'Object.setPrototypeOf'],
]);
