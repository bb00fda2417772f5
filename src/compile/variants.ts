import type { Fixed, Node } from '../codegen/ir/node';
import { Ranges } from '../codegen/ir/ranges';
import { type Gaps, HAS_GAP } from './inputs';
import type { Signature } from './signature';
import { type Built, Recorder } from './recorder';
import { TablePlan } from './trace/journal';
import { DEAD_END, Refusal, RETRACE } from './trace/refusal';
import { columnsOf, emptyPacking, NO_NUMBERS, type Packing, Strings } from './values/packing';

/** The outcome of a trace: what was made of it, a refusal, or undefined if every particle met an error. */
interface Variant<Made> {
  readonly made: Made | Refusal | undefined;
  /** Whether an unseen argument was used as something other than a number. If so, real ones may yet compile. */
  readonly hasGuessed: boolean;
  /** Whether the trace stopped at a missing field of an argument. */
  readonly hasStopped: boolean;
  readonly values: Signature;
  readonly given: Signature;
  readonly checks: ReadonlyMap<Node, boolean>;
  readonly slots: number;
  /** Those of its code, and of the values of every model that has been fitted to it. */
  readonly strings: Strings;
}

/** A variant with one model's numbers, and those of its latest call. */
export interface Binding<Made> extends Packing {
  readonly variant: Variant<Made>;
  /** The columns of the model's values. `numbers` holds those of the call's arguments. */
  fixed: readonly Fixed[];
  /** The list of those arguments. A caller that passes the same list again, for another block, has changed nothing in it. */
  packed: object | undefined;
  /** Whether any call has used it. */
  isUsed: boolean;
}

/** One model, and how its values fit the variants that have been tried. */
export interface Instance extends Built {
  readonly bindings: WeakMap<object, Binding<unknown> | null>;
}

/** The most that one model may use. Twice as many are remembered. */
const MAX_VARIANTS = 64;

function emptyBinding<Made>(variant: Variant<Made>): Binding<Made> {
  // A spread would give each binding a hidden class of its own, which slows every step that reads one.
  return Object.assign(emptyPacking(variant.slots, variant.strings), {
    variant,
    fixed: [],
    isUsed: false,
    packed: undefined,
  });
}

function refused<Made>(variant: Variant<Made>, construct: string): Binding<Made> {
  const binding = emptyBinding<Made>({ ...variant, made: new Refusal(construct), hasStopped: false });
  return Object.assign(binding, { isUsed: true });
}

function bind<Made>(variant: Variant<Made>, instance: Instance): Binding<Made> | null {
  const binding = emptyBinding(variant);
  if (!variant.values.pack(instance, binding)) return null;
  const ranges = new Ranges(binding);
  for (const [mask, isSure] of variant.checks) if (ranges.isSure(mask) !== isSure) return null;
  binding.fixed = columnsOf(binding);
  binding.numbers = NO_NUMBERS;
  binding.strings = new Strings([], variant.strings);
  return binding;
}

/** The traces of one piece of work, one for each signature of the values and arguments that it has met. */
export class Variants<Made> {
  private readonly variants: Record<Gaps, Variant<Made>[]> = { stop: [], general: [], exact: [] };
  /** The refusals of the models that have used too many. */
  private settled: WeakMap<Instance, Binding<Made>> | undefined;

  constructor(private readonly record: (recorder: Recorder) => Made) {}

  /**
   * The variant for this call, with the arguments packed. Complete records get a routine that tests for nothing. All
   * those with gaps share a general one, unless that is refused, as when a null stands for more than a number.
   */
  for(instance: Instance, given: readonly unknown[]): Binding<Made> {
    let binding = this.settled?.get(instance) ?? this.find('stop', instance, given);
    if (binding.variant.hasStopped) {
      binding = this.find('general', instance, given);
      if (binding.variant.made instanceof Refusal) binding = this.find('exact', instance, given);
    }
    return binding.isUsed ? binding : this.counted(instance, binding);
  }

  private find(gaps: Gaps, instance: Instance, given: readonly unknown[]): Binding<Made> {
    const variants = this.variants[gaps];
    for (const variant of variants) {
      const binding = this.fit(variant, instance, given);
      if (binding) return binding;
    }
    const variant = this.trace(gaps, instance, given);
    variants.length = Math.min(2 * MAX_VARIANTS, variants.unshift(variant));
    return (
      this.fit(variant, instance, given) ??
      refused(variant, 'data that change each time they are read, as a getter may')
    );
  }

  /** A model whose data keep taking new forms would spend its time compiling, so it settles on the plain code. */
  private counted(instance: Instance, binding: Binding<Made>): Binding<Made> {
    binding.isUsed = true;
    const { stop, general, exact } = this.variants;
    if (stop.length + general.length + exact.length <= MAX_VARIANTS) return binding;
    const used = [...stop, ...general, ...exact].filter((variant) => instance.bindings.get(variant)?.isUsed);
    if (used.length <= MAX_VARIANTS) return binding;
    const construct = `observations or inputs of more than ${MAX_VARIANTS} kinds (give each field one type, and each array one length)`;
    const last = refused(binding.variant, construct);
    (this.settled ??= new WeakMap()).set(instance, last);
    return last;
  }

  private fit(variant: Variant<Made>, instance: Instance, given: object): Binding<Made> | undefined {
    let binding = instance.bindings.get(variant) as Binding<Made> | null | undefined;
    if (binding === undefined) instance.bindings.set(variant, (binding = bind(variant, instance)));
    if (binding === null) return undefined;
    if (binding.packed === given) return binding;
    binding.length = 0;
    binding.strings.clear();
    binding.packed = undefined;
    if (!variant.given.pack(given, binding)) return undefined;
    binding.packed = given;
    return binding;
  }

  private trace(gaps: Gaps, instance: Instance, given: readonly unknown[]): Variant<Made> {
    const pins = new Set<string>();
    const tables = new TablePlan();
    for (;;) {
      const recorder = new Recorder(instance, given, pins, gaps);
      recorder.journal.tables = tables;
      let made: Variant<Made>['made'];
      let hasStopped = false;
      try {
        made = this.record(recorder);
      } catch (thrown) {
        if (thrown === RETRACE || (thrown instanceof Refusal && tables.mayGetPast(thrown))) continue;
        if (thrown === HAS_GAP) hasStopped = true;
        else if (thrown instanceof Refusal) made = thrown;
        else if (thrown instanceof RangeError) made = new Refusal('code that is nested too deeply');
        else if (thrown !== DEAD_END) throw thrown;
      }
      const { hasGuessed, values, inputs, numbers } = recorder;
      return {
        made,
        hasGuessed,
        hasStopped,
        values: values.signature,
        given: recorder.given.signature,
        checks: recorder.checks,
        slots: inputs.owners.length,
        strings: new Strings(numbers.strings),
      };
    }
  }
}
