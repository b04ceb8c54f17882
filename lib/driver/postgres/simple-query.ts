import { toError } from './errors.js';
import { Messages } from './messages.js';
import type { Wire, WireRow } from './wire.js';

const BYTES_IN_WRITE = 65_536;

const ignore = (): void => undefined;

/**
 * Runs SQL by the simple protocol, as psql does. The server answers exactly once wherever it fails, and drops the data
 * of a `copy … from stdin` that arrives afterwards.
 */
export class SimpleQuery {
  /** The last command's. */
  tag: string | undefined;
  readonly rows: (string | null)[][] = [];
  #isOver = false;
  #wake: (() => void) | undefined;
  /** What reading the input threw. */
  #unreadable: { readonly error: unknown } | undefined;

  private constructor(private readonly wire: Wire) {}

  /** Runs SQL of our own, and keeps its rows. */
  static async own(wire: Wire, sql: string): Promise<SimpleQuery> {
    const query = new SimpleQuery(wire);
    const keep = (row: WireRow): unknown =>
      query.rows.push(Array.isArray(row) ? row : Array.from({ length: row.count }, (_, field) => row.text(field)));
    await query.#run(Buffer.from(sql), keep, undefined);
    return query;
  }

  /** Runs a script's statement, and gives its tag. */
  static async run(wire: Wire, sql: Buffer, input: AsyncIterable<Uint8Array> | undefined): Promise<string | undefined> {
    const query = new SimpleQuery(wire);
    await query.#run(sql, ignore, input);
    return query.tag;
  }

  async #run(sql: Buffer, row: (row: WireRow) => void, input: AsyncIterable<Uint8Array> | undefined): Promise<void> {
    const messages = new Messages();
    messages.query(sql);
    const error = await this.wire.sendAsIs(messages, {
      fields: ignore,
      row,
      bound: ignore,
      complete: (tag) => (this.tag = tag),
      copyIn: input && ((): void => void this.#sendInput(input)),
    });
    this.#isOver = true;
    this.#wake?.();
    if (this.#unreadable) throw this.#unreadable.error;
    if (error !== undefined) throw toError(error);
  }

  async #sendInput(input: AsyncIterable<Uint8Array>): Promise<void> {
    const messages = new Messages();
    try {
      for await (const data of input) {
        messages.copyData(data);
        if (messages.length >= BYTES_IN_WRITE) await this.#write(messages);
        if (this.#isOver) return;
      }
      messages.copyDone();
    } catch (error) {
      this.#unreadable = { error };
      messages.copyFail('the data cannot be read');
    }
    await this.#write(messages);
  }

  /** Resolves once the socket has taken the bytes, or the statement is over. */
  #write(messages: Messages): Promise<void> {
    if (this.#isOver) return Promise.resolve();
    return new Promise((resolve) => {
      this.#wake = resolve;
      this.wire.client.connection.stream.write(messages.take(), () => resolve());
    });
  }
}
