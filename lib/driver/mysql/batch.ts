import { locate, TybatisError } from '../../support/errors.js';
import { atIndex } from '../failures.js';
import { ONE_ROW, runLength } from '../runs.js';
import type { Outcome, Query } from '../seam.js';
import { isLarge } from './binding.js';
import { Catalog } from './catalog.js';
import type { Commands } from './commands.js';
import { isLockWaitTimeout } from './errors.js';
import type { Insert } from './insert.js';
import { KeyReader } from './keys.js';
import { MergedInsert, PACKET_CHARACTERS, type Packet } from './merged-insert.js';
import { SelectPipeline } from './select-pipeline.js';
import { STATUS, type Header } from './wire.js';

/** A shorter run is quicker sent as it is than after asking about its table. */
const SHORTEST_MERGED_RUN = 32;

/** What a batch asks of its connection. */
export interface BatchConnection {
  /** Runs one query by itself. */
  run(query: Query, catalog: Catalog): Promise<Outcome>;
  /** Starts the transaction again, if there should be one. */
  resume(): Promise<void>;
}

/** Runs many statements in few round trips: long runs of a plain insert as multi-row inserts, and all else as one text. */
export class Batch {
  readonly #outcomes: Outcome[] = [];
  readonly #catalog: Catalog;
  readonly #selects: SelectPipeline;

  constructor(
    private readonly commands: Commands,
    private readonly queries: readonly Query[],
    private readonly connection: BatchConnection,
  ) {
    this.#catalog = new Catalog(commands);
    this.#selects = new SelectPipeline(commands, queries, this.#outcomes);
  }

  /** The index of the next call to send. */
  get #next(): number {
    return this.#outcomes.length;
  }

  get #inTransaction(): boolean {
    return (this.commands.wire.status & STATUS.inTransaction) !== 0;
  }

  async run(): Promise<Outcome[]> {
    const { queries } = this;
    try {
      for (let start = 0, end = 0; start < queries.length; start = end) {
        end = start + Math.max(1, runLength(queries, start));
        if (end - start >= SHORTEST_MERGED_RUN) await this.#sendRun(start, end);
      }
      await this.#pipeline(queries.length);
    } catch (error) {
      throw atIndex(error, this.#next);
    }
    return this.#outcomes;
  }

  /**
   * The first call is not merged, and locks the table's definition until the transaction ends. Nor is the last, so that
   * `row_count()` speaks of it.
   */
  async #sendRun(start: number, end: number): Promise<void> {
    const { commands, queries } = this;
    const statement = commands.statement(queries[start].template);
    if (!MergedInsert.suits(statement)) return;
    await this.#pipeline(start + 1);
    if (!this.#inTransaction) return;
    this.#catalog.forget();
    const table = await this.#catalog.table((statement.insert as Insert).table);
    const merged = table && MergedInsert.of(statement, table, queries.slice(start, end), commands.shared.settings);
    if (merged) await this.#sendMerged(merged, end - 1);
  }

  async #sendMerged(merged: MergedInsert, limit: number): Promise<void> {
    const { commands, queries } = this;
    let packet = merged.packet(queries, this.#next, limit);
    while (packet.start < limit) {
      if (packet.end === packet.start) {
        await this.#sendOne(queries[packet.start]);
        packet = merged.packet(queries, this.#next, limit);
        continue;
      }
      const sent = commands.text(packet.sql);
      // The next packet is written while the server works on this one.
      const following = merged.packet(queries, packet.end, limit);
      await sent.catch((error: unknown) => this.#findCulprit(error, packet));
      while (this.#next < packet.end) this.#outcomes.push(ONE_ROW);
      packet = following;
    }
  }

  /** The server does not say which row it refused. It has undone them all, so sending them singly shows it. */
  async #findCulprit(error: unknown, { start, end }: Packet): Promise<void> {
    if (!(error instanceof TybatisError) || this.commands.wire.lost) throw error;
    await this.commands.refreshStatus();
    if (isLockWaitTimeout(error.cause) && this.#inTransaction) return this.#pipelineWithShortWaits(end);
    if (!/violation|database-error/.test(error.code) || !this.#inTransaction) {
      const failure = this.commands.failureOf(error.cause, this.queries[start]);
      throw locate(failure, { reason: `${failure.reason} (in this call or one of the next ${end - start - 1})` });
    }
    await this.#pipeline(end);
  }

  /** The wait for a lock has been as long as the session allows, so finding its row must not take that long again. */
  async #pipelineWithShortWaits(limit: number): Promise<void> {
    const { commands } = this;
    const setWaits = (row: unknown, table: unknown): Promise<unknown> =>
      commands.text(`set innodb_lock_wait_timeout = ${Number(row)}, lock_wait_timeout = ${Number(table)}`);
    const [[row, table]] = await commands.rows('select @@innodb_lock_wait_timeout, @@lock_wait_timeout limit 1');
    try {
      await setWaits(Math.min(Number(row), 1), Math.min(Number(table), 1));
      await this.#pipeline(limit);
    } finally {
      // A connection that keeps the short waits must not be used again.
      await setWaits(row, table).catch((error: unknown) => commands.wire.fail(error));
    }
  }

  /** Sends the calls up to `limit` as the statements that they are, many in one text. */
  async #pipeline(limit: number): Promise<void> {
    while (this.#next < limit) {
      if (!this.#inTransaction) await this.connection.resume();
      if (this.queries[this.#next].sink && (await this.#selects.send(limit))) continue;
      const texts = this.#texts(limit);
      if (texts.length > 1) await this.#sendTexts(texts);
      else await this.#sendOne(this.queries[this.#next]);
    }
  }

  async #sendOne(query: Query): Promise<void> {
    this.#outcomes.push(await this.connection.run(query, this.#catalog));
    // Only a plain write is sure to leave tables and settings as they were.
    if (!this.commands.statement(query.template).answersOnce) this.#catalog.forget();
  }

  #texts(limit: number): string[] {
    const texts: string[] = [];
    if (!this.commands.wire.client.config.multipleStatements) return texts;
    for (let at = this.#next, size = 0; at < limit && size < PACKET_CHARACTERS; at++) {
      const text = this.#textOf(this.queries[at]);
      if (text === undefined) break;
      texts.push(text);
      size += text.length;
    }
    return texts;
  }

  /** Nothing for a call that must go by itself. One whose value cannot be written then fails in its turn. */
  #textOf(query: Query): string | undefined {
    // Only a statement that answers with exactly one header can be counted in a row of them.
    if (query.sink || !this.commands.statement(query.template).answersOnce) return undefined;
    try {
      const binding = this.commands.bind(query);
      return binding.needsBackslashMode || binding.values.some(isLarge) ? undefined : binding.toText();
    } catch {
      return undefined;
    }
  }

  async #sendTexts(texts: readonly string[]): Promise<void> {
    const { commands } = this;
    const queries = this.queries.slice(this.#next, this.#next + texts.length);
    const readers = queries.map(
      ({ keys, template, values }) => keys && new KeyReader(this.#catalog, commands.statement(template).insert, values),
    );
    for (const reader of readers) if (reader) await reader.prepare();
    const headers: Header[] = [];
    try {
      await commands.text(texts.join('\n;'), headers);
    } catch (error) {
      const failed = queries[headers.length];
      for (const { affectedRows } of headers) this.#outcomes.push({ count: affectedRows });
      throw commands.failureOf((error as TybatisError).cause, failed);
    }
    for (const [index, header] of headers.entries()) {
      const reader = readers[index];
      this.#outcomes.push({ count: header.affectedRows, keys: reader && (await reader.read(header)) });
    }
  }
}
