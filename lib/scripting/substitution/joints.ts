// Where a caller's text meets the SQL on either side of it, outside quotes.

import type { Lexicon } from '../../sql/dialect.js';
import { COMPARISON_WORDS, isKeyword, SELECT_OPTIONS } from './keywords.js';

/** What is on both sides of one `${}`. */
export interface Joint {
  /** The last few characters before it. */
  readonly before: string;
  /** The mapper's text after it, up to the next `${}`. */
  readonly after: string;
  /** The mapper's word that it runs into, at once or through other `${}`, as in `${a}${b}_log`. */
  readonly nameEnd: string | undefined;
}

const WORD_START = /^[\p{L}_][\p{L}\p{N}\p{M}_]*/u;
const WORD_END = /[\p{L}\p{N}\p{M}_]$/u;
/** To PostgreSQL, a minus after one of these operators is part of it. */
const TAKES_MINUS = /[~!@#%^&|`?][<>=*/+]*$/;

/** The `nameEnd` of each `${}`, given the mapper's text after each. */
export function nameEnds(afters: readonly string[]): (string | undefined)[] {
  const ends = new Array<string | undefined>(afters.length);
  for (let index = afters.length - 1; index >= 0; index--) {
    const word = afters[index] === '' ? ends[index + 1] : WORD_START.exec(afters[index])?.[0];
    ends[index] = word && !isKeyword(word.toLowerCase()) && !/^(exists|null)$/i.test(word) ? word : undefined;
  }
  return ends;
}

/** Whether text that should be part of a name cuts the mapper's part off, as `secret ` does in `${kind}_log`. */
export function splitsName(text: string, { before, nameEnd }: Joint): boolean {
  const lastWord = text.trim().split(/\s+/).at(-1)?.toLowerCase() ?? '';
  if (/[<>=]$/.test(lastWord) || COMPARISON_WORDS.has(lastWord) || SELECT_OPTIONS.has(lastWord)) return false;
  const continuesName = before.endsWith('_') || (nameEnd !== undefined && WORD_END.test(before));
  if (continuesName && /^[\s"`]/.test(text) && lastWord !== 'asc' && lastWord !== 'desc') return true;
  return nameEnd !== undefined && /[\s"`]$/.test(text);
}

/** Adds a space where text would make a comment, an operator or a prefixed string with its neighbour. */
export function keptApart(text: string, { before, after }: Joint, lexicon: Lexicon): string {
  const pair = before.slice(-1) + (text || after).charAt(0);
  const joinsOperator = lexicon.postgres && pair.endsWith('-') && TAKES_MINUS.test(before);
  const lead = pair === '--' || pair === '/*' || joinsOperator ? ' ' : '';
  const trail = text !== '' && /^(?:'|&['"])/.test(after) ? ' ' : '';
  return lead + text + trail;
}

/** Whether text would make a comment or an `E'…'` with its neighbour, for places where no space can be added. */
export function fuses(text: string, { before, after }: Joint): boolean {
  const makesComment = /--|\/\*/.test(before.slice(-1) + text + after.charAt(0));
  return makesComment || (after.startsWith("'") && /(?<![\w'])e$/i.test(before + text));
}
