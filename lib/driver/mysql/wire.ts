import type { EventEmitter } from 'node:events';
import type { Field } from './columns.js';
import { isFatal, type MySqlError } from './errors.js';
import { PreparedStatements } from './prepared.js';
import { ByteRow, interceptRows, widthsOf } from './row-bytes.js';

/** The part of a mysql2 connection that is used here. */
export interface Client extends EventEmitter {
  readonly threadId: number;
  readonly config: { readonly multipleStatements?: boolean };
  readonly _handshakePacket?: { readonly serverVersion?: string } | null;
  query(options: object | string): EventEmitter;
  execute(options: object | string, values?: readonly unknown[]): EventEmitter;
  prepare(sql: string, done: (error: Error | null, statement: { readonly columns: Field[] }) => void): void;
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

const isReserved = ({ name }: Field): boolean => name.startsWith('__');

/** mysql2 closes the connection over a label such as `__proto__`, though rows are arrays. So only a copy keeps it. */
function takeName(field: Field): Field {
  const copy = Object.create(field, { name: { value: field.name } }) as Field;
  Object.assign(field, { name: '' });
  return copy;
}

/** A row is read before the next is loaded, so one serves all connections. */
const ROW = new ByteRow();

const TOO_MANY_PREPARED = 1461;

const prepareFailures = new WeakSet<object>();

/** Whether the server refused to prepare the statement, so that nothing of it has run. */
export const failedToPrepare = (error: unknown): boolean => prepareFailures.has(error as object);

/** Sends commands over a mysql2 connection. */
export class Wire {
  /** As of the last answer that had one. */
  status: number = STATUS.autoCommit;
  lost: unknown;
  readonly isMariaDb: boolean;
  #settle: ((error: unknown) => void) | undefined;
  readonly #prepared = new PreparedStatements((sql) => this.#unprepare(sql));

  constructor(
    readonly client: Client,
    private readonly hasRowOptions = false,
  ) {
    this.isMariaDb = /mariadb/i.test(client._handshakePacket?.serverVersion ?? '');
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
    if (!this.lost) this.client.unprepare(this.hasRowOptions ? sql : { ...ROW_OPTIONS, sql });
  }

  #start(sql: string, values: readonly unknown[] | undefined): EventEmitter {
    if (values) this.#prepared.use(sql);
    // Options for each query cost mysql2 more than a small result does.
    if (this.hasRowOptions) return values ? this.client.execute(sql, values) : this.client.query(sql);
    return values ? this.client.execute({ ...ROW_OPTIONS, sql, values }) : this.client.query({ ...ROW_OPTIONS, sql });
  }

  /** Runs SQL, prepared if there are `values`. Resolves with the error, if any. */
  send(sql: string, values: readonly unknown[] | undefined, receiver: Receiver): Promise<unknown> {
    return this.guard((settle) => {
      const { bytes } = receiver;
      const command = this.#start(sql, values);
      let widths: number[] | undefined;
      command.on('fields', (fields: Field[] | undefined) => {
        if (!fields) return;
        if (values && bytes) widths = widthsOf(fields);
        receiver.fields(fields.some(isReserved) ? fields.map(takeName) : fields);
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
        receiver.header(result);
      });
      command.on('end', settle).on('error', (error: MySqlError) => {
        // mysql2 gives a command its statement once that is prepared.
        if (values && !('statement' in command && command.statement)) this.#refused(sql, error);
        settle(error);
      });
    });
  }

  #refused(sql: string, error: MySqlError): void {
    if (isFatal(error)) return;
    prepareFailures.add(error);
    this.forgetPrepared(error.errno === TOO_MANY_PREPARED ? undefined : sql);
  }
}
