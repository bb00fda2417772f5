// The C back end, short of building and loading, which need Node.
import type { Backend } from '../backend';
import { Spread } from '../ir/node';
import type { Schedule } from '../ir/schedule';
import { ARGUMENTS_AT, Layout, REQUESTS, WIDEST_GROUP } from '../layout';
import { machineObstacle, routineOf } from '../machine';
import { entry, prelude, type Width } from './prelude';
import { PassPrinter } from './print';

export type { Width };

/** What a built routine exports. `host` serves its requests, and gives the memory again. */
export interface Addon {
  run(
    memory: Float64Array,
    host: (request: number, which: number) => Float64Array,
    ...outside: Float64Array[]
  ): number;
}

/** A C compiler for this processor. It must keep to IEEE arithmetic, and never fuse a product with a sum. */
export interface Toolchain {
  readonly width: Width;
  /** The addon, or what stood in its way, in words that can follow "it has". */
  load(source: string): Addon | string;
}

/** Past this many statements a C compiler takes seconds, and a routine's variables could fill the stack. */
const MAX_STATEMENTS = 12_000;
/** Several vectors at once hide the wait for each result, which matters most in loops. They lengthen the code. */
const VECTORS = { inLoops: 4, otherwise: 2, fewStatements: 4000 };

function statementsOf({ nodes }: Schedule, vectors: number): number {
  return nodes.reduce((sum, { spread }) => sum + (spread === Spread.particle ? vectors : 1), 0);
}

function groupOf(pass: Schedule, width: number): number {
  if (pass.isGroupFixed) return pass.group;
  // Only the widest processors have the 32 registers that four vectors need.
  let vectors = pass.each.bodies.size > 1 && width === 8 ? VECTORS.inLoops : VECTORS.otherwise;
  while (vectors > 1 && statementsOf(pass, vectors) > VECTORS.fewStatements) vectors /= 2;
  return Math.min(WIDEST_GROUP, vectors * width);
}

export function cBackend(toolchain: Toolchain): Backend {
  return {
    compile(...passes) {
      const obstacle = machineObstacle();
      if (obstacle !== undefined) return obstacle;
      const fixedGroups = passes.filter((pass) => pass.isGroupFixed).map((pass) => pass.group);
      const width = Math.min(toolchain.width, ...fixedGroups) as Width;
      const groups = passes.map((pass) => groupOf(pass, width));
      if (passes.some((pass, k) => statementsOf(pass, groups[k] / width) > MAX_STATEMENTS))
        return 'more arithmetic than a C compiler builds quickly';
      const layout = new Layout(passes, Math.max(...groups), true);
      const functions = passes.map((pass, k) => new PassPrinter(layout, width, groups[k]).print(pass, k));
      const addon = toolchain.load([prelude(width), ...functions, entry(passes.length, layout)].join('\n'));
      if (typeof addon === 'string') return addon;
      return routineOf(this, layout, (machine) => {
        const host = (request: number, which: number): Float64Array => {
          machine.requests[REQUESTS[request]](which);
          return machine.doubles;
        };
        return (frame, at, end, stride, work, _rows, fixed, given, outside) => {
          const { doubles } = machine;
          doubles[ARGUMENTS_AT] = frame;
          doubles[ARGUMENTS_AT + 1] = at;
          doubles[ARGUMENTS_AT + 2] = end;
          doubles[ARGUMENTS_AT + 3] = stride;
          doubles[ARGUMENTS_AT + 4] = work;
          doubles[ARGUMENTS_AT + 5] = fixed;
          doubles[ARGUMENTS_AT + 6] = given;
          if (outside === undefined) return addon.run(doubles, host);
          for (let k = 0; k < outside.columns.length; k++) doubles[ARGUMENTS_AT + 7 + k] = outside.columns[k];
          return addon.run(doubles, host, ...outside.arrays);
        };
      });
    },
  };
}
