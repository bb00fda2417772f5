import type { SmcWarning } from '../diagnostics/warning';
import { compilationOf } from '../engine/compiled';
import { reject } from '../errors/checks';
import { optional, type OptionsOf, readOptions, unchecked } from '../errors/options';
import type { Report } from './report';

const EXAMPLE = {
  /** An observation like those that the model will be given. */
  observation: optional(unchecked<unknown>()),
  /** An input like those that the model will be given. */
  input: optional(unchecked<unknown>()),
};

/** The options of {@link compilationStatus}: one step's data, for a model that takes its data step by step. */
export interface CompilationStatusOptions extends OptionsOf<typeof EXAMPLE> {}

/** How a model runs, from {@link compilationStatus}. */
export interface CompilationStatus {
  /** Whether all of it has compiled, so far. If not, some or all of it runs as plain code. */
  readonly isCompiled: boolean;
  /** What its compiled code runs on. It is `'native'` only if all of that does. */
  readonly backend: 'wasm' | 'native';
  /** `NOT_COMPILED` and `NOT_NATIVE`, if they apply, each with its reason. */
  readonly warnings: readonly SmcWarning[];
}

/** A compiled model's hidden member has this too. */
export interface Inspectable {
  /** Tries the model's routines on a few particles of its own. */
  inspect(model: object, example: CompilationStatusOptions): Report;
}

/** How many particles that takes. */
export const TRIAL_PARTICLES = 4;

/**
 * Tells whether a model has compiled, and for which back end, before a run or during one.
 *
 * It tries the model on a few particles of its own, so it changes no run's draws. Code is compiled for the form of the
 * data that it meets: for a filter or `sequentialBayes`, give an example to be sure before the run.
 *
 * @param model - A model from the function that `compileFilterModel` or `compileSamplerModel` returned.
 * @param example - An `observation`, and an `input` if the model takes one.
 * @example
 * ```ts
 * const level = compileFilterModel((noise: number, { normalLogPdf }) => ({
 *   initial: (rng) => rng.normal(),
 *   transition: (x, t, rng) => rng.normal(x),
 *   logLikelihood: (y, x) => normalLogPdf(y, x, noise),
 * }));
 * compilationStatus(level(0.5), { observation: 1.2 }).isCompiled; // true
 * ```
 */
export function compilationStatus(model: object, example: CompilationStatusOptions = {}): CompilationStatus {
  const compilation =
    compilationOf<Inspectable>(Object(model)) ??
    reject('The model of compilationStatus', 'one built by a compiled factory', model, 'INVALID_ARGUMENT');
  const report = compilation.inspect(model, readOptions('compilationStatus', example, EXAMPLE));
  const warnings = report.warnings();
  const has = (code: string): boolean => warnings.some((own) => own.code === code);
  const isNative = report.factory.backend !== undefined && !has('NOT_NATIVE');
  return { isCompiled: !has('NOT_COMPILED'), backend: isNative ? 'native' : 'wasm', warnings };
}
