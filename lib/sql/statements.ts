import type { Lexicon } from './dialect.js';
import { codeTokens, type SqlToken } from './lexer.js';

/** One statement of a text that may hold several. */
export interface SingleStatement {
  readonly text: string;
  readonly start: number;
}

/** How many tokens show what kind of statement it is. */
export const HEAD_LENGTH = 16;

const ROUTINES = new Set(['procedure', 'function', 'trigger', 'event']);
const OTHER_OBJECTS = new Set(['table', 'view', 'index', 'as', 'type']);
/** What follows an `end` whose opening word is not counted. */
const UNCOUNTED_BLOCKS = new Set(['if', 'loop', 'while', 'repeat', 'for']);

/** Whether a statement that starts with these words may hold `begin … ; … end`. */
export function mayHoldBlock(head: readonly string[]): boolean {
  if (head[0] === 'begin') return head[1] === 'not';
  if (head[0] !== 'create' && head[0] !== 'alter') return false;
  return ROUTINES.has(head.find((key) => ROUTINES.has(key) || OTHER_OBJECTS.has(key)) ?? '');
}

/** How many blocks a token opens, or closes. */
export function blockChange(tokens: readonly SqlToken[], at: number): number {
  const [before, key, after] = [tokens[at - 1]?.key, tokens[at].key, tokens[at + 1]?.key];
  if (before === '.' || tokens[at].depth > 0) return 0;
  if (key === 'begin' || (key === 'case' && before !== 'end')) return 1;
  return key === 'end' && !UNCOUNTED_BLOCKS.has(after) ? -1 : 0;
}

/** Splits at each `;` that ends a statement: not in quotes, comments, parentheses or a routine's body. */
export function splitStatements(text: string, lexicon: Lexicon): SingleStatement[] {
  const tokens = codeTokens(text, lexicon);
  const statements: SingleStatement[] = [];
  for (let first = 0, from = 0; first < tokens.length;) {
    const routine = mayHoldBlock(tokens.slice(first, first + HEAD_LENGTH).map((token) => token.key));
    let end = first;
    for (let blocks = 0; end < tokens.length; end++) {
      if (tokens[end].key === ';' && tokens[end].depth <= 0 && blocks <= 0) break;
      if (routine) blocks += blockChange(tokens, end);
    }
    // A comment before a statement stays with it, for it may be a hint or a tag.
    if (end > first)
      statements.push({ text: text.slice(from, tokens[end - 1].end).trim(), start: tokens[first].start });
    [first, from] = [end + 1, tokens[end]?.end];
  }
  return statements;
}
