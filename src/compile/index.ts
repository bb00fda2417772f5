/**
 * Makes models that are written as ordinary TypeScript run faster, by compiling them to WebAssembly.
 *
 * @module sequential-monte-carlo/compile
 */
export type { CompileOptions, ModelBackend } from './factory';
export { compileFilterModel } from './filter-model';
export type { ModelLibrary } from './library/library';
export { compileSamplerModel } from './sampler-model';
export { compilationStatus, type CompilationStatus, type CompilationStatusOptions } from './status';
export type {
  AnyNumbers,
  CompilableAbcModel,
  CompilableFilterModel,
  CompilableSamplerModel,
  CompilableSequentialModel,
  SamplerFactoryResult,
  StateInFactory,
} from './types';
