import { remember } from '../support/objects.js';
import { quoteName } from './dialect.js';
import type { LeftJoin } from './left-join.js';
import { ParentColumns } from './parent-columns.js';
import type { Tokens } from './plain-select.js';
import type { TableKeys } from './table-keys.js';
import {
  countParameters,
  createTemplate,
  PARAMETER,
  type BoundStatement,
  type ParameterMapping,
  type SqlTemplate,
} from './template.js';

/** Our own SQL, a stretch of the statement with its values, or a number to bind. */
type Piece = string | { readonly start: number; readonly end: number } | number;

/** One term of an order. */
interface Sort {
  readonly by: Tokens;
  readonly direction: string;
}

const DIRECTION = /(^| )(asc|desc)( nulls (first|last))?$|(^| )nulls (first|last)$/;
const OFFSET: ParameterMapping = { property: 'offset', mode: 'IN' };
const MOST_VARIANTS = 32;
const variants = new WeakMap<SqlTemplate, Map<string, SqlTemplate>>();

const span = (tokens: Tokens): Piece => ({ start: tokens[0].start, end: tokens[tokens.length - 1].end });
const listed = (items: readonly (readonly Piece[])[]): Piece[] =>
  items.flatMap((pieces, index) => (index === 0 ? pieces : [', ', ...pieces]));

/** The first terms of the order, as far as they depend on the parent alone. */
function sortsOf({ order }: LeftJoin, columns: ParentColumns): Sort[] {
  const sorts: Sort[] = [];
  for (const term of order) {
    const direction = DIRECTION.exec(term.map(({ key }) => key || '_').join(' '))?.[0].trim() ?? '';
    const expression = term.slice(0, term.length - (direction === '' ? 0 : direction.split(' ').length));
    const by = expression.length > 0 ? columns.sortedBy(expression) : undefined;
    if (!by) break;
    sorts.push({ by, direction });
  }
  return sorts;
}

/** Writes the queries that cut a page from a left join's first table, before anything is joined to it. */
export class ParentPager {
  private constructor(
    private readonly join: LeftJoin,
    private readonly values: readonly unknown[],
    private readonly key: readonly string[],
    private readonly sorts: readonly Sort[],
    private readonly mayTie: boolean,
  ) {}

  /** Nothing unless each result is one row of the table, which alone decides whether and where it comes. */
  static of(
    join: LeftJoin,
    table: TableKeys,
    idLabels: readonly string[],
    values: readonly unknown[],
  ): ParentPager | undefined {
    const columns = new ParentColumns(join, table.columns);
    const keyAmong = (names: readonly (string | undefined)[]): readonly string[] | undefined =>
      table.keys.find((key) => key.every((name) => names.includes(join.columnName(name))));
    const ids = idLabels.map((label) => columns.columnLabelled(label));
    const key = ids.includes(undefined) ? undefined : keyAmong(ids);
    const sorts = sortsOf(join, columns);
    if (!key || sorts.length === 0 || !columns.suffice(join.where)) return undefined;
    return new ParentPager(join, values, key, sorts, !keyAmong(sorts.map(({ by }) => columns.columnIn(by))));
  }

  #build(pieces: readonly Piece[]): BoundStatement {
    const { template, lexicon } = this.join;
    const parameters: ParameterMapping[] = [];
    const values: unknown[] = [];
    let text = '';
    for (const piece of pieces) {
      if (typeof piece === 'string') text += piece;
      else if (typeof piece === 'number') {
        text += PARAMETER;
        parameters.push(OFFSET);
        values.push(piece);
      } else {
        const sql = template.text.slice(piece.start, piece.end);
        const first = countParameters(template.text.slice(0, piece.start));
        text += sql;
        for (let at = first, end = first + countParameters(sql); at < end; at++) {
          parameters.push(template.parameters[at]);
          values.push(this.values[at]);
        }
      }
    }
    const known = remember(variants, template, () => new Map());
    if (known.size > MOST_VARIANTS) known.clear();
    return { template: remember(known, text, () => createTemplate(text, parameters, lexicon)), values };
  }

  #parents(): Piece[] {
    const { table, where } = this.join;
    return [' from ', span(table), ...(where.length > 0 ? [' where ', span(where)] : [])];
  }

  /** The size is in the text, so that a plan that serves many calls knows how few rows there are. */
  #slice(list: readonly (readonly Piece[])[], size: number, offset: number): Piece[] {
    const items = listed(list.map((pieces, index) => [...pieces, ` as page_${index}`]));
    const order = listed(this.sorts.map(({ by, direction }) => [span(by), ` ${direction}`]));
    return [
      '(select ',
      ...items,
      ...this.#parents(),
      ' order by ',
      ...order,
      ` limit ${size} offset `,
      offset,
      ') page_rows',
    ];
  }

  /** The whole statement, with the page's keys as its only condition. */
  page(size: number, offset: number): BoundStatement {
    const { alias, table, joins, order, lexicon } = this.join;
    const key = this.key.map((name) => `${alias.text}.${quoteName(name, lexicon)}`);
    return this.#build([
      { start: 0, end: (joins.at(-1) ?? table[table.length - 1]).end },
      ` where (${key.join(', ')}) in (select ${key.map((_, index) => `page_${index}`).join(', ')} from `,
      ...this.#slice(
        key.map((name) => [name]),
        size,
        offset,
      ),
      ') order by ',
      span(order.flat()),
    ]);
  }

  count(): BoundStatement {
    return this.#build(['select count(*)', ...this.#parents()]);
  }

  /** Counts the ties on the page and at its edges, whose order only the whole join shows. Nothing if there can be none. */
  countTies(size: number, offset: number): BoundStatement | undefined {
    if (!this.mayTie) return undefined;
    const before = Math.min(offset, 1);
    return this.#build([
      'select count(*) from (select 1 as tie from ',
      ...this.#slice(
        this.sorts.map(({ by }) => [span(by)]),
        before + size + 1,
        offset - before,
      ),
      ` group by ${this.sorts.map((_, index) => `page_${index}`).join(', ')} having count(*) > 1) page_ties`,
    ]);
  }
}
