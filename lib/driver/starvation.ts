// Finds a pool whose connections are all held by callers that are themselves waiting for one.

import { DatabaseError, type TybatisError } from '../support/errors.js';

/** A cursor that has a connection of its own. */
export interface IdleCursor {
  /** Starts to read the rest of its rows, which frees the connection. False if it cannot. */
  readAhead(): boolean;
  /** It has given its loop a result in this tick. */
  readonly hasJustYielded: boolean;
}

/** Whoever holds a connection or waits for one. */
export interface Borrower {
  /** The borrowers that cannot go on until this one has ended. */
  readonly suspended: readonly Borrower[];
  /** How many statements it has sent. Undefined while one is running. */
  readonly progress: number | undefined;
  readonly cursor: IdleCursor | undefined;
}

/** The waiting line of a pool. */
export interface Queue {
  /** Oldest first. */
  readonly waiting: readonly (Borrower | undefined)[];
  refuse(borrower: Borrower | undefined, error: TybatisError): void;
}

const LOOK_MS = 20;
/** Nothing shows whether a cursor's loop awaits the call that it has made, so it gets this long to read on. */
const CURSOR_PATIENCE_MS = 1000;

function starved(capacity: number, holders: string, cure: string): DatabaseError {
  const reason = `no connection can come free: all ${capacity} are held by ${holders}`;
  return new DatabaseError('pool-exhausted', reason, { hint: `${cure}, or raise pool.max` });
}

/** Watches one pool while it is full of connections that are held between statements. */
export class StarvationWatch {
  readonly #holders = new Set<Borrower>();
  /** For each waiter, the cursors whose loops may have made its call. */
  readonly #loops = new WeakMap<Borrower, readonly IdleCursor[]>();
  readonly #cursors = new Set<IdleCursor>();
  #timer: NodeJS.Timeout | undefined;
  /** The holders' progress when they were last seen stuck, and since when it has been that. */
  #stuck: { readonly progress: number; readonly since: number } | undefined;

  constructor(
    private readonly queue: Queue,
    private readonly capacity: number,
  ) {}

  /** It must then know each waiter, for one may be in a cursor's loop. */
  get hasCursors(): boolean {
    return this.#cursors.size > 0;
  }

  /** Notes a borrower that keeps its connection between statements. */
  add(holder: Borrower): void {
    this.#holders.add(holder);
    if (holder.cursor) this.#cursors.add(holder.cursor);
    this.#look();
  }

  delete(holder: Borrower): void {
    this.#holders.delete(holder);
    if (holder.cursor) this.#cursors.delete(holder.cursor);
    this.#stuck = undefined;
  }

  /** Call when somebody begins to wait. */
  noteWaiter(waiter: Borrower | undefined): void {
    if (waiter && this.#cursors.size > 0) {
      this.#loops.set(
        waiter,
        [...this.#cursors].filter(({ hasJustYielded }) => hasJustYielded),
      );
    }
    this.#look();
  }

  #look(): void {
    if (this.#timer || this.#holders.size < this.capacity) return;
    this.#timer = setTimeout(() => this.#check(), LOOK_MS).unref();
  }

  #check(): void {
    const { waiting } = this.queue;
    this.#timer = undefined;
    const progress = waiting.length > 0 ? this.#progressIfStuck(waiting) : undefined;
    if (progress === undefined) this.#stuck = undefined;
    else if (progress !== this.#stuck?.progress) this.#stuck = { progress, since: performance.now() };
    else this.#relieve(waiting, performance.now() - this.#stuck.since);
    if (waiting.length > 0) this.#look();
  }

  #progressIfStuck(waiting: Queue['waiting']): number | undefined {
    if (this.#holders.size < this.capacity) return undefined;
    const suspended = new Set(waiting.flatMap((waiter) => waiter?.suspended ?? []));
    for (const holder of this.#holders) {
      if (holder.cursor) for (const outer of holder.suspended) suspended.add(outer);
    }
    let sum = 0;
    for (const holder of this.#holders) {
      if (holder.progress === undefined || !(holder.cursor || suspended.has(holder))) return undefined;
      sum += holder.progress;
    }
    return sum;
  }

  #relieve(waiting: Queue['waiting'], stuckMs: number): void {
    const cursors = [...this.#cursors];
    if (cursors.some((cursor) => cursor.readAhead())) return;
    if (cursors.length === 0) {
      const nested = waiting.findLast((waiter) => waiter?.suspended.some((outer) => this.#holders.has(outer)));
      const holders = 'transactions that each wait for a call which needs another';
      this.queue.refuse(nested, starved(this.capacity, holders, 'run fewer of them at once'));
      return;
    }
    const loopsOf = (waiter: Borrower | undefined): readonly IdleCursor[] => (waiter && this.#loops.get(waiter)) ?? [];
    const waitingLoops = new Set(waiting.flatMap(loopsOf));
    if (stuckMs >= CURSOR_PATIENCE_MS && cursors.every((cursor) => waitingLoops.has(cursor))) {
      const inLoop = waiting.findLast((waiter) => loopsOf(waiter).length > 0);
      const cure = 'read the cursor inside transaction(), where the calls of its loop share its connection';
      this.queue.refuse(inLoop, starved(this.capacity, 'cursors whose loops wait for another', cure));
    }
  }
}
