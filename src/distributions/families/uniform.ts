import { refusing } from '../../errors/overflow';
import { SmcError } from '../../errors/smc-error';
import type { Distribution } from '../distribution';
import { defineFamily } from '../family';
import { markOrigin } from '../origin';

/**
 * The distribution under which every number from `low` to `high` is equally likely.
 *
 * @param parameters - The two ends, which must be finite.
 */
export function uniform(parameters: {
  /** The lower end. */
  low: number;
  /** The upper end, above `low`. */
  high: number;
}): Distribution<number> {
  const made = UNIFORM.uniform(parameters);
  return markOrigin(made, uniform, { low: parameters.low, high: parameters.high });
}

function invalidEnds(low: number, high: number): SmcError {
  const message = `uniform needs low < high, a finite distance apart, but got ${low} and ${high}.`;
  return refusing([low, high], new SmcError('INVALID_ARGUMENT', message));
}

const UNIFORM = /* @__PURE__ */ defineFamily({ uniform }, {}, (lib) => ({
  uniform(parameters) {
    lib.checkNames('uniform', parameters, ['low', 'high']);
    const { low, high } = parameters;
    lib.requireFinite('The low of uniform', low);
    lib.requireFinite('The high of uniform', high);
    const width = high - low;
    if (!(width > 0 && width < Infinity)) throw invalidEnds(low, high);
    return lib.withRestriction(
      {
        sample: (rng) => lib.keepBetween(low + width * rng.uniform(), low, high),
        logPdf(x) {
          lib.checkPoint('uniform', x);
          return x >= low && x <= high ? 0 - Math.log(width) : -Infinity;
        },
        gradLogPdf: () => 0,
        support: { kind: 'interval', low, high },
      },
      (from, to) => ({
        logMass: Math.log(to - from) - Math.log(width),
        draw: (rng) => rng.uniform(from, to),
      }),
    );
  },
}));
