import { checkBetween, checkKeys, checkInteger, checkLogDensity } from '../../errors/checks';
import { SmcError, attempt } from '../../errors/smc-error';
import { readProbabilities, readTransitions } from '../../numeric/matrix/read';
import { type CheckedAngles, checkObservedAngles } from '../angles';
import {
  atStep,
  COMPLETE,
  isConstant,
  readObservation,
  type System,
  SYSTEM_FIELDS,
  type SystemReader,
} from '../linear-model';
import type { SwitchingModel, Hypothesis, HypothesisModel } from './model';
import { checkList, choiceOf, type RegimeSource, MAX_REGIMES } from './regimes';

export function fixedRegimes(
  model: SwitchingModel<never>,
  reader: SystemReader,
  angles: CheckedAngles,
): RegimeSource {
  const { regimes, regimeTransition, initial } = model;
  checkList("The model's regimes", regimes, 'a function, or an array');
  const count = regimes.length;
  const systems = Array.from(regimes, (regime, r) => {
    checkKeys(`regimes[${r}]`, regime, [...SYSTEM_FIELDS, 'probability'], 'INVALID_MODEL');
    if (regimeTransition === undefined)
      checkBetween(
        `regimes[${r}].probability`,
        regime.probability ?? (count === 1 ? 1 : undefined),
        0,
        1,
        'INVALID_MODEL',
      );
    else if (regime.probability !== undefined)
      throw new SmcError('INVALID_MODEL', `Give regimes[${r}].probability or regimeTransition, not both.`);
    return reader.prepare(`regimes[${r}].`, regime);
  });
  const probabilitiesOf = (name: string, given: unknown): Float64Array =>
    readProbabilities(name, given, count, 'INVALID_MODEL');

  if (regimes.every(isConstant))
    commonSize(
      systems.map((systemAt) => systemAt(1, undefined, COMPLETE)),
      angles,
    );

  let logWeights: (number | Float64Array)[];
  let atStart: unknown = initial.regimeProbabilities;
  if (regimeTransition === undefined) {
    const probabilities = probabilitiesOf(
      "The regimes' probabilities",
      regimes.map(({ probability = 1 }) => probability),
    );
    logWeights = Array.from(probabilities, Math.log);
    atStart ??= probabilities;
  } else {
    const matrix = readTransitions('regimeTransition', regimeTransition, count, 'INVALID_MODEL');
    logWeights = regimes.map((_, to) =>
      Float64Array.from(regimes, (_, from) => Math.log(matrix[from * count + to])),
    );
  }

  return {
    count,
    initialProbabilities: probabilitiesOf('initial.regimeProbabilities', atStart),
    plan(t, { observation, input }) {
      const now = systems.map((systemAt) => systemAt(t, input, observation));
      const size = observation === undefined ? 0 : atStep(t, () => commonSize(now, angles));
      const values = readObservation(observation, size, t);
      const choices = now.map((system, r) => choiceOf(system, values, values?.length ?? 0, r, logWeights[r]));
      return { choices, count, isMissing: values === undefined };
    },
  };
}

/** The number of components that every regime observes. */
function commonSize(systems: readonly System[], angles: CheckedAngles): number {
  const size = systems[0].observationOffset.length;
  checkObservedAngles(angles, size);
  const odd = systems.findIndex((system) => system.observationOffset.length !== size);
  if (odd < 0) return size;
  throw new SmcError(
    'INVALID_MODEL',
    `regimes[${odd}].observation must have as many rows as that of regimes[0], ${size}.`,
  );
}

const HYPOTHESIS_KEYS = [...SYSTEM_FIELDS, 'logWeight', 'observed', 'indicator'];

export function changingRegimes(
  model: HypothesisModel<unknown, unknown>,
  reader: SystemReader,
  angles: CheckedAngles,
): RegimeSource {
  const { regimeProbabilities = 1 } = model.initial;
  return {
    initialProbabilities: readProbabilities(
      'initial.regimeProbabilities',
      regimeProbabilities,
      undefined,
      'INVALID_MODEL',
    ),
    plan(t, { observation, input }, previousCount) {
      const hypotheses = attempt('regimes', () => model.regimes(observation, t, input), t);
      return atStep(t, () => {
        checkList('What regimes returns', hypotheses, 'an array');
        let size = 0;
        let count = 0;
        let system: System | undefined;
        const read = [...hypotheses].map((hypothesis, r) => {
          const name = `regimes[${r}]`;
          checkKeys(name, hypothesis, HYPOTHESIS_KEYS, 'INVALID_MODEL');
          const { observed = observation, indicator = r } = hypothesis;
          const seen = observation === undefined ? undefined : observed;
          if (system === undefined || reader.hasStandIns || !isSameSystem(hypothesis, hypotheses[r - 1]))
            system = reader.read(`${name}.`, hypothesis, t, input, seen);
          const values = readObservation(seen, system.observationOffset.length, t, `${name}.observed`);
          if (values) checkObservedAngles(angles, values.length);
          size = Math.max(size, values?.length ?? 0);
          count = Math.max(
            count,
            1 + checkInteger(`${name}.indicator`, indicator, 0, MAX_REGIMES - 1, 'INVALID_MODEL'),
          );
          return { system, values, indicator, logWeight: readLogWeight(name, hypothesis, previousCount, t) };
        });
        const choices = read.map(({ system, values, indicator, logWeight }) =>
          choiceOf(system, values, size, indicator, logWeight),
        );
        return { choices, count, isMissing: observation === undefined };
      });
    },
  };
}

/** Hypotheses usually share their matrices, which then need reading only once. */
function isSameSystem(first: Hypothesis<unknown>, second: Hypothesis<unknown>): boolean {
  return (
    first.transition === second.transition &&
    first.transitionCovariance === second.transitionCovariance &&
    first.transitionOffset === second.transitionOffset &&
    first.observation === second.observation &&
    first.observationCovariance === second.observationCovariance &&
    first.observationOffset === second.observationOffset
  );
}

/** A function is asked about every indicator of the last step, as rejection control may regrow a particle with any. */
function readLogWeight(
  name: string,
  { logWeight }: Hypothesis<unknown>,
  previousCount: number,
  t: number,
): number | Float64Array {
  const label = `${name}.logWeight`;
  if (typeof logWeight !== 'function') return checkLogDensity(label, logWeight);
  return new Float64Array(previousCount).map((_, previous) =>
    checkLogDensity(
      label,
      attempt(label, () => logWeight(previous), t),
    ),
  );
}
