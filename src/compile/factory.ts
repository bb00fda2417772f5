import type { Backend } from '../codegen/backend';
import { checkFunction, isList, isRecord } from '../errors/checks';
import { flag, optional, type OptionsOf, readOptions, such } from '../errors/options';
import { messageOf, SmcError } from '../errors/smc-error';
import { copyData } from '../shape/copy-data';
import { LIBRARY, type ModelLibrary, WATCHED } from './library/library';
import { Report } from './report';
import { Interpreter } from './trace/interpreter';
import { Refusal } from './trace/refusal';
import { parseFunction, type Source, survey } from './trace/source';
import type { Holder } from './trace/values';
import type { Instance } from './variants';

/** A way to run compiled models. `nativeBackend` makes one, in `sequential-monte-carlo/native`. */
export interface ModelBackend {
  /** Which it is. */
  readonly name: 'native';
}

const COMPILE_OPTIONS = {
  /**
   * Whether a model that cannot be compiled, or not for its `backend`, is an error. By default it runs more slowly,
   * with the warning `NOT_COMPILED` or `NOT_NATIVE`.
   */
  strict: flag(false),
  /** What to compile for: WebAssembly by default, or the processor itself with `nativeBackend()`. The results are the same. */
  backend: optional(
    such<ModelBackend>(
      'what nativeBackend() returns',
      (given) => typeof (given as Partial<Backend>)?.compile === 'function',
    ),
  ),
};

/** The options of {@link compileFilterModel} and {@link compileSamplerModel}. */
export interface CompileOptions extends OptionsOf<typeof COMPILE_OPTIONS> {}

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
  readonly backend: Backend | undefined;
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
    const { strict, backend } = readOptions(owner, options, COMPILE_OPTIONS);
    this.isStrict = strict;
    this.backend = backend as Backend | undefined;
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
          instance: {
            model: own,
            variables: interpreter.top?.variables as Holder,
            backend: this.backend,
            bindings: new WeakMap(),
          },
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
