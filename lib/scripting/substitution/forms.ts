// The forms that a caller's text can have outside quotes. Which of them a place takes is in `rules.ts`.

import type { Lexicon } from '../../sql/dialect.js';
import { isKeyword, RESERVED_WORDS, wordSet } from './keywords.js';
import type { Term } from './terms.js';

/** One item of a list: `name`, `1`, `*`, `name desc`, or `desc` alone where the mapper wrote the name. */
export interface Item {
  readonly operand: Term | undefined;
  readonly hasDirection: boolean;
}

/** `id >`, `name is null`, or `>` alone where the mapper wrote the column. */
export interface Comparison {
  readonly column: Term | undefined;
  /** In lower case, with single spaces. */
  readonly operator: string;
  /** Whether it needs nothing after it. */
  readonly isComplete: boolean;
}

const COMPLETE_OPERATORS = new Set(['is null', 'is not null', 'isnull', 'notnull']);
const OPEN_OPERATORS = new Set([
  ...wordSet('= <> != < <= > >= is'),
  'is not',
  ...[...wordSet('between glob ilike in like match regexp rlike')].flatMap((word) => [word, `not ${word}`]),
]);
const DIRECTIONS = new Set(
  ['', 'asc ', 'desc '].flatMap((way) => [way, `${way}nulls first`, `${way}nulls last`].map((words) => words.trim())),
);
const CONSTANTS = wordSet('null true false');

const QUOTED_PART = /"[^"]*"|`[^`]*`|\[[^\]]*\]/g;

const keysOf = (terms: readonly Term[]): string => terms.map(({ key }) => key).join(' ');

/** Whether every server reads a bare part of a name as one word. Only MySQL lets one start with a digit. */
function isOneWord(part: string, { postgres, bracketNames }: Lexicon): boolean {
  if (!/^\d/.test(part)) return part !== '';
  if (postgres || bracketNames || /^\d+e(?:\d|$)/i.test(part)) return false;
  return !isKeyword(part.replace(/^\d+/, '').toLowerCase());
}

/** Whether the server reads a term as one name, keyword or `t.*`. */
export function isName({ kind, text }: Term, lexicon: Lexicon): boolean {
  if (kind !== 'name') return false;
  const parts = text.replace(QUOTED_PART, '"').split('.');
  // In MySQL a keyword stays one before a dot and a quote, and `1.or` is a number and a word.
  if (parts[1] === '"' && lexicon.mysql && isKeyword(parts[0].toLowerCase())) return false;
  return !/^\d+$/.test(parts[0]) && parts.every((part) => isOneWord(part, lexicon));
}

/** Whether a term is `*` or `t.*`. */
export const isStar = ({ text }: Term): boolean => text === '*' || text.endsWith('.*');

function isColumn(term: Term, lexicon: Lexicon): boolean {
  return isName(term, lexicon) && !isStar(term) && !RESERVED_WORDS.has(term.key) && !CONSTANTS.has(term.key);
}

/** Reads an operator, with its column before it if `withColumn`. */
export function readComparison(terms: readonly Term[], withColumn: boolean, lexicon: Lexicon): Comparison | undefined {
  const column = withColumn ? terms[0] : undefined;
  if (terms.length > 4 || (column && !isColumn(column, lexicon))) return undefined;
  const operator = keysOf(terms.slice(withColumn ? 1 : 0));
  const isComplete = COMPLETE_OPERATORS.has(operator);
  return isComplete || OPEN_OPERATORS.has(operator) ? { column, operator, isComplete } : undefined;
}

function readItem(terms: readonly Term[], withOperand: boolean, lexicon: Lexicon): Item | undefined {
  if (terms.length === 0) return undefined;
  const direction = keysOf(terms.slice(withOperand ? 1 : 0));
  if (!DIRECTIONS.has(direction)) return undefined;
  const hasDirection = direction !== '';
  if (!withOperand) return { operand: undefined, hasDirection };
  const [operand] = terms;
  const isOperand = operand.kind === 'number' || operand.key === '*' || isName(operand, lexicon);
  return isOperand && !(hasDirection && isStar(operand)) ? { operand, hasDirection } : undefined;
}

/** Reads items with commas between them. The first is a direction alone unless `withFirstOperand`. */
export function readItems(terms: readonly Term[], withFirstOperand: boolean, lexicon: Lexicon): Item[] | undefined {
  const items: Item[] = [];
  let from = 0;
  for (let at = 0; at <= terms.length; at++) {
    if (at < terms.length && terms[at].key !== ',') continue;
    const item = readItem(terms.slice(from, at), withFirstOperand || from > 0, lexicon);
    if (!item) return undefined;
    items.push(item);
    from = at + 1;
  }
  return items;
}
