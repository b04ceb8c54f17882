import { setMaxListeners } from 'node:events';
import { DatabaseError, TybatisError } from '../support/errors.js';
import type { Awaitable } from '../support/objects.js';

/** A longer delay would overflow Node's timers and fire at once. */
const LONGEST_TIMER_MS = 2 ** 31 - 1;

/** What ends a piece of work early. */
export interface DeadlineOptions {
  readonly timeoutMs?: number | undefined;
  readonly signal?: AbortSignal | undefined;
  /** The deadlines of the enclosing work. */
  readonly within?: readonly (Deadline | undefined)[];
  readonly subject?: 'call' | 'transaction';
}

/** A timeout, the application's signal and an enclosing deadline as one. Call `end` when the work is over. */
export class Deadline {
  /** On the clock of `performance.now`. */
  readonly time: number;
  readonly #controller = new AbortController();
  readonly #timer: NodeJS.Timeout | undefined;
  readonly #outers: readonly Deadline[];
  #reason: TybatisError | undefined;

  constructor(private readonly options: DeadlineOptions) {
    const { timeoutMs, signal, within = [] } = options;
    this.#outers = within.filter((outer) => outer !== undefined);
    this.time = Math.min(performance.now() + (timeoutMs || Infinity), ...this.#outers.map((outer) => outer.time));
    // Every waiting call of a transaction listens to it.
    setMaxListeners(0, this.signal);
    if (timeoutMs) this.#timer = setTimeout(() => this.#timeOut(), Math.min(timeoutMs, LONGEST_TIMER_MS));
    if (signal?.aborted) this.#onSignal();
    this.#onOuter();
    signal?.addEventListener('abort', this.#onSignal);
    for (const outer of this.#outers) outer.signal.addEventListener('abort', this.#onOuter);
  }

  get signal(): AbortSignal {
    return this.#controller.signal;
  }

  get passed(): boolean {
    return this.#reason !== undefined;
  }

  readonly #onSignal = (): void => {
    const { signal, subject = 'call' } = this.options;
    this.abort(new TybatisError('aborted', `the ${subject} was aborted by its signal`, { cause: signal?.reason }));
  };

  readonly #onOuter = (): void => {
    const passed = this.#outers.find((outer) => outer.passed);
    if (passed) this.abort(passed.error());
  };

  /** A new one that passes with either. */
  and(other: Deadline): Deadline {
    return new Deadline({ within: [this, other] });
  }

  #timeOut(): void {
    const { timeoutMs, subject } = this.options;
    const what = subject === 'transaction' ? 'the transaction did not end' : 'no result';
    this.abort(new DatabaseError('timeout', `${what} within ${timeoutMs} ms`));
  }

  /** Ends the work now. */
  abort(reason: TybatisError): void {
    if (this.#reason) return;
    this.#reason = reason;
    this.#controller.abort(reason);
  }

  /** Why it has passed. Each caller gets an error of its own, since errors are amended on their way out. */
  error(): TybatisError {
    const { code, reason, cause, hint } = this.#reason as TybatisError;
    const Kind = this.#reason instanceof DatabaseError ? DatabaseError : TybatisError;
    return new Kind(code, reason, { cause, hint });
  }

  /** Looks at the clock, because no timer fires while SQLite or the application holds the event loop. */
  poll(): void {
    if (this.#reason || performance.now() < this.time) return;
    for (const outer of this.#outers) outer.poll();
    this.#timeOut();
  }

  /** Throws if it has passed. */
  check(): void {
    this.poll();
    if (this.#reason) throw this.error();
  }

  /** Stops waiting for work that cannot be stopped itself. */
  race<T>(work: Awaitable<T>): Promise<T> {
    return new Promise((resolve, reject) => {
      const stop = (): void => reject(this.error());
      if (this.#reason) stop();
      this.signal.addEventListener('abort', stop);
      void Promise.resolve(work)
        .then(resolve, reject)
        .finally(() => this.signal.removeEventListener('abort', stop));
    });
  }

  end(): void {
    clearTimeout(this.#timer);
    this.options.signal?.removeEventListener('abort', this.#onSignal);
    for (const outer of this.#outers) outer.signal.removeEventListener('abort', this.#onOuter);
  }
}

/** Waits for work, but no longer than the deadline if there is one. */
export const before = <T>(deadline: Deadline | undefined, work: Awaitable<T>): Awaitable<T> =>
  deadline ? deadline.race(work) : work;

/** Waits for work that cannot fail and goes on by itself. A deadline ends the wait, and is no failure. */
export async function atMostUntil(deadline: Deadline | undefined, work: Promise<unknown>): Promise<void> {
  await (deadline ? deadline.race(work).catch(() => undefined) : work);
}
