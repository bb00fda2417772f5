import { exclusionWarnings } from '../../diagnostics/notes';
import type { Bare } from '../../engine/runs/result';
import {
  checkingBeforeFinish,
  goesToTheEnd,
  type Internals,
  type Run,
  runOf,
  tellOfStep,
  throwIfAborted,
} from '../../engine/runs/run';
import { checkInteger } from '../../errors/checks';
import type { SettingsOf } from '../../errors/options';
import { firstInRange } from '../../errors/overflow';
import { checkRoom } from '../../errors/room';
import { SmcError } from '../../errors/smc-error';
import { keyFromText } from '../../random/keys';
import type { Rng } from '../../random/rng';
import { Stream } from '../../random/stream';
import type { ParameterPrior, Point } from '../parameter-prior';
import { readSeries, type Series } from '../series-data';
import { chainResult } from './result';
import { ChainHistory, ChainTrace } from './trace';
import type { chainOptions, ChainResult, ChainRow } from './types';

const MAX_DRAWS = 10_000_000;
const MAX_STARTS = 100;

type GivenSettings = SettingsOf<typeof chainOptions<unknown, unknown>>;

export interface ChainSettings extends GivenSettings {
  readonly burnIn: number;
  readonly series: Series;
}

/** Checks the options that limit one another, and reads the data. */
export function chainSettings(observations: ArrayLike<unknown>, settings: GivenSettings): ChainSettings {
  const room = Math.floor(MAX_DRAWS / settings.chains);
  const iterations = checkInteger('iterations', settings.iterations, 4, room);
  const { burnIn = Math.min(Math.ceil(iterations / 2), room - iterations) } = settings;
  checkInteger('burnIn', burnIn, 0, room - iterations);
  return { ...settings, burnIn, series: readSeries(observations, settings.inputs) };
}

/** Where a chain is, as plain data that never changes. */
interface Position {
  readonly point: Point;
}

/** What an algorithm adds to make chains. */
export interface ChainAlgorithm<At extends Position, Result> {
  readonly name: 'pmmh' | 'particleGibbs';
  /** Undefined if the filter dies out there. */
  start(point: Point, rng: Rng): At | undefined;
  /** During the burn-in, `visited` holds the chain's earlier points, to adapt from. */
  step(
    from: At,
    rng: Rng,
    visited: readonly Point[] | undefined,
  ): { position: At; fields: Record<string, number> };
  /** Whether what `keep` gives is a path. */
  readonly keepsPaths: boolean;
  /** What to keep of a position after the burn-in, beside its point. */
  keep?(position: At): unknown;
  /** It adds to `result` in place, since a spread would make the lists that are otherwise made only if they are read. */
  conclude(result: ChainResult<unknown>, kept: readonly unknown[], history: ChainHistory): Bare<Result>;
}

interface Chain<At> {
  position: At;
  readonly trace: ChainTrace;
  readonly kept: unknown[];
}

export interface CapturedChains<At = unknown> {
  readonly seed: number | string;
  /** Empty until the first iteration. */
  readonly chains: readonly {
    readonly position: At;
    readonly trace: Float64Array;
    readonly kept: unknown[];
  }[];
  readonly history: { readonly fields: readonly string[]; readonly values: Float64Array };
}

export interface ChainInternals extends Internals<CapturedChains> {
  readonly names: readonly string[];
  readonly settings: ChainSettings;
  readonly keepsPaths: boolean;
}

/** Chains that advance side by side. An iteration that fails changes nothing. */
export function chainRun<At extends Position, Result>(
  prior: ParameterPrior,
  settings: ChainSettings,
  algorithm: ChainAlgorithm<At, Result>,
): Run<Result, ChainRow> {
  const initial = prior.startingPoint(settings.initial);
  const { keepsPaths } = algorithm;
  const { exclusions } = prior;
  exclusions.rejectsNaN = settings.onNaN === 'reject';
  const width = prior.shape.names.length;
  let state = { seed: settings.seed, chains: [] as Chain<At>[], history: new ChainHistory(settings.burnIn) };

  function checkRoomForPaths(iterations: number, like: unknown): void {
    const each = { like, depth: 2 };
    checkRoom(iterations * settings.chains, each, 'paths', 'Use fewer iterations, or leave keepPaths off.');
  }

  function startChain(rng: Rng): Chain<At> {
    for (let attempt = 0; attempt < MAX_STARTS; attempt++) {
      const position = firstInRange(() => {
        const point = initial ?? prior.draw(rng);
        return prior.canMove(point) ? algorithm.start(point, rng) : undefined;
      }, exclusions);
      if (position !== undefined) return { position, trace: new ChainTrace(width), kept: [] };
    }
    const where = initial ? 'from initial' : 'from draws of the prior';
    const message = `No chain could start: the filter died out in ${MAX_STARTS} tries ${where}. Pass an initial value under which the data are possible, or use more particles.`;
    throw new SmcError('EXTINCTION', message);
  }

  function advance(): ChainRow {
    const { seed, history } = state;
    const t = history.length + 1;
    const burnIn = t <= settings.burnIn;
    throwIfAborted(settings.signal, t);
    const rng = new Stream(seed, keyFromText(`chains:${seed}`));
    const chains =
      t > 1 ? state.chains : Array.from({ length: settings.chains }, (_, c) => startChain(rng.jump(0, 1, c)));
    if (keepsPaths && !burnIn) checkRoomForPaths(t - settings.burnIn, algorithm.keep?.(chains[0].position));
    const moves = chains.map(({ position, trace }, c) =>
      algorithm.step(position, rng.jump(t, 1, c), burnIn ? trace.visited() : undefined),
    );
    const means: Record<string, number> = {};
    moves.forEach(({ position, fields }, c) => {
      chains[c].trace.push(position.point, position.point !== chains[c].position.point);
      chains[c].position = position;
      if (t === settings.burnIn) chains[c].trace.forgetVisited();
      if (!burnIn && algorithm.keep) chains[c].kept.push(algorithm.keep(position));
      for (const field in fields) means[field] = (means[field] ?? 0) + fields[field] / chains.length;
    });
    history.push(means);
    // Proposals that have not been tuned go far beyond the posterior.
    if (t === settings.burnIn) exclusions.outOfRange = exclusions.proposals = 0;
    const row = history.at(t - 1);
    state = { seed, chains, history };
    tellOfStep(settings.onStep, row);
    return row;
  }

  const internals: ChainInternals = {
    algorithm: algorithm.name,
    names: prior.shape.names,
    settings,
    keepsPaths,
    capture: () => ({
      seed: state.seed,
      chains: state.chains.map(({ position, trace, kept }) => ({
        position,
        trace: trace.entries.view(),
        kept,
      })),
      history: { fields: state.history.fields, values: state.history.values.view() },
    }),
    restore({ seed, chains, history }) {
      state = {
        seed,
        chains: chains.map(({ position, trace, kept }) => ({
          position: position as At,
          trace: new ChainTrace(width, trace),
          kept: [...kept],
        })),
        history: new ChainHistory(settings.burnIn, history.fields, history.values),
      };
    },
  };
  const run = runOf<Result, ChainRow>({
    isDone: () => state.history.length >= settings.burnIn + settings.iterations,
    advance,
    conclude() {
      const { seed, chains, history } = state;
      const traces = chains.map(({ trace }) => trace);
      // Unlike flatMap, concat takes no more memory than it fills.
      const kept = ([] as unknown[]).concat(...chains.map((chain) => chain.kept));
      const result = chainResult(prior, traces, history, { ...settings, seed });
      const warnings = [...result.warnings, ...exclusionWarnings(exclusions)];
      return algorithm.conclude(Object.assign(result, { warnings }), kept, history);
    },
    internals,
  });
  if (!keepsPaths || !goesToTheEnd(settings)) return run;
  const leastPath = new Array<number>(settings.series.observations.length + 1).fill(0);
  return checkingBeforeFinish(run, () => checkRoomForPaths(settings.iterations, leastPath));
}
