import { Groups, selectRows, type Schema, type SchemaColumn, type SchemaReader, type SchemaTable } from '../schema.js';
import type { Connection } from '../seam.js';
import { SchemaTypes } from './schema-types.js';

const LABEL_BYTES = 63;

interface TableRow {
  readonly oid: number;
  readonly name: string;
  readonly is_view: boolean;
  readonly comment: string | null;
}

interface ColumnRow {
  readonly owner: number;
  readonly position: number;
  readonly name: string;
  readonly type: number;
  readonly modifier: number;
  readonly dimensions: number;
  readonly sql_type: string;
  readonly not_null: boolean;
  readonly expression: string | null;
  readonly identity: '' | 'a' | 'd';
  readonly is_computed: boolean;
  readonly comment: string | null;
}

interface KeyRow {
  readonly owner: number;
  readonly is_primary: boolean;
  readonly positions: readonly number[];
}

interface ForeignKeyRow {
  readonly owner: number;
  readonly positions: readonly number[];
  readonly target: number;
  readonly target_positions: readonly number[];
}

const tablesOf = (namespace: number): string => `
  select c.oid, c.relname as name, c.relkind in ('v', 'm') as is_view, d.description as comment
  from pg_catalog.pg_class c
  left join pg_catalog.pg_description d on d.objoid = c.oid and d.classoid = c.tableoid and d.objsubid = 0
  where c.relnamespace = ${namespace} and c.relkind in ('r', 'p', 'f', 'v', 'm') and not c.relispartition
    and not exists (
      select from pg_catalog.pg_depend e where e.classid = c.tableoid and e.objid = c.oid and e.deptype = 'e')`;

const columnsOf = (namespace: number): string => `
  select a.attrelid as owner, a.attnum as position, a.attname as name, a.atttypid as type, a.atttypmod as modifier,
    a.attndims as dimensions, pg_catalog.format_type(a.atttypid, a.atttypmod) as sql_type, a.attnotnull as not_null,
    pg_catalog.pg_get_expr(v.adbin, v.adrelid) as expression, a.attidentity::text as identity,
    a.attgenerated <> '' as is_computed, d.description as comment
  from pg_catalog.pg_class c
  join pg_catalog.pg_attribute a on a.attrelid = c.oid and a.attnum > 0 and not a.attisdropped
  left join pg_catalog.pg_attrdef v on v.adrelid = c.oid and v.adnum = a.attnum
  left join pg_catalog.pg_description d on d.objoid = c.oid and d.classoid = c.tableoid and d.objsubid = a.attnum
  where c.relnamespace = ${namespace} and c.relkind in ('r', 'p', 'f', 'v', 'm') and not c.relispartition
  order by a.attrelid, a.attnum`;

// The columns that an index only includes come after its key.
const keysOf = (namespace: number): string => `
  select i.indrelid as owner, i.indisprimary as is_primary, (i.indkey::int2[])[0:i.indnkeyatts - 1] as positions
  from pg_catalog.pg_index i join pg_catalog.pg_class c on c.oid = i.indrelid
  where c.relnamespace = ${namespace} and i.indisunique and i.indisvalid and i.indpred is null and i.indexprs is null`;

const foreignKeysOf = (namespace: number): string => `
  select conrelid as owner, conkey as positions, confrelid as target, confkey as target_positions
  from pg_catalog.pg_constraint where connamespace = ${namespace} and contype = 'f'`;

function toColumn(row: ColumnRow, isView: boolean, types: SchemaTypes): SchemaColumn {
  const { value, isNotNull, defaultValue } = types.describe(row.type, row.modifier, row.dimensions);
  const isCounter = row.identity !== '';
  const hasOwnValue = isView || isCounter || row.is_computed;
  return {
    name: row.name,
    sqlType: row.sql_type,
    value,
    // An outer join gives NULL even for a domain that forbids it.
    isNullable: isView || !(row.not_null || isNotNull),
    defaultValue: hasOwnValue ? undefined : (row.expression ?? defaultValue),
    isCounter,
    isWritable: row.identity !== 'a' && !row.is_computed,
    comment: row.comment ?? undefined,
  };
}

export class PostgresSchemaReader implements SchemaReader {
  constructor(private readonly connection: Connection) {}

  async currentSchema(): Promise<string | undefined> {
    const [{ name }] = await this.#select<{ name: string | null }>('select pg_catalog.current_schema() as name');
    return name ?? undefined;
  }

  async schemaNames(): Promise<string[]> {
    return [...(await this.#namespaces()).keys()];
  }

  async read(schema: string): Promise<Schema> {
    const namespace = (await this.#namespaces()).get(schema) ?? 0;
    const rows = await this.#select<TableRow>(tablesOf(namespace));
    const columns = await this.#byTable<ColumnRow>(columnsOf(namespace));
    const keys = await this.#byTable<KeyRow>(keysOf(namespace));
    const foreignKeys = await this.#byTable<ForeignKeyRow>(foreignKeysOf(namespace));
    const types = await SchemaTypes.read(this.connection);
    const tableNames = new Map(rows.map(({ oid, name }) => [oid, name]));
    const namesAt = (table: number, positions: readonly number[]): string[] =>
      positions.flatMap((wanted) => columns.of(table).find(({ position }) => position === wanted)?.name ?? []);
    const tables = rows.map(({ oid, name, is_view: isView, comment }): SchemaTable => {
      const primary = keys.of(oid).find((key) => key.is_primary);
      // A key to a partitioned table is repeated for each partition, which has no name here.
      const ownKeys = foreignKeys.of(oid).filter(({ target }) => tableNames.has(target));
      return {
        name,
        isView,
        comment: comment ?? undefined,
        columns: columns.of(oid).map((row) => toColumn(row, isView, types)),
        primaryKey: namesAt(oid, primary?.positions ?? []),
        uniqueKeys: keys.of(oid).map(({ positions }) => namesAt(oid, positions)),
        foreignKeys: ownKeys.map((key) => ({
          columns: namesAt(oid, key.positions),
          target: tableNames.get(key.target) as string,
          targetColumns: namesAt(key.target, key.target_positions),
        })),
      };
    });
    return { name: schema, tables, returnsDefaults: true, labelBytes: LABEL_BYTES };
  }

  async #namespaces(): Promise<Map<string, number>> {
    const rows = await this.#select<{ oid: number; name: string }>(`
      select oid, nspname as name from pg_catalog.pg_namespace where nspname !~ '^pg_(toast|temp)' order by nspname`);
    return new Map(rows.map(({ oid, name }) => [name, oid]));
  }

  async #byTable<T extends { readonly owner: number }>(sql: string): Promise<Groups<number, T>> {
    return new Groups(await this.#select<T>(sql), ({ owner }) => owner);
  }

  #select<T>(sql: string): Promise<T[]> {
    return selectRows<T>(this.connection, sql);
  }
}
