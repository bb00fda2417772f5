import type { AssignmentProperty, Expression, MemberExpression, Pattern, Property } from 'acorn';
import type { Context } from './context';
import { entriesOf, newArray, present, requireList } from './lists';
import { fieldsOf, getMember, setMember } from './members';
import { refuse, refuseChange } from './refusal';
import { EMPTY_CACHE, Maybe, type Scope } from './values';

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
  if (holder[name] !== EMPTY_CACHE) cx.journal.assign(holder, name, value);
}

/** Destructures a value. With a `kind`, the names are new variables of the scope. */
export function bind(
  cx: Context,
  pattern: Pattern,
  value: unknown,
  scope: Scope,
  kind?: 'let' | 'const',
): void {
  const { numbers: t, flow, journal } = cx;
  switch (pattern.type) {
    case 'Identifier':
      return kind ? scope.declare(pattern.name, value, kind) : assignVariable(cx, pattern.name, value, scope);
    case 'MemberExpression':
      return setMember(
        cx,
        cx.evaluate(pattern.object as Expression, scope),
        keyOf(cx, pattern, scope),
        value,
      );
    case 'AssignmentPattern': {
      const own = value instanceof Maybe ? value.withoutUndefined() : value;
      const chosen = flow.branch(
        t.same(value, undefined),
        () => cx.evaluate(pattern.right, scope),
        () => own,
      );
      return bind(cx, pattern.left, flow.survivor(chosen), scope, kind);
    }
    case 'ArrayPattern': {
      // Read first, since `[a[0], a[1]] = ...` may be writing to it.
      const list = journal.isOn ? requireList(cx, value) : entriesOf(cx, value);
      const entries = pattern.elements.map((element, k) =>
        element?.type === 'RestElement' ? newArray(cx, entriesOf(cx, list).slice(k)) : getMember(cx, list, k),
      );
      return pattern.elements.forEach((element, k) => element && bind(cx, element, entries[k], scope, kind));
    }
    case 'ObjectPattern': {
      const record = journal.isOn ? present(cx, value) : value;
      const taken: string[] = [];
      for (const property of pattern.properties) {
        if (property.type === 'RestElement') {
          const fields = fieldsOf(cx, record) ?? refuse('a spread of something that is not a record');
          const rest = Object.fromEntries(fields.filter(([key]) => !taken.includes(key)));
          return bind(cx, property, journal.born(rest), scope, kind);
        }
        const key = keyOf(cx, property, scope);
        taken.push(String(key));
        bind(cx, property.value, getMember(cx, record, key), scope, kind);
      }
      return;
    }
    case 'RestElement':
      return bind(cx, pattern.argument, value, scope, kind);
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
