import { asResult, withLazyMember } from '../engine/result';
import { checkRoom } from '../errors/room';
import { type SmcWarning, warning } from '../errors/warning';
import { disagreement, MOST_R_HAT, summarizeChains } from './chain-diagnostics';
import { ChainDraws } from './chain-sample';
import type { ChainHistory, ChainTrace } from './chain-trace';
import type { ChainResult, ChainRow, ChainSample } from './chain-types';
import type { ParameterPrior } from './parameter-prior';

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
  const summaries = shape.names.map((name, c) => {
    traces.forEach((trace, chain) => {
      for (let i = 0; i < iterations; i++) values[chain * iterations + i] = trace.numberAt(burnIn + i, c);
    });
    return [name, summarizeChains(values, traces.length)] as const;
  });
  const acceptanceRate = rowsSoFar.keptMean('acceptanceRate');
  const warnings: SmcWarning[] = [];
  const [worst, { rHat }] = summaries.reduce((a, b) => (b[1].rHat > a[1].rHat ? b : a));
  const [slowest, { ess }] = summaries.reduce((a, b) => (b[1].ess < a[1].ess ? b : a));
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
