// mysql2 connects with IGNORE_SPACE, so that `count (*)` is a call. Connector/J does not, so that `table count (…)` is
// a name. Such a name is quoted where no call can stand, and then both work.

import { scanSql } from '../../sql/lexer.js';
import { MYSQL } from './dialect.js';

/** The functions that either server knows by the parenthesis after them. */
const FUNCTIONS = `adddate bit_and bit_or bit_xor cast count cume_dist curdate curtime date_add date_sub dense_rank extract
  first_value group_concat json_arrayagg json_objectagg lag lead max median mid min now nth_value ntile percent_rank
  percentile_cont percentile_disc position rank session_user st_collect std stddev stddev_pop stddev_samp subdate substr
  substring sum sysdate system_user trim trim_oracle var_pop var_samp variance`;
const SPACED_NAME = new RegExp(`\\b(?:${FUNCTIONS.replace(/\s+/g, '|')})\\s+\\(`, 'i');
const SPACED_NAME_HERE = new RegExp(SPACED_NAME, 'iy');
const BEFORE_NAME =
  /^(table|exists|insert|replace|ignore|into|references|index|key|unique|view|with|recursive|procedure|function|call)$/;

export function quoteFunctionNames(text: string): string {
  if (!SPACED_NAME.test(text)) return text;
  let result = '';
  let from = 0;
  let before = '';
  let isIndex = false;
  for (const { kind, key, text: source, start, end, depth } of scanSql(text, MYSQL.dialect.lexicon)) {
    // Where such a string ends depends on the connection's backslash mode.
    if (kind === 'string' && /\\['"]/.test(source)) break;
    if (kind === 'comment') continue;
    SPACED_NAME_HERE.lastIndex = start;
    if (kind === 'word' && (BEFORE_NAME.test(before) || (isIndex && before === 'on')) && SPACED_NAME_HERE.test(text)) {
      result += `${text.slice(from, start)}\`${source}\``;
      from = end;
    }
    if (before === 'on') isIndex = false;
    isIndex ||= key === 'index' && depth === 0 && /^(create|replace|unique|fulltext|spatial)$/.test(before);
    before = key;
  }
  return result + text.slice(from);
}
