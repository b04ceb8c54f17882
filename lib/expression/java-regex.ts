import { LRUCache } from 'lru-cache';
import { remember } from '../support/objects.js';
import { evaluationError } from './values.js';

const POSIX_CLASSES: ReadonlyMap<string, string> = new Map(
  Object.entries({
    Lower: 'a-z',
    Upper: 'A-Z',
    Alpha: 'a-zA-Z',
    Digit: '0-9',
    Alnum: 'a-zA-Z0-9',
    XDigit: '0-9a-fA-F',
    Punct: '!-\\/:-@\\[-`{-~',
    Blank: ' \\t',
    Space: ' \\t\\n\\v\\f\\r',
    ASCII: '\\x00-\\x7f',
  }),
);

const literal = (text: string): string =>
  text.replace(/[^\p{L}\p{N}]/gu, (character) => `\\u{${(character.codePointAt(0) ?? 0).toString(16)}}`);

/** Rewrites what Java spells differently, for JavaScript's strict Unicode mode. */
function translate(pattern: string): string {
  let inClass = false;
  return pattern.replace(/\\Q([^]*?)(?:\\E|$)|\\p\{(\w+)\}|\\([^])|\{\d+,?\d*\}|[[\]}]/gu, (whole, ...groups) => {
    const [quoted, className, escaped] = groups as (string | undefined)[];
    if (quoted !== undefined) return literal(quoted);
    const range =
      className === undefined ? escaped === 's' && POSIX_CLASSES.get('Space') : POSIX_CLASSES.get(className);
    if (range) return inClass ? range : `[${range}]`;
    if (className !== undefined) return whole.replace(/\{Is(Han|Latin|Greek|Cyrillic|Hangul)/, '{Script=$1');
    if (escaped === 'A') return '^';
    if (escaped === 'z' || escaped === 'Z') return '$';
    if (escaped !== undefined) return /[a-z0-9]/i.test(escaped) ? whole : literal(escaped);
    if (whole === '}' || (whole === ']' && !inClass)) return literal(whole);
    if (whole === '[' || whole === ']') inClass = whole === '[';
    return whole;
  });
}

const compiled = new LRUCache<string, RegExp>({ max: 500 });

/** Compiles a Java pattern: to match a whole string, its first occurrence, or all of them. */
export function javaRegex(pattern: string, mode: 'whole' | 'first' | 'all'): RegExp {
  return remember(compiled, `${mode}:${pattern}`, () => {
    const [, flags = '', rest] = /^(?:\(\?([ims]+)\))?([^]*)$/.exec(pattern) as RegExpExecArray;
    const source = translate(rest);
    try {
      return new RegExp(
        mode === 'whole' ? `(?<![^])(?:${source})(?![^])` : source,
        `u${flags}${mode === 'all' ? 'g' : ''}`,
      );
    } catch {
      throw evaluationError('the regular expression is not valid', 'possessive and atomic groups are not supported');
    }
  });
}

/** `replaceAll` and `replaceFirst`: `$1` and `${name}` are groups, and a backslash keeps the next character. */
export function replaceMatches(text: string, pattern: RegExp, replacement: string): string {
  return text.replace(pattern, (...match: unknown[]) =>
    replacement.replace(/\\([^])|\$(\d)|\$\{(\w+)\}/g, (_, kept?: string, group?: string, name?: string) => {
      if (kept !== undefined) return kept;
      const value = name ? (match.at(-1) as Record<string, unknown>)[name] : match[Number(group)];
      return typeof value === 'string' ? value : '';
    }),
  );
}

/** Java's `split`: groups are not kept, and with no limit trailing empty strings are dropped. */
export function split(text: string, pattern: string, limit: number): string[] {
  const parts: string[] = [];
  let from = 0;
  for (const match of text.matchAll(javaRegex(pattern, 'all'))) {
    if (limit > 0 && parts.length === limit - 1) break;
    if (match.index === 0 && match[0] === '') continue;
    parts.push(text.slice(from, match.index));
    from = match.index + match[0].length;
  }
  if (parts.length === 0) return [text];
  parts.push(text.slice(from));
  while (limit === 0 && parts.at(-1) === '') parts.pop();
  return parts;
}
