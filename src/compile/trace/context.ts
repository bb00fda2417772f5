import type { Expression, Node as Syntax } from 'acorn';
import type { Node } from '../../codegen/ir/node';
import type { Flow } from './flow';
import type { Journal } from './journal';
import type { Numbers } from './numbers';
import type { FunctionSyntax, Scope } from './values';

/** What is being recorded, which decides the rewrites that are open to it. */
export type Purpose =
  // A fault must mean a certain error, since drawing again for only those particles would change the distribution.
  | 'draws'
  // A fault may be a false alarm: it only hands the particle to the plain code.
  | 'density'
  | 'gradient';

/** What the parts of the interpreter share. */
export interface Context {
  readonly numbers: Numbers;
  readonly journal: Journal;
  readonly flow: Flow;
  readonly purpose: Purpose;
  evaluate(expression: Expression, scope: Scope): unknown;
  close(syntax: FunctionSyntax, scope: Scope): unknown;
  call(callee: unknown, given: unknown[], holder?: unknown): unknown;
  construct(maker: unknown, given: unknown[]): unknown;
  /** Gives a refusal its place in the code, if it has none. */
  locate(thrown: unknown, syntax: Syntax): unknown;
  /** Starts the trace again with this node as a constant, if it depends only on whole numbers up to `most` that can be pinned. */
  pin(node: Node, most?: number): void;
  /** Notes that a guess was taken for something other than a number. */
  guess(): unknown;
  /** Refuses an object of the caller's whose contents could change, or whose methods could do anything. */
  checkOwn(value: unknown): void;
}
