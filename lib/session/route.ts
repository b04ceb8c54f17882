import type { Call, Context } from '../executor/context.js';
import type { Limit } from '../executor/limit.js';
import type { Runtime } from '../executor/runtime.js';
import { andFinally } from '../support/awaitable.js';
import type { Awaitable } from '../support/objects.js';

export type Work<T> = (call: Call) => Awaitable<T>;

/** Runs work as one call, on whichever context it belongs to. */
export type Runner = <T>(work: Work<T>, limit?: Limit, primary?: boolean) => Awaitable<T>;

/** Where one cursor runs, from its first fetch to its last. */
export interface CursorRoute {
  readonly run: Runner;
  /** Set if the cursor has a transaction of its own. */
  readonly end?: (succeeded: boolean) => Promise<void>;
}

/** What differs between a session that was opened, the shared one, and a transaction's. */
export interface Route {
  readonly runtime: Runtime;
  readonly run: Runner;
  forCursor(): Awaitable<CursorRoute>;
  commit(): Promise<void>;
  rollback(): Promise<void>;
  close(): Promise<void>;
}

/** Runs one call on a context that no other call is using. */
export function perform<T>(context: Context, work: Work<T>, limit: Limit | undefined, primary = false): Awaitable<T> {
  limit?.signal.throwIfAborted();
  // What the session has cached may have come from a replica.
  if (primary && context.runtime.replicas) context.clearResults();
  const call = { context, limit, primary };
  return context.options.autoCommit
    ? andFinally(
        () => work(call),
        () => context.endCall(),
      )
    : work(call);
}
