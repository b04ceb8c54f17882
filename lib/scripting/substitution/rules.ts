// Says which forms a place takes. Text is refused unless a rule here allows it.

import type { Lexicon } from '../../sql/dialect.js';
import { isStar, readComparison, readItems, type Comparison, type Item } from './forms.js';
import {
  CLAUSE_WORDS,
  isKeyword,
  JOIN_WORDS,
  PREFIX_WORDS,
  RESERVED_WORDS,
  SELECT_OPTIONS,
  wordSet,
} from './keywords.js';
import type { Phrase } from './phrase.js';
import type { Place } from './places.js';
import type { Term } from './terms.js';

/** Keywords that a mapper may leave to the caller, each with the words of which one must be beside it. */
interface Modifier {
  readonly words: ReadonlySet<string>;
  readonly after?: ReadonlySet<string>;
  readonly before?: ReadonlySet<string>;
}

const MODIFIERS: readonly Modifier[] = [
  { words: SELECT_OPTIONS, after: new Set(['select', ...SELECT_OPTIONS]) },
  { words: wordSet('all distinct'), after: wordSet('( union intersect except') },
  { words: wordSet('all'), after: wordSet('limit = <> != < <= > >= like ilike'), before: wordSet('( ) ; offset') },
  { words: wordSet('not'), after: wordSet('is') },
  { words: wordSet('not'), before: wordSet('between exists glob ilike in like match regexp rlike similar') },
  { words: JOIN_WORDS, before: new Set(['join', ...JOIN_WORDS]) },
  { words: wordSet('ignore delayed low_priority high_priority'), after: wordSet('insert update replace or') },
  { words: wordSet('ignore'), before: wordSet('index key into') },
  { words: wordSet('only lateral'), after: wordSet('from join update , row rows') },
  { words: wordSet('leading trailing both'), after: wordSet('(') },
];

const ARITHMETIC = wordSet('* div mod');
/** Functions to which one argument is like another, so that a list does not change what the later ones mean. */
const VARIADIC_FUNCTIONS = wordSet('coalesce concat concat_ws greatest least json_array json_build_array row');
/** Words and functions that give a time or a text, and so are never a condition by themselves. */
const VALUE_WORDS = wordSet(`
  current_date current_time current_timestamp localtime localtimestamp now curdate sysdate date datetime timestamp
  date_add date_sub adddate subdate date_trunc date_format last_day from_unixtime str_to_date to_date to_timestamp concat`);
/** Where an alias ends for sure, so that a word before it cannot be an operator. */
const AFTER_ALIAS = wordSet(', ) ; from where on group order limit');
const FILTER_WORDS = wordSet('where on using having');

/** Decides on one phrase in its place. */
export class Rules {
  constructor(
    private readonly phrase: Phrase,
    private readonly place: Place,
    private readonly lexicon: Lexicon,
  ) {}

  allows(): boolean {
    const { terms } = this.phrase;
    if (this.#swallowsKeyword()) return false;
    if (this.#isCommand()) return this.#allowsInCommand();
    const { expectsOperand } = this.place;
    const comparison = readComparison(terms, expectsOperand, this.lexicon);
    if (comparison) return this.#allowsComparison(comparison);
    const items = readItems(terms, expectsOperand, this.lexicon);
    if (items && (items.length > 1 || items[0].hasDirection)) return this.#allowsList(items);
    return terms.length === 1 && readItems(terms, true, this.lexicon) !== undefined && this.#allowsTerm(terms[0]);
  }

  /** What the place takes, for messages. */
  expectation(): string {
    const { clause, expectsOperand, isStart, isCompared, isValue } = this.place;
    if (this.phrase.isPartial) return 'a part of a name or of a number';
    if (this.#isCommand() && !isCompared) return 'a number, a name, a list of them or a comparison operator';
    if (!expectsOperand) {
      if (clause === 'order') return 'a direction, such as desc';
      return clause === 'table' || clause === 'select' || isCompared ? 'a name' : 'an operator that fits what follows';
    }
    if (clause === 'table') return 'the name of a table';
    if (this.#needsOperator()) return 'a column with an operator that fits what follows';
    if (isStart && this.#hasRoomForList()) {
      return clause === 'order' ? 'an order-by list' : 'a list of numbers or names';
    }
    const isWholeTest = isStart && !isValue && clause === 'condition' && this.#isAtEnd();
    return isWholeTest ? 'a number, a name, or a column with "is null" or "is not null"' : 'one number or name';
  }

  /** In `from pet where${x}`, a word would turn the keyword into an alias. */
  #swallowsKeyword(): boolean {
    const { prefix, suffix, terms } = this.phrase;
    if (this.place.expectsOperand || terms[0].kind !== 'name') return false;
    return CLAUSE_WORDS.has(prefix.toLowerCase()) || CLAUSE_WORDS.has(suffix.toLowerCase());
  }

  #isAtEnd(): boolean {
    const { sequel } = this.phrase;
    return sequel === 'end' || sequel === 'nothing';
  }

  /** A bare `select ${x}` has as little around the text as a command has. */
  #isCommand(): boolean {
    const { from, previousKey, sequel } = this.phrase;
    return this.place.clause === 'command' || (from === 1 && previousKey === 'select' && sequel === 'nothing');
  }

  /** Commands have keywords without number, but no rows to choose. */
  #allowsInCommand(): boolean {
    const { terms, isPartial } = this.phrase;
    const { isCompared, isValue } = this.place;
    if (terms.some(({ key }) => CLAUSE_WORDS.has(key))) return false;
    const comparison = readComparison(terms, false, this.lexicon) ?? readComparison(terms, true, this.lexicon);
    if (comparison) return !isCompared && !isValue && !this.phrase.remainder().hasComparison;
    const items = readItems(terms, true, this.lexicon) ?? readItems(terms, false, this.lexicon);
    return items !== undefined && (items.length === 1 || !isPartial);
  }

  #startsCondition(): boolean {
    const { clause, isStart, isValue } = this.place;
    return (clause === 'condition' || clause === 'parentheses') && isStart && !isValue;
  }

  /** Whether a condition starts here and has only values after it, as a criterion of MyBatis Generator does. */
  #needsOperator(): boolean {
    const { phrase } = this;
    if (!this.#startsCondition()) return false;
    const opensValues = phrase.sequel === 'parenthesis' && !phrase.isCalled && this.#holdsValues(phrase.to + 1);
    return (phrase.sequel === 'literal' || opensValues) && !phrase.remainder().hasComparison;
  }

  #holdsValues(index: number): boolean {
    const first = this.phrase.termAt(index);
    if (first?.key === '(') return this.#holdsValues(index + 1);
    if (!first || first.kind === 'name' || first.kind === 'symbol') return false;
    const { end, hasComparison } = this.phrase.remainder(index);
    return !hasComparison && /^[,)]$/.test(this.phrase.termAt(end)?.key ?? '');
  }

  #allowsTerm(term: Term): boolean {
    const { sequel, next } = this.phrase;
    if (this.#needsOperator()) return false;
    const isArithmetic = !this.place.expectsOperand && ARITHMETIC.has(term.key) && !this.#isAtEnd();
    if (isArithmetic) return this.place.clause !== 'table';
    if (isStar(term)) return this.#allowsStar();
    if (this.#isModifier(term.key)) return true;
    // A string may be the text of a typed literal, or an alias.
    if (sequel === 'literal' && !(this.place.expectsOperand && next?.kind === 'string')) return false;
    return term.kind === 'number' || this.#allowsWord(term.key);
  }

  #allowsStar(): boolean {
    const { clause, isStart, isValue, isCompared } = this.place;
    const isQualified = this.phrase.terms[0].kind === 'name' || this.phrase.previousKey === '.';
    if (isQualified) return !isValue && !isCompared && clause !== 'table';
    return isStart && (clause === 'select' || clause === 'arguments') && this.#isAtEnd();
  }

  #isModifier(word: string): boolean {
    const { previousKey, nextKey } = this.phrase;
    if (word === 'binary' || word === 'interval') return this.place.expectsOperand && this.place.clause !== 'table';
    if (word === 'not' && this.#startsCondition() && this.#precedesCondition()) return true;
    return MODIFIERS.some(
      ({ words, after, before }) =>
        words.has(word) && (after?.has(previousKey) ?? true) && (before?.has(nextKey || ';') ?? true),
    );
  }

  /** In `${f}(a) = 1` the mapper means a function, and `not` would turn the comparison around. */
  #precedesCondition(): boolean {
    const { phrase } = this;
    if (phrase.sequel === 'parenthesis') return !phrase.isCalled || !phrase.remainder().hasComparison;
    return phrase.sequel === 'name';
  }

  /** Whether a word is only a name here. */
  #allowsWord(word: string): boolean {
    const { previousKey, sequel } = this.phrase;
    if (CLAUSE_WORDS.has(word)) return false;
    if (previousKey === 'as' && this.#isAtEnd()) return true;
    if (RESERVED_WORDS.has(word)) return false;
    if (!this.place.expectsOperand) {
      const takesAlias = this.place.clause === 'select' || this.place.clause === 'table';
      return !isKeyword(word) || (takesAlias && AFTER_ALIAS.has(this.phrase.nextKey || ';'));
    }
    return !PREFIX_WORDS.has(word) || this.#isAtEnd() || sequel === 'operator' || sequel === 'parenthesis';
  }

  /** A condition has one comparison. A second would take the first one's result as its operand. */
  #allowsComparison(comparison: Comparison): boolean {
    const { clause, isStart, isCompared, isValue } = this.place;
    if (clause === 'table' || clause === 'limit' || isCompared || this.phrase.suffix !== '') return false;
    if (clause === 'assignment' && !isValue) return comparison.operator === '=' && this.#hasRightOperand(comparison);
    if (!comparison.isComplete) return this.#hasRightOperand(comparison) && this.#fitsWhatFollows(comparison);
    const isItemEnd = this.phrase.sequel === 'name' && (clause === 'select' || clause === 'order');
    return (this.#isAtEnd() || isItemEnd) && !isValue && (isStart || !comparison.column);
  }

  #hasRightOperand({ column }: Comparison): boolean {
    const { phrase } = this;
    const { sequel, next, nextKey } = phrase;
    const { clause, isValue } = this.place;
    const inCondition = !isValue && (clause === 'condition' || clause === 'parentheses' || clause === 'assignment');
    switch (sequel) {
      case 'nothing':
        // The server refuses an operator that ends the statement, and a fragment may end in one.
        return !isValue;
      case 'end':
        return inCondition && next?.kind === 'name' && !RESERVED_WORDS.has(nextKey);
      case 'sign':
        return !column || (inCondition && next?.kind === 'number');
      case 'operator':
        return nextKey === 'not' || (next?.kind === 'name' && phrase.termAt(phrase.to + 1)?.key === '(');
      case 'parenthesis':
        return !column || ((inCondition || !phrase.isCalled) && !phrase.remainder(phrase.to + 1).hasComparison);
      default:
        // Outside a condition a name could be an alias, and a caller's text a direction.
        return inCondition || !column || (sequel === 'literal' && !phrase.isNextFromCaller);
    }
  }

  #fitsWhatFollows({ operator }: Comparison): boolean {
    const { phrase } = this;
    if (phrase.sequel === 'nothing') return true;
    const { end, hasComparison } = phrase.remainder();
    if (hasComparison) return false;
    // SQLite reads `in name` as a search of that table.
    if (/\bin$/.test(operator) && phrase.sequel === 'name') return false;
    const hasAnd = phrase.termAt(end)?.key === 'and';
    if (operator.endsWith('between')) return hasAnd && this.#isUpperBound(end + 1);
    return !(hasAnd && phrase.termAt(end + 1)?.kind === 'parameter' && phrase.remainder(end + 1).end === end + 2);
  }

  /** Whether what follows an `and` is a value. If it is the mapper's next condition, `between` would swallow it. */
  #isUpperBound(index: number): boolean {
    const { phrase } = this;
    const first = phrase.termAt(index);
    if (!first || phrase.remainder(index).hasComparison || first.key === 'not' || first.key === 'exists') return false;
    const second = phrase.termAt(index + 1);
    if (first.key === '(') return this.#holdsValues(index) || (second?.key === 'select' && phrase.nextKey === '(');
    if (first.kind !== 'name' || VALUE_WORDS.has(first.key) || second?.kind === 'string') return true;
    // A name may be a boolean column or function, unless the mapper wrote the lower bound in the same way.
    if (phrase.sequel !== 'name' || phrase.isNextFromCaller) return false;
    if (second?.key === '(') return first.key === phrase.nextKey;
    return phrase.termAt(phrase.to + 1)?.key === 'and' && !VALUE_WORDS.has(phrase.nextKey);
  }

  /** Whether the mapper's own text after a list would mean the same as after one item. */
  #hasRoomForList(): boolean {
    const { sequel, nextKey } = this.phrase;
    const { clause, opener } = this.place;
    if (clause === 'order') return this.#isAtEnd() || sequel === 'name' || nextKey === 'collate';
    if (clause === 'condition' || clause === 'assignment' || !this.#isAtEnd()) return false;
    if (clause === 'arguments' && nextKey === ',') return VARIADIC_FUNCTIONS.has(opener);
    return !/^(as|and|or|xor)$/.test(nextKey);
  }

  #allowsList(items: readonly Item[]): boolean {
    const { clause, isStart, expectsOperand } = this.place;
    const operands = items.flatMap(({ operand }) => operand ?? []);
    if (operands.some(({ key }) => RESERVED_WORDS.has(key)) || !this.#hasRoomForList()) return false;
    if (this.phrase.isPartial && items.length > 1) return false;
    if (this.phrase.sequel === 'name' && PREFIX_WORDS.has(this.phrase.terms.at(-1)?.key ?? '')) return false;
    if (clause === 'order') return !operands.some(isStar);
    if (!expectsOperand || !isStart || items.some(({ hasDirection }) => hasDirection)) return false;
    if (clause === 'select' || clause === 'arguments') return true;
    if (operands.some(isStar)) return false;
    if (clause === 'limit') return operands.length === 2 && operands.every(({ kind }) => kind === 'number');
    return clause !== 'table' || this.#allowsTables(operands);
  }

  /** A table that the mapper does not name would be read past the mapper's conditions. */
  #allowsTables(tables: readonly Term[]): boolean {
    const rest = this.phrase.statement.slice(this.phrase.to);
    if (this.place.isQuery && !rest.some(({ key }) => FILTER_WORDS.has(key))) return true;
    const qualifiers = new Set(rest.map(({ kind, text }) => kind === 'name' && text.toLowerCase().split('.').at(-2)));
    return tables.every(({ text }) => qualifiers.has(text.toLowerCase().split('.').at(-1)));
  }
}
