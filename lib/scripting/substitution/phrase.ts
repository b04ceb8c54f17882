import { ENDING_WORDS, OPERATOR_WORDS } from './keywords.js';
import { CLOSERS, isComparison, OPENERS } from './places.js';
import type { Term } from './terms.js';

/**
 * What comes after a phrase. `end` ends its expression, `sign` may be an operator or start an operand, and `literal` is
 * a number, a string or a bound value.
 */
export type Sequel = 'nothing' | 'end' | 'operator' | 'sign' | 'parenthesis' | 'literal' | 'name';

/** The rest of an expression, from some term on. */
export interface Remainder {
  /** The index of the term after it. */
  readonly end: number;
  readonly hasComparison: boolean;
}

/** A range of the statement's text that a caller gave. */
export interface Span {
  readonly start: number;
  readonly end: number;
  /** The mapper has a `(` right after the `${}`, so it means a function's name. */
  readonly isCalled: boolean;
}

const endsExpression = ({ key }: Term): boolean =>
  key === ',' || key === ';' || CLOSERS.has(key) || ENDING_WORDS.has(key);

/** The terms that a caller's text is part of, among those of the whole statement. */
export class Phrase {
  readonly terms: readonly Term[];

  /** `spans` are several where values run into one term. `nextSpan` is the first that comes after them. */
  constructor(
    readonly statement: readonly Term[],
    readonly from: number,
    readonly to: number,
    private readonly spans: readonly Span[],
    private readonly nextSpan: Span | undefined,
  ) {
    this.terms = statement.slice(from, to);
  }

  get previousKey(): string {
    return this.termAt(this.from - 1)?.key ?? '';
  }

  get next(): Term | undefined {
    return this.termAt(this.to);
  }

  get nextKey(): string {
    return this.next?.key ?? '';
  }

  /** Whether the next term is a caller's too. */
  get isNextFromCaller(): boolean {
    return this.next !== undefined && this.nextSpan !== undefined && this.nextSpan.start < this.next.end;
  }

  get isCalled(): boolean {
    return this.spans[this.spans.length - 1].isCalled;
  }

  /** The mapper's own start of the first term, as in `t_${x}`. */
  get prefix(): string {
    const [{ text, start }] = this.terms;
    return text.slice(0, Math.max(0, this.spans[0].start - start));
  }

  /** The mapper's own end of the last term, as in `${x}_id`. */
  get suffix(): string {
    const { text, start } = this.terms[this.terms.length - 1];
    return text.slice(this.spans[this.spans.length - 1].end - start);
  }

  /** Whether the text is only part of a name. A qualifier before it, as in `t.${x}`, leaves it whole. */
  get isPartial(): boolean {
    return this.spans.length > 1 || this.suffix !== '' || !/^$|\.$/.test(this.prefix);
  }

  get sequel(): Sequel {
    const { next } = this;
    if (!next) return 'nothing';
    if (endsExpression(next)) return 'end';
    if (next.key === '(') return 'parenthesis';
    if (next.key === '+' || next.key === '-' || (next.kind === 'number' && next.text.startsWith('-'))) return 'sign';
    if (OPERATOR_WORDS.has(next.key) || (next.kind === 'symbol' && next.key !== '{')) return 'operator';
    return next.kind === 'name' ? 'name' : 'literal';
  }

  termAt(index: number): Term | undefined {
    return this.statement[index];
  }

  /** Reads on to the end of the expression, past whatever is in parentheses or in a `case`. */
  remainder(from = this.to): Remainder {
    let hasComparison = false;
    let depth = 0;
    let end = from;
    for (; end < this.statement.length; end++) {
      const term = this.statement[end];
      const isFunction = /^(left|right|values)$/.test(term.key) && this.termAt(end + 1)?.key === '(';
      if (depth === 0 && endsExpression(term) && !isFunction) break;
      if (OPENERS.has(term.key) || term.key === 'case') depth++;
      else if (CLOSERS.has(term.key) || term.key === 'end') depth--;
      else hasComparison ||= depth === 0 && isComparison(term);
    }
    return { end, hasComparison };
  }
}
