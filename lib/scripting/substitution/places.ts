// Follows a statement from left to right, to say what the SQL before a `${}` leaves room for.

import { COMPARISON_WORDS, ENDING_WORDS, OPERATOR_WORDS, PREFIX_WORDS, RESERVED_WORDS, wordSet } from './keywords.js';
import type { Term } from './terms.js';

/** A part of a statement. `command` is a statement that is not a query or a write, such as DDL or `set`. */
export type Clause =
  | 'command'
  | 'select'
  | 'table'
  | 'condition'
  | 'order'
  | 'limit'
  | 'assignment'
  | 'values'
  | 'arguments'
  | 'parentheses';

/** The state of one level of parentheses, or of one `case`. */
export interface Place {
  readonly clause: Clause;
  /** The term before the `(`, or `case`. */
  readonly opener: string;
  /** The level holds a `select`. */
  readonly isQuery: boolean;
  /** False right after an operand, where an operator, an alias or a direction may come. */
  readonly expectsOperand: boolean;
  /** Nothing of the current condition or list item is written yet. */
  readonly isStart: boolean;
  /** The current condition has its comparison operator. */
  readonly isCompared: boolean;
  /** The current expression is assigned or compared with something, so it is a value and not a test. */
  readonly isValue: boolean;
  /** A `between` waits for its `and`. */
  readonly inBetween: boolean;
}

type Level = { -readonly [Key in keyof Place]: Place[Key] };

const COMPARISON_SYMBOLS = wordSet('= == <> != < <= > >= ~* !~ !~* ~~ !~~ @> <@ && @@');
export const OPENERS = wordSet('( [ {');
export const CLOSERS = wordSet(') ] }');
/** After these words an operand is complete. */
const POSTFIX_WORDS = wordSet('asc desc end isnull notnull');
const VALUE_LIST_OPENERS = wordSet('in array any all some');
const CLAUSE_OF_WORD: ReadonlyMap<string, Clause> = new Map([
  ['select', 'select'],
  ['returning', 'select'],
  ['into', 'table'],
  ['join', 'table'],
  ['straight_join', 'table'],
  ['where', 'condition'],
  ['having', 'condition'],
  ['limit', 'limit'],
  ['offset', 'limit'],
  ['fetch', 'limit'],
  ['values', 'values'],
]);

/** Whether a term that follows an operand compares it. */
export const isComparison = ({ key }: Term): boolean => COMPARISON_SYMBOLS.has(key) || COMPARISON_WORDS.has(key);

function newLevel(clause: Clause, opener: string, isValue: boolean): Level {
  return {
    clause,
    opener,
    isValue,
    isQuery: false,
    expectsOperand: true,
    isStart: true,
    isCompared: false,
    inBetween: false,
  };
}

/** Knows the place before each term of a statement. It is asked in the order of the terms. */
export class PlaceFinder {
  readonly #outer: Level[] = [];
  #level = newLevel('command', '', false);
  #next = 0;

  constructor(private readonly terms: readonly Term[]) {}

  placeBefore(index: number): Place {
    for (; this.#next < index; this.#next++) this.#pass(this.terms[this.#next]);
    return this.#level;
  }

  #keyAt(distance: number): string {
    return (this.terms[this.#next + distance] as Term | undefined)?.key ?? '';
  }

  #pass(term: Term): void {
    const { kind, key } = term;
    if (OPENERS.has(key)) this.#enter(this.#levelInside(key));
    else if (CLOSERS.has(key)) this.#leaveParentheses();
    else if (key === ';') this.#level = newLevel('command', this.#level.opener, false);
    else if (key === ',') this.#startItem();
    else if (key === 'and' || key === 'or' || key === 'xor') this.#passConnective(key);
    else if (kind === 'symbol') this.#passSymbol(term);
    else if (this.#isKeyword(key)) this.#passKeyword(term);
    else if (!this.#isPrefix(key)) this.#continueItem(false);
  }

  #startItem(clause = this.#level.clause): void {
    const level = this.#level;
    level.clause = clause;
    level.expectsOperand = true;
    level.isStart = true;
    level.isCompared = false;
    level.isValue = clause === 'values' || clause === 'limit';
    level.inBetween = false;
  }

  #continueItem(expectsOperand: boolean): void {
    this.#level.expectsOperand = expectsOperand;
    this.#level.isStart = false;
  }

  #enter(level: Level): void {
    this.#outer.push(this.#level);
    this.#level = level;
  }

  #levelInside(bracket: string): Level {
    const { clause, expectsOperand, isCompared, isValue } = this.#level;
    const opener = this.#keyAt(-1);
    if (VALUE_LIST_OPENERS.has(opener) || clause === 'values') return newLevel('values', opener, true);
    if (clause === 'command' || bracket === '{') return newLevel('command', opener, isCompared);
    if (expectsOperand) return newLevel('parentheses', opener, isCompared || isValue);
    return clause === 'table' ? newLevel('values', opener, true) : newLevel('arguments', opener, false);
  }

  #leave(): void {
    this.#level = this.#outer.pop() ?? this.#level;
    this.#continueItem(false);
  }

  #leaveParentheses(): void {
    const { opener } = this.#level;
    this.#leave();
    // The select list starts after `distinct on (…)`.
    if (opener === 'on' && this.#level.clause === 'select') this.#startItem();
  }

  #passConnective(key: string): void {
    const level = this.#level;
    if (key === 'and' && level.inBetween) {
      level.inBetween = false;
      this.#continueItem(true);
    } else this.#startItem();
  }

  #passSymbol(term: Term): void {
    const level = this.#level;
    if (term.key === '=' && level.clause === 'assignment' && !level.isValue) level.isValue = true;
    else if (isComparison(term)) level.isCompared = true;
    const isStar = term.key === '*' && level.expectsOperand;
    this.#continueItem(!isStar);
  }

  /** A word that is not reserved is a name where an operand is due, as in `where offset > 0`. */
  #isKeyword(key: string): boolean {
    const { clause, expectsOperand } = this.#level;
    if (RESERVED_WORDS.has(key)) return !(key === 'insert' && this.#keyAt(1) === '(');
    if (key === 'by' || (key === 'set' && this.#keyAt(-1) === 'update')) return true;
    if (key === 'values' && clause === 'command') return true;
    return !expectsOperand && (OPERATOR_WORDS.has(key) || ENDING_WORDS.has(key));
  }

  #isPrefix(key: string): boolean {
    if (!PREFIX_WORDS.has(key) || !this.#level.expectsOperand) return false;
    const next = this.terms[this.#next + 1] as Term | undefined;
    if (!next || next.kind === 'symbol') return next?.key === '*' && this.#level.clause === 'select';
    return !OPERATOR_WORDS.has(next.key) && !ENDING_WORDS.has(next.key);
  }

  #passKeyword(term: Term): void {
    const { key } = term;
    const level = this.#level;
    const clause = this.#clauseStartedBy(key);
    if (clause) {
      this.#startItem(clause);
      level.isQuery ||= key === 'select';
    } else if (key === 'case' && this.#keyAt(-1) !== 'end') this.#enter(newLevel('condition', 'case', false));
    else if (key === 'end' && level.opener === 'case') this.#leave();
    else if (key === 'then' || key === 'else') {
      this.#startItem();
      level.isValue = level.opener === 'case';
    } else if (key !== 'not' && key !== 'distinct' && key !== 'all') {
      level.isCompared ||= isComparison(term);
      level.inBetween ||= key === 'between';
      this.#continueItem(!POSTFIX_WORDS.has(key));
    }
  }

  #clauseStartedBy(key: string): Clause | undefined {
    const { clause } = this.#level;
    const before = this.#keyAt(-1);
    switch (key) {
      case 'from':
        // Not in `extract(day from d)` or `a is distinct from b`.
        return clause === 'arguments' || before === 'distinct' ? undefined : 'table';
      case 'insert':
        return 'table';
      case 'update':
        if (before === 'key') return this.#keyAt(-2) === 'duplicate' ? 'assignment' : undefined;
        return before === 'for' || before === 'on' ? undefined : 'table';
      case 'set':
        return clause === 'table' || clause === 'condition' ? 'assignment' : undefined;
      case 'on':
        return clause === 'table' || clause === 'values' ? 'condition' : undefined;
      case 'when':
        return 'condition';
      case 'by':
        return before === 'order' || before === 'group' || before === 'partition' ? 'order' : undefined;
      default:
        return CLAUSE_OF_WORD.get(key);
    }
  }
}
