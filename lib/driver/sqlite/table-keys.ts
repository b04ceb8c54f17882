import { LRUCache } from 'lru-cache';
import { quoteName } from '../../sql/dialect.js';
import { keysFrom, type TableKeys } from '../../sql/table-keys.js';
import {
  createTemplate,
  PARAMETER,
  plainStatement,
  type BoundStatement,
  type ParameterMapping,
} from '../../sql/template.js';
import { remember } from '../../support/objects.js';
import { CellSink } from '../rows.js';
import type { Connection } from '../seam.js';
import { SQLITE } from './dialect.js';

/** The columns, and then those of the table's own constraints. Another index may have a collation that its column has not. */
const KEYS = createTemplate(
  `with wanted (name, schema) as (select ${PARAMETER}, ${PARAMETER})
  select c.name, null, null, c."notnull", c.pk from wanted w, pragma_table_xinfo(w.name, w.schema) c
  union all
  select k.name, i.name, i.origin, null, null
  from wanted w, pragma_index_list(w.name, w.schema) i, pragma_index_info(i.name, w.schema) k where i.origin <> 'c'`,
  ['table', 'schema'].map((property): ParameterMapping => ({ property, mode: 'IN' })),
  SQLITE.dialect.lexicon,
);

const nullTests = new LRUCache<string, BoundStatement>({ max: 200 });

async function rowsOf(connection: Connection, statement: BoundStatement): Promise<unknown[][]> {
  const sink = new CellSink();
  await connection.execute({ ...statement, sink });
  return sink.rows.map((row) => row.map(({ value }) => value));
}

/** SQLite lets a primary key be NULL unless it is declared otherwise, which few are. Its index shows at once if one is. */
async function hasNull(connection: Connection, path: readonly string[], column: string): Promise<boolean> {
  const quoted = (name: string): string => quoteName(name, SQLITE.dialect.lexicon);
  const sql = `select 1 from ${path.map(quoted).join('.')} where ${quoted(column)} is null limit 1`;
  return (
    (
      await rowsOf(
        connection,
        remember(nullTests, sql, () => plainStatement(sql)),
      )
    ).length > 0
  );
}

export async function readKeys(connection: Connection, path: readonly string[]): Promise<TableKeys> {
  const rows = await rowsOf(connection, { template: KEYS, values: [path.at(-1), path.at(-2) ?? null] });
  const columns = rows.filter(([, index]) => index === null);
  const notNull = new Set(columns.filter(([, , , isNotNull]) => Number(isNotNull) === 1).map(([name]) => name));
  const primary = columns.filter(([, , , , place]) => Number(place) > 0).map(([name]) => name as string);
  // A primary key with no index is the rowid.
  const isRowid = primary.length === 1 && !rows.some(([, , origin]) => origin === 'pk');
  for (const name of isRowid ? [] : primary)
    if (!notNull.has(name) && !(await hasNull(connection, path, name))) notNull.add(name);
  const parts = rows
    .filter(([, index]) => index !== null)
    .map(([name, index]) => ({ index, column: notNull.has(name) ? name : null }));
  return {
    columns: columns.map(([name]) => name as string),
    keys: [...(isRowid ? [primary] : []), ...keysFrom(parts)],
  };
}
