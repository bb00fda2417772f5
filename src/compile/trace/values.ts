// What an expression comes to. Whatever is known while compiling stands for itself: numbers, strings, functions, and
// the arrays and records that the code builds, whose entries may be any of the classes here.
import type {
  AnyNode,
  ArrowFunctionExpression,
  ClassDeclaration,
  ClassExpression,
  FunctionDeclaration,
  FunctionExpression,
} from 'acorn';
import { FALSE, type Node } from '../../codegen/ir/node';
import { refuse } from './refusal';

export type Key = string | number;
export type Holder = Record<Key, unknown>;

/** A value that is known only at run time. A boolean is a mask, and a string is the number that `Strings` gives it. */
export class Traced {
  constructor(
    readonly type: 'number' | 'boolean' | 'string',
    readonly node: Node,
  ) {}
}

/** An observation or input that has not been seen yet. It acts as whatever the code takes it for. */
export class Guess extends Traced {
  /** What it is if it turns out to be called, as `input.at` may be. */
  method: unknown;
}

/** A value that may turn out to be undefined or null, as an entry past the end of an array is. */
export class Maybe {
  constructor(
    readonly value: unknown,
    readonly isUndefined: Node,
    readonly isNull: Node,
  ) {}

  withoutUndefined(): unknown {
    return this.isNull === FALSE ? this.value : new Maybe(this.value, FALSE, this.isNull);
  }
}

/** An array whose length is known only at run time. It cannot be changed. */
export class Sequence {
  /** What `at` gives where the place is not in range means nothing. */
  constructor(
    readonly length: Node,
    readonly at: (index: Node, isInRange: Node) => unknown,
    readonly kind = 'Array',
  ) {}
}

/** A sequence that stands for an array whose length may change. */
export class Changing extends Sequence {
  constructor(length: () => Node, at: Sequence['at'], kind?: string) {
    super(FALSE, at, kind);
    Object.defineProperty(this, 'length', { get: length });
  }
}

/** What an array's `entries` or `keys` gives: an iterator, which is good for one walk. */
export class ListIterator extends Changing {}

/** How the records or arrays at one place in the data are read. */
export interface Reader {
  readonly isList: boolean;
  /** Whether they are more than their fields, as an instance of a class or a Map is. */
  readonly hasMethods?: boolean;
  field(position: Node, key: string): unknown;
  keys(): string[];
  list(position: Node): Sequence;
}

/** A record or array in the data: the one at `position`, of all those that its reader reads. */
export class Stored {
  constructor(
    readonly reader: Reader,
    readonly position: Node,
  ) {}
}

/** A function that the compiler supplies. */
export class Builtin {
  constructor(readonly apply: (...given: unknown[]) => unknown) {}
}

/** Something that cannot be compiled, which matters only if it is used. */
export class Unusable {
  constructor(readonly construct: string) {}
}

/** A string whose parts are known only at run time. All that it can do is name a field. */
export class BuiltString {
  readonly construct = 'a string that is built from a variable';

  constructor(readonly parts: readonly unknown[]) {}
}

/** Held by a variable that may be neither read nor assigned yet. */
export const UNDECLARED = Symbol('undeclared');

/** No value at all, on a path where none is needed. */
export const ABSENT = Symbol('absent');

/** Held by a variable that the library uses as a cache. It reads as undefined, and ignores what is assigned. */
export const EMPTY_CACHE = Symbol('empty cache');

/** The variables of a function or block. */
export class Scope {
  readonly variables: Holder = Object.create(null);
  private constants: Set<string> | undefined;

  /** Past the last parent, names are looked up by `outside`. */
  constructor(
    readonly parent: Scope | undefined,
    readonly outside: (name: string) => unknown = (parent as Scope).outside,
  ) {}

  declare(name: string, value: unknown, kind: 'let' | 'const'): void {
    this.variables[name] = value;
    if (kind === 'const') (this.constants ??= new Set()).add(name);
  }

  /** Declares names that hide those outside, and get their values later. */
  reserve(names: readonly string[]): void {
    for (const name of names) this.variables[name] = UNDECLARED;
  }

  /** Takes the variables of another scope, at their present values. */
  copy(other: Scope): this {
    Object.assign(this.variables, other.variables);
    this.constants = other.constants;
    return this;
  }

  read(name: string): unknown {
    const holder = this.holderOf(name);
    if (holder === undefined) return this.outside(name);
    return holder[name] === EMPTY_CACHE ? undefined : holder[name];
  }

  isConstant(name: string): boolean {
    return (name in this.variables ? this.constants?.has(name) : this.parent?.isConstant(name)) === true;
  }

  holderOf(name: string): Holder | undefined {
    return name in this.variables ? this.variables : this.parent?.holderOf(name);
  }
}

/** The value of a variable, unless it is `UNDECLARED`. */
export function declared(name: string, value: unknown): unknown {
  return value === UNDECLARED
    ? refuse(`a use of ${name} before its declaration, or outside the block that declares it`)
    : value;
}

export type FunctionSyntax = ArrowFunctionExpression | FunctionExpression | FunctionDeclaration;

export type ClassSyntax = ClassDeclaration | ClassExpression;

export const isClass = (node: AnyNode): node is ClassSyntax =>
  node.type === 'ClassDeclaration' || node.type === 'ClassExpression';

/** The key under which a record that stands for an instance holds its class. No list of its fields shows that. */
export const CLASS = Symbol('class');

export const classOf = (value: unknown): unknown => (value as { [CLASS]?: unknown } | undefined)?.[CLASS];

export interface Closure {
  readonly syntax: FunctionSyntax | ClassSyntax;
  readonly scope: Scope;
  /** Its `this`, if that does not come from the call. */
  readonly holder?: unknown;
}

const CLOSURE = Symbol('closure');

const refuseText = (): never => refuse('a function that is used as a string or a number');

/** A closure is a real function, so that JavaScript's own can call it while the factory's body is run. */
export function asFunction(closure: Closure, call: (given: unknown[], holder: unknown) => unknown): unknown {
  function own(this: unknown, ...given: unknown[]): unknown {
    return call(given, this);
  }
  return Object.assign(own, { [CLOSURE]: closure, [Symbol.toPrimitive]: refuseText });
}

export function closureOf(value: unknown): Closure | undefined {
  return typeof value === 'function' ? (value as { [CLOSURE]?: Closure })[CLOSURE] : undefined;
}

export function isPrimitive(value: unknown): boolean {
  return value === null || (typeof value !== 'object' && typeof value !== 'function');
}

export const isNullish = (value: unknown): value is null | undefined => value === undefined || value === null;

export const isCallable = (value: unknown): boolean =>
  typeof value === 'function' || value instanceof Builtin;

/** The kind of an array that a branch chose among several kinds. */
export const MIXED_KIND = 'array whose type depends on a branch';

/** The arrays that stand for a Float64Array. */
export const DOUBLES = new WeakSet<object>();
