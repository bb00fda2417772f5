import { countInner, isOfExclusions } from '../../diagnostics/notes';
import type { SmcWarning } from '../../diagnostics/warning';
import type { Population } from '../../engine/particles/population';
import { checkLogDensity } from '../../errors/checks';
import { SmcError } from '../../errors/smc-error';
import type { BlockModel } from '../../filters/forms/block-model';
import { readStateSpaceModel } from '../../filters/forms/read-model';
import { isOmission } from '../../filters/omission-watch';
import type { AnyStateSpaceModel } from '../../filters/state-space-model';
import type { Shift } from '../../moves/metropolis';
import type { Rng } from '../../random/rng';
import { drawSeed } from '../../random/stream';
import { asGiven, keepData } from '../../shape/kept-data';
import { requireLogTransition } from '../../smoothing/transition-density';
import type { ChainAlgorithm, ChainSettings } from '../chains/run';
import type { Evaluated, ParameterPrior, Point } from '../parameter-prior';
import { datumAt, type Series } from '../series-data';
import { populationOf, conditionalRun, type ConditionalSmcResult } from './conditional-smc';

/** The log-density of a path's moves and of the observations, given its state at time 0. */
function logPathDensity(model: BlockModel, path: Population, series: Series): number {
  const otherwise = 'give updateParameters and pass ancestorSampling: false';
  const logTransition = requireLogTransition('particleGibbs', model, otherwise);
  const out = new Float64Array(1);
  let total = 0;
  for (let t = 1; t < path.size && total > -Infinity; t++) {
    const [block, datum] = [path.block(t, 1), datumAt(series, t)];
    block.t = t;
    try {
      logTransition(block, path.block(t - 1, 1), datum.input, out.fill(0));
      total += out[0];
      if (datum.observation === undefined || total === -Infinity) continue;
      model.logLikelihood(block, datum, out.fill(0));
      block.checkAll(out);
      total += out[0];
    } catch (thrown) {
      throw block.explain(thrown);
    }
  }
  return total;
}

/** A checked problem, with its types forgotten. */
export interface GibbsParts {
  model(parameters: unknown): AnyStateSpaceModel;
  updateParameters?(path: readonly unknown[], parameters: unknown, rng: Rng): unknown;
  logInitial?(state: unknown, parameters: unknown): number;
}

export interface GibbsPosition {
  readonly point: Point;
  readonly path: readonly unknown[];
  /** The sd of the proposal for each unconstrained coordinate. */
  readonly steps: Float64Array;
}

type Updated = Omit<GibbsPosition, 'path'> & { acceptanceRate: number };

/** The best acceptance rate in one dimension (Roberts and Rosenthal, 2001). */
const TARGET_RATE = 0.44;

/** One iteration of particle Gibbs: the parameters given the path, then the path given them. */
export function gibbsIteration(
  parts: GibbsParts,
  prior: ParameterPrior,
  { series, particles, onNaN }: ChainSettings,
  { ancestorSampling, sweeps }: { ancestorSampling?: boolean; sweeps: number },
): Pick<ChainAlgorithm<GibbsPosition, unknown>, 'start' | 'step'> & {
  readonly modelWarnings: readonly SmcWarning[];
} {
  const modelWarnings: SmcWarning[] = [];
  let pathsDrawn = 0;
  const drawPath = (point: Point, rng: Rng, reference?: readonly unknown[]): ConditionalSmcResult<unknown> =>
    prior.using('model', point, (parameters) => {
      const options = { reference, particles, ancestorSampling, onNaN, seed: drawSeed(rng) };
      const model = parts.model(parameters);
      // The model is checked ever more seldom, so that a long chain pays next to nothing.
      const checksModel = Number.isInteger(Math.log2(++pathsDrawn)) && !modelWarnings.some(isOmission);
      const drawn = conditionalRun('particleGibbs', model, series, options, checksModel).finish();
      prior.exclusions.proposals++;
      countInner(prior.exclusions, drawn.warnings);
      for (const added of drawn.warnings)
        if (!isOfExclusions(added) && modelWarnings.every(({ code }) => code !== added.code))
          modelWarnings.push(added);
      return drawn;
    });

  function drawParameters({ point, path, steps }: GibbsPosition, rng: Rng): Updated {
    const kept = keepData(path);
    try {
      const drawn = prior.using('updateParameters', point, (parameters) =>
        parts.updateParameters?.([...path], parameters, rng),
      );
      return { point: prior.pointOf('updateParameters', drawn, 'INVALID_MODEL'), steps, acceptanceRate: 1 };
    } finally {
      // The callback may have changed a state in place.
      Object.assign(path, asGiven(kept));
    }
  }

  /** Metropolis within Gibbs. `gain` is how fast the proposals adapt (Roberts and Rosenthal, 2009). */
  function walkParameters(from: GibbsPosition, rng: Rng, gain: number): Updated {
    const { path } = from;
    const modelAt = (parameters: unknown): BlockModel =>
      readStateSpaceModel('particleGibbs', parts.model(parameters));
    const states = prior.using('model', from.point, (parameters) =>
      populationOf(modelAt(parameters).shape, path),
    );
    const evaluate = (point: Point): Evaluated =>
      prior.using('model or logInitial', point, (parameters) => {
        const logInitial = checkLogDensity('logInitial', parts.logInitial?.(path[0], parameters));
        return { point, logZ: logInitial + logPathDensity(modelAt(parameters), states, series) };
      });
    const steps = from.steps.slice();
    let held = evaluate(from.point);
    if (held.logZ === -Infinity) {
      const message =
        'The model drew a path whose density is zero. Check that logInitial and logTransition describe initial and transition.';
      throw new SmcError('INVALID_MODEL', message);
    }
    let accepted = 0;
    for (let k = 0; k < sweeps * steps.length; k++) {
      const c = k % steps.length;
      const shift: Shift = (free) => {
        free[c] += steps[c] * rng.normal();
        return 0;
      };
      const next = prior.step(held, shift, rng, evaluate);
      const moved = Number(next !== held);
      [held, accepted] = [next, accepted + moved];
      steps[c] *= Math.exp(gain * (moved - TARGET_RATE));
    }
    return { point: held.point, steps, acceptanceRate: accepted / (sweeps * steps.length) };
  }

  return {
    modelWarnings,
    start(point, rng) {
      try {
        return { point, path: drawPath(point, rng).path, steps: prior.spread(rng).sds };
      } catch (thrown) {
        if (thrown instanceof SmcError && thrown.code === 'EXTINCTION') return undefined;
        throw thrown;
      }
    },
    step(from, rng, visited) {
      const { point, steps, acceptanceRate } = parts.updateParameters
        ? drawParameters(from, rng)
        : walkParameters(from, rng, visited ? (visited.length + 1) ** -0.5 : 0);
      const { path, updateRate } = drawPath(point, rng, from.path);
      return { position: { point, path, steps }, fields: { acceptanceRate, updateRate } };
    },
  };
}
