// What a database's catalogue says about one schema. Only the command loads this and the readers that fill it.

import { plainStatement, type BoundStatement } from '../sql/template.js';
import { remember } from '../support/objects.js';
import { CellSink, type ColumnKind } from './rows.js';
import type { Connection } from './seam.js';

/** What a column's values are once they are read. */
export interface ValueForm {
  /** `stored` is any of SQLite's: a number, text or bytes. */
  readonly kind: ColumnKind | 'stored';
  /** Of a PostgreSQL array. */
  readonly dimensions?: number | undefined;
  /** The members of an enum. */
  readonly labels?: readonly string[] | undefined;
  /** A result may describe the column as another kind, so a mapping must ask for this one. */
  readonly needsConversion?: boolean | undefined;
}

export interface SchemaColumn {
  readonly name: string;
  /** As the database spells it. */
  readonly sqlType: string;
  readonly value: ValueForm;
  readonly isNullable: boolean;
  /** The database's own text for it. */
  readonly defaultValue: string | undefined;
  /** The database counts it up, as with an identity or `auto_increment`. */
  readonly isCounter: boolean;
  /** False for a computed column, and for an identity that is `generated always`. */
  readonly isWritable: boolean;
  /** The database gives it a new value at each update that does not set it. */
  readonly isSetOnUpdate?: boolean | undefined;
  /** Why a value that was read from it may not find its row again. */
  readonly searchFault?: string | undefined;
  readonly comment: string | undefined;
}

export interface ForeignKey {
  readonly columns: readonly string[];
  /** A table of the same schema. */
  readonly target: string;
  readonly targetColumns: readonly string[];
}

export interface SchemaTable {
  readonly name: string;
  readonly isView: boolean;
  readonly comment: string | undefined;
  readonly columns: readonly SchemaColumn[];
  /** In the key's order. Empty if there is none. */
  readonly primaryKey: readonly string[];
  /** The sets of plain columns that are unique among all rows, the primary key included. */
  readonly uniqueKeys: readonly (readonly string[])[];
  readonly foreignKeys: readonly ForeignKey[];
  /** Why its columns cannot be read, as for a view over a table that is gone. */
  readonly fault?: string | undefined;
}

export interface Schema {
  readonly name: string;
  readonly tables: readonly SchemaTable[];
  /** An insert gives back any key that the database made, and not only a counter's. */
  readonly returnsDefaults: boolean;
  /** The server cuts a longer label. */
  readonly labelBytes: number;
}

/** One database's catalogue. */
export interface SchemaReader {
  /** Where the connection looks for a name that has no schema. */
  currentSchema(): Promise<string | undefined>;
  schemaNames(): Promise<string[]>;
  read(schema: string): Promise<Schema>;
}

/** The rows of a query of our own, by their labels. */
export async function selectRows<T>(connection: Connection, sql: string | BoundStatement): Promise<T[]> {
  const sink = new CellSink();
  await connection.execute({ ...(typeof sql === 'string' ? plainStatement(sql) : sql), sink, once: true });
  return sink.rows.map((cells) => Object.fromEntries(cells.map(({ column, value }) => [column.label, value])) as T);
}

/** Rows with equal keys together, in the order that they came. */
export class Groups<Key, T> {
  readonly #groups = new Map<Key, T[]>();

  constructor(rows: Iterable<T>, keyOf: (row: T) => Key) {
    for (const row of rows) remember(this.#groups, keyOf(row), () => []).push(row);
  }

  of(key: Key): T[] {
    return this.#groups.get(key) ?? [];
  }

  get all(): T[][] {
    return [...this.#groups.values()];
  }
}
