import { quoteName } from './dialect.js';
import { sortOf, type Seekable, type Sort } from './keyset.js';
import { ParentColumns } from './parent-columns.js';
import { assemble, clause, joined, limited, span, type Pieces } from './pieces.js';
import type { TableJoin } from './table-join.js';
import type { TableKeys } from './table-keys.js';
import type { BoundStatement } from './template.js';

/** The first terms of the order, as far as they depend on the parent alone. */
function sortsOf({ order }: TableJoin, columns: ParentColumns): Sort[] {
  const sorts: Sort[] = [];
  for (const { by: expression, direction } of order.map(sortOf)) {
    const by = expression.length > 0 ? columns.sortedBy(expression) : undefined;
    if (!by) break;
    sorts.push({ by, direction });
  }
  return sorts;
}

const labelsOf = (list: readonly unknown[], name: string): string[] => list.map((_, index) => `${name}_${index}`);
const labelledAs = (list: readonly Pieces[], name: string): Pieces[] =>
  list.map((pieces, index) => [...pieces, ` as ${name}_${index}`]);

/** What a join's form and its first table's keys allow. */
interface Form {
  readonly key: readonly string[];
  readonly sorts: readonly Sort[];
  readonly mayTie: boolean;
  /** The other tables have a say in which parents there are. */
  readonly needsJoins: boolean;
}

/** Writes the queries that find a page's parents in a join's first table, before their children are read. */
export class ParentPager implements Seekable {
  private constructor(
    private readonly join: TableJoin,
    private readonly values: readonly unknown[],
    private readonly form: Form,
  ) {}

  /** Nothing unless each result is one row of the table, which alone decides where it comes. */
  static of(
    join: TableJoin,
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
    if (!key || sorts.length === 0 || columns.mayCallByDot) return undefined;
    const needsJoins = !join.keepsEveryRow || !columns.suffice(join.where);
    if (needsJoins && columns.mayNameLabel([...join.joins, ...join.where])) return undefined;
    const mayTie = !keyAmong(sorts.map(({ by }) => columns.columnIn(by)));
    return new ParentPager(join, values, { key, sorts, mayTie, needsJoins });
  }

  get sorts(): readonly Sort[] {
    return this.form.sorts;
  }

  get #key(): Pieces[] {
    const { alias, lexicon } = this.join;
    return this.form.key.map((name) => [`${alias.text}.${quoteName(name, lexicon)}`]);
  }

  get #where(): Pieces {
    return this.join.where.length > 0 ? [span(this.join.where)] : [];
  }

  #build(pieces: Pieces): BoundStatement {
    const { template, lexicon } = this.join;
    return assemble({ template, values: this.values }, lexicon, pieces);
  }

  /** A row for each parent, with its key and then `list`. */
  #parents(list: readonly Pieces[], condition: Pieces = []): Pieces {
    const { table, joins } = this.join;
    const { needsJoins } = this.form;
    return [
      needsJoins ? 'select distinct ' : 'select ',
      ...joined([...labelledAs(this.#key, 'page_key'), ...list]),
      ...[' from ', span(needsJoins ? [...table, ...joins] : table)],
      ...clause('where', this.#where, condition),
    ];
  }

  #slice(size: number, offset: number, columns: readonly Pieces[] = [], condition: Pieces = []): Pieces {
    const sorted = this.sorts.map(({ by }) => [span(by)]);
    return [
      ...this.#parents([...labelledAs(sorted, 'page_sort'), ...columns], condition),
      ` order by ${this.sorts.map(({ direction }, index) => `page_sort_${index} ${direction}`.trim()).join(', ')}`,
      ...limited(size, offset),
    ];
  }

  #whole(...conditions: Pieces[]): BoundStatement {
    const { table, joins, order } = this.join;
    return this.#build([
      { start: 0, end: (joins.at(-1) ?? table[table.length - 1]).end },
      ...clause('where', ...conditions),
      ...[' order by ', span(order.flat())],
    ]);
  }

  /** The whole statement, for the page's keys. */
  rows(size: number, offset: number): BoundStatement {
    const labels = labelsOf(this.form.key, 'page_key').join(', ');
    const isOnPage = [
      '(',
      ...joined(this.#key),
      `) in (select ${labels} from (`,
      ...this.#slice(size, offset),
      ') page_rows)',
    ];
    return this.#whole(this.form.needsJoins ? this.#where : [], isOnPage);
  }

  count(): BoundStatement {
    if (this.form.needsJoins) return this.#build(['select count(*) from (', ...this.#parents([]), ') page_rows']);
    return this.#build(['select count(*) from ', span(this.join.table), ...clause('where', this.#where)]);
  }

  /** Counts the ties on the page and at its edges, whose order only the whole join shows. Nothing if there can be none. */
  countTies(size: number, offset: number): BoundStatement | undefined {
    if (!this.form.mayTie) return undefined;
    const before = Math.min(offset, 1);
    return this.#build([
      'select count(*) from (select 1 as tie from (',
      ...this.#slice(before + size + 1, offset - before),
      `) page_rows group by ${labelsOf(this.sorts, 'page_sort').join(', ')} having count(*) > 1) page_ties`,
    ]);
  }

  boundary(columns: readonly Pieces[], condition: Pieces, size: number): BoundStatement {
    return this.#build(this.#slice(2, size - 1, columns, condition));
  }

  within(condition: Pieces): BoundStatement {
    return this.#whole(this.#where, condition);
  }
}
