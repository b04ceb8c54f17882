import { closerOf, codeTokens, splitAtCommas, unquote, type SqlToken } from '../../sql/lexer.js';
import { BACKSLASH, PARAMETER, withBackslashes, type SqlTemplate } from '../../sql/template.js';
import { Layouts } from './columns.js';
import { MYSQL } from './dialect.js';

/** What an INSERT or REPLACE says, as far as keys and batches depend on it. */
export interface Insert {
  readonly table: string;
  /** In lower case; undefined if it names none. */
  readonly columns: readonly string[] | undefined;
  /** For each row of its VALUES and each column: a parameter's index, or whether the SQL there is NULL or DEFAULT. */
  readonly rows: readonly (readonly (number | boolean)[])[] | undefined;
  /** IGNORE or ON DUPLICATE KEY: a row may get no new id. */
  readonly skipsRows: boolean;
  /** If calls can be merged into one multi-row insert: the SQL before the one row, and the row's text between values. */
  readonly merge: { readonly head: string; readonly row: readonly string[] } | undefined;
}

/** A template in MySQL's terms. */
export interface MySqlStatement {
  /** The text between the parameters. */
  readonly parts: readonly string[];
  readonly text: string;
  readonly preparable: boolean;
  /** A plain write, whose whole answer is one count. */
  readonly answersOnce: boolean;
  readonly insert: Insert | undefined;
  readonly layouts: Layouts;
}

const WRITES = new Set(['insert', 'update', 'delete', 'replace']);
const PREPARABLE = new Set([...WRITES, 'select', 'with', '(']);
const MODIFIERS = new Set(['low_priority', 'high_priority', 'delayed', 'ignore', 'into']);
/** In one statement, these would not see the rows before them. */
const ORDER_SENSITIVE = new Set(['select', 'last_insert_id', 'row_count', '@']);

function parseInsert(text: string, tokens: readonly SqlToken[]): Insert | undefined {
  if (tokens[0]?.key !== 'insert' && tokens[0]?.key !== 'replace') return undefined;
  let at = 1;
  while (MODIFIERS.has(tokens[at]?.key)) at++;
  const tableStart = at;
  at += tokens[at + 1]?.key === '.' ? 3 : 1;
  const table = tokens
    .slice(tableStart, at)
    .map((token) => token.text)
    .join('');
  const group = (): SqlToken[][] => {
    const [open, close] = [at, closerOf(tokens, at)];
    at = close === -1 ? tokens.length : close + 1;
    return splitAtCommas(tokens.slice(open + 1, at - 1));
  };
  const namesColumns = tokens[at]?.key === '(' && tokens[at + 1]?.key !== 'select';
  const columns = namesColumns
    ? group().map((item) => (item.length > 0 ? unquote(item[item.length - 1]).toLowerCase() : ''))
    : undefined;

  let rows: (number | boolean)[][] | undefined;
  const firstRow = at + 1;
  if (/^values?$/.test(tokens[at]?.key ?? '')) {
    let parameters = 0;
    for (rows = []; tokens[at + 1]?.key === '(' && (rows.length === 0 || tokens[at].key === ',');) {
      at++;
      const row = group().map((item) => {
        const index = parameters;
        parameters += item.filter((token) => token.kind === 'parameter').length;
        return item.length === 1 && (item[0].kind === 'parameter' ? index : /^(null|default)$/.test(item[0].key));
      });
      rows.push(row);
    }
  }
  const ignores = tokens.slice(0, tableStart).some((token) => token.key === 'ignore');
  const skipsRows =
    ignores || tokens.some((token, index) => token.key === 'duplicate' && tokens[index - 1].key === 'on');
  const plain = tokens[0].key === 'insert' && !skipsRows && rows?.length === 1 && at === tokens.length;
  const mergeable = plain && !tokens.some((token) => ORDER_SENSITIVE.has(token.key)) && !text.includes(BACKSLASH);
  const rowStart = tokens[firstRow]?.start;
  const merge = mergeable
    ? { head: text.slice(0, rowStart), row: partsOf(text.slice(rowStart, tokens[at - 1].end)) }
    : undefined;
  return { table, columns, rows, skipsRows, merge };
}

/** Splits at the parameters, keeping each apart from a word beside it. */
function partsOf(text: string): string[] {
  return text.split(PARAMETER).map((part, index, parts) => {
    const lead = index > 0 && /^[\w'"]|^$/.test(part) ? ' ' : '';
    return lead + part + (index < parts.length - 1 && /[\w'"]/.test(part.slice(-1)) ? ' ' : '');
  });
}

export function toStatement(template: SqlTemplate, escapes: boolean): MySqlStatement {
  const tokens = codeTokens(template.text, MYSQL.dialect.lexicon);
  const parts = partsOf(withBackslashes(template.text, escapes));
  return {
    parts,
    text: parts.join('?'),
    // A statement of many thousands of values is rarely seen twice, and is quicker sent as text.
    preparable: (PREPARABLE.has(tokens[0]?.key) || parts.length > 1) && parts.length <= 2000,
    answersOnce: WRITES.has(tokens[0]?.key) && !tokens.some((token) => token.key === 'returning'),
    insert: parseInsert(template.text, tokens),
    layouts: new Layouts(),
  };
}

export function interleave(parts: readonly string[], literals: readonly string[]): string {
  let text = parts[0];
  for (let index = 1; index < parts.length; index++) text += literals[index - 1] + parts[index];
  return text;
}
