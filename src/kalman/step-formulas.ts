// One particle's Kalman step. Every formula's operands are its mean and packed covariance, then the fields
// of a system in the order of `addOperands`; its data are the observation less its offset.
import { type Node, ZERO } from '../codegen/ir/node';
import type { Operand } from './formulas/evaluate';
import { type MatrixTape, type Nodes, pack, symmetric, unpack } from './formulas/matrix-tape';
import { Innovations } from './innovations';
import type { Field } from './system';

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
    [mean, triangle, transition, stateNoise, offset, observation, noise]: readonly Nodes[],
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
    this.residuals = this.innovations.decorrelate(
      tape.difference(target, tape.timesTransposed(observation, this.mean, n)),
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
  [mean, triangle, ...systems]: readonly Nodes[],
  targets: Nodes,
): Nodes {
  const count = systems.length / FIELDS;
  const p = targets.length / count;
  return Array.from({ length: count }, (_, r) => {
    const operands = [mean, triangle, ...systems.slice(r * FIELDS, (r + 1) * FIELDS)];
    return new Prediction(tape, operands, targets.slice(r * p, (r + 1) * p)).density();
  }).flat();
}

/** The new mean and packed covariance, then a number that is positive if rounding may have spoilt them. */
export function update(tape: MatrixTape, operands: readonly Nodes[], target: Nodes): Nodes {
  const step = new Prediction(tape, operands, target);
  const { mean, covariance, spread, p } = step;
  const noise = operands[1 + FIELDS];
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
 */
export function updateEarlier(tape: MatrixTape, operands: readonly Nodes[], target: Nodes): Nodes {
  const step = new Prediction(tape, operands, target);
  const [mean, triangle, oldCross] = operands.slice(2 + FIELDS);
  const cross = tape.timesTransposed(oldCross, operands[2], step.n);
  const links = step.linksOf(cross);
  return [
    ...step.condition(mean, unpack(triangle, step.n), links),
    ...step.reduce(cross, links, step.linksOf(step.covariance)),
  ];
}
