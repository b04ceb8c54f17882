import { DatabaseError, TybatisError } from '../support/errors.js';
import type { Awaitable } from '../support/objects.js';
import type { Connection, Connector } from './seam.js';
import { StarvationWatch, type Borrower, type Queue } from './starvation.js';

export interface PoolLimits {
  readonly max: number;
  readonly maxIdle: number;
  readonly acquireTimeoutMs: number;
  readonly idleTimeoutMs: number;
}

interface Waiter {
  readonly resolve: (connection: Connection) => void;
  readonly reject: (error: unknown) => void;
  readonly since: number;
  readonly borrower: Borrower | undefined;
}

export const factoryClosed = (): TybatisError => new TybatisError('closed', 'the factory is closed');

/** Lends connections, first come first served. None comes back with a transaction open. */
export class Pool implements Queue {
  readonly starvation: StarvationWatch;
  readonly #limits: PoolLimits;
  readonly #all = new Set<Connection>();
  readonly #idle: Connection[] = [];
  readonly #waiters = new Set<Waiter>();
  /** The waiters that the holder of a connection is waiting for. They go first, since that frees two. */
  readonly #nested = new Set<Waiter>();
  readonly #closing = new Set<Promise<unknown>>();
  #connecting = 0;
  #arrivals = 0;
  /** The fewest idle connections since the last sweep: that many were not needed. */
  #unneeded = 0;
  #sweeper: NodeJS.Timeout | undefined;
  #watch: NodeJS.Timeout | undefined;
  #closed = false;

  constructor(
    private readonly connector: Connector,
    limits: PoolLimits,
  ) {
    this.#limits = connector.borrows ? { ...limits, max: Infinity, maxIdle: 0 } : limits;
    this.starvation = new StarvationWatch(this, connector.capacity ?? this.#limits.max);
  }

  get acquireTimeoutMs(): number {
    return this.#limits.acquireTimeoutMs;
  }

  /** The connections belong to the application's own pool. */
  get isBorrowed(): boolean {
    return this.connector.borrows === true;
  }

  /** Every connection is busy, and could take the selects of several waiters at once. */
  get favoursConvoys(): boolean {
    const isFull = this.#idle.length === 0 && this.#all.size >= this.#limits.max;
    return isFull && this.connector.pipelines === true && !this.starvation.hasCursors;
  }

  /** Changes when a waiter comes that no later call may pass. Only a single connection runs calls in the order made. */
  get lineMark(): number {
    return this.#limits.max === 1 ? this.#arrivals : 0;
  }

  get waiting(): (Borrower | undefined)[] {
    return [...this.#waiters].map(({ borrower }) => borrower);
  }

  refuse(borrower: Borrower | undefined, error: TybatisError): void {
    const waiter = [...this.#waiters].findLast((one) => one.borrower === borrower);
    this.#turnAway(waiter, error);
  }

  /** A connection that does not count against the limit, to look at the others. The caller closes it. */
  connectAside(): Promise<Connection> {
    return this.connector.connect();
  }

  acquire(signal?: AbortSignal, borrower?: Borrower): Awaitable<Connection> {
    for (let connection = this.#idle.pop(); connection; connection = this.#idle.pop()) {
      if (this.#idle.length < this.#unneeded) this.#unneeded = this.#idle.length;
      if (connection.usable) return connection;
      this.#discard(connection);
    }
    return this.#wait(signal, borrower);
  }

  async #wait(signal: AbortSignal | undefined, borrower: Borrower | undefined): Promise<Connection> {
    if (this.#closed) throw factoryClosed();
    signal?.throwIfAborted();
    let abort = (): void => undefined;
    try {
      return await new Promise<Connection>((resolve, reject) => {
        const waiter = { resolve, reject, since: performance.now(), borrower };
        abort = (): void => this.#turnAway(waiter, signal?.reason);
        signal?.addEventListener('abort', abort);
        this.#waiters.add(waiter);
        this.#arrivals++;
        if (borrower?.suspended.length) this.#nested.add(waiter);
        this.starvation.noteWaiter(borrower);
        this.#watch ??= setTimeout(() => this.#expire(), this.#limits.acquireTimeoutMs);
        this.#watch.ref();
        this.#grow();
      });
    } finally {
      signal?.removeEventListener('abort', abort);
      if (this.#waiters.size === 0) this.#watch?.unref();
    }
  }

  #turnAway(waiter: Waiter | undefined, error: unknown): void {
    if (!waiter || !this.#waiters.delete(waiter)) return;
    this.#nested.delete(waiter);
    waiter.reject(error);
  }

  /** One timer serves all waiters, for they time out in the order that they came. */
  #expire(): void {
    const { acquireTimeoutMs } = this.#limits;
    this.#watch = undefined;
    for (const waiter of this.#waiters) {
      const left = waiter.since + acquireTimeoutMs - performance.now();
      if (left > 0) {
        this.#watch = setTimeout(() => this.#expire(), left);
        return;
      }
      const hint = 'close every session that you open, or raise pool.max or pool.acquireTimeoutMs';
      const reason = `no connection was free within ${acquireTimeoutMs} ms; ${this.#all.size} are in use`;
      this.#turnAway(waiter, new DatabaseError('pool-exhausted', reason, { hint }));
    }
  }

  #grow(): void {
    while (this.#connecting < this.#waiters.size && this.#all.size + this.#connecting < this.#limits.max) {
      this.#connecting++;
      const opening = this.connector.connect().then(
        (connection) => {
          this.#connecting--;
          this.#all.add(connection);
          this.#offer(connection);
        },
        (error: unknown) => {
          this.#connecting--;
          const [first] = this.#waiters;
          this.#turnAway(first, error);
          this.#grow();
        },
      );
      // The application's pool may never answer, and that must not hold up closing.
      if (!this.connector.borrows) this.#track(opening);
    }
  }

  #offer(connection: Connection): void {
    if (this.#waiters.size > 0) {
      const [waiter] = this.#nested.size > 0 ? this.#nested : this.#waiters;
      this.#waiters.delete(waiter);
      this.#nested.delete(waiter);
      waiter.resolve(connection);
    } else if (this.#closed || this.#idle.length >= this.#limits.maxIdle) this.#discard(connection);
    else {
      this.#idle.push(connection);
      this.#sweeper ??= setInterval(() => this.#sweep(), this.#limits.idleTimeoutMs).unref();
    }
  }

  #sweep(): void {
    for (const connection of this.#idle.splice(0, this.#unneeded)) this.#discard(connection);
    this.#unneeded = this.#idle.length;
  }

  #track(work: Promise<unknown>): void {
    const tracked: Promise<unknown> = work.catch(() => undefined).then(() => this.#closing.delete(tracked));
    this.#closing.add(tracked);
  }

  #discard(connection: Connection): void {
    if (this.#all.delete(connection)) this.#track(connection.close(!connection.usable || connection.inTransaction));
    this.#grow();
  }

  release(connection: Connection): Awaitable<void> {
    if (connection.usable && connection.inTransaction) {
      const giveBack = (): void => this.#takeBack(connection);
      return connection.rollback().then(giveBack, giveBack);
    }
    this.#takeBack(connection);
  }

  /** Closes a connection that cannot be put back as it was. */
  retire(connection: Connection): void {
    if (this.connector.borrows && this.#all.delete(connection)) this.#track(connection.close(true));
    this.#discard(connection);
  }

  #takeBack(connection: Connection): void {
    const reusable = connection.usable && !connection.inTransaction && !this.connector.borrows;
    if (reusable && this.#all.has(connection)) this.#offer(connection);
    else this.#discard(connection);
  }

  /** Closes every connection, lent or not. */
  async close(): Promise<void> {
    this.#closed = true;
    clearInterval(this.#sweeper);
    clearTimeout(this.#watch);
    for (const waiter of this.#waiters) this.#turnAway(waiter, factoryClosed());
    this.#idle.length = 0;
    for (const connection of this.#all) this.#discard(connection);
    while (this.#closing.size > 0) await Promise.all(this.#closing);
    this.connector.close?.();
  }
}
