// Unroll and jam. A loop over rows of data becomes two. The first takes several rows in each turn, side by side and
// through the same inner loops, so that they share what they read and none waits for its own last result. It only
// notes hard cases, and so makes no calls. The second is the loop as it was. It takes the last rows, or all of them if
// there was a hard case, and gives the same bits as the first would.
import { Copier, recordAgain } from './copy';
import {
  FALSE,
  isInside,
  type Loop,
  needsOf,
  type Node,
  reachedFrom,
  Source,
  Spread,
  TRUE,
  ZERO,
} from './node';
import { type Counter, counterOf } from './ranges';
import type { Tape } from './tape';

/** With a fourth, the sums of a dot product would not fit in sixteen registers. */
const MOST_ROWS = 3;
/** The most nodes in a turn of the first loop, which bounds the time that compiling takes. */
const MOST_NODES = 800;

type Lookup = (node: Node) => Node;

interface Plan {
  readonly loop: Loop;
  readonly rows: number;
  /** Its nodes, with those of its inner loops. */
  readonly body: readonly Node[];
  /** Its turn and its variables, and the one of them that ends it. */
  readonly variables: readonly Node[];
  readonly counter: Node;
  /** The nodes that differ from row to row, and those that must wait for an earlier row's inner loops. */
  readonly varying: ReadonlySet<Node>;
  readonly waiting: ReadonlySet<Node>;
}

/** The seeds, and the nodes of the body that depend on them. */
function dependingOn(seeds: readonly Node[], body: readonly Node[]): Set<Node> {
  const found = new Set(seeds);
  for (let known = -1; known < found.size;) {
    known = found.size;
    for (const node of body) if (needsOf(node).some((input) => found.has(input))) found.add(node);
  }
  return found;
}

/** A buffer of adjoints in one of its states. All rows add to the same one. */
const isState = (node: Node): boolean => node.buffer !== undefined && node.buffer !== node;

function planOf(loop: Loop, nodes: readonly Node[]): Plan | undefined {
  const body = nodes.filter((node) => isInside(node, loop));
  const variables = body.filter(
    (node) => node.loop === loop && (node.op === 'carried' || node.op === 'turn'),
  );
  const counter = variables.find((node) => counterOf(node)?.test === loop.again);
  const rows = Math.min(MOST_ROWS, Math.floor(MOST_NODES / body.length));
  if (counter === undefined || rows < 2 || loop.failed !== FALSE || loop.again.spread === Spread.particle)
    return undefined;

  // A loop over the parts of one observation is mostly too short to repay the longer code.
  const loads = body.filter(({ op, spread }) => op === 'load' && spread !== Spread.particle);
  const isOverRows =
    loads.length > 0 &&
    (loads.every(({ inputs }) => inputs[0].detail !== Source.given) || body.some(({ source }) => source)) &&
    body.some(({ spread }) => spread === Spread.particle);
  const isRepeatable = ({ op, inputs }: Node): boolean =>
    !['draw', 'zeros', 'collect', 'write', 'after'].includes(op) && !(op === 'patch' && inputs[0] === TRUE);
  const givesValues = nodes.every(({ op, source }) => source !== loop || op === 'result');
  if (!isOverRows || !givesValues || !body.every(isRepeatable)) return undefined;

  const numbers = body.filter((node) => !isState(node));
  const varying = dependingOn(variables, numbers);
  const results = numbers.filter(({ source }) => source);
  const afterInner = dependingOn(results, numbers);
  const waiting = dependingOn(
    variables.filter((node) => afterInner.has(node)),
    body,
  );
  const isShared = ({ source }: Node): boolean =>
    !source || ![source.guard, source.again, source.failed].some((mask) => varying.has(mask));
  const canShare = body.every(
    (node) => isShared(node) && !(waiting.has(node) && (node.source || node.loop !== loop)),
  );
  return canShare ? { loop, rows, body, variables, counter, varying, waiting } : undefined;
}

/** The copies of a loop's nodes for each row of a turn of the `jammed` loop. */
class Rows {
  /** For each mask of the particles that matter, their hard cases. */
  readonly hard = new Map<Node, Set<Node>>();
  private readonly copies: Map<Node, Node>[];
  private readonly loops: Map<Loop, Loop>;
  private readonly closed = new Set<Loop>();
  /** What has been added to a buffer cannot be taken back, so then hard cases are dealt with as they come. */
  private readonly mayStartAgain: boolean;

  constructor(
    private readonly tape: Tape,
    private readonly plan: Plan,
    jammed: Loop,
    private readonly outside: Lookup,
  ) {
    const { loop, rows, body, variables, waiting } = plan;
    this.loops = new Map([[loop, jammed]]);
    this.copies = Array.from({ length: rows + 1 }, () => new Map());
    this.mayStartAgain = body.every(({ op }) => op !== 'addAt');
    for (const node of variables) this.copies[0].set(node, tape.carry(jammed, outside(firstOf(node))));
    const work = body.filter((node) => !variables.includes(node));
    for (const waits of [false, true])
      for (const node of work) if (waiting.has(node) === waits) this.inAll(node);
    for (const node of variables)
      this.of(node, 0).inputs[1] = isState(node) ? this.of(node.inputs[1], 0) : this.of(node, rows);
  }

  of(node: Node, row: number): Node {
    if (!isInside(node, this.plan.loop)) return this.outside(node);
    if (isState(node) || !this.plan.varying.has(node)) row = 0;
    if (!this.copies[row].has(node)) this.copies[row].set(node, this.record(node, row));
    return this.copies[row].get(node) as Node;
  }

  private inAll(node: Node): Node[] {
    return Array.from({ length: this.plan.rows }, (_, row) => this.of(node, row));
  }

  private record(node: Node, row: number): Node {
    const t = this.tape;
    const { op, source } = node;
    const [a, b] = node.inputs;
    const loop = this.open(node.loop as Loop);
    const isOuter = node.loop === this.plan.loop;
    if (op === 'active') return loop.active;
    if (op === 'turn') return isOuter ? t.plus(this.of(node, row - 1), 1) : loop.turn;
    if (op === 'carried') return isOuter ? this.of(b, row - 1) : t.carry(loop, this.of(a, row));
    if (op === 'addAt') return this.addAt(node, loop);
    if (source) return t.leave(this.close(source), op as 'result', this.of(a, row), true);
    const inputs = node.inputs.map((input) => this.of(input, row));
    // What is the same in all rows may end an inner loop, and so must be right.
    const mayBeNoted = op === 'patch' && isOuter && this.mayStartAgain && this.plan.varying.has(node);
    if (!mayBeNoted) return recordAgain(t, node, inputs, loop);
    const [isHard, value, matters] = inputs;
    // A mask that all particles share is set whenever the loop runs.
    const key =
      node.inputs[2] === node.loop?.active && node.inputs[2].spread !== Spread.particle ? TRUE : matters;
    this.hard.set(key, (this.hard.get(key) ?? new Set<Node>()).add(isHard));
    return value;
  }

  /** Terms for one place are summed first. */
  private addAt({ inputs: [state, address, term] }: Node, loop: Loop): Node {
    const t = this.tape;
    const [before, addresses, terms] = [this.of(state, 0), this.inAll(address), this.inAll(term)];
    const sums = this.plan.varying.has(address) ? terms : [terms.reduce((a, b) => t.plus(a, b))];
    return sums.reduce(
      (latest, sum, row) => t.fresh('addAt', [latest, addresses[row], sum], 0, loop),
      before,
    );
  }

  private open(loop: Loop): Loop {
    if (!this.loops.has(loop)) this.loops.set(loop, this.tape.openLoop(this.open(loop.parent as Loop)));
    return this.loops.get(loop) as Loop;
  }

  private close(loop: Loop): Loop {
    const copy = this.open(loop);
    if (this.closed.has(loop)) return copy;
    this.closed.add(loop);
    this.copies.forEach((copies, row) => {
      for (const node of loop.carried) {
        const variable = copies.get(node);
        if (variable) variable.inputs[1] = this.of(node.inputs[1], row);
      }
    });
    const [guard, again, failed] = [loop.guard, loop.again, loop.failed].map((mask) => this.of(mask, 0));
    this.tape.closeLoop(copy, { guard, again, failed });
    return copy;
  }
}

const firstOf = (variable: Node): Node => variable.inputs[0] ?? ZERO;

/** Whether a mask is set for any particle of the group. A loop runs for all of them if one enters. */
function isAnySet(t: Tape, mask: Node, parent: Loop | undefined): Node {
  if (mask.spread !== Spread.particle) return mask;
  const loop = t.openLoop(parent);
  t.closeLoop(loop, { guard: mask, again: FALSE, failed: FALSE });
  return t.less(0, t.leave(loop, 'turns'));
}

/** Records the first loop. Returns the values with which the second is to start its `variables`. */
function recordJammed(t: Tape, plan: Plan, parent: Loop | undefined, outside: Lookup): Node[] {
  const { loop, variables, counter } = plan;
  const { step, test, bound } = counterOf(counter) as Counter;
  /** A turn is taken only if it leaves a row for the second loop, whose results are then the only ones. */
  const hasRoom = (count: Node): Node => {
    for (let row = 0; row < plan.rows; row++) count = t.plus(count, step);
    return t.node(test.op, [count, outside(bound)]);
  };
  const enters = hasRoom(outside(firstOf(counter)));
  const jammed = t.openLoop(parent);
  const rows = new Rows(t, plan, jammed, outside);
  const wasHard = t.carry(jammed, FALSE);
  for (const [matters, masks] of rows.hard)
    wasHard.inputs[1] = t.or(
      wasHard.inputs[1],
      t.and(
        matters,
        [...masks].reduce((a, b) => t.or(a, b)),
      ),
    );
  const again = hasRoom(rows.of(counter, plan.rows));
  t.closeLoop(jammed, { guard: t.and(outside(loop.guard), enters), again, failed: FALSE });

  const endOf = ({ inputs }: Node): Node => t.leave(jammed, 'result', inputs[1]);
  const ends = variables.map((node) => endOf(rows.of(node, 0)));
  const isGood = rows.hard.size === 0 ? enters : t.and(enters, t.not(isAnySet(t, endOf(wasHard), parent)));
  return variables.map((node, k) =>
    isState(node) ? ends[k] : t.select(isGood, ends[k], outside(firstOf(node))),
  );
}

/** Returns the look-up of the copies of the loop's results. */
function recordBoth(t: Tape, plan: Plan, parent: Loop | undefined, outside: Lookup): Lookup {
  const { loop, body, variables } = plan;
  const starts = recordJammed(t, plan, parent, outside);
  const rest = t.openLoop(parent);
  const copies = new Map([[loop.active, rest.active]]);
  variables.forEach((node, k) =>
    copies.set(node, node.op === 'turn' ? t.plus(starts[k], rest.turn) : t.carry(rest, starts[k])),
  );
  const loops = new Map([[loop, rest]]);
  if (parent) loops.set(loop.parent as Loop, parent);
  const copier = new Copier(t, copies, loops, outside).copy(body);
  return (result) => copier.copy([result]).of(result);
}

/** The look-up of the roots' copies, in which each loop that can be is jammed, unless one around it is. */
export function jam(t: Tape, roots: readonly Node[]): Lookup {
  const nodes = reachedFrom(roots, needsOf);
  const loops = new Set(nodes.flatMap(({ source }) => source ?? []));
  const plans = [...loops].flatMap((loop) => planOf(loop, nodes) ?? []);
  if (plans.length === 0) return (node) => node;
  const jammed = new Set(plans.flatMap(({ body }) => body));
  const made = new Map<Plan, Lookup>();
  const copier = new Copier(t);
  const others = nodes.filter((node) => !jammed.has(node));
  return copier.copy(others, (node, _inputs, parent) => {
    const plan = plans.find(({ loop }) => loop === node.source);
    if (plan && !made.has(plan)) made.set(plan, recordBoth(t, plan, parent, copier.of));
    return plan && made.get(plan)?.(node);
  }).of;
}
