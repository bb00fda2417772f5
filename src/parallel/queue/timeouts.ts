import { messageOf, SmcError } from '../../errors/smc-error';

const TICK_MILLISECONDS = 25;
const LONGEST_GAP_MILLISECONDS = 500;

/**
 * Returns a function that gives the milliseconds waited, and must be called often. A long gap between calls
 * counts as a short one: this thread was busy, and the answer may be lying unread in its socket.
 */
export function startStopwatch(): () => number {
  let last = performance.now();
  let waited = 0;
  return () => {
    const now = performance.now();
    waited += Math.min(now - last, LONGEST_GAP_MILLISECONDS);
    last = now;
    return waited;
  };
}

export class NoAnswer extends Error {}

/** Awaits Redis for a limited time. `interrupt` is called meanwhile, and ends the wait by throwing. */
export async function within<Value>(
  milliseconds: number,
  answer: Promise<Value>,
  interrupt?: () => void,
): Promise<Value> {
  const waited = startStopwatch();
  let timer: NodeJS.Timeout | undefined;
  const timeout = new Promise<never>((_, fail) => {
    timer = setInterval(() => {
      try {
        interrupt?.();
        if (waited() >= milliseconds) throw new NoAnswer(`no answer in ${milliseconds} ms`);
      } catch (error) {
        fail(error as Error);
      }
    }, TICK_MILLISECONDS);
  });
  try {
    return await Promise.race([answer, timeout]);
  } finally {
    clearInterval(timer);
  }
}

function reasonOf(thrown: unknown): string {
  const { code, lastNodeError } = Object(thrown) as { code?: string; lastNodeError?: unknown };
  // A cluster hides its node's error, and a refusal by every address of a host has only a code.
  return lastNodeError ? reasonOf(lastNodeError) : messageOf(thrown) || String(code);
}

export function unreachable(cause: unknown): SmcError {
  return new SmcError(
    'WORKER_FAILED',
    `Redis could not be reached (${reasonOf(cause)}). Check connection, and that the server is running.`,
    { cause },
  );
}

/** Whatever BullMQ, ioredis or Redis threw, as the library's own error. */
export function queueError(cause: unknown, otherwise = failed): SmcError {
  if (cause instanceof SmcError) return cause;
  if (cause instanceof NoAnswer) return unreachable(cause);
  if (!/^(CROSSSLOT|MOVED) /.test(messageOf(cause))) return otherwise(cause);
  return new SmcError(
    'INVALID_OPTION',
    "The Redis server is part of a cluster. Give an ioredis Cluster as connection or, if one address serves the whole cluster, put the queue's name in braces.",
    { cause },
  );
}

function failed(cause: unknown): SmcError {
  return new SmcError('WORKER_FAILED', `The queue failed: ${reasonOf(cause)}`, { cause });
}
