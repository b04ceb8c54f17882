// Finds the quotes or the comment that each `${}` stands in, and makes a caller's text harmless there.

import type { Lexicon } from '../../sql/dialect.js';
import { scanSql, type SqlToken } from '../../sql/lexer.js';
import { BACKSLASH, CALLER_TEXT } from '../../sql/template.js';
import { refusal, type CallerText } from './caller-text.js';

/** What surrounds one mark. */
export interface Surroundings {
  /** The mark itself, if it stands in code. */
  readonly token: SqlToken;
  readonly offset: number;
  /** What stands right before the quote, in lower case: `x`, `b`, `u&` or another word. */
  readonly prefix: string;
  /** It is in MySQL's `/*! … *\/`, which a server of a lower version skips without regard to quotes. */
  readonly inExecutableComment: boolean;
}

/** A statement with marks, as a server reads it in one backslash mode. */
export class Reading {
  /** One for each mark. */
  readonly surroundings: Surroundings[] = [];
  /** The strings, quoted names and comments. */
  readonly enclosures: SqlToken[] = [];

  constructor(
    text: string,
    readonly lexicon: Lexicon,
  ) {
    let inExecutableComment = false;
    let previous: SqlToken | undefined;
    let prefix = '';
    for (const token of scanSql(text, lexicon)) {
      const { start, key } = token;
      const touching = previous?.end === start ? previous : undefined;
      // PostgreSQL joins strings that follow each other, under the prefix of the first.
      const isContinued = lexicon.postgres && previous?.kind === 'string' && token.kind === 'string';
      if (!isContinued && token.kind !== 'comment')
        prefix = prefix === 'u' && touching?.key === '&' ? 'u&' : (touching?.key ?? '');
      if (lexicon.mysql && key === '/' && text[start + 1] === '*') inExecutableComment = true;
      if (key === '*' && text[start + 1] === '/') inExecutableComment = false;
      if (isEnclosure(token)) this.enclosures.push(token);
      for (let at = token.text.indexOf(CALLER_TEXT); at !== -1; at = token.text.indexOf(CALLER_TEXT, at + 1)) {
        this.surroundings.push({ token, offset: start + at, prefix, inExecutableComment });
      }
      if (token.kind !== 'comment') previous = token;
    }
  }

  /** Whether every quote and comment is closed. If not, the server refuses the statement in this mode. */
  get isClosed(): boolean {
    return !this.enclosures.at(-1)?.unclosed;
  }
}

/** Whether a token is a string, a quoted name or a comment. */
export function isEnclosure({ kind }: SqlToken): boolean {
  return kind === 'string' || kind === 'name' || kind === 'body' || kind === 'comment';
}

/** Takes text that opens and closes nothing, wherever it stands. */
export function asPlainWords(value: CallerText, where: string): string {
  if (!/[^\p{L}\p{N}\p{M}_ .,:=-]|--/u.test(value.text)) return value.text;
  throw refusal(value, `may hold only letters, digits, spaces and . , : = - ${where}`);
}

function followsEscape({ token, offset }: Surroundings, escape: string): boolean {
  let count = 0;
  while (token.text[offset - token.start - 1 - count] === escape) count++;
  return count % 2 === 1;
}

/** PostgreSQL's `U&'…'` and `U&"…"` have an escape character, which `uescape` may choose. */
function asUnicodeEscaped(value: CallerText, surroundings: Surroundings, statement: string): string {
  const { token } = surroundings;
  const escape = /^\s*uescape\s*'([^'])'/i.exec(statement.slice(token.end))?.[1] ?? '\\';
  if (followsEscape(surroundings, escape)) return asPlainWords(value, 'after an escape character');
  const [quote] = token.text;
  return value.text.replaceAll(quote, quote + quote).replaceAll(escape, () => escape + escape);
}

/** Escapes text for the string or quoted name that it stands in. */
export function asQuoted(value: CallerText, surroundings: Surroundings, statement: string, lexicon: Lexicon): string {
  const { token, prefix, inExecutableComment } = surroundings;
  const [quote] = token.text;
  if (quote === '[') return asPlainWords(value, 'inside [ ]');
  if (inExecutableComment && /\*\/|\/\*|^[*/]|[*/]$/.test(value.text)) {
    throw refusal(value, 'could end the /*! */ that it stands in');
  }
  // These literals have no escapes, so a doubled quote would end them.
  if (quote === "'" && (prefix === 'x' || prefix === 'b') && /[^\da-f]/i.test(value.text)) {
    throw refusal(value, `may hold only digits inside ${prefix}' '`);
  }
  if (lexicon.postgres && prefix === 'u&') return asUnicodeEscaped(value, surroundings, statement);
  const escaped = value.text.replaceAll(quote, quote + quote);
  if (token.kind === 'name' || !(token.escaping || lexicon.backslashModes)) return escaped;
  if (followsEscape(surroundings, '\\')) return asPlainWords(value, 'after a backslash');
  return escaped.replaceAll('\\', token.escaping ? '\\\\' : BACKSLASH);
}
