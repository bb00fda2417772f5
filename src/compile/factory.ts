import { checkFunction, isList, isRecord } from '../errors/checks';
import { flag, type OptionsOf, readOptions } from '../errors/options';
import { messageOf, SmcError } from '../errors/smc-error';
import { type Warning, warning } from '../diagnostics/warning';
import { copyData } from '../shape/copy-data';
import { LIBRARY, type ModelLibrary, WATCHED } from './library/library';
import { Interpreter } from './trace/interpreter';
import { Refusal } from './trace/refusal';
import { parseFunction, placeOf, type Source, survey } from './trace/source';
import type { Holder } from './trace/values';
import type { Instance } from './variants';

const COMPILE_OPTIONS = {
  /** Whether code that cannot be compiled is an error. By default it runs as plain code, with a `NOT_COMPILED` warning. */
  strict: flag(false),
};

/** The options of {@link compileFilterModel} and {@link compileSamplerModel}. */
export interface CompileOptions extends OptionsOf<typeof COMPILE_OPTIONS> {}

const ADVICE = 'For what to change, see "When code does not compile" in the guide to compiled models.';

/** Holds one model's warning about code that could not be compiled. */
export class Report {
  private warning: Warning | undefined;

  constructor(private readonly factory: Factory) {}

  readonly warnings = (): Warning[] => (this.warning ? [{ ...this.warning }] : []);

  /** Throws if the factory is strict. */
  note({ construct, at }: Refusal): void {
    const { isStrict, source } = this.factory;
    if (this.warning !== undefined) return;
    const problem = `it has ${construct}${at && source ? `, at ${placeOf(source, at)}` : ''}. ${ADVICE}`;
    if (isStrict)
      throw new SmcError('INVALID_MODEL', `The model cannot be compiled (NOT_COMPILED), because ${problem}`);
    const message = `The model gives the right answer, but runs as plain code, which is slower. It was not compiled because ${problem}`;
    this.warning = warning('NOT_COMPILED', message);
  }
}

/** Whether a copy still holds what its original does. What cannot be looked into is taken to have changed. */
export function isUnchanged(copy: unknown, original: unknown, seen = new Set<unknown>()): boolean {
  if (Object.is(copy, original) || seen.has(copy)) return true;
  if (![copy, original].every((own) => isRecord(own) || isList(own))) return false;
  seen.add(copy);
  const [now, before] = [copy as Holder, original as Holder];
  const keys = Object.keys(now);
  return (
    keys.length === Object.keys(before).length &&
    keys.every((key) => isUnchanged(now[key], before[key], seen))
  );
}

/** A user's factory, and its text. */
export class Factory {
  readonly isStrict: boolean;
  readonly source: Source | undefined;
  /** What `buildPlainly` last gave, and was given. */
  latestModel: unknown;
  latestValues: unknown;
  private readonly refusal: Refusal | undefined;
  /** Whether the factory's body changes its values, once that has been tried. */
  private changesValues: boolean | undefined;

  constructor(
    owner: string,
    private readonly code: (values: never, library: ModelLibrary) => unknown,
    options: CompileOptions,
  ) {
    checkFunction(`The factory of ${owner}`, code, 'INVALID_MODEL');
    this.isStrict = readOptions(owner, options, COMPILE_OPTIONS).strict;
    this.source = parseFunction(code);
    this.refusal = this.source
      ? survey(this.source)
      : new Refusal('a factory whose source text cannot be read, such as a bound function');
    if (this.refusal) new Report(this).note(this.refusal);
  }

  /** The plain model alone, for brief use. Copying large values is slow, so it is skipped unless the factory changes them. */
  buildPlainly(values: unknown): unknown {
    const own = this.changesValues === false ? values : copyData(values);
    this.latestModel = this.code(own as never, LIBRARY);
    this.latestValues = values;
    this.changesValues ??= !isUnchanged(own, values);
    return this.latestModel;
  }

  /**
   * The plain model, and the compiler's own. A closure's variables cannot be read, so the factory is run a second time,
   * by the interpreter. Each run has its own copy of the values.
   */
  build(values: unknown): { model: Holder; instance: Instance | undefined; report: Report } {
    const foreign = new Set<unknown>();
    const model = this.code(copyData(values) as never, LIBRARY) as Holder;
    if (typeof model !== 'object' || model === null)
      throw new SmcError(
        'INVALID_MODEL',
        'A factory must return the model. Put an object in parentheses after an arrow: () => ({ ... }).',
      );
    const report = new Report(this);
    let { refusal } = this;
    if (refusal === undefined) {
      const interpreter = new Interpreter(foreign);
      try {
        const own = interpreter.call(interpreter.open(this.source as Source), [
          copyData(values, foreign),
          WATCHED,
        ]);
        return {
          model,
          report,
          instance: { model: own, variables: interpreter.top?.variables as Holder, bindings: new WeakMap() },
        };
      } catch (thrown) {
        refusal =
          thrown instanceof Refusal
            ? thrown
            : new Refusal(`a factory whose body the compiler could not run (${messageOf(thrown)})`);
      }
    }
    report.note(refusal);
    return { model, instance: undefined, report };
  }
}

export function replacedMember(name: string): Refusal {
  return new Refusal(`a ${name} that was added or replaced after it was built`);
}
