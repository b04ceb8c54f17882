import { locate } from '../support/errors.js';
import { before } from '../transaction/deadline.js';
import { BatchQueue, QUEUED } from './batch-queue.js';
import type { LazyHome } from './lazy.js';
import type { StatementHandler } from './statement-handler.js';
import { WriteAwaitingKey, type Write } from './write.js';

/** The writes of one call that takes a list. All of them are stored, or none. */
export class WriteList {
  /** By the position of their item. A plugin may send none for an item, or several. */
  readonly #writes: (Write | WriteAwaitingKey)[][] = [];
  /** The items that are still with the plugins, or waiting for a key. */
  readonly #pending: Promise<unknown>[] = [];
  #failure: Error | undefined;

  /** Runs what will add the write of one item. */
  expect(index: number, prepare: () => unknown): void {
    if (this.#failure) return;
    try {
      const preparing = prepare();
      if (preparing instanceof Promise) this.#pending.push(preparing.catch((error) => this.#fail(index, error)));
    } catch (error) {
      this.#fail(index, error);
    }
  }

  #fail(batchIndex: number, thrown: unknown): void {
    const error = locate(thrown, { batchIndex });
    this.#failure ??= locate(error, { reason: `${error.reason}, in item ${batchIndex + 1} of the list` });
  }

  add(index: number, write: Write | WriteAwaitingKey): number {
    (this.#writes[index] ??= []).push(write);
    return QUEUED;
  }

  /** Gives the sum of the row counts. A BATCH session has a queue of its `own`, where they wait for its flush. */
  async send(handler: StatementHandler, own: BatchQueue | undefined, lazyHome: LazyHome): Promise<number> {
    await before(handler.terms.deadline, Promise.all(this.#pending));
    if (this.#failure) throw this.#failure;
    const writes: Write[] = [];
    for (const write of this.#writes.flat())
      writes.push(write instanceof WriteAwaitingKey ? await write.selectKey(handler, lazyHome) : write);
    const queue = own ?? new BatchQueue();
    let count = 0;
    const flush = async (): Promise<void> => {
      for (const outcome of await queue.flush(handler, lazyHome)) count += outcome.count;
    };
    const { session, terms } = handler;
    for (const [index, write] of writes.entries()) {
      try {
        if (queue.offer(write, session, terms)) continue;
        await flush();
        const written = await write.send(handler, lazyHome);
        count += written;
      } catch (error) {
        // The earlier ones cannot be undone apart from the rest.
        if (index > 0 && session.transaction.isOpen) session.transaction.doom(error, terms.depth);
        throw error;
      }
    }
    if (!own || writes.some(({ isUrgent }) => isUrgent)) await flush();
    return own ? QUEUED : count;
  }
}
