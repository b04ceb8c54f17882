import { DatabaseError } from '../../support/errors.js';
import { commitFailure, transactionAborted } from '../failures.js';
import type { Outcome, ScriptQuery, TransactionEnds } from '../seam.js';
import type { Pipeline } from './pipeline.js';
import { SimpleQuery } from './simple-query.js';
import type { Wire } from './wire.js';

/** A commit that fails ends the transaction, so what it would check is checked first. */
const COMMIT = 'set constraints all immediate; commit; begin';
const BEGINS = /^(begin|start transaction)\b/;
const COMMITS = /^(commit|end)( transaction| work)?$/;
const ROLLS_BACK = /^(rollback|abort)( transaction| work)?$/;
/** What `vacuum` says inside a transaction, and a procedure that commits. */
const REFUSES_TRANSACTION = /^(25001|2D000)$/;
const NOTHING: Outcome = { count: 0 };

/**
 * Keeps a script and its settings on one of a pooler's connections. PgBouncer lends that to others whenever no
 * transaction is open, and closes it if its client leaves during one. So each transaction is followed by another in the
 * same message, until the connection is closed. The wire's status is set to what it would be without those.
 */
export class Pin implements TransactionEnds {
  private constructor(
    private readonly wire: Wire,
    private readonly pipeline: Pipeline,
  ) {}

  static async set(wire: Wire, pipeline: Pipeline): Promise<Pin> {
    const pin = new Pin(wire, pipeline);
    if (wire.status === 'I') await pin.#hold('begin');
    return pin;
  }

  async #hold(sql: string): Promise<void> {
    await SimpleQuery.own(this.wire, sql);
    this.wire.status = 'I';
  }

  /** Ends the transaction that is really open, if a statement has not. */
  async #end(sql: string): Promise<void> {
    await this.#hold(this.wire.status === 'I' ? 'begin' : sql);
  }

  async #undo(): Promise<void> {
    if (!this.wire.lost) await this.#end('rollback; begin');
  }

  async #store(): Promise<void> {
    try {
      if (this.wire.status === 'E') throw transactionAborted();
      await this.#end(COMMIT);
    } catch (error) {
      await this.#undo();
      throw commitFailure(error);
    }
  }

  async commit(): Promise<void> {
    this.pipeline.pendingBegin = undefined;
    if (this.wire.status !== 'I') await this.#store();
  }

  async rollback(): Promise<void> {
    this.pipeline.pendingBegin = undefined;
    if (this.wire.status !== 'I') await this.#undo();
  }

  /** `send` runs the statement in the plain way. */
  async execute({ statement, query }: ScriptQuery, send: () => Promise<Outcome>): Promise<Outcome> {
    const words = statement.head.join(' ');
    if (COMMITS.test(words)) return this.commit().then(() => NOTHING);
    if (ROLLS_BACK.test(words)) return this.rollback().then(() => NOTHING);
    if (this.wire.status !== 'I' || BEGINS.test(words)) return send();
    let outcome = NOTHING;
    try {
      outcome = await send();
    } catch (error) {
      await this.#undo();
      if (!(error instanceof DatabaseError) || !REFUSES_TRANSACTION.test(error.sqlState ?? '')) throw error;
      await this.#runBetweenTransactions(query.template.text);
    }
    await this.#store();
    return outcome;
  }

  /** The three go with one Sync, so the pooler learns only of the last state. */
  async #runBetweenTransactions(sql: string): Promise<void> {
    try {
      await this.pipeline.commands('commit', sql, 'begin');
    } catch (error) {
      await this.#undo();
      throw error;
    }
  }
}
