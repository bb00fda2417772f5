import { type SmcWarning, warning } from '../../diagnostics/warning';
import { asResult, withLazyMember } from '../../engine/runs/result';
import { checkRoom } from '../../errors/room';
import { rolesOf } from '../../shape/free-scale';
import { weightedMean } from '../../weights/moments';
import { Sample } from '../../weights/sample';
import type { States } from '../../weights/statistics';
import { summaryRows } from '../../weights/summary';
import type { Estimate, SummaryRow, WeightedSample } from '../../weights/weighted-sample';
import type { ParameterPrior } from '../parameter-prior';
import { chainEstimate, type ChainMixing, summarizeChains, disagreement, MOST_R_HAT } from './diagnostics';
import type { ChainHistory, ChainTrace } from './trace';
import type { ChainSample, ChainResult, ChainRow } from './types';

/** The equally weighted draws of chains, one chain after another. */
export class ChainDraws<State> extends Sample<State> implements ChainSample<State> {
  constructor(
    states: States<State>,
    size: number,
    readonly chains: number,
  ) {
    super(states, new Float64Array(size), { known: false, reason: 'the values are not independent' });
  }

  override estimate(statistic?: unknown): Estimate {
    const values = this.scalars(statistic);
    return chainEstimate(weightedMean(values, this.normalized()), values, this.chains);
  }

  override summary(interval?: number): (SummaryRow & ChainMixing)[] {
    return summaryRows(this.states, this.normalized(), interval, (values) => {
      const { ess, bulkEss, tailEss, rHat } = summarizeChains(values, this.chains);
      return { ess, bulkEss, tailEss, rHat };
    });
  }

  override map<Mapped>(transform: (state: State) => Mapped): WeightedSample<Mapped> {
    return new ChainDraws((super.map(transform) as Sample<Mapped>).states, this.size, this.chains);
  }

  override toString(): string {
    return this.describe(
      `${this.chains} ${this.chains === 1 ? 'chain' : 'chains'} of ${this.size / this.chains} draws`,
    );
  }

  protected override labelsAt(index: number): Record<string, number> {
    const iterations = this.size / this.chains;
    return { chain: Math.floor(index / iterations) + 1, iteration: (index % iterations) + 1 };
  }

  protected override weighting(): object {
    return { chains: this.chains };
  }
}

/** How many Markov chains a sample holds, if it is of chains. */
export function chainsIn(sample: WeightedSample<unknown>): number | undefined {
  return (sample as Partial<ChainDraws<unknown>>).chains;
}

const LEAST_ESS = 100;
const LEAST_ACCEPTANCE = 0.05;

/** `at` gives the draws of one chain after another. */
export function chainSample<Value>(
  at: (index: number) => Value,
  size: number,
  chains: number,
): ChainSample<Value> {
  return new ChainDraws({ at }, size, chains);
}

/** `copies` is the number of such lists that are wanted. */
function listOf<Entry>(length: number, at: (index: number) => Entry, things: string, copies = 1): Entry[] {
  const advice = "Use fewer iterations, or read the result's sample, which needs no such list.";
  checkRoom(copies * length, { like: at(0), depth: Infinity }, things, advice);
  return Array.from({ length }, (_, index) => at(index));
}

export function chainResult(
  { shape }: ParameterPrior,
  traces: readonly ChainTrace[],
  rowsSoFar: ChainHistory,
  { burnIn, iterations, seed }: { burnIn: number; iterations: number; seed: number | string },
): ChainResult<unknown> {
  const size = traces.length * iterations;
  const drawOf = (trace: ChainTrace, index: number): unknown =>
    shape.stateOf(trace.numbersAt(burnIn + index));
  const values = new Float64Array(size);
  const roles = rolesOf(shape.scale);
  const summaries = shape.names.flatMap((name, c) => {
    // A fixed number would look like a chain that is stuck.
    if (roles[c] === 'fixed' && shape.scale.dimension > 0) return [];
    traces.forEach((trace, chain) => {
      for (let i = 0; i < iterations; i++) values[chain * iterations + i] = trace.numberAt(burnIn + i, c);
    });
    return [[name, summarizeChains(values, traces.length)] as const];
  });
  const acceptanceRate = rowsSoFar.keptMean('acceptanceRate');
  const warnings: SmcWarning[] = [];
  const [worst, { rHat }] = summaries.reduce((a, b) => (b[1].rHat > a[1].rHat ? b : a));
  const [slowest, ess] = summaries
    .flatMap(([name, { ess, bulkEss, tailEss }]) => [
      [name, Math.min(ess, bulkEss)] as const,
      [`the tails of ${name}`, tailEss] as const,
    ])
    .reduce((a, b) => (b[1] < a[1] ? b : a));
  if (rHat > MOST_R_HAT) warnings.push(disagreement(worst, rHat));
  if (ess < LEAST_ESS) {
    const message = `The chains are worth only about ${Math.round(ess)} independent draws of ${slowest}, so estimates are imprecise. Use more iterations.`;
    warnings.push(warning('TOO_FEW_DRAWS', message));
  }
  if (acceptanceRate < LEAST_ACCEPTANCE) {
    const message =
      `Only ${(100 * acceptanceRate).toFixed(1)}% of proposals were accepted, so the chains seldom moved. Try a longer burnIn. In pmmh, ` +
      "use enough particles to bring the standard deviation of the filter's logZ down to about 1.5.";
    warnings.push(warning('LOW_ACCEPTANCE', message));
  }
  const sample = chainSample(
    (index) => drawOf(traces[Math.floor(index / iterations)], index % iterations),
    size,
    traces.length,
  );
  const chains = (): unknown[][] =>
    traces.map((trace) => listOf(iterations, (index) => drawOf(trace, index), 'draws', traces.length));
  const history = (): ChainRow[] =>
    listOf(rowsSoFar.length, (index) => rowsSoFar.at(index), 'steps of history');
  const draws = Object.assign(withLazyMember({ sample }, 'chains', chains), { acceptanceRate });
  return asResult(Object.assign(withLazyMember(draws, 'history', history), { seed, warnings }));
}
