import type { StepRecord } from '../../engine/engine-state';
import type { Population } from '../../engine/particles/population';
import type { Step } from '../../engine/step';
import type { Rng } from '../../random/rng';
import { drawByWeight } from '../../resampling/multinomial';

/** The steps made since some time, newest first. A list, so that adding one changes nothing that is held. */
export interface Trail {
  readonly record: StepRecord;
  /** The log-threshold that particles had to pass just before this step's extension, if any. */
  readonly logThreshold?: number;
  readonly earlier?: Trail;
}

/** Attempts that are still alive, with the number of each among those started. */
export interface Attempts {
  readonly population: Population;
  readonly numbers: Int32Array;
}

/** The particles that pass a check-point: each with probability min(1, weight / threshold). */
export function passCheckpoint(
  { logWeights, logOffset }: Population,
  logThreshold: number,
  rng: Rng,
): Int32Array {
  const bar = logThreshold - logOffset;
  const passed = new Int32Array(logWeights.length);
  let count = 0;
  for (let i = 0; i < logWeights.length; i++) {
    // Every particle takes a draw, even a sure one. The median is exactly on the bar, so rounding could otherwise shift later draws.
    if (rng.uniform() < Math.exp(logWeights[i] - bar)) passed[count++] = i;
  }
  return passed.subarray(0, count);
}

/** The new log-weight of a particle that has passed: the greater of its own and the threshold. */
export function raisedLogWeight(
  { logWeights, logOffset }: Population,
  particle: number,
  logThreshold: number,
): number {
  return Math.max(logOffset + logWeights[particle], logThreshold);
}

/**
 * Grows `count` attempts up to the present, from a check-point's population or, without one, from
 * time 0. They face every threshold on the trail. Returns undefined if none gets through.
 */
export function regrow(
  step: Step,
  origin: Population | undefined,
  trail: Trail | undefined,
  count: number,
): Attempts | undefined {
  const { workspace } = step;
  const stages: Trail[] = [];
  for (let stage = trail; stage !== undefined; stage = stage.earlier) stages.push(stage);
  stages.reverse();

  let population = origin ? drawFrom(step, origin, count) : workspace.start(count);
  let numbers = Int32Array.from({ length: count }, (_, i) => i);
  for (const stage of stages) {
    const { record, logThreshold } = stage;
    const again = step.replay(record.t, record.plan, population);
    // A check-point's population has been weighed for its step already.
    if (origin === undefined || stage !== stages[0]) again.weigh();
    if (logThreshold !== undefined) {
      const [weighed, old] = [again.population, numbers];
      const passed = passCheckpoint(weighed, logThreshold, step.rng);
      const logWeights = Float64Array.from(passed, (particle) =>
        raisedLogWeight(weighed, particle, logThreshold),
      );
      numbers = passed.map((particle) => old[particle]);
      again.population = workspace.select(weighed, passed).setWeights(0, logWeights);
    }
    if (again.population.isExtinct) return void workspace.release(again.population);
    for (const plan of record.passes) again.extend(plan);
    population = again.population;
  }
  const present = step.replay(step.number, step.plan, population);
  present.weigh();
  return { population: present.population, numbers };
}

/** Each attempt starts from an independent draw by weight, with the check-point's mean weight. */
function drawFrom(step: Step, origin: Population, count: number): Population {
  // Attempts are used in order until enough have passed, so the order must carry no information.
  const ancestors = drawByWeight(origin.weights(), count, step.rng);
  return step.workspace.select(origin, ancestors).setWeights(origin.logZ(step.particles));
}
