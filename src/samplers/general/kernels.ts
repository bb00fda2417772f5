// Equation numbers are those of Del Moral, Doucet and Jasra (2006).
import type { Block } from '../../engine/particles/block';
import { reject, checkFunction, checkKeys } from '../../errors/checks';
import { SmcError } from '../../errors/smc-error';
import { type BlockMove, type Scope, checkMove, type Move } from '../../moves/move';
import type { Rng } from '../../random/rng';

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

/**
 * The argument of {@link kernelPair}: a draw, its density, and the density of a step back.
 *
 * The densities need cover only the parts of the state that are drawn.
 */
export interface KernelPair<State> extends ForwardKernel<State> {
  /**
   * The log-density with which `sample` draws `state` from `previous`, including any Jacobian.
   *
   * @param state - The new state, which `sample` drew.
   * @param previous - The state at step t - 1.
   * @param t - The number of the step, from 1.
   */
  logForward(state: State, previous: State, t: number): number;
  /**
   * The log-density of stepping back from `state` to `previous`. You may choose it, but for each `state` it must
   * integrate to 1 over the states that target t - 1 allows.
   *
   * @param previous - The state at step t - 1.
   * @param state - The new state, which `sample` drew.
   * @param t - The number of the step, from 1.
   */
  logBackward(previous: State, state: State, t: number): number;
}

/** The argument of {@link integratedKernel}: a draw, and its density averaged over the old target. */
export interface IntegratedKernel<State> extends ForwardKernel<State> {
  /**
   * The log of an integral over every previous state x: that of `exp(logTarget(x, t - 1))` times the density with
   * which `sample` draws `state` from x. The old target is not normalised in it.
   *
   * @param state - The new state, which `sample` drew.
   * @param t - The number of the step, from 1.
   */
  logIntegral(state: State, t: number): number;
}

/**
 * The argument of {@link gibbsKernel}: a draw of one part of the state, and one of two densities.
 *
 * `sample` redraws that part, the block, and keeps the rest. Give either `logMarginal` or `logConditional`.
 */
export interface GibbsKernel<State> extends ForwardKernel<State> {
  /**
   * The log of target t, not normalised, with the block integrated out. Give it only if `sample` draws the block
   * exactly from its distribution under target t, given the rest of the state.
   *
   * @param state - A state, whose block is to be ignored.
   * @param t - The number of the target. It starts at 0, which is `initial`.
   */
  logMarginal?(state: State, t: number): number;
  /**
   * The normalised log-density with which `sample` draws the block at step t. The draw may be approximate.
   *
   * @param state - A state whose block is the value to find the density of.
   * @param t - The number of the target. It starts at 0, which is `initial`.
   */
  logConditional?(state: State, t: number): number;
}

/** log K_t(previous, state) and log L_(t-1)(state, previous), less any term that they share. */
interface KernelDensities<State> {
  logForward(state: State, previous: State, t: number, particles: Block): number;
  logBackward(previous: State, state: State, t: number, particles: Block, oldLogTarget: number): number;
}

/** Draws from a forward kernel, and weighs by (12). Without densities, the weight was given before the draw. */
function drawForward<State>(
  { logTarget }: KernelScope,
  kernel: ForwardKernel<State>,
  densities?: KernelDensities<State>,
): BlockMove {
  return (chains, members, count) => {
    const { particles, rng, logWeights, logBases: logTargets } = chains;
    const { t } = chains.context;
    for (const i of members.subarray(0, count)) {
      particles.enter('kernel.sample', i);
      const [previous, oldLogTarget] = [chains.state<State>(i), logTargets[i]];
      const state = kernel.sample(previous, t, rng);
      chains.write(i, state);
      const newLogTarget = (logTargets[i] = logTargetOf(particles, i, logTarget, state, t));
      if (densities === undefined) particles.checkedOwn(newLogTarget);
      else if (newLogTarget === -Infinity) logWeights[i] = -Infinity;
      else {
        const logForward = densities.logForward(state, previous, t, particles);
        const logBackward = densities.logBackward(previous, state, t, particles, oldLogTarget);
        logWeights[i] += newLogTarget + logBackward - (oldLogTarget + logForward);
      }
    }
  };
}

function checkMembers(owner: string, kernel: object, names: readonly string[]): void {
  checkKeys(owner, kernel, names, 'INVALID_ARGUMENT');
  for (const name of names)
    checkFunction(`The ${name} of ${owner}`, kernel[name as keyof object], 'INVALID_ARGUMENT');
}

/** Calls one of a kernel's densities. That of its own draw cannot be zero. */
function ask(particles: Block, name: string, isOwn: boolean, density: () => unknown): number {
  particles.enter(name, particles.visited);
  return isOwn ? particles.checkedOwn(density()) : particles.checked(density());
}

/**
 * Makes a kernel for {@link smcSampler} from any draw, its density, and the density of a step back.
 *
 * A particle that goes from `previous` to `state` adds this to its log-weight, which is (12) of Del Moral, Doucet
 * and Jasra (2006):
 *
 * ```text
 * logTarget(state, t) + logBackward(previous, state, t)
 *   - logTarget(previous, t - 1) - logForward(state, previous, t)
 * ```
 *
 * @param kernel - The draw, and the forward and backward log-densities.
 * @example
 * ```ts
 * kernelPair<number>({
 *   sample: (x, t, rng) => rng.normal(0.8 * x, 0.6),
 *   logForward: (x, previous) => normalLogPdf(x, 0.8 * previous, 0.6),
 *   logBackward: (previous, x) => normalLogPdf(previous, 0.8 * x, 0.6),
 * });
 * ```
 */
export function kernelPair<State>(kernel: KernelPair<State>): SamplerKernel<State> {
  checkMembers('kernelPair', kernel, ['sample', 'logForward', 'logBackward']);
  const densities: KernelDensities<State> = {
    logForward: (state, previous, t, at) =>
      ask(at, 'logForward', true, () => kernel.logForward(state, previous, t)),
    logBackward: (previous, state, t, at) =>
      ask(at, 'logBackward', false, () => kernel.logBackward(previous, state, t)),
  };
  return { name: 'kernelPair', isKernel: true, bind: (scope) => drawForward(scope, kernel, densities) };
}

/**
 * Makes a kernel for {@link smcSampler} from a draw whose density you can integrate over the old target.
 *
 * The backward kernel is then nearly the best one, and you need not write it. A particle that arrives at `state`
 * adds this to its log-weight, which is (26) of Del Moral, Doucet and Jasra (2006):
 *
 * ```text
 * logTarget(state, t) - logIntegral(state, t)
 * ```
 *
 * @param kernel - The draw, and the log of that integral.
 */
export function integratedKernel<State>(kernel: IntegratedKernel<State>): SamplerKernel<State> {
  checkMembers('integratedKernel', kernel, ['sample', 'logIntegral']);
  // L is the old target times K over the integral, so K cancels.
  const densities: KernelDensities<State> = {
    logForward: (state, _previous, t, at) => ask(at, 'logIntegral', true, () => kernel.logIntegral(state, t)),
    logBackward: (_previous, _state, _t, _at, oldLogTarget) => oldLogTarget,
  };
  return { name: 'integratedKernel', isKernel: true, bind: (scope) => drawForward(scope, kernel, densities) };
}

/**
 * Makes a kernel for {@link smcSampler} that redraws one part of the state and keeps the rest.
 *
 * With `logMarginal`, a particle adds this to its log-weight, which is (41) of Del Moral, Doucet and Jasra (2006).
 * It does not depend on the draw, so if this is the model's whole kernel, the particles are weighed and resampled
 * first.
 *
 * ```text
 * logMarginal(previous, t) - logMarginal(previous, t - 1)
 * ```
 *
 * With `logConditional`, a particle that goes from `previous` to `state` adds this, which is their (29):
 *
 * ```text
 * logTarget(state, t) + logConditional(previous, t - 1)
 *   - logTarget(previous, t - 1) - logConditional(state, t)
 * ```
 *
 * @param kernel - The draw, with either `logMarginal` or `logConditional`.
 */
export function gibbsKernel<State>(kernel: GibbsKernel<State>): SamplerKernel<State> {
  const name = 'gibbsKernel';
  checkKeys(name, kernel, ['sample', 'logMarginal', 'logConditional'], 'INVALID_ARGUMENT');
  const { logMarginal, logConditional } = kernel;
  if ((logMarginal === undefined) === (logConditional === undefined))
    throw new SmcError('INVALID_ARGUMENT', `${name} needs exactly one of logMarginal and logConditional.`);
  const label = logMarginal === undefined ? 'logConditional' : 'logMarginal';
  checkFunction(`The sample of ${name}`, kernel.sample, 'INVALID_ARGUMENT');
  checkFunction(`The ${label} of ${name}`, kernel[label], 'INVALID_ARGUMENT');

  if (logMarginal === undefined) {
    const densities: KernelDensities<State> = {
      logForward: (state, _previous, t, at) => ask(at, label, true, () => kernel.logConditional?.(state, t)),
      logBackward: (previous, _state, t, at) =>
        ask(at, label, false, () => kernel.logConditional?.(previous, t - 1)),
    };
    return { name, isKernel: true, bind: (scope) => drawForward(scope, kernel, densities) };
  }
  const marginalRatio: BlockMove = (chains, members, count) => {
    const { particles, context, logWeights } = chains;
    for (const i of members.subarray(0, count)) {
      particles.enter(label, i);
      const state = chains.state<State>(i);
      const old = particles.checkedOwn(kernel.logMarginal?.(state, context.t - 1));
      logWeights[i] += particles.checked(kernel.logMarginal?.(state, context.t)) - old;
    }
  };
  return { name, isKernel: true, weigh: () => marginalRatio, bind: (scope) => drawForward(scope, kernel) };
}

/** Adds the log of the new target over the old, both at the old state: weight (31). */
export function targetRatio({ logTarget }: KernelScope): BlockMove {
  return (chains, members, count) => {
    const { particles, context, logWeights, logBases: logTargets } = chains;
    for (const i of members.subarray(0, count)) {
      const newLogTarget = logTargetOf(particles, i, logTarget, chains.state(i), context.t);
      logWeights[i] += newLogTarget - logTargets[i];
      logTargets[i] = newLogTarget;
    }
  };
}

/**
 * Turns a move into a kernel, so that it can be one of the choices of {@link mixKernels}.
 *
 * A sampler with no kernel does the same with its `move`. Each target must be zero wherever the one before is zero.
 * The backward kernel is the move in reverse, so a particle adds this to its log-weight before it moves, which is
 * (31) of Del Moral, Doucet and Jasra (2006):
 *
 * ```text
 * logTarget(previous, t) - logTarget(previous, t - 1)
 * ```
 *
 * @param move - The move, which is applied once with target t.
 */
export function mcmcKernel<State = unknown>(move: Move<State>): SamplerKernel<State> {
  checkMove('The argument of mcmcKernel', move);
  return { name: 'mcmcKernel', isKernel: true, weigh: targetRatio, bind: (scope) => move.bind(scope) };
}

function logTargetOf(
  particles: Block,
  index: number,
  logTarget: KernelScope['logTarget'],
  state: unknown,
  t: number,
): number {
  particles.enter('logTarget', index);
  try {
    return particles.checked(logTarget(state, t));
  } catch (thrown) {
    return particles.exclude(thrown, index);
  }
}
