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
