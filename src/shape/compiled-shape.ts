import type { ColumnShape } from './column-shape';
import { isState, type WritableShape } from './shape';

/** A state that does not fit its columns. It takes the place of the first column's number, as any value does. */
interface Misfit {
  readonly state: unknown;
}

/**
 * The states of a compiled model. They lie in columns, but one that does not fit there is kept as a value, since the
 * plain model would take it. Populations copy such values as they do any others, so the two kinds may be mixed.
 */
export function compiledShape(
  inColumns: ColumnShape,
  model: { clone?(state: unknown): unknown },
  onMisfit: (problem: string) => void,
): WritableShape {
  return {
    names: inColumns.names,
    holdsValues: false,
    compiled: { hasLabels: inColumns.hasLabels },
    read(rows, index, reused) {
      const first = rows.read<number | Misfit>(index);
      // What is read from columns is new, so a model with a clone may change whatever it is given.
      if (typeof first !== 'number') return model.clone ? model.clone(first.state) : first.state;
      // Once a population has values, they are copied in place of its first column.
      if (rows.columns[0][index] !== first) rows.columns[0][index] = first;
      return inColumns.read(rows, index, reused);
    },
    write(rows, index, state) {
      const problem = inColumns.write(rows, index, state);
      if (problem !== undefined && !isState(state)) return problem;
      if (problem !== undefined) onMisfit(problem);
      const first = problem === undefined ? rows.columns[0][index] : { state };
      if (problem !== undefined || !Object.is(rows.read(index), first)) rows.write(index, first);
      return undefined;
    },
    column: (rows, field) => (rows.objects ? undefined : inColumns.column(rows, field)),
  };
}
