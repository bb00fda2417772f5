import type { WarningCode } from '../diagnostics/registry';
import { type Warning, warning } from '../diagnostics/warning';
import { SmcError } from '../errors/smc-error';
import { Refusal } from './trace/refusal';
import { placeOf, type Source } from './trace/source';

const ADVICE = 'For what to change, see "When code does not compile" in the guide to compiled models.';
const NATIVE_ADVICE = 'See "The native back end" in the guide to compiled models.';

/** Holds one model's warnings about code that could not be compiled as it asked. */
export class Report {
  private readonly found = new Map<WarningCode, string>();

  constructor(
    private readonly factory: { readonly isStrict: boolean; readonly source: Source | undefined },
  ) {}

  readonly warnings = (): Warning[] => Array.from(this.found, ([code, message]) => warning(code, message));

  /** Throws if the factory is strict, as `noteNotNative` does. */
  note({ construct, at }: Refusal): void {
    const { isStrict, source } = this.factory;
    if (this.found.has('NOT_COMPILED')) return;
    const problem = `it has ${construct}${at && source ? `, at ${placeOf(source, at)}` : ''}. ${ADVICE}`;
    if (isStrict)
      throw new SmcError('INVALID_MODEL', `The model cannot be compiled (NOT_COMPILED), because ${problem}`);
    const message = `The model gives the right answer, but runs as plain code, which is slower. It was not compiled because ${problem}`;
    this.found.set('NOT_COMPILED', message);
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
}

export function replacedMember(name: string): Refusal {
  return new Refusal(`a ${name} that was added or replaced after it was built`);
}
