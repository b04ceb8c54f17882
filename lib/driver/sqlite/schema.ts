import { plainStatement } from '../../sql/template.js';
import { DatabaseError } from '../../support/errors.js';
import type { ColumnKind } from '../rows.js';
import {
  Groups,
  selectRows,
  type ForeignKey,
  type Schema,
  type SchemaColumn,
  type SchemaReader,
  type SchemaTable,
  type ValueForm,
} from '../schema.js';
import type { Connection } from '../seam.js';
import { sqliteColumn } from './values.js';

const MAIN = 'main';

interface TableRow {
  readonly name: string;
  readonly type: 'table' | 'view' | 'virtual';
}

interface ColumnRow {
  readonly owner: string;
  readonly name: string;
  readonly type: string;
  readonly not_null: number;
  readonly default_value: string | null;
  /** Its place in the primary key, from 1. */
  readonly pk: number;
  /** In a plain table, only computed columns are. */
  readonly hidden: number;
}

/** One column of a unique index. An expression has no name. */
interface KeyRow {
  readonly owner: string;
  readonly key_name: string;
  readonly origin: string;
  readonly name: string | null;
}

interface ForeignKeyRow {
  readonly owner: string;
  readonly id: number;
  readonly name: string;
  readonly target: string;
  readonly target_name: string | null;
}

const TABLES = `
  select name, type from pragma_table_list
  where schema = 'main' and type <> 'shadow' and name not like 'sqlite!_%' escape '!'`;

// A view or a virtual table may fail when it is opened, so these queries leave them out.
const PLAIN_TABLES = `with t as materialized (${TABLES} and type = 'table')`;

const COLUMNS = `${PLAIN_TABLES}
  select t.name as owner, c.name, c.type, c."notnull" as not_null, c.dflt_value as default_value, c.pk, c.hidden
  from t, pragma_table_xinfo(t.name) c order by c.cid`;

const KEYS = `${PLAIN_TABLES}
  select t.name as owner, i.name as key_name, i.origin, c.name
  from t, pragma_index_list(t.name) i, pragma_index_info(i.name) c where i."unique" and not i.partial order by c.seqno`;

const FOREIGN_KEYS = `${PLAIN_TABLES}
  select t.name as owner, k.id, k."from" as name, k."table" as target, k."to" as target_name
  from t, pragma_foreign_key_list(t.name) k order by k.seq`;

const TIMESTAMP_FAULT =
  'a Date finds only text of the form YYYY-MM-DD HH:MM:SS, with three or six decimals unless they are all 0';

const formOf = (kind: ColumnKind): ValueForm => ({ kind: kind === 'unknown' ? 'stored' : kind });

/** SQLite ignores the case of ASCII letters only. */
const folded = (name: string): string => name.replace(/[A-Z]/g, (letter) => letter.toLowerCase());

function primaryKeyOf(columns: readonly ColumnRow[]): string[] {
  const parts = columns.filter(({ pk }) => pk > 0);
  return parts.sort((a, b) => a.pk - b.pk).map(({ name }) => name);
}

function toColumn(row: ColumnRow, hasRowidKey: boolean): SchemaColumn {
  const hasDefault = row.default_value !== null && !/^null$/i.test(row.default_value);
  const { kind } = sqliteColumn(0, row.name, row.type, 'utc');
  return {
    name: row.name,
    sqlType: row.type.toLowerCase(),
    value: formOf(kind),
    // An old bug lets most keys hold NULL, but such a row cannot be found by its key.
    isNullable: row.not_null === 0 && row.pk === 0,
    defaultValue: hasDefault ? row.default_value : undefined,
    isCounter: hasRowidKey && row.pk > 0,
    isWritable: row.hidden === 0,
    searchFault: kind === 'timestamp' ? TIMESTAMP_FAULT : undefined,
    comment: undefined,
  };
}

export class SqliteSchemaReader implements SchemaReader {
  constructor(private readonly connection: Connection) {}

  currentSchema(): Promise<string> {
    return Promise.resolve(MAIN);
  }

  schemaNames(): Promise<string[]> {
    return Promise.resolve([MAIN]);
  }

  async read(): Promise<Schema> {
    const rows = await selectRows<TableRow>(this.connection, TABLES);
    const columns = await this.#byTable<ColumnRow>(COLUMNS);
    const keys = await this.#byTable<KeyRow>(KEYS);
    const foreignKeys = await this.#byTable<ForeignKeyRow>(FOREIGN_KEYS);
    const tableNames = new Map(rows.map(({ name }) => [folded(name), name]));
    const toForeignKey = (parts: readonly ForeignKeyRow[]): ForeignKey => {
      const target = tableNames.get(folded(parts[0].target)) ?? parts[0].target;
      const named = parts.flatMap((part) => part.target_name ?? []);
      const targetColumns = named.length > 0 ? named : primaryKeyOf(columns.of(target));
      return { columns: parts.map(({ name }) => name), target, targetColumns };
    };
    const tables: SchemaTable[] = [];
    for (const row of rows) {
      const table =
        row.type === 'table' ? this.#plain(row, columns.of(row.name), keys.of(row.name)) : await this.#described(row);
      const references = new Groups(foreignKeys.of(row.name), ({ id }) => id);
      tables.push({ ...table, foreignKeys: references.all.map(toForeignKey) });
    }
    return { name: MAIN, tables, returnsDefaults: true, labelBytes: Infinity };
  }

  #plain({ name }: TableRow, columns: readonly ColumnRow[], keys: readonly KeyRow[]): Omit<SchemaTable, 'foreignKeys'> {
    const primaryKey = primaryKeyOf(columns);
    // Every primary key has an index, except one that is the rowid under another name.
    const hasRowidKey = primaryKey.length === 1 && !keys.some(({ origin }) => origin === 'pk');
    const indexes = new Groups(keys, (part) => part.key_name).all.map((key) => key.map((part) => part.name));
    const uniqueKeys = indexes.filter((key): key is string[] => !key.includes(null));
    return {
      name,
      isView: false,
      comment: undefined,
      columns: columns.map((column) => toColumn(column, hasRowidKey)),
      primaryKey,
      uniqueKeys: hasRowidKey ? [primaryKey, ...uniqueKeys] : uniqueKeys,
    };
  }

  /** The catalogue gives a view's expressions a type that its results lack, so a select is prepared instead. */
  async #described({ name, type }: TableRow): Promise<Omit<SchemaTable, 'foreignKeys'>> {
    const table = { name, isView: type === 'view', comment: undefined, primaryKey: [], uniqueKeys: [] };
    try {
      const described = await this.connection.describe(plainStatement(`select * from "${name.replaceAll('"', '""')}"`));
      const columns = described.map(({ label, kind }): SchemaColumn => ({
        name: label,
        sqlType: '',
        value: formOf(kind),
        isNullable: true,
        defaultValue: undefined,
        isCounter: false,
        isWritable: true,
        comment: undefined,
      }));
      return { ...table, columns };
    } catch (error) {
      if (!(error instanceof DatabaseError)) throw error;
      return { ...table, columns: [], fault: error.reason };
    }
  }

  async #byTable<T extends { readonly owner: string }>(sql: string): Promise<Groups<string, T>> {
    return new Groups(await selectRows<T>(this.connection, sql), ({ owner }) => owner);
  }
}
