import { LOST_DISTANCE } from '../models/clutter-tracking';
import { drawEffectiveSize, drawScene } from './drawing';
import { type Frame, type Reply, type Settings, type StepRequest, STEPS } from './messages';

const PARTICLE_COUNTS = [10, 20, 50, 100, 200, 500, 1000, 2000, 5000, 10_000];
const FRAME_MILLISECONDS = 100;
const EXPLANATIONS: Record<Settings['control'], string> = {
  resample:
    'Resampling draws a new set from the old one, so heavy particles are copied and light ones vanish.',
  partialRejection:
    'Partial rejection control drops light particles at random, and grows new ones in their place.',
  reallocate: 'Reallocation splits heavy particles and drops light ones at random, so their number varies.',
  pruneEnrich:
    'Pruning and enrichment splits very heavy particles, drops very light ones at random, and leaves the rest.',
  keepDistinct:
    'Distinct histories tries every point for every particle, and keeps the likelier guesses, each once.',
  none: 'With none, nothing is done, and soon one particle has nearly all the weight.',
};

const formatCount = (count: number): string => Math.round(count).toLocaleString('en');
const element = <Type extends HTMLElement>(id: string): Type => document.getElementById(id) as Type;
const slider = element<HTMLInputElement>('particles');
const control = element<HTMLSelectElement>('control');
const status = element('status');
const tracker = new Worker('tracker.js', { type: 'module' });

let settings: Settings;
let frames: Frame[] = [];
/** The step that should be on screen. */
let wantedStep = 0;
let pendingRestart: Settings | undefined;
let isWaiting = false;
let isPaused = false;

// One request at a time, so that a slow filter slows the animation and builds up no backlog.
function requestFrame(): void {
  if (isWaiting || frames.length >= wantedStep) return;
  tracker.postMessage({ restart: pendingRestart } satisfies StepRequest);
  pendingRestart = undefined;
  isWaiting = true;
}

/** Starts this track with what the controls show, and hurries to `step`, even while paused. */
function restart(track: number, step = 1): void {
  const particles = PARTICLE_COUNTS[Number(slider.value)];
  pendingRestart = settings = { particles, control: control.value as Settings['control'], track };
  // The slider's own value is only a place in the list of counts.
  element('count').textContent = slider.ariaValueText = formatCount(particles);
  element('method').textContent = EXPLANATIONS[settings.control];
  frames = [];
  wantedStep = step;
  requestFrame();
}

function setPaused(value: boolean): void {
  isPaused = value;
  element('pause').textContent = isPaused ? 'Go on' : 'Pause';
}

function show(frame: Frame): void {
  frames.push(frame);
  drawScene(element('scene'), frames);
  drawEffectiveSize(element('ess'), frames, settings.particles);
  const { t, size, ess, truth, estimate } = frame;
  const error = Math.hypot(truth[0] - estimate[0], truth[1] - estimate[1]);
  const verdict = error > LOST_DISTANCE ? 'the target is lost' : `the estimate is off by ${error.toFixed(2)}`;
  const particles = `${formatCount(size)} particles, worth ${formatCount(ess)} of equal weight`;
  status.textContent = `Step ${t} of ${STEPS} on track ${settings.track}: ${particles}; ${verdict}.`;
}

function showFailure(message: string): void {
  status.textContent = message;
  setPaused(true);
  // With no step wanted, the run that failed is not tried again until the user asks.
  restart(settings.track, 0);
}

tracker.onmessage = ({ data }: MessageEvent<Reply>) => {
  isWaiting = false;
  // A reply to settings that have changed since is dropped.
  if (!pendingRestart) {
    if ('error' in data) showFailure(data.error);
    else show(data);
  }
  requestFrame();
};
tracker.onerror = () => (status.textContent = 'The tracker could not be started.');

function advance(): void {
  if (isPaused) return;
  if (frames.length === STEPS) return restart(settings.track + 1);
  wantedStep = frames.length + 1;
  requestFrame();
}

function start(): void {
  // A paused run comes back to its step, so that two settings can be compared there.
  slider.oninput = control.onchange = () => restart(settings.track, isPaused ? Math.max(wantedStep, 1) : 1);
  element('next').onclick = () => restart(settings.track + 1);
  element('pause').onclick = () => setPaused(!isPaused);
  restart(1);
  setInterval(advance, FRAME_MILLISECONDS);
}

// After Back, the browser restores the controls later than this script runs, but before it shows the page.
addEventListener('pageshow', start, { once: true });
