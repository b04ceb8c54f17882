import { factoryClosed } from '../driver/pool.js';
import type { Context } from '../executor/context.js';
import type { Limit } from '../executor/limit.js';
import type { Runtime } from '../executor/runtime.js';
import { flush } from '../executor/update.js';
import { andFinally } from '../support/awaitable.js';
import { TybatisError } from '../support/errors.js';
import { Mutex } from '../support/mutex.js';
import type { Awaitable } from '../support/objects.js';
import type { SessionOptions } from './api.js';
import type { Engine } from './engine.js';
import { gateFor } from './plugin-turns.js';
import { perform, type CursorRoute, type Route, type Work } from './route.js';

/** Sends what is queued and commits. Whatever fails, the transaction is over. */
export async function commitContext(context: Context): Promise<void> {
  try {
    if (context.queue.length > 0) await perform(context, flush, undefined);
  } catch (error) {
    await context.rollback();
    throw error;
  }
  await context.commit();
}

const forgotten = new FinalizationRegistry<OwnRoute>((route) => {
  if (route.closed || !route.holdsAnything) return;
  route.runtime.warn('a session or a cursor was never closed, so it is rolled back; close it, or use "await using"');
  route.close().catch(() => undefined);
});

/** What nobody can reach any more cannot be closed by them, and would keep its connection and its locks. */
export const closeWhenForgotten = (owner: object, route: OwnRoute): void => forgotten.register(owner, route);

/** A cursor lives in a transaction. Where the caller has none, it gets one on a connection of its own. */
export function ownCursorRoute(engine: Engine, { isolation, readOnly }: SessionOptions = {}): Required<CursorRoute> {
  if (engine.state !== 'open') throw factoryClosed();
  const route = new OwnRoute(engine, { isolation, readOnly, executorType: 'SIMPLE' }, false);
  const cursor: Required<CursorRoute> = {
    run: (work, limit) => route.run(work, limit),
    end: (succeeded) => (succeeded && !route.closed ? route.commit() : Promise.resolve()).finally(() => route.close()),
  };
  closeWhenForgotten(cursor, route);
  return cursor;
}

/** The route of a session from `openSession`. */
export class OwnRoute implements Route {
  readonly #gate = new Mutex();
  readonly #context: Context;
  readonly #cursors = new Set<Required<CursorRoute>>();
  closed = false;

  constructor(
    private readonly engine: Engine,
    private readonly options: SessionOptions,
    hostsLazies = true,
  ) {
    this.#context = engine.newContext(options, (work) =>
      this.closed || !hostsLazies ? engine.sharedHost(work) : this.run(work),
    );
  }

  get runtime(): Runtime {
    return this.#context.runtime;
  }

  /** Whether forgetting to close it has cost anything. */
  get holdsAnything(): boolean {
    if (this.engine.state === 'closed') return false;
    return this.#context.hasConnection || this.#context.queue.length > 0 || this.#cursors.size > 0;
  }

  #inTurn<T>(work: () => Awaitable<T>, limit?: Limit): Awaitable<T> {
    this.engine.enter(false);
    return andFinally(() => gateFor(this.#context, this.#gate).run(work, limit?.signal), this.engine.leave);
  }

  readonly #endTurn = (): void => {
    this.#gate.release();
    this.engine.leave();
  };

  #whileOpen<T>(work: () => Awaitable<T>, limit?: Limit): Awaitable<T> {
    if (this.closed) throw new TybatisError('closed', 'the session is closed', { hint: 'open another' });
    return this.#inTurn(work, limit);
  }

  run<T>(work: Work<T>, limit?: Limit, primary?: boolean): Awaitable<T> {
    const performing = (): Awaitable<T> => perform(this.#context, work, limit, primary);
    if (this.closed || this.#gate.held) return this.#whileOpen(performing, limit);
    // The usual case, which a batch meets once for each row.
    this.engine.enter(false);
    void this.#gate.acquire();
    return andFinally(performing, this.#endTurn);
  }

  async forCursor(): Promise<CursorRoute> {
    if (!this.options.autoCommit) return { run: (work, limit) => this.run(work, limit) };
    await this.run(flush);
    const cursor = ownCursorRoute(this.engine, this.options);
    this.#cursors.add(cursor);
    return { run: cursor.run, end: (succeeded) => cursor.end(succeeded).finally(() => this.#cursors.delete(cursor)) };
  }

  async commit(): Promise<void> {
    await this.#whileOpen(() => commitContext(this.#context));
  }

  async rollback(): Promise<void> {
    await this.#whileOpen(() => this.#context.rollback());
  }

  async close(): Promise<void> {
    const wasClosed = this.closed;
    this.closed = true;
    if (this.engine.state === 'closed') return;
    await this.#inTurn(async () => {
      if (wasClosed) return;
      try {
        for (const cursor of this.#cursors) await cursor.end(false);
        if (this.options.autoCommit && this.#context.queue.length > 0) await perform(this.#context, flush, undefined);
      } finally {
        await this.#context.close();
      }
    });
  }
}
