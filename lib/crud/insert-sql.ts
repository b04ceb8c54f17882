// The SQL of the built-in inserts. Nothing here changes the caller's object.

import type { BoundStatement, SqlTemplate } from '../sql/template.js';
import { Changes } from './changes.js';
import { convert, StatementWriter } from './statement-writer.js';
import type { Table, TableColumn } from './table.js';

/** The latest plain insert of each table. Most rows of a list have the same columns, and so the same SQL. */
const latest = new WeakMap<Table, { readonly columns: readonly TableColumn[]; readonly template: SqlTemplate }>();

/** The row that an entity gives. */
export class NewRow {
  readonly changes: Changes;
  readonly #columns: TableColumn[] = [];
  readonly #values: unknown[] = [];

  constructor(
    private readonly table: Table,
    entity: object,
  ) {
    this.changes = new Changes(table, entity).forInsert().asNewRow();
    for (const column of table.columns) {
      if (!column.insertable || (column.generated === true && this.changes.lacksKey(column))) continue;
      const value = this.changes.valueFor(column, column.insertStrategy);
      if (value === undefined) continue;
      this.#columns.push(column);
      this.#values.push(value);
    }
  }

  /** `ending` says what to do at a conflict. */
  insertWith(ending: string): BoundStatement {
    const { table } = this;
    const writer = new StatementWriter(table);
    const names = this.#columns.map(({ sql }) => sql).join(', ');
    const values = this.#columns.map((column, index) => writer.bind(column, this.#values[index])).join(', ');
    const hasDefaultForm = names === '' && !table.environment.dialect.lexicon.mysql;
    return writer.finish(
      `insert into ${table.sql} ${hasDefaultForm ? 'default values' : `(${names}) values (${values})`}${ending}`,
    );
  }

  insert(): BoundStatement {
    const columns = this.#columns;
    const last = latest.get(this.table);
    if (last?.columns.length === columns.length && columns.every((column, index) => column === last.columns[index]))
      return { template: last.template, values: columns.map((column, index) => convert(column, this.#values[index])) };
    const bound = this.insertWith('');
    latest.set(this.table, { columns, template: bound.template });
    return bound;
  }
}
