import type {
  AssignmentExpression,
  CallExpression,
  Expression,
  ObjectExpression,
  Pattern,
  SpreadElement,
  TemplateLiteral,
} from 'acorn';
import type { Node } from '../../codegen/ir/node';
import type { Context, Target } from './context';
import { newArray } from './arrays/lists';
import { fieldsOf, getMember, nameOf, setMember } from './members';
import { spreadArguments } from './natives';
import { binary, unary } from './operators';
import { bind, keyOf } from './patterns';
import { refuse } from './refusal';
import { ABSENT, BuiltString, declared, isNullish, isPrimitive, Maybe, type Scope } from './values';

/** Tools that keep the names of functions, such as tsx, wrap each as `__name(f, 'f')`. */
export const isNameHelper = (name: string): boolean => /^__name\d*$/.test(name);

/** An expression of which only the truth matters, so that `count && flag` needs no one type. */
export function test(cx: Context, syntax: Expression, scope: Scope): Node {
  const { numbers: t, flow } = cx;
  const truthOf = (part: Expression) => (): unknown => t.boolean(test(cx, part, scope));
  if (syntax.type === 'UnaryExpression' && syntax.operator === '!')
    return t.not(test(cx, syntax.argument, scope));
  if (syntax.type !== 'LogicalExpression' || syntax.operator === '??')
    return t.truth(cx.evaluate(syntax, scope));
  const [left, right] = [test(cx, syntax.left, scope), truthOf(syntax.right)];
  const value =
    syntax.operator === '&&' ? flow.branch(left, right, () => false) : flow.branch(left, () => true, right);
  return t.truth(flow.survivor(value));
}

/** An expression whose value is dropped, as minifiers write `if`. */
export function perform(cx: Context, syntax: Expression, scope: Scope): typeof ABSENT {
  const part = (own?: Expression) => (): unknown => (own ? perform(cx, own, scope) : ABSENT);
  if (syntax.type === 'SequenceExpression') for (const own of syntax.expressions) perform(cx, own, scope);
  else if (syntax.type === 'ConditionalExpression')
    cx.flow.branch(test(cx, syntax.test, scope), part(syntax.consequent), part(syntax.alternate));
  else if (syntax.type === 'LogicalExpression' && syntax.operator !== '??') {
    const [then, otherwise] = syntax.operator === '&&' ? [syntax.right] : [undefined, syntax.right];
    cx.flow.branch(test(cx, syntax.left, scope), part(then), part(otherwise));
  } else cx.evaluate(syntax, scope);
  return cx.flow.survivor(ABSENT) as typeof ABSENT;
}

function logical(
  { numbers: t, flow }: Context,
  operator: string,
  left: unknown,
  right: () => unknown,
): unknown {
  const own = left instanceof Maybe && operator !== '&&' ? left.value : left;
  const goesOn =
    operator === '??' ? t.isNullish(left) : operator === '&&' ? t.truth(left) : t.not(t.truth(left));
  return flow.survivor(flow.branch(goesOn, right, () => own));
}

function spread(
  cx: Context,
  elements: readonly (Expression | SpreadElement | null)[],
  scope: Scope,
  callee?: unknown,
): unknown[] {
  return elements.flatMap((element) => {
    if (element === null) refuse('an array with holes');
    return element.type === 'SpreadElement'
      ? spreadArguments(cx, cx.evaluate(element.argument, scope), callee)
      : [cx.evaluate(element, scope)];
  });
}

/** The record with these `fields`, and then those of the `properties`. */
function record(
  cx: Context,
  properties: ObjectExpression['properties'],
  scope: Scope,
  fields: [unknown, unknown][] = [],
  isOrdered = true,
): unknown {
  const [property, ...rest] = properties;
  if (property === undefined) {
    if (fields.some(([key]) => key === '__proto__')) refuse('a field named __proto__');
    const named = fields.map(([key, own]) => [isPrimitive(key) ? key : nameOf(cx, key), own]);
    const made = cx.journal.born(Object.fromEntries(named));
    if (!isOrdered) cx.journal.unordered.add(made);
    return made;
  }
  if (property.type === 'Property')
    return record(
      cx,
      rest,
      scope,
      [...fields, [keyOf(cx, property, scope), cx.evaluate(property.value, scope)]],
      isOrdered,
    );
  const { argument } = property;
  const taking = (own?: Expression) => (): unknown =>
    record(cx, own ? [{ ...property, argument: own }, ...rest] : rest, scope, fields, isOrdered);
  // The two sides of a condition may have different fields, though the whole records do not.
  if (argument.type === 'ConditionalExpression')
    return cx.flow.survivor(
      cx.flow.branch(test(cx, argument.test, scope), taking(argument.consequent), taking(argument.alternate)),
    );
  if (argument.type === 'LogicalExpression' && argument.operator === '&&')
    return cx.flow.survivor(cx.flow.branch(test(cx, argument.left, scope), taking(argument.right), taking()));
  const value = cx.evaluate(argument, scope);
  const more =
    isNullish(value) || value === false
      ? []
      : (fieldsOf(cx, value) ?? refuse('a spread of something that is not a record'));
  return record(
    cx,
    rest,
    scope,
    [...fields, ...more],
    isOrdered && !cx.journal.unordered.has(value as object),
  );
}

/** Reads a variable or entry, and writes what `change` makes of it. The holder and key are worked out once. */
function update(
  cx: Context,
  place: Pattern,
  scope: Scope,
  change: (read: () => unknown, write: (value: unknown) => unknown) => unknown,
): unknown {
  if (place.type !== 'MemberExpression')
    return change(
      () => cx.evaluate(place as Expression, scope),
      (value) => (bind(cx, place, value, scope), value),
    );
  const [holder, key] = [cx.evaluate(place.object as Expression, scope), keyOf(cx, place, scope)];
  return change(
    () => getMember(cx, holder, key),
    (value) => (setMember(cx, holder, key, value), value),
  );
}

function assignment(cx: Context, syntax: AssignmentExpression, scope: Scope): unknown {
  const operator = syntax.operator.slice(0, -1);
  const right = (): unknown => cx.evaluate(syntax.right, scope);
  return update(cx, syntax.left, scope, (read, write) => {
    if (['&&', '||', '??'].includes(operator)) return logical(cx, operator, read(), () => write(right()));
    return write(operator === '' ? right() : binary(cx, operator, read(), right()));
  });
}

/** A link of a chain such as `a?.b.c()`, which gives up by a jump to the chain's `end`. */
function link(
  cx: Context,
  syntax: Expression,
  scope: Scope,
  end?: Target,
): { value: unknown; holder?: unknown } {
  if (syntax.type !== 'MemberExpression' && syntax.type !== 'CallExpression')
    return { value: cx.evaluate(syntax, scope) };
  const { flow, numbers } = cx;
  const isCall = syntax.type === 'CallExpression';
  if (isCall && syntax.callee.type === 'Identifier' && isNameHelper(syntax.callee.name))
    return { value: cx.evaluate(syntax.arguments[0] as Expression, scope) };
  const before = link(cx, (isCall ? syntax.callee : syntax.object) as Expression, scope, end);
  if (syntax.optional && end) {
    flow.survivor(
      flow.branch(
        numbers.isNullish(before.value),
        () => flow.jump(end, undefined),
        () => ABSENT,
      ),
    );
    if (before.value instanceof Maybe) before.value = before.value.value;
  }
  if (!isCall)
    return {
      value: getMember(cx, before.value, keyOf(cx, syntax, scope)),
      holder: before.value,
    };
  return {
    value: cx.call(
      before.value,
      spread(cx, (syntax as CallExpression).arguments, scope, before.value),
      before.holder,
    ),
  };
}

function template(cx: Context, { quasis, expressions }: TemplateLiteral, scope: Scope): unknown {
  const parts = quasis.flatMap(({ value, tail }, k) => {
    const own = tail ? '' : cx.evaluate(expressions[k], scope);
    return [value.cooked, !cx.journal.isOn || isPrimitive(own) ? String(own) : own];
  });
  return parts.every(isPrimitive) ? parts.join('') : cx.journal.born(new BuiltString(parts));
}

export function evaluate(cx: Context, syntax: Expression, scope: Scope): unknown {
  const { flow } = cx;
  const part = (own: Expression) => (): unknown => cx.evaluate(own, scope);
  switch (syntax.type) {
    case 'Literal':
      return syntax.value;
    case 'Identifier':
      return declared(syntax.name, scope.read(syntax.name));
    case 'ThisExpression':
      // Without a holder it depends on whether the code is strict, which its text does not say.
      return scope.read('this') ?? refuse('this, in a function that is not called as a method');
    case 'TemplateLiteral':
      return template(cx, syntax, scope);
    case 'ArrayExpression':
      return newArray(cx, spread(cx, syntax.elements, scope));
    case 'ObjectExpression':
      return record(cx, syntax.properties, scope);
    case 'ArrowFunctionExpression':
    case 'FunctionExpression':
    case 'ClassExpression':
      return cx.close(syntax, scope);
    case 'UnaryExpression':
      return unary(cx, syntax.operator, cx.evaluate(syntax.argument, scope));
    case 'BinaryExpression':
      return binary(
        cx,
        syntax.operator,
        cx.evaluate(syntax.left as Expression, scope),
        cx.evaluate(syntax.right, scope),
      );
    case 'LogicalExpression':
      return logical(cx, syntax.operator, cx.evaluate(syntax.left, scope), part(syntax.right));
    case 'ConditionalExpression':
      return flow.survivor(
        flow.branch(test(cx, syntax.test, scope), part(syntax.consequent), part(syntax.alternate)),
      );
    case 'SequenceExpression':
      for (const own of syntax.expressions.slice(0, -1)) perform(cx, own, scope);
      return cx.evaluate(syntax.expressions.at(-1) as Expression, scope);
    case 'AssignmentExpression':
      return assignment(cx, syntax, scope);
    case 'UpdateExpression':
      return update(cx, syntax.argument as Pattern, scope, (read, write) => {
        const old = unary(cx, '+', read());
        const value = write(binary(cx, '+', old, syntax.operator === '++' ? 1 : -1));
        return syntax.prefix ? value : old;
      });
    case 'MemberExpression':
    case 'CallExpression':
      return link(cx, syntax, scope).value;
    case 'ChainExpression':
      return flow.survivor(flow.join((end) => link(cx, syntax.expression, scope, end).value));
    case 'NewExpression':
      return cx.construct(cx.evaluate(syntax.callee, scope), spread(cx, syntax.arguments, scope));
    default:
      return refuse(`an expression of the kind ${syntax.type}`);
  }
}
