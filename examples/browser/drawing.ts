import type { Point } from '../models/clutter-tracking';
import { type Frame, STEPS } from './messages';

type Pen = CanvasRenderingContext2D;

const VIEW = 30;
const GRID = 5;

function clear(canvas: HTMLCanvasElement): Pen {
  const pen = canvas.getContext('2d') as Pen;
  pen.clearRect(0, 0, canvas.width, canvas.height);
  return pen;
}

function line(pen: Pen, points: readonly Point[], colour: string, width: number): void {
  pen.strokeStyle = colour;
  pen.lineWidth = width;
  pen.beginPath();
  for (const [x, y] of points) pen.lineTo(x, y);
  pen.stroke();
}

function dots(pen: Pen, points: readonly Point[], colour: string, radius: number): void {
  pen.fillStyle = colour;
  for (const [x, y] of points) {
    pen.beginPath();
    pen.arc(x, y, radius, 0, 2 * Math.PI);
    pen.fill();
  }
}

/** The view follows the target. */
export function drawScene(canvas: HTMLCanvasElement, frames: readonly Frame[]): void {
  const pen = clear(canvas);
  const { truth, scan, cloud } = frames[frames.length - 1];
  const side = canvas.width;
  const place = ([x, y]: Point): Point => [
    side * (0.5 + (x - truth[0]) / VIEW),
    side * (0.5 - (y - truth[1]) / VIEW),
  ];
  for (let offset = -VIEW / 2; offset <= VIEW / 2; offset += GRID) {
    const [x, y] = place([
      GRID * Math.round(truth[0] / GRID) + offset,
      GRID * Math.round(truth[1] / GRID) + offset,
    ]);
    line(
      pen,
      [
        [x, 0],
        [x, side],
      ],
      '#e8e8e8',
      2,
    );
    line(
      pen,
      [
        [0, y],
        [side, y],
      ],
      '#e8e8e8',
      2,
    );
  }
  dots(pen, cloud.map(place), '#56b4e966', 3);
  dots(pen, scan.map(place), '#888', 6);
  line(
    pen,
    frames.map((frame) => place(frame.estimate)),
    '#0072b2',
    4,
  );
  line(
    pen,
    frames.map((frame) => place(frame.truth)),
    '#d55e00',
    4,
  );
  dots(pen, [place(truth)], '#d55e00', 8);
}

export function drawEffectiveSize(
  canvas: HTMLCanvasElement,
  frames: readonly Frame[],
  particles: number,
): void {
  const pen = clear(canvas);
  const [left, right, top, bottom] = [120, canvas.width - 40, 70, canvas.height - 100];
  const most = frames.some(({ size }) => size > particles) ? 2 * particles : particles;
  const place = (t: number, ess: number): Point => [
    left + ((right - left) * t) / STEPS,
    bottom - ((bottom - top) * ess) / most,
  ];
  pen.font = '28px system-ui, sans-serif';
  pen.fillStyle = '#222';
  pen.textBaseline = 'middle';
  pen.textAlign = 'right';
  for (const ess of [0, most / 2, most]) {
    line(pen, [place(0, ess), place(STEPS, ess)], '#ddd', 2);
    pen.fillText(ess.toLocaleString('en'), left - 12, place(0, ess)[1]);
  }
  pen.textAlign = 'center';
  for (let t = 0; t <= STEPS; t += 25) pen.fillText(String(t), place(t, 0)[0], bottom + 30);
  pen.fillText('Step', (left + right) / 2, bottom + 72);
  pen.fillText('Effective sample size (dots: the control acted)', (left + right) / 2, 30);
  line(
    pen,
    frames.map(({ t, ess }) => place(t, ess)),
    '#0072b2',
    3,
  );
  dots(
    pen,
    frames.filter(({ resampled }) => resampled).map(({ t, ess }) => place(t, ess)),
    '#009e73',
    6,
  );
}
