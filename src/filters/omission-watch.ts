import { hasCode, type SmcWarning } from '../diagnostics/warning';
import type { Population } from '../engine/particles/population';
import type { Step } from '../engine/step';
import { Tally } from '../numeric/tally';
import { keyFromText } from '../random/keys';
import type { Rng } from '../random/rng';
import { Stream } from '../random/stream';
import { copyData } from '../shape/copy-data';
import { asGiven } from '../shape/kept-data';
import { isBatch, type Shape } from '../shape/shape';
import { type Path, pathsIn, valueAt, nameOfPath } from '../weights/state-paths';
import type { FilterProgram } from './filter-program';
import type { Datum } from './forms/block-model';
import { singleForms } from './forms/batch-form';
import type { AnySingleModel, AnyStateSpaceModel } from './state-space-model';

/** A draw of the transition, with its log-density as a function of the new state. */
export interface Transition {
  readonly state: unknown;
  logDensity(state: unknown): number;
}

/** The numbers that differ between these draws, but that can be swapped with no change in logTransition. */
export function ignoredPaths(transitions: readonly Transition[]): Path[] {
  return pathsIn(transitions[0].state).filter((path) => {
    let swaps = 0;
    const isIgnored = transitions.every(({ state, logDensity }, k) => {
      const other = valueAt(transitions[(k + 1) % transitions.length].state, path);
      // A bare number is the whole state.
      if (path.length === 0 || other === undefined || other === valueAt(state, path)) return true;
      const altered = copyData(state);
      const holder = valueAt(altered, path.slice(0, -1)) as Record<string | number, unknown>;
      // Some instances of classes cannot be copied.
      if (holder === valueAt(state, path.slice(0, -1))) return true;
      holder[path[path.length - 1]] = other;
      swaps++;
      try {
        return logDensity(altered) === logDensity(state);
      } catch {
        return false;
      }
    });
    return isIgnored && swaps > 0;
  });
}

// Finds the parts of a state that depend on the previous state, but that logTransition leaves out.

/** One step of a model. */
interface StepLaw {
  draw(previous: unknown): unknown;
  logDensity(state: unknown, previous: unknown): number;
}

/** Two previous states, and for each ignored number the typical value of the children of each. */
interface Pair {
  readonly parents: readonly [unknown, unknown];
  readonly centres: readonly [number[], number[]];
  readonly promise: number;
}

const PILOT_DRAWS = 3;
const PAIRS = 4;
const FIRST_DRAWS = 64;
const ROUNDS = 6;
/** A bound on the chance that one look at one number of a correct model finds fault. */
const FALSE_ALARM_RATE = 1e-10;

/** The chance, by logTransition, that a child is of the first of two parents. */
function chanceOfFirst(first: number, second: number): number {
  return 1 / (1 + Math.exp(second - first));
}

/** The pairs whose children logTransition confuses most, and the ignored numbers tell apart best. */
function choosePairs(law: StepLaw, parents: readonly unknown[], paths: readonly Path[]): Pair[] {
  const offspring = parents.map((parent) => {
    const children = Array.from({ length: PILOT_DRAWS }, () => law.draw(parent));
    const values = paths.map((path) =>
      children.map((child) => valueAt(child, path) as number).sort((a, b) => a - b),
    );
    return {
      centres: values.map((sorted) => sorted[PILOT_DRAWS >> 1]),
      ranges: values.map((sorted) => sorted[PILOT_DRAWS - 1] - sorted[0]),
      logDensities: parents.map((other) => law.logDensity(children[0], other)),
    };
  });
  const noise = paths.map(
    (_, c) => offspring.reduce((sum, { ranges }) => sum + ranges[c], 0) / parents.length,
  );
  const doubt = (own: number, other: number): number => {
    const chance = chanceOfFirst(offspring[own].logDensities[own], offspring[own].logDensities[other]);
    return chance * (1 - chance);
  };
  const pairs: Pair[] = [];
  for (let a = 0; a < parents.length; a++) {
    for (let b = 0; b < a; b++) {
      const centres = [offspring[a].centres, offspring[b].centres] as const;
      const separation = noise.reduce((best, range, c) => {
        const gap = Math.abs(centres[0][c] - centres[1][c]);
        return Math.max(best, gap / (gap + range) || 0);
      }, 0);
      const promise = separation ** 2 * Math.sqrt(doubt(a, b) * doubt(b, a));
      if (promise > 0) pairs.push({ parents: [parents[a], parents[b]], centres, promise });
    }
  }
  return pairs.sort((a, b) => b.promise - a.promise).slice(0, PAIRS);
}

/**
 * To ignore a number is harmless if it follows from the rest of the same state, or is drawn without regard to the
 * parent. In both cases it says nothing more about who the parent was. So a coin picks one of two parents, and
 * a number is at fault if it predicts the coin better than logTransition does.
 */
function tellingPaths(law: StepLaw, pairs: readonly Pair[], paths: readonly Path[], rng: Rng): Path[] {
  const tallies = paths.map(() => new Tally());
  for (let round = 0, made = 0; round < ROUNDS; round++) {
    for (; made < FIRST_DRAWS << round; made++) {
      const { parents, centres } = pairs[made % pairs.length];
      const isFirst = rng.uniform() < 0.5;
      const child = law.draw(parents[isFirst ? 0 : 1]);
      const chance = chanceOfFirst(law.logDensity(child, parents[0]), law.logDensity(child, parents[1]));
      if (!(chance > 0 && chance < 1)) continue;
      paths.forEach((path, c) => {
        const [first, second] = [centres[0][c], centres[1][c]];
        const side = Math.sign(((valueAt(child, path) as number) - (first + second) / 2) * (first - second));
        tallies[c].add(side || 0, Number(isFirst) - chance, chance * (1 - chance));
      });
    }
    const telling = paths.filter((_, c) => tallies[c].pValue < FALSE_ALARM_RATE);
    // More draws are worth their cost only while the evidence grows.
    if (telling.length > 0 || tallies.every(({ pValue }) => pValue > 2 ** -round)) return telling;
  }
  return [];
}

/** The numbers that would make it wrong to pair a state with another of these parents. */
function omittedPaths(law: StepLaw, parents: readonly unknown[], rng: Rng): Path[] {
  const ignored = ignoredPaths(
    parents.map((parent) => ({
      state: law.draw(parent),
      logDensity: (state) => law.logDensity(state, parent),
    })),
  );
  const pairs = ignored.length > 0 ? choosePairs(law, parents, ignored) : [];
  return pairs.length > 0 ? tellingPaths(law, pairs, ignored, rng) : [];
}

const PARENTS = 12;
const MOST_NAMED = 5;

/** The usual way out, for algorithms that pair a state with other particles' parents. */
export const USE_ANCESTRAL_PATHS = 'Use pathSmoother or fixedLagSmoother, which need no logTransition.';

/** A few living states, from all over the population. */
function someStates(shape: Shape, population: Population): unknown[] {
  const { logWeights, size } = population;
  const states: unknown[] = [];
  const stride = Math.max(1, size / PARENTS);
  for (let i = 0; i < size; i++)
    if (i >= states.length * stride && logWeights[i] > -Infinity) states.push(shape.read(population, i));
  return states;
}

/**
 * The same program, but it warns if logTransition leaves out a part of the state that depends on the previous one.
 * It looks at steps 1, 2, 4, 8 and so on, with random numbers of its own. `matters` says which fields count.
 */
export function watchingForOmissions<Plan extends Datum>(
  program: FilterProgram<Plan>,
  model: AnyStateSpaceModel,
  advice: string,
  matters: (path: Path, isWhole: boolean) => boolean = () => true,
): FilterProgram<Plan> {
  let stream: Stream | undefined;

  function fieldsAt({ number: t, population, input: datum }: Step<Plan, Datum>): string[] {
    const input = asGiven(datum.input);
    const parents = someStates(program.shape, population);
    if (parents.length < 2 || parents.every((parent) => typeof parent === 'number')) return [];
    const single = (isBatch(model) ? singleForms(model.columns)(model) : model) as AnySingleModel;
    const rng = (stream ??= new Stream(0, keyFromText('omissions'))).jump(t, 0, 0);
    const law: StepLaw = {
      draw: (previous) => single.transition(single.clone ? single.clone(previous) : previous, t, rng, input),
      logDensity: (state, previous) => single.logTransition?.(state, previous, t, input) as number,
    };
    try {
      const isWhole = (path: Path): boolean =>
        parents.every((parent) => Number.isInteger(valueAt(parent, path)));
      return omittedPaths(law, parents, rng)
        .filter((path) => matters(path, isWhole(path)))
        .map(nameOfPath);
    } catch {
      // A check must not end a run. If the model throws in the step itself, that reports it.
      return [];
    }
  }

  return {
    ...program,
    plan(step) {
      const isPowerOfTwo = (step.number & (step.number - 1)) === 0;
      const fields =
        isPowerOfTwo && !step.notes.some(({ warning }) => isOmission(warning)) ? fieldsAt(step) : [];
      if (fields.length > 0) {
        const named =
          fields.slice(0, MOST_NAMED).join(', ') + (fields.length > MOST_NAMED ? ' and others' : '');
        const message =
          `logTransition ignores ${named}, though this part of the state depends on the previous state. ` +
          `So ${program.name} joins states that cannot follow one another, and its answers are wrong. ${advice}`;
        step.warn('DENSITY_MISMATCH', message);
      }
      return program.plan(step);
    },
  };
}

export const isOmission = (own: SmcWarning): boolean => hasCode(own, 'DENSITY_MISMATCH');
