import { quoteName } from '../../sql/dialect.js';
import { keysFrom, type TableKeys } from '../../sql/table-keys.js';
import { createTemplate, PARAMETER } from '../../sql/template.js';
import { CellSink } from '../rows.js';
import type { Connection } from '../seam.js';
import { POSTGRES } from './dialect.js';

const { lexicon } = POSTGRES.dialect;

/**
 * Each column, once for each unique index that it is a key of. An index does not hold for the rows of a table that
 * inherits, while it is deferred, or under another collation than the column's.
 */
const KEYS = createTemplate(
  `select a.attname::text, i.indexrelid::bigint, i.indnkeyatts, a.attnotnull
  from pg_catalog.pg_class c join pg_catalog.pg_attribute a on a.attrelid = c.oid and a.attnum > 0 and not a.attisdropped
  left join pg_catalog.pg_index i on i.indrelid = c.oid and i.indisunique and i.indisvalid and i.indimmediate
    and i.indpred is null and (c.relkind::text = 'p' or not c.relhassubclass)
    and array_position(i.indkey::int2[], a.attnum) < i.indnkeyatts
    and i.indcollation[array_position(i.indkey::int2[], a.attnum)] = a.attcollation
  where c.oid = ${PARAMETER}::text::regclass`,
  [{ property: 'table', mode: 'IN' }],
  lexicon,
);

export async function readKeys(connection: Connection, path: readonly string[]): Promise<TableKeys> {
  const sink = new CellSink();
  await connection.execute({ template: KEYS, values: [path.map((name) => quoteName(name, lexicon)).join('.')], sink });
  const rows = sink.rows.map((row) => row.map(({ value }) => value));
  const isWhole = (index: unknown, size: unknown): boolean => rows.filter((row) => row[1] === index).length === size;
  const parts = rows
    .filter(([, index, size]) => isWhole(index, size))
    .map(([name, index, , isNotNull]) => ({ index, column: isNotNull ? name : null }));
  return { columns: [...new Set(rows.map(([name]) => name as string))], keys: keysFrom(parts) };
}
