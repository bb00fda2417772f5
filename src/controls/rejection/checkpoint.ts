import type { Population } from '../../engine/particles/population';
import type { Step } from '../../engine/step';
import { SmcError } from '../../errors/smc-error';
import { type Attempts, passCheckpoint, raisedLogWeight } from './regrowth';

/** One check-point of a rejection control. Log-weights here are on the scale of a single attempt. */
interface Checkpoint {
  readonly logThreshold: number;
  /** Added to the population's log-weights to put them on that scale. */
  readonly logScale: number;
  /** How many attempts the present population is the outcome of. */
  readonly earlierAttempts: number;
  readonly maxAttempts: number;
  /** What to try if that is not enough. */
  readonly advice: string;
  attempt(count: number): Attempts | undefined;
}

interface CheckpointOutcome {
  /** The number of attempts up to the last one that was kept. */
  readonly attempts: number;
  /** What the total weight was divided by, to estimate Z. */
  readonly divisor: number;
}

const MIN_BATCH = 16;

/**
 * Rejects light particles, and refills the population from new attempts. If there is no live particle, and
 * no attempt gives one, the population has died out for good.
 *
 * Attempts go on until one more has passed than is needed. That one is thrown away, and Z is the total
 * weight over the number of attempts before it: dividing by those up to the last one kept would
 * overstate Z, by about 1 / particles.
 */
export function enforceCheckpoint(step: Step, checkpoint: Checkpoint): CheckpointOutcome {
  const { logThreshold, logScale, earlierAttempts, maxAttempts } = checkpoint;
  const { workspace, particles, population: old } = step;
  const survivors = passCheckpoint(old, logThreshold - logScale, step.rng);
  const size = Math.max(particles, survivors.length);
  const population = workspace.acquire(size);
  const logWeights = new Float64Array(size);
  let filled = 0;
  const admit = (source: Population, passed: Int32Array, scale: number): void => {
    workspace.place(source, passed, population, filled);
    for (const particle of passed)
      logWeights[filled++] = raisedLogWeight(source, particle, logThreshold - scale) + scale;
  };
  admit(old, survivors, logScale);

  let started = 0,
    lastKept = 0,
    beforeSpare = -1;
  let hasSeenLife = !old.isExtinct;
  while (beforeSpare < 0) {
    if (started >= maxAttempts) {
      if (hasSeenLife) throw tooManyAttempts(step, checkpoint, filled, size);
      step.isBeyondRevival = true;
      return { attempts: earlierAttempts, divisor: earlierAttempts };
    }
    const rate = (filled + 1) / (earlierAttempts + started + 1);
    const wanted = Math.ceil((1.1 * (size + 1 - filled)) / rate);
    const count = Math.min(Math.max(wanted, MIN_BATCH), Math.max(particles, 1024), maxAttempts - started);
    const batch = checkpoint.attempt(count);
    if (batch !== undefined) {
      hasSeenLife ||= !batch.population.isExtinct;
      const passed = passCheckpoint(batch.population, logThreshold, step.rng);
      const needed = Math.min(size - filled, passed.length);
      admit(batch.population, passed.subarray(0, needed), 0);
      if (needed > 0) lastKept = started + batch.numbers[passed[needed - 1]] + 1;
      if (passed.length > needed) beforeSpare = started + batch.numbers[passed[needed]];
      workspace.release(batch.population);
    }
    started += count;
  }

  const divisor = earlierAttempts + beforeSpare;
  const controlAttempts = old.size + lastKept;
  step.replace(population.setWeights(Math.log(particles / divisor), logWeights), survivors);
  step.report({ controlAttempts, controlAcceptanceRate: size / controlAttempts });
  return { attempts: earlierAttempts + lastKept, divisor };
}

function tooManyAttempts(
  { t }: Step,
  { maxAttempts, advice }: Checkpoint,
  filled: number,
  size: number,
): SmcError {
  const message =
    filled < size
      ? `After ${maxAttempts} attempts, only ${filled} of ${size} particles had passed the check-point before step ${t + 1}. ${advice}`
      : `After ${maxAttempts} attempts, all ${size} particles had passed the check-point before step ${t + 1}. The estimate of Z needs one more to pass, and none did. ${advice}`;
  return new SmcError('LIMIT_REACHED', message, { t: t + 1 });
}
