import type { Dialect, Lexicon } from './dialect.js';
import { VOLATILE, VOLATILE_WORDS } from './functions.js';
import { isRow, namesColumn, sortOf, type Seekable, type Sort } from './keyset.js';
import { codeTokens, splitAtCommas, unquote, type SqlToken } from './lexer.js';
import { cannotPage } from './paging.js';
import { assemble, clause, joined, limited, span, type Pieces } from './pieces.js';
import {
  clausesOf,
  givesRows,
  hasAggregate,
  isBareName,
  isName,
  isStar,
  itemsOf,
  labelled,
  withoutSubqueries,
  type Tokens,
} from './plain-select.js';
import { sendableParts } from './sendable.js';
import type { BoundStatement } from './template.js';

const SUBQUERY = 'move it into a subquery, and order that by its columns';
const SUMS_GROUPS = new Set(['rollup', 'cube', 'grouping']);

const isSameName = (one: SqlToken, other: SqlToken): boolean =>
  isName(one) && unquote(one).toLowerCase() === unquote(other).toLowerCase();

/** Of an item that has no clear one. PostgreSQL names a cast after its column, and a call after its function. */
const possibleLabels = (item: Tokens, postgres: boolean): Tokens =>
  item.filter((_, at) => at === item.length - 1 || (postgres && [':', '('].includes(item[at + 1].key)));

const isPosition = (term: Tokens): boolean => term.length === 1 && /^\d+$/.test(term[0].key);

/** That of the item which a term counts. Nothing unless the term is a position, and no star comes up to it. */
function expressionAt(term: Tokens, items: readonly Tokens[]): Tokens | undefined {
  const position = isPosition(term) ? Number(term[0].key) : 0;
  const item = items[position - 1] as Tokens | undefined;
  return item && !items.slice(0, position).some(isStar) ? labelled(item).expression : undefined;
}

/** What a term of the order sorts by, in words that a condition can use. A label or a number stands for its item. */
function expressionFor(term: Tokens, items: readonly Tokens[], { postgres }: Lexicon): Tokens {
  if (isPosition(term)) {
    const counted = expressionAt(term, items);
    if (counted) return counted;
    throw cannotPage(`its order has the number ${term[0].key}, which may count columns of a *`, 'name the column');
  }
  if (!namesColumn(term)) throw cannotPage('a term of its order names no column', 'name the column');
  // Inside an expression, PostgreSQL knows no labels.
  for (const name of term.length > 1 && postgres ? [] : term.filter((_, at) => isBareName(term, at))) {
    for (const item of items) {
      const { label, expression } = labelled(item);
      const mayBeLabel = label
        ? isSameName(label, name)
        : possibleLabels(item, postgres).some((token) => isSameName(token, name));
      if (!mayBeLabel) continue;
      if (label && term.length === 1) return expression;
      if (label && expression.at(-1) === label) continue;
      throw cannotPage(
        `${name.text} in its order may be a label or a column`,
        'write the column with its table, or the whole expression',
      );
    }
  }
  return term;
}

/** Two parameters are never alike. */
const textOf = (tokens: Tokens): string =>
  tokens.map(({ kind, text, start }) => (kind === 'parameter' ? start : text)).join(' ');

/** A select in which each row is a result, read so that conditions on its order can be added. */
export class SeekableSelect implements Seekable {
  readonly sorts: readonly Sort[];
  readonly #bound: BoundStatement;
  readonly #lexicon: Lexicon;
  readonly #clauses: ReadonlyMap<string, Tokens>;

  constructor(bound: BoundStatement, dialect: Dialect) {
    const { lexicon } = dialect;
    const { template } = sendableParts(bound.template, dialect)[0];
    const tokens = codeTokens(template.text, lexicon);
    const clauses = clausesOf(tokens);
    if (!clauses || /\/\*M?!/.test(template.text)) throw cannotPage('after needs a single select', SUBQUERY);
    const [list = [], order = []] = [clauses.get('select'), clauses.get('order')];
    if (order.length < 2) throw cannotPage('after needs an order', 'add an order by that ends with a key');
    const own = withoutSubqueries(tokens).filter(({ key }, at, all) => key !== '' && all[at - 1]?.key !== '.');
    const isDistinctOn = list[0]?.key === 'distinct' && list[1]?.key === 'on';
    if (isDistinctOn || givesRows(list) || own.some(({ key }) => key === 'over' || SUMS_GROUPS.has(key)))
      throw cannotPage('after would change its values, which depend on other rows', SUBQUERY);
    const items = itemsOf(list);
    const grouped = splitAtCommas((clauses.get('group') ?? []).slice(1)).map((term) =>
      textOf(expressionAt(term, items) ?? term),
    );
    this.sorts = splitAtCommas(order.slice(1)).map((term) => {
      const { by: written, direction } = sortOf(term);
      const by = expressionFor(written, items, lexicon);
      return { by, direction, isGrouped: grouped.includes(textOf(by)) };
    });
    this.#bound = { template, values: bound.values };
    this.#lexicon = lexicon;
    this.#clauses = clauses;
  }

  #own(keyword: string): Pieces {
    const tokens = this.#clauses.get(keyword);
    return tokens ? [span(tokens)] : [];
  }

  #build(columns: readonly Pieces[], condition: Pieces, ending: Pieces): BoundStatement {
    const list = this.#clauses.get('select') as Tokens;
    const group = this.#own('group');
    // A condition on any other value would take rows out of their groups.
    const isOfGroups =
      group.length > 0
        ? this.sorts.some(({ isGrouped }) => !isGrouped)
        : hasAggregate(withoutSubqueries([...list, ...this.sorts.flatMap(({ by }) => by)]));
    return assemble(this.#bound, this.#lexicon, [
      ...joined([[{ start: 0, end: list[list.length - 1].end }], ...columns]),
      ...[' from ', ...this.#own('from')],
      ...clause('where', this.#own('where'), isOfGroups ? [] : condition),
      ...(group.length > 0 ? [' group ', ...group] : []),
      ...clause('having', this.#own('having'), isOfGroups ? condition : []),
      ...[' order ', ...this.#own('order'), ...ending],
    ]);
  }

  boundary(columns: readonly Pieces[], condition: Pieces, size: number): BoundStatement {
    return this.#build(columns, condition, limited(2, size - 1));
  }

  within(condition: Pieces): BoundStatement {
    return this.#build([], condition, []);
  }
}

/** A place in such an order would mean something else at each call. */
export const varies = ({ by }: Sort): boolean =>
  by.some(({ key }, at) => VOLATILE_WORDS.has(key) || (VOLATILE.has(key) && by[at + 1]?.key === '('));

/** Whether `<` and `>` compare it as the order does, and its value can be sent back. */
export const isComparable = ({ by }: Sort): boolean =>
  !isRow(by) && !['row', 'array'].includes(by[0].key) && !withoutSubqueries(by).some(({ key }) => key === 'using');
