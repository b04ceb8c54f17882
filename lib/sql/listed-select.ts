// Rewrites a select for one key, `column = ?`, as one for many keys whose rows can be dealt out again.

import { NO_LIMIT, type Lexicon } from './dialect.js';
import { conjunctsOf, pathOf } from './keyed-select.js';
import { namesColumn, sortOf } from './keyset.js';
import { codeTokens, splitAtCommas, type SqlToken } from './lexer.js';
import {
  clausesOf,
  givesRows,
  hasAggregate,
  hasOuterAggregate,
  isStar,
  itemsOf,
  labelled,
  onlyReads,
  withoutSubqueries,
  type Item,
  type Tokens,
} from './plain-select.js';
import { createTemplate, PARAMETER, type SqlTemplate } from './template.js';

/** Its rows end with columns of our own: the key, and if there is an order, a column that is in it. */
export interface ListedSelect {
  /** With `in (?)` for the key. */
  readonly template: SqlTemplate;
  readonly hasOrder: boolean;
}

/** Another plan could try these on other rows, and fail there. */
const MAY_FAIL = new Set([':', '/', '%', 'cast']);
/** Keeps `sql_select_limit` from counting the rows of all the keys together. */
const UNLIMITED = `\nlimit ${NO_LIMIT}`;

const isColumn = (tokens: Tokens): boolean => pathOf(tokens) !== undefined && !isStar(tokens);

/** The column of the last term that is plainly one. A bare name may be a label, or any table's under a star. */
function rankingColumn(order: Tokens, items: readonly Tokens[], isJoin: boolean): Tokens | undefined {
  const sameName = (one: SqlToken | undefined, other: SqlToken): boolean =>
    one !== undefined && pathOf([one])?.[0].toLowerCase() === pathOf([other])?.[0].toLowerCase();
  const sorts = splitAtCommas(order.slice(1)).map(sortOf);
  // A position could count our own columns.
  if (!sorts.every(({ by }) => namesColumn(by))) return undefined;
  for (const { by } of sorts.reverse()) {
    if (!isColumn(by)) continue;
    if (by.length > 1) return by;
    if (isJoin && items.some(isStar)) continue;
    const named = items
      .map(labelled)
      .filter(({ label, expression }) => (label ? [label] : expression).some((token) => sameName(token, by[0])));
    if (named.length === 1 && isColumn(named[0].expression)) return named[0].expression;
    if (named.length === 0) return by;
  }
  return undefined;
}

/** Nothing unless `column = ?`, with the parameter at `index`, is a condition of every row, and no row depends on another. */
export function listedSelectOf(template: SqlTemplate, index: number, lexicon: Lexicon): ListedSelect | undefined {
  const { text, parameters } = template;
  const tokens = codeTokens(text, lexicon);
  const clauses = clausesOf(tokens);
  if (!clauses || clauses.has('group') || clauses.has('with') || /\/\*M?!/.test(text)) return undefined;
  const [list = [], from = [], where = [], order = []] = ['select', 'from', 'where', 'order'].map((key) =>
    clauses.get(key),
  );
  const own = withoutSubqueries(tokens);
  const seesOtherRows =
    hasAggregate(own) ||
    hasOuterAggregate([...list, ...order], false) ||
    own.some(({ key }) => /^(over|rownum|distinct(row)?)$/.test(key));
  const mayFail = lexicon.postgres && [...from, ...where].some(({ key }) => MAY_FAIL.has(key));
  if (seesOtherRows || mayFail || givesRows(own) || !onlyReads(template, tokens, lexicon)) return undefined;

  const parameter = tokens.filter(({ kind }) => kind === 'parameter')[index];
  const condition = conjunctsOf(where).find((one) => one.at(-1) === parameter && one.at(-2)?.key === '=');
  const column = condition?.slice(0, -2);
  const items = itemsOf(list);
  const ranking = rankingColumn(
    order,
    items,
    from.some(({ key }) => key === ',' || key.endsWith('join')),
  );
  if (items.length === 0 || !condition || !column || !isColumn(column) || (order.length > 0 && !ranking))
    return undefined;
  // SQLite lets a condition name a label, which a select list cannot.
  const isLabel = ({ label, expression }: Item): boolean =>
    label !== expression.at(-1) && pathOf([label ?? expression[expression.length - 1]])?.[0] === pathOf(column)?.join();
  if (items.map(labelled).some(isLabel)) return undefined;

  const added = [column, ...(ranking ? [ranking] : [])].map(
    (path, at) => `, ${text.slice(path[0].start, path[path.length - 1].end)} as tybatis_${at}`,
  );
  const listEnd = list[list.length - 1].end;
  const head = text.slice(0, listEnd) + added.join('') + text.slice(listEnd, column[column.length - 1].end);
  const tail =
    text.slice(parameter.end, tokens.findLast(({ key }) => key !== ';')?.end) + (lexicon.mysql ? UNLIMITED : '');
  return {
    template: createTemplate(`${head} in (${PARAMETER})${tail}`, parameters, lexicon),
    hasOrder: ranking !== undefined,
  };
}
