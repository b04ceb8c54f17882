import type { Lexicon } from '../sql/dialect.js';
import { otherBackslashMode, scanSql, type SqlToken } from '../sql/lexer.js';
import { BACKSLASH, CALLER_TEXT } from '../sql/template.js';
import { TybatisError } from '../support/errors.js';
import type { Located } from './nodes.js';

/** What a `${}` gave when its value came from the caller. */
export interface CallerText {
  readonly text: string;
  readonly source: Located;
}

const WORD = String.raw`[\p{L}\p{N}\p{M}_]+`;
const PART = `(?:${WORD}|"[\\p{L}\\p{N}_ ]+"|\`[\\p{L}\\p{N}_ ]+\`)`;
const NAME = String.raw`${PART}(?:\.${PART})*`;
const NUMBER = String.raw`-?\d+(?:\.\d+)?(?:e[+-]?\d+)?`;
const DIRECTION = String.raw`(?:\s+(?:asc|desc))?(?:\s+nulls\s+(?:first|last))?`;
const SYMBOL = '(?:<=|>=|<>|!=|=|<|>)';
const OPERATOR_WORDS = String.raw`(?:(?:not\s+)?(?:like|ilike|in|between)|is(?:\s+not)?(?:\s+null)?)`;

const LIST_ITEM = new RegExp(String.raw`^(?:${NUMBER}|${NAME}${DIRECTION}|(?:${NAME}\.)?\*)$`, 'iu');
const CONDITION = new RegExp(String.raw`^(?:(?:${NAME}\s*)?${SYMBOL}|(?:${NAME}\s+)?${OPERATOR_WORDS})$`, 'iu');
/** Words that start or join clauses. None can be a bare name, and a few `${}` in a row could make SQL of them. */
const CLAUSE_WORD =
  /(?<![\p{L}\p{N}_."`])[\d.]*(?:select|from|where|union|intersect|except|having|limit|into|join|or|and|xor|returning|for|drop|delete|insert|update|create|alter)(?![\p{L}\p{N}_"`])/iu;

const HINT = 'bind the value with #{}, or wrap text that you trust in raw()';

function refusal({ source }: CallerText, reason: string): TybatisError {
  return new TybatisError('unsafe-substitution', `the value of \${${source.text.trim()}} ${reason}`, {
    at: source.at,
    hint: HINT,
  });
}

function asCode(value: CallerText, before: string, after: string): string {
  const trimmed = value.text.trim();
  const wellFormed = CONDITION.test(trimmed) || trimmed.split(',').every((item) => LIST_ITEM.test(item.trim()));
  // Glued to the mapper's text, a word is only part of a name: `t_${kind}`.
  const inContext = (/[\w.]/.test(before) ? '_' : '') + value.text + (/\w/.test(after) ? '_' : '');
  if (!wellFormed || /[^\S \t\r\n]/.test(value.text) || CLAUSE_WORD.test(inContext)) {
    throw refusal(value, 'is not a number, a list of names, an order-by list or a comparison operator');
  }
  // It must not make a comment or a prefixed string out of what stands beside it.
  const lead = /^(--|\/\*)/.test(before + value.text) ? ' ' : '';
  const trail = after === "'" || (value.text.endsWith('*') && after === '/') ? ' ' : '';
  return lead + value.text + trail;
}

function asPlainWords(value: CallerText, where: string): string {
  if (/^[\p{L}\p{N}\p{M}_ .,:=-]*$/u.test(value.text) && !value.text.includes('--')) return value.text;
  throw refusal(value, `may hold only letters, digits, spaces and . , : = - ${where}`);
}

function asQuoted(value: CallerText, token: SqlToken, offset: number, lexicon: Lexicon): string {
  const quote = token.text[0];
  if (quote === '[') return asPlainWords(value, 'inside [ ]');
  const escaped = value.text.replaceAll(quote, quote + quote);
  if (token.kind === 'name' || !(token.escaping || lexicon.backslashModes)) return escaped;
  let backslashes = 0;
  while (token.text[offset - token.start - 1 - backslashes] === '\\') backslashes++;
  if (backslashes % 2 === 1) return asPlainWords(value, 'after a backslash');
  return escaped.replaceAll('\\', token.escaping ? '\\\\' : BACKSLASH);
}

/** The token that each mark is in, with the mark's offset. */
function contextsOf(text: string, lexicon: Lexicon): { readonly token: SqlToken; readonly offset: number }[] {
  const found = [];
  for (const token of scanSql(text, lexicon)) {
    for (let at = token.text.indexOf(CALLER_TEXT); at !== -1; at = token.text.indexOf(CALLER_TEXT, at + 1)) {
      found.push({ token, offset: token.start + at });
    }
  }
  return found;
}

/** Puts each value in the place of its mark: escaped inside quotes, and checked outside them. */
export function insertCallerText(text: string, values: readonly CallerText[], lexicon: Lexicon): string {
  const contexts = contextsOf(text, lexicon);
  const uncertain = lexicon.backslashModes && text.includes('\\');
  const others = uncertain ? contextsOf(text, otherBackslashMode(lexicon)) : contexts;
  const parts = text.split(CALLER_TEXT);
  let before = '';
  const pieces = values.map((value, index) => {
    const { token, offset } = contexts[index];
    const other = others[index].token;
    before = parts[index].slice(-1) || before;
    let inserted: string;
    if (token.kind !== other.kind || token.text[0] !== other.text[0] || token.kind === 'body') {
      // It may be code or may be quoted, so it must be harmless as both.
      inserted = asPlainWords({ ...value, text: asCode(value, ' ', ' ') }, 'in this place');
    } else if (token.kind === 'string' || token.kind === 'name') inserted = asQuoted(value, token, offset, lexicon);
    else if (token.kind === 'comment') inserted = asPlainWords(value, 'inside a comment');
    else inserted = asCode(value, before, parts[index + 1].charAt(0));
    // Two values side by side are never taken for one name.
    before = inserted.endsWith('-') ? '-' : ' ';
    return parts[index] + inserted;
  });
  const result = pieces.join('') + parts[values.length];
  assertSameQuoting(text, result, values, lexicon);
  return result;
}

/** The last line of defence: whatever went in, it opened and closed no string or comment. */
function assertSameQuoting(marked: string, result: string, values: readonly CallerText[], lexicon: Lexicon): void {
  const outline = (text: string): string =>
    [...scanSql(text, lexicon)]
      .filter(({ kind, key }) => kind === 'string' || kind === 'body' || kind === 'comment' || /^[;()]/.test(key))
      .map(({ kind, key, unclosed }) => `${kind}${key}${unclosed}`)
      .join();
  if (outline(marked) !== outline(result)) throw refusal(values[0], 'would change how the SQL around it is read');
}

/** Inside `#{…}`, a caller's value can only choose a key. */
export function asKey(value: CallerText): string {
  if (/^[\p{L}\p{N}\p{M}_ .$-]*$/u.test(value.text)) return value.text;
  throw refusal(value, 'stands inside #{} and is not a plain key');
}
