import { AsyncLocalStorage } from 'node:async_hooks';
import { setTimeout } from 'node:timers/promises';
import type { Call, Context } from '../executor/context.js';
import type { Limit } from '../executor/limit.js';
import { flush } from '../executor/update.js';
import { forCaller, TybatisError } from '../support/errors.js';
import { Mutex } from '../support/mutex.js';
import type { Awaitable } from '../support/objects.js';
import type { SqlSession, TransactionOptions } from './api.js';
import type { Engine } from './engine.js';
import { commitContext, ownCursorRoute } from './own-route.js';
import { gateFor, outsidePluginTurn } from './plugin-turns.js';
import { perform, type CursorRoute, type Route, type Work } from './route.js';
import { asSqlSession, Session } from './session.js';

/** One call of `transaction`: the transaction itself, or a savepoint in it. */
interface Scope {
  readonly context: Context;
  readonly session: SqlSession;
  readonly parent: Scope | undefined;
  readonly depth: number;
  /** A savepoint holds its parent's throughout, so that rolling back to it undoes nobody else's work. */
  readonly gate: Mutex;
  state: 'open' | 'succeeded' | 'failed';
}

type Body<T> = (session: SqlSession) => T | Promise<T>;

const ended = (): TybatisError =>
  new TybatisError('closed', 'the transaction that this call belongs to has ended', {
    hint: 'await every call before the function returns',
  });

/** The scope that takes a call made in `start`. Work that outlives a failed scope must not be stored without it. */
function openScope(start: Scope | undefined): Scope | undefined {
  if (start?.state === 'failed') throw ended();
  return start?.state === 'succeeded' ? openScope(start.parent) : start;
}

function runIn<T>(scope: Scope, work: Work<T>, limit?: Limit): Awaitable<T> {
  return gateFor(scope.context, scope.gate).run(() => perform(scope.context, work, limit), limit?.signal);
}

function isConflict(error: unknown, depth = 0): boolean {
  if (error instanceof TybatisError && (error.code === 'deadlock' || error.code === 'serialization-failure'))
    return true;
  return (
    depth < 5 && typeof error === 'object' && error !== null && 'cause' in error && isConflict(error.cause, depth + 1)
  );
}

const managed = (action: string) => (): Promise<void> => {
  const hint = 'transaction() commits when its function returns and rolls back when it throws; or use openSession()';
  return Promise.reject(new TybatisError('unsupported', `this session cannot be ${action} by hand`, { hint }));
};

const MANAGED = { commit: managed('committed'), rollback: managed('rolled back'), close: managed('closed') };

const rethrow = (error: unknown): never => {
  throw forCaller(error);
};

/** Runs `transaction`, and routes the shared session's calls into the caller's. */
export class Transactions {
  readonly #current = new AsyncLocalStorage<Scope>();

  constructor(private readonly engine: Engine) {}

  /** `find` gives the scope of a call, or nothing for one that stands alone. */
  #route(find: () => Scope | undefined, context?: Context): Route {
    const { engine } = this;
    const runFrom = <T>(scope: Scope | undefined, work: Work<T>, limit?: Limit, primary?: boolean): Awaitable<T> =>
      scope ? runIn(scope, work, limit) : engine.runAlone(work, limit, primary);
    return {
      ...MANAGED,
      get runtime(): Route['runtime'] {
        return context?.runtime ?? engine.runtime;
      },
      run: (work, limit, primary) => runFrom(find(), work, limit, primary),
      forCursor: (): CursorRoute => {
        const scope = find();
        return scope ? { run: (work, limit) => runIn(this.#scopeWithin(scope), work, limit) } : ownCursorRoute(engine);
      },
    };
  }

  /** The caller's scope if that is in the same transaction as `home`, and otherwise `home`. */
  #scopeWithin(home: Scope): Scope {
    const current = this.#current.getStore();
    const scope = openScope(current?.context === home.context ? current : home);
    if (!scope) throw ended();
    return scope;
  }

  sharedRoute(): Route {
    return this.#route(() => openScope(this.#current.getStore()));
  }

  /** A lazy property may be read at any time, so one read after a failed transaction is not refused. */
  loadLazily<T>(work: (call: Call) => Promise<T>, home?: Scope): Awaitable<T> {
    const current = this.#current.getStore();
    let scope = home?.state === 'open' && current?.context !== home.context ? home : current;
    while (scope && scope.state !== 'open') scope = scope.parent;
    return scope ? runIn(scope, work) : this.engine.runAlone(work);
  }

  async run<T>(work: Body<T>, options: TransactionOptions): Promise<T> {
    const parent = openScope(this.#current.getStore());
    if (parent)
      return gateFor(parent.context, parent.gate).run(() =>
        outsidePluginTurn(() => this.#savepoint(parent, work, options)),
      );
    this.engine.enter(true);
    try {
      for (let attempt = 0; ; attempt++) {
        try {
          return await this.#outermost(work, options);
        } catch (error) {
          if (attempt >= (options.retries ?? 0) || !isConflict(error)) throw error;
          // At random, so that the two sides of a conflict do not meet again.
          await setTimeout(Math.random() * Math.min(500, 10 * 2 ** attempt));
        }
      }
    } finally {
      this.engine.leave();
    }
  }

  /** Runs the function, and then `keep` or `undo` once the calls that it did not wait for have ended. */
  async #within<T>(scope: Scope, work: Body<T>, keep: () => Promise<void>, undo: () => Promise<void>): Promise<T> {
    try {
      const result = await this.#current.run(scope, work, scope.session);
      // Such calls may lead to more, and all of them belong to the transaction.
      while (scope.gate.held) await scope.gate.run(() => undefined);
      scope.state = 'succeeded';
      await scope.gate.run(() => keep().catch(rethrow));
      return result;
    } catch (error) {
      scope.state = 'failed';
      await scope.gate.run(undo);
      throw error;
    }
  }

  async #outermost<T>(work: Body<T>, options: TransactionOptions): Promise<T> {
    const context = this.engine.newContext(options, (load) => this.loadLazily(load, scope));
    const session = asSqlSession(new Session(this.#route(() => this.#scopeWithin(scope), context)));
    const scope: Scope = { context, session, parent: undefined, depth: 0, gate: new Mutex(), state: 'open' };
    try {
      return await this.#within(
        scope,
        work,
        () => commitContext(context),
        () => context.rollback(),
      );
    } finally {
      await context.close();
    }
  }

  async #savepoint<T>(
    parent: Scope,
    work: Body<T>,
    { isolation, readOnly, executorType }: TransactionOptions,
  ): Promise<T> {
    const { context } = parent;
    const changesExecutor = executorType !== undefined && (executorType === 'BATCH') !== context.options.batch;
    if (changesExecutor || (isolation !== undefined && isolation !== context.options.isolation)) {
      throw new TybatisError(
        'invalid-argument',
        'a nested transaction cannot change the isolation or the executorType',
        { hint: 'set it on the outermost' },
      );
    }
    const scope: Scope = { ...parent, parent, depth: parent.depth + 1, gate: new Mutex(), state: 'open' };
    const send = async (command: string): Promise<void> =>
      await perform(
        context,
        async (call) => {
          await flush(call);
          await (await context.connection(call)).savepoint(`${command} tybatis_${scope.depth}`);
        },
        undefined,
      );
    const undo = async (): Promise<void> => {
      context.queue = [];
      context.clearResults();
      context.caches.dropEntries();
      // If what the savepoint did cannot be undone, nothing may be committed.
      await send('rollback to savepoint')
        .then(() => send('release savepoint'))
        .catch((error: unknown) => (context.doomedBy ??= error));
    };
    await send('savepoint').catch(rethrow);
    const wasReadOnly = context.readOnly;
    context.readOnly ||= readOnly === true;
    try {
      return await this.#within(scope, work, () => send('release savepoint'), undo);
    } finally {
      context.readOnly = wasReadOnly;
    }
  }
}
