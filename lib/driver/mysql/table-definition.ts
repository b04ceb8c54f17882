// Reads what SHOW CREATE TABLE gives, which unlike information_schema also knows temporary tables.

import { closerOf, codeTokens, splitAtCommas, unquote, type SqlToken } from '../../sql/lexer.js';
import { MYSQL } from './dialect.js';
import { isConstant } from './insert.js';

export interface AutoIncrement {
  /** In lower case. */
  readonly column: string;
  /** Its place in an insert that names no columns, or -1. */
  readonly position: number;
  /** One counter numbers the whole table, and gives a statement its ids in one piece. */
  readonly isOneSeries: boolean;
}

export interface TableDefinition {
  readonly isTemporary: boolean;
  /** InnoDB, so that a failed statement leaves nothing, and with nothing that lets a row depend on its statement. */
  readonly isPlain: boolean;
  readonly autoIncrement: AutoIncrement | undefined;
}

const COUNTING_ENGINES = new Set(['innodb', 'myisam', 'aria', 'memory']);
const KEYS = new Set(['primary', 'unique', 'key', 'fulltext', 'spatial']);
/** What may follow a plain column's type, besides its default. */
const ATTRIBUTES = /^(unsigned|zerofill|not|null|auto_increment|comment|check|character|set|collate|on|update)$/;
const NAMES_FOLLOW = /^(set|collate|update)$/;
const PLAIN_OPTIONS =
  /^((engine|auto_increment|default charset|collate|comment|row_format|key_block_size|stats_\w+) = \w* )*$/;

const keysOf = (tokens: readonly SqlToken[]): string[] => tokens.map(({ key }) => key);
const outerOf = (part: readonly SqlToken[]): SqlToken[] => part.filter(({ depth }) => depth === part[0].depth);
const isColumn = ([{ key }]: readonly SqlToken[]): boolean => !KEYS.has(key) && key !== 'constraint';

/** The index after the default that starts at `start`, or -1 if it is no constant. */
function constantEnd(column: readonly SqlToken[], start: number): number {
  if (column[start]?.key === 'null') return start + 1;
  for (let end = Math.min(start + 4, column.length); end > start; end--) {
    if (isConstant(column.slice(start, end))) return column[end]?.key === '(' ? -1 : end;
  }
  return -1;
}

function isPlainColumn(column: readonly SqlToken[]): boolean {
  for (let at = 2; at < column.length; at++) {
    const { key, kind } = column[at];
    if (key === '(') at = closerOf(column, at);
    else if (key === 'default') at = constantEnd(column, at + 1) - 1;
    else if (NAMES_FOLLOW.test(key)) at++;
    else if (kind !== 'string' && !ATTRIBUTES.test(key)) return false;
    if (at < 0) return false;
  }
  return true;
}

function refersTo(constraint: readonly SqlToken[], table: string): boolean {
  const at = keysOf(constraint).indexOf('references');
  if (at === -1) return false;
  const name = constraint[constraint[at + 2].key === '.' ? at + 3 : at + 1];
  return unquote(name).toLowerCase() === table.toLowerCase();
}

function startsWith(key: readonly SqlToken[], column: string): boolean {
  const first = key[keysOf(key).indexOf('(') + 1];
  return KEYS.has(key[0].key) && unquote(first).toLowerCase() === column;
}

function optionOf(options: readonly string[], name: string): string | undefined {
  const at = options.indexOf(name);
  return at !== -1 && options[at + 1] === '=' ? options[at + 2] : undefined;
}

function autoIncrementOf(parts: readonly SqlToken[][], options: readonly string[]): AutoIncrement | undefined {
  const has = (part: readonly SqlToken[], word: string): boolean => keysOf(outerOf(part).slice(1)).includes(word);
  const columns = parts.filter(isColumn);
  const found = columns.find((column) => has(column, 'auto_increment'));
  if (!found) return undefined;
  const column = unquote(found[0]).toLowerCase();
  // MySQL names no engine in ANSI mode.
  const engine = optionOf(options, 'engine') ?? 'innodb';
  return {
    column,
    position: columns.filter((one) => !has(one, 'invisible')).indexOf(found),
    // Where the column starts no key, MyISAM and Aria count for each value of the columns before it.
    isOneSeries: COUNTING_ENGINES.has(engine) && parts.some((part) => startsWith(part, column)),
  };
}

/** Nothing for a view. */
export function parseTableDefinition(name: string, sql: string): TableDefinition | undefined {
  const tokens = codeTokens(sql, MYSQL.dialect.lexicon);
  const isTemporary = tokens[1]?.key === 'temporary';
  const open = isTemporary ? 4 : 3;
  if (tokens[open - 2]?.key !== 'table' || tokens[open]?.key !== '(') return undefined;
  const close = closerOf(tokens, open);
  if (close === -1) return undefined;
  const parts = splitAtCommas(tokens.slice(open + 1, close));
  const options = keysOf(tokens.slice(close + 1));
  const isPlain =
    optionOf(options, 'engine') === 'innodb' &&
    PLAIN_OPTIONS.test(`${options.join(' ')} `) &&
    parts.every((part) => (isColumn(part) ? isPlainColumn(part) : !refersTo(part, name)));
  return { isTemporary, isPlain, autoIncrement: autoIncrementOf(parts, options) };
}
