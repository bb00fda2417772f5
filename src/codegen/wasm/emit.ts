// Writes recorded arithmetic as a WebAssembly module: one loop over the particles, a few vectors of two at a time.
import { POOL } from '../draws';
import {
  type Arithmetic,
  FALSE,
  type Host,
  type Loop,
  type Node,
  POWERS,
  Source,
  Spread,
  TRUE,
} from '../ir/node';
import { MAX_GROUP, type Phase, type Schedule } from '../ir/schedule';
import { ARITHMETIC, Code, Simd } from './binary';
import { Buffers } from './buffers';
import { Parameter, Vectors } from './vectors';

// The start of the memory, in bytes. The powers of two come first.
/** A patch's mask, value and arguments, a group's worth of each, while its host is at work. */
export const PATCH_AT = 8 * POWERS;
/** The pool of uniform draws, and then that of normal ones. */
export const POOLS_AT = 4096;

/** What a module may ask of its host: to work out a patch, to refill the draws, or to make room for a turn. */
const IMPORTS = ['patch', 'refill', 'grow'] as const;
export type Imports = Record<(typeof IMPORTS)[number], (which: number) => number>;

/** The arguments are those of {@link Parameter}. It returns whether the schedule's `fault` was set for any particle. */
export type Run = (
  frame: number,
  at: number,
  end: number,
  stride: number,
  work: number,
  rows: number,
  fixed: number,
  given: number,
) => number;

export interface Emitted {
  readonly module: WebAssembly.Module;
  /** What belongs in the frame, after the scalars. */
  readonly literals: Float64Array;
  readonly patches: readonly { readonly host: Host; readonly count: number; readonly lanes: number }[];
  readonly tableBytes: number;
  readonly rowBytes: number;
}

class Emitter {
  readonly code: Vectors;
  readonly buffers: Buffers;
  readonly literals: number[] = [];
  readonly patches: Emitted['patches'][number][] = [];
  /** For uniform draws and for normal ones, how many bytes of them are unused. */
  private readonly drawsLeft: number[];
  /** For each node that is read from a column, which one. */
  private readonly sources = new Map<Node, number>();

  constructor(private readonly schedule: Schedule) {
    const { nodes, group, stored, draws } = schedule;
    this.code = new Vectors(group / 2);
    this.buffers = new Buffers(this.code, nodes);
    this.drawsLeft = [this.code.newInteger(), this.code.newInteger()];
    draws.forEach((node, k) => this.sources.set(node, stored.length + k));
    nodes
      .filter(({ op }) => op === 'column')
      .forEach((node, k) => this.sources.set(node, stored.length + draws.length + k));
  }

  routine(): void {
    const { code } = this;
    const { once, each, stored, fault } = this.schedule;
    const hasFault = code.newInteger();
    const columns = new Map(stored.map((node, k) => [node, k]));
    // A result is stored as soon as it is known, which frees its registers.
    const store = (node: Node): void => {
      const column = columns.get(node);
      if (column === undefined) return;
      for (let k = 0; k < code.width; k++)
        code
          .columnAddress(column)
          .push(node, k)
          .simd(Simd.store)
          .at(16 * k);
      columns.delete(node);
    };
    this.body(once, undefined);
    code.nest(Code.loop, () => {
      this.body(each, undefined, store);
      [...columns.keys()].forEach(store);
      if (fault !== FALSE) code.isAnySet(fault).get(hasFault).op(Code.or).set(hasFault);
      code.advance(Parameter.at, 16 * code.width);
      code.get(Parameter.at).get(Parameter.end).op(Code.below).op(Code.branchIf, 0);
    });
    code.get(hasFault);
  }

  private body(phase: Phase, loop: Loop | undefined, then?: (node: Node) => void): void {
    const nodes = phase.bodies.get(loop) ?? [];
    const done = new Set<Loop>();
    for (const node of nodes) {
      const { source } = node;
      if (source === undefined) this.node(node);
      else if (!done.has(source)) {
        done.add(source);
        this.loop(
          phase,
          source,
          nodes.filter((other) => other.source === source),
        );
      }
      then?.(node);
    }
  }

  private node(node: Node): void {
    const { code, buffers } = this;
    const { op, inputs, detail } = node;
    const [a, b, c] = inputs;
    if (op === 'array' || op === 'carried' || op === 'active' || op === 'turn') return;
    if (op === 'table' || op === 'zeros' || op === 'addAt') return buffers[op](node);
    code.place(node);
    const column = this.sources.get(node);
    if (column !== undefined)
      return code.assign(node, (k) =>
        code
          .columnAddress(column)
          .simd(Simd.load)
          .at(16 * k),
      );
    switch (op) {
      case 'literal':
      case 'scalar': {
        const slot = op === 'scalar' ? detail : this.schedule.scalars + this.literals.push(detail) - 1;
        return code.assign(node, () =>
          code
            .get(Parameter.frame)
            .simd(Simd.loadBoth)
            .at(8 * slot),
        );
      }
      case 'load':
        return code.assign(node, (k) => {
          const address = (lane: number): Vectors => {
            code.lowBits(b, k, lane).integer(8).op(Code.multiply);
            if (a.detail === Source.powers) return code;
            return code.get(a.detail === Source.fixed ? Parameter.fixed : Parameter.given).op(Code.add);
          };
          if (b.spread === Spread.particle) code.gather(address, [8 * detail, 8 * detail]);
          else
            address(0)
              .simd(Simd.loadBoth)
              .at(8 * detail);
        });
      case 'shiftLeft':
      case 'shiftRight':
        return code.assign(node, (k) => code.push(a, k).integer(detail).simd(Simd[op]));
      case 'select':
        return code.assign(node, (k) => code.push(b, k).push(c, k).push(a, k).simd(Simd.select));
      case 'pick':
        return buffers.pick(node);
      case 'draw':
        return this.draw(node);
      case 'patch':
        return this.patch(node);
      default:
        return code.assign(node, (k) => {
          for (const input of inputs) code.push(input, k);
          code.simd(ARITHMETIC[op as Arithmetic]);
        });
    }
  }

  private draw(node: Node): void {
    const { code } = this;
    const left = this.drawsLeft[node.detail];
    code.get(left).op(Code.isZero);
    code.nest(Code.if, () => this.call('refill', node.detail).set(left));
    code
      .get(left)
      .integer(16 * code.width)
      .op(Code.subtract)
      .set(left);
    code.assign(node, (k) =>
      code
        .get(left)
        .simd(Simd.load)
        .at(POOLS_AT + 8 * POOL * node.detail + 16 * k),
    );
  }

  private patch(node: Node): void {
    const { code } = this;
    const [isHard, value, matters, ...given] = node.inputs;
    const count = code.countOf(node);
    // One vector serves the whole group if any particle of it matters.
    const isApart = node.spread !== Spread.particle;
    const which =
      this.patches.push({ host: node.host as Host, count: given.length, lanes: isApart ? 1 : 2 * count }) - 1;
    code.assign(node, (k) => code.push(value, k));
    code.isAnySet(isHard, matters === TRUE ? undefined : matters);
    code.nest(Code.if, () => {
      [isHard, value, ...given].forEach((input, row) => {
        for (let k = 0; k < count; k++) {
          code.integer(0).push(input, k);
          if (row === 0 && !isApart) code.push(matters, k).simd(ARITHMETIC.and);
          code.simd(Simd.store).at(PATCH_AT + 8 * MAX_GROUP * row + 16 * k);
        }
      });
      this.call('patch', which).op(Code.drop);
      code.assign(node, (k) =>
        code
          .integer(0)
          .simd(isApart ? Simd.loadBoth : Simd.load)
          .at(PATCH_AT + 8 * MAX_GROUP + 16 * k),
      );
    });
  }

  private loop(phase: Phase, loop: Loop, results: readonly Node[]): void {
    const { code, buffers } = this;
    const { guard, again, failed, active, turn } = loop;
    const own = phase.bodies.get(loop) ?? [];
    const carried = own.filter((node) => node.op === 'carried' && node.buffer === undefined);
    const values = results.filter((node) => node.op === 'result' && node.buffer === undefined);
    const collected = results.filter((node) => node.op === 'collect');
    const turns = results.filter((node) => node.op === 'turns');
    const isUneven = again.spread === Spread.particle;
    const count = code.newInteger();
    const countInto = (node: Node): void =>
      code.assign(node, () => code.get(count).op(Code.toDouble).simd(Simd.both));

    for (const node of [active, turn, ...carried, ...values, ...turns]) code.place(node);
    code.integer(0).set(count);
    const turnOnce = (): void => {
      if (own.includes(turn)) countInto(turn);
      this.body(phase, loop);
      if (collected.length > 0) {
        code.get(count).get(Parameter.rows).op(Code.notBelow);
        code.nest(Code.if, () => code.get(count).op(Code.call, IMPORTS.indexOf('grow')).set(Parameter.rows));
      }
      for (const node of collected) buffers.collect(node, count);
      for (const node of values)
        code.assign(node, (k) => {
          code.push(node.inputs[0], k);
          if (isUneven) code.push(node, k).push(active, k).simd(Simd.select);
        });
      // The next values wait on the stack, since one variable's may be another's present one.
      for (const node of carried) for (let k = 0; k < code.countOf(node); k++) code.push(node.inputs[1], k);
      if (isUneven || failed !== FALSE) {
        code.assign(active, (k) => {
          code.push(active, k).push(again, k).simd(ARITHMETIC.and);
          if (failed !== FALSE) code.push(failed, k).simd(ARITHMETIC.andNot);
        });
        code.isAnySet(active);
      } else code.isAnySet(again);
      const goesOn = code.newInteger();
      code.set(goesOn);
      for (const node of [...carried].reverse())
        for (let k = code.countOf(node) - 1; k >= 0; k--) code.pop(node, k);
      code.advance(count, 1).get(goesOn).op(Code.branchIf, 0);
    };
    code.isAnySet(guard).nest(Code.if, () => {
      for (const node of phase.preludes.get(loop) ?? []) this.node(node);
      for (const node of carried) code.assign(node, (k) => code.push(node.inputs[0], k));
      code.assign(active, (k) => code.push(guard, k));
      code.nest(Code.loop, turnOnce);
    });
    turns.forEach(countInto);
  }

  private call(name: keyof Imports, argument: number): Vectors {
    return this.code.integer(argument).op(Code.call, IMPORTS.indexOf(name));
  }
}

/** Its columns are the stored nodes, the draws, and then those that it reads. They must have room for whole groups. */
export function emit(schedule: Schedule): Emitted {
  const emitter = new Emitter(schedule);
  emitter.routine();
  const { code, literals, patches, buffers } = emitter;
  return {
    module: code.module(IMPORTS),
    literals: Float64Array.from(literals),
    patches,
    tableBytes: buffers.tableBytes,
    rowBytes: buffers.rowBytes,
  };
}
