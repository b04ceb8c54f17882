import type { Connection } from '../driver/seam.js';
import { DatabaseError, TybatisError } from '../support/errors.js';
import type { Awaitable } from '../support/objects.js';

/** A cancel that arrives between two round trips hits nothing, so it is sent again. */
const RESEND_MS = 250;
/** After this long without an answer, the connection is cut. */
const GRACE_MS = 3000;

/** A timeout and a signal, made into one signal whose reason is the error to throw. */
export class Limit {
  readonly signal: AbortSignal;
  readonly deadline: number;
  readonly end: () => void;

  constructor(timeoutMs: number | undefined, outer: AbortSignal | Limit | undefined) {
    const controller = new AbortController();
    const source = outer instanceof Limit ? outer.signal : outer;
    const onAbort = (): void => {
      const cause: unknown = source?.reason;
      if (outer instanceof Limit) controller.abort(cause);
      else controller.abort(new TybatisError('aborted', 'the call was aborted by its signal', { cause }));
    };
    const onTimeout = (): void => controller.abort(new DatabaseError('timeout', `no result within ${timeoutMs} ms`));
    const timer = timeoutMs ? setTimeout(onTimeout, Math.min(timeoutMs, 2 ** 31 - 1)) : undefined;
    if (source?.aborted) onAbort();
    source?.addEventListener('abort', onAbort);
    this.signal = controller.signal;
    this.deadline = Math.min(
      performance.now() + (timeoutMs || Infinity),
      outer instanceof Limit ? outer.deadline : Infinity,
    );
    this.end = (): void => {
      clearTimeout(timer);
      source?.removeEventListener('abort', onAbort);
    };
  }
}

/** Runs work on a connection, and stops it on the server when the limit is reached. */
export async function supervise<T>(
  connection: Connection,
  limit: Limit,
  writes: boolean,
  work: () => Awaitable<T>,
): Promise<T> {
  const { signal } = limit;
  signal.throwIfAborted();
  let cancelling: Promise<void> | undefined;
  let resend: NodeJS.Timeout | undefined;
  let cut: NodeJS.Timeout | undefined;
  const cancel = (): void => {
    cancelling ??= connection.cancel().finally(() => (cancelling = undefined));
  };
  const stop = (): void => {
    cancel();
    resend = setInterval(cancel, RESEND_MS);
    cut = setTimeout(() => void connection.close(true), GRACE_MS);
  };
  signal.addEventListener('abort', stop);
  connection.deadline = limit.deadline;
  try {
    const result = await work();
    // A write that got through is reported as done. An interrupted read may have ended early without saying so.
    if (!writes) signal.throwIfAborted();
    return result;
  } catch (error) {
    const wasStopped = error instanceof TybatisError && (error.code === 'timeout' || error.code === 'connection-lost');
    if (!signal.aborted || !wasStopped) throw error;
    const reason = signal.reason as TybatisError;
    const hint =
      error.code === 'connection-lost'
        ? `the server did not answer, so the connection was cut; ${error.hint}`
        : undefined;
    const stopped = new DatabaseError(reason.code, reason.reason, { cause: reason.cause ?? error.cause, hint });
    throw Object.assign(stopped, error.batchIndex === undefined ? {} : { batchIndex: error.batchIndex });
  } finally {
    signal.removeEventListener('abort', stop);
    clearInterval(resend);
    clearTimeout(cut);
    connection.deadline = undefined;
    if (connection.usable) await cancelling;
  }
}
