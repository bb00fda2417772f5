// A model's values are always copies, so that a later change has no effect on it. The compiler may read source, and so
// finds the instances that cannot be copied even if they have no getter.
import { classesOf, Comparison, type CopyRules, copyData, showsHiddenState } from '../../shape/copy-data';

/** The source of a class that has private fields, as written or compiled, or uses a WeakMap for them; or is built in. */
const HIDES_STATE = /\.#[\w$]|PrivateField|__private|\.[gs]et\(this[,)]|\[native code\]/;

const hiders = /* @__PURE__ */ new WeakMap<object, boolean>();

function hidesState(prototype: object): boolean {
  if (!hiders.has(prototype))
    hiders.set(prototype, HIDES_STATE.test(String(prototype.constructor?.toString())));
  return hiders.get(prototype) === true;
}

/** Whether an instance has state that its fields do not show. */
export const hasHiddenState = (value: object): boolean =>
  classesOf(value).some(hidesState) || showsHiddenState(value);

export const copyValues = <Value>(values: Value, known?: CopyRules['known']): Value =>
  copyData(values, { known, isHidden: hasHiddenState });

export const compareValues = (original: unknown, copy: unknown): Comparison =>
  new Comparison(original, copy, hasHiddenState);
