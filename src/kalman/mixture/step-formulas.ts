import { type Node, ONE, ZERO } from '../../codegen/ir/node';
import type { Block } from '../../engine/particles/block';
import { wrapAngle } from '../angles';
import { type Operand, evaluate, resultOf } from '../formulas/evaluate';
import { type MatrixTape, type Nodes, pack, symmetric, unpack, packed } from '../formulas/matrix-tape';
import type { Field } from '../linear-model';
import type { MixtureShape } from './shape';

/**
 * The covariance of a predicted observation, as L D L' with ones on the diagonal of L. If it is
 * singular to within rounding, all that follows from it is NaN.
 */
class Innovations {
  private readonly pivots: Node[] = [];
  private readonly precisions: Node[] = [];
  private readonly lower: Node[] = [];

  constructor(
    private readonly tape: MatrixTape,
    covariance: Nodes,
    private readonly size: number,
  ) {
    const { lower, pivots, precisions } = this;
    const inverse: Node[][] = [];
    for (let i = 0; i < size; i++) {
      const scaled: Node[] = [];
      for (let j = 0; j <= i; j++) {
        scaled[j] = tape.minus(covariance[i * size + j], tape.inner(scaled, 0, lower, j * size, j));
        if (j < i) lower[i * size + j] = tape.times(scaled[j], precisions[j]);
      }
      // A pivot is the variance of a combination of components, row i of the inverse of L, and has all their rounding.
      let scale = covariance[i * size + i];
      inverse[i] = new Array<Node>(size).fill(ZERO);
      inverse[i][i] = ONE;
      for (let j = 0; j < i; j++) {
        const column = inverse.map((row) => row[j]);
        const share = (inverse[i][j] = tape.minus(ZERO, tape.inner(lower, i * size, column, 0, i)));
        scale = tape.plus(scale, tape.times(tape.times(share, share), covariance[j * size + j]));
      }
      pivots[i] = tape.ifAbove(scaled[i], tape.times(8 * Number.EPSILON, scale));
      precisions[i] = tape.over(ONE, pivots[i]);
    }
  }

  /** For each row v of a matrix, the solution of L z = v. The parts of a residual become uncorrelated. */
  decorrelate(rows: Nodes): Node[] {
    const { tape, lower, size } = this;
    const solved: Node[] = [];
    rows.forEach((entry, at) => {
      const k = at % size;
      solved.push(tape.minus(entry, tape.inner(lower, k * size, solved, at - k, k)));
    });
    return solved;
  }

  /** Each row times the inverse of D. */
  scale(rows: Nodes): Node[] {
    return rows.map((entry, at) => this.tape.times(entry, this.precisions[at % this.size]));
  }

  /** The squared Mahalanobis length of decorrelated residuals. */
  distance(residuals: Nodes): Node {
    return this.tape.inner(this.scale(residuals), 0, residuals, 0, this.size);
  }

  /** The determinant, as {@link factorCount} factors: two pivots each, for fewer logarithms but no overflow. */
  determinant(): Node[] {
    const { tape, pivots, size } = this;
    return Array.from({ length: factorCount(size) }, (_, k) =>
      tape.times(pivots[2 * k], pivots[2 * k + 1] ?? ONE),
    );
  }
}

export function factorCount(observed: number): number {
  return Math.ceil(observed / 2);
}

// One particle's Kalman step. Every formula's operands are its mean and packed covariance, the flags of the
// observation's angles, then the fields of a system in the order of `addOperands`; its data are the observation less its offset.

/** Each particle's system for one step. */
export type SystemOperands = Readonly<Record<Exclude<Field, 'observationOffset'>, Operand>>;

/** An update divides a variance by up to this, and loses as many digits, before it counts as doubtful. */
const MAX_SHRINKAGE = 1e11;
const FIELDS = 5;

export function addOperands(operands: Operand[], system: SystemOperands): Operand[] {
  const { transition, transitionCovariance, transitionOffset, observation, observationCovariance } = system;
  operands.push(transition, transitionCovariance, transitionOffset, observation, observationCovariance);
  return operands;
}

/** As `wrapAngle`. */
function wrapped(tape: MatrixTape, angle: Node): Node {
  const turns = tape.node('floor', [tape.plus(tape.over(angle, 2 * Math.PI), 0.5)]);
  return tape.minus(angle, tape.times(2 * Math.PI, turns));
}

/** A step as far as the residuals. Whatever a formula does not use of it is never worked out. */
class Prediction {
  readonly n: number;
  readonly p: number;
  readonly mean: Nodes;
  readonly covariance: Nodes;
  readonly spread: Nodes;
  readonly innovations: Innovations;
  readonly residuals: Nodes;

  constructor(
    private readonly tape: MatrixTape,
    [mean, triangle, angleFlags, transition, stateNoise, offset, observation, noise]: readonly Nodes[],
    target: Nodes,
  ) {
    const n = (this.n = mean.length);
    const p = (this.p = target.length);
    // The noise is added last, so that regimes that differ in nothing else share all that comes before.
    const carried = tape.sandwich(transition, unpack(triangle, n), n);
    this.mean = tape.sum(tape.timesTransposed(transition, mean, n), offset);
    this.covariance = symmetric(n, (i, j) => tape.plus(carried[i * n + j], stateNoise[i * n + j]));
    const allNoise = tape.sum(tape.sandwich(observation, stateNoise, n), noise);
    this.spread = tape.sum(tape.sandwich(observation, carried, n), allNoise);
    this.innovations = new Innovations(tape, this.spread, p);
    const gaps = tape.difference(target, tape.timesTransposed(observation, this.mean, n));
    this.residuals = this.innovations.decorrelate(
      gaps.map((gap, k) => (angleFlags[k] === ONE ? wrapped(tape, gap) : gap)),
    );
    this.linksOf = (cross) => this.innovations.decorrelate(tape.timesTransposed(cross, observation, n));
  }

  /** From a state's covariance with the predicted one, its covariances with the residuals. */
  readonly linksOf: (cross: Nodes) => Nodes;

  /** A state's mean and packed covariance, given the observation. */
  condition(mean: Nodes, covariance: Nodes, links: Nodes): Node[] {
    const { tape, n, p, residuals } = this;
    const gains = this.innovations.scale(links);
    return [
      ...mean.map((entry, i) => tape.plus(entry, tape.inner(gains, i * p, residuals, 0, p))),
      ...pack(this.reduce(covariance, links, links), n),
    ];
  }

  /** The covariance between two states, given the observation. */
  reduce(cross: Nodes, firstLinks: Nodes, secondLinks: Nodes): Node[] {
    const { tape, n, p } = this;
    const gains = this.innovations.scale(firstLinks);
    return cross.map((entry, k) =>
      tape.minus(entry, tape.inner(gains, Math.floor(k / n) * p, secondLinks, (k % n) * p, p)),
    );
  }

  /** The squared distance of the observation from its prediction, then the factors of the determinant. */
  density(): Node[] {
    return [this.innovations.distance(this.residuals), ...this.innovations.determinant()];
  }
}

/** For several systems, one after another among the operands and the data: the `density` of each. */
export function densities(
  tape: MatrixTape,
  [mean, triangle, angleFlags, ...systems]: readonly Nodes[],
  targets: Nodes,
): Nodes {
  const count = systems.length / FIELDS;
  const p = targets.length / count;
  return Array.from({ length: count }, (_, r) => {
    const operands = [mean, triangle, angleFlags, ...systems.slice(r * FIELDS, (r + 1) * FIELDS)];
    return new Prediction(tape, operands, targets.slice(r * p, (r + 1) * p)).density();
  }).flat();
}

/** The new mean and packed covariance, then a number that is positive if rounding may have spoilt them. */
export function update(tape: MatrixTape, operands: readonly Nodes[], target: Nodes): Nodes {
  const step = new Prediction(tape, operands, target);
  const { mean, covariance, spread, p } = step;
  const noise = operands[2 + FIELDS];
  let doubt = ZERO;
  for (let k = 0; k < p * p; k += p + 1) {
    // Exact observations are left out: their variances are meant to vanish.
    const bound = tape.times(MAX_SHRINKAGE, tape.ifAbove(noise[k], ZERO));
    doubt = tape.node('greater', [doubt, tape.minus(spread[k], bound)]);
  }
  return [...step.condition(mean, covariance, step.linksOf(covariance)), doubt];
}

/**
 * Three more operands describe an earlier state: its mean, its packed covariance, and its covariance
 * with the present one. Gives the same three after the step, which smooths along the particle's own path.
 * Averaging old means with new weights would be cheaper, but wrong however many particles there are.
 */
function updateEarlier(tape: MatrixTape, operands: readonly Nodes[], target: Nodes): Nodes {
  const step = new Prediction(tape, operands, target);
  const [mean, triangle, oldCross] = operands.slice(3 + FIELDS);
  const cross = tape.timesTransposed(oldCross, operands[3], step.n);
  const links = step.linksOf(cross);
  return [
    ...step.condition(mean, unpack(triangle, step.n), links),
    ...step.reduce(cross, links, step.linksOf(step.covariance)),
  ];
}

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
  angleFlags = shape.angleFlags,
): boolean {
  const { size: n, triangle, meanAt, crossAt } = shape;
  const { columns, size } = block;
  const operands = addOperands([...shape.stateOf(columns, 0), angleFlags], system);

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
  for (const k of shape.angles.state)
    for (const at of meanAt)
      for (let i = 0; i < size; i++) columns[at + k][i] = wrapAngle(columns[at + k][i]);
  const doubts = resultOf(results, n + triangle);
  for (let i = 0; i < size; i++) if (doubts[i] > 0) return true;
  return false;
}
