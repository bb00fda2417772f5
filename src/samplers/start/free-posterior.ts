import { MAX_BLOCK_SIZE } from '../../engine/particles/block';
import { Population } from '../../engine/particles/population';
import { Exclusions } from '../../errors/overflow';
import { Chains } from '../../moves/chains';
import { TargetGradients } from '../../moves/hamiltonian-move';
import { type Target, usableGradient } from '../../moves/target';
import type { Whitening } from '../../moves/tuning/whitening';
import { WhiteBatch } from '../../moves/white-batch';
import type { Rng } from '../../random/rng';
import type { SupportShape } from '../../shape/column-shape';
import { toNatural } from '../../shape/transforms';
import { whiteningOf } from './student-start';

/** The width that differences assume of each coordinate, until a fit knows better. */
const FIRST_WIDTH = 0.1;

/** The posterior on the free scale, evaluated a block at a time as a move's proposals are. Points are rows. */
export class FreePosterior {
  readonly dimension: number;
  /** Sets the steps of differences, for a model that lacks a gradient. */
  widths: Whitening;
  private readonly chains: Chains;
  private readonly batch = new WhiteBatch();
  private readonly gradients = new TargetGradients();

  /** `checkSignal` is called before each block. */
  constructor(
    private readonly shape: SupportShape,
    target: Target,
    rng: Rng,
    private readonly checkSignal: () => void,
  ) {
    const d = (this.dimension = shape.scale.dimension);
    const scale = new Float64Array(d * d).map((_, at) => (at % (d + 1) === 0 ? FIRST_WIDTH ** 2 : 0));
    this.widths = whiteningOf({ location: new Float64Array(d), scale }) as Whitening;
    const block = Population.allocate(MAX_BLOCK_SIZE, shape.names.length + 2).block(0, MAX_BLOCK_SIZE);
    for (const column of block.columns) column.fill(0);
    block.setTime(target.context.t);
    // A search visits absurd points, and must step back from them. The run itself judges NaN as `onNaN` says.
    block.exclusions = new Exclusions(true);
    this.chains = new Chains(shape).open(block, target, rng, block.logWeights);
    this.batch.members = this.chains.allIndices;
    this.batch.numbers = new Float64Array(shape.names.length);
  }

  get hasGradient(): boolean {
    return usableGradient(this.chains.target.scoreGradient) !== undefined;
  }

  logDensities(points: Float64Array): Float64Array {
    const { chains, batch, shape, dimension: d } = this;
    const out = new Float64Array(points.length / d).fill(-Infinity);
    this.inBlocks(points, (first) => {
      const logJacobians = batch.logRatios;
      for (let row = 0; row < batch.count; row++) {
        logJacobians[row] = toNatural(shape.scale, batch.free, batch.numbers, row * d);
        chains.proposeNumbers(row, shape.scale, batch.numbers, logJacobians[row]);
      }
      chains.evaluate();
      chains.inspect(({ size, columns }, rows) => {
        const [logPriors, scores] = columns.slice(shape.names.length);
        for (let slot = 0; slot < size; slot++)
          out[first + rows[slot]] = logPriors[slot] + scores[slot] + logJacobians[rows[slot]];
      });
    });
    return out;
  }

  /** A row is NaN where the point's log-density, if that is given, is -Infinity. */
  slopes(points: Float64Array, logDensities?: Float64Array): Float64Array {
    const { chains, batch, gradients, dimension: d } = this;
    const out = new Float64Array(points.length);
    this.inBlocks(points, (first) => {
      for (let row = 0; row < batch.count; row++)
        if (logDensities?.[first + row] === -Infinity) batch.logRatios[row] = -Infinity;
      gradients.find(chains, batch, { scale: this.shape.scale, map: this.widths });
      out.set(gradients.free.subarray(0, batch.count * d), first * d);
      for (let row = 0; row < batch.count; row++)
        if (batch.logRatios[row] === -Infinity) out.fill(NaN, (first + row) * d, (first + row + 1) * d);
    });
    return out;
  }

  private inBlocks(points: Float64Array, work: (first: number) => void): void {
    const { batch, dimension: d } = this;
    for (let first = 0; first * d < points.length; first += MAX_BLOCK_SIZE) {
      this.checkSignal();
      batch.white = batch.free = points.slice(first * d, (first + MAX_BLOCK_SIZE) * d);
      batch.count = batch.free.length / d;
      batch.logRatios = new Float64Array(batch.count);
      try {
        work(first);
      } catch (thrown) {
        throw this.chains.particles.explain(thrown);
      }
    }
  }
}
