import type { Block } from '../engine/block';
import { evaluate, type Operand, resultOf } from './formulas/evaluate';
import { packed } from './formulas/matrix-tape';
import type { MixtureShape } from './mixture-shape';
import { addOperands, type SystemOperands, update, updateEarlier } from './step-formulas';

/**
 * One Kalman step for every particle of a block, in place. `target` is the observation less its offset.
 * Returns whether rounding may have spoilt a covariance.
 */
export function advanceBlock(
  shape: MixtureShape,
  block: Block,
  system: SystemOperands,
  target: Operand,
  choices?: Int32Array,
): boolean {
  const { size: n, triangle, meanAt, crossAt } = shape;
  const { columns, size } = block;
  const operands = addOperands(shape.stateOf(columns, 0), system);

  for (let delay = shape.lag; delay >= 1; delay--) {
    const [mean, covariance] = shape.stateOf(columns, delay - 1);
    const cross =
      delay === 1
        ? Array.from({ length: n * n }, (_, k) => covariance[packed(Math.floor(k / n), k % n)])
        : columns.slice(crossAt[delay - 1], crossAt[delay - 1] + n * n);
    const earlier = columns.slice(meanAt[delay], meanAt[delay] + n + triangle + n * n);
    evaluate(updateEarlier, size, [...operands, mean, covariance, cross], target, choices, earlier);
  }

  const state = columns.slice(meanAt[0], meanAt[0] + n + triangle);
  const results = evaluate(update, size, operands, target, choices, state);
  const doubts = resultOf(results, n + triangle);
  for (let i = 0; i < size; i++) if (doubts[i] > 0) return true;
  return false;
}
