// Between states, as a callback sees them, and the columns that hold their numbers.
import type { Node } from '../codegen/ir/node';
import type { Context } from './trace/context';
import { entriesOf, kindOf, listOf, newArray, present } from './trace/lists';
import { fieldsOf } from './trace/members';
import { usable } from './trace/numbers';
import { refuse } from './trace/refusal';
import { Maybe } from './trace/values';

/** A state with a zero for each number, which shows the shape of them all. */
export type Template = unknown;

const MAX_DEPTH = 16;

/** A state made of the nodes that `next` gives. With `fixed`, which says what it is, it must not be changed. */
export function stateOf(cx: Context, template: Template, next: () => Node, fixed?: string): unknown {
  if (typeof template === 'number') return cx.numbers.number(next());
  const part = (own: Template): unknown => stateOf(cx, own, next, fixed);
  const state =
    Array.isArray(template) || template instanceof Float64Array
      ? newArray(cx, Array.from(template, part), template.constructor.name)
      : cx.journal.born(
          Object.fromEntries(Object.entries(template as object).map(([key, own]) => [key, part(own)])),
        );
  if (cx.journal.hasReorderedState) cx.journal.unordered.add(state);
  if (fixed !== undefined) cx.journal.fixed.set(state, fixed);
  return state;
}

/** The shape of a state that a callback gave. */
export function templateOf(cx: Context, given: unknown, depth = 0): Template {
  const value = present(cx, given);
  const type = cx.numbers.traced(value)?.type;
  if (type === 'number') return 0;
  const list = listOf(cx, value);
  const fields =
    depth < MAX_DEPTH &&
    type === undefined &&
    (list ? [...entriesOf(cx, list).entries()] : fieldsOf(cx, value));
  if (!fields || (depth === 0 && fields.length === 0))
    refuse('a state that is not made of numbers, records and arrays');
  const parts = fields.map(([key, own]) => [key, templateOf(cx, own ?? false, depth + 1)] as const);
  if (list === undefined) return Object.fromEntries(parts);
  if (kindOf(list) === 'Array') return parts.map(([, own]) => own);
  return kindOf(list) === 'Float64Array'
    ? new Float64Array(parts.length)
    : refuse(`a ${kindOf(list)} in a state`);
}

/** The numbers of a state that a callback gave, in the order of the template's. A missing one is a fault. */
export function numbersOf(cx: Context, template: Template, given: unknown): Node[] {
  const misfit = (): never => refuse('a state whose fields or lengths differ from those that initial gives');
  if (typeof template === 'number') {
    const type = cx.numbers.traced(usable(given instanceof Maybe ? given.value : given))?.type;
    return type === 'number' || given === undefined ? [cx.numbers.toNumber(present(cx, given))] : misfit();
  }
  const value = present(cx, given);
  const list = listOf(cx, value);
  const kind =
    Array.isArray(template) || template instanceof Float64Array ? template.constructor.name : undefined;
  if ((list && kindOf(list)) !== kind) misfit();
  const fields = new Map((list ? Object.entries(entriesOf(cx, list)) : fieldsOf(cx, value)) ?? misfit());
  const parts = Object.entries(template as object);
  if (fields.size !== parts.length || parts.some(([key]) => !fields.has(key))) misfit();
  if (String([...fields.keys()]) !== String(parts.map(([key]) => key))) cx.journal.hasReorderedState = true;
  return parts.flatMap(([key, own]) => numbersOf(cx, own, fields.get(key)));
}
