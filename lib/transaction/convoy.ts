// While all of a pool's connections are busy, waiting calls of one plain select go to the server together. That saves
// most of their cost, which is the system's. They take the same locks and change nothing, so if the convoy fails or is
// slow, each can still be run by itself.

import type { Pool } from '../driver/pool.js';
import { IGNORE_ROW, type Layout, type RowConsumer, type RowSink } from '../driver/rows.js';
import type { Connection, Outcome, Query } from '../driver/seam.js';
import type { Borrower } from '../driver/starvation.js';
import type { SqlTemplate } from '../sql/template.js';
import { asTybatisError, DatabaseError, TybatisError } from '../support/errors.js';
import { remember, type Awaitable } from '../support/objects.js';
import { located, type Work } from './work.js';

const MOST_MEMBERS = 32;
/** After one that took less, the next may be twice as large, and otherwise half. */
const QUICK_MS = 20;
/** The calls of one that takes longer run again by themselves. */
const PATIENCE_MS = 100;
/** If it goes on for this long after that, it is cancelled. */
const LINGERING_MS = 1000;
/** A call that joined later than this would be given up too early if no connection came. */
const BOARDING_MS = 20;
/** How long a select stays out of convoys after one was slow or failed. */
const REST_MS = 5000;

/** A connection for a call that nobody has joined. */
interface SoleTurn {
  readonly connection: Connection;
  /** Call when the query has succeeded. */
  noteEnd(): void;
}

/** What a call gets: its outcome, a turn, or nothing if it must wait again by itself. */
type Arrival = Outcome | SoleTurn | undefined;

interface Member {
  readonly query: Query;
  readonly resolve: (arrival: Arrival) => void;
  readonly reject: (error: unknown) => void;
}

/** What has been learnt of one select. Its calls go singly until one was quick. */
class Route {
  size = 1;
  restsUntil = 0;
  boarding: Convoy | undefined;

  noteTime(started: number): void {
    const isQuick = performance.now() - started < QUICK_MS;
    this.size = isQuick ? Math.min(this.size * 2, MOST_MEMBERS) : Math.max(this.size >> 1, 1);
  }
}

/** An error is amended on its way out, so each call needs its own. */
function copyOf(thrown: unknown): TybatisError {
  const { code, reason, hint, cause } = asTybatisError(thrown);
  return new (thrown instanceof DatabaseError ? DatabaseError : TybatisError)(code, reason, { hint, cause });
}

class Convoy {
  hasBrokenUp = false;
  readonly #members: Member[] = [];
  #lineMark = 0;
  #timer: NodeJS.Timeout | undefined;
  #isCancelled = false;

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
    const { route } = this;
    let connection: Connection;
    try {
      const waiting = this.pool.acquire(undefined, first);
      this.#lineMark = this.pool.lineMark;
      connection = await waiting;
    } catch (error) {
      for (const [index, { reject }] of this.#members.entries()) reject(index === 0 ? error : copyOf(error));
      return;
    } finally {
      if (route.boarding === this) route.boarding = undefined;
    }
    const started = performance.now();
    if (this.#members.length > 1 && started >= route.restsUntil) return this.#send(connection, started);
    const [sole, ...others] = this.#members;
    sole.resolve({ connection, noteEnd: () => route.noteTime(started) });
    for (const { resolve } of others) resolve(undefined);
  }

  async #send(connection: Connection, started: number): Promise<void> {
    const members = this.#members;
    const queries = members.map(({ query }) => ({ ...query, sink: new Gate(query.sink as RowSink, this) }));
    this.#timer = setTimeout(() => this.#leave(connection), PATIENCE_MS);
    const outcomes = await connection.executeMany(queries).catch(() => this.#breakUp());
    clearTimeout(this.#timer);
    if (!this.#isCancelled) await this.pool.release(connection);
    if (!outcomes || this.hasBrokenUp) return;
    this.route.noteTime(started);
    for (const [index, { resolve }] of members.entries()) resolve(outcomes[index]);
  }

  /** A connection is not used again after a cancel, which may come late. */
  #leave(connection: Connection): void {
    this.#breakUp();
    this.#timer = setTimeout(() => {
      const retire = (): void => void connection.close(true).finally(() => this.pool.retire(connection));
      this.#isCancelled = true;
      connection.cancel().then(retire, retire);
    }, LINGERING_MS).unref();
  }

  #breakUp(): undefined {
    if (this.hasBrokenUp) return;
    this.hasBrokenUp = true;
    this.route.size = 1;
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

function join(pool: Pool, query: Query, borrower: Borrower): Promise<Arrival> | undefined {
  const known = remember(routes, pool, () => new WeakMap<SqlTemplate, Route>());
  const route = remember(known, query.template, () => new Route());
  const now = performance.now();
  if (now < route.restsUntil) return undefined;
  if (route.boarding?.hasRoom(now)) return route.boarding.add(query);
  const convoy = new Convoy(pool, route, now);
  const arrival = convoy.add(query);
  route.boarding = convoy;
  void convoy.travel(borrower);
  return arrival;
}

/** For a plain read. `alone` runs it by itself, on a connection if it is given one. Nothing if it cannot join. */
export function sendInConvoy<T>(
  pool: Pool,
  work: Work<T>,
  borrower: Borrower,
  alone: (connection?: Connection) => Awaitable<T>,
): Promise<T> | undefined {
  const query = work.repeatable;
  const takeTurn = async (turn: SoleTurn): Promise<T> => {
    const result = await alone(turn.connection);
    turn.noteEnd();
    return result;
  };
  return (query && join(pool, query, borrower))?.then(
    (arrival) => (!arrival ? alone() : 'connection' in arrival ? takeTurn(arrival) : (arrival as T)),
    (error: unknown) => Promise.reject(located(error, work) as Error),
  );
}
