import { isHardForExp, operation } from '../../codegen/ir/elementary';
import { type Host, type Node, Spread } from '../../codegen/ir/node';
import { softplus } from '../../numeric/special';
import {
  cached,
  type Definition,
  DEFINITIONS,
  emptyCache,
  orElse,
  shortcut,
  unrolled,
} from '../../numeric/traceable';
import type { Interpreter } from '../trace/interpreter';
import { refuse } from '../trace/refusal';
import { parseFunction, type Source } from '../trace/source';
import { inRange, kindOf, known, listOf, present } from '../trace/arrays/lists';
import { Table } from '../trace/arrays/tables';
import { Builtin, EMPTY_CACHE, type Holder, Unusable } from '../trace/values';
import { CHECKS } from './checks';
import { COMBINATIONS } from './combinations';
import { ELLIPSOID } from './ellipsoid';
import { hostedFamily } from './hosted-family';
import { LIBRARY, type ModelLibrary } from './library';
import { SPECIAL } from './special';
import type { Primitives } from './substitutes';
import { generator, VARIATES } from './variates';

type Code = (...given: never[]) => unknown;

const SUBSTITUTES = /* @__PURE__ */ new Map([
  ...CHECKS,
  ...COMBINATIONS,
  ...ELLIPSOID,
  ...SPECIAL,
  ...VARIATES,
]);
const GENERATOR: Definition = { needs: {}, text: generator };

const sources = /* @__PURE__ */ new Map<Code, Source | undefined>();

const definitionOf = (code: Code): Definition | undefined => SUBSTITUTES.get(code) ?? DEFINITIONS.get(code);

/** The library's functions as one trace calls them. They are interpreted from their text, as a user's code is. */
export class TracedLibrary {
  /** What each text has given. */
  private readonly made = new Map<Code, unknown>();
  /** The function that each of those handed to a text stands for. */
  private readonly originals = new Map<unknown, Code>();
  private readonly notes = new Map<unknown, unknown>();
  /** The innermost call of the library that is under way. */
  private latest!: { readonly code: Code; readonly parameters: unknown; readonly found: unknown };

  constructor(private readonly cx: Interpreter) {}

  get rng(): unknown {
    const rng = this.make(GENERATOR) as object;
    // The plain one is an instance of a class, so a list of its fields would differ.
    this.cx.journal.patchy.add(rng);
    return rng;
  }

  /** `found` is that of the `Making`, for a distribution that the factory's body made. */
  named(name: string, found?: unknown): unknown {
    const code = LIBRARY[name as keyof ModelLibrary];
    const made = this.make(definitionOf(code) ?? refuse(`the library's ${name}`));
    return new Builtin((...given) => {
      const outer = this.latest;
      this.latest = { code, parameters: given[0], found };
      try {
        return this.cx.call(made, given);
      } finally {
        this.latest = outer;
      }
    });
  }

  private make({ needs, text, key }: Definition): unknown {
    const { cx } = this;
    if (!this.made.has(text)) {
      const lib = Object.fromEntries(Object.entries(needs).map(([name, need]) => [name, this.handed(need)]));
      this.made.set(
        text,
        cx.journal.unlogged(() => cx.call(this.open(text), [lib, this.primitives()])),
      );
    }
    const made = this.made.get(text);
    return key === undefined ? made : (made as Holder)[key];
  }

  /** A function is not read until it is called, so a text may be handed some that only plain code calls. */
  private handed(need: unknown): unknown {
    if (typeof need !== 'function') return need;
    const handed = new Builtin((...given) => this.call(need as Code, given));
    this.originals.set(handed, need as Code);
    return handed;
  }

  private call(code: Code, given: unknown[]): unknown {
    const { numbers: t } = this.cx;
    if (code === cached) return given[0];
    if (code === emptyCache) return EMPTY_CACHE;
    if (code === shortcut) return false;
    if (code === unrolled) return known(this.cx, given[0], 'a number of parts');
    if (code === softplus) return this.softplus(t.toNumber(given[0]));
    if (code === orElse) {
      const [isOrdinary, value, rare, ...numbers] = given;
      const [host, inputs] = [this.originals.get(rare) as Host, numbers.map((own) => t.toNumber(own))];
      return t.number(t.patch(t.not(t.truth(isOrdinary)), t.toNumber(value), host, inputs));
    }
    const definition = definitionOf(code);
    return this.cx.call(definition ? this.make(definition) : this.open(code), given);
  }

  /** It marks a NaN. Only hard cases are looked at for that, so a jammed loop spends nothing on it. */
  private softplus(x: Node): unknown {
    const { numbers: t, flow } = this.cx;
    const rare = t.patch(isHardForExp(t, x), 0, softplus, [x]);
    flow.fail(t.unequal(rare, rare));
    return t.number(operation(t, 'softplus', [x]));
  }

  private open(code: Code): unknown {
    if (!sources.has(code)) sources.set(code, parseFunction(code, true));
    return this.cx.open(sources.get(code) ?? refuse('a library function whose source text has been removed'));
  }

  private primitives(): Record<keyof Primitives, Builtin> {
    const { cx } = this;
    const { numbers: t, flow } = cx;
    const draw = (kind: 'uniform' | 'normal'): Builtin =>
      new Builtin(() => {
        if (this.cx.purpose !== 'draws') refuse('a draw in a callback that is given no rng');
        return t.number(t.fresh('draw', [], Number(kind === 'normal'), flow.frame.loop));
      });
    return {
      uniform: draw('uniform'),
      normal: draw('normal'),
      check: new Builtin((holds) => flow.fail(t.not(t.truth(holds)))),
      note: new Builtin((key, notes) => void this.notes.set(key, notes)),
      recall: new Builtin((key) => this.notes.get(key)),
      refuse: new Builtin((construct) => refuse(construct as string)),
      unusable: new Builtin((construct) => new Unusable(construct as string)),
      listKind: new Builtin((value) => {
        const list = listOf(cx, present(cx, value));
        return list && kindOf(list);
      }),
      times: new Builtin((count, visit) => {
        const length = known(cx, count, "an array's length");
        for (let index = 0; index < length; index++) cx.call(visit, [index]);
      }),
      table: new Builtin((length) => {
        // The turns of a loop would all write the same memory.
        const table = new Table(cx, 'Float64Array', undefined, flow.frame.loop === undefined);
        table.resize(t.toNumber(length));
        return table;
      }),
      isAtMost: new Builtin((length, most) => {
        const node = t.toNumber(length);
        if (node.op !== 'literal') cx.pin(node, most as number);
        return node.op === 'literal' && node.detail <= (most as number);
      }),
      isIndex: new Builtin((value, count) => t.boolean(inRange(cx, t.toNumber(value), t.toNumber(count)))),
      isOfParticle: new Builtin((value) => t.toNumber(value).spread === Spread.particle),
      purpose: new Builtin(() => cx.purpose),
      found: new Builtin(() => this.latest.found),
      hostedFamily: new Builtin(() => {
        const { code, parameters } = this.latest;
        return new Builtin(() => hostedFamily(cx, code, parameters));
      }),
      strict: new Builtin((value) => t.number(t.strictNumber(value))),
    };
  }
}
