import { countInner } from '../../diagnostics/notes';
import type { Block } from '../../engine/particles/block';
import type { Population } from '../../engine/particles/population';
import type { Program } from '../../engine/program';
import type { Step } from '../../engine/step';
import { checkFunction } from '../../errors/checks';
import { type Exclusions, firstInRange } from '../../errors/overflow';
import type { MaybeMissing } from '../../filters/filter';
import type { Datum } from '../../filters/forms/block-model';
import { datumAsGiven } from '../../filters/series';
import { type Gaussian, independentShift, standardStep, walk } from '../../moves/tuning/gaussian';
import { halfOf, type Halving, halvingOf, othersOf } from '../../moves/tuning/tuning-set';
import type { Rng } from '../../random/rng';
import { drawSeed } from '../../random/stream';
import {
  type AnyFactory,
  type LikelihoodFilter,
  logZOf,
  runFilter,
  runWarningsOf,
  BIASED_LIKELIHOOD,
  modelWarningsOf,
  hasBiasedControl,
} from '../likelihood-filter';
import type { Evaluated, ParameterPrior, Point } from '../parameter-prior';
import type { Series } from '../series-data';

/**
 * A {@link LikelihoodFilter} that can also take observations one by one, and be copied.
 *
 * Every filter of this library is one. {@link smcSquared} needs it.
 */
export interface OnlineLikelihoodFilter<Observation, Input = void> extends LikelihoodFilter<
  Observation,
  Input
> {
  /**
   * Takes one more observation. `logZ` covers all so far.
   *
   * @param observation - The next observation, or undefined if it is missing.
   * @param input - The step's input, if the model takes inputs.
   */
  update(
    observation: MaybeMissing<Observation>,
    input?: Input,
  ): {
    /** The log-likelihood of all the observations so far. */
    readonly logZ: number;
  };
  /**
   * A copy that goes on separately.
   *
   * @param seed - Fixes the copy's random numbers from here on.
   */
  fork(seed: string): OnlineLikelihoodFilter<Observation, Input>;
}

export type InnerFilter = OnlineLikelihoodFilter<unknown, unknown>;

/** A particle of SMC²: a value of the parameters with its filter. No filter is updated in place, so members can share them. */
export interface Member extends Evaluated {
  readonly filter: InnerFilter;
  readonly particles: number;
  readonly isRandom: boolean;
}

/** A member with a new filter, run over the series. */
function createMember(
  prior: ParameterPrior,
  factory: AnyFactory<InnerFilter>,
  point: Point,
  series: Series,
  particles: number,
  rng: Rng,
): Member {
  const run = runFilter(prior, factory, point, series, particles, rng);
  for (const method of ['update', 'fork'] as const)
    checkFunction(`The ${method} of what filter returns`, run.filter[method], 'INVALID_MODEL');
  return { point, particles, ...run };
}

/** Each copy of a member gets a seed of its own, or resampled copies would never part. */
function advanceMember(
  prior: ParameterPrior,
  member: Member,
  { observation, input }: Datum,
  rng: Rng,
): Member {
  return prior.using('filter', member.point, () => {
    const filter = member.filter.fork(drawSeed(rng));
    return { ...member, filter, logZ: logZOf(() => filter.update(observation, input)) };
  });
}

/** The data so far, latest first. */
export interface Past {
  readonly datum: Datum;
  readonly earlier?: Past;
}

/** What a step remembers, and what its present pass does: by default, take in the latest datum. */
export interface SquaredPlan {
  readonly past: Past;
  readonly innerParticles: number;
  /** Whether an inner filter that is random has ever died out. */
  readonly hasDied: boolean;
  readonly pass?: {
    readonly series: Series;
    readonly fits?: readonly Gaussian[];
    readonly halving?: Halving;
  };
}

interface SquaredSettings {
  readonly innerParticles: number;
  readonly maxInnerParticles: number;
  readonly minAcceptanceRate: number;
  readonly sweeps: number;
}

const [PROPOSED, ACCEPTED, DIED] = [0, 1, 2];
const NO_DATA: Series = { observations: [], inputs: undefined };

const EXCHANGE_BIAS =
  'The inner filters were replaced by larger ones although some had died out. That step favours parameters whose ' +
  'filters survive, and understates the evidence. Start with more innerParticles, or pass minAcceptanceRate: 0.';

function seriesOf(latest: Past | undefined): Series {
  const data: Datum[] = [];
  for (let past = latest; past !== undefined; past = past.earlier) data.push(past.datum);
  data.reverse();
  return { observations: data.map(({ observation }) => observation), inputs: data.map(({ input }) => input) };
}

function membersOf({ objects, size }: Population): Member[] {
  return (objects as Member[]).slice(0, size);
}

/** SMC² (Chopin, Jacob and Papaspiliopoulos, 2013): each particle is a member, with a filter of its own. */
export function smcSquaredProgram(
  prior: ParameterPrior,
  factory: AnyFactory<InnerFilter>,
  settings: SquaredSettings,
): Program<unknown, SquaredPlan, Datum> {
  /** PMMH steps, which propose from the fitted normal and by a random walk in turn. */
  function move(
    from: Member,
    series: Series,
    fit: Gaussian,
    rng: Rng,
    tally: Float64Array,
    exclusions?: Exclusions,
  ): Member {
    let member = from;
    for (let k = 0; k < settings.sweeps; k++) {
      const shift = k % 2 === 0 ? independentShift(fit) : walk(fit.root, standardStep(fit.mean.length));
      const old = member;
      member = prior.step(
        old,
        shift,
        rng,
        (point) => createMember(prior, factory, point, series, old.particles, rng),
        exclusions,
      );
      tally[PROPOSED]++;
      if (member !== old) tally[ACCEPTED]++;
    }
    return member;
  }

  /** Moves the particles given the earlier data, and returns the number of inner particles from now on. */
  function rejuvenate(step: Step<SquaredPlan>): number {
    const { plan, population } = step;
    const members = membersOf(population);
    const series = seriesOf(plan.past.earlier);
    const points = members.map(({ point }) => point);
    const fits = othersOf(population.logWeights, prior.shape.scale, (i) => points[i].numbers).map((others) =>
      prior.fit(points, others ?? population.logWeights),
    );
    const tally = step.extend({ ...plan, pass: { series, fits, halving: halvingOf(points.length) } });
    const acceptanceRate = tally[ACCEPTED] / tally[PROPOSED];
    step.report({ acceptanceRate });
    step.forgetLineage('the moves were tuned from the population', 'Use replicate.');
    if (acceptanceRate >= settings.minAcceptanceRate) return plan.innerParticles;

    const innerParticles = Math.min(2 * plan.innerParticles, settings.maxInnerParticles);
    if (innerParticles === plan.innerParticles || !members[0].isRandom) {
      const advice = members[0].isRandom ? 'Raise maxInnerParticles or sweeps.' : 'Raise sweeps.';
      const message = `Only ${(100 * acceptanceRate).toFixed(1)}% of moves were accepted at step ${step.number}, so many particles may be copies. ${advice}`;
      step.warn('LOW_ACCEPTANCE', message, -acceptanceRate);
      return plan.innerParticles;
    }
    // The exchange step: each particle gets a new filter, and is weighed by the new likelihood over the old.
    const died = step.extend({ ...plan, innerParticles, pass: { series } })[DIED];
    if (plan.hasDied || died > 0) step.warn('EXCHANGE_BIAS', EXCHANGE_BIAS);
    return innerParticles;
  }

  return {
    name: 'smcSquared',
    innerFilter: (numbers, particles) =>
      factory(prior.shape.stateOf(numbers), { particles, seed: '', onExtinction: 'stop' }),
    shape: {
      names: ['member'],
      holdsValues: true,
      read: (rows, index) => prior.shape.stateOf(rows.read<Member>(index).point.numbers),
    },
    tallies: 3,
    remembers: true,
    retriesExcluded: true,
    initial(block: Block, rng, logWeights) {
      block.enter('smcSquared');
      const drawMember = (): Member =>
        createMember(prior, factory, prior.drawOnce(rng), NO_DATA, settings.innerParticles, rng);
      for (let i = 0; i < block.size; i++) {
        block.visit(i);
        let member: Member;
        try {
          member = drawMember();
        } catch (thrown) {
          block.excludeDraw(thrown, i);
          // It has no weight, but a sample shows every particle's parameters.
          member = firstInRange(drawMember, block.exclusions);
        }
        block.write(i, member);
        logWeights[i] = member.logZ;
      }
    },
    plan: ({ input, before: { plan: previous } }) => ({
      past: { datum: input, earlier: previous?.past },
      innerParticles: previous?.innerParticles ?? settings.innerParticles,
      hasDied: previous?.hasDied ?? false,
    }),
    keepsWeights: ({ pass }) => pass?.fits !== undefined,
    extend(block, { past, innerParticles, pass }, rng, logWeights, tally) {
      for (let i = 0; i < block.size; i++) {
        const old = block.read<Member>(i);
        if (pass?.fits && pass.halving) {
          block.write(
            i,
            move(
              old,
              pass.series,
              pass.fits[halfOf(pass.halving, block.placeOf(i))],
              rng,
              tally,
              block.exclusions,
            ),
          );
          continue;
        }
        let member: Member;
        try {
          member = pass
            ? createMember(prior, factory, old.point, pass.series, innerParticles, rng)
            : advanceMember(prior, old, datumAsGiven(past.datum), rng);
          if (block.exclusions && member.logZ > -Infinity)
            countInner(block.exclusions, runWarningsOf(member.filter));
        } catch (thrown) {
          member = { ...old, logZ: block.exclude(thrown, i) };
        }
        block.write(i, member);
        logWeights[i] = member.logZ - old.logZ;
        if (member.logZ === -Infinity && member.isRandom) tally[DIED]++;
      }
    },
    drive(step) {
      if (step.t === 0 && hasBiasedControl(step.population.read<Member>(0).filter))
        step.warn(BIASED_LIKELIHOOD.code, BIASED_LIKELIHOOD.message);
      const { filter } = step.population.read<Member>(0) ?? {};
      const ofPrior = step.t === 0 ? prior.pointMassWarnings() : [];
      for (const { code, message } of [...ofPrior, ...modelWarningsOf(filter)]) step.warn(code, message);
      const plan = {
        ...step.plan,
        innerParticles: step.resampled ? rejuvenate(step) : step.plan.innerParticles,
      };
      return step.extend(plan)[DIED] > 0 ? { ...plan, hasDied: true } : plan;
    },
    describe: ({ past, innerParticles }) => ({
      innerParticles,
      ...(past.datum.observation === undefined && { missing: true }),
    }),
  };
}
