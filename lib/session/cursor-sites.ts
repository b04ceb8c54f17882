import type { Cursor } from '../executor/cursor.js';
import type { Call, Executor } from '../executor/executor.js';
import type { Dispatcher } from './dispatcher.js';
import type { Operation } from './operations.js';

/** Where one cursor runs, from its first fetch to its last. */
export interface Site {
  fetch(): Promise<readonly unknown[]>;
  /** With `keeps`, a transaction of its own is committed. */
  close(keeps: boolean): Promise<void>;
}

/** In the caller's session or transaction. */
export class SessionSite implements Site {
  constructor(
    private readonly dispatcher: Dispatcher,
    private readonly cursor: Cursor,
    private readonly call: Call,
  ) {}

  async #run<T>(operation: Operation<T>, call: Call): Promise<T> {
    return this.dispatcher.run(this.dispatcher.binding.findScope(), operation, call);
  }

  fetch(): Promise<readonly unknown[]> {
    return this.#run({ run: (executor, call) => executor.fetch(this.cursor, call) }, this.call);
  }

  async close(): Promise<void> {
    if (this.cursor.ended) return;
    const closing: Operation<void> = { run: (executor, call) => executor.closeCursor(this.cursor, call) };
    // If the session is over, it has closed the cursor itself.
    await this.#run(closing, this.call).catch(() => undefined);
  }
}

/** A cursor lives in a transaction. Where the caller has none, it gets one on a connection of its own. */
export class OwnSite implements Site {
  constructor(
    private readonly executor: Executor,
    private readonly cursor: Cursor,
    private readonly call: Call,
  ) {}

  async fetch(): Promise<readonly unknown[]> {
    this.executor.resources.activity.assertNotClosed();
    return this.executor.fetch(this.cursor, this.call);
  }

  async close(keeps: boolean): Promise<void> {
    const { executor, call } = this;
    if (executor.resources.activity.isClosed) return;
    const mayHaveWritten = executor.transaction.isDirty;
    try {
      if (keeps) await executor.commit(call);
    } catch (error) {
      // If it only read, nothing is lost with its commit.
      if (mayHaveWritten) throw error;
    } finally {
      await executor.close(call);
    }
  }
}
