import { remember } from '../support/objects.js';
import type { Lexicon } from './dialect.js';
import { closerOf, codeTokens } from './lexer.js';
import { BACKSLASH, type SqlTemplate } from './template.js';

/** `insert into t (…) values (…)` and no more, with a row that means the same when many are sent as one statement. */
export interface PlainInsert {
  readonly table: string;
  /** The SQL before `values`. */
  readonly head: string;
  /** The SQL inside the row's parentheses. */
  readonly row: string;
}

function read({ text, parameters }: SqlTemplate, lexicon: Lexicon): PlainInsert | null {
  const tokens = codeTokens(text, lexicon);
  const values = tokens.findIndex(({ key, depth }) => key === 'values' && depth === 0);
  if (tokens[0]?.key !== 'insert' || tokens[1]?.key !== 'into' || parameters.length === 0 || text.includes(BACKSLASH))
    return null;
  if (values < 3 || tokens[values + 1]?.key !== '(' || closerOf(tokens, values + 1) !== tokens.length - 1) return null;
  const row = tokens.slice(values + 2, -1);
  // A function or a subquery might look at the rows before it.
  const isSimple = row.every(
    ({ key }, at) => key !== 'default' && key !== '{' && (key !== '(' || row[at - 1]?.key === 'now'),
  );
  if (!isSimple || row.filter(({ kind }) => kind === 'parameter').length < parameters.length) return null;
  const table = tokens
    .slice(2, tokens[3].key === '.' ? 5 : 3)
    .map((token) => token.text)
    .join('');
  return { table, head: text.slice(0, tokens[values].start), row: text.slice(row[0].start, row[row.length - 1].end) };
}

const known = new WeakMap<SqlTemplate, PlainInsert | null>();

export const plainInsertOf = (template: SqlTemplate, lexicon: Lexicon): PlainInsert | null =>
  remember(known, template, () => read(template, lexicon));
