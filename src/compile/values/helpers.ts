// The user's own functions and methods among the values. One that uses only what it is given is nothing but its text,
// so functions with one text share a routine, and all others are refused.
import { classesOf } from '../../shape/copy-data';
import { isGlobal } from '../trace/globals';
import type { Interpreter } from '../trace/interpreter';
import { refuse, Refusal } from '../trace/refusal';
import { parseFunction, type Source, survey } from '../trace/source';

type Code = (...given: never[]) => unknown;

/** What is known from a function's text. */
export interface Helper {
  readonly source: Source | undefined;
  /** Why it cannot be compiled, in words that can follow its name. */
  readonly objection: string | undefined;
}

const MAX_TEXTS = 1000;
const NATIVE = /\{\s*\[native code\]\s*\}\s*$/;

const byText = /* @__PURE__ */ new Map<string, Helper>();
const byIdentity = /* @__PURE__ */ new WeakMap<Code, Helper | undefined>();
const getters = /* @__PURE__ */ new WeakSet<object>();

function read(code: Code, text: string): Helper {
  // A refusal inside it is put down to the factory's line that called it.
  const source = parseFunction(code, true);
  if (source !== undefined) {
    const refusal = survey(source, (names) => outsideNames(names, source));
    return { source, objection: refusal && `which has ${refusal.construct}` };
  }
  let objection = 'which is a class, or uses super (make instances outside the factory, and call no super)';
  if (NATIVE.test(text)) objection = 'which is bound (pass the function itself, or its object)';
  else if (/\.#/.test(text)) objection = 'which uses a private member (make that member public)';
  return { source, objection };
}

/** Shows how the function would begin with these names inside it. */
function outsideNames(names: readonly string[], { text, syntax }: Source): Refusal {
  const head = text
    .slice(0, syntax.body.start)
    .replace(/^\{|[\s(]+$/g, '')
    .replace(/\s+/g, ' ');
  const line = `${head} { ${names.map((name) => `const ${name} = ...; `).join('')}... }`;
  const [noun, them] = names.length === 1 ? ['name', 'it'] : ['names', 'them'];
  return new Refusal(
    `the ${noun} ${names.join(', ')} from outside itself (only the function's own text can be read, so declare ${them} inside, as in ${line}, or pass ${them} as an argument)`,
  );
}

/** Undefined for JavaScript's own functions, and for the compiler's stand-ins for them. */
export function helperOf(code: Code): Helper | undefined {
  if (byIdentity.has(code)) return byIdentity.get(code);
  const text = Function.prototype.toString.call(code);
  let helper: Helper | undefined;
  if (NATIVE.test(text) ? code.name.startsWith('bound ') : !isGlobal(code)) {
    if (byText.size === MAX_TEXTS) byText.clear();
    byText.set(text, (helper = byText.get(text) ?? read(code, text)));
  }
  byIdentity.set(code, helper);
  return helper;
}

/** Interprets a helper. A refusal says which one it was. */
export function callHelper(cx: Interpreter, code: Code, given: unknown[], holder: unknown): unknown {
  const { source, objection } = helperOf(code) as Helper;
  const name = code.name ? `the function ${code.name}` : 'a function with no name';
  if (objection !== undefined) refuse(`a call of ${name}, ${objection}`);
  try {
    return cx.call(cx.open(source as Source), given, holder);
  } catch (thrown) {
    if (!(thrown instanceof Refusal) || thrown.construct.endsWith(name)) throw thrown;
    throw Object.assign(new Refusal(''), thrown, { construct: `${thrown.construct}, in ${name}` });
  }
}

/** A member of an instance. A getter is not run, but given as a function that `isGetter` knows. */
export function memberOf(instance: object, key: string | number): unknown {
  for (const holder of [instance, ...classesOf(instance)]) {
    const member = Object.getOwnPropertyDescriptor(holder, key);
    if (member?.get !== undefined) getters.add(member.get);
    if (member !== undefined) return member.get ?? member.value;
  }
  return (instance as Record<string | number, unknown>)[key];
}

export const isGetter = (value: unknown): boolean => getters.has(value as object);
