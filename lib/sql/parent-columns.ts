import type { TableJoin } from './table-join.js';
import { namesColumn } from './keyset.js';
import { unquote, type SqlToken } from './lexer.js';
import { isBareName, isName, isStar, KEYWORDS, labelled, type Item, type Tokens } from './plain-select.js';

const BEFORE_OTHER_NAMES = new Set(['as', 'collate']);
const BEFORE_TABLES = new Set(['from', 'join']);

/** Tells which parts of a join depend on its first table alone. */
export class ParentColumns {
  readonly #names: ReadonlySet<string>;

  constructor(
    private readonly join: TableJoin,
    columns: readonly string[],
  ) {
    this.#names = new Set(columns.map((name) => join.columnName(name)));
  }

  /** The table's column, if the tokens are just that. Without an alias it can be no other table's, or it would be ambiguous. */
  columnIn(tokens: Tokens): string | undefined {
    const { join } = this;
    const isQualified = tokens.length === 3 && tokens[1].key === '.' && join.isAlias(tokens[0]);
    const last = tokens.length === 1 || isQualified ? tokens[tokens.length - 1] : undefined;
    if (!last || !isName(last) || (!isQualified && KEYWORDS.has(last.key))) return undefined;
    return this.#names.has(join.columnName(last)) ? join.columnName(last) : undefined;
  }

  /** The table's column that the first result column with this label holds. */
  columnLabelled(label: string): string | undefined {
    const { join } = this;
    const wanted = label.toLowerCase();
    for (const item of join.items) {
      if (isStar(item)) {
        // A bare star starts with the first table.
        if (item.length > 1 && !(item.length === 3 && join.isAlias(item[0]))) return undefined;
        const matches = [...this.#names].filter((name) => name.toLowerCase() === wanted);
        if (matches.length > 0 || item.length === 1) return matches.length === 1 ? matches[0] : undefined;
        continue;
      }
      const { label: own, expression } = labelled(item);
      if (own && unquote(own).toLowerCase() === wanted) return this.columnIn(expression);
      if (!own && item.some(({ text }) => text.toLowerCase().includes(wanted))) return undefined;
    }
    return undefined;
  }

  /** Whether the name is the label of anything but the table's column of that name. */
  #isOtherLabel(name: SqlToken): boolean {
    const wanted = unquote(name).toLowerCase();
    return this.join.items.some((item) => {
      const { label, expression } = labelled(item);
      if (isStar(item)) return item.length > 1 && !this.join.isAlias(item[0]);
      if (!label) return item.some(({ text }) => text.toLowerCase().includes(wanted));
      return unquote(label).toLowerCase() === wanted && this.columnIn(expression) !== this.join.columnName(name);
    });
  }

  /** What a term of `order by` sorts by, if that depends on the table alone. There, a label hides a column. */
  sortedBy(term: Tokens): Tokens | undefined {
    const [only] = term;
    if (term.length === 1 && !isName(only)) {
      const { items } = this.join;
      const isCounted = /^\d+$/.test(only.key) && !this.#hasStar;
      const item = isCounted ? (items[Number(only.key) - 1] as Tokens | undefined) : undefined;
      return item && this.columnIn(labelled(item).expression) ? labelled(item).expression : undefined;
    }
    const isNamed = ({ label }: Item): boolean => !!label && this.join.columnName(label) === this.join.columnName(only);
    const named = term.length === 1 && !this.#hasStar ? this.join.items.map(labelled).filter(isNamed) : [];
    if (named.length === 1) return this.columnIn(named[0].expression) ? named[0].expression : undefined;
    const isLabel = (token: SqlToken, at: number): boolean => isBareName(term, at) && this.#isOtherLabel(token);
    return namesColumn(term) && !term.some(isLabel) && this.suffice(term) ? term : undefined;
  }

  /** PostgreSQL reads `row.name` as a call if that is no column, and the function may give any number of rows. */
  get mayCallByDot(): boolean {
    const { join } = this;
    const isCall = (token: SqlToken, at: number, item: Tokens): boolean =>
      item[at - 1]?.key === '.' &&
      isName(token) &&
      (item[at - 2].key === ')' || (join.isAlias(item[at - 2]) && !this.#names.has(join.columnName(token))));
    return join.lexicon.postgres && join.items.some((item) => item.some(isCall));
  }

  /** SQLite lets a condition name a label of the select list. */
  mayNameLabel(tokens: Tokens): boolean {
    const { lexicon, items } = this.join;
    if (lexicon.postgres || lexicon.mysql) return false;
    const labels = items.flatMap((item) =>
      labelled(item).expression === item && labelled(item).label ? [] : unquote(item[item.length - 1]).toLowerCase(),
    );
    return tokens.some((token, at) => isBareName(tokens, at) && labels.includes(unquote(token).toLowerCase()));
  }

  get #hasStar(): boolean {
    return this.join.items.some(isStar);
  }

  /** Whether an expression reads nothing of the joined tables. */
  suffice(tokens: Tokens): boolean {
    const hasSubquery = tokens.some(({ key }) => key === 'select');
    return tokens.every((token, at) => {
      const [before, after] = [tokens[at - 1]?.key, tokens[at + 1]?.key];
      if (after === '.' && !/^\d/.test(token.text))
        return before !== '.' && (this.join.isAlias(token) || (hasSubquery && isName(token) && !this.#isJoined(token)));
      if (!isName(token) || before === '.' || after === '(' || KEYWORDS.has(token.key)) return true;
      if (this.#names.has(this.join.columnName(token))) return true;
      return (
        BEFORE_OTHER_NAMES.has(before) || before === ':' || tokens[at - 2]?.key === 'interval' || isTable(tokens, at)
      );
    });
  }

  #isJoined(name: SqlToken): boolean {
    const wanted = unquote(name).toLowerCase();
    return this.join.joins.some((token) => isName(token) && unquote(token).toLowerCase() === wanted);
  }
}

/** Whether a name is a subquery's table or its alias. `from` also stands in `is distinct from` and in some functions. */
function isTable(tokens: Tokens, at: number): boolean {
  const isAlias = isName(tokens[at - 1] ?? tokens[at]) && !KEYWORDS.has(tokens[at - 1]?.key);
  const keyword = at - (isAlias ? 2 : 1);
  if (!BEFORE_TABLES.has(tokens[keyword]?.key) || tokens[keyword - 1]?.key === 'distinct') return false;
  const opener = tokens.findLastIndex(({ depth }, index) => index < at && depth < tokens[at].depth);
  return opener !== -1 && tokens[opener + 1].key === 'select';
}
