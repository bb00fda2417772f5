import type { Host, Node } from '../codegen/ir/node';
import { isRecord } from '../errors/checks';
import { MILLS_COEFFICIENTS } from '../numeric/normal-tail';
import { Inputs, Place } from './inputs';
import { densities } from './library/densities';
import { distributions } from './library/distributions';
import { generator } from './library/generator';
import { LIBRARY, NAMES } from './library/library';
import type { Primitives } from './library/primitives';
import { truncation } from './library/truncated-normal';
import { variates } from './library/variates';
import { Interpreter } from './trace/interpreter';
import { fieldsOf, getMember } from './trace/members';
import { refuse } from './trace/refusal';
import { parseFunction, type Source } from './trace/source';
import { Builtin, closureOf, Guess, type Holder } from './trace/values';

/** What the compiler's own run of a factory left: the model, and the variables that its callbacks close over. */
export interface Built {
  readonly model: unknown;
  readonly variables: Holder;
}

/** An argument that has not been seen yet. */
export const UNSEEN = Symbol('unseen');

type Part = (...given: never[]) => object;

const sources = /* @__PURE__ */ new Map<Part, Source | undefined>();

/** The log-densities that a routine may ask for, and that the library has no function for. */
const HOSTS: Readonly<Record<string, Host>> = {
  betaLogPdf: (x, alpha, beta) => LIBRARY.beta({ alpha, beta }).logPdf(x),
  inverseGammaLogPdf: (x, shape, scale) => LIBRARY.inverseGamma({ shape, scale }).logPdf(x),
};

/** Records the callbacks of one model, for one signature of arguments. */
export class Recorder extends Interpreter {
  readonly inputs: Inputs;
  readonly values: Place;
  readonly given: Place;
  private readonly notes = new Map<unknown, unknown>();
  private readonly parts = new Map<Part, Holder>();

  constructor(
    built: Built,
    private readonly samples: readonly unknown[],
    pins: Set<string>,
  ) {
    super();
    this.inputs = new Inputs(this, pins);
    this.values = new Place(this.inputs, 'values', [built], true, false);
    this.given = new Place(this.inputs, 'arguments', [samples], true, true);
    this.inputs.top = this.values.child('variables');
    this.journal.isOn = true;
  }

  get rng(): unknown {
    return this.part(generator);
  }

  argument(index: number): unknown {
    if (this.samples[index] === UNSEEN) return new Guess('number', this.numbers.fresh('scalar', []));
    return this.given.child(String(index)).value();
  }

  /** A member of the model, such as 'proposal.sample'. */
  member(path: string): unknown {
    return path
      .split('.')
      .reduce((holder, key) => getMember(this, holder, key), this.values.child('model').value());
  }

  /** If what a callback returns is refused, the refusal points at the whole callback. */
  locateIn(thrown: unknown, callback: unknown): unknown {
    const closure = closureOf(callback);
    return closure ? this.locate(thrown, closure.syntax) : thrown;
  }

  override pin(node: Node, most?: number): void {
    this.inputs.pin(node, most);
  }

  fromLibrary(name: string): unknown {
    const own = this.part(densities);
    if (name in own) return own[name];
    return (
      this.part(distributions, own, this.part(variates, own), this.part(truncation, MILLS_COEFFICIENTS))[
        name
      ] ?? refuse(`${name}, which is not a distribution of single numbers`)
    );
  }

  protected override callOutside(callee: () => unknown, given: unknown[], holder: unknown): unknown {
    const name = NAMES.get(callee);
    return name === undefined
      ? super.callOutside(callee, given, holder)
      : this.call(
          this.fromLibrary(name),
          given.map((own) => this.copyOf(own)),
        );
  }

  /** The library reads a distribution's parameters at once, so later changes to them must not reach it. */
  private copyOf(value: unknown, depth = 2): unknown {
    if (depth === 0 || !(Array.isArray(value) || isRecord(value))) return value;
    if (Array.isArray(value)) return this.journal.born(value.slice());
    const fields = (fieldsOf(this, value) ?? []).map(([key, own]) => [key, this.copyOf(own, depth - 1)]);
    return this.journal.born(Object.fromEntries(fields));
  }

  private part(code: Part, ...needs: unknown[]): Holder {
    if (!sources.has(code)) sources.set(code, parseFunction(code, true));
    let made = this.parts.get(code);
    if (made === undefined) {
      const source = sources.get(code) ?? refuse('a library function whose source text has been removed');
      made = this.journal.unlogged(
        () => this.call(this.open(source), [this.primitives(), ...needs]) as Holder,
      );
      this.parts.set(code, made);
    }
    return made;
  }

  private primitives(): Record<keyof Primitives, Builtin> {
    const { numbers: t, flow } = this;
    const draw = (kind: 'uniform' | 'normal'): Builtin =>
      new Builtin(() => {
        if (this.purpose !== 'draws') refuse('a draw in a callback that is given no rng');
        return t.number(t.fresh('draw', [], Number(kind === 'normal'), flow.frame.loop));
      });
    return {
      uniform: draw('uniform'),
      normal: draw('normal'),
      check: new Builtin((holds) => flow.fail(t.not(t.truth(holds)))),
      note: new Builtin((key, notes) => void this.notes.set(key, notes)),
      recall: new Builtin((key) => this.notes.get(key)),
      refuse: new Builtin((construct) => refuse(construct as string)),
      strict: new Builtin((value) => t.number(t.strictNumber(value))),
      exactly: new Builtin((isOrdinary, value, name, ...given) => {
        const host = HOSTS[name as string] ?? (LIBRARY[name as 'logGamma'] as Host);
        const patched = t.patch(
          t.not(t.truth(isOrdinary)),
          t.toNumber(value),
          host,
          given.map((own) => t.toNumber(own)),
        );
        flow.fail(t.unequal(patched, patched));
        return t.number(patched);
      }),
    };
  }
}
