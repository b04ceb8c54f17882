import type { Pool } from '../driver/pool.js';
import type { Connection, TransactionEnds } from '../driver/seam.js';
import { combineEffects, NO_EFFECTS, type Effects } from '../sql/effects.js';
import type { Awaitable } from '../support/objects.js';

/** A connection that does not answer its cleaning within this time is cut, which cleans it too. */
const CLEANING_MS = 3000;

export const endsOf = (connection: Connection): TransactionEnds => connection.pin ?? connection;

/** A connection from a pool. It goes back as it came, or is closed. */
export class Loan {
  /** What its statements may have left on it. */
  #effects = NO_EFFECTS;

  constructor(
    readonly pool: Pool,
    readonly connection: Connection,
  ) {}

  /** Call before each statement. */
  note(effects: Effects): void {
    const leaves = effects.opaque || effects.leavesLocks || effects.changesSession || effects.variables.length > 0;
    if (leaves) this.#effects = combineEffects(this.#effects, effects);
  }

  /** With `hurried`, it does not wait to release locks that a routine may have taken but no statement showed. */
  giveBack(hurried = false): Awaitable<void> {
    const effects = this.#effects;
    if (effects === NO_EFFECTS || !this.connection.usable) return this.pool.release(this.connection);
    const cleaning = this.#clean(effects);
    const mayHurry = hurried && !effects.leavesLocks && !effects.changesSession && !this.connection.inTransaction;
    return mayHurry ? undefined : cleaning;
  }

  /** The application may hold locks of its own on its pool's connections, so there a mere suspicion releases none. */
  async #clean({ opaque, leavesLocks, changesSession, variables }: Effects): Promise<void> {
    const { pool, connection } = this;
    const cut = setTimeout(() => void connection.close(true), CLEANING_MS);
    try {
      if (connection.inTransaction) await endsOf(connection).rollback();
      // Also before closing, since the server frees the locks of a closed connection only some time later.
      await connection.clear({ locks: leavesLocks || (opaque && !pool.isBorrowed), variables });
    } catch {
      return pool.retire(connection);
    } finally {
      clearTimeout(cut);
    }
    return changesSession ? pool.retire(connection) : pool.release(connection);
  }
}
