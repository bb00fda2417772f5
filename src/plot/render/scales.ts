import type { ScaleOptions } from '@observablehq/plot';
import type { Axis } from '../figure';
import { abridge, plainText } from './svg-text';

/** The two ends of an axis. */
type Domain = readonly [number, number];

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
  const [low, high] = [known.reduce((a, b) => Math.min(a, b)), known.reduce((a, b) => Math.max(a, b))];
  const pad = (high - low) * room || Math.abs(low) / 10 || 1;
  if (axis.log) return [10 ** Math.max(-323, low - pad), 10 ** Math.min(308, high + pad)];
  return [low === 0 ? 0 : low - pad, high + pad];
}

/** A value's distance from the start of an axis of this length. */
export function pixelOf({ log }: Axis, domain: Domain, length: number): (value: number) => number {
  const place = log ? Math.log : (value: number): number => value;
  const [low, high] = domain.map((end) => place(end));
  return (value) => ((place(value) - low) / (high - low)) * length;
}

/** Widens one of two domains so that a unit takes as many pixels on each. */
export function equalise(x: Domain, y: Domain, width: number, height: number): [Domain, Domain] {
  const unit = 1.04 * Math.max((x[1] - x[0]) / width, (y[1] - y[0]) / height);
  const about = ([low, high]: Domain, pixels: number): Domain => [
    (low + high - unit * pixels) / 2,
    (low + high + unit * pixels) / 2,
  ];
  return [about(x, width), about(y, height)];
}

/** A category's name as its tick shows it. */
export function categoryText(name: string): string {
  return abridge(plainText(name), 24);
}

/** Plot's options for an axis with room for about `count` ticks. `whole` data gets whole ticks. */
export function scaleOf(
  axis: Axis,
  domain: Domain,
  count: number,
  whole: boolean,
  categories?: readonly string[],
): ScaleOptions {
  const scale = { type: axis.log ? 'log' : 'linear', domain, label: null } as const;
  if (categories) {
    const every = Math.ceil(categories.length / (5 * count));
    const ticks = categories.map((_, i) => i + 1).filter((_, i) => i % every === 0);
    return { ...scale, ticks, tickSize: 0, tickFormat: (tick: number) => categoryText(categories[tick - 1]) };
  }
  const ticks = axis.ticks ?? (axis.log ? logTicks(domain, count) : undefined);
  // Asking for fewer can leave a single tick, which gives no scale.
  const wanted = Math.max(3.2, count);
  const most = whole ? Math.max(1, Math.min(wanted, domain[1] - domain[0])) : wanted;
  return { ...scale, grid: true, ticks: ticks ?? most, tickFormat: tickText };
}

/** Four-digit numbers take no comma, so that years read as years. */
function tickText(tick: number): string {
  const size = Math.abs(tick);
  const rounded = Number(tick.toPrecision(12));
  if (size !== 0 && (size < 1e-4 || size >= 1e7)) return rounded.toExponential().replace('e+', 'e');
  return rounded.toLocaleString('en-GB', { useGrouping: size >= 1e4, maximumFractionDigits: 12 });
}

function logTicks([low, high]: Domain, count: number): number[] | undefined {
  const decades = Math.log10(high) - Math.log10(low);
  if (decades < 0.8) return undefined;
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
