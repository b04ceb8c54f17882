import type { Dialect } from '../sql/dialect.js';
import type { Effects } from '../sql/effects.js';
import type { ScriptSyntax } from '../sql/script-splitter.js';
import type { ScriptStatement } from '../sql/script-statement.js';
import type { TableKeys } from '../sql/table-keys.js';
import type { BoundStatement } from '../sql/template.js';
import type { Awaitable } from '../support/objects.js';
import type { TimeZone } from '../support/time.js';
import type { Cell, Layout, RowSink } from './rows.js';

/** A transaction's isolation level. */
export type Isolation = 'READ_UNCOMMITTED' | 'READ_COMMITTED' | 'REPEATABLE_READ' | 'SERIALIZABLE';

export interface TransactionMode {
  readonly isolation?: Isolation | undefined;
  readonly readOnly?: boolean | undefined;
  /** It only holds one cursor that reads. */
  readonly forCursor?: boolean | undefined;
}

export interface WantedKeys {
  readonly properties: readonly string[];
  readonly columns: readonly string[];
}

/** One SQL statement to run. */
export interface Query extends BoundStatement {
  readonly sink?: RowSink | undefined;
  readonly keys?: WantedKeys | undefined;
  /** Not worth keeping prepared. */
  readonly once?: boolean | undefined;
}

export interface Outcome {
  /** Rows matched by a write, or given by a select. */
  readonly count: number;
  /** For each row written, a cell for each key property. Absent where the keys are not known for certain. */
  readonly keys?: readonly (readonly Cell[])[] | undefined;
  /** OUT values by the index of their parameter. */
  readonly outs?: ReadonlyMap<number, Cell> | undefined;
}

export interface RowCursor {
  /** Pushes the next rows into the query's sink. False once there are no more. */
  fetch(): Promise<boolean>;
  close(): Promise<void>;
}

/** What a statement would give, found without running it. */
export interface ColumnDescription {
  readonly label: string;
  readonly kind: Layout['columns'][number]['kind'];
  readonly array: boolean;
  /** Whether the column that it comes from is NOT NULL. An outer join can still make it null. */
  readonly notNull: boolean;
  readonly table: string | undefined;
}

/** What a failed statement did to its transaction. `spoilt` takes no statement until a savepoint is rolled back. */
export type TransactionHealth = 'intact' | 'spoilt' | 'rolled-back';

/** What a session left on its connection that the next one must not find. */
export interface Leftovers {
  /** Advisory or named locks. */
  readonly locks: boolean;
  /** MySQL's user variables, each with its `@`. */
  readonly variables: readonly string[];
}

/** One connection waits for a lock that another holds. Both are named by their `serverId`. */
export interface LockWait {
  readonly waiter: number;
  readonly holder: number;
}

/** A statement of a script, ready to be sent. */
export interface ScriptQuery {
  readonly statement: ScriptStatement;
  /** The statement read as UTF-8. Binary data does not outlast that, so a server gets the bytes. */
  readonly query: Query;
  readonly effects: Effects;
  /** The script came as characters, so its bytes are UTF-8 whatever encoding it has asked for. */
  readonly isText: boolean;
  /** The data of PostgreSQL's `copy … from stdin`. Some may be left unread if it fails. */
  readonly input: AsyncIterable<Uint8Array> | undefined;
}

/** One script's use of a connection. Statements go as the database's own client sends them, and nothing is kept. */
export interface Script {
  /** As the statements so far have left it. */
  readonly syntax: ScriptSyntax;
  execute(query: ScriptQuery): Awaitable<Outcome>;
  /** Call whether it succeeded or not. It puts back what the driver itself depends on, such as the encoding. */
  end(): Awaitable<void>;
}

export type TransactionEnds = Pick<Connection, 'commit' | 'rollback'>;

/** One connection. It runs one call at a time, and every failure is a `TybatisError`. */
export interface Connection {
  /** False once it is lost or in a state that the next borrower would not expect. */
  readonly usable: boolean;
  readonly inTransaction: boolean;
  execute(query: Query): Awaitable<Outcome>;
  /** Runs queries in order in as few round trips as it can, up to the first failure, which has a `batchIndex`. */
  executeMany(queries: readonly Query[]): Promise<Outcome[]>;
  /** Runs a CALLABLE statement. A cursor that comes back in an OUT parameter goes to that parameter's sink. */
  call(query: Query, cursorSink: (parameter: number) => RowSink): Promise<Outcome>;
  /** Must be inside a transaction. Other queries may run between fetches. One that `writes` is never cut short. */
  openCursor(query: Query, fetchSize: number, writes: boolean): Promise<RowCursor>;
  /** Call before the first statement of each script. */
  openScript(): Promise<Script>;
  /** Has the server prepare a statement, and runs nothing. */
  describe(query: Query): Promise<ColumnDescription[]>;
  /** `path` is the table's name after that of its schema, if it has one. A view has no keys. */
  keysOf(path: readonly string[]): Promise<TableKeys>;
  /** Costs nothing until the first statement. */
  begin(mode: TransactionMode): void;
  /** Runs `savepoint`, `release savepoint` or `rollback to savepoint`. */
  savepoint(sql: string): Promise<void>;
  commit(): Promise<void>;
  rollback(): Promise<void>;
  /** Set by a script whose settings a pooler must not pass on. It then commits and rolls back for the connection. */
  pin?: TransactionEnds | undefined;
  /** Ask after a failure, or after a procedure. */
  checkTransaction(): TransactionHealth;
  /** Runs work that must not write, in or outside a transaction that may. A write fails with `read-only`. */
  withoutWrites<T>(work: () => Awaitable<T>): Promise<T>;
  /** Call outside a transaction. */
  clear(leftovers: Leftovers): Promise<void>;
  /** The server's number for it. Undefined if the database has no server. */
  readonly serverId?: number;
  /** Who waits for whom on the whole server. */
  lockWaits?(): Promise<LockWait[]>;
  /** For a driver that hands out locks itself: the connections whose owners wait for the running statement. */
  suspended?: readonly Connection[] | undefined;
  /** Asks the server to stop the running statement. Once it resolves, it cannot hit a later one. */
  cancel(): Promise<void>;
  /** For a driver that blocks the event loop, so that no timer can fire: when to give up. */
  deadline?: number | undefined;
  /** Gives it back to whoever owns it, or closes it. With `force` it is cut at once. */
  close(force?: boolean): Promise<void>;
}

/** What differs between a connection that we opened and one that the application lent us. */
export interface Lifecycle {
  readonly cancel: () => Promise<void>;
  readonly close: (force: boolean) => Promise<void>;
}

/** The settings that reach a driver. */
export interface DriverSettings {
  readonly timeZone: TimeZone;
  readonly preparedStatements: boolean;
  readonly readRowBytes: boolean;
  /** MySQL: a Date is sent without its milliseconds. */
  readonly wholeSeconds?: boolean;
}

/** Makes connections to one database. */
export interface Connector {
  connect(): Promise<Connection>;
  /** The connections belong to the application's own pool, which does the pooling. */
  readonly borrows?: boolean;
  /** Its connections send many selects in one round trip. */
  readonly pipelines?: boolean;
  /** The most connections that the application's pool gives. */
  readonly capacity?: number | undefined;
  close?(): void;
}

/** A kind of database. */
export interface Vendor {
  readonly dialect: Dialect;
  /** What JDBC's `getDatabaseProductName` gives, for `<databaseIdProvider>`. */
  readonly productNames: readonly string[];
}
