// Classes that the code declares. While a callback is recorded, an instance is a record that names its class.
import type { AnyNode, Identifier, MethodDefinition, PropertyDefinition } from 'acorn';
import type { Context } from './context';
import { isNameHelper } from './expressions';
import { setMember } from './members';
import { refuse } from './refusal';
import { innerScope } from './statements';
import { CLASS, type ClassSyntax, type Scope } from './values';

const keyOf = ({ key }: MethodDefinition | PropertyDefinition): string => (key as Identifier).name;

/** Tools that keep names write `static { __name(this, 'Rider'); }`. */
const onlyNames = (node: AnyNode): boolean =>
  node.type === 'ExpressionStatement' &&
  node.expression.type === 'CallExpression' &&
  isNameHelper((node.expression.callee as Identifier).name);

/** Whether a member is a constructor, field, method or getter of the instances, with an ordinary name. */
function isSimple(member: ClassSyntax['body']['body'][number]): boolean {
  if (member.type === 'StaticBlock') return member.body.every(onlyNames);
  const isSetter = member.type === 'MethodDefinition' && member.kind === 'set';
  return !isSetter && !member.static && !member.computed && member.key.type === 'Identifier';
}

export const isSimpleClass = ({ superClass, body }: ClassSyntax): boolean =>
  !superClass && body.body.every(isSimple);

export function defineMethods(cx: Context, { body }: ClassSyntax, scope: Scope, prototype: object): void {
  for (const member of body.body) {
    if (member.type !== 'MethodDefinition' || member.kind === 'constructor') continue;
    const method = cx.close(member.value, scope) as () => unknown;
    const access = member.kind === 'get' ? { get: method } : { value: method, writable: true };
    Object.defineProperty(prototype, keyOf(member), { ...access, configurable: true });
  }
}

/** `new maker(...given)`, for the class of this syntax and scope. */
export function instantiate(
  cx: Context,
  maker: unknown,
  { body }: ClassSyntax,
  scope: Scope,
  given: unknown[],
): unknown {
  const instance = cx.journal.isOn
    ? cx.journal.born({ [CLASS]: maker })
    : Object.create((maker as () => unknown).prototype);
  const ofFields = innerScope(cx, scope);
  ofFields.declare('this', instance, 'const');
  for (const member of body.body)
    if (member.type === 'PropertyDefinition')
      setMember(cx, instance, keyOf(member), member.value ? cx.evaluate(member.value, ofFields) : undefined);
  for (const member of body.body)
    if (member.type === 'MethodDefinition' && member.kind === 'constructor')
      if (cx.call(cx.close(member.value, scope), given, instance) !== undefined)
        refuse('a constructor that returns a value');
  return instance;
}
