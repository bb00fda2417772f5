import type { SmcWarning } from '../diagnostics/warning';
import type { Seed } from '../random/rng';
import type { Exportable } from './json-form';

/** The names of the parts of a value that are of some kind, to four levels. */
type PartNames<Value, Kind, Name extends string, Levels extends 0[] = []> = Value extends Kind
  ? Name
  : Levels['length'] extends 4
    ? never
    : Value extends string | ((...given: never[]) => unknown)
      ? never
      : Value extends ArrayLike<infer Entry>
        ? PartNames<Entry, Kind, `${Name}[${number}]`, [...Levels, 0]>
        : Value extends object
          ? FieldNames<Value, Kind, `${Name}.`, [...Levels, 0]>
          : never;

type FieldNames<Value, Kind, Prefix extends string, Levels extends 0[] = []> = {
  [Key in keyof Value & string]: PartNames<Value[Key], Kind, `${Prefix}${Key}`, Levels>;
}[keyof Value & string];

/**
 * The name by which a sample's methods find a part of a state, such as `slope`, `noise.sd` or `weights[2]`.
 *
 * These are the names that `summary()` gives.
 */
export type NameIn<State, Kind = number> = State extends number | ArrayLike<unknown>
  ? PartNames<State, Kind, 'value'>
  : Extract<FieldNames<State, Kind, ''>, string>; // Extract makes error messages list the names.

/** An answer with its error bar, which says how much it would change with another seed. */
export interface Estimate {
  /** The answer. */
  readonly value: number;
  /**
   * The typical distance between `value` and the exact answer: `value` ± 1.96 of these is a 95% interval. It
   * is undefined when no trustworthy one can be given, and `warnings` then says why.
   */
  readonly standardError: number | undefined;
  /** Reasons to doubt the standard error, or why there is none. */
  readonly warnings: readonly SmcWarning[];
}

/** The mean, spread and interval of one number in a sample: a row of `sample.summary()`. */
export interface SummaryRow {
  /** Which number of the values this row describes, such as `slope`, `noise.sd` or `weights[2]`. */
  readonly name: string;
  /** The weighted mean. */
  readonly mean: number;
  /** The standard deviation of the distribution; it is not the error of the mean. */
  readonly sd: number;
  /** The lower end of the interval: the 2.5% quantile by default. */
  readonly lower: number;
  /** The median: half of the weight lies on each side of it. */
  readonly median: number;
  /** The upper end of the interval: the 97.5% quantile by default. */
  readonly upper: number;
  /**
   * The share of the weight on values that lack this number, if any do. Null and NaN count as lacking. The rest of
   * the row describes the other values.
   */
  readonly missing?: number;
}

/**
 * Values with weights, which together stand for a distribution. Ask it for means, quantiles and draws.
 *
 * Most methods take a statistic, which picks out the number that you are asking about. It is a function of a
 * value, or a name that `summary()` gives, such as `slope`, `noise.sd` or `weights[2]`. When the values are
 * numbers, it may be left out.
 *
 * A sample never changes. A value of weight zero is never passed to your functions. This is the properly
 * weighted sample of Liu, Chen and Logvinenko (2001, definition 1).
 */
// Of four or more overloads that fail, the compiler reports only the last. So those that take any name come last,
// and a misspelt name gets a short message that lists the right ones.
export interface WeightedSample<out State> extends Exportable {
  /** The number of values, those of weight zero included. */
  readonly size: number;
  /** The values. For a model in batch form, each is a record with a field for each column. */
  readonly values: readonly State[];
  /** The weights, which sum to 1. */
  readonly weights: Float64Array;
  /**
   * The logarithms of `weights`, which stay exact where a weight rounds to zero. To make another sample with
   * the same weights, pass these to {@link weightedSample}, and not `weights`.
   */
  readonly logWeights: Float64Array;
  /**
   * The effective sample size, 1 / sum(weights²): about how many equally weighted values the sample is worth.
   * It runs from 1 to `size`, and is 0 if every weight is zero.
   */
  readonly ess: number;
  /** How uneven the weights are: their variance over their squared mean, which is `size / ess - 1`. */
  readonly cv2: number;
  /**
   * How heavy the tail of the weights is. Above 0.5 they seem to have infinite variance, so standard errors
   * may be too small. Above 0.7 the estimates themselves are unreliable.
   *
   * It is the shape of a generalised Pareto distribution fitted to the largest weights (Vehtari and others,
   * 2024). It is -Infinity if the largest weights are all equal. It is undefined if fewer than five stand out
   * from the rest, as is always so with 20 positive weights or fewer.
   */
  readonly paretoK: number | undefined;

  /**
   * The weighted mean of the values.
   *
   * @param field - The name of a field or column that holds a number.
   * @param statistic - The number to average: a function of a value, or a name that `summary()` gives.
   * @param statistics - Computes an array of numbers from a value. Each entry is averaged separately.
   * @param name - The name of a part of the values that is an array, such as `weights`.
   */
  mean(this: WeightedSample<number>): number;
  /** The weighted mean of values that are vectors. */
  mean(this: WeightedSample<ArrayLike<number>>): number[];
  /** The weighted mean of a field or column. */
  mean<Field extends string>(this: WeightedSample<Record<Field, number>>, field: Field): number;
  /** The weighted mean of a statistic. */
  mean(statistic: (state: State) => number): number;
  /** The weighted mean of a vector of statistics. */
  mean(statistics: (state: State) => ArrayLike<number>): number[];
  /** The weighted mean of a field that is a vector. */
  mean<Value>(this: WeightedSample<Value>, name: NameIn<Value, ArrayLike<number>>): number[];
  /** The weighted mean of any number in the values. */
  mean<Value>(this: WeightedSample<Value>, statistic: NameIn<Value> | ((state: Value) => number)): number;

  /**
   * The mean direction of values that are angles, in radians from -π to π.
   *
   * @param angle - The angle in radians: a function of a value, or a name that `summary()` gives.
   */
  circularMean(this: WeightedSample<number>): number;
  /** The mean direction of an angle, in radians from -π to π. Unlike `mean`, it is right for angles on both sides of ±π. */
  circularMean<Value>(this: WeightedSample<Value>, angle: NameIn<Value> | ((state: Value) => number)): number;

  /**
   * The weighted variance of the values.
   *
   * @param field - The name of a field or column that holds a number.
   * @param statistic - The number whose spread you want: a function of a value, or a name that `summary()`
   *   gives.
   * @param statistics - An array of numbers: a function of a value, or the name of a part that is an array.
   */
  variance(this: WeightedSample<number>): number;
  /** The weighted variance of a field or column. */
  variance<Field extends string>(this: WeightedSample<Record<Field, number>>, field: Field): number;
  /** The weighted variance of a statistic, with no correction for the size of the sample. */
  variance(statistic: (state: State) => number): number;
  /** The weighted variance of each entry of a vector. */
  variance<Value>(
    this: WeightedSample<Value>,
    statistics: NameIn<Value, ArrayLike<number>> | ((state: Value) => ArrayLike<number>),
  ): number[];
  /** The weighted variance of any number in the values. */
  variance<Value>(this: WeightedSample<Value>, statistic: NameIn<Value> | ((state: Value) => number)): number;

  /**
   * The weighted covariance matrix of values that are vectors.
   *
   * @param statistics - Computes an array of numbers from a value. The matrix has a row and a column for
   *   each.
   * @param name - The name of a part of the values that is an array, such as `weights`.
   * @param first - One of the two numbers: a function of a value, or a name that `summary()` gives.
   * @param second - The other number, given in the same way.
   */
  covariance(this: WeightedSample<ArrayLike<number>>): number[][];
  /** The weighted covariance matrix of a vector of statistics. */
  covariance(statistics: (state: State) => ArrayLike<number>): number[][];
  /** The weighted covariance matrix of a field that is a vector. */
  covariance<Value>(this: WeightedSample<Value>, name: NameIn<Value, ArrayLike<number>>): number[][];
  /** The weighted covariance of two fields or columns. */
  covariance<Field extends string>(
    this: WeightedSample<Record<Field, number>>,
    first: Field,
    second: Field,
  ): number;
  /** The weighted covariance of two statistics. */
  covariance(first: (state: State) => number, second: (state: State) => number): number;
  /** The weighted covariance of two numbers in the values. */
  covariance<Value>(this: WeightedSample<Value>, first: NameIn<Value>, second: NameIn<Value>): number;
  /** The weighted covariance of any two statistics, each a name or a function. */
  covariance<Value>(
    this: WeightedSample<Value>,
    first: NameIn<Value> | ((state: Value) => number),
    second: NameIn<Value> | ((state: Value) => number),
  ): number;

  /**
   * A quantile of the values: the least one that has at least the given share of the weight at or below it.
   *
   * @param probability - The share of the weight, from 0 to 1. For the median, pass 0.5.
   * @param probabilities - Shares of the weight from 0 to 1, such as `[0.05, 0.95]`. Each gives one quantile.
   * @param field - The name of a field or column that holds a number.
   * @param statistic - The number whose quantile you want: a function of a value, or a name that `summary()`
   *   gives.
   */
  quantile(this: WeightedSample<number>, probability: number): number;
  /** The quantiles of the values at several probabilities. */
  quantile(this: WeightedSample<number>, probabilities: ArrayLike<number>): number[];
  /** The quantile of a field or column. */
  quantile<Field extends string>(
    this: WeightedSample<Record<Field, number>>,
    probability: number,
    field: Field,
  ): number;
  /** The quantile of a statistic. It takes time in proportion to the size of the sample. */
  quantile(probability: number, statistic: (state: State) => number): number;
  /** The quantiles of a statistic at several probabilities. */
  quantile(probabilities: ArrayLike<number>, statistic: (state: State) => number): number[];
  /** One quantile or several, of any number in the values. */
  quantile<Value, Given extends number | ArrayLike<number>>(
    this: WeightedSample<Value>,
    probabilities: Given,
    statistic: NameIn<Value> | ((state: Value) => number),
  ): Given extends number ? number : number[];

  /**
   * The probability of an event: the total weight of the values for which it holds.
   *
   * @param event - Says whether the event holds for a value. It must return true or false.
   */
  probability(event: (state: State) => boolean): number;

  /**
   * The weighted mean of the values, with its standard error.
   *
   * @param field - The name of a field or column that holds a number.
   * @param event - Says whether the event holds for a value.
   * @param statistic - The number to average: a function of a value, or a name that `summary()` gives. True
   *   counts as 1, and false as 0.
   */
  estimate(this: WeightedSample<number>): Estimate;
  /** The weighted mean of a field or column, with its standard error. */
  estimate<Field extends string>(this: WeightedSample<Record<Field, number>>, field: Field): Estimate;
  /** The probability of an event, with its standard error. */
  estimate(event: (state: State) => boolean): Estimate;
  /**
   * The weighted mean of a statistic, with its standard error.
   *
   * One run gives an error when the particles are independent, and after systematic resampling (the default)
   * or multinomial resampling. After any other control, use {@link replicate} to get one.
   */
  estimate(statistic: (state: State) => number | boolean): Estimate;
  /** The weighted mean of any number in the values, with its standard error. */
  estimate<Value>(
    this: WeightedSample<Value>,
    statistic: NameIn<Value> | ((state: Value) => number | boolean),
  ): Estimate;

  /**
   * The same values with the largest weights evened out, so that estimates vary less but gain a little bias.
   *
   * Those weights are replaced by quantiles of the fitted Pareto tail (Vehtari and others, 2024). The new
   * sample's `paretoK` is still that of the original weights. If `paretoK` is not finite, the weights stay as
   * they are.
   */
  paretoSmoothed(): WeightedSample<State>;

  /**
   * The mean, spread and interval of each number in the values, as rows for `console.table`.
   *
   * A number that is ever infinite has an infinite `mean` and `sd`, and its true quantiles. With infinities of both
   * signs, its `mean` is NaN.
   *
   * Big integers have rows, as do numbers in maps and sets. Text, booleans and dates have none.
   *
   * @param interval - The probability between `lower` and `upper`: 0.95 by default.
   */
  summary(interval?: number): SummaryRow[];

  /**
   * The value of greatest weight, or the first of several. It is not the most probable value. Resampling
   * makes the weights equal, and a region with many particles can be probable even if each of them has a low
   * weight.
   */
  heaviest(): State;

  /**
   * Independent, equally weighted draws from the sample.
   *
   * @param count - How many to draw.
   * @param seed - A seed or a generator. Without one, each call gives different draws.
   */
  draw(count: number, seed?: Seed): State[];

  /**
   * One flat row for each value of positive weight, for a table or a plot.
   *
   * A row begins with the `weight`. For Markov chains it begins with the `chain` and `iteration` instead,
   * both counted from 1. The parts of the value follow, named as in `summary()`. Parts that are text or
   * booleans stay so. A date becomes ISO text, and a big integer becomes text if a number cannot hold it. If a part is itself called `weight`, the row's own weight is called `_weight`, and
   * likewise for `chain` and `iteration`.
   *
   * A part that is null, or that a value lacks, is left out of its row, and is an empty cell in CSV. A set has
   * columns as an array does. A map has one for each key, or is a list of pairs if its keys are not text or numbers.
   */
  toRows<Cell extends number | string | boolean = number>(): Record<string, Cell>[];

  /**
   * The rows of `toRows()` as CSV. Text that a spreadsheet would run as a formula gets an apostrophe in
   * front.
   */
  toCsv(): string;

  /**
   * A sample of transformed values, with the same weights. A value of weight zero becomes undefined.
   *
   * @param transform - Makes the new value from an old one, which it must not change.
   */
  map<Mapped>(transform: (state: State) => Mapped): WeightedSample<Mapped>;
}
