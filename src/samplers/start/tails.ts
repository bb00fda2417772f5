// A variational fit errs on the narrow side, and weights cannot show mass where no draw goes. So this looks there.
import { shifted } from '../../importance/laplace/find-peak';
import { multiplyMatrices } from '../../numeric/matrix/product';
import { LOG_ROOT_TWO_PI } from '../../numeric/special';
import type { Rng } from '../../random/rng';
import { joined } from './climb';
import type { FreePosterior } from './free-posterior';
import type { StudentMixture } from './student-start';

/** Each parameter is held this many widths from the centre. The first is for comparison. */
const PROBES = [0, -32, -8, 8, 32];
/** The share of the mass that may lie about so far out. */
const TAIL_SHARE = 0.01;

/**
 * Whether a parameter's marginal has mass far out, where the fit has none. That density is about the height of the
 * ridge there, times the volume across it. One Newton step in the other parameters follows a ridge that bends, and a
 * second difference in a random direction gives the volume.
 */
export function missesTail(posterior: FreePosterior, students: StudentMixture, rng: Rng): boolean {
  const d = posterior.dimension;
  const rowOf = (rows: Float64Array, k: number): Float64Array => rows.subarray(k * d, (k + 1) * d);
  return students.fit.components.some(({ location, scale }, c) => {
    const draw = rng.fillNormal(new Float64Array(d));
    multiplyMatrices(draw, students.maps[c].colouring, 1, d, draw);
    // Probe k holds this parameter, and moves the others only across the line that it follows.
    const heldAt = (k: number): number => Math.floor(k / PROBES.length);
    const across = (shift: Float64Array, a: number): Float64Array =>
      shifted(shift, rowOf(scale, a), -shift[a] / scale[a * d + a]);
    const onLines = Array.from(location).flatMap((_, a) =>
      PROBES.map((far) => shifted(location, rowOf(scale, a), far / Math.sqrt(scale[a * d + a]))),
    );
    const heights = posterior.logDensities(joined(onLines));
    const steps = posterior.slopes(joined(onLines), heights);
    multiplyMatrices(steps, scale, onLines.length, d, steps);
    const stepped = onLines.map((point, k) => shifted(point, across(rowOf(steps, k), heldAt(k)), 1));
    const steppedHeights = posterior.logDensities(joined(stepped));
    const probes = onLines.map((point, k) => (steppedHeights[k] > heights[k] ? stepped[k] : point));

    const values = heights.map((height, k) => Math.max(height, steppedHeights[k]));
    const [behind, ahead] = [-1, 1].map((side) =>
      posterior.logDensities(joined(probes.map((probe, k) => shifted(probe, across(draw, heldAt(k)), side)))),
    );
    const bends = values.map((value, k) => 2 * value - behind[k] - ahead[k]);
    const fitted = students.logDensities(joined(probes));
    return values.some((value, k) => {
      const centre = heldAt(k) * PROBES.length;
      const curvature = bends[k] / bends[centre];
      const logVolume = curvature > 0 && curvature < Infinity ? ((1 - d) / 2) * Math.log(curvature) : 0;
      const logShare =
        value - values[centre] + logVolume - LOG_ROOT_TWO_PI + Math.log(Math.abs(PROBES[k - centre]));
      // Another of the fit's components may lie there.
      return logShare > Math.log(TAIL_SHARE) && fitted[k] - fitted[centre] < logShare - 3;
    });
  });
}
