import { type Block, MAX_BLOCK_SIZE } from '../engine/particles/block';
import { Population } from '../engine/particles/population';
import { SmcError } from '../errors/smc-error';
import type { BlockModel } from '../filters/forms/block-model';
import { span } from '../numeric/vector';
import { asGiven } from '../shape/kept-data';

/** The particles on the two sides of step t. */
export interface Crossing {
  readonly t: number;
  readonly input: unknown;
  readonly before: Population;
  readonly after: Population;
}

/** Writes the log-density of the move from particle `parents[k]` to particle `children[k]`, for each k. */
export type TransitionDensity = (
  crossing: Crossing,
  children: Int32Array,
  parents: Int32Array,
  out: Float64Array,
) => void;

/** The model's transition density. `otherwise` is the way to do without it. */
export function requireLogTransition(
  owner: string,
  { logTransition, shape }: BlockModel,
  otherwise: string,
): NonNullable<BlockModel['logTransition']> {
  if (logTransition !== undefined) return logTransition;
  const signature = shape.holdsValues ? '(state, previous, t)' : '(out, columns, previous, t)';
  const message = `${owner} needs the log-density of the transition. Add logTransition${signature} to the model, or ${otherwise}.`;
  throw new SmcError('INVALID_MODEL', message);
}

export function readTransitionDensity(
  owner: string,
  model: BlockModel,
  otherwise: string,
): TransitionDensity {
  const density = requireLogTransition(owner, model, otherwise);
  let stores: Population[] = [];
  const load = (side: number, source: Population, indices: Int32Array): Block => {
    stores[side].gather(source, indices);
    return stores[side].block(0, indices.length);
  };
  return ({ t, input, before, after }, children, parents, out) => {
    const room = Math.min(MAX_BLOCK_SIZE, children.length);
    if (room > (stores[0]?.capacity ?? 0))
      stores = [after, before].map(({ width }) => Population.allocate(room, width));
    for (let start = 0; start < children.length; start += MAX_BLOCK_SIZE) {
      const size = Math.min(MAX_BLOCK_SIZE, children.length - start);
      const origins = part(children, start, size);
      const block = load(0, after, origins);
      block.t = t;
      block.origins = origins;
      try {
        density(
          block,
          load(1, before, part(parents, start, size)),
          asGiven(input),
          span(out, start, size).fill(0),
        );
      } catch (thrown) {
        throw block.explain(thrown);
      }
    }
  };
}

/** A view costs more than a small population's densities do, so the whole is not made into one. */
function part(indices: Int32Array, start: number, size: number): Int32Array {
  return size === indices.length ? indices : indices.subarray(start, start + size);
}
