import { FALSE, type Node } from '../codegen/ir/node';
import type { Results } from './kernel';
import type { Recorder } from './recorder';
import { numbersOf, stateOf, type Template } from './states';
import type { Purpose } from './trace/context';
import { refuse } from './trace/refusal';
import { Maybe } from './trace/values';

/** Records the callbacks of one kernel, one after another. */
export class Stages implements Results {
  readonly numbers: Node[] = [];
  readonly faults: Node[] = [];
  insists = false;
  /** The columns of the states that have been read. */
  readonly columns: Node[] = [];

  constructor(
    readonly recorder: Recorder,
    private readonly template: Template,
    /** The model's callback at a path, or undefined if it has none. */
    readonly member = (path: string): unknown => recorder.member(path),
  ) {}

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
    this.insists = true;
    const numbers = this.stage('draws', path, given, (state) => {
      const own = numbersOf(recorder, template, state);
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
      return [node];
    })[0];
  }

  /** Simulates from a state, and gives minus the distance of that. */
  simulation(state: unknown): void {
    const { recorder } = this;
    const { numbers: t, flow } = recorder;
    this.insists = true;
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
    const callback = this.member(path);
    const earlier = this.faults.reduce((any, mask) => recorder.numbers.or(any, mask), FALSE);
    flow.frame.faults.splice(0, Infinity, earlier);
    try {
      const numbers = read(recorder.call(callback, given));
      this.numbers.push(...numbers);
      this.faults.push(flow.failed);
      return numbers;
    } catch (thrown) {
      throw recorder.locateIn(thrown, callback);
    }
  }
}
