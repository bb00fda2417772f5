import { messageOf, SmcError } from '../../errors/smc-error';
import { NoAnswer } from './timeouts';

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
