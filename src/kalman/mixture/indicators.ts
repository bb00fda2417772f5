import { isList, isRecord, reject, show } from '../../errors/checks';
import { Stream } from '../../random/stream';
import { ColumnShape } from '../../shape/column-shape';
import { MAX_DEPTH, nameOfPath, type Path } from '../../weights/state-paths';
import type { SampledIndicatorModel } from './model';

type Columns = readonly Float64Array[];

/**
 * How an indicator lies in a particle's columns, from column `at` on: one for each number or boolean, so that threads
 * can share it. Snapshots store those columns, with 0 for false and 1 for true.
 */
export class IndicatorShape {
  readonly names: readonly string[];
  /** Undefined for a number. The record around the indicator gives its parts their names in messages. */
  private readonly parts: ColumnShape<{ indicator: unknown }> | undefined;

  /** `template` is any one indicator. */
  constructor(template: unknown = 0) {
    if (typeof template !== 'number') this.parts = new ColumnShape({ indicator: template }, Number.isFinite);
    this.names = this.parts?.names ?? ['indicator'];
  }

  get isNumber(): boolean {
    return this.parts === undefined;
  }

  /** A new value, which its receiver may change. */
  read(columns: Columns, at: number, index: number): unknown {
    const { parts } = this;
    if (parts === undefined) return columns[at][index];
    for (let c = 0; c < parts.row.length; c++) parts.row[c] = columns[at + c][index];
    return parts.stateOfRow().indicator;
  }

  /** Returns what is wrong with the indicator, if it does not fit. */
  write(columns: Columns, at: number, index: number, indicator: unknown): string | undefined {
    if (this.parts === undefined)
      return Number.isFinite(indicator) ? void (columns[at][index] = indicator as number) : show(indicator);
    const numbers = this.parts.numbersOf({ indicator });
    if (typeof numbers === 'string') return numbers;
    for (let c = 0; c < numbers.length; c++) columns[at + c][index] = numbers[c];
    return undefined;
  }

  /** Whether a particle has this indicator. */
  holds(columns: Columns, at: number, index: number, indicator: unknown): boolean {
    if (this.parts === undefined) return columns[at][index] === indicator;
    const numbers = this.parts.numbersOf({ indicator });
    return typeof numbers !== 'string' && numbers.every((number, c) => columns[at + c][index] === number);
  }
}

/** The shape of a model's indicators. If the first is drawn, one is drawn here for the purpose. */
export function indicatorShapeOf({ initial }: SampledIndicatorModel<unknown, unknown>): IndicatorShape {
  const { indicator: first = 0 } = initial;
  let template: unknown = first;
  try {
    if (typeof first === 'function') template = first(Stream.fromSeed('shape'));
  } catch {
    // The particles' own draws report it, with their step.
    return new IndicatorShape();
  }
  const isDrawn = typeof first === 'function';
  if (isDrawn && typeof template !== 'boolean' && !(template && typeof template === 'object'))
    return new IndicatorShape();
  checkParts(
    template,
    ['initial', 'indicator'],
    isDrawn ? (part) => typeof part === 'number' : Number.isFinite,
  );
  return new IndicatorShape(template);
}

function checkParts(part: unknown, path: Path, isNumber: (part: unknown) => boolean): void {
  if (isNumber(part) || typeof part === 'boolean') return;
  if (!(isList(part) || isRecord(part)) || path.length > MAX_DEPTH) {
    const expected = 'a finite number, a boolean, or an array or plain record of those';
    reject(nameOfPath(path), expected, part, 'INVALID_MODEL');
  }
  const entries = isList(part) ? Array.from(part).entries() : Object.entries(part);
  for (const [key, entry] of entries) checkParts(entry, [...path, key], isNumber);
}
