// The limit on bound values holds for each SQL statement, and a mapper's statement may hold several.

import type { TybatisError } from '../support/errors.js';
import { limitExceeded } from '../support/limits.js';
import type { Dialect, Lexicon } from './dialect.js';
import { eachToken, scanSql } from './lexer.js';

/** The error for a statement with more bound values than the database takes. */
export function tooManyValues(limit: number): TybatisError {
  const hint = 'send the items in several calls, or as single calls in a BATCH session';
  return limitExceeded('the number of bound values', limit, hint);
}

/** Whether a piece of SQL may end a statement. It says yes where the piece alone cannot tell. */
export function mayEndStatement(sql: string, lexicon: Lexicon): boolean {
  if (!sql.includes(';')) return false;
  if (lexicon.backslashModes && sql.includes('\\')) return true;
  for (const { key, unclosed } of scanSql(sql, lexicon)) if (key === ';' || unclosed) return true;
  return false;
}

/** Refuses SQL with too many parameters, without holding its tokens. `mark` is `?` or `PARAMETER`. */
export function assertParameterCount(sql: string, mark: string, { lexicon, parameterLimit }: Dialect): void {
  let count = 0;
  for (const { text, start } of eachToken(sql, lexicon)) {
    if (text === ';') count = 0;
    // JDBC writes the operator `?` as `??`.
    else if (text === mark && sql[start - 1] !== '?' && sql[start + 1] !== '?') count++;
    if (count > parameterLimit) throw tooManyValues(parameterLimit);
  }
}
