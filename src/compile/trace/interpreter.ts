import type { Expression, Node as Syntax } from 'acorn';
import type { Node } from '../../codegen/ir/node';
import { defineMethods, instantiate } from './classes';
import { type Context, type Purpose, Flow } from './context';
import { evaluate } from './expressions';
import { GLOBALS } from './globals';
import { Journal } from './journal';
import { newArray, present } from './arrays/lists';
import { either } from './members';
import { callNative, construct } from './natives';
import { Numbers } from './numbers';
import { bind } from './patterns';
import { isOfLibrary, refuse, Refusal } from './refusal';
import { MAX_NODES } from './repeat';
import { declarationsOf, outsideNames, type Source } from './source';
import { executeAll, innerScope } from './statements';
import { afterEvaluating } from './arrays/tables';
import {
  asFunction,
  Builtin,
  type Closure,
  closureOf,
  type FunctionSyntax,
  Guess,
  isClass,
  Scope,
} from './values';

const MAX_CALL_DEPTH = 60;

export function globalNamed(name: string): unknown {
  if (name in GLOBALS) return GLOBALS[name];
  throw outsideNames([name]);
}

/**
 * Runs JavaScript. With the journal off, all values are real, as in a factory's own body. With it on, it records a
 * callback: what is known is worked out, and the rest goes on the tape.
 */
export class Interpreter implements Context {
  readonly numbers = new Numbers();
  readonly journal = new Journal();
  readonly flow: Flow = new Flow({
    numbers: this.numbers,
    journal: this.journal,
    either: (mask, a, b) => either(this, mask, a, b),
  });
  purpose: Purpose = 'density';
  /** Whether a guess has been taken for something other than a number. */
  hasGuessed = false;
  /** The scope of the first function that was called. */
  top: Scope | undefined;
  private depth = 0;

  /** The function of a source text, which sees nothing but the globals. */
  open({ syntax }: Source): unknown {
    return this.close(syntax, new Scope(undefined, globalNamed));
  }

  evaluate(expression: Expression, scope: Scope): unknown {
    try {
      const { mark } = this.journal;
      return afterEvaluating(this, evaluate(this, expression, scope), expression, mark);
    } catch (thrown) {
      throw this.locate(thrown, expression);
    }
  }

  locate(thrown: unknown, syntax: Syntax): unknown {
    if (thrown instanceof Refusal && !isOfLibrary(syntax)) thrown.at ??= syntax;
    return thrown;
  }

  close(syntax: Closure['syntax'], outer: Scope): unknown {
    const isNamed = (syntax.type === 'FunctionExpression' || isClass(syntax)) && syntax.id;
    const closure = { syntax, scope: isNamed ? innerScope(this, outer) : outer };
    const made = this.journal.born(this.functionOf(closure));
    if (isNamed) closure.scope.declare(isNamed.name, made, 'const');
    if (isClass(syntax)) defineMethods(this, syntax, closure.scope, (made as () => unknown).prototype);
    return made;
  }

  /** The function as a method of `holder`, however it is called. */
  methodOf(holder: unknown, callee: unknown): unknown {
    const closure = closureOf(callee);
    return closure ? this.functionOf({ ...closure, holder }) : callee;
  }

  call(given: unknown, values: unknown[], holder?: unknown): unknown {
    const callee = this.journal.isOn ? present(this, given) : given;
    const closure = closureOf(callee);
    if (closure !== undefined) return this.enter(closure, values, holder);
    if (callee instanceof Guess && callee.method) return this.call(callee.method, values);
    if (callee instanceof Builtin) return callee.apply.call(holder, ...values);
    if (typeof callee !== 'function') refuse('a call of something that is not one of its own functions');
    if (this.journal.isOn) return this.callOutside(callee as () => unknown, values, holder);
    // Its writes are held to the same rules as any others.
    if (callee === Object.assign) return callNative(this, callee as () => unknown, values, holder);
    return Reflect.apply(callee, holder, values);
  }

  construct(maker: unknown, given: unknown[]): unknown {
    const closure = closureOf(maker);
    if (closure && isClass(closure.syntax))
      return instantiate(this, maker, closure.syntax, closure.scope, given);
    if (this.journal.isOn) return construct(this, maker, given);
    return Reflect.construct(maker as new () => unknown, given);
  }

  /** With real values there is nothing to pin. */
  pin(_node: Node, _most?: number): void {}

  guess(): Guess {
    this.hasGuessed = true;
    return new Guess('number', this.numbers.fresh('scalar', []));
  }

  beforeChange(_holder: unknown): void {}

  protected callOutside(callee: () => unknown, given: unknown[], holder: unknown): unknown {
    return callNative(this, callee, given, holder);
  }

  private functionOf(closure: Closure): object {
    return asFunction(closure, (given, holder) => this.enter(closure, given, holder)) as object;
  }

  private enter(closure: Closure, given: unknown[], holder: unknown): unknown {
    const { flow } = this;
    const { syntax } = closure;
    if (isClass(syntax)) refuse('a call of a class without new');
    if (this.journal.isOn && this.depth === MAX_CALL_DEPTH)
      refuse('a function that calls itself to an unknown depth');
    if (this.numbers.size > MAX_NODES) refuse('more arithmetic than can be compiled');
    this.depth++;
    try {
      const value = flow.join((end) => {
        const scope = this.scopeOfCall(syntax, closure.scope, given, closure.holder ?? holder);
        if (syntax.body.type !== 'BlockStatement') return this.evaluate(syntax.body, scope);
        executeAll(this, syntax.body.body, scope, { return: end });
        return undefined;
      });
      return flow.survivor(value);
    } finally {
      this.depth--;
    }
  }

  private scopeOfCall(syntax: FunctionSyntax, outer: Scope, given: unknown[], holder: unknown): Scope {
    const { parameters, vars, inBlocks, hasOwnBodyScope } = declarationsOf(syntax);
    const head = innerScope(this, outer);
    const body = hasOwnBodyScope ? innerScope(this, head) : head;
    this.top ??= body;
    // As a variable, it is found by the arrow functions inside.
    if (syntax.type !== 'ArrowFunctionExpression') head.declare('this', holder, 'const');
    head.reserve(parameters);
    syntax.params.forEach((pattern, k) =>
      bind(
        this,
        pattern,
        pattern.type === 'RestElement' ? newArray(this, given.slice(k)) : given[k],
        head,
        'let',
      ),
    );
    for (const name of vars)
      body.declare(name, parameters.includes(name) ? head.read(name) : undefined, 'let');
    body.reserve(inBlocks);
    return body;
  }
}
