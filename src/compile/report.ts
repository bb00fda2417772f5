import type { WarningCode } from '../diagnostics/registry';
import { type Warning, warning } from '../diagnostics/warning';
import { SmcError } from '../errors/smc-error';
import { valueAt } from '../weights/state-paths';
import { Refusal, tolerated } from './trace/refusal';
import { placeOf, type Source } from './trace/source';
import type { Holder } from './trace/values';

const ADVICE = 'For what to change, see "When code does not compile" in the guide to compiled models.';
const NATIVE_ADVICE = 'See "The native back end" in the guide to compiled models.';

/** Holds one model's warnings about code that could not be compiled as it asked, or that overflowed. */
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

  /** Throws if the factory is strict and the refusal is not tolerated, much as `noteNotNative` does. */
  note(refusal: Refusal): void {
    if (this.found.has('NOT_COMPILED') && !this.isPartOnly) return;
    const problem = this.explain(refusal);
    if (this.factory.isStrict && !refusal.isTolerated)
      throw new SmcError('INVALID_MODEL', `The model cannot be compiled (NOT_COMPILED), because ${problem}`);
    const message = `The model gives the right answer, but runs as plain code, which is slower. It was not compiled because ${problem}`;
    this.found.set('NOT_COMPILED', message);
    this.isPartOnly = false;
  }

  /** For plain code beside a model whose callbacks compile, which `strict` allows. `part` starts a sentence. */
  notePart(part: string, refusal: Refusal, effect = 'runs as plain code, which is right but slower'): void {
    if (this.found.has('NOT_COMPILED')) return;
    const message = `${part} ${effect}, because ${this.explain(refusal)}`;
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

  /** For a callback that gave -Infinity in a call in which an exponential overflowed. */
  noteOverflow(path: string): void {
    const message = `${path} was -Infinity for some particles while Math.exp overflowed, and it takes the logarithm of a sum with Math.exp in it. That can rule out values that fit the data, and make the whole answer wrong. Write log1pExp(z) for Math.log(1 + Math.exp(z)), bernoulliLogitLogPdf for a logistic likelihood, and logSumExp for other sums.`;
    this.found.set('EXP_OVERFLOW', message);
  }

  private explain({ construct, at }: Refusal): string {
    const { source } = this.factory;
    return `it has ${construct}${at && source ? `, at ${placeOf(source, at)}` : ''}. ${ADVICE}`;
  }
}

const replacedMember = (path: readonly string[]): string =>
  `a ${path.join('.')} that was added or replaced after it was built`;

/** Says why a model whose members are not those that it was built with cannot use its routines. */
export interface MemberWatch {
  replacementIn(given: object): Report | undefined;
  /** Only for the members that callbacks may read through `this`. It is cheap enough to ask in mid-run. */
  changeIn(given: object): Refusal | undefined;
}

/** Notes the members at these paths, and all the others of any object that has a callback among them with a `this`. */
export function watchMembers(model: object, paths: readonly string[][], { factory }: Report): MemberWatch {
  const built = paths.map((path) => valueAt(model, path));
  const holders = new Map<string, { path: string[]; members: Holder }>();
  paths.forEach((own, k) => {
    if (typeof built[k] !== 'function' || !/\bthis\b/.test(String(built[k]))) return;
    const path = own.slice(0, -1);
    holders.set(String(path), { path, members: { ...(valueAt(model, path) as Holder) } });
  });
  function changeIn(given: object): Refusal | undefined {
    for (const { path, members } of holders.values()) {
      const now: Holder = { ...(valueAt(given, path) as Holder) };
      const key = Object.keys({ ...members, ...now }).find((own) => !Object.is(now[own], members[own]));
      if (key !== undefined) return tolerated(replacedMember([...path, key]));
    }
    return undefined;
  }
  return {
    changeIn,
    replacementIn(given) {
      const path = paths.find((own, k) => valueAt(given, own) !== built[k]);
      const refusal = path
        ? path.length > 1
          ? tolerated(replacedMember(path))
          : new Refusal(replacedMember(path))
        : changeIn(given);
      if (refusal === undefined) return undefined;
      const report = new Report(factory);
      report.note(refusal);
      return report;
    },
  };
}
