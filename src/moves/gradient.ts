import type { Block } from '../engine/block';
import { show } from '../errors/checks';
import type { FreeScale } from '../shape/free-scale';
import type { Shape } from '../shape/shape';
import { type Container, nameOfPath, type Path, valueAt } from '../weights/state-paths';
import type { Gradient } from './target';

/** Consecutive numbers of a scale that lie in one array or record. */
interface Stretch {
  readonly holder: Path;
  readonly keys: Path;
}

function stretchesOf({ paths }: FreeScale): Stretch[] {
  const stretches: { holder: Path; keys: (string | number)[] }[] = [];
  for (const path of paths) {
    const holder = path.slice(0, -1);
    if (String(stretches.at(-1)?.holder) !== String(holder) || stretches.length === 0)
      stretches.push({ holder, keys: [] });
    stretches[stretches.length - 1].keys.push(path[path.length - 1]);
  }
  return stretches;
}

/** Adds a value in the shape of a state, which a callback gave, to the derivatives of a scale's numbers. */
export function gradientReader(): (
  states: Block,
  given: unknown,
  scale: FreeScale,
  weight: number,
  out: Float64Array,
) => void {
  let known: { scale: FreeScale; stretches: Stretch[] } | undefined;
  return (states, given, scale, weight, out) => {
    if (known?.scale !== scale) known = { scale, stretches: stretchesOf(scale) };
    let at = 0;
    for (const { holder, keys } of known.stretches) {
      const container = valueAt(given, holder) as Container | undefined;
      // Arrays have a look-up of their own, which stays fast because it never sees a name.
      const isArray = typeof keys[0] === 'number' && typeof container === 'object' && container !== null;
      for (let k = 0; k < keys.length; k++, at++) {
        const key = keys[k];
        // A state that is one number has no key.
        const slope = isArray ? container[key] : key === undefined ? given : container?.[key];
        const advice = 'A gradient has the shape of a state, with a derivative in place of each number.';
        if (typeof slope === 'number') out[at] += weight * slope;
        else states.fail('INVALID_MODEL', `gave ${show(slope)} for ${nameOfPath(scale.paths[at])}`, advice);
      }
    }
  };
}

/** The gradient of a callback that takes one state, which is valid during the call only. */
export function gradientOf<State>(
  name: string,
  shape: Shape<State>,
  compute: ((state: State) => unknown) | undefined,
): Gradient | undefined {
  const read = gradientReader();
  let reused: State | undefined;
  return (
    compute && {
      name,
      add(states, index, scale, weight, out) {
        states.enter(name, index);
        read(states, compute((reused = shape.read(states, index, reused))), scale, weight, out);
      },
    }
  );
}
