import { TybatisError } from '../support/errors.js';

type List = 'select' | 'tables' | 'joins' | 'sets' | 'columns' | 'groupBy' | 'orderBy';
/** Groups of conditions, each after the word that joins it to the one before. */
type Conditions = { readonly word: string; readonly parts: string[] }[];

const clause = (keyword: string, parts: readonly string[]): string =>
  parts.length > 0 ? `${keyword} ${parts.join(', ')}` : '';

function conditions(keyword: string, groups: Conditions): string {
  const filled = groups.filter(({ parts }) => parts.length > 0);
  return filled.map(({ word, parts }, at) => `${at === 0 ? keyword : word} (${parts.join(' AND ')})`).join('\n');
}

/** MyBatis's SQL builder, for providers. Its arguments are SQL: give it values as `#{name}`. */
export class SQL {
  #verb: 'SELECT' | 'INSERT INTO' | 'UPDATE' | 'DELETE FROM' | undefined;
  #distinct = false;
  readonly #lists: Record<List, string[]> = {
    select: [],
    tables: [],
    joins: [],
    sets: [],
    columns: [],
    groupBy: [],
    orderBy: [],
  };
  readonly #rows: string[][] = [[]];
  readonly #where: Conditions = [{ word: '', parts: [] }];
  readonly #having: Conditions = [{ word: '', parts: [] }];
  #latest = this.#where;
  readonly #bounds: { standard?: boolean; limit?: string | number; offset?: string | number } = {};

  #add(list: List, parts: readonly string[], prefix = ''): this {
    this.#lists[list].push(...parts.map((part) => prefix + part));
    return this;
  }

  #condition(groups: Conditions, parts: readonly string[]): this {
    (this.#latest = groups)[groups.length - 1].parts.push(...parts);
    return this;
  }

  #bound(name: 'limit' | 'offset', count: string | number, standard: boolean): this {
    if (typeof count === 'number' ? !Number.isInteger(count) : !/^(\d+|[#$]\{[^{}]*\})$/.test(count)) {
      throw new TybatisError('invalid-argument', `the ${name} must be a whole number or a #{name}`);
    }
    Object.assign(this.#bounds, { [name]: count, standard });
    return this;
  }

  SELECT(...columns: string[]): this {
    this.#verb = 'SELECT';
    return this.#add('select', columns);
  }

  SELECT_DISTINCT(...columns: string[]): this {
    this.#distinct = true;
    return this.SELECT(...columns);
  }

  FROM(...tables: string[]): this {
    return this.#add('tables', tables);
  }

  JOIN(...joins: string[]): this {
    return this.#add('joins', joins, 'JOIN ');
  }

  INNER_JOIN(...joins: string[]): this {
    return this.#add('joins', joins, 'INNER JOIN ');
  }

  OUTER_JOIN(...joins: string[]): this {
    return this.#add('joins', joins, 'OUTER JOIN ');
  }

  LEFT_OUTER_JOIN(...joins: string[]): this {
    return this.#add('joins', joins, 'LEFT OUTER JOIN ');
  }

  RIGHT_OUTER_JOIN(...joins: string[]): this {
    return this.#add('joins', joins, 'RIGHT OUTER JOIN ');
  }

  WHERE(...parts: string[]): this {
    return this.#condition(this.#where, parts);
  }

  HAVING(...parts: string[]): this {
    return this.#condition(this.#having, parts);
  }

  /** Starts a new group of conditions in the latest WHERE or HAVING. */
  OR(): this {
    this.#latest.push({ word: 'OR', parts: [] });
    return this;
  }

  /** Starts a new group of conditions in the latest WHERE or HAVING. */
  AND(): this {
    this.#latest.push({ word: 'AND', parts: [] });
    return this;
  }

  GROUP_BY(...columns: string[]): this {
    return this.#add('groupBy', columns);
  }

  ORDER_BY(...columns: string[]): this {
    return this.#add('orderBy', columns);
  }

  LIMIT(count: string | number): this {
    return this.#bound('limit', count, false);
  }

  OFFSET(count: string | number): this {
    return this.#bound('offset', count, false);
  }

  FETCH_FIRST_ROWS_ONLY(count: string | number): this {
    return this.#bound('limit', count, true);
  }

  OFFSET_ROWS(count: string | number): this {
    return this.#bound('offset', count, true);
  }

  INSERT_INTO(table: string): this {
    this.#verb = 'INSERT INTO';
    return this.FROM(table);
  }

  VALUES(columns: string, values: string): this {
    return this.INTO_COLUMNS(columns).INTO_VALUES(values);
  }

  INTO_COLUMNS(...columns: string[]): this {
    return this.#add('columns', columns);
  }

  INTO_VALUES(...values: string[]): this {
    this.#rows[this.#rows.length - 1].push(...values);
    return this;
  }

  /** Starts the next row of a multi-row insert. */
  ADD_ROW(): this {
    this.#rows.push([]);
    return this;
  }

  UPDATE(table: string): this {
    this.#verb = 'UPDATE';
    return this.FROM(table);
  }

  SET(...assignments: string[]): this {
    return this.#add('sets', assignments);
  }

  DELETE_FROM(table: string): this {
    this.#verb = 'DELETE FROM';
    return this.FROM(table);
  }

  /** Adds clauses only if the condition holds. */
  applyIf(condition: unknown, add: (sql: this) => unknown): this {
    if (typeof condition === 'function' ? (condition as () => unknown)() : condition) add(this);
    return this;
  }

  /** Adds clauses for each item. */
  applyForEach<T>(items: Iterable<T>, add: (sql: this, item: T, index: number) => unknown): this {
    for (const [index, item] of [...items].entries()) add(this, item, index);
    return this;
  }

  #boundClauses(): string[] {
    const { standard, limit, offset } = this.#bounds;
    const text = (count: string | number | undefined, before: string, after = ''): string =>
      count === undefined ? '' : `${before} ${count}${after}`;
    if (standard) return [text(offset, 'OFFSET', ' ROWS'), text(limit, 'FETCH FIRST', ' ROWS ONLY')];
    return [text(limit, 'LIMIT'), text(offset, 'OFFSET')];
  }

  toString(): string {
    const { select, tables, joins, sets, columns, groupBy, orderBy } = this.#lists;
    const verb = this.#verb;
    if (!verb)
      throw new TybatisError('invalid-argument', 'the SQL builder has no SELECT, INSERT_INTO, UPDATE or DELETE_FROM');
    const rows = this.#rows.filter((row) => row.length > 0).map((row) => `(${row.join(', ')})`);
    const head =
      verb === 'SELECT'
        ? [clause(this.#distinct ? 'SELECT DISTINCT' : verb, select), clause('FROM', tables)]
        : [clause(verb, tables)];
    const inserted = [columns.length > 0 ? `(${columns.join(', ')})` : '', clause('VALUES', rows)];
    const filters = [conditions('WHERE', this.#where), clause('GROUP BY', groupBy), conditions('HAVING', this.#having)];
    const lines = [
      ...head,
      ...inserted,
      ...joins,
      clause('SET', sets),
      ...filters,
      clause('ORDER BY', orderBy),
      ...this.#boundClauses(),
    ];
    return lines.filter(Boolean).join('\n');
  }
}
