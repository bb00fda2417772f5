// The work of the ready-made moves on a compiled model: into white coordinates, out of them, and whole trajectories.
import { derivativesOf } from '../../codegen/ir/derivatives';
import { lower } from '../../codegen/ir/lower';
import { FALSE, needsOf, type Node, reachedFrom, Spread, TRUE } from '../../codegen/ir/node';
import { scheduleOf } from '../../codegen/ir/schedule';
import {
  type Launch,
  MAX_DISTANCE,
  type Trajectories,
  type WhiteRoutines,
  type WhiteRows,
} from '../../moves/target';
import type { Whitening } from '../../moves/tuning/whitening';
import { transpose } from '../../numeric/matrix/product';
import type { FreeScale } from '../../shape/free-scale';
import type { Report } from '../report';
import { ModelRoutine, type Results } from '../model-routine';
import type { Recorder } from '../recorder';
import { Stages, type Template } from '../stages';
import { refuse } from '../trace/refusal';
import { type Instance, Variants } from '../variants';
import { Level } from './loops';
import { sumOf, toFree, toNatural } from './transforms';
import { RecordedWhitening, WhiteningLayout } from './whitening';

/** With fewer dimensions, the maps alone do not repay the time that it takes to compile them. */
const LEAST_DIMENSION = 8;
/** A longer routine would be slow to build, and plain code does its work. The limit is the same on all back ends, since their bits must be. */
const MAX_NODES = 6000;

const columnsOf = ({ numbers: t }: Recorder, from: number, count: number): Node[] =>
  Array.from({ length: count }, (_, k) => t.node('column', [], from + k));

/** From the natural numbers to the white point, and then its part of the log-ratio. */
function recordWhitening(recorder: Recorder, layout: WhiteningLayout): Results {
  const t = recorder.numbers;
  const [at, map] = [new Level(t), new RecordedWhitening(t, layout)];
  const free = toFree(t, map.parts, columnsOf(recorder, 0, layout.scale.columns.length));
  const { white, logVolume } = map.whiten(at, at.table(free.numbers));
  const logRatio = t.select(free.isInside, t.negate(t.plus(free.logJacobian, logVolume)), -Infinity);
  return { numbers: [...at.entries(white, layout.dimension), logRatio], faults: [] };
}

/** The reverse. */
function recordColouring(recorder: Recorder, layout: WhiteningLayout): Results {
  const t = recorder.numbers;
  const [at, map, d] = [new Level(t), new RecordedWhitening(t, layout), layout.dimension];
  const white = at.table(columnsOf(recorder, 0, d));
  const { free, logVolume } = map.colour(at, white);
  const natural = toNatural(t, map.parts, at.entries(free, d));
  const logRatio = t.select(natural.isInside, t.plus(natural.logJacobian, logVolume), -Infinity);
  return { numbers: [...natural.numbers, logRatio], faults: [] };
}

/**
 * The leapfrog steps of `hamiltonian-move.ts`. The columns are the state, the white point, its momentum and the size of
 * its steps. The results are the last point and momentum, and whether the trajectory came through. A fault is a bad value
 * of the prior, or a gradient that needs more care. With `isFromStudent`, the numbers of the launch's Student distribution
 * follow those of the map.
 */
function recordTrajectory(
  recorder: Recorder,
  layout: WhiteningLayout,
  template: Template,
  path: string,
  isFromStudent: boolean,
): Results {
  const t = recorder.numbers;
  const { scale, dimension: d } = layout;
  const map = new RecordedWhitening(t, layout);
  const traced = (own: string, purpose: 'density' | 'gradient'): { stages: Stages; value: Node } => {
    const stages = new Stages(recorder, template);
    return { stages, value: stages.density(own, [stages.state(true)], purpose, own === 'cost' ? -1 : 1) };
  };
  const prior = traced('prior.logPdf', 'density');
  const state = prior.stages.columns;
  const moved = scale.columns.map((c) => state[c]);
  const [priorSlopes, scoreSlopes] = ['prior.logPdf', path].map((own) =>
    derivativesOf(t, traced(own, 'gradient').value, moved, false),
  );
  // An impossible state could keep such a loop turning, so the particle's own state stands in for it.
  const hasUnevenLoop = reachedFrom(
    [prior.value, prior.stages.faults[0], ...priorSlopes, ...scoreSlopes],
    needsOf,
  ).some(({ loop }) => loop?.again.spread === Spread.particle);
  // The transform, and the chain rule through it, are recorded on stand-ins too.
  const [z, slopes] = [
    columnsOf(recorder, state.length, d),
    columnsOf(recorder, state.length + d, moved.length),
  ];
  const natural = toNatural(t, map.parts, z);
  const tangent = sumOf(t, [natural.logJacobian, ...natural.numbers.map((x, k) => t.times(x, slopes[k]))]);
  const freeSlopes = derivativesOf(t, tangent, z, false);

  const top = new Level(t);
  const [leapfrogs, exponent] = [map.setting(0), map.setting(1)];
  const [size] = columnsOf(recorder, state.length + 2 * d, 1);
  const starts = [0, d].map((from) => top.table(columnsOf(recorder, state.length + from, d)));
  const [white, momentum, , isLive, fault] = top.repeat(
    t.plus(leapfrogs, 1),
    [...starts, top.zeros(d), t.less(0, size), FALSE],
    (leapfrog, [white, momentum, travelled, wasLive, hadFault], at) => {
      const { free, widths } = map.colour(at, white);
      const point = at.entries(free, d);
      const [isInside, ...numbers] = at.inline([natural.isInside, ...natural.numbers], z, point);
      const where = (mask: Node): Node[] =>
        hasUnevenLoop ? numbers.map((x, k) => t.select(mask, x, moved[k])) : numbers;
      const isAsked = t.and(wasLive, isInside);
      const [logPrior, isBad, ...first] = at.inline(
        [prior.value, prior.stages.faults[0], ...priorSlopes],
        moved,
        where(isAsked),
      );
      const isLive = t.and(isAsked, t.and(t.not(isBad), t.less(-Infinity, logPrior)));
      const second = at.inline(scoreSlopes, moved, where(isLive));
      const both = first.map((slope, k) =>
        t.plus(slope, isFromStudent ? second[k] : t.times(exponent, second[k])),
      );
      let gradient = at.inline(freeSlopes, [...z, ...slopes], [...point, ...both]);
      if (isFromStudent)
        gradient = new RecordedWhitening(t, layout, layout.size)
          .studentGradient(at, free)
          .map((slope, k) => t.plus(slope, t.times(exponent, t.minus(gradient[k], slope))));
      const force = map.whitenGradient(at, white, widths, at.table(gradient));

      const isLast = t.equal(leapfrog, leapfrogs);
      const kick = t.times(size, t.select(t.or(isLast, t.equal(leapfrog, 0)), 0.5, 1));
      const drifts = t.and(isLive, t.not(isLast));
      const [nextWhite, nextMomentum, nextTravelled, isNear, total] = at.repeat(
        d,
        [white, momentum, travelled, TRUE, 0],
        (j, [white, momentum, travelled, wasNear, sum]) => {
          const push = t.times(kick, at.pick(force, j));
          const shift = t.and(drifts, t.times(size, t.plus(at.pick(momentum, j), push)));
          const isNear = t.less(t.plus(at.pick(travelled, j), t.abs(shift)), MAX_DISTANCE);
          return [
            at.addAt(white, j, t.and(isNear, shift)),
            at.addAt(momentum, j, push),
            at.addAt(travelled, j, t.abs(shift)),
            t.and(wasNear, isNear),
            t.plus(sum, push),
          ];
        },
      );
      const hasFault = t.or(t.and(isAsked, isBad), t.and(isLive, t.unequal(total, total)));
      return [nextWhite, nextMomentum, nextTravelled, t.and(isLive, isNear), t.or(hadFault, hasFault)];
    },
  );
  const numbers = [...top.entries(white, d), ...top.entries(momentum, d), t.select(isLive, 0, -Infinity)];
  return { numbers, faults: [fault], mustFinish: true };
}

type Recording = (recorder: Recorder, layout: WhiteningLayout) => Results;

/** One piece of work, with a routine for each scale that it has met. */
class ScaleRoutines {
  private readonly bySignature = new Map<string, Variants<ModelRoutine>>();
  private readonly byMap = new WeakMap<
    Whitening,
    { variants: Variants<ModelRoutine>; numbers: Float64Array }
  >();

  constructor(
    private readonly isInverse: boolean,
    private readonly record: Recording,
  ) {}

  /** The routine with the map's numbers, or undefined if the plain code must do the work. */
  for(
    instance: Instance,
    report: Report,
    scale: FreeScale,
    map: Whitening,
    student?: Launch['student'],
  ): Bound | undefined {
    if (report.isDistrusted) return undefined;
    let known = this.byMap.get(map);
    if (known === undefined) {
      const layout = new WhiteningLayout(scale);
      const key = layout.signature;
      const variants = this.bySignature.get(key) ?? new Variants((recorder) => this.make(recorder, layout));
      this.bySignature.set(key, variants);
      const numbers = new Float64Array((student ? 2 : 1) * layout.size);
      numbers.set(layout.pack(map, this.isInverse));
      // A map is tuned within one run, so it never meets another Student distribution.
      if (student) numbers.set(layout.pack(student.map, true).fill(student.df, 0, 1), layout.size);
      this.byMap.set(map, (known = { variants, numbers }));
    }
    const { numbers } = known;
    const binding = known.variants.for(instance, []);
    const routine = binding.variant.made;
    if (!(routine instanceof ModelRoutine)) return undefined;
    report.noteNotNative(routine.obstacle);
    const own = { ...binding, numbers, length: numbers.length };
    return {
      routine,
      numbers,
      run: ({ views }, results) =>
        routine.run(own, views, views[0].length, undefined, views.slice(0, results)),
    };
  }

  private make(recorder: Recorder, layout: WhiteningLayout): ModelRoutine {
    if (layout.scale.parts.some(({ kind }) => kind === 'integers')) refuse('whole numbers');
    const results = this.record(recorder, layout);
    const { nodes } = scheduleOf(lower({ results: [...results.numbers, ...results.faults] }));
    if (nodes.length > MAX_NODES) refuse('too much arithmetic');
    return new ModelRoutine(recorder, results);
  }
}

interface Bound {
  readonly routine: ModelRoutine;
  readonly numbers: Float64Array;
  /** The first columns are replaced by so many results. */
  run(columns: Columns, results: number): void;
}

/** Columns to call a routine with, which lie one after another. */
class Columns {
  readonly views: Float64Array[];
  private readonly all: Float64Array;

  constructor(
    count: number,
    private readonly size: number,
  ) {
    this.all = new Float64Array(count * size);
    this.views = Array.from({ length: count }, (_, c) => this.all.subarray(c * size, (c + 1) * size));
  }

  /** The first take the members' entries of these. */
  gather(columns: readonly Float64Array[], members: Int32Array): void {
    const { size, views } = this;
    let isRun = true;
    for (let i = 1; i < size; i++) isRun &&= members[i] === members[0] + i;
    for (let c = 0; c < columns.length; c++) {
      if (isRun) views[c].set(columns[c].subarray(members[0], members[0] + size));
      else for (let i = 0; i < size; i++) views[c][i] = columns[c][members[i]];
    }
  }

  fromRows(rows: Float64Array, first: number, count: number): void {
    transpose(rows, this.size, count, this.all.subarray(first * this.size));
  }

  toRows(rows: Float64Array, first: number, count: number): void {
    transpose(this.all.subarray(first * this.size), count, this.size, rows);
  }
}

const scratch = /* @__PURE__ */ new Map<number, Columns>();

/** At least `count` of them. Batches come in few sizes, unless moves are mixed at random. */
function scratchColumns(count: number, size: number): Columns {
  let columns = scratch.get(size);
  if (columns === undefined || columns.views.length < count) {
    if (scratch.size >= 8) scratch.clear();
    scratch.set(size, (columns = new Columns(count, size)));
  }
  return columns;
}

function addLogRatios({ count, logRatios }: WhiteRows, terms: Float64Array): void {
  for (let i = 0; i < count; i++) logRatios[i] += terms[i];
}

/** The routines for the moves of the models whose parameters have one shape. */
export class MovePlan {
  private readonly whitening = new ScaleRoutines(true, recordWhitening);
  private readonly colouring = new ScaleRoutines(false, recordColouring);
  private readonly trajectories = new Map<string, ScaleRoutines[]>();

  constructor(private readonly template: Template) {}

  whiteRoutines(instance: Instance, report: Report): WhiteRoutines {
    const find = (routines: ScaleRoutines, scale: FreeScale, map: Whitening): Bound | undefined =>
      scale.dimension < LEAST_DIMENSION ? undefined : routines.for(instance, report, scale, map);
    return {
      whiten: (particles, rows, scale, map) => {
        const bound = find(this.whitening, scale, map);
        if (bound === undefined) return false;
        const columns = scratchColumns(scale.columns.length, rows.count);
        columns.gather(
          scale.columns.map((c) => particles.columns[c]),
          rows.members,
        );
        bound.run(columns, scale.dimension);
        columns.toRows(rows.white, 0, scale.dimension);
        rows.logRatios.set(bound.routine.result(scale.dimension));
        return true;
      },
      colour: (rows, scale, map) => {
        const bound = find(this.colouring, scale, map);
        if (bound === undefined) return undefined;
        const columns = scratchColumns(scale.dimension, rows.count);
        columns.fromRows(rows.white, 0, scale.dimension);
        bound.run(columns, 0);
        addLogRatios(rows, bound.routine.result(scale.columns.length));
        return scale.columns.map((_, k) => bound.routine.result(k));
      },
    };
  }

  /** Under the prior and the callback at `path`, of which both compile. A state has `width` numbers. */
  trajectoriesOf(instance: Instance, report: Report, path: string, width: number): Trajectories {
    const routines =
      this.trajectories.get(path) ??
      [false, true].map(
        (isFromStudent) =>
          new ScaleRoutines(false, (...given) =>
            recordTrajectory(...given, this.template, path, isFromStudent),
          ),
      );
    this.trajectories.set(path, routines);
    return (particles, rows, scale, map, { momenta, sizes, leapfrogs, exponent, student }) => {
      const bound = routines[student ? 1 : 0].for(instance, report, scale, map, student);
      if (bound === undefined) return false;
      const [d, { routine }] = [scale.dimension, bound];
      const columns = scratchColumns(width + 2 * d + 1, rows.count);
      columns.gather(particles.columns.slice(0, width), rows.members);
      columns.fromRows(rows.white, width, d);
      columns.fromRows(momenta, width + d, d);
      // A size of zero marks a row that has been abandoned.
      columns.views[width + 2 * d].set(sizes.map((size, i) => (rows.logRatios[i] > -Infinity ? size : 0)));
      bound.numbers.set([leapfrogs, exponent]);
      bound.run(columns, 2 * d);
      if (routine.faulty(0).length > 0) return false;
      columns.toRows(rows.white, 0, d);
      columns.toRows(momenta, d, d);
      addLogRatios(rows, routine.result(2 * d));
      return true;
    };
  }
}
