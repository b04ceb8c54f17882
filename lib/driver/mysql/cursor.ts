import { messageOf, TybatisError } from '../../support/errors.js';
import type { Row, RowConsumer } from '../rows.js';
import type { Connection, Query, RowCursor } from '../seam.js';
import { Spill } from '../spill.js';
import type { Field } from './columns.js';
import type { Commands } from './commands.js';

/** A short result is quicker read to its end than killed from a second connection. */
const DRAIN_MS = 20;
/** How long each kill is given to take effect. After the last, the connection is cut. */
const KILL_PATIENCE_MS = [500, 1000, 2000];

/** Streams a result by pausing the socket. MySQL can do nothing else on a connection until the result has ended. */
export class MySqlCursor implements RowCursor {
  /** Resolves when the connection is free. */
  readonly ended: Promise<void>;
  readonly #ready = new Spill();
  #batch: unknown[][] = [];
  #fields: readonly Field[] | undefined;
  #consume: RowConsumer | undefined;
  #mode: 'paced' | 'spilling' | 'dropping' = 'paced';
  #laterSet = false;
  #done = false;
  #error: unknown;
  #wake: (() => void) | undefined;

  constructor(
    private readonly commands: Commands,
    private readonly query: Query,
    private readonly fetchSize: number,
    private readonly connection: Pick<Connection, 'cancel' | 'close'>,
  ) {
    const sent = commands.send(query, {
      header: () => undefined,
      fields: (fields) => (this.#fields ? (this.#laterSet = true) : (this.#fields = fields)),
      row: (row) => {
        if (this.#mode !== 'dropping' && !this.#laterSet && this.#batch.push(row) >= this.fetchSize) this.#flush();
      },
    });
    this.ended = sent.then((error) => {
      this.#done = true;
      this.#error ??= error;
      this.#flush();
      // The pause may have come with the last row.
      commands.wire.client.resume();
    });
  }

  /** What ended the statement early, whether or not its reader has been told. */
  get failure(): TybatisError | undefined {
    return this.#done && this.#error ? this.commands.failureOf(this.#error, this.query) : undefined;
  }

  /** No row waits to be fetched. */
  get isEmpty(): boolean {
    return this.#ready.length === 0;
  }

  #flush(): void {
    try {
      if (this.#batch.length > 0) this.#ready.push(this.#batch);
    } catch (cause) {
      const reason = `the rest of a cursor cannot be set aside: ${messageOf(cause)}`;
      this.#error = new TybatisError('limit-exceeded', reason, { cause });
      this.#mode = 'dropping';
    }
    this.#batch = [];
    if (this.#mode === 'paced' && !this.#done) this.commands.wire.client.pause();
    this.#wake?.();
  }

  /** Frees the connection for another statement by setting the remaining rows aside. */
  setAside(): Promise<void> {
    if (this.#mode === 'paced') this.#mode = 'spilling';
    this.commands.wire.client.resume();
    return this.ended;
  }

  /** Lets the statement run to its end, and fails if it does. */
  async complete(): Promise<void> {
    await this.setAside();
    const { failure } = this;
    if (!failure) return;
    this.#ready.clear();
    throw failure;
  }

  async fetch(): Promise<boolean> {
    while (this.#ready.length === 0 && !this.#done) {
      await new Promise<void>((resolve) => {
        this.#wake = resolve;
        this.commands.wire.client.resume();
      });
    }
    if (this.#error && this.#ready.length === 0) throw this.commands.failureOf(this.#error, this.query);
    if (this.#fields) this.#consume ??= this.query.sink?.open(this.commands.layout(this.query, this.#fields));
    for (const row of this.#ready.shift() ?? []) this.#consume?.(row as Row);
    return !this.#done || this.#ready.length > 0 || this.#error !== undefined;
  }

  async close(): Promise<void> {
    this.#mode = 'dropping';
    this.#batch = [];
    this.#ready.clear();
    if (this.#done) return;
    if (await this.#endsWithin(DRAIN_MS)) return;
    for (const patience of KILL_PATIENCE_MS) {
      // Dropping rows at full speed would starve the connection that carries the kill.
      this.commands.wire.client.pause();
      await this.connection.cancel();
      if (await this.#endsWithin(patience)) return;
    }
    await this.connection.close(true);
  }

  /** Drops rows until the statement has ended, or for this long. */
  async #endsWithin(ms: number): Promise<boolean> {
    let timer: NodeJS.Timeout | undefined;
    await Promise.race([this.setAside(), new Promise((resolve) => (timer = setTimeout(resolve, ms)))]);
    clearTimeout(timer);
    return this.#done;
  }
}
