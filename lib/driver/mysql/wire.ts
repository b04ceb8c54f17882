import type { TypeCast } from 'mysql2';
import type { EventEmitter } from 'node:events';
import type { Field } from './columns.js';
import { isFatal, type MySqlError } from './errors.js';
import { FieldReader, type ColumnOptions } from './fields.js';
import { PreparedStatements } from './prepared.js';
import { ByteRow, interceptRows, widthsOf } from './row-bytes.js';

/** The part of a mysql2 connection that is used here. */
export interface Client extends EventEmitter {
  readonly threadId: number;
  readonly config: { readonly multipleStatements?: boolean };
  readonly _handshakePacket?: { readonly serverVersion?: string } | null;
  readonly _mariadbExtendedMetadata?: boolean;
  query(options: object | string): EventEmitter;
  execute(options: object | string, values?: readonly unknown[]): EventEmitter;
  prepare(
    sql: string,
    done: (error: Error | null, statement: { readonly columns: Field[]; close(): void }) => void,
  ): void;
  unprepare(options: object | string): void;
  pause(): void;
  resume(): void;
}

/** The answer to a statement that gives no rows. */
export interface Header {
  readonly affectedRows: number;
  readonly insertId: number | string;
  readonly serverStatus: number;
  readonly warningStatus: number;
  readonly info?: string;
}

/** Takes the answers to one command. It must not throw. */
export interface Receiver {
  fields(fields: readonly Field[]): void;
  row(row: unknown[]): void;
  header(header: Header): void;
  /** If it is there, rows come here whenever they can. */
  readonly bytes?: ((row: ByteRow) => void) | undefined;
}

export const STATUS = { inTransaction: 1, autoCommit: 2, noBackslashEscapes: 512 } as const;

/** Rows as arrays of exact values, whatever the options of the application's pool. */
export const ROW_OPTIONS = {
  rowsAsArray: true,
  supportBigNumbers: true,
  bigNumberStrings: false,
  dateStrings: true,
  jsonStrings: true,
  decimalNumbers: false,
  nestTables: false,
  namedPlaceholders: false,
  typeCast: true,
};

export interface WireOptions {
  readonly columns?: ColumnOptions;
  /** `ROW_OPTIONS` then go with each query, which keeps our prepared statements apart from the application's. */
  readonly isLent?: boolean;
  /** It comes from another mysql2 than ours, whose reading of rows is not relied on. */
  readonly isForeign?: boolean;
  /** The connection was opened without FOUND_ROWS, though we count the rows that an update matches. */
  readonly countsChangedRows?: boolean;
}

/** Older versions of mysql2 parse JSON themselves, and round the last digits of floats and big integers in text. */
const exactCast: TypeCast = (field, next) => {
  if (field.type === 'JSON' || field.type === 'LONGLONG') return field.buffer()?.toString() ?? null;
  if (field.type !== 'DOUBLE' && field.type !== 'FLOAT') return next();
  const digits = field.buffer();
  return digits && Number(digits.toString());
};

function withMatchedRows(header: Header): Header {
  const matched = /Rows matched: (\d+)/.exec(header.info ?? '');
  return matched ? { ...header, affectedRows: Number(matched[1]) } : header;
}

/** A row is read before the next is loaded, so one serves all connections. */
const ROW = new ByteRow();

const TOO_MANY_PREPARED = 1461;

/** Older versions of mysql2 misread times and zero dates in the rows of a prepared statement. */
const NOT_PREPARED = new Error('the statement must be sent as text');

const prepareFailures = new WeakSet<object>([NOT_PREPARED]);

/** Whether the statement could not be prepared, so that nothing of it has run. */
export const failedToPrepare = (error: unknown): boolean => prepareFailures.has(error as object);

/** Sends commands over a mysql2 connection. */
export class Wire {
  /** As of the last answer that had one. */
  status: number = STATUS.autoCommit;
  lost: unknown;
  readonly isMariaDb: boolean;
  readonly fieldReader: FieldReader;
  #settle: ((error: unknown) => void) | undefined;
  readonly #prepared = new PreparedStatements((sql) => this.#unprepare(sql));

  constructor(
    readonly client: Client,
    private readonly options: WireOptions,
  ) {
    this.isMariaDb = /mariadb/i.test(client._handshakePacket?.serverVersion ?? '');
    const isToldOfJson = client._mariadbExtendedMetadata === true;
    this.fieldReader = new FieldReader(options.columns ?? {}, this.isMariaDb, isToldOfJson);
    client.on('error', (error) => this.fail(error));
    client.on('end', () => this.fail(new Error('the server closed it')));
  }

  /** mysql2 does not tell a command without a callback that its connection is gone. */
  fail(error: unknown): void {
    this.lost ??= Object.assign(error as object, { fatal: true });
    this.#settle?.(this.lost);
  }

  /** Waits for `start` to call back, or for the connection to be lost. */
  guard(start: (settle: (error: unknown) => void) => void): Promise<unknown> {
    if (this.lost) return Promise.resolve(this.lost);
    return new Promise((resolve) => {
      const settle = (error: unknown): void => {
        if (this.#settle === settle) this.#settle = undefined;
        if (error) Object.assign(error, { fromMariaDb: this.isMariaDb });
        if (error && isFatal(error as MySqlError)) this.lost ??= error;
        resolve(error);
      };
      this.#settle = settle;
      start(settle);
    });
  }

  /** Closes the statements that we have prepared, or only one. It costs no round trip. */
  forgetPrepared(sql?: string): void {
    if (sql === undefined) this.#prepared.forgetAll();
    else this.#prepared.forget(sql);
  }

  #unprepare(sql: string): void {
    if (!this.lost) this.client.unprepare(this.options.isLent ? { ...ROW_OPTIONS, sql } : sql);
  }

  #start(sql: string, values: readonly unknown[] | undefined): EventEmitter {
    const { isLent, isForeign } = this.options;
    if (values) this.#prepared.use(sql);
    // Options for each query cost mysql2 more than a small result does.
    if (!isLent) return values ? this.client.execute(sql, values) : this.client.query(sql);
    if (values) return this.client.execute({ ...ROW_OPTIONS, sql, values });
    return this.client.query({ ...ROW_OPTIONS, sql, typeCast: isForeign ? exactCast : true });
  }

  /** Runs SQL, prepared if there are `values`. Resolves with the error, if any. */
  send(sql: string, values: readonly unknown[] | undefined, receiver: Receiver): Promise<unknown> {
    if (values && this.options.isForeign && !receiver.bytes) return Promise.resolve(NOT_PREPARED);
    return this.guard((settle) => {
      const { bytes } = receiver;
      const command = this.#start(sql, values);
      let widths: number[] | undefined;
      command.on('fields', (fields: Field[] | undefined) => {
        if (!fields) return;
        if (values && bytes) widths = widthsOf(fields);
        receiver.fields(this.fieldReader.complete(fields, sql));
      });
      if (values && bytes) {
        interceptRows(command as object, (buffer, offset) => {
          if (!widths) return false;
          ROW.load(buffer, offset, widths);
          bytes(ROW);
          return true;
        });
      }
      command.on('result', (result: unknown[] | Header) => {
        if (Array.isArray(result)) return receiver.row(result);
        this.status = result.serverStatus;
        receiver.header(this.options.countsChangedRows ? withMatchedRows(result) : result);
      });
      command.on('end', settle).on('error', (error: MySqlError) => {
        settle(error);
        // mysql2 gives a command its statement once that is prepared.
        if (values && !('statement' in command && command.statement)) this.#refused(sql, error);
      });
    });
  }

  #refused(sql: string, error: MySqlError): void {
    if (isFatal(error)) return;
    prepareFailures.add(error);
    this.forgetPrepared(error.errno === TOO_MANY_PREPARED ? undefined : sql);
  }
}
