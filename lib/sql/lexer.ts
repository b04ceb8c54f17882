import type { Lexicon } from './dialect.js';
import { PARAMETER } from './template.js';

export interface SqlToken {
  /** `string` is a quoted literal, `name` a quoted identifier, `body` dollar-quoted text. */
  readonly kind: 'word' | 'string' | 'name' | 'body' | 'comment' | 'parameter' | 'symbol';
  readonly text: string;
  /** A word in lower case, a symbol as it is, and empty for all else: what grammar is matched against. */
  readonly key: string;
  readonly start: number;
  readonly end: number;
  /** How many parentheses enclose it. A parenthesis is outside itself. */
  readonly depth: number;
  /** A string in which a backslash escapes whatever the server's mode. */
  readonly escaping?: boolean;
  readonly unclosed?: boolean;
}

const WORD = /[\w\u0080-\uffff][\w$\u0080-\uffff]*/y;
const DOLLAR_TAG = /\$(?:[A-Za-z_\u0080-\uffff][\w\u0080-\uffff]*)?\$/y;
/** What makes `--` a comment in MySQL: the end, or an ASCII space or control character that is not one of our marks. */
const AFTER_DASHES = /^[\x03-\x20\x7f]?$/;

/** Each of these gives the offset after a token, or -1 if the text ends first. */
function quotedEnd(text: string, start: number, quote: string, backslashes: boolean): number {
  for (let at = start + 1; at < text.length; at++) {
    if (backslashes && text[at] === '\\') at++;
    else if (text[at] === quote && (quote === ']' || text[++at] !== quote)) return quote === ']' ? at + 1 : at;
  }
  return -1;
}

function blockCommentEnd(text: string, start: number, nests: boolean): number {
  for (let at = start + 2, depth = 1; at < text.length; at++) {
    if (text.startsWith('*/', at)) {
      if (--depth === 0) return at + 2;
      at++;
    } else if (nests && text.startsWith('/*', at)) [depth, at] = [depth + 1, at + 1];
  }
  return -1;
}

function lineEnd(text: string, start: number, lexicon: Lexicon): number {
  let at = start;
  while (at < text.length && text[at] !== '\n' && !(lexicon.postgres && text[at] === '\r')) at++;
  return at;
}

function matchEnd(pattern: RegExp, text: string, at: number): number {
  pattern.lastIndex = at;
  return pattern.test(text) ? pattern.lastIndex : -1;
}

function scan(text: string, at: number, lexicon: Lexicon, escaping: boolean): [SqlToken['kind'], number] {
  const first = text[at];
  if (first === PARAMETER) return ['parameter', at + 1];
  if (first === "'" || (first === '"' && lexicon.mysql && !lexicon.ansiQuotes)) {
    return ['string', quotedEnd(text, at, first, escaping || lexicon.backslashEscapes)];
  }
  if (first === '"' || (first === '`' && !lexicon.postgres)) return ['name', quotedEnd(text, at, first, false)];
  if (first === '[' && lexicon.bracketNames) return ['name', quotedEnd(text, at, ']', false)];
  const dashes = first === '-' && text[at + 1] === '-' && (!lexicon.mysql || AFTER_DASHES.test(text.charAt(at + 2)));
  if (dashes || (first === '#' && lexicon.mysql)) return ['comment', lineEnd(text, at, lexicon)];
  // MySQL runs what is inside /*! */.
  if (first === '/' && text[at + 1] === '*' && !(lexicon.mysql && /^M?!/.test(text.slice(at + 2, at + 4)))) {
    return ['comment', blockCommentEnd(text, at, lexicon.postgres)];
  }
  const tagEnd = first === '$' && lexicon.postgres ? matchEnd(DOLLAR_TAG, text, at) : -1;
  if (tagEnd !== -1) {
    const close = text.indexOf(text.slice(at, tagEnd), tagEnd);
    return ['body', close === -1 ? -1 : close + tagEnd - at];
  }
  const wordEnd = matchEnd(WORD, text, at);
  return wordEnd === -1 ? ['symbol', at + 1] : ['word', wordEnd];
}

/** Reads SQL under exactly these rules. White space is left out. */
export function* scanSql(text: string, lexicon: Lexicon, from = 0): Generator<SqlToken> {
  let depth = 0;
  let escapePrefixEnd = -1;
  // PostgreSQL joins a string on the next line to an E'…' before it, and reads it by the same rules.
  let continuesEscaping = false;
  for (let start = from; start < text.length;) {
    const code = text.charCodeAt(start);
    if (code === 32 || (code >= 9 && code <= 13)) {
      start++;
      continue;
    }
    const escaping: boolean = code === 39 && (escapePrefixEnd === start || continuesEscaping);
    const [kind, found] = scan(text, start, lexicon, escaping);
    const end = found === -1 ? text.length : found;
    const source = text.slice(start, end);
    const key = kind === 'word' ? source.toLowerCase() : kind === 'symbol' ? source : '';
    if (key === ')') depth--;
    yield { kind, text: source, key, start, end, depth, escaping, unclosed: found === -1 };
    if (key === '(') depth++;
    if (kind !== 'comment') continuesEscaping = escaping;
    if (key === 'e' && lexicon.postgres) escapePrefixEnd = end;
    start = end;
  }
}

export const otherBackslashMode = (lexicon: Lexicon): Lexicon => ({
  ...lexicon,
  backslashEscapes: !lexicon.backslashEscapes,
});

/** Reads SQL, in the other backslash mode if only that one closes every string, as with `escape '\'`. */
export function tokenize(text: string, lexicon: Lexicon): SqlToken[] {
  const tokens = [...scanSql(text, lexicon)];
  if (!tokens.at(-1)?.unclosed || !lexicon.backslashModes || !text.includes('\\')) return tokens;
  const other = [...scanSql(text, otherBackslashMode(lexicon))];
  return other.at(-1)?.unclosed ? tokens : other;
}

function isClosed(text: string, lexicon: Lexicon): boolean {
  for (const token of scanSql(text, lexicon)) if (token.unclosed) return false;
  return true;
}

/** Gives the tokens of `tokenize` one at a time, for text that may be too long to hold them all. */
export function eachToken(text: string, lexicon: Lexicon): Generator<SqlToken> {
  const other = otherBackslashMode(lexicon);
  const needsOther = lexicon.backslashModes && text.includes('\\') && !isClosed(text, lexicon) && isClosed(text, other);
  return scanSql(text, needsOther ? other : lexicon);
}

/** The tokens that the database acts on. */
export function codeTokens(text: string, lexicon: Lexicon): SqlToken[] {
  return tokenize(text, lexicon).filter((token) => token.kind !== 'comment');
}

/** The index of the parenthesis that closes the one at `open`, or -1. */
export function closerOf(tokens: readonly SqlToken[], open: number): number {
  for (let at = open + 1; at < tokens.length; at++) {
    if (tokens[at].key === ')' && tokens[at].depth === tokens[open].depth) return at;
  }
  return -1;
}

/** Splits tokens at the commas of their outermost depth. */
export function splitAtCommas(tokens: readonly SqlToken[]): SqlToken[][] {
  const items: SqlToken[][] = tokens.length > 0 ? [[]] : [];
  for (const token of tokens) {
    if (token.key === ',' && token.depth === tokens[0].depth) items.push([]);
    else items[items.length - 1].push(token);
  }
  return items;
}

/** An identifier without its quotes. */
export function unquote(token: SqlToken): string {
  if (token.kind === 'word') return token.text;
  const quote = token.text.slice(-1);
  return token.text.slice(1, -1).replaceAll(quote + quote, quote);
}

/** Rebuilds SQL with some tokens changed, keeping the white space between them. */
export function rewrite(
  text: string,
  tokens: readonly SqlToken[],
  change: (token: SqlToken, index: number) => string | undefined,
): string {
  let result = '';
  let from = 0;
  for (const [index, token] of tokens.entries()) {
    const changed = change(token, index);
    if (changed === undefined) continue;
    result += text.slice(from, token.start) + changed;
    from = token.end;
  }
  return result + text.slice(from);
}

/** Makes each run of white space between tokens one character. */
export function shrinkWhitespace(text: string, lexicon: Lexicon): string {
  const parts = tokenize(text, lexicon).map((token, index, tokens) => {
    const previous = tokens[index - 1] as SqlToken | undefined;
    if (!previous || previous.end === token.start) return token.text;
    return (previous.kind === 'comment' && !previous.text.startsWith('/*') ? '\n' : ' ') + token.text;
  });
  return parts.join('');
}
