// Branches and jumps. Every way through the code is recorded, and where ways meet, each variable selects among them.
import type { Expression, Node as Syntax } from 'acorn';
import { FALSE, type Loop, type Node, reachedFrom, TRUE } from '../../codegen/ir/node';
import type { Journal } from './journal';
import { type Merger, mergePaths, type Path } from './merge';
import type { Numbers } from './numbers';
import { DEAD_END } from './refusal';
import { ABSENT, type Closure, type Scope } from './values';

/** A loop that is being recorded, or the code outside all of them. */
export interface Frame {
  readonly loop: Loop | undefined;
  readonly outer: Frame | undefined;
  /** How many conditions were in force when it began, and which particles got there. */
  readonly depth: number;
  readonly entered: Node;
  /** The masks of the particles that met a bad value in earlier turns, and then in this one. */
  readonly faults: Node[];
  /** Takes a jump to somewhere outside the loop. */
  escape?(target: Target, value: unknown): void;
}

/** A place where paths meet: the end of a branch, a function, a loop or one of its turns. */
export interface Target {
  readonly frame: Frame;
  readonly mark: number;
  readonly depth: number;
  /** Set if all particles arrived together, so that there is nothing to merge. */
  direct?: { readonly value: unknown };
}

export class Flow {
  frame: Frame = { loop: undefined, outer: undefined, depth: 0, entered: TRUE, faults: [] };
  /** Whether no particle reaches the code that comes next. */
  isDead = false;
  /** Whether `defer` has marked any particles, so that a fault in draws need not be an error. */
  hasDeferred = false;
  /** The masks that must all be set for a particle to be here. */
  readonly conditions: Node[] = [];
  private waiting: { readonly target: Target; readonly path: Path }[] = [];

  constructor(private readonly merger: Merger) {
    merger.numbers.mattersTo = (loop) => {
      let [frame, reached] = [this.frame, this.reached];
      while (frame.loop !== loop && frame.outer) [frame, reached] = [frame.outer, frame.entered];
      return reached;
    };
  }

  /** The particles that are here, of those that began the frame or passed `depth` conditions. */
  here(depth = this.frame.depth): Node {
    return this.conditions.slice(depth).reduce((all, mask) => this.merger.numbers.and(all, mask), TRUE);
  }

  get reached(): Node {
    return this.merger.numbers.and(this.frame.loop?.active ?? TRUE, this.here());
  }

  /** The particles that have met a bad value so far. */
  get failed(): Node {
    const faults: Node[] = [];
    for (let frame: Frame | undefined = this.frame; frame; frame = frame.outer) faults.push(...frame.faults);
    faults.sort((a, b) => a.spread - b.spread);
    return faults.reduce((any, mask) => this.merger.numbers.or(any, mask), FALSE);
  }

  /** Notes that the plain code would throw for these particles, if they are here. They go on, but their results are unused. */
  fail(mask: Node): void {
    if (mask === FALSE) return;
    const fault = this.merger.numbers.and(this.here(), mask);
    if (!this.frame.faults.includes(fault)) this.frame.faults.push(fault);
  }

  /**
   * Leaves these particles' block to the plain code, in a callback that draws. It returns false if that would depend on
   * the draws, since making those again would change their distribution.
   */
  defer(mask: Node): boolean {
    if (mask === FALSE) return true;
    const isDrawn = (node: Node): boolean =>
      reachedFrom([node], (own) => own.inputs).some(({ op }) => op === 'draw');
    if (isDrawn(mask) || isDrawn(this.frame.entered)) return false;
    if (isDrawn(this.here())) this.frame.faults.push(mask);
    else this.fail(mask);
    return (this.hasDeferred = true);
  }

  /** As `fail`, for all that are here, which go no further. */
  abandon(): never {
    this.fail(TRUE);
    throw DEAD_END;
  }

  jump(target: Target, value: unknown): void {
    if (target.frame !== this.frame) return this.frame.escape?.(target, value);
    this.isDead = true;
    if (this.conditions.length === target.depth) return void (target.direct = { value });
    const path = { when: this.here(target.depth), value, ...this.merger.journal.since(target.mark) };
    this.waiting.push({ target, path });
  }

  /** Runs `body`, and merges all that jumps to its target with what reaches its end. */
  join(body: (target: Target) => unknown): unknown {
    const { journal } = this.merger;
    const target: Target = { frame: this.frame, mark: journal.mark, depth: this.conditions.length };
    const before = this.waiting.length;
    this.follow(target, body);
    if (target.direct !== undefined) {
      this.isDead = false;
      return target.direct.value;
    }
    const paths = this.waiting.flatMap((jump) => (jump.target === target ? [jump.path] : []));
    if (paths.length === 0) return ABSENT;
    this.waiting = this.waiting.filter((jump) => jump.target !== target);
    this.backTo(target);
    const merged = paths.reduceRight((later, path) => mergePaths(this.merger, path, later));
    journal.redo(merged);
    if (this.waiting.length > before) this.conditions.push(merged.when);
    return merged.value;
  }

  branch(mask: Node, then: () => unknown, otherwise: () => unknown): unknown {
    if (mask === TRUE || mask === FALSE) return mask === TRUE ? then() : otherwise();
    return this.join((target) => {
      this.conditions.push(mask);
      this.follow(target, then);
      this.backTo(target);
      this.conditions.push(this.merger.numbers.not(mask));
      return otherwise();
    });
  }

  /** The value of an expression, if any particle got through it. */
  survivor(value: unknown): unknown {
    if (this.isDead) throw DEAD_END;
    return value;
  }

  /** Returns a function that forgets all that has been recorded since. */
  checkpoint(): () => void {
    const { frame, waiting } = this;
    const [jumps, faults] = [[...waiting], [...frame.faults]];
    const target = { frame, mark: this.merger.journal.mark, depth: this.conditions.length };
    const { clock } = this.merger.numbers;
    return () => {
      this.backTo(target);
      this.merger.numbers.clock = clock;
      [this.frame, this.waiting] = [frame, [...jumps]];
      frame.faults.splice(0, Infinity, ...faults);
    };
  }

  private follow(target: Target, body: (target: Target) => unknown): void {
    try {
      const value = body(target);
      if (!this.isDead) this.jump(target, value);
    } catch (thrown) {
      if (thrown !== DEAD_END) throw thrown;
      this.isDead = true;
    }
  }

  private backTo({ mark, depth }: Target): void {
    this.merger.journal.undo(mark);
    this.conditions.length = depth;
    this.isDead = false;
  }
}

/** What is being recorded, which decides the rewrites that are open to it. */
export type Purpose =
  // A fault must mean a certain error, since drawing again for only those particles would change the distribution.
  | 'draws'
  // A fault may be a false alarm: it only hands the particle to the plain code.
  | 'density'
  | 'gradient';

/** What the parts of the interpreter share. */
export interface Context {
  readonly numbers: Numbers;
  readonly journal: Journal;
  readonly flow: Flow;
  readonly purpose: Purpose;
  evaluate(expression: Expression, scope: Scope): unknown;
  close(syntax: Closure['syntax'], scope: Scope): unknown;
  call(callee: unknown, given: unknown[], holder?: unknown): unknown;
  construct(maker: unknown, given: unknown[]): unknown;
  /** Gives a refusal its place in the code, if it has none. */
  locate(thrown: unknown, syntax: Syntax): unknown;
  /** Starts the trace again with this node as a constant, if it depends only on whole numbers up to `most` that can be pinned. */
  pin(node: Node, most?: number): void;
  /** Notes that a guess was taken for something other than a number. */
  guess(): unknown;
  /** Is told of each object that the factory's body is about to change. */
  beforeChange(holder: unknown): void;
}
