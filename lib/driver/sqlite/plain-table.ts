import type Sqlite from 'better-sqlite3';
import { PURE } from '../../sql/functions.js';
import { codeTokens, unquote } from '../../sql/lexer.js';
import type { PlainInsert } from '../../sql/plain-insert.js';
import { SQLITE } from './dialect.js';

const { lexicon } = SQLITE.dialect;

/** The text of the main database's table of this name, if nothing hides it, watches it or makes it refer to itself. */
const DEFINITION = `select sql from main.sqlite_master where type = 'table' and rootpage > 0 and name = :table collate nocase
  and not exists (select 1 from main.sqlite_master where type = 'trigger' and tbl_name = :table collate nocase)
  and not exists (select 1 from temp.sqlite_master where tbl_name = :table collate nocase)
  and not exists (select 1 from pragma_foreign_key_list(:table, 'main') where "table" = :table collate nocase)`;
const DEFAULTS = "select dflt_value from pragma_table_info(:table, 'main') where dflt_value is not null";

function callsOnlyPure(expression: string): boolean {
  const tokens = codeTokens(expression, lexicon);
  return tokens.every(({ kind, key }, at) => kind === 'symbol' || tokens[at + 1]?.key !== '(' || PURE.has(key));
}

/** Whether the catalogue shows that the calls of an insert may be merged. Ask inside a transaction that writes. */
export function isPlainTable(database: Sqlite.Database, { path }: PlainInsert): boolean {
  const [table, schema = 'main'] = path.map(unquote).reverse();
  if (schema.toLowerCase() !== 'main') return false;
  const definition = database.prepare<object, string>(DEFINITION).pluck().get({ table });
  // A conflict clause skips or replaces rows, or ends the transaction.
  if (definition === undefined || codeTokens(definition, lexicon).some(({ key }) => key === 'conflict')) return false;
  return database.prepare<object, string>(DEFAULTS).pluck().all({ table }).every(callsOnlyPure);
}
