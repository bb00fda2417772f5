import type { WarningCode } from './registry';

/** A reason to doubt a result. The library never prints: read the result's `warnings`. */
export interface SmcWarning {
  /** A stable name, such as `WEIGHT_COLLAPSE`. */
  readonly code: string;
  /** What happened, and what to try. */
  readonly message: string;
  /** The steps at which it happened (the first 20), when it belongs to steps. */
  readonly steps?: readonly number[];
}

/** One of the library's own. The public `code` is any string, since users may add warnings of their own. */
export interface Warning extends SmcWarning {
  readonly code: WarningCode;
}

export function warning(code: WarningCode, message: string, steps?: readonly number[]): Warning {
  return steps === undefined ? { code, message } : { code, message, steps };
}

export function hasCode({ code }: SmcWarning, ...codes: readonly WarningCode[]): boolean {
  return codes.some((own) => own === code);
}

export function withWarnings<T extends { warnings: readonly SmcWarning[] }>(
  base: T,
  more: readonly SmcWarning[],
): T {
  return { ...base, warnings: [...base.warnings, ...more] };
}
