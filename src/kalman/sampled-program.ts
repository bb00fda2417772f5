import type { Block } from '../engine/block';
import { checkFinite, show } from '../errors/checks';
import { messageOf } from '../errors/smc-error';
import type { Rng } from '../random/rng';
import { Stream } from '../random/stream';
import { AdjustedField } from './adjusted-field';
import { advanceBlock } from './column-step';
import { checkSize, type MixtureShape } from './mixture-shape';
import type { AdjustableSystem, SampledIndicatorModel } from './mixture-model';
import { ageIndicators, mixtureBasics, type MixtureProgram, type Start, startBlock } from './mixture-program';
import { type Candidate, RegimeScores } from './regime-scores';
import { type Field, readObservation, type System, SYSTEM_FIELDS, type SystemAt } from './system';

export interface SampledPlan {
  readonly system: System;
  readonly values: readonly number[];
  readonly input: unknown;
  readonly isMissing: boolean;
}

/** A ticket is a uniform draw that names a stream, so that a particle's own draws can be made again. */
export function ticketStreams(): (ticket: number) => Rng {
  const stream = Stream.fromSeed('tickets');
  return (ticket) => stream.jump(Math.floor(ticket * 2 ** 52), 0, 0);
}

/** The mixture Kalman filter with indicators drawn from their prior, and weighed by the predictive density (Chen and Liu, 2000). */
export function sampledProgram(
  shape: MixtureShape,
  start: Start,
  model: SampledIndicatorModel<unknown>,
  systemAt: SystemAt,
): MixtureProgram<SampledPlan> {
  const { indicator: first = 0 } = model.initial;
  if (typeof first !== 'function') checkFinite('initial.indicator', first, 'INVALID_MODEL');
  const streamOf = shape.ticketAt < 0 ? undefined : ticketStreams();
  const regimes = new RegimeScores(shape);
  return {
    ...mixtureBasics<SampledPlan>(shape),
    variant: 'sampled indicators',
    initial(block, rng) {
      startBlock(shape, block, start, 1);
      for (let i = 0; i < block.size; i++) {
        block.enter('initial.indicator', i);
        block.columns[shape.indicatorsAt][i] = checked(
          block,
          typeof first === 'function' ? first(rng) : first,
        );
      }
    },
    plan({ number: t, input: { observation, input } }) {
      const system = systemAt(t, input);
      checkSize('an observation', system.observationOffset.length);
      const values = readObservation(observation, system.observationOffset.length, t);
      return { system, values: values ?? [], input, isMissing: values === undefined };
    },
    keepsWeights: ({ isMissing }) => isMissing,
    extend(block, { system, values, input, isMissing }, rng, logWeights, tally) {
      const p = system.observationOffset.length;
      const fields = SYSTEM_FIELDS.map(
        (name) =>
          new AdjustedField(name, system[name], name.startsWith('transition') ? shape.size : p, block.size),
      );
      const shown = {} as Record<Field, unknown>;
      const indicators = ageIndicators(shape, block, 1);
      for (let i = 0; i < block.size; i++) {
        for (const field of fields) shown[field.name] = field.fresh();
        const own = streamOf?.((block.columns[shape.ticketAt][i] = rng.uniform())) ?? rng;
        block.enter('sampleIndicator', i);
        indicators[i] = checked(
          block,
          model.sampleIndicator(shown as AdjustableSystem, indicators[i], block.t, own, input),
        );
        try {
          for (const field of fields) field.collect(shown[field.name], i);
        } catch (thrown) {
          block.fail('INVALID_MODEL', 'left an invalid system', messageOf(thrown));
        }
      }
      const stray = Object.keys(shown).find((key) => !(key in system));
      if (stray !== undefined)
        block.fail('INVALID_MODEL', `set system.${stray}`, `A system has ${SYSTEM_FIELDS.join(', ')}.`, -1);

      block.enter('mixtureKalmanFilter');
      const observed = observedPart(fields, values);
      if (!isMissing) {
        regimes.computeLogs(block, [observed]);
        logWeights.set(regimes.scores.subarray(0, block.size));
      }
      if (advanceBlock(shape, block, observed.system, observed.target)) tally[0]++;
    },
  };
}

function checked(block: Block, indicator: number): number {
  if (Number.isFinite(indicator)) return indicator;
  return block.refuse(indicator, `gave ${show(indicator)}`, 'It must return the indicator, a finite number.');
}

/** The particles' systems, without the components that are missing. */
function observedPart(fields: readonly AdjustedField[], values: readonly number[]): Candidate {
  const all = Object.fromEntries(fields.map(({ name, terms }) => [name, terms])) as Record<
    Field,
    AdjustedField['terms']
  >;
  const present = [...values.keys()].filter((k) => !Number.isNaN(values[k]));
  const n = all.transitionOffset.length;
  const system = {
    ...all,
    observation: present.flatMap((k) => all.observation.slice(k * n, (k + 1) * n)),
    observationCovariance: present.flatMap((k) =>
      present.map((j) => all.observationCovariance[k * values.length + j]),
    ),
  };
  const target = present.map((k) => {
    const offset = all.observationOffset[k];
    return typeof offset === 'number' ? values[k] - offset : offset.map((own) => values[k] - own);
  });
  return { system, target, present: present.length, logWeight: 0 };
}
