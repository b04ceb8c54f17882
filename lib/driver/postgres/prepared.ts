import { LRUCache } from 'lru-cache';
import { randomBytes } from 'node:crypto';
import type { Prepared } from './answers.js';
import type { Messages } from './messages.js';
import type { PostgresStatement } from './statement.js';
import type { Typing } from './typing.js';

const MOST_STATEMENTS = 256;
// Two copies of this library may share the application's pool.
const PREFIX = `ty${randomBytes(3).toString('hex')}_`;
let lastName = 0;

/** The statements that one connection keeps prepared. */
export class PreparedStatements {
  readonly #retired: string[] = [];
  readonly #named = new LRUCache<Typing, Prepared>({
    max: MOST_STATEMENTS,
    // The server's memory for a plan grows with its text.
    maxSize: 1_000_000,
    sizeCalculation: ({ statement }): number => statement.text.length + 1,
    dispose: ({ name }): void => void this.#retired.push(name),
  });
  /** What the unnamed statement holds, within one run of messages. */
  #unnamed: { readonly typing: Typing; readonly prepared: Prepared } | undefined;
  /** Counts transactions, and the moments inside one at which locks or tables may have changed. */
  epoch = 0;

  /** Call at the start of each run of messages, and after anything else that uses the unnamed statement. */
  forgetUnnamed(): void {
    this.#unnamed = undefined;
  }

  forget(typing: Typing): void {
    this.#named.delete(typing);
  }

  closeRetired(messages: Messages): void {
    if (this.#retired.length > 0) for (const name of this.#retired.splice(0)) messages.close(`S${name}`);
  }

  /**
   * Gives the statement, adding a Parse if it needs one. A statement that a changed table has made stale fails when it
   * is bound, which can be mended only outside a transaction. Inside one it is therefore parsed anew at its first use,
   * after which the transaction's own locks keep it fresh.
   */
  use(
    messages: Messages,
    statement: PostgresStatement,
    typing: Typing,
    keep: boolean,
    inTransaction: boolean,
  ): Prepared {
    const kept = keep && statement.text.length < 200_000;
    const known = kept
      ? this.#named.get(typing)
      : this.#unnamed?.typing === typing
        ? this.#unnamed.prepared
        : undefined;
    if (known && (!inTransaction || known.epoch === this.epoch)) return known;
    const prepared = { name: kept ? PREFIX + (++lastName).toString(36) : '', statement, epoch: this.epoch };
    if (kept) this.#named.set(typing, prepared);
    else this.#unnamed = { typing, prepared };
    messages.parse(prepared.name, statement.text, typing.declared);
    return prepared;
  }
}
