// Smoothing filters the series again, so all that a run must keep for it is its start and its data.
import type { SmcWarning } from '../../../diagnostics/warning';
import { Engine } from '../../../engine/engine';
import type { EngineState } from '../../../engine/engine-state';
import { NEW_GENEALOGY } from '../../../engine/lineages/genealogy';
import type { Settings } from '../../../engine/options';
import { Population } from '../../../engine/particles/population';
import { checkRoom } from '../../../errors/room';
import type { FilterEngine } from '../../../filters/engine-filter';
import type { Datum } from '../../../filters/forms/block-model';
import { isMissing } from '../../../filters/series';
import { asGiven, keepData } from '../../../shape/kept-data';
import { type Crossing, type MixtureProgram, unrepeatable } from '../programs/mixture-program';
import type { MixtureShape } from '../shape';

/** Steps that a filter has made. */
export interface MixturePast {
  /** The filter's state before them; undefined if that was time 0. */
  readonly origin: EngineState | undefined;
  readonly length: number;
  datumAt(index: number): Datum;
}

export function originOf(engine: FilterEngine): EngineState | undefined {
  if (engine.t === 0) return undefined;
  return { ...engine.state, population: engine.workspace.keep(engine.state.population) };
}

/** A copy of a series, to be read by step. Data that cannot be copied are the smoother's problem, and not the run's. */
export function keepSeries(
  observations: ArrayLike<unknown>,
  inputs: ArrayLike<unknown> | undefined,
): (index: number) => Datum {
  try {
    const [ownObservations, ownInputs] = [copyList(observations), inputs && copyList(inputs)];
    return (index) => ({
      observation: isMissing(ownObservations[index]) ? undefined : ownObservations[index],
      input: asGiven(ownInputs?.[index]),
    });
  } catch (thrown) {
    return () => {
      throw thrown;
    };
  }
}

const isNoObject = (value: unknown): boolean => typeof value !== 'object' || value === null;
const isShortVector = (value: unknown): value is unknown[] =>
  Array.isArray(value) && value.length <= 64 && value.every(isNoObject);

/** Most series hold numbers or short vectors, which need none of the bookkeeping of a deep copy. */
function copyList(list: ArrayLike<unknown>): ArrayLike<unknown> {
  return Array.isArray(list) && list.every((entry) => isNoObject(entry) || isShortVector(entry))
    ? list.map((entry) => (isNoObject(entry) ? entry : entry.slice()))
    : keepData(list);
}

/**
 * Filters a series again, and then gives its steps from the last to the first. Of T steps it keeps one in √T, and
 * makes the others once more, a stretch at a time.
 */
export class MixtureReplay {
  /** The steps made so far in the first pass. */
  position = 0;
  warnings: readonly SmcWarning[] = [];
  private readonly engine: FilterEngine;
  private readonly gap: number;
  private readonly checkPoints: EngineState[] = [];
  private stretch = { start: -1, states: [] as EngineState[] };

  /** `filterShape` is that of the particles in the past's origin. */
  constructor(
    program: MixtureProgram<unknown>,
    settings: Settings,
    private readonly past: MixturePast,
    filterShape: MixtureShape,
  ) {
    const engine = (this.engine = new Engine(program, settings) as FilterEngine);
    engine.follower = {
      start: () => undefined,
      follow: (_, { plan, parents }) => ({ plan, parents: parents?.slice() }),
    };
    if (past.origin) {
      const { t, plan } = past.origin;
      const population = presentOf(past.origin.population, filterShape, program.shape as MixtureShape);
      const genealogy = program.exactStart === undefined ? NEW_GENEALOGY : past.origin.genealogy;
      engine.commit({ t, plan, population, genealogy, notes: [] });
    }
    this.gap = Math.ceil(Math.sqrt(past.length));
    const advice = 'Use fewer particles, or smooth a shorter series.';
    checkRoom(2 * this.gap + 2, engine.memoryOfPopulation, 'populations to smooth from', advice);
    this.checkPoints.push(this.keep());
  }

  /** Makes a step of the first pass, and returns its time. */
  advance(): number {
    const { t } = this.engine.step(this.past.datumAt(this.position));
    const isLast = ++this.position === this.past.length;
    if (isLast || this.position % this.gap === 0) this.checkPoints.push(this.keep());
    if (isLast) this.warnings = this.engine.warnings;
    return t;
  }

  /** Once the first pass is over, whether its last particles are all the histories that there are. */
  get isExact(): boolean {
    const { genealogy } = this.checkPoints[this.checkPoints.length - 1];
    return 'reason' in genealogy && genealogy.isExact === true;
  }

  /** Step `index` of the series, from 0, once the first pass is over. */
  crossing(index: number): Crossing {
    const start = index - (index % this.gap);
    if (this.stretch.start !== start) this.remake(start);
    const { states } = this.stretch;
    const { t, population: after, followed } = states[index - start + 1];
    const before = states[index - start].population;
    return { t, before, after, ...(followed as Pick<Crossing, 'plan' | 'parents'>) };
  }

  private remake(start: number): void {
    const { engine, gap, past, checkPoints } = this;
    const states = [checkPoints[start / gap]];
    this.stretch = { start: -1, states: [] };
    engine.commit(states[0]);
    for (let index = start; index < Math.min(start + gap, past.length); index++) {
      engine.step(past.datumAt(index));
      states.push(this.keep());
    }
    const expected = checkPoints[start / gap + 1].population.logZ(engine.settings.particles);
    if (!(Math.abs(engine.logZ - expected) <= 1e-12 * (1 + Math.abs(expected)))) throw unrepeatable(engine.t);
    this.stretch = { start, states };
  }

  private keep(): EngineState {
    const { state, workspace } = this.engine;
    workspace.keep(state.population);
    return state;
  }
}

/** The same particles in another shape, without their lags. */
function presentOf(source: Population, from: MixtureShape, to: MixtureShape): Population {
  const population = Population.allocate(source.size, to.names.length);
  for (let c = 0; c < to.size + to.triangle; c++)
    population.columns[to.meanAt[0] + c].set(source.columns[from.meanAt[0] + c]);
  for (let c = 0; c < to.indicator.names.length; c++)
    population.columns[to.indicatorsAt + c].set(source.columns[from.indicatorsAt + c]);
  population.columns[to.countsAt].set(source.columns[from.countsAt]);
  if (to.survivalAt >= 0) population.columns[to.survivalAt].set(source.columns[from.survivalAt]);
  return population.setWeights(0, source.logWeights);
}
