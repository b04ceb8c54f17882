import type { Lexicon } from './dialect.js';
import { codeTokens, scanSql, type SqlToken } from './lexer.js';

/** One statement of a text that may hold several. */
export interface SingleStatement {
  readonly text: string;
  readonly start: number;
}

const ROUTINES = new Set(['procedure', 'function', 'trigger', 'event']);
const OTHER_OBJECTS = new Set(['table', 'view', 'index', 'as', 'type']);
/** What follows an `end` whose opening word is not counted. */
const UNCOUNTED_BLOCKS = new Set(['if', 'loop', 'while', 'repeat', 'for']);

/** Whether a statement that starts with these words may hold `begin … ; … end`. */
function mayHoldBlock(head: readonly string[]): boolean {
  if (head[0] === 'begin') return head[1] === 'not';
  if (head[0] !== 'create' && head[0] !== 'alter') return false;
  return ROUTINES.has(head.find((key) => ROUTINES.has(key) || OTHER_OBJECTS.has(key)) ?? '');
}

function blockChange(tokens: readonly SqlToken[], at: number): number {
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
    const routine = mayHoldBlock(tokens.slice(first, first + 16).map((token) => token.key));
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

/** Like `splitStatements`, but also follows the `DELIMITER` lines of scripts written for the mysql client. */
export function splitScript(script: string, lexicon: Lexicon): SingleStatement[] {
  const statements: SingleStatement[] = [];
  let [delimiter, from] = [';', 0];
  const takeUpTo = (end: number): void => {
    const section = script.slice(from, end);
    const found = delimiter === ';' ? splitStatements(section, lexicon) : splitAt(section, delimiter, lexicon);
    for (const { text, start } of found) statements.push({ text, start: from + start });
  };
  for (const token of lexicon.mysql ? scanSql(script, lexicon) : []) {
    if (token.key !== 'delimiter' || !/(^|\n)[ \t]*$/.test(script.slice(Math.max(0, token.start - 80), token.start)))
      continue;
    const line = /^[ \t]+([^\w\s]\S*)[ \t]*(?:\n|$)/.exec(script.slice(token.end, token.end + 80));
    if (!line) continue;
    takeUpTo(token.start);
    [delimiter, from] = [line[1], token.end + line[0].length];
  }
  takeUpTo(script.length);
  return statements;
}

function splitAt(text: string, delimiter: string, lexicon: Lexicon): SingleStatement[] {
  const statements: SingleStatement[] = [];
  let [start, resume] = [-1, 0];
  for (const token of codeTokens(text, lexicon)) {
    if (token.start < resume) continue;
    // `$` can be part of a word, as in `end$$`.
    const inWord = token.kind === 'word' ? token.text.indexOf(delimiter) : -1;
    const ends = inWord !== -1 || (token.kind === 'symbol' && text.startsWith(delimiter, token.start));
    const end = token.start + Math.max(inWord, 0);
    if (start === -1 && (!ends || inWord > 0)) start = token.start;
    if (!ends) continue;
    if (start !== -1) statements.push({ text: text.slice(start, end), start });
    [start, resume] = [-1, end + delimiter.length];
  }
  return start === -1 ? statements : [...statements, { text: text.slice(start), start }];
}
