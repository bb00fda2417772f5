import type { Backend } from '../codegen/backend';
import { checkFunction } from '../errors/checks';
import { flag, optional, type OptionsOf, readOptions, such } from '../errors/options';
import { SmcError } from '../errors/smc-error';
import { LIBRARY, type ModelLibrary } from './library/library';
import { Report } from './report';
import { Refusal } from './trace/refusal';
import { parseFunction, type Source, survey } from './trace/source';
import type { Holder } from './trace/values';
import { CHANGES_KEPT, noteGiven, runBody } from './values/body';
import { compareValues, copyValues } from './values/copies';
import { KeptValues } from './values/kept-values';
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
  private readonly kept = new KeptValues(noteGiven);
  /** Whether the body has ever been run without the interpreter, which would have stopped a change to a shared value. */
  private hasRunUnwatched = false;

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
    const own = this.changesValues === false ? values : copyValues(values);
    this.latestModel = this.code(own as never, LIBRARY);
    this.latestValues = values;
    this.changesValues ??= !compareValues(values, own).held;
    return this.latestModel;
  }

  /**
   * The plain model, and the compiler's own. A closure's variables cannot be read, so the factory is run a second time,
   * by the interpreter. Each run has its own copy of the values, but for the large ones.
   */
  build(values: unknown): { model: Holder; instance: Instance | undefined; report: Report } {
    const { kept, backend } = this;
    let copies = kept.copiesOf(values);
    const body = this.refusal ?? runBody(this.source as Source, copies.next());
    if (body === CHANGES_KEPT) return (kept.stopSharing(), this.build(values));
    const isTrial = body instanceof Refusal && !this.hasRunUnwatched;
    if (isTrial) copies = (kept.forget(), kept.copiesOf(values));
    const model = this.code(copies.next() as never, LIBRARY) as Holder;
    if (isTrial && !copies.areUnchanged()) kept.stopSharing();
    this.hasRunUnwatched ||= isTrial;
    if (typeof model !== 'object' || model === null)
      throw new SmcError(
        'INVALID_MODEL',
        'A factory must return the model. Put an object in parentheses after an arrow: () => ({ ... }).',
      );
    const report = new Report(this);
    if (body instanceof Refusal) return (report.note(body), { model, instance: undefined, report });
    const instance = { model: body.model, variables: body.variables, backend, bindings: new WeakMap() };
    return { model, instance, report };
  }
}
