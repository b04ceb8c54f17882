import type { Position } from '../support/errors.js';
import type { Lexicon } from './dialect.js';

// Control characters cannot occur in a mapper, so they mark places in SQL text without clashing with a literal `?`.

/** Where a value is bound. */
export const PARAMETER = '\x00';
/** Where a caller's `${}` text will go, once it is known whether that is inside quotes. */
export const CALLER_TEXT = '\x01';
/** A caller's backslash inside a string, which only the connection knows how to write. */
export const BACKSLASH = '\x02';
export const ANY_MARK = /[\x00-\x02]/;

/** One `#{}`. */
export interface ParameterMapping {
  readonly property: string;
  readonly mode: 'IN' | 'OUT' | 'INOUT';
  readonly jdbcType?: string | undefined;
  readonly javaType?: string | undefined;
  readonly typeHandler?: string | undefined;
  readonly numericScale?: number | undefined;
  readonly resultMap?: string | undefined;
  /** It stands alone in `in (…)`, where a list may take its place. */
  readonly inList?: boolean | undefined;
  readonly at?: Position | undefined;
}

/** One shape of a statement's SQL. Equal shapes are the same object, so that work on one can be cached by identity. */
export interface SqlTemplate {
  /** With marks. */
  readonly text: string;
  /** With `?`, for people. */
  readonly sql: string;
  /** One for each `PARAMETER` mark. */
  readonly parameters: readonly ParameterMapping[];
  /** The parameters' types as text, if they depend on the class of the call's parameter. */
  readonly fieldTypes?: string;
}

/** SQL with its values. */
export interface BoundStatement {
  readonly template: SqlTemplate;
  readonly values: readonly unknown[];
}

export const withBackslashes = (text: string, escapes: boolean): string =>
  text.replaceAll(BACKSLASH, escapes ? '\\\\' : '\\');

export function createTemplate(text: string, parameters: readonly ParameterMapping[], lexicon: Lexicon): SqlTemplate {
  return { text, parameters, sql: withBackslashes(text, lexicon.backslashEscapes).replaceAll(PARAMETER, '?') };
}

/** SQL of our own, with no values. */
export function plainStatement(text: string): BoundStatement {
  return { template: { text, sql: text, parameters: [] }, values: [] };
}

export const countParameters = (text: string): number => text.split(PARAMETER).length - 1;
