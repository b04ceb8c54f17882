import { setTimeout } from 'node:timers/promises';
import { factoryClosed } from '../driver/pool.js';
import { Executor, type Call, type Restrictions } from '../executor/executor.js';
import { forCaller, TybatisError } from '../support/errors.js';
import type { Awaitable } from '../support/objects.js';
import { before, Deadline } from '../transaction/deadline.js';
import type { AfterCommit } from './after-commit.js';
import type { SqlSession, TransactionOptions } from './api.js';
import { TransactionBinding } from './binding.js';
import { settingsOf } from './opened-binding.js';
import { Scope } from './scope.js';
import type { Scopes } from './scopes.js';
import { asSqlSession, DefaultSqlSession } from './session.js';

/** The function that `transaction` is given. */
export type TransactionBody<T> = (session: SqlSession) => T | Promise<T>;

const MOST_CAUSES = 5;

function isConflict(error: unknown, depth = 0): boolean {
  if (typeof error !== 'object' || error === null || depth > MOST_CAUSES) return false;
  if (error instanceof TybatisError && ['deadlock', 'serialization-failure'].includes(error.code)) return true;
  return 'cause' in error && isConflict(error.cause, depth + 1);
}

/** At random, so that the two sides of a conflict do not meet again. */
const retryDelayMs = (attempt: number): number => Math.random() * Math.min(500, 10 * 2 ** attempt);

function assertSameMode(executor: Executor, { isolation, executorType }: TransactionOptions): void {
  const changesExecutor = executorType !== undefined && (executorType === 'BATCH') !== executor.isBatch;
  if (!changesExecutor && (isolation === undefined || isolation === executor.transaction.settings.isolation)) return;
  const reason = 'a nested transaction cannot change the isolation or the executorType';
  throw new TybatisError('invalid-argument', reason, { hint: "set it on the outermost, or use 'REQUIRES_NEW'" });
}

/** A step of our own, whose failure gets the caller's stack. The function's own errors pass unchanged. */
async function ownStep<T>(step: Awaitable<T>): Promise<T> {
  try {
    return await step;
  } catch (error) {
    throw forCaller(error);
  }
}

/** Runs `transaction` with each propagation. */
export class TransactionManager {
  readonly #call: Call;

  constructor(
    private readonly scopes: Scopes,
    private readonly afterCommit: AfterCommit,
  ) {
    this.#call = { lazyHome: scopes };
  }

  async execute<T>(body: TransactionBody<T>, options: TransactionOptions): Promise<T> {
    const { propagation = 'NESTED', timeoutMs, signal } = options;
    let parent = this.scopes.forSharedCall();
    while (parent.ended) {
      await parent.ended;
      parent = this.scopes.forSharedCall();
    }
    parent.assertAdmits();
    const isIndependent = propagation === 'REQUIRES_NEW' || propagation === 'NOT_SUPPORTED';
    const inherited = isIndependent ? undefined : parent.restrictions;
    const within = [inherited?.deadline];
    const own = timeoutMs || signal ? new Deadline({ timeoutMs, signal, within, subject: 'transaction' }) : undefined;
    const restrictions = { deadline: own ?? inherited?.deadline, readOnly: options.readOnly || inherited?.readOnly };
    const { activity } = this.scopes.resources;
    // Its timer would keep the process alive.
    const stop = (): void => own?.abort(factoryClosed());
    if (own) activity.atClose(stop);
    activity.enter();
    try {
      restrictions.deadline?.check();
      if (propagation === 'NOT_SUPPORTED') return await this.#withoutTransaction(body, restrictions);
      if (isIndependent || !parent.executor) return await this.#withRetries(body, options, restrictions);
      assertSameMode(parent.executor, options);
      if (propagation === 'NESTED')
        return await parent.track(this.#inSavepoint(parent, parent.executor, body, restrictions));
      const joined = this.#joined(parent, parent.executor, body, restrictions);
      parent.waitFor(joined);
      return await joined;
    } finally {
      own?.end();
      activity.forget(stop);
      activity.leave();
    }
  }

  /** Runs the function, but no longer than its deadline, and then waits for the calls that it did not wait for. */
  async #runBody<T>(scope: Scope, body: TransactionBody<T>): Promise<T> {
    const session = asSqlSession(new DefaultSqlSession(new TransactionBinding(this.scopes, scope)));
    const running = this.scopes.run(scope, () => body(session));
    const result = await before(scope.deadline, running);
    await scope.drain();
    // A call that the deadline has stopped may have doomed the transaction, which is not the reason to give.
    if (scope.executor) scope.deadline?.check();
    return result;
  }

  async #withRetries<T>(body: TransactionBody<T>, options: TransactionOptions, restrictions: Restrictions): Promise<T> {
    for (let attempt = 0; ; attempt++) {
      try {
        return await this.#inTransaction(body, options, restrictions);
      } catch (error) {
        if (attempt >= (options.retries ?? 0) || !isConflict(error)) throw error;
        await before(restrictions.deadline, setTimeout(retryDelayMs(attempt)));
      }
    }
  }

  async #inTransaction<T>(
    body: TransactionBody<T>,
    options: TransactionOptions,
    restrictions: Restrictions,
  ): Promise<T> {
    const { scopes } = this;
    const { resources, enclosing: outer } = scopes;
    const settings = { ...settingsOf(resources, options, scopes.isolation), readOnly: restrictions.readOnly };
    const executor = Executor.open(resources, { ...settings, starter: outer }, restrictions.deadline);
    const scope = new Scope('transaction', scopes, { parent: scopes.root, outer, executor });
    let result: T;
    try {
      result = await this.#runBody(scope, body);
      await ownStep(executor.commit(this.#call));
      scope.end('succeeded');
    } catch (error) {
      scope.end('failed');
      await scope.drain();
      await executor.rollback(this.#call);
      throw error;
    } finally {
      await executor.close(this.#call);
      outer?.forgetResults();
    }
    await this.afterCommit.runFor(scope);
    return result;
  }

  async #inSavepoint<T>(parent: Scope, outer: Executor, body: TransactionBody<T>, asked: Restrictions): Promise<T> {
    const { scopes } = this;
    const executor = await ownStep(outer.enterSavepoint(asked, scopes));
    const scope = new Scope('savepoint', scopes, { parent, outer: scopes.enclosing, executor });
    try {
      const result = await this.#runBody(scope, body);
      await ownStep(executor.releaseSavepoint(this.#call));
      scope.end('succeeded');
      return result;
    } catch (error) {
      scope.end('failed');
      await scope.drain();
      await executor.rollbackToSavepoint(this.#call, outer);
      throw error;
    } finally {
      executor.leave();
    }
  }

  async #joined<T>(parent: Scope, outer: Executor, body: TransactionBody<T>, asked: Restrictions): Promise<T> {
    const { scopes } = this;
    const executor = outer.join(asked);
    const scope = new Scope('joined', scopes, { parent, outer: scopes.enclosing, executor });
    try {
      const result = await this.#runBody(scope, body);
      scope.end('succeeded');
      return result;
    } catch (error) {
      scope.end('failed');
      // Its writes cannot be undone apart from the rest.
      executor.transaction.doom(error, executor.terms.depth);
      await scope.drain();
      throw error;
    }
  }

  async #withoutTransaction<T>(body: TransactionBody<T>, restrictions: Restrictions): Promise<T> {
    const { scopes } = this;
    const outer = scopes.enclosing;
    const scope = new Scope('none', scopes, { parent: scopes.root, outer, restrictions });
    try {
      const result = await this.#runBody(scope, body);
      scope.end('succeeded');
      return result;
    } catch (error) {
      scope.end('failed');
      throw error;
    } finally {
      outer?.forgetResults();
    }
  }
}
