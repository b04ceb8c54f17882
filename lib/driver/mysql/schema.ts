import { NO_LIMIT, quoteName } from '../../sql/dialect.js';
import { ANY_MARK, createTemplate, PARAMETER, plainStatement } from '../../sql/template.js';
import { DatabaseError } from '../../support/errors.js';
import { Groups, selectRows, type ForeignKey, type Schema, type SchemaReader, type SchemaTable } from '../schema.js';
import type { Connection } from '../seam.js';
import type { Address } from '../url.js';
import { MYSQL } from './dialect.js';
import { columnOptionsOf } from './fields.js';
import { SchemaColumns, type CheckRow, type ColumnRow } from './schema-columns.js';

const LABEL_BYTES = 255;

interface TableRow {
  readonly name: string;
  readonly type: string;
  readonly comment: string | null;
}

/** One column of a unique index. An expression has no name. */
interface KeyRow {
  readonly owner: string;
  readonly key_name: string;
  readonly name: string | null;
}

interface ForeignKeyRow extends KeyRow {
  readonly name: string;
  readonly target: string;
  readonly target_name: string;
}

// The views of information_schema are slow to join and ignore case, so each is read alone.
const TABLES = `
  select table_name as name, table_type as type, table_comment as comment
  from information_schema.tables where table_schema = ? and table_type not in ('SEQUENCE', 'TEMPORARY')`;

const COLUMNS = `
  select table_name as owner, column_name as name, data_type as data_type, column_type as sql_type,
    is_nullable as nullable, column_default as default_value, extra as extra, generation_expression as expression,
    collation_name as collation_name, column_comment as comment
  from information_schema.columns where table_schema = ? order by ordinal_position`;

const KEYS = `
  select table_name as owner, index_name as key_name, column_name as name
  from information_schema.statistics where table_schema = ? and non_unique = 0 order by seq_in_index`;

const FOREIGN_KEYS = `
  select table_name as owner, constraint_name as key_name, column_name as name,
    referenced_table_name as target, referenced_column_name as target_name
  from information_schema.key_column_usage
  where table_schema = ? and binary referenced_table_schema = binary table_schema order by ordinal_position`;

const MARIADB_CHECKS = `
  select table_name as owner, constraint_name as name, check_clause as clause
  from information_schema.check_constraints where constraint_schema = ? and level = 'Column'`;

const isViewRow = ({ type }: TableRow): boolean => type.endsWith('VIEW');

const byKey = <T extends KeyRow>(rows: readonly T[]): T[][] => new Groups(rows, (row) => row.key_name).all;

function toForeignKey(parts: readonly ForeignKeyRow[]): ForeignKey {
  return {
    columns: parts.map(({ name }) => name),
    target: parts[0].target,
    targetColumns: parts.map((part) => part.target_name),
  };
}

export class MysqlSchemaReader implements SchemaReader {
  constructor(
    private readonly connection: Connection,
    private readonly address: Address,
  ) {}

  async currentSchema(): Promise<string | undefined> {
    const [{ name }] = await this.#select<{ name: string | null }>('select database() as name');
    return name ?? undefined;
  }

  async schemaNames(): Promise<string[]> {
    const sql = 'select schema_name as name from information_schema.schemata order by schema_name';
    return (await this.#select<{ name: string }>(sql)).map(({ name }) => name);
  }

  async read(schema: string): Promise<Schema> {
    const [{ version }] = await this.#select<{ version: string }>('select version() as version');
    const isMariaDb = version.includes('MariaDB');
    const rows = await this.#select<TableRow>(TABLES, schema);
    const columns = await this.#byTable<ColumnRow>(COLUMNS, schema);
    const keys = await this.#byTable<KeyRow>(KEYS, schema);
    const foreignKeys = await this.#byTable<ForeignKeyRow>(FOREIGN_KEYS, schema);
    const checks = isMariaDb ? await this.#select<CheckRow>(MARIADB_CHECKS, schema) : [];
    const forms = new SchemaColumns(columnOptionsOf(this.address), isMariaDb, checks);
    const json = new Set<ColumnRow>();
    for (const { name } of rows.filter((row) => forms.mayHideJson(row.name, isViewRow(row)))) {
      for (const column of await this.#jsonAmong(columns.of(name), schema, name)) json.add(column);
    }
    const tables = rows.map((table): SchemaTable => {
      const { name, type, comment } = table;
      const isView = isViewRow(table);
      const own = columns.of(name);
      // MariaDB adds the end of a versioned row's time to each key. It is the same in all the current rows.
      const end = own.find(({ expression }) => expression === 'ROW END')?.name ?? 'row_end';
      const parts = keys.of(name).filter((part) => type !== 'SYSTEM VERSIONED' || part.name !== end);
      const plainKeys = byKey(parts).filter((key) => key.every((part) => part.name !== null));
      return {
        name,
        isView,
        // A view has no comment. The server puts the word VIEW there, or what is wrong with it.
        comment: isView ? undefined : comment || undefined,
        columns: own.map((row) => forms.toColumn(row, isView, json.has(row))),
        primaryKey: parts.flatMap((part) => (part.key_name === 'PRIMARY' ? (part.name as string) : [])),
        uniqueKeys: plainKeys.map((key) => key.map((part) => part.name as string)),
        foreignKeys: byKey(foreignKeys.of(name)).map(toForeignKey),
        fault:
          isView && own.length === 0
            ? 'it refers to something that is gone, or that its definer may not read'
            : undefined,
      };
    });
    return { name: schema, tables, returnsDefaults: false, labelBytes: LABEL_BYTES };
  }

  /** MariaDB decides by the form of a check or an expression what it sends as JSON, so a select is prepared. */
  async #jsonAmong(all: readonly ColumnRow[], schema: string, table: string): Promise<ColumnRow[]> {
    const columns = all.filter(({ name }) => !ANY_MARK.test(name));
    if (columns.length === 0 || ANY_MARK.test(schema + table)) return [];
    const quoted = (name: string): string => quoteName(name, MYSQL.dialect.lexicon);
    const sql = `select ${columns.map(({ name }) => quoted(name)).join(', ')} from ${quoted(schema)}.${quoted(table)}`;
    try {
      const described = await this.connection.describe(plainStatement(sql));
      return columns.filter((_, index) => described[index].kind === 'json');
    } catch (error) {
      // The catalogue also shows columns that the user may not select.
      if (error instanceof DatabaseError && error.code === 'database-error') return [];
      throw error;
    }
  }

  async #byTable<T extends { readonly owner: string }>(sql: string, schema: string): Promise<Groups<string, T>> {
    return new Groups(await this.#select<T>(sql, schema), ({ owner }) => owner);
  }

  /** The limit keeps the URL's `maxRows` from cutting the catalogue short. */
  async #select<T>(sql: string, ...values: string[]): Promise<T[]> {
    const { lexicon } = MYSQL.dialect;
    const parameters = values.map(() => ({ property: 'schema', mode: 'IN' as const }));
    const template = createTemplate(`${sql.replace('?', PARAMETER)} limit ${NO_LIMIT}`, parameters, lexicon);
    const rows = await selectRows<object>(this.connection, { template, values });
    // MySQL declares some of the catalogue's text as binary.
    const asText = ([label, value]: [string, unknown]): unknown[] => [
      label,
      Buffer.isBuffer(value) ? value.toString() : value,
    ];
    return rows.map((row) => Object.fromEntries(Object.entries(row).map(asText)) as T);
  }
}
