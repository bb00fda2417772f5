import type { Distribution } from '../distributions/distribution';
import { isPromise, show } from '../errors/checks';
import { attempt, SmcError } from '../errors/smc-error';
import { ignoredPaths, type Transition } from '../filters/omission-watch';
import { Tally } from '../numeric/tally';
import { nameOfPath } from '../weights/state-paths';
import { fingerprint } from './features';
import { fitReference } from './reference';
import { type Inspection, PILOT_SIZE } from './report';

/** The names of a sampler and its density, and the step if they belong to one. */
export interface Pair {
  readonly sampler: string;
  readonly density: string;
  readonly t?: number;
}

/**
 * If the sampler and the reference overlap less than this, even a gross fault could pass. It is a sum of the
 * coin flips' variances.
 */
const MIN_OVERLAP = 20;

/**
 * Tests a sampler against its density p, normalisation included. A fair coin picks each draw from the
 * sampler or from a reference r. If the sampler has density p then, given the draws, each came from it
 * with chance p / (p + r), independently; the test looks for features along which that fails.
 */
export function testDensity<State>(
  inspection: Inspection,
  distribution: Distribution<State>,
  { sampler, density, t }: Pair,
): void {
  const { rng, draws } = inspection;
  const subject = `${sampler} against ${density}`;
  const when = t === undefined ? '' : ` at step ${t}`;
  const logPdf = (state: State): number => attempt(density, () => distribution.logPdf(state), t);
  const draw = (): { state: State; logDensity: number } | undefined => {
    const state = attempt(sampler, () => distribution.sample(rng), t);
    if (state === undefined || isPromise(state))
      throw new SmcError('INVALID_MODEL', `${sampler} gave ${show(state)}${when}. It must return the draw.`);
    const logDensity = logPdf(state);
    if (Number.isFinite(logDensity)) return { state, logDensity };
    inspection.checked.add(subject);
    inspection.fail(
      subject,
      'DENSITY_MISMATCH',
      `${density} gave ${show(logDensity)} for a draw of ${sampler}${when}; it must be finite there.`,
    );
    return undefined;
  };

  const pilot: State[] = [];
  let firstPrint = '';
  while (pilot.length < PILOT_SIZE) {
    const drawn = draw();
    if (drawn === undefined) return;
    if (pilot.push(drawn.state) === 1) firstPrint = fingerprint(drawn.state);
    // At every draw, since a reused object may come back to the same value.
    else if (fingerprint(pilot[0]) !== firstPrint)
      return inspection.fail(
        subject,
        'SHARED_STATE',
        `${sampler} changed an earlier draw${when}. Return a new object each time.`,
      );
  }
  const reference = fitReference(pilot, distribution.support);
  if (typeof reference === 'string') return inspection.skip(subject, reference);

  const aspects = [
    'total mass',
    'shape',
    ...reference.names.flatMap((name) => [`location of ${name}`, `spread of ${name}`]),
  ];
  const tallies = aspects.map(() => new Tally());
  for (let i = 0; i < 2 * draws; i++) {
    const isOwn = rng.uniform() < 0.5;
    const own = isOwn ? draw() : undefined;
    if (isOwn && own === undefined) return;
    const state = own ? own.state : reference.sample(rng);
    const place = state === undefined ? undefined : reference.locate(state);
    if (place === undefined || place.logPdf === -Infinity) continue;
    // NaN, where the sampler never goes, is as good as -Infinity.
    const chance = 1 / (1 + Math.exp(place.logPdf - (own?.logDensity ?? logPdf(state as State)))) || 0;
    const features = [
      1,
      2 * chance - 1,
      ...place.scores.flatMap((score) => [score, Math.min(score * score, 5) - 1]),
    ];
    features.forEach((feature, k) => tallies[k].add(feature, Number(isOwn) - chance, chance * (1 - chance)));
  }
  const advice =
    'Look for a variance given in place of a standard deviation, a rate in place of a scale, or a missing constant or Jacobian.';
  const findings = tallies.map(({ pValue }, k) => ({
    pValue,
    code: 'DENSITY_MISMATCH' as const,
    message: `${sampler} and ${density} disagree${when}, most clearly in the ${aspects[k]}. ${advice}`,
  }));
  inspection.weigh(subject, findings);
  if (tallies[0].variance < MIN_OVERLAP && findings.every(({ pValue }) => pValue > 1e-15))
    inspection.skip(subject, 'the test could miss even a large fault in this distribution. Use more draws');
}

/**
 * Notes the numbers that differ between particles but that logTransition never reads. Filters do not mind,
 * but backward sampling would pair such a state with parents that could not have led to it.
 */
export function testCoverage(inspection: Inspection, transitions: readonly Transition[]): void {
  const ignored = ignoredPaths(transitions);
  if (ignored.length === 0) return;
  const reason =
    'logTransition ignores it. That is safe if it can be computed from the rest of the same state. If it depends on the previous state, backward smoothers and ancestor sampling will be wrong, so use pathSmoother or fixedLagSmoother';
  inspection.skip(ignored.map(nameOfPath).join(', '), reason);
}
