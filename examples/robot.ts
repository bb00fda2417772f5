import * as smc from 'sequential-monte-carlo';
import { compileFilterModel, type ModelLibrary } from 'sequential-monte-carlo/compile';
import { formatNumber, option, printTable, printWarnings, runExample } from './support';

type Pose = { x: number; y: number; heading: number };
const landmarks = { x: [-8, 9, 6, -7], y: [-7, -5, 8, 6] }; // in metres from the centre of the hall

const robot = compileFilterModel((marks: typeof landmarks, { normalLogPdf }: ModelLibrary) => {
  const { atan2, cos, hypot, PI, sin } = Math;
  const wrap = (angle: number) => atan2(sin(angle), cos(angle));
  const range = ({ x, y }: Pose, k: number) => hypot(marks.x[k] - x, marks.y[k] - y);
  const bearing = ({ x, y, heading }: Pose, k: number) => atan2(marks.y[k] - y, marks.x[k] - x) - heading;
  return {
    initial: (rng) => ({ x: rng.uniform(-10, 10), y: rng.uniform(-10, 10), heading: rng.uniform(-PI, PI) }),
    transition(pose: Pose, _t, rng, { distance, turn }: { distance: number; turn: number }) {
      const heading = wrap(rng.normal(pose.heading + turn, 0.05));
      const [x, y] = [pose.x + distance * cos(heading), pose.y + distance * sin(heading)];
      return { x: rng.normal(x, 0.1), y: rng.normal(y, 0.1), heading };
    },
    logLikelihood: (seen: number[][], pose: Pose) =>
      seen.reduce((sum, [metres, angle], k) => {
        const ofRange = normalLogPdf(metres, range(pose, k), 0.8);
        return sum + ofRange + normalLogPdf(wrap(angle - bearing(pose, k)), 0, 0.2);
      }, 0),
    sampleObservation: (pose: Pose, _t, rng) =>
      marks.x.map((_, k) => [rng.normal(range(pose, k), 0.8), rng.normal(bearing(pose, k), 0.2)]),
  };
});

const help = 'The greatest share of the particles that may suppose a kidnapping, at each step';
void runExample(
  {
    name: 'robot',
    description: 'Finds a robot from four landmarks, and finds it again after a kidnapping.',
    particles: { default: 50_000, quick: 5000 },
    options: { kidnapping: option.number({ help, default: 0.5, min: 0, max: 1 }) },
  },
  async ({ particles, seed, kidnapping, savePlot }) => {
    // The robot drives a circle. Then it is carried across the hall, unknown to the filter, and drives another.
    const inputs = Array.from({ length: 40 }, () => ({ distance: 0.4, turn: 0.15 }));
    const drive = (start: Pose) =>
      smc.simulate(robot(landmarks), { after: [start], steps: 40, inputs, seed: `${seed}/${start.x}` });
    const legs = [drive({ x: -4, y: -5, heading: 0 }), drive({ x: 6, y: 3, heading: 1.5 })];
    const truth = legs.flatMap(({ states }) => states.slice(1));
    const sightings = legs.flatMap(({ observations }) => observations);

    const grid = { bins: { x: 0.5, y: 0.5, heading: 0.2 }, angles: ['heading' as const] };
    const control = smc.combineControls(smc.injectParticles({ maxShare: kidnapping }), smc.kldSampling(grid));
    const summarize = (sample: smc.WeightedSample<Pose>) => smc.findClusters(sample, grid)[0].mean;
    const filter = smc.particleFilter(robot(landmarks), { particles, seed, control, summarize });
    const { history, warnings } = filter.run(sightings, [...inputs, ...inputs]);

    const rows = history.map(({ t, x, y, size, injected = 0, warnings = [] }, k) => ({
      step: t,
      'metres off': formatNumber(Math.hypot(x - truth[k].x, y - truth[k].y), 2),
      particles: size,
      injected,
      warnings: warnings.map(({ code }) => code).join(', '),
    }));
    const shown = rows.filter(({ step, warnings }) => step === 1 || step % 20 === 0 || warnings);
    printTable(shown, 'The robot is kidnapped after step 40');
    printWarnings(warnings);

    const xy = (poses: readonly Pose[]) => ({ x: poses.map(({ x }) => x), y: poses.map(({ y }) => y) });
    const layers = [
      { type: 'line', ...xy(truth), label: 'truth', colour: 'black', width: 1 },
      { type: 'points', ...xy(history), label: 'estimate', colour: 'blue' },
      { type: 'points', ...landmarks, label: 'landmark', colour: 'red', radius: 6 },
    ] as const;
    await savePlot({
      title: 'A robot is found, kidnapped, and found again',
      columns: 2,
      panels: [
        { x: 'x (m)', y: 'y (m)', equalAspect: true, layers },
        { x: 'step', y: 'particles', layers: [{ type: 'line', y: history.map(({ size }) => size) }] },
      ],
    });
  },
);
