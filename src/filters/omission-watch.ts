import type { Population } from '../engine/population';
import type { Step } from '../engine/step';
import { hasCode, type SmcWarning } from '../errors/warning';
import { keyFromText } from '../random/keys';
import { Stream } from '../random/stream';
import { isBatch, type Shape } from '../shape/shape';
import { nameOfPath, type Path, valueAt } from '../weights/state-paths';
import type { Datum } from './block-model';
import type { FilterProgram } from './filter-program';
import { omittedPaths, type StepLaw } from './omitted-paths';
import { singleForms } from './single-form';
import type { AnySingleModel, AnyStateSpaceModel } from './state-space-model';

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

  function fieldsAt({ number: t, population, input: { input } }: Step<Plan, Datum>): string[] {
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
