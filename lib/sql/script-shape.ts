import type { Lexicon } from './dialect.js';
import type { SqlToken } from './lexer.js';
import { blockChange, HEAD_LENGTH, mayHoldBlock } from './statements.js';

const isOneOf = (key: string | undefined, ...keys: string[]): boolean => key !== undefined && keys.includes(key);

/** Follows the tokens of one statement, to tell whether a `;` ends it. Only those of a MySQL routine are kept. */
export class StatementShape {
  /** The keys of the first tokens. */
  readonly head: string[] = [];
  copiesIn = false;
  hasEscapes = false;
  mayBeSeveral = false;
  /** How many parentheses are open. */
  depth = 0;
  #last = '';
  #beforeLast = '';
  /** Inside the body of an SQLite trigger, or PostgreSQL's `begin atomic`. */
  #inBody = false;
  /** For a MySQL routine: the tokens since the last `;`, and the blocks that were open there. */
  #uncounted: SqlToken[] | undefined;
  #blocks = 0;

  constructor(private readonly lexicon: Lexicon) {
    if (lexicon.mysql) this.#uncounted = [];
  }

  add(token: SqlToken): void {
    const { key } = token;
    const { head, lexicon } = this;
    if (head.length < HEAD_LENGTH) {
      head.push(key);
      if (head.length === HEAD_LENGTH && !mayHoldBlock(head)) this.#uncounted = undefined;
    }
    if (key === ')') this.depth--;
    this.#uncounted?.push({ ...token, depth: this.depth });
    if (key === '(') this.depth++;
    if (lexicon.postgres) this.#readPostgres(key);
    else if (!lexicon.mysql) this.#readSqlite(key);
    else if (key === ';') this.mayBeSeveral = true;
    this.#beforeLast = this.#last;
    this.#last = key;
  }

  #readPostgres(key: string): void {
    const last = this.#last;
    // pg_dump writes an operator named `??` with its schema.
    if (key === '{' || (key === '?' && last === '?' && this.#beforeLast !== '.')) this.hasEscapes = true;
    if (this.depth > 0) return;
    if (key === 'stdin' && last === 'from' && this.head[0] === 'copy') this.copiesIn = true;
    else if (key === 'atomic' && last === 'begin' && this.#creates('function', 'procedure')) this.#inBody = true;
    else if (key === 'end' && (last === ';' || (last === 'atomic' && this.#beforeLast === 'begin'))) {
      this.#inBody = false;
    }
  }

  #readSqlite(key: string): void {
    if (key === 'begin' && this.#creates('trigger')) this.#inBody = true;
    else if (key === 'end' && this.#last === ';') this.#inBody = false;
  }

  #creates(...kinds: string[]): boolean {
    const [first, second, third, fourth] = this.head;
    const kind = second === 'or' ? fourth : isOneOf(second, 'temp', 'temporary') ? third : second;
    return first === 'create' && isOneOf(kind, ...kinds);
  }

  /** Whether a `;` that comes now is the statement's end. */
  get isComplete(): boolean {
    const tokens = this.#uncounted;
    if (!tokens) return !this.#inBody && !(this.depth > 0 && this.#creates('rule'));
    if (!mayHoldBlock(this.head)) return true;
    for (let at = 0; at < tokens.length; at++) this.#blocks += blockChange(tokens, at);
    tokens.length = 0;
    return this.#blocks <= 0;
  }
}
