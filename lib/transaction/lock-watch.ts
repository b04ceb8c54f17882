// A server cannot see that a suspended transaction waits for the call made inside it, so it never reports the deadlock
// when that call needs one of its locks. This adds those waits to the server's own, and looks for a circle.

import type { Pool } from '../driver/pool.js';
import type { Connection, LockWait } from '../driver/seam.js';
import { DatabaseError } from '../support/errors.js';
import { remember } from '../support/objects.js';
import type { Deadline } from './deadline.js';

/** InnoDB renews its list of waits only if nobody has read it for 100 ms, so processes must not look in step. */
const pauseMs = (): number => 110 + Math.random() * 140;

/** A running statement for which other connections wait. */
export interface Watched {
  readonly connection: Connection;
  readonly deadline: Deadline;
  suspended(): readonly Connection[];
}

function waitsForItself(start: number, waits: readonly LockWait[]): boolean {
  const reached = new Set([start]);
  for (const id of reached) {
    for (const { waiter, holder } of waits) {
      if (waiter !== id) continue;
      if (holder === start) return true;
      reached.add(holder);
    }
  }
  return false;
}

function selfWait(): DatabaseError {
  const reason = 'the statement needs a lock of the transaction that is waiting for it';
  const hint =
    "use propagation 'NESTED', or make the call in afterCommit or before the outer transaction takes the lock";
  return new DatabaseError('self-wait', reason, { hint });
}

/** Watches the statements of one pool, from a connection of its own that is open only while one of them is slow. */
export class LockWatch {
  readonly #statements = new Set<Watched>();
  /** Those that were in a circle at the last look. One look may show a wait that has just ended. */
  #suspects = new Set<Watched>();
  #observer: Connection | undefined;
  #timer: NodeJS.Timeout | undefined;

  private constructor(private readonly pool: Pool) {}

  static readonly #watches = new WeakMap<Pool, LockWatch>();

  static of(pool: Pool): LockWatch {
    return remember(LockWatch.#watches, pool, () => new LockWatch(pool));
  }

  add(statement: Watched): void {
    this.#statements.add(statement);
    this.#schedule();
  }

  delete(statement: Watched): void {
    this.#statements.delete(statement);
    if (this.#statements.size === 0) this.#closeObserver();
  }

  #schedule(): void {
    if (this.#timer) return;
    const due = [...this.#statements];
    this.#timer = setTimeout(() => void this.#look(due), pauseMs()).unref();
  }

  #closeObserver(): void {
    void this.#observer?.close().catch(() => undefined);
    this.#observer = undefined;
  }

  async #look(due: readonly Watched[]): Promise<void> {
    try {
      if (due.some((statement) => this.#statements.has(statement))) this.#judge(await this.#lockWaits());
    } catch {
      // Without an answer, as for a user who may not ask, the statement waits for its own timeout.
      if (!this.#observer?.usable) this.#closeObserver();
    }
    this.#timer = undefined;
    if (this.#statements.size > 0) this.#schedule();
    else this.#closeObserver();
  }

  async #lockWaits(): Promise<LockWait[]> {
    const observer = this.#observer ?? (await this.pool.connectAside());
    // It must not be closed, or given back to the application's pool, in the middle of its query.
    this.#observer = undefined;
    try {
      return (await observer.lockWaits?.()) ?? [];
    } finally {
      this.#observer = observer;
    }
  }

  #judge(waits: LockWait[]): void {
    const idOf = (connection: Connection): number => connection.serverId as number;
    const statements = [...this.#statements].filter(({ deadline }) => !deadline.passed);
    for (const statement of statements) {
      for (const outer of statement.suspended())
        waits.push({ waiter: idOf(outer), holder: idOf(statement.connection) });
    }
    const circling = statements.filter(({ connection }) => waitsForItself(idOf(connection), waits));
    // Stopping one may free the others.
    circling.findLast((statement) => this.#suspects.has(statement))?.deadline.abort(selfWait());
    this.#suspects = new Set(circling);
  }
}
