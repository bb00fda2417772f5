import type { Node } from '../codegen/ir/node';
import { Ranges } from '../codegen/ir/ranges';
import { emptyPacking, type Packing, type Signature } from './signature';
import { type Built, Recorder } from './recorder';
import { TablePlan } from './trace/journal';
import { DEAD_END, Refusal, RETRACE } from './trace/refusal';

/** The outcome of a trace: what was made of it, a refusal, or undefined if every particle met an error. */
interface Variant<Made> {
  readonly made: Made | Refusal | undefined;
  /** Whether an unseen argument was used as something other than a number. If so, real ones may yet compile. */
  readonly hasGuessed: boolean;
  readonly values: Signature;
  readonly given: Signature;
  readonly checks: ReadonlyMap<Node, boolean>;
  readonly slots: number;
  readonly strings: readonly string[];
}

/** A variant with one model's numbers, and those of its latest call. */
export interface Binding<Made> extends Packing {
  readonly variant: Variant<Made>;
  /** The columns of the model's values. `numbers` holds those of the call's arguments. */
  fixed: Float64Array;
  /** The list of those arguments. A caller that passes the same list again, for another block, has changed nothing in it. */
  packed: object | undefined;
}

/** One model, and how its values fit the variants that have been tried. */
export interface Instance extends Built {
  readonly bindings: WeakMap<object, Binding<unknown> | null>;
}

const MAX_VARIANTS = 64;

const NONE = /* @__PURE__ */ new Float64Array(0);

function emptyBinding<Made>(variant: Variant<Made>): Binding<Made> {
  // A spread would give each binding a hidden class of its own, which slows every step that reads one.
  return Object.assign(emptyPacking(variant.slots, variant.strings), {
    variant,
    fixed: NONE,
    packed: undefined,
  });
}

function bind<Made>(variant: Variant<Made>, instance: Instance): Binding<Made> | null {
  const binding = emptyBinding(variant);
  if (!variant.values.pack(instance, binding)) return null;
  const ranges = new Ranges(binding);
  for (const [mask, isSure] of variant.checks) if (ranges.isSure(mask) !== isSure) return null;
  if (binding.length > 0) binding.fixed = binding.numbers.subarray(0, binding.length);
  binding.numbers = NONE;
  return binding;
}

/** The traces of one piece of work, one for each signature of the values and arguments that it has met. */
export class Variants<Made> {
  private readonly variants: Variant<Made>[] = [];

  constructor(private readonly record: (recorder: Recorder) => Made) {}

  /** The variant for this call, with the arguments packed. */
  for(instance: Instance, given: readonly unknown[]): Binding<Made> {
    for (const variant of this.variants) {
      const binding = this.fit(variant, instance, given);
      if (binding) return binding;
    }
    const variant = this.trace(instance, given);
    this.variants.length = Math.min(MAX_VARIANTS, this.variants.unshift(variant));
    return (
      this.fit(variant, instance, given) ??
      emptyBinding<Made>({
        ...variant,
        made: new Refusal('data that change each time they are read, as a getter may'),
      })
    );
  }

  private fit(variant: Variant<Made>, instance: Instance, given: object): Binding<Made> | undefined {
    let binding = instance.bindings.get(variant) as Binding<Made> | null | undefined;
    if (binding === undefined) instance.bindings.set(variant, (binding = bind(variant, instance)));
    if (binding === null) return undefined;
    if (binding.packed === given) return binding;
    binding.length = 0;
    binding.packed = undefined;
    if (!variant.given.pack(given, binding)) return undefined;
    binding.packed = given;
    return binding;
  }

  private trace(instance: Instance, given: readonly unknown[]): Variant<Made> {
    const pins = new Set<string>();
    const tables = new TablePlan();
    for (;;) {
      const recorder = new Recorder(instance, given, pins);
      recorder.journal.tables = tables;
      let made: Variant<Made>['made'];
      try {
        made = this.record(recorder);
      } catch (thrown) {
        if (thrown === RETRACE || (thrown instanceof Refusal && tables.mayGetPast(thrown))) continue;
        if (thrown instanceof Refusal) made = thrown;
        else if (thrown instanceof RangeError) made = new Refusal('code that is nested too deeply');
        else if (thrown !== DEAD_END) throw thrown;
      }
      const { hasGuessed, values, inputs, numbers } = recorder;
      return {
        made,
        hasGuessed,
        values: values.signature,
        given: recorder.given.signature,
        checks: recorder.checks,
        slots: inputs.owners.length,
        strings: numbers.strings,
      };
    }
  }
}
