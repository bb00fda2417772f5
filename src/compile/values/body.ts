// The interpreter's run of a factory's body, on real values.
import { originOf } from '../../distributions/origin';
import { isList, isRecord } from '../../errors/checks';
import { messageOf } from '../../errors/smc-error';
import { classesOf } from '../../shape/copy-data';
import { NAMES, WATCHED } from '../library/library';
import { Interpreter } from '../trace/interpreter';
import { refuse, Refusal } from '../trace/refusal';
import type { Source } from '../trace/source';
import { closureOf, type Holder } from '../trace/values';
import { hasHiddenState } from './copies';
import { callHelper, helperOf } from './helpers';
import { isKept } from './kept-values';

/** The body was about to change a value that other models share. */
export const CHANGES_KEPT = Symbol('changes a kept value');

const membersOf = (holder: object): unknown[] =>
  Object.values(Object.getOwnPropertyDescriptors(holder)).map(({ value }) => value);

/** The built-in functions that only work out a value. Others, such as `Date.now`, need not give the same one twice. */
const PURE = /* @__PURE__ */ new Set<unknown>([
  ...[Number, Boolean, String, isFinite, isNaN, Array.isArray],
  // eslint-disable-next-line no-restricted-properties -- It is refused, not used.
  ...[Math, Number].flatMap(membersOf).filter((member) => member !== Math.random),
]);

function builtIns(names: string): Set<unknown> {
  const Typed = Object.getPrototypeOf(Int8Array);
  const holders = [Object, Array, Typed, ...[Array, Typed, Map, Set].map(({ prototype }) => prototype)];
  return new Set(holders.flatMap((holder) => names.split(' ').flatMap((name) => holder[name] ?? [])));
}

/** Those that change their object, or for `Object` their first argument. */
const CHANGERS = /* @__PURE__ */ builtIns(
  'push pop shift unshift splice sort reverse fill copyWithin set add delete clear assign freeze defineProperty',
);

/** Those that call a function which they are given. Others may keep it, and need the function itself. */
const CALLERS = /* @__PURE__ */ builtIns(
  'from map flatMap forEach filter reduce reduceRight some every find findIndex findLast findLastIndex sort toSorted',
);

/** The functions, methods and classes that have been seen among some factory's values. */
const given = /* @__PURE__ */ new WeakSet<object>();
/** The instances among them that have state which no copy can be made of. */
const hidden = /* @__PURE__ */ new WeakSet<object>();

/** Is shown each part of the values, before it is copied. */
export function noteGiven(part: object): object | undefined {
  if (typeof part === 'function') given.add(part);
  // The closures of the library's distributions are not the user's, and their parts never change.
  else if (originOf(part)) return { ...part };
  else if (!isRecord(part) && !isList(part)) {
    if (!(part instanceof Map || part instanceof Set) && hasHiddenState(part)) hidden.add(part);
    for (const prototype of classesOf(part).filter((own) => !given.has(own))) {
      given.add(prototype);
      for (const member of membersOf(prototype))
        if (typeof member === 'function' && helperOf(member as () => unknown)) given.add(member);
    }
  }
  return undefined;
}

class BodyInterpreter extends Interpreter {
  override call(callee: unknown, values: unknown[], holder?: unknown): unknown {
    if (closureOf(callee)) return super.call(callee, values, holder);
    const name = NAMES.get(callee);
    if (name !== undefined) return super.call(WATCHED[name], values);
    const code = callee as () => unknown;
    if (given.has(code) && !PURE.has(code))
      return helperOf(code)
        ? callHelper(this, code, values, holder)
        : refuse(`a call of the built-in function ${code.name} (pass in its result instead)`);
    if (typeof holder === 'function' && given.has(holder) && !PURE.has(holder))
      refuse(
        `a call of ${holder.name}.${code?.name} (pass in the function that is to be called, and call it directly)`,
      );
    if (CHANGERS.has(callee)) this.beforeChange(holder === Object ? values[0] : holder);
    // As in `push.apply(list, more)`.
    if (CHANGERS.has(holder)) this.beforeChange(values[0]);
    return super.call(
      callee,
      CALLERS.has(callee) ? values.map((own) => this.interpreted(own)) : values,
      holder,
    );
  }

  override construct(maker: unknown, values: unknown[]): unknown {
    if (given.has(maker as object))
      refuse(
        `new ${(maker as () => unknown).name} (make the instance outside, and pass it in with the values)`,
      );
    return super.construct(maker, values);
  }

  override beforeChange(holder: unknown): void {
    if (isKept(holder)) throw CHANGES_KEPT;
    if (given.has(holder as object) || hidden.has(holder as object))
      refuse('a change to a function, or to an instance with private members, from among its values');
  }

  /** A helper that a built-in function is to call, as in `rows.map(helper)`, must come back to the interpreter. */
  private interpreted(value: unknown): unknown {
    if (typeof value !== 'function' || !given.has(value)) return value;
    const call = this.call.bind(this);
    return function (this: unknown, ...values: unknown[]) {
      return call(value, values, this);
    };
  }
}

/** The model and the variables that the body leaves, or why it could not be run. */
export function runBody(
  source: Source,
  values: unknown,
): { model: unknown; variables: Holder } | Refusal | typeof CHANGES_KEPT {
  const interpreter = new BodyInterpreter();
  try {
    const model = interpreter.call(interpreter.open(source), [values, WATCHED]);
    return { model, variables: interpreter.top?.variables as Holder };
  } catch (thrown) {
    if (thrown === CHANGES_KEPT) return CHANGES_KEPT;
    return thrown instanceof Refusal
      ? thrown
      : new Refusal(`a factory whose body the compiler could not run (${messageOf(thrown)})`);
  }
}
