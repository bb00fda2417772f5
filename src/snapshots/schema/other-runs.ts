// The runs that have no engine: the Kalman filter, and the chains of particle MCMC.
import type { CapturedKalman } from '../../kalman/linear/kalman-filter';
import type { NoiseFit } from '../../kalman/linear/noise-fit';
import { type PackedSteps, type PastStep, PastSteps } from '../../kalman/linear/past-steps';
import type { Belief } from '../../kalman/linear/square-root-step';
import type { AdaptiveWalk } from '../../learning/pmmh/adaptive-walk';
import type { CapturedChains } from '../../learning/chains/run';
import { ChainHistory, ChainTrace } from '../../learning/chains/trace';
import type { ChainRow } from '../../learning/chains/types';
import type { GibbsPosition } from '../../learning/gibbs/iteration';
import type { CapturedSearches } from '../../learning/iterated/iterated-filtering';
import type { Point } from '../../learning/parameter-prior';
import type { PmmhPosition } from '../../learning/pmmh/pmmh';
import { notes } from './engine-run';
import { boolean, doubles, type Schema, list, maybe, number, record, text, userValue } from './combinators';
import { system } from './plans';

const belief = record<Belief>({ t: number, logZ: number, mean: list(number), root: list(number) });

/** A schema whose field `name` an earlier release did not write. `adapt` opens what that wrote instead. */
function orEarlier<Live, Earlier>(
  name: string,
  schema: Schema<Live>,
  earlier: Schema<Earlier>,
  adapt: (opened: Earlier) => Live,
): Schema<Live> {
  return {
    save: schema.save,
    open: (stored, conversion) =>
      name in Object(stored) ? schema.open(stored, conversion) : adapt(earlier.open(stored, conversion)),
  };
}

type ListedStep = Omit<PastStep, 'after'>;

export const kalmanSchema = orEarlier(
  'past',
  record<CapturedKalman>({
    belief,
    notes,
    fit: maybe(record<NoiseFit>({ steps: number, evidence: list(number) })),
    past: record<PackedSteps>({ places: doubles, pool: doubles }),
  }),
  record<Omit<CapturedKalman, 'past' | 'fit'> & { steps: ListedStep[] }>({
    belief,
    notes,
    steps: list(record<ListedStep>({ before: belief, system, values: maybe(list(number)) })),
  }),
  ({ steps, ...now }) => {
    const past = new PastSteps();
    steps.forEach((step, index) => past.push({ ...step, after: steps[index + 1]?.before ?? now.belief }));
    return { ...now, past: past.packed };
  },
);

export const point = record<Point>({ numbers: doubles, logPrior: number });

type Chain<At> = CapturedChains<At>['chains'][number];
type History = CapturedChains['history'];

const chainHistory = orEarlier(
  'fields',
  record<History>({ fields: list(text) as Schema<readonly string[]>, values: doubles }),
  list(userValue<ChainRow>()),
  (rows) => {
    const history = new ChainHistory(0);
    for (const { t, burnIn, ...means } of rows) history.push(means);
    return { fields: history.fields, values: history.values.view() };
  },
);

function chainsSchema<At>(position: Schema<At>): Schema<CapturedChains<At>> {
  const kept = list(userValue());
  const chain = orEarlier(
    'trace',
    record<Chain<At>>({ position, trace: doubles, kept }),
    record<Omit<Chain<At>, 'trace'> & { visited: Point[] }>({ position, visited: list(point), kept }),
    ({ visited, ...rest }) => {
      const trace = new ChainTrace(visited[0].numbers.length);
      visited.forEach((one, index) => trace.push(one, one !== visited[index - 1]));
      return { ...rest, trace: trace.entries.view() };
    },
  );
  return record<CapturedChains<At>>({ seed: userValue(), chains: list(chain), history: chainHistory });
}

const proposal = record<AdaptiveWalk>({
  root: doubles,
  scale: number,
  mean: maybe(doubles),
  nextFit: number,
});

export const pmmhSchema = chainsSchema(
  record<PmmhPosition>({ point, logZ: number, proposal, isBiased: boolean, path: maybe(userValue()) }),
);
export const searchesSchema = record<CapturedSearches>({
  seed: userValue(),
  swarms: list(doubles),
  trace: doubles,
});
export const particleGibbsSchema = chainsSchema(
  record<GibbsPosition>({ point, path: userValue(), steps: doubles }),
);
