import type { Lexicon } from '../sql/dialect.js';
import { scanSql } from '../sql/lexer.js';

/** A script whose first line is longer is taken to have line feeds. */
const LONGEST_FIRST_LINE = 65_536;

/** The first line end outside a string, in which it could be data. */
function firstLineEnd(bytes: string, lexicon: Lexicon): string | undefined {
  let from = 0;
  for (const { kind, start, end } of scanSql(bytes, lexicon)) {
    if (kind !== 'string' && kind !== 'name') continue;
    if (/[\r\n]/.test(bytes.slice(from, start))) break;
    from = end;
  }
  return /\r\n?|\n/.exec(bytes.slice(from))?.[0];
}

function convert(bytes: string, lineEnd: string | undefined): string {
  if (lineEnd === '\r') return bytes.replace(/\r\n?/g, '\n');
  return lineEnd === '\r\n' ? bytes.replaceAll('\r\n', '\n') : bytes;
}

/**
 * Makes line feeds of the line ends of a script that was saved with others, as its first line shows. In a script with
 * line feeds, a carriage return is data.
 */
export async function* withLineFeeds(pieces: AsyncIterable<string>, lexicon: Lexicon): AsyncGenerator<string, void> {
  /** All that has come while the line end is not known. */
  let start = '';
  let lineEnd: string | undefined;
  /** What cannot be converted until more has come. */
  let held = '';
  for await (const piece of pieces) {
    held += piece;
    const whole = held.endsWith('\r') ? held.length - 1 : held.length;
    if (lineEnd === undefined) {
      start += piece;
      if (/[\r\n]/.test(held)) lineEnd = firstLineEnd(start.replace(/\r$/, '').slice(0, LONGEST_FIRST_LINE), lexicon);
      if (start.length > LONGEST_FIRST_LINE) lineEnd ??= '\n';
      if (lineEnd === undefined && held.includes('\r')) continue;
    }
    yield convert(held.slice(0, whole), lineEnd);
    held = held.slice(whole);
  }
  yield convert(held, lineEnd ?? firstLineEnd(start, lexicon));
}
