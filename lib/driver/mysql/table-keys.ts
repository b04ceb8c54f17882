import { quoteName } from '../../sql/dialect.js';
import { keysFrom, type TableKeys } from '../../sql/table-keys.js';
import type { Commands } from './commands.js';
import { MYSQL } from './dialect.js';

/** Unlike `information_schema`, `show` also sees a temporary table that hides another. */
export async function readKeys(commands: Commands, path: readonly string[]): Promise<TableKeys> {
  const table = path.map((name) => quoteName(name, MYSQL.dialect.lexicon)).join('.');
  const [columns, indexes] = await commands.rowsOfEach([`show columns from ${table}`, `show index from ${table}`]);
  const parts = indexes
    .filter(([, isRepeatable]) => Number(isRepeatable) === 0)
    .map(([, , index, , column, , , , , nullable]) => ({
      index: String(index),
      column: column === null || String(nullable) === 'YES' ? null : (column as string | Buffer).toString(),
    }));
  return { columns: columns.map(([name]) => String(name)), keys: keysFrom(parts) };
}
