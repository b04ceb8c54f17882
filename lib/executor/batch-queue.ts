import { readOnlyViolation, transactionAborted } from '../driver/failures.js';
import type { Outcome } from '../driver/seam.js';
import { inStatement } from '../mapping/mapped-statement.js';
import { asTybatisError, locate } from '../support/errors.js';
import { effectsOfExecution, listOf, Statements } from './exchange.js';
import type { LazyHome } from './lazy.js';
import { originalOf } from './snapshot/write-back.js';
import { isGuest, needsGuard, type CallTerms, type SessionParts, type StatementHandler } from './statement-handler.js';
import type { Write } from './write.js';

/** What a queued write returns in place of its count. It is MyBatis's constant. */
export const QUEUED = -2147482646;

/** The outcome of a run of queued calls with the same SQL. */
export interface BatchResult {
  readonly statementId: string;
  readonly sql: string;
  /** The parameter of each call. */
  readonly parameters: readonly unknown[];
  /** The row count of each call. */
  readonly updateCounts: readonly number[];
}

function resultsOf(writes: readonly Write[], outcomes: readonly Outcome[]): BatchResult[] {
  const results: { statementId: string; sql: string; parameters: unknown[]; updateCounts: number[] }[] = [];
  let previous: Write | undefined;
  for (let index = 0; index < writes.length; index++) {
    const { statement, query, parameter } = writes[index];
    if (previous?.statement !== statement || previous.query.template !== query.template) {
      results.push({ statementId: statement.id, sql: query.template.sql, parameters: [], updateCounts: [] });
    }
    previous = writes[index];
    results[results.length - 1].parameters.push(originalOf(parameter));
    results[results.length - 1].updateCounts.push(outcomes[index].count);
  }
  return results;
}

/** A `<selectKey>` after a write must run before the next write, or it would find that one's key. */
const mayGoTogether = (first: Write, second: Write): boolean =>
  !first.owedKeys?.keys.select && !first.sendSteps && !second.sendSteps;

async function sendAll(writes: readonly Write[], handler: StatementHandler, lazyHome: LazyHome): Promise<Outcome[]> {
  const outcomes: Outcome[] = [];
  let position = 0;
  try {
    while (position < writes.length) {
      let end = position + 1;
      while (end < writes.length && mayGoTogether(writes[end - 1], writes[end])) end++;
      const run = end - position === writes.length ? writes : writes.slice(position, end);
      const steps = run[0].sendSteps?.(handler, lazyHome);
      const sent = steps ?? handler.send(new Statements(run, handler.resources.model.dialect, true));
      for (const outcome of listOf(await sent)) outcomes.push(outcome);
      for (; position < end; position++) {
        const selecting = writes[position].owedKeys?.assign(handler, outcomes[position], lazyHome);
        if (selecting) await selecting;
        writes[position].verify?.(outcomes[position], handler);
      }
    }
    for (position = 0; position < writes.length; position++) writes[position].writeBack?.(handler);
    return outcomes;
  } catch (thrown) {
    const batchIndex = position + (asTybatisError(thrown).batchIndex ?? 0);
    const error = asTybatisError(inStatement(thrown, writes[batchIndex].statement));
    const reason = `call ${batchIndex + 1} of the ${writes.length} in the batch failed: ${error.reason}`;
    throw locate(error, { batchIndex, reason });
  }
}

/** The writes of a BATCH session that wait for the flush. Whatever drops one dooms the transaction. */
export class BatchQueue {
  #writes: Write[] = [];
  /** With auto-commit there is no transaction to doom, so a failed flush is kept here for the next commit. */
  #failure: unknown;
  #subjects: Set<unknown> | undefined;

  get isEmpty(): boolean {
    return this.#writes.length === 0;
  }

  /** Whether a queued write will still give this entity its key or its version. */
  owes(entity: unknown): boolean {
    return this.#subjects?.has(entity) === true;
  }

  /** Queues a write, unless it must be sent by itself. */
  offer(write: Write, session: SessionParts, terms: CallTerms): boolean {
    const { transaction, resources } = session;
    if (write.statement.statementType === 'CALLABLE' || isGuest(transaction, terms)) return false;
    if (terms.readOnly) {
      const effects = effectsOfExecution(write, resources.model.dialect);
      if (effects.changesData) throw readOnlyViolation();
      if (needsGuard(transaction, terms, effects)) return false;
    }
    transaction.assertAccepts('write');
    this.#writes.push(write);
    if (write.subject) (this.#subjects ??= new Set()).add(originalOf(write.subject));
    return true;
  }

  /** For a rollback. */
  clear(): void {
    this.#writes = [];
    this.#subjects = undefined;
    this.#failure = undefined;
  }

  assertNoneDropped(): void {
    if (this.#failure) throw transactionAborted(this.#failure);
  }

  async flush(handler: StatementHandler, lazyHome: LazyHome): Promise<Outcome[]> {
    const writes = this.#writes;
    if (writes.length === 0) return [];
    this.#writes = [];
    this.#subjects = undefined;
    const { transaction } = handler.session;
    if (transaction.settings.autoCommit && !transaction.isOpen) return this.#flushAlone(writes, handler, lazyHome);
    try {
      return await sendAll(writes, handler.forQueue(), lazyHome);
    } catch (error) {
      transaction.doom(error);
      throw error;
    }
  }

  /** With auto-commit, a flush is one transaction on every database, as it would anyway be on PostgreSQL. */
  async #flushAlone(writes: readonly Write[], handler: StatementHandler, lazyHome: LazyHome): Promise<Outcome[]> {
    const { transaction, caches } = handler.session;
    const { deadline } = handler.terms;
    transaction.begin();
    try {
      const outcomes = await sendAll(writes, handler.forQueue(), lazyHome);
      await caches.commit(() => transaction.commit(deadline), deadline);
      return outcomes;
    } catch (error) {
      await transaction.rollback(deadline);
      await caches.rollback(deadline);
      this.#failure ??= error;
      throw error;
    }
  }

  /** A flush for a caller who wants to know what each write did. */
  async flushWithResults(handler: StatementHandler, lazyHome: LazyHome): Promise<BatchResult[]> {
    const writes = this.#writes;
    return resultsOf(writes, await this.flush(handler, lazyHome));
  }
}
