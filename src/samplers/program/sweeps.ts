import type { Window } from '../../engine/particles/block-runner';
import type { Step } from '../../engine/step';
import { checkInteger } from '../../errors/checks';
import {
  byDefault,
  integer,
  oneOf,
  optional,
  type OptionsOf,
  type SettingsOf,
  such,
} from '../../errors/options';
import type { BoundMove, Tunings } from '../../moves/bound-move';
import { A_MOVE, isMove, type Move } from '../../moves/move';
import type { MoveContext } from '../../moves/target';
import { livePlaces, ranked, valuesAt } from '../../moves/tuning/points';
import { RULES } from '../../moves/tuning/rules';
import type { Audit } from './evidence-audit';

/** How many particles are watched, and how many of them find each quantile. */
const MAX_WATCHED = 8192;
const MAX_SORTED = 255;
/** A tail holds few particles and always mixes more slowly, so this much is taken off its correlation. */
const TAIL_ALLOWANCE = 0.3;

/**
 * How far particles are from having mixed: the greatest correlation, over the features, between
 * being above a quantile then and now. Unlike a plain correlation it is indifferent to scale and to
 * heavy tails.
 */
class Autocorrelation {
  /** The size of a correlation that chance alone would give. */
  readonly noise: number;
  private readonly watched: Int32Array;
  private readonly splits: {
    feature: number;
    cut: number;
    isTail: boolean;
    allowance: number;
    wasAbove: Uint8Array;
    share: number;
  }[] = [];

  constructor(features: readonly Float64Array[], logWeights: Float64Array, watchesTails: boolean) {
    this.watched = Int32Array.from(livePlaces(logWeights, MAX_WATCHED));
    this.noise = 1 / Math.sqrt(this.watched.length);
    const few = livePlaces(logWeights, MAX_SORTED);
    features.forEach((values, feature) => {
      const some = valuesAt(values, few);
      this.split(feature, values, cutAt(some, 0.5));
      if (!watchesTails) return;
      for (const share of RULES.tailQuantiles)
        this.split(feature, values, cutAt(some, share), TAIL_ALLOWANCE);
      // The last feature is the density that the next targets raise, so its top gets no allowance.
      if (feature < features.length - 1) return;
      const all = valuesAt(values, this.watched);
      for (const share of RULES.topQuantiles) this.split(feature, values, cutAt(all, share), 0);
    });
  }

  /** Whether the particles were all alike, so that there is nothing to measure. */
  get isConstant(): boolean {
    return this.splits.length === 0;
  }

  /** It looks no further once it has found a correlation above `enough`. */
  measure(features: readonly Float64Array[], countsTails: boolean, enough = Infinity): number {
    const { watched } = this;
    let greatest = 0;
    for (const { feature, cut, isTail, allowance, wasAbove, share } of this.splits) {
      if (greatest > enough) break;
      if (isTail && !countsTails) continue;
      const values = features[feature];
      let above = 0,
        both = 0;
      for (let k = 0; k < watched.length; k++) {
        // Unlike a conditional, this is no branch for the processor to guess.
        const isAbove = Number(values[watched[k]] > cut);
        above += isAbove;
        both += isAbove & wasAbove[k];
      }
      const now = above / watched.length;
      const spread = Math.sqrt(share * (1 - share) * now * (1 - now));
      if (spread > 0)
        greatest = Math.max(greatest, (both / watched.length - share * now) / spread - allowance);
    }
    return greatest;
  }

  /** Only a tail has an allowance. */
  private split(feature: number, values: Float64Array, cut: number | undefined, allowance?: number): void {
    if (cut === undefined) return;
    const wasAbove = new Uint8Array(this.watched.length);
    let above = 0;
    for (let k = 0; k < wasAbove.length; k++) above += wasAbove[k] = Number(values[this.watched[k]] > cut);
    this.splits.push({
      feature,
      cut,
      isTail: allowance !== undefined,
      allowance: allowance ?? 0,
      wasAbove,
      share: above / wasAbove.length,
    });
  }
}

/** A quantile with some value above it: where many tie at the top, it falls just below them. */
function cutAt(values: Float64Array, share: number): number | undefined {
  let top = -Infinity,
    belowTop = 0;
  for (let k = 0; k < values.length; k++) if (values[k] > top) top = values[k];
  for (let k = 0; k < values.length; k++) belowTop += Number(values[k] < top);
  return belowTop > 0 ? ranked(values, Math.min(Math.floor(share * values.length), belowTop - 1)) : undefined;
}

const MAX_SWEEPS = 1_000_000;

export const moveOptions = <State>(
  sweeps: number | 'adaptive' = 'adaptive',
  moveWhen: 'always' | 'resampled' = 'always',
) =>
  ({
    /**
     * How to shift the particles so that copies become distinct again. The default is tuned from the population. It
     * has proposals from a distribution fitted to the particles, a random walk and, if the model gives a gradient, a
     * Hamiltonian move.
     */
    move: optional(such<Move<State>>(A_MOVE, isMove)),
    /**
     * How many times to apply the move to every particle in a step. The default, `'adaptive'`, goes on until the
     * particles have all but forgotten where they began the step.
     */
    sweeps: byDefault(sweeps, (_name, given: number | 'adaptive') =>
      given === 'adaptive' ? given : checkInteger("sweeps, unless 'adaptive',", given, 0, MAX_SWEEPS),
    ),
    /** The most sweeps in an adaptive step: 200 by default. */
    maxSweeps: optional(integer(1, MAX_SWEEPS)),
    /** Whether to move in every step, or only where the control changed the population: `'always'` by default. */
    moveWhen: byDefault(moveWhen, oneOf('always', 'resampled')),
  }) as const;

/** The options that say how a sampler moves its particles, and how often. */
export interface MoveOptions<State> extends OptionsOf<typeof moveOptions<State>> {}

export type MoveSettings<State> = SettingsOf<typeof moveOptions<State>>;

/** The part of a plan that moves need. */
export interface MovePlan {
  readonly context: MoveContext;
  readonly tunings?: Tunings | undefined;
  /** Only in the plan that a step ends with. */
  readonly audit?: Audit | undefined;
  /** In a run whose scores are simulated, the number made so far, and the most that a sweep takes. */
  readonly cost?: { readonly spent: number; readonly perSweep: number } | undefined;
  /** The number of sweeps in this pass. */
  readonly sweeps?: number | undefined;
}

/** Correlations with the start of a step: below the first the sweeps end, and above the second they warn. */
const MIXED = 0.1;
const STUCK = 0.75;
/** Fewer proposals than this say too little about an acceptance rate. */
const PROPOSALS_TO_ADAPT = 50;

/** The sweeps of one step: it adapts a tuned move between passes, and reports on it. */
export class Sweeps<Plan extends MovePlan> {
  done = 0;
  private readonly total: Float64Array;
  private readonly recent: Float64Array;
  private sinceAdapted = 0;

  constructor(
    readonly step: Step<Plan>,
    private readonly move: BoundMove,
    private plan: Plan,
    private readonly remedies: readonly string[],
    private readonly budget = Infinity,
  ) {
    this.total = new Float64Array(move.tallies);
    this.recent = new Float64Array(move.tallies);
    this.spend(0, move.updates.length * step.population.size);
  }

  get acceptanceRate(): number {
    return this.move.describe(this.total).acceptanceRate ?? 1;
  }

  pass(sweeps: number, window?: Window): void {
    const { step, total, recent, move } = this;
    const tally = step.extend({ ...this.plan, sweeps }, window);
    if (this.plan.cost) this.spend(tally[move.tallies], move.proposalsIn(tally) / sweeps);
    const { plan } = this;
    for (let k = 0; k < total.length; k++) {
      total[k] += tally[k];
      recent[k] += tally[k];
    }
    this.done += sweeps;
    this.sinceAdapted += sweeps * (window?.count ?? step.population.size);
    if (this.sinceAdapted < PROPOSALS_TO_ADAPT || (plan.cost && RULES.keepsStepsIfSimulated)) return;
    this.plan = { ...plan, tunings: plan.tunings && this.move.adapt(plan.tunings, recent) };
    this.sinceAdapted = 0;
    recent.fill(0);
  }

  /** The columns that moves change, the carried densities included. */
  get features(): Float64Array[] {
    const { columns, objects } = this.step.population;
    const { shape, carried = [] } = this.step.workspace.program;
    return columns.slice(objects ? 1 : 0, shape.names.length + (carried.includes('score') ? 2 : 1));
  }

  /** Passes lengthen as they go, so that looking at the particles between them costs little. */
  nextPass(limit: number): number {
    return Math.min(limit - this.done, Math.ceil((this.done + 1) / 4), this.affordable);
  }

  /** How many more sweeps the budget is sure to pay for. */
  get affordable(): number {
    const { cost } = this.plan;
    return cost ? Math.floor((this.budget - cost.spent) / cost.perSweep) : Infinity;
  }

  private spend(scores: number, perSweep: number): void {
    const { cost } = this.plan;
    if (cost)
      this.plan = {
        ...this.plan,
        cost: { spent: cost.spent + scores, perSweep: Math.max(cost.perSweep, perSweep) },
      };
  }

  warn(problem: string, severity: number): void {
    // The step that the budget cuts short is the last, and its particles were well mixed before it.
    if (this.affordable < 1) return;
    const effect =
      'So the estimates may rest on few distinct particles, or give the wrong weight to peaks that the move cannot travel between.';
    this.step.warn(
      'POOR_MIXING',
      `At step ${this.step.number}, ${problem} ${effect} Use ${this.remedies.join(', and ')}.`,
      severity,
    );
  }

  finish(): Plan {
    const { step, acceptanceRate, done } = this;
    step.report({ sweeps: done, ...this.move.describe(this.total) });
    if (acceptanceRate < 0.01 && done * acceptanceRate < 1 && done * step.population.size >= 500) {
      const problem = `only ${(100 * acceptanceRate).toFixed(2)}% of the proposals were accepted.`;
      this.warn(problem, 0);
    }
    return this.plan;
  }
}

/**
 * Sweeps until the particles are nearly uncorrelated with where they began the step, or until doubling the sweeps no
 * longer helps. Of states that are objects or arrays with no support, only the densities are watched.
 */
export function sweepUntilMixed(sweeps: Sweeps<MovePlan>, maxSweeps = 200): void {
  const { step } = sweeps;
  // Tails are watched only under a rising exponent, which can make a thin tail the bulk of the next target. A rising
  // level cannot, since it keeps a large share of the particles.
  const autocorrelation = new Autocorrelation(
    sweeps.features,
    step.population.logWeights,
    step.plan.context.exponent > 0,
  );
  let earlier = { correlation: 1, done: 4 };
  while (sweeps.nextPass(maxSweeps) > 0) {
    sweeps.pass(sweeps.nextPass(maxSweeps));
    const accepted = sweeps.done * sweeps.acceptanceRate;
    if (autocorrelation.isConstant) {
      if (sweeps.done >= 30 && accepted >= 10) return;
      continue;
    }
    const mixed = (step.plan.cost ? RULES.correlationIfSimulated : MIXED) + 2 * autocorrelation.noise;
    const judgesProgress = sweeps.done >= 2 * earlier.done;
    const correlation = autocorrelation.measure(sweeps.features, true, judgesProgress ? Infinity : mixed);
    if (correlation <= mixed) return;
    if (!judgesProgress) continue;
    if (accepted >= 3 && correlation > earlier.correlation - RULES.leastProgress) break;
    earlier = { correlation, done: sweeps.done };
  }
  // A slow tail is no cause for alarm by itself: the audit judges what it does to the answer.
  const kept = autocorrelation.measure(sweeps.features, false);
  if (kept > STUCK + 2 * autocorrelation.noise)
    sweeps.warn(
      `the particles had not spread out after ${sweeps.done} sweeps: they kept a correlation of ${kept.toFixed(2)} with where they began.`,
      kept / 2,
    );
}
