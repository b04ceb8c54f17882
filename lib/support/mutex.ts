import { andFinally } from './awaitable.js';
import type { Awaitable } from './objects.js';

/** Gives turns in the order asked. */
export class Mutex {
  #held = false;
  readonly #waiting = new Set<() => void>();

  get held(): boolean {
    return this.#held;
  }

  /** Returns nothing if the turn is had at once. An aborted wait rejects with the signal's reason. */
  acquire(signal?: AbortSignal): Promise<void> | undefined {
    if (!this.#held) {
      this.#held = true;
      return undefined;
    }
    return new Promise((resolve, reject) => {
      signal?.throwIfAborted();
      const abort = (): void => {
        this.#waiting.delete(grant);
        reject(signal?.reason as Error);
      };
      const grant = (): void => {
        signal?.removeEventListener('abort', abort);
        resolve();
      };
      signal?.addEventListener('abort', abort, { once: true });
      this.#waiting.add(grant);
    });
  }

  release(): void {
    if (this.#waiting.size === 0) {
      this.#held = false;
      return;
    }
    const [next] = this.#waiting;
    this.#waiting.delete(next);
    next();
  }

  readonly #release = (): void => this.release();

  /** Runs work in its turn, which may be at once. */
  run<T>(work: () => Awaitable<T>, signal?: AbortSignal): Awaitable<T> {
    const turn = this.acquire(signal);
    return turn ? turn.then(() => andFinally(work, this.#release)) : andFinally(work, this.#release);
  }
}
