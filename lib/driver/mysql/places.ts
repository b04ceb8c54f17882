// Where each parameter of a statement stands, which decides how its value may be written and whether it may be bound.

import { closerOf, type SqlToken } from '../../sql/lexer.js';

/**
 * - `stored`: all that a column or a procedure's argument gets.
 * - `equal`: a column is tested for being it, alone or in a list.
 * - `compared`: any other side of a comparison.
 * - `pattern`: after `like`, or in `concat()`.
 * - `count`: in `limit` or `offset`.
 * - `argument`: any other item in parentheses.
 * - `joined`: beside a string, which MySQL joins it to.
 * - `other`: unknown, so perhaps a place that takes nothing but a literal.
 */
export type Role = 'stored' | 'equal' | 'compared' | 'pattern' | 'count' | 'argument' | 'joined' | 'other';

export interface Place {
  readonly role: Role;
  /** In a condition or a write. Elsewhere the text of a value can name a column, or must repeat in `group by`. */
  readonly isUnseen: boolean;
  /** Inside a comment that only some servers run. */
  readonly isCommented: boolean;
}

/** `column = ?`, `? <> column`, `column in (?, ?)` and the like, as a whole condition. */
export interface Equality {
  readonly column: string;
  readonly isNegated: boolean;
  /** Its list has a string of the statement's own. */
  readonly hasText: boolean;
  /** Where it is in the text. */
  readonly start: number;
  readonly end: number;
  /** The indexes of its parameters. */
  readonly first: number;
  readonly last: number;
}

type Clause = 'head' | 'condition' | 'set' | 'values' | 'limit' | 'shown';

/** The statement, or the inside of a pair of parentheses. */
interface Level {
  clause: Clause;
  /** The word before its opening parenthesis. */
  readonly opener: string;
  readonly isInShown: boolean;
  /** A `between` waits for its `and`. */
  isInBetween: boolean;
}

const words = (text: string): ReadonlySet<string> => new Set(text.split(' '));

const STATEMENTS = words('select with ( insert replace update delete call');
const CLAUSES: ReadonlyMap<string, Clause> = new Map([
  ...['from', 'join'].map((word): [string, Clause] => [word, 'head']),
  ...['where', 'on', 'having'].map((word): [string, Clause] => [word, 'condition']),
  ...['select', 'returning', 'group', 'order', 'window'].map((word): [string, Clause] => [word, 'shown']),
  ['limit', 'limit'],
]);
const EQUALITIES = words('= <=> <> !=');
const ORDERINGS = words('< <= > >=');
const BEFORE_CONDITION = words('where on having and or xor not when then else select distinct by ( ,');
/** All the words that go on with an operand. Any other ends it. */
const OPERATORS = words('between collate div in is like member mod not regexp rlike sounds');
const TEXT_FUNCTIONS = words('lower upper lcase ucase trim ltrim rtrim md5 sha1 hex');
const ONE_PARAMETER = { parameters: 1, hasText: false };
/** Words that stand where a column could, and are none. */
const NO_COLUMN = /^(\d|(null|true|false|end|not)$)/;

/** Reads the places of one statement's parameters. */
export class Places {
  /** One for each parameter. */
  readonly all: Place[] = [];
  readonly equalities: Equality[] = [];
  readonly #levels: Level[] = [{ clause: 'head', opener: '', isInShown: false, isInBetween: false }];
  /** The tokens that are the `and` of a `between`. */
  readonly #betweenAnds = new Set<number>();
  /** The roles of parameters that were decided with their list. */
  #list: { readonly role: Role; readonly close: number } | undefined;
  #isCommented = false;

  constructor(
    private readonly text: string,
    private readonly tokens: readonly SqlToken[],
  ) {
    for (let at = 0; at < tokens.length; at++) {
      if (tokens[at].kind === 'parameter') this.#readParameter(at);
      else if (this.#key(at - 1) !== '.') this.#readSyntax(at);
    }
  }

  #key(at: number): string {
    return this.tokens[at]?.key ?? '';
  }

  get #level(): Level {
    return this.#levels[this.#levels.length - 1];
  }

  get #isUnderstood(): boolean {
    return STATEMENTS.has(this.#key(0)) && !this.#isCommented;
  }

  #readSyntax(at: number): void {
    const level = this.#level;
    const key = this.#key(at);
    if (key === '(') this.#open(at);
    else if (key === ')' && this.#levels.length > 1) this.#levels.pop();
    else if (key === '/' && this.#key(at + 1) === '*') this.#isCommented = true;
    else if (key === '*' && this.#key(at + 1) === '/') this.#isCommented = false;
    else if (key === 'between') level.isInBetween = true;
    else if (key === 'and' && level.isInBetween) {
      level.isInBetween = false;
      this.#betweenAnds.add(at);
    } else level.clause = this.#clauseOf(at) ?? level.clause;
  }

  #clauseOf(at: number): Clause | undefined {
    const key = this.#key(at);
    if (this.#levels.length > 1) return CLAUSES.get(key);
    if (key === 'set' || (key === 'update' && this.#key(at - 1) === 'key')) return 'set';
    const isInsert = this.#key(0) === 'insert' || this.#key(0) === 'replace';
    const startsValues = isInsert ? /^values?$/.test(key) && this.#level.clause === 'head' : at === 0 && key === 'call';
    return startsValues ? 'values' : CLAUSES.get(key);
  }

  #open(at: number): void {
    const { clause, isInShown } = this.#level;
    const opener = this.#key(at - 1);
    if (/^(in|=|>)$/.test(opener) && this.#isUnderstood) this.#readList(at);
    this.#levels.push({ clause, opener, isInShown: isInShown || clause === 'shown', isInBetween: false });
  }

  /** Reads `column in (…)` and `column = (…)`, if the parentheses hold only parameters and literals. */
  #readList(open: number): void {
    let close = open + 2;
    while (this.#isValue(close - 1) && this.#key(close) === ',') close += 2;
    if (!this.#isValue(close - 1) || close !== closerOf(this.tokens, open)) return;
    const items = this.tokens.slice(open + 1, close);
    const parameters = items.filter(({ kind }) => kind === 'parameter').length;
    const isIn = this.#key(open - 1) === 'in';
    const from = isIn ? open - (this.#key(open - 2) === 'not' ? 2 : 1) : this.#operatorStart(open);
    const operator = this.#keys(from, open);
    if (parameters === 0 || !(isIn || EQUALITIES.has(operator))) return;
    const start = this.#columnStart(from - 1);
    const isEquality = !this.#isAssigned(start) && this.#startsCondition(start) && this.#endsOperand(close);
    const hasText = items.some(({ kind }) => kind === 'string');
    if (isEquality) this.#addEquality([start, from - 1], [start, close], operator, { parameters, hasText });
    if (isEquality || isIn) this.#list = { role: isEquality ? 'equal' : 'compared', close };
  }

  #readParameter(at: number): void {
    const { clause, isInShown } = this.#level;
    const role = this.#roleOf(at);
    const isUnseen = !isInShown && clause !== 'shown' && clause !== 'head';
    this.all.push({ role, isUnseen, isCommented: this.#isCommented });
  }

  #roleOf(at: number): Role {
    const { clause, opener } = this.#level;
    const before = this.#key(at - 1);
    const after = this.#key(at + 1);
    if (this.#list && at < this.#list.close) return this.#list.role;
    // Elsewhere, a string after a number is its alias.
    if (this.#isString(at - 1) || (before === 'like' && this.#isString(at + 1))) return 'joined';
    if (/^(limit|offset|first|next)$/.test(before) || (before === ',' && this.#key(at - 3) === 'limit')) return 'count';
    if (!this.#isUnderstood) return 'other';
    if (!this.#endsOperand(at)) return this.#readReversed(at);
    if (before === 'like') return 'pattern';
    if (before === 'between' || this.#betweenAnds.has(at - 1)) return 'compared';
    const isItem = this.#levels.length > 1 && (before === '(' || before === ',') && (after === ')' || after === ',');
    if (!isItem) return this.#readComparison(at);
    if (clause === 'values' && this.#levels.length === 2) return 'stored';
    return opener === 'concat' ? 'pattern' : 'argument';
  }

  #readComparison(at: number): Role {
    const from = this.#operatorStart(at);
    const operator = this.#keys(from, at);
    if (!EQUALITIES.has(operator)) return ORDERINGS.has(operator) ? 'compared' : 'other';
    const start = this.#columnStart(from - 1);
    if (this.#isAssigned(start)) return 'stored';
    if (!this.#startsCondition(start)) return 'compared';
    this.#addEquality([start, from - 1], [start, at], operator);
    return 'equal';
  }

  /** `? = column`. */
  #readReversed(at: number): Role {
    let start = at + 1;
    while (/^[<>=!]$/.test(this.#key(start))) start++;
    const operator = this.#keys(at + 1, start);
    let end = start;
    while (this.#key(end + 1) === '.') end += 2;
    const isWhole = this.#startsCondition(at) && this.#columnStart(end) === start && this.#endsOperand(end);
    if (!EQUALITIES.has(operator) || !isWhole) return 'other';
    this.#addEquality([start, end], [at, end], operator);
    return 'equal';
  }

  /** `column` and `whole` are the first and the last token of each. */
  #addEquality(
    column: [number, number],
    whole: [number, number],
    operator: string,
    { parameters, hasText } = ONE_PARAMETER,
  ): void {
    const { text, tokens } = this;
    const first = this.all.length;
    this.equalities.push({
      column: text.slice(tokens[column[0]].start, tokens[column[1]].end),
      isNegated: !/^(<?=|in)/.test(operator),
      hasText,
      start: tokens[whole[0]].start,
      end: tokens[whole[1]].end,
      first,
      last: first + parameters - 1,
    });
  }

  #keys(from: number, to: number): string {
    return this.tokens
      .slice(from, to)
      .map((token) => token.key)
      .join('');
  }

  /** The first of the symbols that end before this token. */
  #operatorStart(at: number): number {
    let from = at;
    while (/^[<>=!:-]$/.test(this.#key(from - 1))) from--;
    return from;
  }

  /** Whether the column that starts here is the target of an assignment. */
  #isAssigned(start: number): boolean {
    return this.#levels.length === 1 && this.#level.clause === 'set' && /^(set|update|,)$/.test(this.#key(start - 1));
  }

  #isValue(at: number): boolean {
    return this.#isString(at) || /^(\d+|null)$/.test(this.#key(at));
  }

  #isString(at: number): boolean {
    return this.tokens[at]?.kind === 'string' || this.tokens[at]?.kind === 'parameter';
  }

  #isName(at: number): boolean {
    const token = this.tokens[at] as SqlToken | undefined;
    // In double quotes it is a name under ANSI_QUOTES.
    return token?.kind === 'word' ? !NO_COLUMN.test(token.key) : /^[`"]/.test(token?.text ?? '');
  }

  /** The first token of the column that ends here, or -1. It may be in a function or cast that leaves it text. */
  #columnStart(end: number): number {
    if (this.#key(end) === ')') {
      const inner = this.#columnStart(end - 1);
      return this.#key(inner - 1) === '(' && TEXT_FUNCTIONS.has(this.#key(inner - 2)) ? inner - 2 : -1;
    }
    let start = end;
    while (this.#isName(start) && this.#key(start - 1) === '.') start -= 2;
    if (!this.#isName(start)) return -1;
    return this.#key(start - 1) === 'binary' ? start - 1 : start;
  }

  #startsCondition(at: number): boolean {
    return BEFORE_CONDITION.has(this.#key(at - 1)) && !this.#betweenAnds.has(at - 1);
  }

  #endsOperand(at: number): boolean {
    const next = this.tokens[at + 1] as SqlToken | undefined;
    if (next?.kind === 'word') return !OPERATORS.has(next.key);
    return !next || next.kind === 'name' || next.key === ')' || next.key === ',';
  }
}
