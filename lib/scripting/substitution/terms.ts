import type { Lexicon } from '../../sql/dialect.js';
import { scanSql, type SqlToken } from '../../sql/lexer.js';

/** Tokens joined as a server joins them: a whole number, a whole operator, or a name with its qualifiers. */
export interface Term {
  /** A keyword is a `name` too. `body` is dollar-quoted text. */
  readonly kind: 'name' | 'number' | 'string' | 'body' | 'parameter' | 'symbol';
  readonly text: string;
  /** A bare word in lower case or a symbol, and otherwise the kind in angle brackets. */
  readonly key: string;
  readonly start: number;
  readonly end: number;
}

/** A number counts only if it stops at its end, since the servers disagree on where `1e0or` and `0x1or` stop. */
const NUMBER = /-?(?:0x[\da-f]+|0b[01]+|0o[0-7]+|(?:\d[\d_]*(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?)(?![\w$.\u0080-\uffff])/iy;
/** A sign is never part of the operator before it. */
const OPERATOR = /\+|(?:[<>=!|&~^%*/#?:@]|-(?=>)){1,8}/y;
/** The marks around code that only MySQL runs. */
const EXECUTABLE_MARK = /\/\*M?!\d*|\*\//y;
const BARE_WORD = /^\w+$/;
const MYSQL_SYNONYMS: ReadonlyMap<string, string> = new Map([
  ['&&', 'and'],
  ['||', 'or'],
]);

class TermReader {
  readonly #terms: Term[] = [];
  /** The tokens before this offset are accounted for. */
  #done = 0;
  #previous: SqlToken | undefined;

  constructor(
    private readonly text: string,
    private readonly lexicon: Lexicon,
  ) {}

  read(from: number): Term[] {
    for (const token of scanSql(this.text, this.lexicon, from)) {
      if (token.start >= this.#done && token.kind !== 'comment') this.#take(token);
      this.#previous = token;
    }
    return this.#terms;
  }

  #take(token: SqlToken): void {
    const { kind, start, end } = token;
    const last = this.#terms.at(-1);
    if (last?.kind === 'name' && last.end === start && this.#continuesName(token)) {
      this.#terms.pop();
      return this.#add('name', last.start, end);
    }
    if (kind === 'string' || kind === 'body' || kind === 'parameter') return this.#add(kind, start, end);
    if (this.#matches(NUMBER, start)) return this.#add('number', start, NUMBER.lastIndex);
    if (kind !== 'symbol' || this.#isSigil(token)) return this.#add('name', start, end);
    if (this.lexicon.mysql && this.#matches(EXECUTABLE_MARK, start)) this.#done = EXECUTABLE_MARK.lastIndex;
    else this.#add('symbol', start, this.#operatorEnd(token));
  }

  #matches(pattern: RegExp, start: number): boolean {
    pattern.lastIndex = start;
    return pattern.test(this.text);
  }

  #operatorEnd({ start, end }: SqlToken): number {
    if (!this.#matches(OPERATOR, start)) return end;
    // A comment ends an operator, and so does the sigil of a variable.
    const stop = this.text.slice(end, OPERATOR.lastIndex).search(this.lexicon.postgres ? /\/\*/ : /\/\*|\*\/|[#@]/);
    return stop === -1 ? OPERATOR.lastIndex : end + stop;
  }

  /** `$` and `@` start the names of variables. */
  #isSigil({ key }: SqlToken): boolean {
    return key === '$' || (key === '@' && !this.lexicon.postgres);
  }

  #continuesName(token: SqlToken): boolean {
    const previous = this.#previous as SqlToken;
    const isPart = token.kind === 'word' || token.kind === 'name';
    if (previous.key === '.') return isPart || token.key === '*';
    return token.key === '.' || (this.#isSigil(previous) && (isPart || this.#isSigil(token)));
  }

  #add(kind: Term['kind'], start: number, end: number): void {
    const text = this.text.slice(start, end);
    this.#terms.push({ kind, text, key: this.#keyOf(kind, text), start, end });
    this.#done = end;
  }

  #keyOf(kind: Term['kind'], text: string): string {
    if (kind === 'symbol') return (this.lexicon.mysql && MYSQL_SYNONYMS.get(text)) || text;
    // Only ASCII is folded. The Kelvin sign would become a k, which it is to no server.
    return kind === 'name' && BARE_WORD.test(text) ? text.toLowerCase() : `<${kind}>`;
  }
}

/** Reads the terms from an offset to the end of the text. Comments are left out. */
export function readTerms(text: string, lexicon: Lexicon, from = 0): Term[] {
  return new TermReader(text, lexicon).read(from);
}
