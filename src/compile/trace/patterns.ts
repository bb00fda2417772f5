import type {
  ArrayPattern,
  AssignmentProperty,
  Expression,
  MemberExpression,
  ObjectPattern,
  Pattern,
  Property,
} from 'acorn';
import type { Context } from './context';
import { entriesOf, newArray, present, requireList } from './arrays/lists';
import { fieldsOf, getMember, nameOf, setMember } from './members';
import { refuse, refuseChange } from './refusal';
import { declared, EMPTY_CACHE, Maybe, type Scope, ListIterator } from './values';

export function keyOf(
  cx: Context,
  syntax: Property | AssignmentProperty | MemberExpression,
  scope: Scope,
): unknown {
  const key = syntax.type === 'Property' ? syntax.key : syntax.property;
  return !syntax.computed && key.type === 'Identifier' ? key.name : cx.evaluate(key as Expression, scope);
}

function assignVariable(cx: Context, name: string, value: unknown, scope: Scope): void {
  const holder = scope.holderOf(name) ?? refuseChange(`${name}, which outlives the call`);
  if (scope.isConstant(name)) refuse(`an assignment to the constant ${name}`);
  if (declared(name, holder[name]) !== EMPTY_CACHE) cx.journal.assign(holder, name, value);
}

type Kind = 'let' | 'const' | undefined;

/** Destructures a value. With a `kind`, the names are new variables of the scope. */
export function bind(cx: Context, pattern: Pattern, value: unknown, scope: Scope, kind?: Kind): void {
  bindFrom(cx, pattern, () => value, scope, kind);
}

/** JavaScript works out where a value goes before it reads the value. */
function bindFrom(cx: Context, pattern: Pattern, read: () => unknown, scope: Scope, kind: Kind): void {
  const { numbers: t, flow } = cx;
  switch (pattern.type) {
    case 'Identifier': {
      const value = read();
      if (value instanceof ListIterator) refuse('an iterator that is kept in a variable');
      return kind ? scope.declare(pattern.name, value, kind) : assignVariable(cx, pattern.name, value, scope);
    }
    case 'MemberExpression':
      return setMember(
        cx,
        cx.evaluate(pattern.object as Expression, scope),
        keyOf(cx, pattern, scope),
        read(),
      );
    case 'AssignmentPattern': {
      const orDefault = (): unknown => {
        const value = read();
        const chosen = flow.branch(
          t.same(value, undefined),
          () => cx.evaluate(pattern.right, scope),
          () => (value instanceof Maybe ? value.withoutUndefined() : value),
        );
        return flow.survivor(chosen);
      };
      return bindFrom(cx, pattern.left, orDefault, scope, kind);
    }
    case 'ArrayPattern':
      return bindEntries(cx, pattern, read(), scope, kind);
    case 'ObjectPattern':
      return bindFields(cx, pattern, read(), scope, kind);
    case 'RestElement':
      return bindFrom(cx, pattern.argument, read, scope, kind);
  }
}

/** Each entry is read when its turn comes, so it shows what the pattern has written so far. */
function bindEntries(
  cx: Context,
  { elements }: ArrayPattern,
  value: unknown,
  scope: Scope,
  kind: Kind,
): void {
  const list = cx.journal.isOn ? requireList(cx, value) : undefined;
  const iterator = list ? undefined : (value as unknown[])[Symbol.iterator]();
  elements.forEach((element, k) => {
    const next = (): unknown => (iterator ? iterator.next().value : getMember(cx, list, k));
    const rest = (): unknown => newArray(cx, iterator ? [...iterator] : entriesOf(cx, list).slice(k));
    if (element === null) iterator?.next();
    else bindFrom(cx, element, element.type === 'RestElement' ? rest : next, scope, kind);
  });
}

function bindFields(
  cx: Context,
  { properties }: ObjectPattern,
  value: unknown,
  scope: Scope,
  kind: Kind,
): void {
  const { journal } = cx;
  const record = journal.isOn ? present(cx, value) : value;
  const taken: unknown[] = [];
  const rest = (): unknown => {
    const names = taken.map((key) => nameOf(cx, key));
    const fields = fieldsOf(cx, record) ?? refuse('a spread of something that is not a record');
    const made = journal.born(Object.fromEntries(fields.filter(([name]) => !names.includes(name))));
    if (journal.unordered.has(record as object)) journal.unordered.add(made);
    return made;
  };
  for (const property of properties) {
    if (property.type === 'RestElement') return bindFrom(cx, property, rest, scope, kind);
    const key = keyOf(cx, property, scope);
    taken.push(key);
    bindFrom(cx, property.value, () => getMember(cx, record, key), scope, kind);
  }
}

/** The variables that a pattern declares. */
export function namesIn(pattern: Pattern | AssignmentProperty | null): string[] {
  switch (pattern?.type) {
    case 'Identifier':
      return [pattern.name];
    case 'AssignmentPattern':
      return namesIn(pattern.left);
    case 'RestElement':
      return namesIn(pattern.argument);
    case 'Property':
      return namesIn(pattern.value);
    case 'ArrayPattern':
      return pattern.elements.flatMap(namesIn);
    case 'ObjectPattern':
      return pattern.properties.flatMap(namesIn);
    default:
      return [];
  }
}
