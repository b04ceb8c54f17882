import { closerOf, unquote, type SqlToken } from '../../sql/lexer.js';

/** The tables and views that a statement names. */
export interface Tables {
  /** As the SQL spells them. */
  readonly names: readonly string[];
  /** It also takes rows from a subquery, a function or a common table. */
  readonly hasDerived: boolean;
}

/** What is known inside one pair of parentheses. */
interface Level {
  /** `from` begins a clause here, and is not that of `extract(… from …)`. */
  isStatement: boolean;
  inFrom: boolean;
}

const STATEMENTS = new Set(['select', 'update', 'delete', 'merge']);
const SUBQUERIES = new Set(['select', 'values', 'with', 'table']);
const AFTER_FROM = new Set(
  'where group order having window limit offset fetch for union intersect except returning set values'.split(' '),
);

const isName = (token: SqlToken | undefined): boolean => token?.kind === 'word' || token?.kind === 'name';

/** PostgreSQL folds only A to Z, and cuts a name at 63 bytes. */
export function fold(name: string): string {
  const folded = name.replace(/[A-Z]+/g, (letters) => letters.toLowerCase());
  return Buffer.from(folded)
    .toString('utf8', 0, 63)
    .replace(/\uFFFD$/, '');
}

/** A name as the catalogue has it. */
export const storedName = (token: SqlToken): string => (token.kind === 'name' ? unquote(token) : fold(token.text));

class TableReader {
  readonly names = new Set<string>();
  hasDerived = false;
  readonly #levels: Level[] = [{ isStatement: false, inFrom: false }];
  /** For each common table, the index from which its name means it. */
  readonly #commonTables = new Map<string, number>();
  /** What the next name would be. A target is never a common table, and a parenthesis after it lists columns. */
  #expected: 'source' | 'target' | undefined;

  constructor(private readonly tokens: readonly SqlToken[]) {
    for (let at = 0; at < tokens.length; at++) if (this.#key(at) === 'with') this.#readWith(at);
    for (let at = 0; at < tokens.length; at++) if (this.#key(at - 1) !== '.') this.#read(at);
  }

  #key(at: number): string {
    return this.tokens[at]?.key ?? '';
  }

  #readWith(start: number): void {
    const isRecursive = this.#key(start + 1) === 'recursive';
    for (let name = start + (isRecursive ? 2 : 1); isName(this.tokens[name]);) {
      let at = this.#key(name + 1) === '(' ? closerOf(this.tokens, name + 1) + 1 : name + 1;
      if (this.#key(at++) !== 'as') return;
      while (this.#key(at) === 'not' || this.#key(at) === 'materialized') at++;
      const close = this.#key(at) === '(' ? closerOf(this.tokens, at) : -1;
      if (close === -1) return;
      this.#commonTables.set(storedName(this.tokens[name]), isRecursive ? start : close);
      if (this.#key(close + 1) !== ',') return;
      name = close + 2;
    }
  }

  #read(at: number): void {
    const key = this.#key(at);
    if (key === 'only' || key === 'lateral') return;
    const expected = this.#expected;
    this.#expected = undefined;
    if (key === '(') this.#open(at, expected !== undefined);
    else if (key === ')' && this.#levels.length > 1) this.#levels.pop();
    else if (expected && isName(this.tokens[at])) this.#readName(at, expected);
    else this.#readKeyword(at, this.#levels[this.#levels.length - 1]);
  }

  #open(at: number, isSource: boolean): void {
    const holdsJoin = isSource && !SUBQUERIES.has(this.#key(at + 1));
    this.#levels.push({ isStatement: false, inFrom: holdsJoin });
    if (holdsJoin) this.#expected = 'source';
    else if (isSource) this.hasDerived = true;
  }

  #readKeyword(at: number, level: Level): void {
    const key = this.#key(at);
    const before = this.#key(at - 1);
    if (STATEMENTS.has(key)) level.isStatement = true;
    if (STATEMENTS.has(key) || AFTER_FROM.has(key)) level.inFrom = false;
    if (key === 'into' && (before === 'insert' || before === 'merge')) this.#expected = 'target';
    else if (key === 'update' && ['', '(', ')'].includes(before)) this.#expected = 'target';
    else if (key === 'from' && before === 'delete') this.#expected = 'target';
    else if (this.#beginsSources(at, level)) {
      level.inFrom = true;
      this.#expected = 'source';
    } else if (key === 'join' || key === 'table' || (key === ',' && level.inFrom)) this.#expected = 'source';
  }

  #beginsSources(at: number, level: Level): boolean {
    if (this.#key(at) === 'using') return level.isStatement && !level.inFrom;
    return this.#key(at) === 'from' && level.isStatement && this.#key(at - 1) !== 'distinct';
  }

  #readName(start: number, role: 'source' | 'target'): void {
    let end = start;
    while (this.#key(end + 1) === '.' && isName(this.tokens[end + 2])) end += 2;
    const isCommon = end === start && start > (this.#commonTables.get(storedName(this.tokens[start])) ?? Infinity);
    if (role === 'source' && (isCommon || this.#key(end + 1) === '(')) {
      this.hasDerived = true;
      return;
    }
    const parts = this.tokens.slice(start, end + 1).map(({ text }) => text);
    this.names.add(parts.join(''));
  }
}

export function tablesOf(tokens: readonly SqlToken[]): Tables {
  const { names, hasDerived } = new TableReader(tokens);
  return { names: [...names], hasDerived };
}
