import { LRUCache } from 'lru-cache';
import { limitExceeded, LIMITS } from '../support/limits.js';
import { remember } from '../support/objects.js';
import type { BinaryOperator, Expression } from './ast.js';
import { syntaxError, tokenize, type Token } from './tokens.js';

/** Loosest first. */
const LEVELS = ['||', '&&', '|', '^', '&', '== !=', '< <= > >= in', '<< >> >>>', '+ -', '* / %'];
const PRECEDENCE: ReadonlyMap<string, number> = new Map(
  LEVELS.flatMap((level, index) => level.split(' ').map((operator): [string, number] => [operator, index])),
);

function hintFor(token: Token): string | undefined {
  if (token.text === '=') return 'an expression cannot assign; write == to compare';
  if (token.text === '===' || token.text === '!==') return `write ${token.text.slice(0, 2)}`;
  if (token.text === '<>') return 'write !=';
  if (/^(and|or|not|null|in)$/i.test(token.source) && token.kind === 'name') {
    return `write "${token.source.toLowerCase()}" in lower case`;
  }
  return /^is$/i.test(token.text) ? 'write == null or != null' : undefined;
}

class Parser {
  readonly #tokens: readonly Token[];
  #at = 0;
  #depth = 0;

  constructor(private readonly text: string) {
    this.#tokens = tokenize(text);
  }

  parse(): Expression {
    const expression = this.#conditional();
    return this.#peek().kind === 'end' ? expression : this.#unexpected();
  }

  #peek(ahead = 0): Token {
    return this.#tokens[Math.min(this.#at + ahead, this.#tokens.length - 1)];
  }

  #accept(symbol: string): boolean {
    const token = this.#peek();
    if (token.text !== symbol || token.kind === 'literal') return false;
    this.#at++;
    return true;
  }

  #expect(symbol: string): void {
    if (!this.#accept(symbol)) this.#unexpected();
  }

  #unexpected(): never {
    const token = this.#peek();
    const reason = token.kind === 'end' ? 'the expression ends too soon' : `"${token.source}" is not expected`;
    throw syntaxError(this.text, reason, hintFor(token));
  }

  /** After a dot, an operator word is a name like any other. */
  #name(): string {
    const { source } = this.#peek();
    if (!/^[\p{L}_$]/u.test(source)) this.#unexpected();
    this.#at++;
    return source;
  }

  #typeName(): string {
    let name = this.#name();
    while (this.#accept('.')) name += `.${this.#name()}`;
    return name;
  }

  #nested<T>(parse: () => T): T {
    if (++this.#depth > LIMITS.expressionDepth) {
      throw limitExceeded('the nesting of an expression', LIMITS.expressionDepth, 'split it with <bind>');
    }
    const result = parse();
    this.#depth--;
    return result;
  }

  #conditional(): Expression {
    return this.#nested(() => {
      const test = this.#binary(0);
      if (!this.#accept('?')) return test;
      const yes = this.#conditional();
      this.#expect(':');
      return { kind: 'conditional', test, yes, no: this.#conditional() };
    });
  }

  #binary(lowest: number): Expression {
    let left = this.#unary();
    for (;;) {
      const negated = this.#peek().text === '!' && this.#peek(1).text === 'in';
      const { text, kind } = this.#peek(negated ? 1 : 0);
      const level = kind === 'symbol' ? PRECEDENCE.get(text) : undefined;
      if (level === undefined || level < lowest) return left;
      this.#at += negated ? 2 : 1;
      const right = this.#binary(level + 1);
      if (text === '&&' || text === '||') left = { kind: text === '&&' ? 'and' : 'or', left, right };
      else left = { kind: 'binary', operator: negated ? 'not in' : (text as BinaryOperator), left, right };
    }
  }

  #unary(): Expression {
    for (const operator of ['!', '-', '+', '~'] as const) {
      if (this.#accept(operator)) return { kind: 'unary', operator, operand: this.#nested(() => this.#unary()) };
    }
    const target = this.#chain();
    return this.#accept('instanceof') ? { kind: 'instanceof', target, type: this.#typeName() } : target;
  }

  #chain(): Expression {
    let target = this.#primary();
    for (;;) {
      if (this.#accept('[')) target = this.#index(target);
      else if (!this.#accept('.')) return target;
      else if (this.#accept('{')) {
        const mode = (['?', '^', '$'] as const).find((symbol) => this.#accept(symbol)) ?? 'project';
        target = { kind: 'each', target, mode, body: this.#conditional() };
        this.#expect('}');
      } else {
        const name = this.#name();
        target = this.#accept('(')
          ? { kind: 'call', target, name, args: this.#items(')') }
          : { kind: 'property', target, name };
      }
    }
  }

  #index(target: Expression): Expression {
    const which = (['^', '|', '$'] as const).find((symbol) => this.#peek(1).text === ']' && this.#accept(symbol));
    const node: Expression = which
      ? { kind: 'subscript', target, which }
      : { kind: 'index', target, index: this.#conditional() };
    this.#expect(']');
    return node;
  }

  #items(closer: string, pairs = false): Expression[] {
    const items: Expression[] = [];
    if (this.#accept(closer)) return items;
    do {
      items.push(this.#conditional());
      if (pairs) items.push(this.#accept(':') ? this.#conditional() : { kind: 'literal', value: null });
    } while (this.#accept(','));
    this.#expect(closer);
    return items;
  }

  #primary(): Expression {
    const token = this.#peek();
    if (token.literal) {
      this.#at++;
      return token.literal;
    }
    if (this.#accept('(')) {
      const inner = this.#conditional();
      this.#expect(')');
      return inner;
    }
    if (this.#accept('{')) return { kind: 'list', items: this.#items('}') };
    if (this.#accept('#')) return this.#variable();
    if (this.#accept('@')) return this.#static();
    if (token.kind !== 'name') this.#unexpected();
    this.#at++;
    if (token.text === 'new' && this.#peek().kind === 'name') return this.#construct();
    if (this.#accept('(')) return { kind: 'call', target: { kind: 'this' }, name: token.text, args: this.#items(')') };
    return { kind: 'name', name: token.text };
  }

  #variable(): Expression {
    if (this.#accept('{')) return { kind: 'map', items: this.#items('}', true) };
    const name = this.#name();
    if (name === 'this' || name === 'root') return { kind: name };
    throw syntaxError(this.text, `there is no variable #${name}`, `write ${name} without the #`);
  }

  #static(): Expression {
    let type = this.#peek().text === '@' ? 'Math' : this.#typeName();
    // Two-way SQL writes its functions with no class: @prefix(name).
    if (this.#accept('(')) return { kind: 'static', type: '', name: type, args: this.#items(')') };
    this.#expect('@');
    type = type.replaceAll('$', '.');
    const name = this.#name();
    return this.#accept('(') ? { kind: 'static', type, name, args: this.#items(')') } : { kind: 'static', type, name };
  }

  #construct(): Expression {
    const type = this.#typeName();
    if (this.#accept('(')) return { kind: 'static', type, name: 'new', args: this.#items(')') };
    for (const symbol of ['[', ']', '{']) this.#expect(symbol);
    return { kind: 'list', items: this.#items('}') };
  }
}

// Mappers repeat the same few tests thousands of times.
const parsed = new LRUCache<string, Expression>({
  max: 5000,
  maxSize: 1_000_000,
  sizeCalculation: (_, text): number => text.length + 1,
});

/** Parses OGNL text. */
export function parseExpression(text: string): Expression {
  return remember(parsed, text, () => new Parser(text).parse());
}
