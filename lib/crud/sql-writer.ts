import type { Assignment, Clauses, Condition, Fragment, Operand, Ordering, Term } from './clauses.js';
import type { Binder, Table, TableColumn } from './table.js';

/** Needs no escaping itself in any database's strings, as a backslash would. */
export const LIKE_ESCAPE = '!';

/** Writes the parts of a statement. Values are bound in the order that they are written. */
export abstract class SqlWriter {
  constructor(readonly table: Table) {}

  /** Gives what stands for the value in the SQL. */
  abstract bind(binder: Binder, value: unknown): string;

  /** SQL that must be sent as it is. */
  text(sql: string): string {
    return sql;
  }

  /** A column where it is read. */
  name(column: TableColumn): string {
    return this.text(column.sql);
  }

  fragment({ pieces, values }: Fragment): string {
    let sql = this.text(pieces[0]);
    for (const [index, value] of values.entries())
      sql += this.bind(this.table.anyValue, value) + this.text(pieces[index + 1]);
    // A closing comment would swallow what follows.
    return pieces.some((piece) => /--|#/.test(piece)) ? `${sql}\n` : sql;
  }

  operands(operands: readonly Operand[]): string {
    return operands.map((operand) => this.#operand(operand)).join(', ');
  }

  #operand(operand: Operand): string {
    return typeof operand === 'string' ? this.name(this.table.column(operand)) : this.fragment(operand);
  }

  /** Empty if there are none. */
  terms(terms: readonly Term[]): string {
    let sql = '';
    for (const { joint, condition } of terms) sql += (sql === '' ? '' : ` ${joint} `) + this.#condition(condition);
    return sql;
  }

  #condition(condition: Condition): string {
    if (condition.kind === 'compare') {
      const column = this.table.column(condition.name);
      return `${this.name(column)} ${condition.operator} ${this.bind(column, condition.value)}`;
    }
    const not = condition.not ? 'not ' : '';
    switch (condition.kind) {
      case 'null':
        return `${this.#operand(condition.name)} is ${not}null`;
      case 'like': {
        const pattern = this.bind(this.table.anyValue, condition.pattern);
        return `${this.#operand(condition.name)} ${not}like ${pattern} escape '${LIKE_ESCAPE}'`;
      }
      case 'between':
        return `${this.#operand(condition.name)} ${not}between ${this.#values(condition).join(' and ')}`;
      case 'in':
        if (condition.values.length === 0) return condition.not ? '1 = 1' : '1 = 0';
        return `${this.#operand(condition.name)} ${not}in (${this.#values(condition).join(', ')})`;
      case 'inSql':
        return `${this.#operand(condition.name)} ${not}in (${this.fragment(condition.sql)})`;
      case 'exists':
        return `${not}exists (${this.fragment(condition.sql)})`;
      case 'sql':
        return `(${this.fragment(condition.sql)})`;
      case 'group':
        return `${not}(${this.terms(condition.terms)})`;
    }
  }

  #values({ name, values }: { readonly name: string; readonly values: readonly unknown[] }): string[] {
    const column = this.table.column(name);
    return values.map((value) => this.bind(column, value));
  }

  #assignment({ name, value, steps }: Assignment): string {
    const column = this.table.column(name);
    const start = value === undefined ? this.name(column) : this.bind(column, value);
    const added = steps.map(({ sign, amount }) => ` ${sign} ${this.bind(column, amount)}`);
    return `${this.text(column.sql)} = ${start}${added.join('')}`;
  }

  assignments({ assignments, rawAssignments }: Clauses): string[] {
    return [...assignments.map((one) => this.#assignment(one)), ...rawAssignments.map((one) => this.fragment(one))];
  }

  order(order: readonly Ordering[]): string {
    return order.map(({ operand, descending }) => `${this.#operand(operand)}${descending ? ' desc' : ''}`).join(', ');
  }

  /** All that follows the conditions, with a space before it. */
  ending({ groups, having, order, limit, last }: Clauses): string {
    const { anyValue } = this.table;
    let sql = '';
    if (groups.length > 0) sql += ` group by ${this.operands(groups)}`;
    if (having.length > 0) sql += ` having ${having.map((one) => `(${this.fragment(one)})`).join(' and ')}`;
    if (order.length > 0) sql += ` order by ${this.order(order)}`;
    if (limit) sql += ` limit ${this.bind(anyValue, limit.count)}`;
    if (limit?.offset) sql += ` offset ${this.bind(anyValue, limit.offset)}`;
    return last ? `${sql} ${this.fragment(last)}` : sql;
  }
}
