import type { Backend } from '../codegen/backend';
import type { Node } from '../codegen/ir/node';
import { Ranges, withoutSureChecks } from '../codegen/ir/ranges';
import { isRecord } from '../errors/checks';
import { ARGUMENTS, type Gaps, Inputs, Place } from './inputs';
import { NAMES } from './library/library';
import { TracedLibrary } from './library/traced-library';
import { Interpreter } from './trace/interpreter';
import { fieldsOf, getMember } from './trace/members';
import { closureOf, Guess, type Holder, isCallable } from './trace/values';
import { callHelper, helperOf } from './values/helpers';
import { emptyPacking, Strings } from './values/packing';

/** What the compiler's own run of a factory left: the model, and the variables that its callbacks close over. */
export interface Built {
  readonly model: unknown;
  readonly variables: Holder;
  /** The back end that was asked for, if not the default. */
  readonly backend: Backend | undefined;
}

/** An argument that has not been seen yet. */
export const UNSEEN = Symbol('unseen');

/** Records the callbacks of one model, for one signature of arguments. */
export class Recorder extends Interpreter {
  readonly inputs: Inputs;
  readonly values: Place;
  readonly given: Place;
  /** The masks that were put to the values, and whether each was sure to be set. Other values must answer alike. */
  readonly checks = new Map<Node, boolean>();
  private readonly library = new TracedLibrary(this);

  constructor(
    readonly built: Built,
    private readonly samples: readonly unknown[],
    pins: Set<string>,
    gaps: Gaps,
  ) {
    super();
    this.inputs = new Inputs(this, pins, gaps);
    this.values = new Place(this.inputs, 'values', [built], true, false);
    this.given = new Place(this.inputs, ARGUMENTS, [samples], true, true);
    this.inputs.top = this.values.child('variables');
    this.journal.isOn = true;
  }

  get rng(): unknown {
    return this.library.rng;
  }

  argument(index: number): unknown {
    if (this.samples[index] === UNSEEN) return new Guess('number', this.numbers.fresh('scalar', []));
    return this.given.child(String(index)).value();
  }

  /** A member of the model, such as 'proposal.sample'. */
  member(path: string): unknown {
    return path
      .split('.')
      .reduce(
        (holder, key) => this.methodOf(holder, getMember(this, holder, key)),
        this.values.child('model').value(),
      );
  }

  /** What `record` gives, without the bounds checks that the model's values are sure to pass. */
  simplified(record: () => readonly Node[]): readonly Node[] {
    const { numbers: t, checks } = this;
    const first = t.nodes.length;
    let ranges: Ranges | undefined;
    const isSure = (mask: Node): boolean => {
      const answer = (ranges ??= this.rangesSoFar()).isSure(mask);
      checks.set(mask, answer);
      return answer;
    };
    return withoutSureChecks(t, record(), t.boundsChecks, isSure, first);
  }

  /** If what a callback returns is refused, the refusal points at the whole callback. */
  locateIn(thrown: unknown, callback: unknown): unknown {
    const closure = closureOf(callback);
    return closure ? this.locate(thrown, closure.syntax) : thrown;
  }

  override pin(node: Node, most?: number): void {
    this.inputs.pin(node, most);
  }

  fromLibrary(name: string, found?: unknown): unknown {
    return this.library.named(name, found);
  }

  protected override callOutside(callee: () => unknown, given: unknown[], holder: unknown): unknown {
    const name = NAMES.get(callee);
    if (name === undefined && helperOf(callee)) return callHelper(this, callee, given, holder);
    return name === undefined
      ? super.callOutside(callee, given, holder)
      : this.call(
          this.fromLibrary(name),
          given.map((own) => this.copyOf(own)),
        );
  }

  private rangesSoFar(): Ranges {
    const packing = emptyPacking(this.inputs.owners.length, new Strings(this.numbers.strings));
    this.values.signature.pack(this.built, packing);
    return new Ranges(packing);
  }

  /** The library reads a distribution's parameters at once, so later changes to them must not reach it. */
  private copyOf(value: unknown, depth = 2): unknown {
    if (depth === 0 || !(Array.isArray(value) || isRecord(value))) return value;
    if (Array.isArray(value)) return this.journal.born(value.slice());
    // A distribution is known by its identity.
    if (isCallable(value.logPdf)) return value;
    const fields = (fieldsOf(this, value) ?? []).map(([key, own]) => [key, this.copyOf(own, depth - 1)]);
    return this.journal.born({ ...value, ...Object.fromEntries(fields) });
  }
}
