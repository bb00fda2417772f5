// The program of a worker thread: build the model, then work on blocks until terminated.
import { receiveMessageOnPort, workerData } from 'node:worker_threads';
import type { Engine } from '../../engine/engine';
import { widthOf, blockCount, type BlockRunner } from '../../engine/particles/block-runner';
import { Population } from '../../engine/particles/population';
import { Workspace } from '../../engine/particles/workspace';
import { usesSimd } from '../../numeric/tiles/routines';
import { failureOf } from '../failure';
import { unwrap } from './message-data';
import {
  awaitChange,
  type Board,
  buildFromModule,
  checkShareable,
  PASSES_POSTED,
  type PassMessage,
  type PopulationHandle,
  takeBlocks,
  type WorkerMessage,
  type WorkerSetup,
  copyShared,
} from './protocol';

const setup = workerData as WorkerSetup;
const { path, data, counters, port } = setup;
const send = (message: WorkerMessage): void => port.postMessage(message);

function serve({ program }: Engine): never {
  const slots: Population[] = [];
  const open = ({ slot, size, storage, capacity }: PopulationHandle): Population => {
    if (storage) slots[slot] = new Population(storage, capacity, widthOf(program));
    return slots[slot].resize(size);
  };
  let current: { seed: number | string; runner: BlockRunner } | undefined;
  let board: Board | undefined;
  program.fallback?.leaveChecks();
  let told = 0;
  /** Only this thread may have met what makes a compiled model fall back. */
  const tellOfModel = (): void => {
    const [warnings, isPlain] = [program.warnings?.() ?? [], program.fallback?.hasBegun() === true];
    const news = warnings.length + Number(isPlain);
    if (news > told) send({ warnings, isPlain });
    told = news;
  };

  for (let served = 0; ; served = (served + 1) | 0) {
    while (Atomics.load(counters, PASSES_POSTED) === served) awaitChange(counters, PASSES_POSTED, served);
    const message = receiveMessageOnPort(port)?.message as PassMessage;
    const [pass, { seed }] = [unwrap(message.pass), message];
    // Short of address space, this thread may have plain routines, which round differently. Others then take its blocks.
    if (usesSimd() !== setup.usesSimd) continue;
    if (message.isPlain) program.fallback?.begin();
    const source = open(message.source),
      target = open(message.target);
    board = message.board ?? (board as Board);
    const { results } = board;
    if (current?.seed !== seed) current = { seed, runner: new Workspace(program, seed, false).runner };
    current.runner.copy = copyShared;
    const { runner } = current;
    takeBlocks(counters, board, (served + 1) | 0, blockCount(pass), setup, (block) => {
      try {
        runner.run(pass, source, target, block, results);
        checkShareable(target);
        tellOfModel();
      } catch (thrown) {
        send({ failure: failureOf(thrown), block });
      }
    });
  }
}

buildFromModule(path, unwrap(data)).then(
  ({ engine, description }) => {
    send({ description });
    serve(engine);
  },
  (thrown) => send({ failure: failureOf(thrown), block: -1 }),
);
