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
    return location.some((_, a) => {
      const line = rowOf(scale, a);
      const across = (shift: Float64Array): Float64Array => shifted(shift, line, -shift[a] / line[a]);
      const onLine = PROBES.map((far) => shifted(location, line, far / Math.sqrt(line[a])));
      const heights = posterior.logDensities(joined(onLine));
      const steps = posterior.slopes(joined(onLine), heights);
      multiplyMatrices(steps, scale, PROBES.length, d, steps);
      const stepped = onLine.map((point, k) => shifted(point, across(rowOf(steps, k)), 1));
      const gains = shifted(posterior.logDensities(joined(stepped)), heights, -1);
      const probes = onLine.map((point, k) => (gains[k] > 0 ? stepped[k] : point));

      const aside = across(draw);
      const points = joined(probes.flatMap((probe) => [0, -1, 1].map((side) => shifted(probe, aside, side))));
      const [values, fitted] = [posterior.logDensities(points), students.logDensities(joined(probes))];
      const bendAt = (k: number): number => 2 * values[3 * k] - values[3 * k + 1] - values[3 * k + 2];
      return PROBES.some((far, k) => {
        const curvature = bendAt(k) / bendAt(0);
        const logVolume = curvature > 0 && curvature < Infinity ? ((1 - d) / 2) * Math.log(curvature) : 0;
        const logShare = values[3 * k] - values[0] + logVolume - LOG_ROOT_TWO_PI + Math.log(Math.abs(far));
        // Another of the fit's components may lie there.
        return logShare > Math.log(TAIL_SHARE) && fitted[k] - fitted[0] < logShare - 3;
      });
    });
  });
}
