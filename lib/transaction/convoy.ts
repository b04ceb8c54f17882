// While all of a pool's connections are busy, waiting calls of one plain select go to the server together. That saves
// most of their cost, which is the system's. They take the same locks and change nothing, so if the convoy fails or is
// slow, each can still be run by itself.

import type { Pool } from '../driver/pool.js';
import { IGNORE_ROW, type Layout, type RowConsumer, type RowSink } from '../driver/rows.js';
import type { Connection, Outcome, Query } from '../driver/seam.js';
import type { Borrower } from '../driver/starvation.js';
import type { SqlTemplate } from '../sql/template.js';
import { asTybatisError, DatabaseError, TybatisError } from '../support/errors.js';
import { remember } from '../support/objects.js';
import { Deadline } from './deadline.js';
import { supervise } from './supervision.js';

const MOST_MEMBERS = 32;
/** One that takes longer is cancelled, and its calls run by themselves. */
const PATIENCE_MS = 100;
/** After one that took less, the next may be twice as large, and otherwise half. */
const QUICK_MS = 20;
/** A call that joined later than this would be given up too early if no connection came. */
const BOARDING_MS = 20;
/** How long a select stays out of convoys after one was slow or failed. */
const REST_MS = 5000;

/** What a call gets: its outcome, a connection if nobody joined it, or nothing if it must wait again by itself. */
export type Arrival = { readonly outcome: Outcome } | { readonly connection: Connection } | undefined;

interface Member {
  readonly query: Query;
  readonly resolve: (arrival: Arrival) => void;
  readonly reject: (error: unknown) => void;
}

/** What has been learnt of one select. */
class Route {
  size = 2;
  restsUntil = 0;
  boarding: Convoy | undefined;
}

/** An error is amended on its way out, so each call needs its own. */
function copyOf(thrown: unknown): TybatisError {
  const { code, reason, hint, cause } = asTybatisError(thrown);
  return new (thrown instanceof DatabaseError ? DatabaseError : TybatisError)(code, reason, { hint, cause });
}

class Convoy {
  readonly #members: Member[] = [];
  #hasBrokenUp = false;
  #lineMark = 0;

  constructor(
    private readonly pool: Pool,
    private readonly route: Route,
    private readonly since: number,
  ) {}

  hasRoom(now: number): boolean {
    const isOpen = now - this.since < BOARDING_MS && this.#lineMark === this.pool.lineMark;
    return isOpen && this.#members.length < this.route.size;
  }

  add(query: Query): Promise<Arrival> {
    return new Promise((resolve, reject) => this.#members.push({ query, resolve, reject }));
  }

  async travel(first: Borrower): Promise<void> {
    const members = this.#members;
    let connection: Connection;
    try {
      const waiting = this.pool.acquire(undefined, first);
      this.#lineMark = this.pool.lineMark;
      connection = await waiting;
    } catch (error) {
      for (const [index, { reject }] of members.entries()) reject(index === 0 ? error : copyOf(error));
      return;
    } finally {
      if (this.route.boarding === this) this.route.boarding = undefined;
    }
    if (members.length === 1) return members[0].resolve({ connection });
    const outcomes = await this.#send(connection).catch(() => this.#breakUp());
    await this.pool.release(connection);
    if (outcomes && !this.#hasBrokenUp)
      for (const [index, { resolve }] of members.entries()) resolve({ outcome: outcomes[index] });
  }

  async #send(connection: Connection): Promise<Outcome[]> {
    const { route } = this;
    const started = performance.now();
    const queries = this.#members.map(({ query }) => ({ ...query, sink: new Gate(query.sink as RowSink, this) }));
    const deadline = new Deadline({ timeoutMs: PATIENCE_MS });
    deadline.signal.addEventListener('abort', () => this.#breakUp());
    try {
      const outcomes = await supervise(connection, deadline, 'read', () => connection.executeMany(queries));
      const isQuick = performance.now() - started < QUICK_MS;
      route.size = isQuick ? Math.min(route.size * 2, MOST_MEMBERS) : Math.max(route.size >> 1, 2);
      return outcomes;
    } finally {
      deadline.end();
    }
  }

  get hasBrokenUp(): boolean {
    return this.#hasBrokenUp;
  }

  #breakUp(): undefined {
    if (this.#hasBrokenUp) return;
    this.#hasBrokenUp = true;
    this.route.size = 2;
    this.route.restsUntil = performance.now() + REST_MS;
    for (const { query, resolve } of this.#members) {
      query.sink?.restart?.();
      resolve(undefined);
    }
  }
}

/** Keeps the rows of a convoy that has broken up from a call that is running again. */
class Gate implements RowSink {
  constructor(
    private readonly sink: RowSink,
    private readonly convoy: Convoy,
  ) {}

  open(layout: Layout): RowConsumer {
    const { convoy } = this;
    const consume = convoy.hasBrokenUp ? IGNORE_ROW : this.sink.open(layout);
    return (row) => {
      if (!convoy.hasBrokenUp) consume(row);
    };
  }
}

const routes = new WeakMap<Pool, WeakMap<SqlTemplate, Route>>();

/** For a plain select whose sink can restart. Nothing if it should wait by itself. */
export function joinConvoy(pool: Pool, query: Query, borrower: Borrower): Promise<Arrival> | undefined {
  const known = remember(routes, pool, () => new WeakMap<SqlTemplate, Route>());
  const route = known.get(query.template) ?? remember(known, query.template, () => new Route());
  const now = performance.now();
  if (now < route.restsUntil) return undefined;
  if (route.boarding?.hasRoom(now)) return route.boarding.add(query);
  const convoy = new Convoy(pool, route, now);
  const arrival = convoy.add(query);
  route.boarding = convoy;
  void convoy.travel(borrower);
  return arrival;
}
