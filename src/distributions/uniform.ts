import { refusing } from '../errors/overflow';
import { SmcError } from '../errors/smc-error';
import type { Distribution } from './distribution';
import { ofFamily } from './family';
import { checkNames, checkPoint, requireFinite } from './parameters';
import { keepBetween } from './rounding';

const NAMES = ['low', 'high'];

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
  checkNames('uniform', parameters, NAMES);
  const { low, high } = parameters;
  requireFinite('The low of uniform', low);
  requireFinite('The high of uniform', high);
  const width = high - low;
  if (!(width > 0 && width < Infinity)) {
    const message = `uniform needs low < high, a finite distance apart, but got ${low} and ${high}.`;
    throw refusing([low, high], new SmcError('INVALID_ARGUMENT', message));
  }
  return ofFamily(
    { kind: 'uniform' },
    {
      sample: (rng) => keepBetween(low + width * rng.uniform(), low, high),
      logPdf(x) {
        checkPoint('uniform', x);
        return x >= low && x <= high ? 0 - Math.log(width) : -Infinity;
      },
      gradLogPdf: () => 0,
      support: { kind: 'interval', low, high },
    },
  );
}
