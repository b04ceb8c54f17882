// Stops work on the server when its deadline passes.

import type { Connection } from '../driver/seam.js';
import { DatabaseError, TybatisError } from '../support/errors.js';
import type { Awaitable } from '../support/objects.js';
import type { Deadline } from './deadline.js';

/** A cancel that arrives between two round trips hits nothing, so it is sent again. */
const RESEND_MS = 250;
/** After this long without an answer, the connection is cut. */
const GRACE_MS = 3000;

/**
 * How work takes its deadline. A `read` fails. A `write` that gets through all the same is reported as done. A
 * `clean-up` runs even when it is late, and is never cancelled: only its connection is cut if no answer comes.
 */
export type Purpose = 'read' | 'write' | 'clean-up';

/** Cancels a connection's statement until told to end, and at last cuts the connection. */
class Canceller {
  #cancelling: Promise<void> | undefined;
  #resend: NodeJS.Timeout | undefined;
  #cut: NodeJS.Timeout | undefined;

  constructor(
    private readonly connection: Connection,
    private readonly onlyCuts: boolean,
  ) {}

  #cancel(): void {
    this.#cancelling ??= this.connection.cancel().finally(() => {
      this.#cancelling = undefined;
    });
  }

  readonly start = (): void => {
    this.#cut = setTimeout(() => void this.connection.close(true), GRACE_MS);
    if (this.onlyCuts) return;
    this.#cancel();
    this.#resend = setInterval(() => this.#cancel(), RESEND_MS);
  };

  /** Resolves when no cancel is left that could hit the next statement. */
  async end(): Promise<void> {
    clearInterval(this.#resend);
    clearTimeout(this.#cut);
    if (this.connection.usable) await this.#cancelling;
  }
}

/** The driver's report of a stopped statement, as the reason for which it was stopped. */
function explain(error: unknown, deadline: Deadline): unknown {
  deadline.poll();
  if (!deadline.passed || !(error instanceof TybatisError)) return error;
  if (error.code !== 'timeout' && error.code !== 'connection-lost') return error;
  const reason = deadline.error();
  const wasCut = error.code === 'connection-lost';
  const hint = wasCut ? `the server did not answer, so the connection was cut; ${error.hint}` : reason.hint;
  const stopped = new DatabaseError(reason.code, reason.reason, { cause: reason.cause ?? error.cause, hint });
  return Object.assign(stopped, error.batchIndex === undefined ? {} : { batchIndex: error.batchIndex });
}

/** Runs work on a connection under a deadline. */
export async function supervise<T>(
  connection: Connection,
  deadline: Deadline | undefined,
  purpose: Purpose,
  work: () => Awaitable<T>,
): Promise<T> {
  if (!deadline) return work();
  const canceller = new Canceller(connection, purpose === 'clean-up');
  if (purpose !== 'clean-up') {
    deadline.check();
    connection.deadline = deadline.time;
  }
  if (deadline.passed) canceller.start();
  deadline.signal.addEventListener('abort', canceller.start);
  try {
    const result = await work();
    // An interrupted read may have ended early without saying so.
    if (purpose === 'read' && deadline.passed) throw deadline.error();
    return result;
  } catch (error) {
    throw explain(error, deadline);
  } finally {
    deadline.signal.removeEventListener('abort', canceller.start);
    connection.deadline = undefined;
    await canceller.end();
  }
}
