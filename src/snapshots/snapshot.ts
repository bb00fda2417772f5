import { type Internals, internalsOf } from '../engine/runs/run';
import { checkFunction, reject, show } from '../errors/checks';
import { byDefault, optional, type OptionsOf, readOptions, such } from '../errors/options';
import { messageOf, SmcError } from '../errors/smc-error';
import { pack, refuseSnapshot, unpack } from './container';
import { decodeGraph, GraphText } from './decode';
import { encodeGraph } from './encode';
import type { SnapshotCodec } from './graph';
import { openRun, storeRun } from './schema/stored-run';

function aCodec(name: string, codec: SnapshotCodec): SnapshotCodec {
  checkFunction(`${name}.encode`, codec?.encode);
  checkFunction(`${name}.decode`, codec.decode);
  return codec;
}

const SNAPSHOT_OPTIONS = {
  /** Converts your own objects. It is needed if states hold more than plain objects, arrays, typed arrays, maps, sets and dates. */
  codec: optional(aCodec),
  /** Your name for the model and its parameters. A snapshot is restored only under the label that it was saved with. */
  label: byDefault(
    '',
    such<string>('a string', (given) => typeof given === 'string'),
  ),
};

/** The options of {@link saveSnapshot} and {@link restoreSnapshot}. */
export interface SnapshotOptions extends OptionsOf<typeof SNAPSHOT_OPTIONS> {}

function internalsFor(owner: string, run: unknown): Internals {
  const expected =
    'a filter (itself, not what its run or start returns), or a run from the start of an algorithm that supports snapshots';
  return internalsOf(run) ?? reject(`The first argument of ${owner}`, expected, run, 'INVALID_ARGUMENT');
}

/**
 * Saves a running filter or sampler as bytes, so that it can go on later or in another process.
 *
 * Call it between steps. A restored run goes on exactly as this one would have. The model and the options are code,
 * and are not saved.
 *
 * It keeps plain objects, arrays, typed arrays, maps, sets, dates, big integers and infinities, even from another
 * realm, with their shared references, cycles, holes and named properties. A symbol gives `INVALID_STATE`. Four
 * things do not come back as they were:
 *
 * - Typed arrays that shared one buffer come back on separate buffers.
 * - A getter comes back as its value.
 * - Properties that are not enumerable are left out.
 * - An array or typed array of more than 1,048,576 entries loses its named properties.
 *
 * A snapshot must be under 2 GiB. Saving also needs room in the heap to remember each object: 512 MB allows about 2.5
 * million, where each link of a linked list counts as three. Beyond that you get `LIMIT_REACHED`, so use fewer
 * particles or the batch form, or raise Node's `--max-old-space-size`.
 *
 * @param run - A filter, or the run that an algorithm's `start` returned.
 * @param options - A `label` that names the model, and a `codec` if states hold instances of your classes.
 * @returns The bytes to give to {@link restoreSnapshot}. Store them as binary data, not as text.
 * @example
 * ```ts
 * const make = () =>
 *   particleFilter({
 *     initial: (rng) => rng.normal(),
 *     transition: (x, t, rng) => rng.normal(x),
 *     logLikelihood: (y, x) => normalLogPdf(y, x, 1),
 *   });
 * const filter = make();
 * filter.update(0.3);
 * const bytes = saveSnapshot(filter);
 * restoreSnapshot(make(), bytes).update(0.7); // the same bits as filter.update(0.7)
 * ```
 */
export function saveSnapshot(run: object, options: SnapshotOptions = {}): Uint8Array {
  const { codec, label } = readOptions('saveSnapshot', options, SNAPSHOT_OPTIONS);
  const internals = internalsFor('saveSnapshot', run);
  try {
    const { shape, state } = storeRun(internals);
    const { text, binary } = encodeGraph({ shape, label }, state, codec);
    return pack(text, binary);
  } catch (cause) {
    if (cause instanceof SmcError) throw cause;
    // Memory that cannot be had, or else a getter or proxy in a state that threw.
    const code = cause instanceof RangeError ? 'LIMIT_REACHED' : 'INVALID_STATE';
    throw new SmcError(code, `The run could not be saved: ${messageOf(cause)}`, { cause });
  }
}

/**
 * Loads a snapshot into a new filter or sampler, which then goes on from where the saved one stood.
 *
 * The snapshot's seed replaces the run's own. If the snapshot is refused, the run is unchanged.
 *
 * It is refused, with `INVALID_SNAPSHOT`, if it has another `label`, a newer format, or a wrong checksum, which
 * detects accidents but not forgery. The run must also have the same shape: the algorithm, the number of particles,
 * the columns or fields of a state, the parameters of `smcSquared`, and whether it uses a look-ahead, resample-move
 * or rejection control. It may have another `move`, which is tuned afresh.
 *
 * @param run - A filter, or the run from an algorithm's `start`, made with the same model and options as the saved one.
 * @param snapshot - The bytes that {@link saveSnapshot} returned.
 * @param options - The `label` and `codec` with which the snapshot was saved.
 * @returns The run that was passed in.
 */
export function restoreSnapshot<Restored extends object>(
  run: Restored,
  snapshot: Uint8Array,
  options: SnapshotOptions = {},
): Restored {
  const { codec, label } = readOptions('restoreSnapshot', options, SNAPSHOT_OPTIONS);
  const internals = internalsFor('restoreSnapshot', run);
  // By its tag, because the bytes may come from another realm.
  if (!ArrayBuffer.isView(snapshot) || snapshot[Symbol.toStringTag] !== 'Uint8Array')
    reject('The snapshot', 'a Uint8Array', snapshot, 'INVALID_ARGUMENT');
  const { version, text, binary } = unpack(snapshot);
  try {
    const graph = new GraphText(text);
    const { shape, label: saved } = graph.heading;
    if (saved !== label)
      refuseSnapshot(
        `has the label ${show(saved)}, not ${show(label)}. Pass its label if the model is the same, or else start a new run.`,
      );
    openRun(internals, shape, () => decodeGraph(graph, binary, codec), version);
  } catch (cause) {
    if (cause instanceof SmcError) throw cause;
    refuseSnapshot(`could not be opened: ${messageOf(cause)}`, cause);
  }
  return run;
}
