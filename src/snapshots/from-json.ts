// Reads what weights/json-form.ts writes.
import type { SmcResult } from '../engine/runs/engine-run';
import { asResult } from '../engine/runs/result';
import { checkInteger, isRecord, reject, show } from '../errors/checks';
import { SmcError } from '../errors/smc-error';
import { ChainDraws } from '../learning/chains/result';
import { type Exportable, JSON_VERSION, MAX_NESTING, NUMBER_TEXT } from '../weights/json-form';
import { Sample } from '../weights/sample';
import type { Lineage } from '../weights/errors/lineages';
import { statesOfList } from '../weights/statistics';
import type { WeightedSample } from '../weights/weighted-sample';

type Members = Record<string, unknown>;

const CODE = 'INVALID_ARGUMENT';
const TYPED_ARRAY = /^(Big(Int|Uint)64|(Int|Uint)(8|16|32)|Uint8Clamped|Float(16|32|64))Array$/;

function listIn(
  name: string,
  value: unknown,
  length?: number,
  holds?: (entry: unknown) => boolean,
): unknown[] {
  const isSound =
    Array.isArray(value) && value.length === (length ?? value.length) && (!holds || value.every(holds));
  if (isSound) return value;
  throw new SmcError(
    CODE,
    `The JSON form is damaged: its ${name} are missing, or of the wrong number or kind.`,
  );
}

function checkEarlier(earlier: unknown): void {
  if (earlier === undefined) return;
  const { variance, noise } = Object(earlier);
  listIn('earlier variances', [variance, noise], 2, Number.isFinite);
}

function checkCohortRecord(families: unknown, size: number): void {
  const { cohort, earlier, bias = 0 } = Object(families);
  const ends = listIn('families', cohort?.ends, undefined, Number.isInteger) as number[];
  const isInOrder = ends.at(-1) === size && ends.every((end, k) => end >= (k > 0 ? ends[k - 1] : 0));
  listIn('families', ends, undefined, () => isInOrder);
  listIn('gains', cohort.gains, Math.max(1, ends.length), Number.isFinite);
  listIn('biases', [bias], 1, (entry) => typeof entry === 'number' && entry >= 0);
  checkEarlier(earlier);
}

function readLineage(given: unknown, size: number): Lineage {
  if (isRecord(given) && given.known === false && typeof given.reason === 'string') {
    if (given.families !== undefined) checkCohortRecord(given.families, size);
    return given as Lineage;
  }
  if (!isRecord(given) || given.known !== true)
    return reject("The JSON form's lineage", 'a record', given, CODE);
  checkInteger("The JSON form's resamplings", given.resamplings, 0, undefined, CODE);
  const { founders, earlier } = given;
  checkEarlier(earlier);
  if (founders === undefined) return given as Lineage;
  const isIndex = (entry: unknown): boolean =>
    Number.isInteger(entry) && Number(entry) >= 0 && Number(entry) < size;
  return {
    ...given,
    founders: Int32Array.from(listIn('founders', founders, size, isIndex) as number[]),
  } as Lineage;
}

function readSample(members: Members): WeightedSample<unknown> {
  const { values: givenValues, logWeights, lineage, chains, isParetoSmoothed } = members;
  const values = listIn('values', givenValues);
  const size = checkInteger("The number of the JSON form's values", values.length, 1, undefined, CODE);
  const states = statesOfList(values);
  if (chains !== undefined) {
    const count = checkInteger("The JSON form's chains", chains, 1, size >> 2, CODE);
    listIn('values', values, count * Math.floor(size / count));
    return new ChainDraws(states, size, count);
  }
  const logs = listIn(
    'logWeights',
    logWeights,
    size,
    (entry) => typeof entry === 'number' && entry < Infinity,
  );
  const sample = new Sample(states, Float64Array.from(logs as number[]), readLineage(lineage, size));
  return isParetoSmoothed === true ? sample.paretoSmoothed() : sample;
}

function read(json: unknown, depth: number): unknown {
  if (typeof json === 'string' && NUMBER_TEXT.test(json))
    return json[0] === "'" ? json.slice(1) : Number(json);
  if (typeof json !== 'object' || json === null) return json;
  // A map or an escaped record adds a level of its own.
  if (depth > 3 * MAX_NESTING) throw new SmcError(CODE, 'The JSON form is damaged: it is nested too deeply.');
  if (Array.isArray(json)) return json.map((entry) => read(entry, depth + 1));
  const recordOf = (entries: [string, unknown][]): Members =>
    Object.fromEntries(entries.map(([key, value]) => [key, read(value, depth + 1)]));
  if (!Object.hasOwn(json, '$type')) return recordOf(Object.entries(json));

  const { $type, version, ...members } = json as Members;
  if ($type === 'result' || $type === 'sample') {
    if (version !== JSON_VERSION) {
      const message = `The JSON form has version ${show(version)}, and this release reads version ${JSON_VERSION}. Upgrade sequential-monte-carlo.`;
      throw new SmcError(CODE, message);
    }
    const data = recordOf(Object.entries(members));
    return $type === 'result' ? asResult(data) : readSample(data);
  }
  const { value } = members;
  const pairs = (): [string, unknown][] =>
    listIn('entries', value, undefined, Array.isArray) as [string, unknown][];
  const entries = (): unknown[] => read(listIn('entries', value), depth) as unknown[];
  if ($type === 'undefined') return undefined;
  if ($type === 'Object') return recordOf(pairs());
  if ($type === 'Map') return new Map(read(pairs(), depth) as [unknown, unknown][]);
  if ($type === 'Set') return new Set(entries());
  if ($type === 'Date') return new Date(Number(value));
  if ($type === 'bigint' && /^-?\d+$/.test(String(value))) return BigInt(String(value));
  if (typeof $type === 'string' && TYPED_ARRAY.test($type) && $type in globalThis) {
    const kind = $type.startsWith('Big') ? 'bigint' : 'number';
    const numbers = listIn('numbers', entries(), undefined, (entry) => typeof entry === kind);
    return (globalThis[$type as 'Float64Array'] as Float64ArrayConstructor).from(numbers as number[]);
  }
  throw new SmcError(CODE, `The JSON form is damaged: it holds a ${show($type)} that cannot be read.`);
}

function checkForm(owner: string, json: unknown, type: string): void {
  if (isRecord(json) && json.$type === type) return;
  const hint = typeof json === 'string' ? ', after JSON.parse' : '';
  reject(`The argument of ${owner}`, `what a ${type}'s toJSON() gave${hint}`, json, CODE);
}

/**
 * Reads a sample back from its JSON form, with the same values, weights and standard errors.
 *
 * @param json - What `sample.toJSON()` gave, or the parsed text of `JSON.stringify(sample)`. The form of a result gives its `sample`.
 * @example
 * ```ts
 * const text = JSON.stringify(weightedSample([1, 2, 6]));
 * sampleFromJson<number>(JSON.parse(text)).mean(); // 3
 * ```
 */
export function sampleFromJson<State = Record<string, number>>(json: unknown): WeightedSample<State> {
  const isResult = isRecord(json) && json.$type === 'result';
  if (isResult && json.sample === undefined)
    throw new SmcError(CODE, 'This result has no sample. Read it with resultFromJson.');
  const form = isResult ? json.sample : json;
  checkForm('sampleFromJson', form, 'sample');
  return read(form, 0) as WeightedSample<State>;
}

/** A result as {@link resultFromJson} gives it back: every member but its functions and its fitted proposal. */
export type ResultData<Result> = Exportable & {
  [
    Name in keyof Result as Result[Name] extends (...given: never[]) => unknown
      ? never
      : Exclude<Name, 'proposal'>
  ]: Result[Name];
};

/**
 * Reads a result back from its JSON form: its numbers, history, warnings and samples, but not its functions.
 *
 * @param json - What `result.toJSON()` gave, or the parsed text of `JSON.stringify(result)`.
 * @example
 * ```ts
 * const result = temperedSampler({ prior: normal({ mean: 0, sd: 1 }), logLikelihood: (x) => -x * x });
 * const { logZ, sample } = resultFromJson<typeof result>(JSON.parse(JSON.stringify(result)));
 * ```
 */
export function resultFromJson<Result = SmcResult<Record<string, number>>>(
  json: unknown,
): ResultData<Result> {
  checkForm('resultFromJson', json, 'result');
  return read(json, 0) as ResultData<Result>;
}
