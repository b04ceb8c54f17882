import { BACKSLASH } from '../../sql/template.js';
import { TybatisError } from '../../support/errors.js';
import { commitFailure, connectionLost, transactionAborted } from '../failures.js';
import { pickKeys } from '../keys.js';
import { CellSink } from '../rows.js';
import type { ColumnDescription, Connection, Lifecycle, Outcome, Query, RowCursor, TransactionMode } from '../seam.js';
import { Batch } from './batch.js';
import { callRoutine } from './call.js';
import { FLAG, kindOfField, type Field } from './columns.js';
import { MySqlCursor } from './cursor.js';
import { toError } from './errors.js';
import { keysOf, numberingOf } from './keys.js';
import type { Commands } from './commands.js';
import { STATUS } from './wire.js';

export class MySqlConnection implements Connection {
  /** Set from `begin` to `commit` or `rollback`. */
  #mode: TransactionMode | undefined;
  /** The failure with which the server ended the transaction by itself, as it does in a deadlock. */
  #abortedBy: unknown;
  #cursor: MySqlCursor | undefined;

  constructor(
    private readonly commands: Commands,
    private readonly lifecycle: Lifecycle,
  ) {}

  get #open(): boolean {
    return (this.commands.wire.status & STATUS.inTransaction) !== 0;
  }

  get usable(): boolean {
    return !this.commands.wire.lost && (this.commands.wire.status & STATUS.autoCommit) !== 0;
  }

  get inTransaction(): boolean {
    return this.#open || this.#mode !== undefined;
  }

  async #free(): Promise<void> {
    await this.#cursor?.setAside();
    this.#cursor = undefined;
  }

  /** Readies the connection, runs the work, and sees what a failure did to the transaction. */
  async #guarded<T>(queries: readonly Query[], work: () => Promise<T>): Promise<T> {
    if (this.#cursor) await this.#free();
    if (this.#abortedBy) throw transactionAborted(this.#abortedBy);
    // Also after DDL, which commits.
    if (this.#mode && !this.#open) {
      const { isolation, readOnly } = this.#mode;
      if (isolation) await this.commands.text(`set transaction isolation level ${isolation.replace('_', ' ')}`);
      await this.commands.text(`start transaction${readOnly ? ' read only' : ''}`);
    }
    if (queries.some((query) => query.template.text.includes(BACKSLASH))) await this.commands.refreshStatus();
    try {
      return await work();
    } catch (error) {
      if (this.usable && error instanceof TybatisError && error.cause) {
        await this.commands.refreshStatus().catch(() => undefined);
        if (this.#mode && !this.#open) this.#abortedBy = error;
      }
      throw error;
    }
  }

  async #run(query: Query): Promise<Outcome> {
    const { commands } = this;
    if (!query.keys) {
      const { headers, rows } = await commands.run(query);
      return { count: headers[0]?.affectedRows ?? rows };
    }
    const { insert } = commands.statement(query.template);
    const several = insert && insert.rows?.length !== 1 && !insert.skipsRows;
    const numbering = several ? await numberingOf(commands, insert) : undefined;
    const returned = new CellSink();
    const { headers, rows } = await commands.run({ ...query, sink: returned });
    // MariaDB's own RETURNING.
    if (headers.length === 0) return { count: rows, keys: pickKeys(returned.rows, query.keys) };
    return { count: headers[0].affectedRows, keys: keysOf(headers[0], insert, query, numbering) };
  }

  execute(query: Query): Promise<Outcome> {
    return this.#guarded([query], () => this.#run(query));
  }

  executeMany(queries: readonly Query[]): Promise<Outcome[]> {
    return this.#guarded(queries, () => new Batch(this.commands, queries, (query) => this.#run(query)).run());
  }

  call(query: Query): Promise<Outcome> {
    return this.#guarded([query], () => callRoutine(query, (step) => this.#run(step)));
  }

  openCursor(query: Query, fetchSize: number): Promise<RowCursor> {
    return this.#guarded([query], () => {
      this.#cursor = new MySqlCursor(this.commands, query, fetchSize, () => this.cancel());
      return Promise.resolve(this.#cursor);
    });
  }

  async describe(query: Query): Promise<ColumnDescription[]> {
    const { wire } = this.commands;
    const { text } = this.commands.statement(query.template);
    let fields: readonly Field[] = [];
    const error = await wire.guard((settle) =>
      wire.client.prepare(text, (failure, statement) => {
        if (!failure) fields = statement.columns;
        settle(failure);
      }),
    );
    if (error) throw toError(error);
    wire.client.unprepare(text);
    return fields.map((field) => ({
      label: field.name,
      kind: kindOfField(field),
      array: false,
      notNull: (field.flags & FLAG.notNull) !== 0,
      table: field.orgTable || undefined,
    }));
  }

  begin(mode: TransactionMode): void {
    this.#mode = mode;
  }

  async savepoint(sql: string): Promise<void> {
    await this.#guarded([], () => this.commands.text(sql));
  }

  async commit(): Promise<void> {
    await this.#free();
    const abortedBy = this.#abortedBy;
    this.#mode = this.#abortedBy = undefined;
    if (abortedBy) throw transactionAborted(abortedBy);
    if (!this.#open) return;
    if (this.commands.wire.lost) throw connectionLost(this.commands.wire.lost);
    await this.commands.text('commit').catch((error: unknown) => {
      throw commitFailure(error);
    });
  }

  async rollback(): Promise<void> {
    await this.#cursor?.close();
    this.#mode = this.#abortedBy = this.#cursor = undefined;
    if (this.#open) await this.commands.text('rollback');
  }

  cancel(): Promise<void> {
    return this.lifecycle.cancel();
  }

  close(force = false): Promise<void> {
    if (force) this.commands.wire.fail(new Error('it was closed while in use'));
    return this.lifecycle.close(force);
  }
}
