// Plot's own scales fail near the limits of doubles, so it is given only shares of an axis, and our own ticks.
import type { ScaleOptions } from '@observablehq/plot';
import { type Axis, LARGEST } from '../figure';
import { abridge, plainText, textWidth } from './svg-text';

/** The two ends of an axis. */
type Domain = readonly [number, number];

const DAY = 86_400_000;
const LAST_DATE = 1e8 * DAY;

const within = (limit: number, value: number): number => Math.max(-limit, Math.min(limit, value));

/** The number that lies this share of the way along. The ends' own difference could overflow. */
export function between([low, high]: Domain, share: number): number {
  return within(LARGEST, 2 * (low / 2 + share * (high / 2 - low / 2)));
}

/** The inverse of `between`. */
export function shareOf([low, high]: Domain, value: number): number {
  return (value / 2 - low / 2) / (high / 2 - low / 2);
}

/** Finite ends, at least `least` apart, and far enough apart for doubles to tell the ticks between them. */
export function widened(ends: Domain, least = 1e-318): [number, number] {
  const [low, high] = ends.map((end) => within(LARGEST, end));
  const lack = Math.max(0, Math.max(least, 1e-13 * Math.abs(low)) - (high - low));
  return [within(LARGEST, low - lack / 2), within(LARGEST, high + lack / 2)];
}

/** A domain in the units that are evenly spaced along its axis. */
const evenEnds = ({ log }: Axis, [low, high]: Domain): Domain =>
  log ? widened([Math.log10(low), Math.log10(high)], 1e-12) : widened([low, high]);

/** The inverse of `evenEnds`. */
const valueEnds = ({ log }: Axis, [low, high]: Domain): Domain =>
  log ? [Math.max(Number.MIN_VALUE, 10 ** low), Math.min(LARGEST, 10 ** high)] : widened([low, high]);

/** Ends that take in all these values, with a little room. */
export function domainOf(
  axis: Axis,
  values: number[],
  categories: readonly string[] | undefined,
  room: number,
): Domain {
  if (axis.domain) return axis.domain;
  if (categories) return [0.5, Math.max(1, categories.length) + 0.5];
  const known = [...values, ...(axis.zero ? [0] : [])]
    .map((value) => (axis.log ? Math.log10(value) : value))
    .filter(Number.isFinite);
  if (known.length === 0) known.push(0, 1);
  const [low, high] = [Math.min(...known), Math.max(...known)];
  const pad = high > low ? high * room - low * room : Math.abs(low) / 10 || 1;
  return valueEnds(axis, [low === 0 && !axis.log ? 0 : low - pad, high + pad]);
}

/** The same for dates, in milliseconds. A lone date gets a day on each side. */
export function timeDomainOf(axis: Axis, ends: number[], room: number): Domain {
  const [low, high] = domainOf(
    axis,
    ends[0] === ends[1] ? [-DAY, DAY].map((side) => (ends[0] ?? 0) + side) : ends,
    undefined,
    room,
  );
  return [within(LAST_DATE, Math.floor(low)), within(LAST_DATE, Math.ceil(high))];
}

/** A value's distance from the start of an axis of this length. What is very far outside is brought nearer. */
export function pixelOf(axis: Axis, domain: Domain, length: number): (value: number) => number {
  const ends = evenEnds(axis, domain);
  return (value) => within(1e6, shareOf(ends, axis.log ? Math.log10(value) : value)) * length;
}

/** Widens one of two domains so that a unit takes as many pixels on each. */
export function equalise(axes: Axis[], domains: Domain[], lengths: number[]): Domain[] {
  const ends = domains.map((domain, k) => evenEnds(axes[k], domain));
  const unit = 1.04 * Math.max(...ends.map(([low, high], k) => high / lengths[k] - low / lengths[k]));
  return ends.map((own, k) => {
    const [centre, half] = [between(own, 0.5), unit * (lengths[k] / 2)];
    return valueEnds(axes[k], [centre - half, centre + half]);
  });
}

/** A category's name as its tick shows it. */
export function categoryText(name: string): string {
  return abridge(plainText(name), 24);
}

/**
 * Plot's options for an axis with room for about `count` ticks. `whole` data gets whole ticks.
 *
 * Plot is given only shares of the axis. Its own scales fail near the limits of doubles, and leave most ticks of a
 * log axis without labels.
 */
export function scaleOf(
  axis: Axis,
  domain: Domain,
  count: number,
  whole: boolean,
  categories?: readonly string[],
): ScaleOptions {
  const transform = pixelOf(axis, domain, 1);
  const ticked = (ticks: readonly number[], textOf: (tick: number) => string): ScaleOptions => ({
    type: 'linear',
    domain: [0, 1],
    transform,
    label: null,
    ticks: ticks.map(transform),
    tickFormat: (_: number, k: number) => textOf(ticks[k]),
  });
  if (categories) {
    const every = Math.ceil(categories.length / (5 * count));
    const ticks = categories.map((_, i) => i + 1).filter((_, i) => i % every === 0);
    return { ...ticked(ticks, (tick) => categoryText(categories[tick - 1])), tickSize: 0 };
  }
  const ticks = ticksOf(axis, domain, count, whole);
  const isCrowded = !axis.ticks && ticks.length > 2 && widestTick(axis, domain) > 70;
  return { ...ticked(isCrowded ? ticks.filter((_, k) => k % 2 === 0) : ticks, tickText), grid: true };
}

/** The same for dates. They are shown in UTC, so that the picture does not depend on where it is drawn. */
export function timeScaleOf(axis: Axis, domain: Domain, count: number): ScaleOptions {
  const ticks = axis.ticks?.map((time) => new Date(time)) ?? Math.max(3, count);
  return { type: 'utc', domain, label: null, grid: true, ticks };
}

/** About how many pixels the longest label of a tick takes. */
export function widestTick(axis: Axis, domain: Domain): number {
  return ticksOf(axis, domain, 5, false).reduce(
    (most, tick) => Math.max(most, textWidth(tickText(tick), 12)),
    0,
  );
}

function ticksOf(axis: Axis, domain: Domain, count: number, whole: boolean): readonly number[] {
  // Asking for fewer can leave a single tick, which gives no scale.
  const wanted = Math.max(3.2, count);
  if (axis.ticks) return axis.ticks;
  const powers = axis.log ? logTicks(domain, count) : [];
  if (powers.length > 1) return powers;
  const most = whole && !axis.log ? Math.max(1, Math.min(wanted, domain[1] - domain[0])) : wanted;
  return evenTicks(widened(domain), most).filter((tick) => !axis.log || tick > 0);
}

/** Multiples of 1, 2 or 5 times a power of ten. They are read from text, which gives the nearest double. */
function evenTicks([low, high]: Domain, count: number): number[] {
  const exponent = Math.log10(high / count - low / count);
  const power = Math.floor(exponent);
  const rough = 10 ** (exponent - power);
  const digit = rough >= Math.sqrt(50) ? 10 : rough >= Math.sqrt(10) ? 5 : rough >= Math.SQRT2 ? 2 : 1;
  const [first, last] = [low, high].map((end) => Math.round(end / Number(`1e${power}`) / digit));
  return Array.from({ length: last - first + 1 }, (_, k) => Number(`${(first + k) * digit}e${power}`)).filter(
    (tick) => tick >= low && tick <= high,
  );
}

/** Four-digit numbers take no comma, so that years read as years. */
function tickText(tick: number): string {
  const size = Math.abs(tick);
  const rounded = Number(tick.toPrecision(15));
  if (size !== 0 && (size < 1e-4 || size >= 1e7)) return rounded.toExponential().replace('e+', 'e');
  return rounded.toLocaleString('en-GB', { useGrouping: size >= 1e4, maximumFractionDigits: 20 });
}

function logTicks([low, high]: Domain, count: number): number[] {
  const decades = Math.log10(high) - Math.log10(low);
  if (decades < 0.8) return [];
  const stride = Math.ceil(decades / (1.3 * count));
  const ticks: number[] = [];
  for (
    let power = stride * Math.floor(Math.log10(low) / stride);
    power <= Math.log10(high);
    power += stride
  ) {
    for (const digit of decades < 2.5 ? [1, 2, 5] : [1]) ticks.push(Number(`${digit}e${power}`));
  }
  return ticks.filter((tick) => tick >= low && tick <= high);
}
