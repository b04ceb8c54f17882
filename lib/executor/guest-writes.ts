// A guest is a call that ran inside a savepoint which is not its own (see turns.ts). Rolling that savepoint back undoes
// the guest's writes too, although they were accepted. So they are sent again, or else their own level is doomed.
// It is also doomed if a guest has read rows that are now undone.

import { TybatisError } from '../support/errors.js';
import type { Deadline } from '../transaction/deadline.js';
import type { Savepoint } from '../transaction/savepoint.js';
import type { Transaction } from '../transaction/transaction.js';

/** One statement of a guest. */
export interface Visit {
  /** The savepoint that it ran in. */
  readonly savepoint: Savepoint;
  /** The depth of the savepoint that it belongs to. */
  readonly depth: number;
  /** It wrote or locked, so that a rollback takes something from it. */
  readonly changes: boolean;
  /** The depth of the innermost savepoint whose writes it may have read. */
  readonly sawDepth: number;
  /** Sends it again, and says whether it did the same. Absent if that cannot be told. */
  readonly repeat?: ((deadline: Deadline | undefined) => Promise<boolean>) | undefined;
}

function undoneGuest(cause: unknown): TybatisError {
  const reason = 'a savepoint was rolled back, and with it what another step had to write or read inside it';
  return new TybatisError('self-wait', reason, { cause, hint: 'await the nested transaction before the other calls' });
}

/** The statements that guests have sent in one transaction. */
export class GuestWrites {
  #visits: Visit[] = [];

  constructor(private readonly transaction: Transaction) {}

  add(visit: Visit): void {
    if (this.#visits[0]?.savepoint.root !== visit.savepoint.root) this.#visits = [];
    this.#visits.push(visit);
  }

  /** Call when a savepoint has been rolled back. */
  async restore(undone: Savepoint, deadline: Deadline | undefined): Promise<void> {
    const inside = this.#visits.filter(({ savepoint }) => savepoint.isWithin(undone));
    const lost = inside.filter(({ depth }) => depth < undone.depth);
    this.#visits = this.#visits.filter(({ savepoint }) => !savepoint.isWithin(undone));
    if (!lost.some(({ changes, sawDepth }) => changes || sawDepth >= undone.depth)) return;
    let cause: unknown;
    try {
      if (await this.#repeatAll(lost, deadline)) return;
    } catch (error) {
      cause = error;
    }
    const depth = lost.reduce((least, visit) => Math.min(least, visit.depth), undone.depth);
    this.transaction.doom(undoneGuest(cause), depth);
  }

  /** A guest that has also read may have built its writes on rows that are now gone. */
  async #repeatAll(visits: readonly Visit[], deadline: Deadline | undefined): Promise<boolean> {
    if (!visits.every(({ repeat }) => repeat)) return false;
    for (const { repeat } of visits) if (!(await repeat?.(deadline))) return false;
    return true;
  }
}
