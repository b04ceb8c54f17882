import { readOnlyViolation } from '../driver/failures.js';
import type { Connection } from '../driver/seam.js';
import { combineEffects, NO_EFFECTS, type Effects } from '../sql/effects.js';
import { andFinally } from '../support/awaitable.js';
import type { Awaitable } from '../support/objects.js';
import type { Deadline } from '../transaction/deadline.js';
import type { Purpose } from '../transaction/supervision.js';
import type { Transaction } from '../transaction/transaction.js';
import type { Terms, Work } from '../transaction/work.js';
import { effectsOfExecution, isWrite, Statements, type Exchange, type Execution, type Outcomes } from './exchange.js';
import type { GuestWrites } from './guest-writes.js';
import type { Report } from './observer.js';
import type { Resources } from './resources.js';
import type { SessionCaches } from './session-caches.js';

/** What the calls of one session share, whichever savepoint or plugin they come from. */
export interface SessionParts {
  readonly resources: Resources;
  readonly transaction: Transaction;
  readonly caches: SessionCaches;
  readonly guestWrites: GuestWrites | undefined;
}

/** What holds for all the statements of one call. */
export interface CallTerms {
  readonly deadline: Deadline | undefined;
  readonly readOnly: boolean;
  /** The depth of the savepoint that the call belongs to. */
  readonly depth: number;
}

/** Whether a call runs inside a savepoint that is not its own. */
export const isGuest = (transaction: Transaction, { depth }: CallTerms): boolean => depth < transaction.depth;

/** Whether a statement might write behind its text, in a read-only call of a transaction that may write. */
export function needsGuard({ settings }: Transaction, { readOnly }: CallTerms, effects: Effects): boolean {
  return readOnly && effects.opaque && (settings.autoCommit || !settings.readOnly);
}

/** Work that the server must keep from writing, since its text does not show whether it does. */
class WithoutWrites<T> implements Work<T> {
  constructor(private readonly work: Exchange<T>) {}

  locate(error: unknown): Error {
    return this.work.locate(error);
  }

  run(connection: Connection): Promise<T> {
    return connection.withoutWrites(() => this.work.run(connection));
  }
}

/**
 * The one way to send. Every statement of a call passes `send`, which applies read-only, the caches, the log and the
 * deadline, and hands it to the transaction.
 */
export class StatementHandler {
  /** Once a part of the call needs the primary, all the rest goes there. */
  #primary: boolean;

  constructor(
    readonly session: SessionParts,
    readonly terms: CallTerms,
    primary = false,
  ) {
    this.#primary = primary;
  }

  get resources(): Resources {
    return this.session.resources;
  }

  get isGuest(): boolean {
    return isGuest(this.session.transaction, this.terms);
  }

  usePrimary(): void {
    this.#primary = true;
  }

  /** For the queued writes, which were checked when they were queued and belong to the innermost savepoint. */
  forQueue(): StatementHandler {
    this.#primary = true;
    const terms = { deadline: this.terms.deadline, readOnly: false, depth: this.session.transaction.depth };
    return new StatementHandler(this.session, terms, true);
  }

  needsGuard(effects: Effects): boolean {
    return needsGuard(this.session.transaction, this.terms, effects);
  }

  /** Sends statements together. */
  execute(executions: readonly Execution[]): Awaitable<Outcomes> {
    return this.send(new Statements(executions, this.resources.model.dialect));
  }

  /** When nothing has to be waited for, not even the driver, it answers at once. */
  send<T>(exchange: Exchange<T>): Awaitable<T> {
    const { caches, resources } = this.session;
    let report: Report | undefined;
    try {
      const terms = this.#admit(exchange);
      if (resources.observer.active && !exchange.continues) report = resources.observer.start(exchange.executions);
      const closing = caches.beforeSending(terms.effects, terms.deadline);
      const result = closing ? closing.then(() => this.#transmit(exchange, terms)) : this.#transmit(exchange, terms);
      if (!(result instanceof Promise)) return this.#succeeded(exchange, terms, result, report);
      // With no log, cache or savepoint to tell, nothing is left to do when the answer comes.
      if (!report && resources.caches.size === 0 && !this.isGuest) return result;
      return result.then(
        (value) => this.#succeeded(exchange, terms, value, report),
        (error: unknown) => this.#failed(exchange, error, report),
      );
    } catch (error) {
      return this.#failed(exchange, error, report);
    }
  }

  /** Refuses what the call may not send, and tells the caches what it makes stale. */
  #admit(exchange: Exchange<unknown>): Terms {
    const { caches, resources } = this.session;
    let all = NO_EFFECTS;
    let purpose: Purpose = 'read';
    let timeoutMs = 0;
    let previous: Execution | undefined;
    for (const execution of exchange.executions) {
      const { statement, query } = execution;
      if (statement === previous?.statement && query.template === previous.query.template) continue;
      previous = execution;
      const effects = exchange.effects ?? effectsOfExecution(execution, resources.model.dialect);
      if (effects.changesData && this.terms.readOnly && !exchange.continues) throw readOnlyViolation();
      const writes = isWrite(statement, effects);
      if (writes && !exchange.continues) {
        caches.invalidate(statement, statement.flushCache || statement.commandType === 'select');
      }
      if (writes || statement.statementType === 'CALLABLE') purpose = 'write';
      // Statements that go together get the longest of their timeouts.
      timeoutMs = Math.max(timeoutMs, statement.timeoutMs || Infinity);
      all = combineEffects(all, effects);
    }
    if (purpose === 'write' || all.locks || all.stateful) this.#primary = true;
    const closes = exchange.continues === 'close';
    return {
      purpose: closes ? 'clean-up' : purpose,
      effects: closes ? NO_EFFECTS : all,
      deadline: this.terms.deadline,
      timeoutMs: closes || timeoutMs === Infinity ? 0 : timeoutMs,
      mayUseReplica: resources.replicas !== undefined && !this.#primary,
    };
  }

  #transmit<T>(exchange: Exchange<T>, terms: Terms): Awaitable<T> {
    const { transaction, caches } = this.session;
    const work = this.needsGuard(terms.effects) ? new WithoutWrites(exchange) : exchange;
    if (!terms.effects.commits) return transaction.send(work, terms);
    return andFinally(
      () => transaction.send(work, terms),
      () => caches.afterImplicitCommit(terms.deadline),
    );
  }

  #succeeded<T>(exchange: Exchange<T>, terms: Terms, result: T, report: Report | undefined): T {
    if (report) exchange.report(result, report);
    if (this.isGuest) this.#noteGuest(exchange, terms, result);
    return result;
  }

  #failed(exchange: Exchange<unknown>, thrown: unknown, report: Report | undefined): never {
    const error = exchange.locate(thrown);
    if (this.session.transaction.hasLostConnection) this.session.caches.afterUnknownOutcome();
    report?.(undefined, error);
    throw error;
  }

  #noteGuest<T>(exchange: Exchange<T>, { purpose, effects }: Terms, result: T): void {
    const { session, terms } = this;
    const counts = effects.opaque || effects.stateful ? undefined : exchange.onlyCounts?.(result);
    const repeat = async (deadline: Deadline | undefined): Promise<boolean> => {
      const handler = new StatementHandler(session, { ...terms, deadline });
      return exchange.onlyCounts?.(await handler.send(exchange)) === counts;
    };
    session.guestWrites?.add({
      savepoint: session.transaction.savepoint,
      depth: terms.depth,
      changes: purpose === 'write' || effects.locks || effects.opaque || effects.changesSettings,
      sawDepth: session.transaction.savepoint.dirtyDepth,
      repeat: counts === undefined ? undefined : repeat,
    });
  }
}
