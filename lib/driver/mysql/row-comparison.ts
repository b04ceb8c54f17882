// Reads `(a, b) = (?, ?)` and `(a, b) in ((?, ?), (?, ?))`.

import type { Operands, Span } from './operands.js';

export interface RowComparison {
  readonly whole: Span;
  readonly operator: string;
  /** Each with the tokens of the values that it is compared with. */
  readonly columns: readonly { readonly column: Span; readonly values: readonly number[] }[];
}

/** The items in the parentheses that open here, if there are several and `endOf` finds the last token of each. */
function rowAt(sql: Operands, open: number, endOf: (start: number) => number): Span[] | undefined {
  const items: Span[] = [];
  let at = sql.key(open) === 'row' ? open + 1 : open;
  if (sql.key(at) !== '(') return undefined;
  do {
    const end = endOf(at + 1);
    if (end === -1) return undefined;
    items.push([at + 1, end]);
    at = end + 1;
  } while (sql.key(at) === ',');
  return sql.key(at) === ')' && items.length > 1 ? items : undefined;
}

const closerOf = (row: readonly Span[]): number => row[row.length - 1][1] + 1;

/** The comparison that starts at this token, if it has only columns on the left and only values on the right. */
export function rowComparisonAt(sql: Operands, start: number): RowComparison | undefined {
  const left = rowAt(sql, start, (at) => sql.columnEnd(at));
  if (!left) return undefined;
  const from = closerOf(left) + 1;
  const word = sql.key(from) === 'not' ? from + 1 : from;
  const isIn = sql.key(word) === 'in' && sql.key(word + 1) === '(';
  const to = isIn ? word + 1 : sql.afterOperator(from);
  const rows: Span[][] = [];
  let end = isIn ? to - 1 : to - 2;
  do {
    const row = rowAt(sql, end + 2, (at) => (sql.isValue(at) ? at : -1));
    if (row?.length !== left.length) return undefined;
    rows.push(row);
    end = closerOf(row);
  } while (isIn && sql.key(end + 1) === ',');
  if (isIn && sql.key(++end) !== ')') return undefined;
  const columns = left.map((column, index) => ({ column, values: rows.map((row) => row[index][0]) }));
  return { whole: [start, end], operator: sql.keys(from, to), columns };
}
