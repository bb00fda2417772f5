// Prints a pass as a C function. Only numbers and fixed words are printed, so no name or text of a user's can reach C.
import { POOL } from '../draws';
import { REPLAYED } from '../ir/memory';
import {
  type Arithmetic,
  FALSE,
  type Host,
  type Loop,
  MAX_LOAD_OFFSET,
  type Node,
  Source,
  Spread,
} from '../ir/node';
import {
  isSetElsewhere,
  partsOf,
  type Phase,
  type Schedule,
  countedAddress,
  type Update,
  walk,
} from '../ir/schedule';
import { type Layout, lengthOf, PATCH_AT, POOLS_AT, type Request, REQUESTS, WIDEST_GROUP } from '../layout';

/** How to write what differs between vectors and plain doubles. */
interface Dialect {
  readonly type: string;
  /** A number's bits, the number with these bits, and the mask of a comparison. */
  bits(x: string): string;
  number(bits: string): string;
  mask(test: string): string;
  call(name: 'sqrt' | 'floor' | 'ceil' | 'trunc', x: string): string;
}

const VECTOR: Dialect = {
  type: 'V',
  bits: (x) => `(U)(${x})`,
  number: (bits) => `(V)(${bits})`,
  mask: (test) => `(V)(${test})`,
  call: (name, x) => `v${name}(${x})`,
};

const SCALAR: Dialect = {
  type: 'double',
  bits: (x) => `bits(${x})`,
  number: (bits) => `number(${bits})`,
  mask: (test) => `number(-(u64)(${test}))`,
  call: (name, x) => `__builtin_${name}(${x})`,
};

type Formula = (d: Dialect, a: string, b: string) => string;

const onBits =
  (operator: string): Formula =>
  (d, a, b) =>
    d.number(`${d.bits(a)} ${operator} ${d.bits(b)}`);

const select = (d: Dialect, mask: string, then: string, otherwise: string): string =>
  d.number(`(${d.bits(mask)} & ${d.bits(then)}) | (~${d.bits(mask)} & ${d.bits(otherwise)})`);

const extreme =
  (name: string): Formula =>
  (d, a, b) =>
    `${d === VECTOR ? 'v' : ''}${name}(${a}, ${b})`;

const lesser = extreme('lesser');
/** Taken both ways round and joined, it keeps a NaN, and puts -0 below 0. */
const min: Formula = (d, a, b) => onBits('|')(d, lesser(d, a, b), lesser(d, b, a));

const FORMULAS: Readonly<Record<Arithmetic, Formula>> = {
  plus: (_, a, b) => `${a} + ${b}`,
  minus: (_, a, b) => `${a} - ${b}`,
  times: (_, a, b) => `${a} * ${b}`,
  over: (_, a, b) => `${a} / ${b}`,
  negate: (_, a) => `-${a}`,
  abs: (d, a) => d.number(`${d.bits(a)} & (~0ULL >> 1)`),
  sqrt: (d, a) => d.call('sqrt', a),
  floor: (d, a) => d.call('floor', a),
  ceil: (d, a) => d.call('ceil', a),
  trunc: (d, a) => d.call('trunc', a),
  min,
  max: (d, a, b) => `-${min(d, `-${a}`, `-${b}`)}`,
  lesser,
  greater: extreme('greater'),
  less: (d, a, b) => d.mask(`${a} < ${b}`),
  atMost: (d, a, b) => d.mask(`${a} <= ${b}`),
  equal: (d, a, b) => d.mask(`${a} == ${b}`),
  unequal: (d, a, b) => d.mask(`${a} != ${b}`),
  and: onBits('&'),
  or: onBits('|'),
  xor: onBits('^'),
  andNot: onBits('& ~'),
  not: (d, a) => d.number(`~${d.bits(a)}`),
  addBits: onBits('+'),
  subtractBits: onBits('-'),
};

const hexOf = (x: number): string => `0x${new BigUint64Array(Float64Array.of(x).buffer)[0].toString(16)}ULL`;

const isVector = ({ spread }: Node): boolean => spread === Spread.particle;
/** By its id, since the nodes may come from the library's other build, as CommonJS or as ES modules. */
const maySet = ({ id }: Node): boolean => id !== FALSE.id;

export class PassPrinter {
  private readonly lines: string[] = [];
  /** How many vectors make a group. */
  private readonly vectors: number;

  constructor(
    private readonly layout: Layout,
    private readonly width: number,
    private readonly group: number,
  ) {
    this.vectors = group / width;
  }

  /** The function `pass` + `index`. It returns 1 if there was a fault, and -1 if a host threw. */
  print({ once, each, stored, fault, updates, isOneGroup }: Schedule, index: number): string {
    const columns = new Map(stored.map((node, k) => [node, this.layout.firstStored[index] + k]));
    // A result is stored as soon as it is known, which frees its registers.
    const store = (node: Node): void => {
      if (columns.has(node))
        this.each((k) =>
          this.line(`${this.entryIn(columns.get(node) as number, k)} = ${this.valueOf(node, k)}`),
        );
      columns.delete(node);
    };
    this.block(`static __attribute__((noinline)) int pass${index}(Call *c)`, () => {
      this.line('double *m = c->memory');
      this.line('u64 length = c->length, rows = c->rows, frame = c->frame, work = c->work');
      this.line('u64 size = c->end - c->at, fixed = c->fixed, given = c->given');
      this.line(`if (length <= ${MAX_LOAD_OFFSET}) return -1`);
      this.line(`u64 reach = length - ${MAX_LOAD_OFFSET - 1}`);
      this.line('V faults = {0}');
      this.body(once, undefined);
      for (const [running] of updates) this.load(running, `frame + ${running.detail}`);
      this.block(`for (u64 at = 0; at < size; at += ${this.group})`, () => {
        this.body(each, undefined, store);
        [...columns.keys()].forEach(store);
        if (maySet(fault)) this.line(`faults = (V)((U)faults | ${this.union(fault)})`);
        this.assignAll(updates);
        if (isOneGroup) this.line('break');
      });
      for (const [running] of updates) this.store(`frame + ${running.detail}`, running);
      this.line('return any(faults)');
    });
    return this.lines.join('\n');
  }

  private body(phase: Phase, loop: Loop | undefined, then?: (node: Node) => void): void {
    walk(phase, loop, {
      node: (node) => this.node(node),
      loop: (own, results) => this.loop(phase, own, results),
      then,
    });
  }

  private node(node: Node): void {
    if (isSetElsewhere(node)) return;
    const { op, inputs, detail } = node;
    const column = this.layout.columnOf(node);
    if (column !== undefined) return this.define(node, (k) => this.entryIn(column, k));
    const d = isVector(node) ? VECTOR : SCALAR;
    const define = (formula: (...given: string[]) => string): void =>
      this.define(node, (k) => formula(...inputs.map((input) => this.valueOf(input, k, node))));
    switch (op) {
      case 'literal':
        return define(() => `number(${hexOf(detail)})`);
      case 'scalar':
        return define(() => `m[frame + ${detail}]`);
      case 'shiftLeft':
      case 'shiftRight':
        return define((a) => d.number(`${d.bits(a)} ${op === 'shiftLeft' ? '<<' : '>>'} ${detail}`));
      case 'select':
        return define((mask, then, otherwise) => select(d, mask, then, otherwise));
      case 'load':
        return this.read(node);
      case 'draw':
        return this.draw(node);
      case 'patch':
        return this.patch(node);
      case 'table':
        return this.table(node);
      case 'zeros':
        return this.zeros(node);
      case 'pick':
        return this.pick(node);
      case 'addAt':
        return this.addAt(node);
      case 'write':
      case 'after':
        if (op === 'write' && detail !== REPLAYED) this.write(node);
        return define((a) => a);
      default:
        return define((a, b) => FORMULAS[op as Arithmetic](d, a, b));
    }
  }

  private read(node: Node): void {
    const [array, address, further] = node.inputs;
    if (array.detail === Source.powers && isVector(address))
      return this.define(node, (k) => `powersAt(m, ${this.nameOf(address, k)})`);
    const base = array.detail === Source.fixed ? 'fixed' : array.detail === Source.given ? 'given' : '0';
    // There is room for any `detail` past `reach`, so loads at one address share one clamp.
    const start = `below(${base}, reach)`;
    const offset = `(${node.detail}U${further ? ` + ${this.lowBits(further)}` : ''}) % ${MAX_LOAD_OFFSET}`;
    this.define(node, (k) =>
      isVector(address)
        ? `gather(m + ${offset}, ${start}, 1, 0, ${this.nameOf(address, k)}, reach - ${start})`
        : `(m + below(${base} + ${this.lowBits(address)}, reach))[${offset}]`,
    );
  }

  private draw(node: Node): void {
    const left = `c->drawsLeft[${node.detail}]`;
    this.block(`if (SELDOM(${left} < ${this.group}))`, () => {
      this.ask('refill', node.detail);
      this.line(`${left} = ${POOL}`);
    });
    this.line(`${left} -= ${this.group}`);
    this.load(node, `${POOLS_AT + POOL * node.detail} + ${left}`);
  }

  private patch(node: Node): void {
    const [isHard, value, matters, ...given] = node.inputs;
    const lanes = isVector(node) ? this.group : 1;
    const which = this.layout.patches.push({ host: node.host as Host, count: given.length, lanes }) - 1;
    const both = (k: number): string => `(U)${this.valueOf(isHard, k)} & (U)${this.valueOf(matters, k)}`;
    const isNeeded =
      isVector(isHard) && isVector(matters)
        ? `any((V)(${this.each((k) => `(${both(k)})`).join(' | ')}))`
        : `${this.isAnySet(isHard)} && ${this.isAnySet(matters)}`;
    this.define(node, (k) => this.valueOf(value, k, node));
    this.block(`if (SELDOM(${isNeeded}))`, () => {
      const rowAt = (row: number): number => PATCH_AT + WIDEST_GROUP * row;
      [isHard, value, ...given].forEach((input, row) => {
        if (lanes === 1) this.line(`m[${rowAt(row)}] = ${this.nameOf(input, 0)}`);
        else if (row > 0) this.store(String(rowAt(row)), input);
        else this.each((k) => this.line(`AT(${rowAt(0) + k * this.width}) = (V)(${both(k)})`));
      });
      this.ask('patch', which);
      this.assign(node, (k) => (lanes === 1 ? `m[${rowAt(1)}]` : `AT(${rowAt(1) + k * this.width})`));
    });
  }

  private loop(phase: Phase, loop: Loop, results: readonly Node[]): void {
    const { guard, again, failed, active, turn } = loop;
    const { carried, values, collected, turns, isUneven, usesTurn } = partsOf(phase, loop, results);
    const count = `count${active.id}`;
    this.line(`int ${count} = 0`);
    for (const node of values) this.define(node, () => (isVector(node) ? 'all(0)' : '0'));
    const turnOnce = (): void => {
      if (usesTurn) this.define(turn, () => count);
      this.body(phase, loop);
      if (collected.length > 0) this.makeRoom(count);
      for (const node of collected) this.store(this.entryOf(node, count), node.inputs[0]);
      for (const node of values)
        this.assign(node, (k) => {
          const value = this.valueOf(node.inputs[0], k, node);
          return isUneven ? select(VECTOR, this.valueOf(active, k), value, this.nameOf(node, k)) : value;
        });
      const hasLeavers = isUneven || maySet(failed);
      this.assignAll(
        carried.map((node) => [node, node.inputs[1]]),
        () => {
          const d = isVector(active) ? VECTOR : SCALAR;
          const bitsOf = (node: Node, k: number): string => d.bits(this.valueOf(node, k, active));
          const others = (k: number): string => (maySet(failed) ? ` & ~${bitsOf(failed, k)}` : '');
          if (hasLeavers)
            this.assign(active, (k) => d.number(`${bitsOf(active, k)} & ${bitsOf(again, k)}${others(k)}`));
          this.line(`int goesOn = ${this.isAnySet(hasLeavers ? active : again)}`);
        },
      );
      // The count wraps round as WebAssembly's does.
      this.line(`${count} = (int)(${count} + 1U)`);
      this.line('if (!goesOn) break');
    };
    this.block(`if (${this.isAnySet(guard)})`, () => {
      for (const node of phase.preludes.get(loop) ?? []) this.node(node);
      for (const node of carried) this.define(node, (k) => this.valueOf(node.inputs[0], k, node));
      this.define(active, (k) => this.valueOf(guard, k, active));
      this.block('for (;;)', turnOnce);
    });
    for (const node of turns) this.define(node, () => count);
  }

  /** Neighbouring columns are copied by a loop. Held in variables, many of them would take seconds to compile. */
  private table(table: Node): void {
    const columns = table.inputs.map((entry) => this.layout.columnOf(entry));
    const [first] = columns;
    if (first === undefined || columns.some((column, k) => column !== first + k))
      return table.inputs.forEach((entry, k) => this.store(this.entryOf(table, String(k)), entry));
    this.block(`for (u64 k = 0; k < ${columns.length}; k++)`, () =>
      this.each((k) => {
        const lane = k * this.width;
        this.line(`AT(${this.entryOf(table, 'k')} + ${lane}) = COLUMN(${first} + k, at + ${lane})`);
      }),
    );
  }

  private zeros(buffer: Node): void {
    const count = this.nameOf(buffer.inputs[0], 0);
    this.block(`for (u64 k = 0; k < ${this.lengthOf(buffer)} && (int)k < ${count}; k++)`, () =>
      this.each((k) => this.line(`AT(${this.entryOf(buffer, 'k')} + ${k * this.width}) = all(0)`)),
    );
  }

  private pick(node: Node): void {
    const [{ buffer }, index] = node.inputs as [{ buffer: Node }, Node];
    this.define(node, (k) => {
      const start = (place: string): string => `${this.entryOf(buffer, place)} + ${k * this.width}`;
      if (isVector(index))
        return `gather(m, ${start('0')}, ${this.layout.stepOf(buffer)}, 1, ${this.nameOf(index, k)}, ${this.lengthOf(buffer)})`;
      const place = start(this.placeIn(buffer, this.lowBits(index)));
      return isVector(node) ? `AT(${place})` : `m[${place}]`;
    });
  }

  private addAt({ inputs: [state, index, term] }: Node): void {
    const buffer = state.buffer as Node;
    this.each((k) => {
      const start = (bits: string): string =>
        `${this.entryOf(buffer, this.placeIn(buffer, bits))} + ${k * this.width}`;
      const [place, value] = [this.nameOf(index, k), this.valueOf(term, k)];
      this.line(
        isVector(index)
          ? `EACH(lane) m[${start(`((U)${place})[lane]`)} + lane] += ${value}[lane]`
          : `AT(${start(this.lowBits(index))}) += ${value}`,
      );
    });
  }

  private write({ inputs: [, memory, index, value, mask] }: Node): void {
    const start = (k: number): string => `${this.entryOf(memory, 'place')} + ${k * this.width}`;
    const find = (bits: string): void => {
      this.line(`u64 place = (unsigned)${bits}`);
      this.makeRoom('place');
    };
    if (!isVector(index))
      return this.block(`if (${this.isAnySet(mask)})`, () => {
        find(this.lowBits(index));
        this.each((k) => {
          const [entry, own] = [`AT(${start(k)})`, this.valueOf(value, k)];
          this.line(`${entry} = ${isVector(mask) ? select(VECTOR, this.nameOf(mask, k), own, entry) : own}`);
        });
      });
    this.each((k) =>
      this.block(`for (int lane = 0; lane < W; lane++) if (((U)${this.valueOf(mask, k)})[lane])`, () => {
        find(`((U)${this.nameOf(index, k)})[lane]`);
        this.line(`m[${start(k)} + lane] = ${this.valueOf(value, k)}[lane]`);
      }),
    );
  }

  /** Makes the buffers of loops long enough to have the entry at this index, or else ends the call. */
  private makeRoom(index: string): void {
    this.block(`if (SELDOM(${index} >= rows))`, () => {
      this.ask('grow', index);
      this.line(`length = c->length, rows = c->rows`);
      this.line(`if (${index} >= rows) return -1`);
    });
  }

  private entryIn(column: number, k: number): string {
    return `COLUMN(${column}, at + ${k * this.width})`;
  }

  /** The whole number in the low bits of an address that all particles share. */
  private lowBits(address: Node): string {
    const counted = countedAddress(address);
    const own = `(unsigned)bits(${this.nameOf(counted?.base ?? address, 0)})`;
    return counted
      ? `(${own} + ${counted.first}U + ${counted.step}U * count${address.loop?.active.id})`
      : own;
  }

  private lengthOf(buffer: Node): string {
    return String(lengthOf(buffer) || 'rows');
  }

  private placeIn(buffer: Node, bits: string): string {
    return `below((unsigned)${bits}, ${this.lengthOf(buffer)})`;
  }

  private entryOf(buffer: Node, place: string): string {
    return `work + ${this.layout.offsets.get(buffer)} + ${this.layout.stepOf(buffer)}ULL * ${place}`;
  }

  /** The memory may move, so `m` is read again. */
  private ask(request: Request, which: number | string): void {
    this.line(`if (!ask(c, ${REQUESTS.indexOf(request)}, ${which})) return -1`);
    this.line('m = c->memory');
  }

  private isAnySet(mask: Node): string {
    return isVector(mask) ? `any((V)(${this.union(mask)}))` : `bits(${this.nameOf(mask, 0)})`;
  }

  /** The bits of all of a mask's vectors, joined. */
  private union(mask: Node): string {
    return this.each((k) => `(U)${this.valueOf(mask, k)}`).join(' | ');
  }

  private nameOf(node: Node, k: number): string {
    return isVector(node) ? `v${node.id}_${k}` : `s${node.id}`;
  }

  /** Vector `k` of a node, or its plain double if the `user` is not a vector either. */
  private valueOf(node: Node, k: number, user?: Node): string {
    const name = this.nameOf(node, k);
    return isVector(node) || (user && !isVector(user)) ? name : `all(${name})`;
  }

  private load(node: Node, place: string): void {
    this.define(node, (k) => `AT(${place} + ${k * this.width})`);
  }

  private store(place: string, node: Node): void {
    this.each((k) => this.line(`AT(${place} + ${k * this.width}) = ${this.valueOf(node, k)}`));
  }

  private define(node: Node, value: (k: number) => string): void {
    this.assign(node, value, `${(isVector(node) ? VECTOR : SCALAR).type} `);
  }

  private assign(node: Node, value: (k: number) => string, prefix = ''): void {
    for (let k = 0; k < (isVector(node) ? this.vectors : 1); k++)
      this.line(`${prefix}${this.nameOf(node, k)} = ${value(k)}`);
  }

  /** Gives nodes their next values, all at once. `between` comes after those are read, and before any is set. */
  private assignAll(updates: readonly Update[], between?: () => void): void {
    for (const [node, next] of updates)
      this.assign(
        node,
        (k) => this.valueOf(next, k, node),
        `${(isVector(node) ? VECTOR : SCALAR).type} next_`,
      );
    between?.();
    for (const [node] of updates) this.assign(node, (k) => `next_${this.nameOf(node, k)}`);
  }

  private each<Made>(make: (k: number) => Made): Made[] {
    return Array.from({ length: this.vectors }, (_, k) => make(k));
  }

  private line(statement: string): void {
    this.lines.push(`${statement};`);
  }

  private block(head: string, body: () => void): void {
    this.lines.push(`${head} {`);
    body();
    this.lines.push('}');
  }
}
