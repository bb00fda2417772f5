import type { WarningCode } from '../diagnostics/registry';
import { type Warning, warning } from '../diagnostics/warning';
import { SmcError } from '../errors/smc-error';
import { valueAt } from '../weights/state-paths';
import { Refusal } from './trace/refusal';
import { placeOf, type Source } from './trace/source';

const ADVICE = 'For what to change, see "When code does not compile" in the guide to compiled models.';
const NATIVE_ADVICE = 'See "The native back end" in the guide to compiled models.';

/** Holds one model's warnings about code that could not be compiled as it asked. */
export class Report {
  private readonly found = new Map<WarningCode, string>();
  /** The bindings whose routines have agreed with the plain code. */
  readonly trusted = new WeakSet<object>();
  /** Whether a routine has been found to differ from it. */
  isDistrusted = false;
  private isPartOnly = false;

  constructor(
    readonly factory: {
      readonly isStrict: boolean;
      readonly source: Source | undefined;
      readonly backend: object | undefined;
    },
  ) {}

  readonly warnings = (): Warning[] => Array.from(this.found, ([code, message]) => warning(code, message));

  /** Throws if the factory is strict, as `noteNotNative` does. */
  note(refusal: Refusal): void {
    if (this.found.has('NOT_COMPILED') && !this.isPartOnly) return;
    const problem = this.explain(refusal);
    if (this.factory.isStrict)
      throw new SmcError('INVALID_MODEL', `The model cannot be compiled (NOT_COMPILED), because ${problem}`);
    const message = `The model gives the right answer, but runs as plain code, which is slower. It was not compiled because ${problem}`;
    this.found.set('NOT_COMPILED', message);
    this.isPartOnly = false;
  }

  /** For plain code beside a model whose callbacks compile, which `strict` allows. `part` starts a sentence. */
  notePart(part: string, refusal: Refusal): void {
    if (this.found.has('NOT_COMPILED')) return;
    const message = `${part} runs as plain code, which is right but slower, because ${this.explain(refusal)}`;
    this.found.set('NOT_COMPILED', message);
    this.isPartOnly = true;
  }

  /** Takes a routine's `obstacle`, which is undefined if it is on the back end that was asked for. */
  noteNotNative(obstacle: string | undefined): void {
    if (obstacle === undefined || this.found.has('NOT_NATIVE')) return;
    const problem = `it has ${obstacle}. ${NATIVE_ADVICE}`;
    if (this.factory.isStrict)
      throw new SmcError(
        'INVALID_MODEL',
        `The model cannot run as native code (NOT_NATIVE), because ${problem}`,
      );
    const message = `The model gives the same answer, but runs as WebAssembly, which is slower. It is not native code because ${problem}`;
    this.found.set('NOT_NATIVE', message);
  }

  private explain({ construct, at }: Refusal): string {
    const { source } = this.factory;
    return `it has ${construct}${at && source ? `, at ${placeOf(source, at)}` : ''}. ${ADVICE}`;
  }
}

/** Notes the members at these paths. The function that it returns says why a model with others cannot use its routines. */
export function watchMembers(
  model: object,
  paths: readonly string[][],
  { factory }: Report,
): (given: object) => Report | undefined {
  const built = paths.map((path) => valueAt(model, path));
  return (given) => {
    const replaced = paths.find((path, k) => valueAt(given, path) !== built[k]);
    if (replaced === undefined) return undefined;
    const report = new Report(factory);
    report.note(new Refusal(`a ${replaced.join('.')} that was added or replaced after it was built`));
    return report;
  };
}
