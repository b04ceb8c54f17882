import { setImmediate } from 'node:timers/promises';
import { factoryClosed } from '../driver/pool.js';
import type { Isolation } from '../driver/seam.js';
import { Context, type ContextOptions, type Host } from '../executor/context.js';
import type { Limit } from '../executor/limit.js';
import type { Runtime } from '../executor/runtime.js';
import { andFinally } from '../support/awaitable.js';
import type { Awaitable } from '../support/objects.js';
import type { SessionOptions } from './api.js';
import type { Work } from './route.js';

/** What a factory's sessions share: the runtime, and the count of running work that closing waits for. */
export class Engine {
  state: 'open' | 'draining' | 'closed' = 'open';
  #running = 0;
  #onIdle: (() => void) | undefined;
  readonly #alone: ContextOptions;
  readonly #detachedHost: Host = (work) => this.runAlone(work);

  constructor(
    /** Replaced when mappers are reloaded. A session keeps the one that it began with. */
    public runtime: Runtime,
    private readonly isolation: Isolation | undefined,
    /** For the lazy properties of results that belong to no open session. */
    readonly sharedHost: Host,
  ) {
    this.#alone = {
      autoCommit: true,
      batch: false,
      keepsResults: false,
      lazyHost: sharedHost,
      detachedHost: this.#detachedHost,
    };
  }

  /** New work is refused once closing has begun. The next step of an open session is refused only after that. */
  enter(isNew: boolean): void {
    if (isNew ? this.state !== 'open' : this.state === 'closed') throw factoryClosed();
    this.#running++;
  }

  readonly leave = (): void => {
    if (--this.#running === 0) this.#onIdle?.();
  };

  newContext(
    { autoCommit = false, executorType, isolation = this.isolation, readOnly }: SessionOptions,
    lazyHost: Host,
  ): Context {
    const { defaultExecutorType, localCacheScope } = this.runtime.settings;
    const [batch, keepsResults] = [(executorType ?? defaultExecutorType) === 'BATCH', localCacheScope === 'SESSION'];
    return new Context(this.runtime, {
      autoCommit,
      isolation,
      readOnly,
      batch,
      keepsResults,
      lazyHost,
      detachedHost: this.#detachedHost,
    });
  }

  /** Runs one call with a connection of its own, committed at once. */
  runAlone<T>(work: Work<T>, limit?: Limit, primary = false): Awaitable<T> {
    limit?.signal.throwIfAborted();
    this.enter(true);
    const context = new Context(this.runtime, this.#alone);
    return andFinally(
      () => work({ context, limit, primary }),
      () => {
        const ending = context.endCall();
        const closing = ending ? ending.finally(() => context.close()) : context.close();
        return closing ? closing.finally(this.leave) : this.leave();
      },
    );
  }

  /** Resolves when nothing is running, or the time is up. */
  async drain(timeoutMs: number): Promise<void> {
    this.state = 'draining';
    let timer: NodeJS.Timeout | undefined;
    const expired = new Promise<boolean>((resolve) => (timer = setTimeout(resolve, timeoutMs, true)));
    while (this.#running > 0) {
      if (await Promise.race([expired, new Promise<void>((resolve) => (this.#onIdle = resolve))])) break;
      // A session whose call has just ended is about to make its next.
      await setImmediate();
    }
    clearTimeout(timer);
    this.state = 'closed';
  }
}
