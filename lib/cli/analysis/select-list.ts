import type { ColumnDescription } from '../../driver/seam.js';
import type { Lexicon } from '../../sql/dialect.js';
import { closerOf, codeTokens, unquote, type SqlToken } from '../../sql/lexer.js';
import { selectLists } from '../../sql/select-list.js';
import { UNKNOWN } from './sketch.js';

/** A column of a result, as far as it is known. */
export interface ResultColumn {
  readonly label: string;
  readonly kind: ColumnDescription['kind'];
  readonly array: boolean;
  /** It is never NULL where its table has a row. */
  readonly notNull: boolean;
  /** An outer join may find no row for its table. */
  readonly optionalRow: boolean;
  /** The alias or the name of its table. */
  readonly source: string | undefined;
}

const isName = (token: SqlToken | undefined): token is SqlToken => token?.kind === 'word' || token?.kind === 'name';
const nameOf = (token: SqlToken): string => unquote(token).toLowerCase();

function itemsOf(tokens: readonly SqlToken[]): SqlToken[][] {
  const lists = selectLists(tokens);
  // In `insert … select … returning`, the result is the last list.
  const list = tokens.some(({ key, depth }) => key === 'returning' && depth === 0)
    ? lists.findLast(([item]) => item[0]?.depth === 0)
    : lists[0];
  return (list ?? []).map((item) => (/^(distinct|all)$/.test(item[0]?.key) ? item.slice(1) : item));
}

const isCount = (item: readonly SqlToken[] | undefined): boolean =>
  item?.[0]?.key === 'count' &&
  item.length - closerOf(item, 1) <= 3 &&
  !/^[-+*/|]/.test(item[closerOf(item, 1) + 1]?.key ?? '');

/** The columns that the SQL itself names. `open` says that there are others, as with `*`. */
export function columnsInSql(
  text: string,
  lexicon: Lexicon,
): { readonly columns: ResultColumn[]; readonly open: boolean } {
  const items = itemsOf(codeTokens(text, lexicon));
  const columns = items.flatMap((item): ResultColumn | [] => {
    const [before, last] = [item.at(-2), item.at(-1)];
    const ends =
      isName(last) &&
      !/^(end|null|\d.*)$/.test(last.key) &&
      !last.text.includes(UNKNOWN) &&
      !/^[-+*/|:=<>]/.test(before?.key ?? '');
    const counts = isCount(item);
    if (!last || !(ends || (last.kind === 'string' && before?.key === 'as'))) return [];
    return {
      label: unquote(last),
      kind: counts ? 'integer' : 'unknown',
      array: false,
      notNull: counts,
      optionalRow: false,
      source: undefined,
    };
  });
  return { columns, open: items.length === 0 || columns.length < items.length };
}

/** The names and aliases of the tables that may have no row: those outer-joined, and those in subqueries. */
function optionalTables(tokens: readonly SqlToken[]): Set<string> | 'all' {
  const names = new Set<string>();
  for (const [at, { key, depth }] of tokens.entries()) {
    const next = tokens[at + 1]?.key;
    if (/^(union|rollup|cube|grouping)$/.test(key) || (/^(right|full)$/.test(key) && /^(outer|join)$/.test(next)))
      return 'all';
    const isLeft = key === 'left' && /^(outer|join)$/.test(next);
    if (!isLeft && !(key === 'from' && depth > 0)) continue;
    for (let end = at + 1; end < tokens.length && tokens[end].depth >= depth; end++) {
      if (tokens[end].depth === depth && /^(on|using|where)$/.test(tokens[end].key)) break;
      if (isName(tokens[end])) names.add(nameOf(tokens[end]));
    }
  }
  return names;
}

/** Adds what the SQL's joins mean to what the database says of each column's table. */
export function describedColumns(
  described: readonly ColumnDescription[],
  text: string,
  lexicon: Lexicon,
): ResultColumn[] {
  const tokens = codeTokens(text, lexicon);
  const [items, optional] = [itemsOf(tokens), optionalTables(tokens)];
  return described.map(({ label, kind, array, notNull, table }, index) => {
    const item = items.length === described.length ? items[index] : undefined;
    if (isCount(item)) return { label, kind: 'integer', array, notNull: true, optionalRow: false, source: undefined };
    const source = item?.[1]?.key === '.' && isName(item[0]) ? nameOf(item[0]) : table?.toLowerCase();
    // A table that the SQL does not name is behind a view, whose joins are unknown.
    const named = tokens.some((token) => isName(token) && nameOf(token) === table?.toLowerCase());
    return {
      label,
      kind,
      array,
      notNull: notNull && named && optional !== 'all',
      optionalRow: optional === 'all' || optional.has(source ?? ''),
      source,
    };
  });
}
