// Where each parameter of a statement stands, which decides how its value may be written and whether it may be bound.

import { closerOf, type SqlToken } from '../../sql/lexer.js';
import { Operands, words, type Span } from './operands.js';
import { rowComparisonAt } from './row-comparison.js';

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

/** `column = ?`, `? <> column`, `column in (?, ?)` and the like. A comparison of rows has one for each column. */
export interface Equality {
  readonly column: string;
  /** `when` is the value alone, in `case column when ?`. The others are a whole condition. */
  readonly form: 'condition' | 'shown' | 'when';
  readonly isNegated: boolean;
  /** Its list has a string of the statement's own. */
  readonly hasText: boolean;
  /** Where it is in the text. */
  readonly start: number;
  readonly end: number;
  /** The indexes of its parameters. */
  readonly parameters: readonly number[];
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
  /** For each `case` that is open, the column that it tests, if any. */
  readonly cases: (Span | undefined)[];
}

const STATEMENTS = words('select with ( insert replace update delete call');
const CLAUSES: ReadonlyMap<string, Clause> = new Map([
  ...['from', 'join'].map((word): [string, Clause] => [word, 'head']),
  ...['where', 'on', 'having'].map((word): [string, Clause] => [word, 'condition']),
  ...['select', 'returning', 'group', 'order', 'window'].map((word): [string, Clause] => [word, 'shown']),
  ['limit', 'limit'],
]);
const EQUALITIES = words('= <=> <> !=');
const ORDERINGS = words('< <= > >=');

/** Reads the places of one statement's parameters. */
export class Places {
  /** One for each parameter. */
  readonly all: Place[] = [];
  readonly equalities: Equality[] = [];
  readonly #levels: Level[] = [{ clause: 'head', opener: '', isInShown: false, isInBetween: false, cases: [] }];
  readonly #sql: Operands;
  /** The index of each parameter, by that of its token. */
  readonly #indexes = new Map<number, number>();
  /** The tokens that are the `and` of a `between`. */
  readonly #betweenAnds = new Set<number>();
  /** The roles of parameters that were decided with their list. */
  #list: { readonly role: Role; readonly close: number } | undefined;
  #isCommented = false;

  constructor(
    text: string,
    private readonly tokens: readonly SqlToken[],
  ) {
    this.#sql = new Operands(text, tokens);
    for (const [at, { kind }] of tokens.entries()) if (kind === 'parameter') this.#indexes.set(at, this.#indexes.size);
    for (let at = 0; at < tokens.length; at++) {
      if (tokens[at].kind === 'parameter') this.#readParameter(at);
      else if (this.#key(at - 1) !== '.') this.#readSyntax(at);
    }
  }

  #key(at: number): string {
    return this.#sql.key(at);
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
    else if (key === 'case') level.cases.push(this.#subjectOf(at));
    else if (key === 'end' && level.cases.length > 0 && this.#sql.followsOperand(at)) level.cases.pop();
    else if (key === 'between') level.isInBetween = true;
    else if (key === 'and' && level.isInBetween) {
      level.isInBetween = false;
      this.#betweenAnds.add(at);
    } else level.clause = this.#clauseOf(at) ?? level.clause;
  }

  /** The column in `case column when`. */
  #subjectOf(at: number): Span | undefined {
    const end = this.#sql.columnEnd(at + 1);
    return end !== -1 && this.#key(end + 1) === 'when' ? [at + 1, end] : undefined;
  }

  #clauseOf(at: number): Clause | undefined {
    const key = this.#key(at);
    // Each of these words is a column's name on one of the servers.
    if (/^(window|returning)$/.test(key) && (!this.#sql.followsOperand(at) || this.#key(at + 1) === '=')) {
      return undefined;
    }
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
    if (this.#isUnderstood) this.#readRows(opener === 'row' ? at - 1 : at);
    this.#levels.push({ clause, opener, isInShown: isInShown || clause === 'shown', isInBetween: false, cases: [] });
  }

  /** Reads `column in (…)` and `column = (…)`, if the parentheses hold only parameters and literals. */
  #readList(open: number): void {
    let close = open + 2;
    while (this.#sql.isValue(close - 1) && this.#key(close) === ',') close += 2;
    if (!this.#sql.isValue(close - 1) || close !== closerOf(this.tokens, open)) return;
    const values = Array.from({ length: (close - open) / 2 }, (_, index) => open + 1 + 2 * index);
    const isIn = this.#key(open - 1) === 'in';
    const from = isIn ? open - (this.#key(open - 2) === 'not' ? 2 : 1) : this.#sql.operatorStart(open);
    const operator = this.#sql.keys(from, open);
    if (!values.some((at) => this.#indexes.has(at)) || !(isIn || EQUALITIES.has(operator))) return;
    const start = this.#sql.columnStart(from - 1);
    const isEquality = !this.#isAssigned(start) && this.#startsCondition(start) && this.#sql.endsOperand(close);
    if (isEquality) this.#addEquality([start, from - 1], [start, close], operator, values);
    if (isEquality || isIn) this.#list = { role: isEquality ? 'equal' : 'compared', close };
  }

  #readRows(start: number): void {
    const comparison = this.#startsCondition(start) ? rowComparisonAt(this.#sql, start) : undefined;
    if (!comparison) return;
    const { whole, operator, columns } = comparison;
    if (!(EQUALITIES.has(operator) || operator.endsWith('in')) || !this.#sql.endsOperand(whole[1])) return;
    for (const { column, values } of columns) this.#addEquality(column, whole, operator, values);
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
    if (this.#sql.isString(at - 1) || (before === 'like' && this.#sql.isString(at + 1))) return 'joined';
    if (/^(limit|offset|first|next)$/.test(before) || (before === ',' && this.#key(at - 3) === 'limit')) return 'count';
    if (!this.#isUnderstood) return 'other';
    if (!this.#sql.endsOperand(at)) return this.#readReversed(at);
    const subject = before === 'when' && after === 'then' ? this.#level.cases.at(-1) : undefined;
    if (subject) this.#addEquality(subject, [at, at], 'when', [at]);
    if (before === 'like') return 'pattern';
    if (before === 'between' || this.#betweenAnds.has(at - 1)) return 'compared';
    const isItem = this.#levels.length > 1 && (before === '(' || before === ',') && (after === ')' || after === ',');
    if (!isItem) return this.#readComparison(at);
    if (clause === 'values' && this.#levels.length === 2) return 'stored';
    return opener === 'concat' ? 'pattern' : 'argument';
  }

  #readComparison(at: number): Role {
    const from = this.#sql.operatorStart(at);
    const operator = this.#sql.keys(from, at);
    if (!EQUALITIES.has(operator)) return ORDERINGS.has(operator) ? 'compared' : 'other';
    const start = this.#sql.columnStart(from - 1);
    if (this.#isAssigned(start)) return 'stored';
    if (!this.#startsCondition(start)) return 'compared';
    this.#addEquality([start, from - 1], [start, at], operator, [at]);
    return 'equal';
  }

  /** `? = column`. */
  #readReversed(at: number): Role {
    const start = this.#sql.afterOperator(at + 1);
    const operator = this.#sql.keys(at + 1, start);
    const end = this.#sql.columnEnd(start);
    const isWhole = end !== -1 && this.#startsCondition(at) && this.#sql.endsOperand(end);
    if (!EQUALITIES.has(operator) || !isWhole) return 'other';
    this.#addEquality([start, end], [at, end], operator, [at]);
    return 'equal';
  }

  /** `values` are the tokens that the column is compared with. */
  #addEquality(column: Span, whole: Span, operator: string, values: readonly number[]): void {
    const { tokens } = this;
    const conditionForm = this.#level.clause === 'shown' ? 'shown' : 'condition';
    this.equalities.push({
      column: this.#sql.source(column),
      form: operator === 'when' ? 'when' : conditionForm,
      isNegated: /^(<>|!=|not)/.test(operator),
      hasText: values.some((at) => tokens[at].kind === 'string'),
      start: tokens[whole[0]].start,
      end: tokens[whole[1]].end,
      parameters: values.flatMap((at) => this.#indexes.get(at) ?? []),
    });
  }

  /** Whether the column that starts here is the target of an assignment. */
  #isAssigned(start: number): boolean {
    return this.#levels.length === 1 && this.#level.clause === 'set' && /^(set|update|,)$/.test(this.#key(start - 1));
  }

  #startsCondition(at: number): boolean {
    return this.#sql.mayStartCondition(at) && !this.#betweenAnds.has(at - 1);
  }
}
