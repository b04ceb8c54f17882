import { setImmediate } from 'node:timers/promises';
import { factoryClosed } from '../driver/pool.js';
import type { Awaitable } from '../support/objects.js';

type Chore = () => Awaitable<void>;

/** Counts the running calls and transactions of a factory, which closing waits for. */
export class Activity {
  #state: 'open' | 'draining' | 'closed' = 'open';
  #running = 0;
  /** How much of the running work is itself waiting for the drain. */
  #own = 0;
  readonly #chores = new Set<Chore>();
  #onIdle: (() => void) | undefined;

  get isClosed(): boolean {
    return this.#state === 'closed';
  }

  /** New work is refused once closing has begun. */
  assertOpen(): void {
    if (this.#state !== 'open') throw factoryClosed();
  }

  /** The next step of work that is under way is refused only when closing is over. */
  assertNotClosed(): void {
    if (this.#state === 'closed') throw factoryClosed();
  }

  enter(): void {
    this.#running++;
  }

  leave(): void {
    this.#running--;
    if (this.#running <= this.#own) this.#onIdle?.();
  }

  /** Runs a chore when the factory is closed, unless it is forgotten before. */
  atClose(chore: Chore): void {
    this.#chores.add(chore);
  }

  forget(chore: Chore): void {
    this.#chores.delete(chore);
  }

  /** Runs a chore after a while, or at the close if that comes first. It keeps no process alive. */
  later(delayMs: number, chore: Chore): void {
    const run = (): Awaitable<void> => {
      clearTimeout(timer);
      this.forget(run);
      return chore();
    };
    const timer = setTimeout(() => void run(), delayMs).unref();
    this.atClose(run);
  }

  /** Call when the connections are closed. */
  async finishChores(): Promise<void> {
    await Promise.all([...this.#chores].map(async (chore) => chore()));
  }

  /** Resolves when nothing is running but the caller's `own` work, or the time is up. */
  async drain(timeoutMs: number, own: number): Promise<void> {
    this.#own = own;
    this.#state = 'draining';
    let timer: NodeJS.Timeout | undefined;
    const expired = new Promise<'expired'>((resolve) => {
      timer = setTimeout(resolve, timeoutMs, 'expired');
    });
    while (this.#running > own) {
      const idle = new Promise<void>((resolve) => {
        this.#onIdle = resolve;
      });
      if ((await Promise.race([expired, idle])) === 'expired') break;
      // A session whose call has just ended is about to make its next.
      await setImmediate();
    }
    clearTimeout(timer);
    this.#state = 'closed';
  }
}
