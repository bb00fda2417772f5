// The WebAssembly back end. Each pass is one loop over the particles, a few vectors of two at a time.
import type { Backend } from '../backend';
import { POOL } from '../draws';
import { REPLAYED } from '../ir/memory';
import { type Arithmetic, FALSE, type Host, type Loop, type Node, Source, Spread, TRUE } from '../ir/node';
import { isSetElsewhere, LANES, partsOf, type Phase, type Schedule, turnsOf, walk } from '../ir/schedule';
import { Layout, PATCH_AT, POOLS_AT, REQUESTS, type Request, type Run, WIDEST_GROUP } from '../layout';
import { machineObstacle, routineOf } from '../machine';
import { ARITHMETIC, Code, Simd } from './binary';
import { Buffers } from './buffers';
import { Parameter, Vectors } from './vectors';

/** WebAssembly allows a function 50,000 locals. */
const MAX_NODES = 40_000;

class Emitter {
  readonly code = new Vectors();
  private readonly buffers: Buffers;
  /** For uniform draws and for normal ones, how many bytes of them are unused. */
  private readonly drawsLeft = [this.code.newInteger(), this.code.newInteger()];
  /** Where the first particle's entry in column 0 is. */
  private readonly first = this.code.newInteger();
  private readonly hasFault = this.code.newInteger();

  constructor(private readonly layout: Layout) {
    const { code, first } = this;
    this.buffers = new Buffers(code, layout);
    for (const [name, local] of Object.entries(Parameter))
      if (name !== 'rows') code.get(local).integer(8).op(Code.multiply).set(local);
    code.get(Parameter.at).set(first);
    layout.passes.forEach((pass, k) => {
      code.get(first).set(Parameter.at);
      this.pass(pass, layout.firstStored[k]);
    });
    code.get(this.hasFault);
  }

  private pass(
    { once, each, group, stored, fault, updates, isOneGroup }: Schedule,
    firstColumn: number,
  ): void {
    const { code, hasFault } = this;
    code.width = group / 2;
    const columns = new Map(stored.map((node, k) => [node, firstColumn + k]));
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
    const overGroups = (lanes: number): void =>
      void code.nest(Code.loop, () => {
        this.body(each, undefined, store);
        [...columns.keys()].forEach(store);
        if (fault !== FALSE) code.isAnySet(fault).get(hasFault).op(Code.or).set(hasFault);
        code.assignAll(updates);
        if (isOneGroup) return;
        code.advance(Parameter.at, 8 * group);
        code
          .get(Parameter.at)
          .get(lanes)
          .op(Code.subtract)
          .get(Parameter.end)
          .op(Code.below)
          .op(Code.branchIf, 0);
      });
    // The bytes from the first lane to those that are being worked on.
    const lanes = code.newInteger();
    this.body(once, undefined);
    if (updates.length === 0) return overGroups(lanes);

    // The running numbers of all eight lanes would not fit in the registers, so four lanes go through at a time.
    const placeOf = (running: Node): Vectors =>
      code
        .get(Parameter.frame)
        .get(lanes)
        .op(Code.add)
        .integer(8 * running.detail)
        .op(Code.add);
    code.width = 2;
    for (const [running] of updates) code.place(running);
    code.nest(Code.loop, () => {
      code.get(this.first).get(lanes).op(Code.add).set(Parameter.at);
      for (const [running] of updates)
        code.assign(running, (k) =>
          placeOf(running)
            .simd(Simd.load)
            .at(16 * k),
        );
      overGroups(lanes);
      for (const [running] of updates)
        for (let k = 0; k < code.width; k++)
          placeOf(running)
            .push(running, k)
            .simd(Simd.store)
            .at(16 * k);
      code
        .advance(lanes, 16 * code.width)
        .get(lanes)
        .integer(8 * LANES)
        .op(Code.below)
        .op(Code.branchIf, 0);
    });
  }

  private body(phase: Phase, loop: Loop | undefined, then?: (node: Node) => void): void {
    walk(phase, loop, {
      node: (node) => this.node(node),
      loop: (own, results) => this.loop(phase, own, results),
      then,
    });
  }

  private node(node: Node): void {
    const { code, buffers } = this;
    const { op, inputs, detail } = node;
    const [a, b, c] = inputs;
    if (isSetElsewhere(node)) return;
    if (op === 'table' || op === 'zeros' || op === 'addAt') return buffers[op](node);
    code.place(node);
    const column = this.layout.columnOf(node);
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
        const slot = op === 'scalar' ? detail : this.layout.scalars + this.layout.literals.push(detail) - 1;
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
          if (b.spread === Spread.particle) return code.gather(address, [8 * detail, 8 * detail]);
          address(0);
          if (c) code.lowBits(c, 0, 0).integer(8).op(Code.multiply).op(Code.add);
          return code.simd(Simd.loadBoth).at(8 * detail);
        });
      case 'shiftLeft':
      case 'shiftRight':
        return code.assign(node, (k) => code.push(a, k).integer(detail).simd(Simd[op]));
      case 'select':
        return code.assign(node, (k) => code.push(b, k).push(c, k).push(a, k).simd(Simd.select));
      case 'pick':
        return buffers.pick(node);
      case 'write':
      case 'after':
        if (op === 'write' && detail !== REPLAYED) buffers.write(node);
        return code.assign(node, (k) => code.push(a, k));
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
    code
      .get(left)
      .integer(16 * code.width)
      .op(Code.below);
    code.nest(Code.if, () => this.call('refill', node.detail).integer(8).op(Code.multiply).set(left));
    code
      .get(left)
      .integer(16 * code.width)
      .op(Code.subtract)
      .set(left);
    code.assign(node, (k) =>
      code
        .get(left)
        .simd(Simd.load)
        .at(8 * (POOLS_AT + POOL * node.detail) + 16 * k),
    );
  }

  private patch(node: Node): void {
    const { code } = this;
    const [isHard, value, matters, ...given] = node.inputs;
    const count = code.countOf(node);
    // One vector serves the whole group if any particle of it matters.
    const isApart = node.spread !== Spread.particle;
    const which =
      this.layout.patches.push({
        host: node.host as Host,
        count: given.length,
        lanes: isApart ? 1 : 2 * count,
      }) - 1;
    code.assign(node, (k) => code.push(value, k));
    code.isAnySet(isHard, matters === TRUE ? undefined : matters);
    code.nest(Code.if, () => {
      [isHard, value, ...given].forEach((input, row) => {
        for (let k = 0; k < count; k++) {
          code.integer(0).push(input, k);
          if (row === 0 && !isApart) code.push(matters, k).simd(ARITHMETIC.and);
          code.simd(Simd.store).at(8 * (PATCH_AT + WIDEST_GROUP * row) + 16 * k);
        }
      });
      this.call('patch', which).op(Code.drop);
      code.assign(node, (k) =>
        code
          .integer(0)
          .simd(isApart ? Simd.loadBoth : Simd.load)
          .at(8 * (PATCH_AT + WIDEST_GROUP) + 16 * k),
      );
    });
  }

  private loop(phase: Phase, loop: Loop, results: readonly Node[]): void {
    const { code, buffers } = this;
    const { guard, again, failed, active, turn } = loop;
    const { carried, values, collected, turns, isUneven, usesTurn } = partsOf(phase, loop, results);
    const count = code.newInteger();
    const fixed = turnsOf(loop);
    code.counts.set(loop, count);
    const countInto = (node: Node): void =>
      code.assign(node, () => code.get(count).op(Code.toDouble).simd(Simd.both));

    for (const node of [active, turn, ...carried, ...values, ...turns]) code.place(node);
    code.integer(0).set(count);
    const turnOnce = (): void => {
      if (usesTurn) countInto(turn);
      this.body(phase, loop);
      if (collected.length > 0) buffers.makeRoom(count);
      for (const node of collected) buffers.collect(node, count);
      for (const node of values)
        code.assign(node, (k) => {
          code.push(node.inputs[0], k);
          if (isUneven) code.push(node, k).push(active, k).simd(Simd.select);
        });
      const goesOn = code.newInteger();
      // One variable's next value may be another's present one, or `active`, so all wait on the stack.
      code.assignAll(
        carried.map((node) => [node, node.inputs[1]]),
        () => {
          if (fixed !== undefined && failed === FALSE)
            return code
              .get(count)
              .integer(fixed - 1)
              .op(Code.below)
              .set(goesOn);
          if (!isUneven && failed === FALSE) return code.isAnySet(again).set(goesOn);
          code.assign(active, (k) => {
            code.push(active, k).push(again, k).simd(ARITHMETIC.and);
            if (failed !== FALSE) code.push(failed, k).simd(ARITHMETIC.andNot);
          });
          return code.isAnySet(active).set(goesOn);
        },
      );
      code.advance(count, 1).get(goesOn).op(Code.branchIf, 0);
    };
    code.isAnySet(guard).nest(Code.if, () => {
      for (const node of phase.preludes.get(loop) ?? []) this.node(node);
      for (const node of carried) code.assign(node, (k) => code.push(node.inputs[0], k));
      code.assign(active, (k) => code.push(guard, k));
      code.nest(Code.loop, turnOnce);
      // V8 stores a value where it is made if it must be stored at all, so results are made anew outside the loop.
      for (const node of values)
        code.assign(node, (k) => code.push(node, k).push(node, k).simd(ARITHMETIC.or));
    });
    turns.forEach(countInto);
  }

  private call(name: Request, argument: number): Vectors {
    return this.code.integer(argument).op(Code.call, REQUESTS.indexOf(name));
  }
}

/** Half of the vector registers that most processors have. */
const MAX_INNER_VARIABLES = 8;

/** Fewer particles go together if the variables of an inner loop would not stay in registers. */
function withinRegisters(pass: Schedule): Schedule {
  const isVariable = ({ op, spread, buffer }: Node): boolean =>
    op === 'carried' && spread === Spread.particle && !buffer;
  const isCrowded = [...pass.each.bodies].some(
    ([loop, body]) => loop?.parent && (body.filter(isVariable).length * pass.group) / 2 > MAX_INNER_VARIABLES,
  );
  return isCrowded && !pass.isGroupFixed ? { ...pass, group: Math.min(pass.group, 4) } : pass;
}

export const wasmBackend: Backend = {
  compile(...passes) {
    const obstacle = machineObstacle();
    if (obstacle !== undefined) return obstacle;
    if (passes.some(({ nodes }) => nodes.length > MAX_NODES)) return 'more arithmetic than can be compiled';
    passes = passes.map(withinRegisters);
    const layout = new Layout(passes, Math.max(...passes.map(({ group }) => group)));
    try {
      const module = new Emitter(layout).code.module(REQUESTS);
      return routineOf(
        this,
        layout,
        ({ memory, requests }) =>
          new WebAssembly.Instance(module, { env: { memory, ...requests } }).exports.run as Run,
      );
    } catch (error) {
      // Some browsers refuse to compile a large module on the main thread.
      if (!(error instanceof RangeError)) throw error;
      return 'more code than this JavaScript engine will compile at once';
    }
  },
};
