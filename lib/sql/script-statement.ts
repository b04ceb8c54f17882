// A script is read as bytes, one to a character, because a dump may hold binary data and change its encoding as it goes.

import { locate, TybatisError } from '../support/errors.js';

/** One statement of a script. */
export interface ScriptStatement {
  /** What the database gets, with the comments before it. */
  readonly bytes: string;
  /** Where it begins in `bytes`, after those comments. */
  readonly start: number;
  readonly line: number;
  /** The keys of its first tokens. */
  readonly head: readonly string[];
  /** It is PostgreSQL's `copy … from stdin`, whose data comes next. */
  readonly copiesIn: boolean;
  /** It may hold one of JDBC's escapes, such as `{d '…'}` or `??`. */
  readonly hasEscapes: boolean;
  /** It holds a `;` that MySQL may take for the end of a statement. */
  readonly mayBeSeveral: boolean;
  /** It is psql's `\connect`, to this database or to the present one. */
  readonly connects?: { readonly database: string | undefined };
}

export const isAscii = (bytes: string): boolean => !/[\x80-\xff]/.test(bytes);

/** Reads bytes as UTF-8. */
export const textOf = (bytes: string): string => (isAscii(bytes) ? bytes : Buffer.from(bytes, 'latin1').toString());

export const bytesOf = (text: string): string => Buffer.from(text).toString('latin1');

/** A statement of our own, in the place of something that the script says. */
export function standIn(sql: string, line: number): ScriptStatement {
  return { bytes: sql, start: 0, line, head: sql.split(' '), copiesIn: false, hasEscapes: false, mayBeSeveral: false };
}

export const inScript = (error: unknown, line: number): TybatisError => locate(error, { at: { file: 'script', line } });

export const badScript = (reason: string, hint: string): TybatisError =>
  new TybatisError('invalid-argument', reason, { hint });

/** For a database that takes a zero byte for the end of the statement. */
export function assertNoZeroByte({ bytes }: ScriptStatement): void {
  if (bytes.includes('\0')) throw badScript('the statement holds a zero byte', 'write binary data in hexadecimal');
}
