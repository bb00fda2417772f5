import { LOG_ROOT_TWO_PI, logScaledBesselI0 } from '../../numeric/special';
import { vonMisesVariate } from '../../random/variates';
import type { Distribution } from '../distribution';
import { defineFamily } from '../family';
import { shiftedHump } from '../humps';
import { markOrigin } from '../origin';

/**
 * The distribution of an angle: a bell curve on the circle, with values from -π to π.
 *
 * Its `logPdf` is -Infinity outside that range, so first bring an angle into it with
 * `Math.atan2(Math.sin(angle), Math.cos(angle))`. Moves do not step across ±π, so measure an angle that is to
 * be fitted from a direction near its likely value.
 *
 * @param parameters - The `mean` direction in radians, and the `concentration`. The larger that is, the
 * narrower the curve.
 * @example
 * ```ts
 * const heading = vonMises({ mean: 3.1, concentration: 100 }).sample(createRng(1)); // near π or near -π
 * ```
 */
export function vonMises(parameters: {
  /** The mean direction, in radians. It may lie outside -π to π. */
  mean: number;
  /** At least 0, which is uniform. When it is large, the standard deviation is one over its square root. */
  concentration: number;
}): Distribution<number> {
  const made = VON_MISES.vonMises(parameters);
  return markOrigin(made, vonMises, { mean: parameters.mean, concentration: parameters.concentration });
}

const VON_MISES = /* @__PURE__ */ defineFamily(
  { vonMises },
  { LOG_ROOT_TWO_PI, logScaledBesselI0, shiftedHump, vonMisesVariate },
  (lib) => {
    // A callback nearly always passes the same concentration, whose constant is most of the cost.
    const latestLogBessel = lib.cached(lib.logScaledBesselI0);
    return {
      vonMises(parameters) {
        lib.checkNames('vonMises', parameters, ['mean', 'concentration']);
        const { mean, concentration } = parameters;
        lib.requireFinite('The mean of vonMises', mean);
        lib.requireNonNegative('The concentration of vonMises', concentration);
        const centre = Math.abs(mean) <= Math.PI ? mean : Math.atan2(Math.sin(mean), Math.cos(mean));
        return lib.withHumps(
          {
            sample(rng) {
              const angle = centre + lib.vonMisesVariate(rng, concentration);
              const wrapped = Math.abs(angle) > Math.PI ? angle - 2 * Math.PI * Math.sign(angle) : angle;
              return lib.keepBetween(wrapped, -Math.PI, Math.PI);
            },
            logPdf(x) {
              lib.checkPoint('vonMises', x);
              if (Math.abs(x) > Math.PI) return -Infinity;
              // The cosine less 1, without the cancellation.
              const sine = Math.sin((x - centre) / 2);
              return (
                -2 * lib.LOG_ROOT_TWO_PI - latestLogBessel(concentration) - 2 * sine * sine * concentration
              );
            },
            gradLogPdf: (x) => concentration * Math.sin(centre - x),
            support: { kind: 'interval', low: -Math.PI, high: Math.PI },
          },
          // The circle is cut at ±π, so the flank of a neighbouring turn may show at either end.
          (whole, low, high) =>
            [-1, 0, 1].flatMap((turn) => {
              const [from, mode, to] = [-1, 0, 1].map((half) => centre + (2 * turn + half) * Math.PI);
              const [start, end] = [Math.max(low, from), Math.min(high, to)];
              return start < end ? [lib.shiftedHump(whole, start, end, mode, concentration)] : [];
            }),
        );
      },
    };
  },
);
