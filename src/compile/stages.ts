// Records a model's callbacks, between the columns that hold the numbers of their states and those of their results.
import { afterAccesses } from '../codegen/ir/memory';
import { FALSE, ZERO, type Node } from '../codegen/ir/node';
import type { Results } from './model-routine';
import type { Recorder } from './recorder';
import type { Purpose } from './trace/context';
import { entriesOf, kindOf, listOf, newArray, present } from './trace/arrays/lists';
import { fieldsOf } from './trace/members';
import { usable } from './trace/numbers';
import { refuse } from './trace/refusal';
import { CLASS, classOf, closureOf, type Holder, isNullish, Maybe, Traced } from './trace/values';

/** A state with a zero for each number, and false or '' for each boolean or string, which shows the shape of them all. An instance has, as its `CLASS`, the name of the factory's variable that holds its class. */
export type Template = unknown;

const MAX_DEPTH = 16;

/** The class that a part of a template is an instance of, if any. */
function classFor({ inputs }: Recorder, template: Template): unknown {
  const name = classOf(template) as string | undefined;
  return name && inputs.top.child(name).value();
}

function nameOfClass({ built, inputs }: Recorder, maker: unknown): string {
  const holdsIt = ([name, own]: [string, unknown]): boolean =>
    closureOf(own)?.syntax === closureOf(maker)?.syntax && inputs.top.child(name).value() === maker;
  return (
    Object.entries(built.variables).find(holdsIt)?.[0] ??
    refuse("a state whose class is not declared in the factory's own body")
  );
}

export const hasInstances = (template: Template): boolean =>
  typeof template === 'object' &&
  (CLASS in (template as object) || Object.values(template as object).some(hasInstances));

/** The template, with its instances of the classes that they have in a state of the plain code's. */
export function withClasses(template: Template, state: unknown): Template {
  if (!hasInstances(template)) return template;
  const copy = Array.isArray(template) ? [] : Object.create(Object.getPrototypeOf(state));
  for (const [key, part] of Object.entries(template as object))
    copy[key] = withClasses(part, (state as Holder)[key]);
  return copy;
}

/** A state made of the nodes that `next` gives. With `fixed`, which says what it is, it must not be changed. */
function stateOf(cx: Recorder, template: Template, next: () => Node, fixed?: string): unknown {
  if (typeof template === 'number') return cx.numbers.number(next());
  if (typeof template === 'boolean') return cx.numbers.boolean(cx.numbers.unequal(next(), 0));
  if (typeof template === 'string') return new Traced('string', next());
  const part = (own: Template): unknown => stateOf(cx, own, next, fixed);
  const state =
    Array.isArray(template) || template instanceof Float64Array
      ? newArray(cx, Array.from(template, part), template.constructor.name)
      : cx.journal.born(
          Object.fromEntries(Object.entries(template as object).map(([key, own]) => [key, part(own)])),
        );
  if (classOf(template)) Object.assign(state, { [CLASS]: classFor(cx, template) });
  if (cx.journal.hasReorderedState) cx.journal.unordered.add(state);
  if (fixed !== undefined) cx.journal.fixed.set(state, fixed);
  return state;
}

/** The shape of a state that a callback gave. */
export function templateOf(cx: Recorder, given: unknown, depth = 0): Template {
  const value = present(cx, given);
  const type = cx.numbers.traced(value)?.type;
  if (type !== undefined) return { number: 0, boolean: false, string: '' }[type];
  const list = listOf(cx, value);
  const fields = depth < MAX_DEPTH && (list ? [...entriesOf(cx, list).entries()] : fieldsOf(cx, value));
  if (!fields || (depth === 0 && fields.length === 0) || fields.some(([, own]) => isNullish(own)))
    refuse('a state that is not made of numbers, booleans, strings, records and arrays');
  const parts = fields.map(([key, own]) => [key, templateOf(cx, own, depth + 1)] as const);
  if (classOf(value)) return { ...Object.fromEntries(parts), [CLASS]: nameOfClass(cx, classOf(value)) };
  if (list === undefined) return Object.fromEntries(parts);
  if (kindOf(list) === 'Array') return parts.map(([, own]) => own);
  return kindOf(list) === 'Float64Array'
    ? new Float64Array(parts.length)
    : refuse(`a ${kindOf(list)} in a state`);
}

/** The numbers of a state that a callback gave, in the order of the template's. A missing one is a fault, as is a string past the first `strings`. */
function numbersOf(cx: Recorder, template: Template, given: unknown, strings: number): Node[] {
  const misfit = (): never => refuse('a state whose fields or lengths differ from those that initial gives');
  if (typeof template === 'number') {
    const type = cx.numbers.traced(usable(given instanceof Maybe ? given.value : given))?.type;
    return type === 'number' || given === undefined ? [cx.numbers.toNumber(present(cx, given))] : misfit();
  }
  const value = present(cx, given);
  if (typeof template !== 'object') {
    const { numbers: t } = cx;
    const own = t.traced(usable(value));
    if (own?.type !== typeof template) return misfit();
    if (own.type === 'boolean') return [t.toNumber(own)];
    cx.flow.fail(t.or(t.less(own.node, 0), t.atMost(strings, own.node)));
    return [own.node];
  }
  const list = listOf(cx, value);
  const kind =
    Array.isArray(template) || template instanceof Float64Array ? template.constructor.name : undefined;
  if ((list && kindOf(list)) !== kind) misfit();
  if (classOf(value) !== classFor(cx, template))
    refuse('a state whose class differs from that which initial gives');
  const fields = new Map((list ? Object.entries(entriesOf(cx, list)) : fieldsOf(cx, value)) ?? misfit());
  const parts = Object.entries(template as object);
  if (fields.size !== parts.length || parts.some(([key]) => !fields.has(key))) misfit();
  if (String([...fields.keys()]) !== String(parts.map(([key]) => key))) cx.journal.hasReorderedState = true;
  return parts.flatMap(([key, own]) => numbersOf(cx, own, fields.get(key), strings));
}

/** Records the callbacks of one routine, one after another. */
export class Stages implements Results {
  readonly numbers: Node[] = [];
  readonly faults: Node[] = [];
  mustFinish = false;
  /** The columns of the states that have been read. */
  readonly columns: Node[] = [];

  constructor(
    readonly recorder: Recorder,
    private readonly template: Template,
    /** The strings that a state may hold. They take the first places among those of the trace, which are their codes. */
    private readonly strings: readonly string[] = [],
    /** The model's callback at a path, or undefined if it has none. */
    readonly member = (path: string): unknown => recorder.member(path),
  ) {
    for (const string of strings) recorder.numbers.traced(string);
  }

  /** The state in the next columns. Unless it `mayChange`, the plain code must judge a change to it. */
  state(mayChange = false): unknown {
    return this.read(this.template, mayChange ? undefined : 'a state that it was given');
  }

  /** Numbers of any shape in the next columns. With `fixed`, which says what they are, they must not be changed. */
  read(template: Template, fixed?: string): unknown {
    const { recorder, columns } = this;
    const next = (): Node => columns[columns.push(recorder.numbers.node('column', [], columns.length)) - 1];
    return stateOf(recorder, template, next, fixed);
  }

  /** Calls a callback that draws a state, and returns that state. */
  draw(path: string, ...given: unknown[]): unknown {
    const { recorder, template } = this;
    this.mustFinish = true;
    const numbers = this.stage('draws', path, given, (state) => {
      const own = numbersOf(recorder, template, state, this.strings.length);
      if (typeof template === 'number') recorder.flow.fail(recorder.numbers.unequal(own[0], own[0]));
      return own;
    });
    let at = 0;
    return stateOf(recorder, template, () => numbers[at++], 'a state that it was given');
  }

  /** Calls a callback that gives a log-density, or with a `sign` of -1 a cost. */
  density(path: string, given: unknown[], purpose: Purpose = 'density', sign = 1): Node {
    const { numbers: t, flow } = this.recorder;
    return this.stage(purpose, path, given, (value) => {
      if (value !== undefined && t.traced(value instanceof Maybe ? value.value : value)?.type !== 'number') {
        t.toNumber(value);
        refuse(`a ${path} that does not return a number`);
      }
      const node = sign === 1 ? t.strictNumber(value) : t.negate(t.strictNumber(value));
      flow.fail(t.not(t.less(node, Infinity)));
      return [purpose === 'gradient' ? afterAccesses(t, node) : node];
    })[0];
  }

  /** Simulates from a state, and gives minus the distance of that. */
  simulation(state: unknown): void {
    const { recorder } = this;
    const { numbers: t, flow } = recorder;
    this.mustFinish = true;
    this.stage('draws', 'simulate', [state, recorder.rng], (simulated) => {
      const distance = t.strictNumber(recorder.call(recorder.member('distance'), [simulated]));
      flow.fail(t.or(t.less(distance, 0), t.unequal(distance, distance)));
      return [t.negate(distance)];
    });
  }

  private stage(purpose: Purpose, path: string, given: unknown[], read: (value: unknown) => Node[]): Node[] {
    const { recorder } = this;
    const { flow } = recorder;
    recorder.purpose = purpose;
    recorder.numbers.clock = ZERO;
    const callback = this.member(path);
    const earlier = this.faults.reduce((any, mask) => recorder.numbers.or(any, mask), FALSE);
    flow.frame.faults.splice(0, Infinity, earlier);
    try {
      const [fault, ...numbers] = recorder.simplified(() => {
        const found = read(recorder.call(callback, given));
        return [flow.failed, ...found];
      });
      this.numbers.push(...numbers);
      this.faults.push(fault);
      return numbers;
    } catch (thrown) {
      throw recorder.locateIn(thrown, callback);
    }
  }
}
