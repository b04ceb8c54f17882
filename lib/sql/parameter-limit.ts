// The limit on bound values holds for each SQL statement, and a mapper's statement may hold several.

import type { TybatisError } from '../support/errors.js';
import { limitExceeded } from '../support/limits.js';
import type { Dialect, Lexicon } from './dialect.js';
import { scanSql } from './lexer.js';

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

/** Refuses SQL that has too many `?`, without holding its tokens. */
export function assertQuestionMarkCount(sql: string, { lexicon, parameterLimit }: Dialect): void {
  if (sql.length <= parameterLimit) return;
  let count = 0;
  for (const { key, start } of scanSql(sql, lexicon)) {
    const isQuestionMark = key === '?' && sql[start - 1] !== '?' && sql[start + 1] !== '?';
    if (key === ';') count = 0;
    else if (isQuestionMark) count++;
    if (count > parameterLimit) throw tooManyValues(parameterLimit);
  }
}
