import type { TimeZone } from '../support/time.js';

/** How a database reads quotes and comments. */
export interface Lexicon {
  /** Whether a backslash escapes in a plain string by default. */
  readonly backslashEscapes: boolean;
  /** Whether a server or session setting can turn that the other way. */
  readonly backslashModes: boolean;
  /** `$tag$…$tag$`, `E'…'` and nested block comments. */
  readonly postgres: boolean;
  /** `"…"` strings, `#` comments, and `--` only before white space. */
  readonly mysql: boolean;
  /** MySQL's mode `ANSI_QUOTES`, in which `"…"` is a name. */
  readonly ansiQuotes?: boolean | undefined;
  readonly bracketNames: boolean;
}

/** What must be known of a database to write SQL for it. */
export interface Dialect {
  readonly lexicon: Lexicon;
  readonly parameterLimit: number;
  readonly defaultTimeZone: TimeZone;
  /** What takes the place of `in (…)` and of `not in (…)` for an empty list. */
  readonly emptyIn: string;
  readonly emptyNotIn: string;
}

/** For rendering with no database. */
export const STANDARD_SQL: Dialect = {
  lexicon: { backslashEscapes: false, backslashModes: false, postgres: false, mysql: false, bracketNames: false },
  parameterLimit: Infinity,
  defaultTimeZone: 'local',
  emptyIn: 'in (select null where 1 = 0)',
  emptyNotIn: 'not in (select null where 1 = 0)',
};

/** MySQL's `limit` for all rows. */
export const NO_LIMIT = 2n ** 64n - 1n;

export function quoteName(name: string, { mysql }: Lexicon): string {
  const quote = mysql ? '`' : '"';
  return quote + name.replaceAll(quote, quote + quote) + quote;
}
