// The server labels a selected expression that has no alias by its text. One that we rewrite gets that as its alias.

import type { SqlToken } from '../../sql/lexer.js';
import { selectLists } from '../../sql/select-list.js';
import { PARAMETER } from '../../sql/template.js';
import { Operands, words } from './operands.js';

/** An item of a select list, by its place in the text. */
export interface Unaliased {
  readonly start: number;
  readonly end: number;
}

const MODIFIERS = /^(all|distinct|distinctrow|high_priority|straight_join|sql_\w*(result|cache|found_rows))$/;
/** These end a list that has no `from`. */
const LATE_CLAUSES = words('on for lock returning procedure minus');
/** Each of these may also be an alias. */
const UNRESERVED_CLAUSES = words('window returning minus');
const CONSTANTS = words('null true false');
const UNIT = /^(microsecond|second|minute|hour|day|week|month|quarter|year)(_[a-z]+)?$/;
const LONGEST_LABEL = 255;
const STRING_PREFIX = /^(date|time|timestamp|_utf8\w*|_latin1|_binary)$/;

/** Whether the string here goes on with what is before it, as in `x'61'` and `date '2024-01-02'`. */
function endsLiteral(sql: Operands, at: number): boolean {
  const { key, end } = sql.tokens[at - 1];
  const isPrefix = STRING_PREFIX.test(key) || (/^[xbn]$/.test(key) && end === sql.tokens[at].start);
  return sql.tokens[at - 1].kind === 'string' || (isPrefix && !/^[.@]$/.test(sql.key(at - 2)));
}

/** An alias after an alias is a syntax error, so this is false when in doubt. */
function isUnaliased(sql: Operands): boolean {
  const { tokens } = sql;
  const at = tokens.length - 1;
  const { kind, key, depth } = tokens[at];
  if (kind === 'symbol') return key === ')';
  if (sql.isOperator(at)) return false;
  if (CONSTANTS.has(key) || !sql.followsOperand(at)) return true;
  if (sql.isString(at)) return endsLiteral(sql, at);
  const count = (pattern: RegExp): number =>
    tokens.filter((token, index) => token.depth === depth && pattern.test(token.key) && sql.key(index - 1) !== '.')
      .length;
  if (key === 'end') return count(/^end$/) <= count(/^case$/);
  return UNIT.test(key) && count(UNIT) <= count(/^interval$/);
}

export function unaliasedItems(text: string, tokens: readonly SqlToken[]): Unaliased[] {
  const found: Unaliased[] = [];
  const mayHaveAlias = new Set(tokens.filter((_, at) => UNRESERVED_CLAUSES.has(tokens[at + 1]?.key)));
  for (const list of selectLists(tokens)) {
    for (const whole of list) {
      const cut = whole.findIndex(({ key, depth }) => depth === whole[0].depth && LATE_CLAUSES.has(key));
      const first = whole.findIndex(({ key }) => !MODIFIERS.test(key));
      const item = whole.slice(first, cut === -1 ? undefined : cut);
      if (item.length > 0 && !mayHaveAlias.has(item[item.length - 1]) && isUnaliased(new Operands(text, item))) {
        found.push({ start: item[0].start, end: item[item.length - 1].end });
      }
      if (cut !== -1) break;
    }
  }
  return found;
}

/** What to write after the item. `literalOf` takes the index of a parameter in the statement. */
export function aliasFor(text: string, item: Unaliased, literalOf: (index: number) => string): string {
  let index = text.slice(0, item.start).split(PARAMETER).length - 1;
  const label = text
    .slice(item.start, Math.min(item.end, item.start + LONGEST_LABEL))
    .replaceAll(PARAMETER, () => literalOf(index++))
    .slice(0, LONGEST_LABEL)
    // A name can hold neither our marks nor a character of four bytes.
    .replace(/[\x00-\x02\ud800-\udfff\u{10000}-\u{10ffff}]/gu, '?');
  return ` as \`${label.replaceAll('`', '``')}\``;
}
