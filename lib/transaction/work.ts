import type { Connection, Query } from '../driver/seam.js';
import { NO_EFFECTS, type Effects } from '../sql/effects.js';
import type { Awaitable } from '../support/objects.js';
import { Deadline } from './deadline.js';
import type { Loan } from './loan.js';
import { LockWatch } from './lock-watch.js';
import { supervise, type Purpose } from './supervision.js';

/** Something to do on the connection. */
export interface Work<T> {
  run(connection: Connection): Awaitable<T>;
  /** Set if the work is only this query, its result is the query's outcome, and its sink can restart. */
  readonly repeatable?: Query | undefined;
  /** Says where a failure was. */
  locate?(error: unknown): Error;
}

export const located = (error: unknown, work: Work<unknown>): unknown => work.locate?.(error) ?? error;

/** The terms on which work is sent. */
export interface Terms {
  readonly purpose: Purpose;
  readonly effects: Effects;
  readonly deadline: Deadline | undefined;
  /** The statement's own timeout, which starts once it has a connection. 0 for none. */
  readonly timeoutMs: number;
  readonly mayUseReplica: boolean;
}

/** The terms of a command of our own, such as `savepoint`. */
export function commandTerms(purpose: Purpose, deadline: Deadline | undefined): Terms {
  return { purpose, effects: NO_EFFECTS, deadline, timeoutMs: 0, mayUseReplica: false };
}

/** Runs work under its deadline and its timeout, and stops it if it needs a lock of a `suspended` connection. */
export async function runWatched<T>(
  { pool, connection }: Loan,
  work: Work<T>,
  { deadline, timeoutMs, purpose }: Terms,
  suspended: () => readonly Connection[],
): Promise<T> {
  connection.suspended = suspended();
  const mayCircle = connection.suspended.length > 0 && connection.lockWaits !== undefined;
  const own = timeoutMs > 0 || mayCircle ? new Deadline({ timeoutMs, within: [deadline] }) : undefined;
  const watched = mayCircle && own ? { connection, deadline: own, suspended } : undefined;
  if (watched) LockWatch.of(pool).add(watched);
  try {
    return await supervise(connection, own ?? deadline, purpose, () => work.run(connection));
  } finally {
    if (watched) LockWatch.of(pool).delete(watched);
    own?.end();
    connection.suspended = undefined;
  }
}

/** Whether work only reads rows, and nothing could have to stop it. */
export const isPlainRead = ({ purpose, effects, deadline, timeoutMs, mayUseReplica }: Terms): boolean =>
  purpose === 'read' && effects === NO_EFFECTS && !deadline && timeoutMs === 0 && !mayUseReplica;
