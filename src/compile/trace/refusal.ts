import type { Node as Syntax } from 'acorn';

/** Thrown at code that is outside the compiled subset. */
export class Refusal {
  /** The innermost piece of the user's code that was being read. */
  at: Syntax | undefined;
  /** Whether the code changes something that outlives the call, which other callbacks might read. */
  isLastingChange = false;
  /** Whether `strict` must let it pass with a warning, since an earlier release took such code. */
  isTolerated = false;
  /** An array that stood in the way, and would not if it were a table. */
  array: object | undefined;

  /** `construct` completes "it has ...". */
  constructor(readonly construct: string) {}
}

/** Whether this is the library's own code. A refusal inside it is put down to the line that called it. */
export const isOfLibrary = (syntax: Syntax): boolean => 'sourceFile' in syntax;

export const tolerated = (construct: string): Refusal =>
  Object.assign(new Refusal(construct), { isTolerated: true });

export function refuse(construct: string): never {
  throw new Refusal(construct);
}

export function refuseArray(array: object, construct: string): never {
  throw Object.assign(new Refusal(construct), { array });
}

export function refuseChange(what: string): never {
  throw Object.assign(new Refusal(`a change to ${what}`), { isLastingChange: true });
}

/** Thrown to start a trace again, once some inputs have been pinned to their present values. */
export const RETRACE = Symbol('retrace');

/** Thrown out of an expression that no particle gets through. */
export const DEAD_END = Symbol('dead end');
