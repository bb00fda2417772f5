import type { Block } from '../engine/particles/block';
import { compilationOf } from '../engine/compiled';
import type { Warning } from '../diagnostics/warning';
import type { Datum } from '../filters/forms/block-model';
import type { Evaluator, Gradient, Simulator, WhiteRoutines } from '../moves/target';

export interface Seen extends Datum {
  readonly t: number;
}

/** A compiled model's callbacks, each named by its path in the model, such as 'prior.logPdf'. */
export interface CompiledDensities {
  warnings?(): Warning[];
  /**
   * A quicker `plain`, for one observation if there is one. Where `logPriors` is -Infinity, it gives nothing of use.
   * Undefined if the callback was not compiled.
   */
  evaluator(
    path: string,
    plain: Evaluator,
    seen?: Seen,
  ): ((states: Block, out: Float64Array, logPriors?: Float64Array) => void) | undefined;
  /** Whether the likelihood of this observation is compiled. */
  compiles?(seen: Seen): boolean;
  /** A quicker `plain`, for a model that simulates. */
  simulator?(plain: Simulator): Simulator;
  /** The gradient of an evaluator, summed over any `data`. `own` is the model's, which stands in if need be. */
  gradient(path: string, data?: readonly Seen[], own?: Gradient): Gradient | undefined;
  readonly whiteRoutines?: WhiteRoutines;
}

export type SamplerCompilation = (model: object) => CompiledDensities;

export function plainDensities(warnings?: () => Warning[]): CompiledDensities {
  return { warnings, evaluator: () => undefined, gradient: () => undefined };
}

export function compiledDensitiesOf(model: object): CompiledDensities {
  return compilationOf<SamplerCompilation>(model)?.(model) ?? plainDensities();
}
