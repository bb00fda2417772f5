// Look-ups in a Map or a Set of the data, which is packed as a list of entries in the order of their keys.
import { FALSE, type Node, ZERO } from '../../codegen/ir/node';
import type { Context } from '../trace/context';
import { choose } from '../trace/arrays/lists';
import { getMember } from '../trace/members';
import { usable } from '../trace/numbers';
import { refuse } from '../trace/refusal';
import { Builtin, Guess, Maybe, type Sequence, Traced } from '../trace/values';

/** Where a key is, and for which particles it is there. */
function search(cx: Context, entries: Sequence, halvings: number, given: unknown): [Node, Node] {
  const { numbers: t } = cx;
  if (entries.length === ZERO) return [ZERO, FALSE];
  const keyAt = (place: Node, isInRange: Node): Traced => {
    const own = getMember(cx, entries.at(place, isInRange), 'key');
    return own instanceof Traced && own.type !== 'boolean'
      ? own
      : refuse('a look-up in a Map or a Set whose keys are not all strings or all numbers');
  };
  const hasAny = t.less(0, entries.length);
  const { type } = keyAt(ZERO, hasAny);
  const key = given instanceof Guess ? new Traced(type, (cx.guess() as Guess).node) : given;
  const sought = t.traced(usable(key instanceof Maybe ? key.value : key));
  if (sought?.type !== type) return [ZERO, FALSE];
  let place = ZERO;
  for (let step = 2 ** (halvings - 1); step >= 1; step /= 2) {
    const next = t.plus(place, step);
    const isInRange = t.less(next, entries.length);
    place = t.select(t.and(isInRange, t.atMost(keyAt(next, isInRange).node, sought.node)), next, place);
  }
  return [place, t.and(hasAny, t.same(keyAt(place, hasAny), key))];
}

export function memberOfMap(
  cx: Context,
  entries: Sequence,
  halvings: number,
  isMap: boolean,
  name: string,
): unknown {
  const { numbers: t } = cx;
  if (name === 'size') return t.number(entries.length);
  if (name === 'has') return new Builtin((key) => t.boolean(search(cx, entries, halvings, key)[1]));
  if (name !== 'get' || !isMap) refuse(`the method ${name} of a ${isMap ? 'Map' : 'Set'}`);
  return new Builtin((key) => {
    const [place, isFound] = search(cx, entries, halvings, key);
    if (isFound === FALSE) return undefined;
    return choose(cx, isFound, getMember(cx, entries.at(place, isFound), 'value'), undefined);
  });
}
