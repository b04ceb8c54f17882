// Where the operands of an expression start and end, as far as the tokens beside them show.

import type { SqlToken } from '../../sql/lexer.js';

/** A first and a last token. */
export type Span = readonly [number, number];

export const words = (text: string): ReadonlySet<string> => new Set(text.split(' '));

const BEFORE_CONDITION = words('where on having and or xor not when then else select distinct by ( ,');
/** All the words that go on with an operand. Any other ends it. */
const OPERATORS = words('between collate div in is like member mod not regexp rlike sounds');
/** The other words that an operand must follow. */
const BEFORE_OPERAND = words('and or xor case when then else binary interval escape for over');
const MAY_BE_COLUMN = words('member sounds escape over');
const TEXT_FUNCTIONS = words('lower upper lcase ucase trim ltrim rtrim md5 sha1 hex');
/** Words that stand where a column could, and are none. All other such words have `(` or a literal after them. */
const NO_COLUMN = words('null true false end not case binary interval');

export class Operands {
  constructor(
    private readonly text: string,
    readonly tokens: readonly SqlToken[],
  ) {}

  key(at: number): string {
    return this.tokens[at]?.key ?? '';
  }

  keys(from: number, to: number): string {
    return this.tokens
      .slice(from, to)
      .map((token) => token.key)
      .join('');
  }

  source([first, last]: Span): string {
    return this.text.slice(this.tokens[first].start, this.tokens[last].end);
  }

  /** The first of the symbols that end before this token. */
  operatorStart(at: number): number {
    let from = at;
    while (/^[<>=!:-]$/.test(this.key(from - 1))) from--;
    return from;
  }

  /** The first token after the comparison's symbols that start here. */
  afterOperator(at: number): number {
    let to = at;
    while (/^[<>=!]$/.test(this.key(to))) to++;
    return to;
  }

  /** A parameter, or a literal of one token. */
  isValue(at: number): boolean {
    return this.isString(at) || /^(\d+|null)$/.test(this.key(at));
  }

  isString(at: number): boolean {
    return this.tokens[at]?.kind === 'string' || this.tokens[at]?.kind === 'parameter';
  }

  #isName(at: number): boolean {
    const token = this.tokens[at] as SqlToken | undefined;
    // In double quotes it is a name under ANSI_QUOTES.
    if (token?.kind !== 'word') return /^[`"]/.test(token?.text ?? '');
    return !/^\d/.test(token.key) && (!NO_COLUMN.has(token.key) || this.key(at - 1) === '.');
  }

  /** The first token of the column that ends here, or -1. It may be in a function or cast that leaves it text. */
  columnStart(end: number): number {
    if (this.key(end) === ')') {
      const inner = this.columnStart(end - 1);
      return this.key(inner - 1) === '(' && TEXT_FUNCTIONS.has(this.key(inner - 2)) ? inner - 2 : -1;
    }
    let start = end;
    while (this.#isName(start) && this.key(start - 1) === '.') start -= 2;
    if (!this.#isName(start)) return -1;
    return this.key(start - 1) === 'binary' ? start - 1 : start;
  }

  /** The last token of such a column that starts here, or -1. */
  columnEnd(start: number): number {
    let end = start;
    let calls = 0;
    for (; TEXT_FUNCTIONS.has(this.key(end)) && this.key(end + 1) === '('; end += 2) calls++;
    if (this.key(end) === 'binary') end++;
    while (this.key(end + 1) === '.') end += 2;
    return this.columnStart(end + calls) === start ? end + calls : -1;
  }

  /** Whether a word stands between two operands, or before one. */
  isOperator(at: number): boolean {
    const key = this.key(at);
    if (!(OPERATORS.has(key) || BEFORE_OPERAND.has(key)) || /^[.@]$/.test(this.key(at - 1))) return false;
    return !MAY_BE_COLUMN.has(key) || this.followsOperand(at);
  }

  /** Whether an operand ends before this token, which then is no column. */
  followsOperand(at: number): boolean {
    const previous = this.tokens[at - 1] as SqlToken | undefined;
    if (previous?.kind !== 'symbol') return previous !== undefined && !this.isOperator(at - 1);
    // A name may start with `$`, and a number may end with its point.
    return /^[)}$]$/.test(previous.key) || (previous.key === '.' && /^\d+$/.test(this.key(at - 2)));
  }

  mayStartCondition(at: number): boolean {
    const before = this.key(at - 1);
    if (before === 'not' && this.key(at - 2) === 'is') return false;
    // The `in` of `position(a in b)` is no operator.
    return BEFORE_CONDITION.has(before) && !(before === '(' && this.key(at - 2) === 'position');
  }

  endsOperand(at: number): boolean {
    const next = this.tokens[at + 1] as SqlToken | undefined;
    if (next?.kind !== 'word') return !next || next.kind === 'name' || next.key === ')' || next.key === ',';
    // As in `_binary 0x30`, `_latin1 x'30'` and `next value for s`.
    const isPrefix = /^\d/.test(next.key) || (/^[xb]$/.test(next.key) && this.isString(at + 2));
    return !OPERATORS.has(next.key) && !isPrefix && !(next.key === 'value' && this.key(at + 2) === 'for');
  }
}
