import { checkInteger, isList, reject } from '../errors/checks';
import type { StateProbabilities } from '../kalman/markov/types';
import { noteOfCut } from './fields';
import { type Layer, PALETTE, type Panel, type PlotValues } from './figure';

type Line = Extract<Layer, { type: 'line' }>;

interface Drawn {
  readonly x: Line['x'];
  readonly observations: PlotValues | undefined;
  readonly truth: PlotValues | undefined;
  readonly component?: number | undefined;
  readonly xLabel: string;
  readonly yLabel?: string | undefined;
  readonly layers: Panel['layers'];
}

export function hasProbabilities(value: unknown): value is StateProbabilities {
  return isList((value as Partial<StateProbabilities> | undefined)?.probabilities);
}

/** A line for each state's probability. Observations and true states are on other scales, so each gets a panel. */
export function probabilityPanels(
  steps: readonly StateProbabilities[],
  { x, observations, truth, component, xLabel, yLabel = 'probability', layers }: Drawn,
): { panels: Panel[]; note: string | false } {
  const count = steps[0].probabilities.length;
  const odd = steps.findIndex((step) => !hasProbabilities(step) || step.probabilities.length !== count);
  if (odd >= 0)
    reject(`Entry ${odd} of the band`, 'probabilities like the first', steps[odd], 'INVALID_ARGUMENT');

  const most = Object.keys(PALETTE).length;
  const states =
    component === undefined
      ? Array.from({ length: Math.min(count, most) }, (_, state) => state)
      : [checkInteger('component', component, 0, count - 1)];
  const markers = steps.length === 1;
  const lines = states.map((state): Line => {
    const y = Float64Array.from(steps, ({ probabilities }) => probabilities[state]);
    return { type: 'line', x, y, label: `state ${state}`, markers };
  });

  const panels: Panel[] = [
    { x: xLabel, y: { label: yLabel, domain: [0, 1] }, layers: [...lines, ...layers] },
  ];
  if (observations) {
    const points: Layer = { type: 'points', x, y: observations, colour: 'grey', radius: 1.5 };
    panels.push({ x: xLabel, y: 'observed', layers: [points] });
  }
  if (truth) {
    const line: Layer = { type: 'line', x, y: truth, colour: 'black', step: true, width: 1, markers };
    panels.push({ x: xLabel, y: 'true state', layers: [line] });
  }
  return { panels, note: component === undefined && noteOfCut(most, count, 'states') };
}
