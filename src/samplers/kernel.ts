// Equation numbers are those of Del Moral, Doucet and Jasra (2006).
import { reject } from '../errors/checks';
import type { BlockMove, Scope } from '../moves/move';
import type { Rng } from '../random/rng';

/**
 * A way to carry particles from one target of {@link smcSampler} to the next, and to weigh them.
 *
 * Make one with {@link kernelPair}, {@link integratedKernel}, {@link gibbsKernel}, {@link mcmcKernel} or
 * {@link mixKernels}. It joins a forward kernel, which draws the new state, to a backward kernel, which is the
 * density of a step back and serves only in the weight. Your callbacks in it must never change the states that they
 * are given.
 */
export interface SamplerKernel<State = unknown> {
  /** The function that made it. */
  readonly name: string;
  /**
   * Never set. It lets TypeScript check that the kernel suits the type of the state.
   *
   * @param state - A state of the type that the kernel works on.
   */
  readonly stateType?: (state: State) => void;
  /** @internal Tells it from a move, which can be bound too. */
  readonly isKernel: true;
  /** @internal Weights that do not depend on the move. Alone, the kernel gives them before the control acts. */
  weigh?(scope: KernelScope): BlockMove;
  /** @internal Moves live particles, and gives the rest of their weights. */
  bind(scope: Scope & KernelScope): BlockMove;
}

/** A kernel's chains are open on the new target, and carry the old one's log-density. */
export interface KernelScope {
  logTarget(state: unknown, t: number): number;
}

/** The part that every kernel has: a draw of the new state from the old one. */
export interface ForwardKernel<State> {
  /**
   * Draws the state at step t.
   *
   * @param previous - The particle's state at step t - 1. Leave it unchanged.
   * @param t - The number of the step, from 1.
   * @param rng - The generator to take every random number from.
   */
  sample(previous: State, t: number, rng: Rng): State;
}

export function checkKernel(name: string, kernel: unknown, code: 'INVALID_MODEL' | 'INVALID_ARGUMENT'): void {
  if ((kernel as Partial<SamplerKernel> | null | undefined)?.isKernel !== true)
    reject(name, 'a kernel, such as kernelPair(...) or mcmcKernel(move)', kernel, code);
}
