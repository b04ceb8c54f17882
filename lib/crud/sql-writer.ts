import { declaredKind, DOUBLE_DIGITS, isDeclaredNumeral } from '../driver/parameters.js';
import type { Assignment, Clauses, Condition, Fragment, Operand, Ordering, Term } from './clauses.js';
import type { Binder, Table, TableColumn } from './table.js';

/** Needs no escaping itself in any database's strings, as a backslash would. */
export const LIKE_ESCAPE = '!';

/** A property with some values. */
interface Listed {
  readonly name: string;
  readonly values: readonly unknown[];
}

const isNumeral = (value: unknown): value is string => typeof value === 'string' && isDeclaredNumeral(value, 'decimal');

/** A balanced tree, since databases limit the depth of an expression. */
export function anyOf(conditions: readonly string[]): string {
  if (conditions.length === 1) return conditions[0];
  const half = conditions.length >> 1;
  return `(${anyOf(conditions.slice(0, half))} or ${anyOf(conditions.slice(half))})`;
}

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
        if (this.#losesDigits(condition)) return `${not}(${this.#bounds(condition)})`;
        return `${this.#operand(condition.name)} ${not}between ${this.#values(condition).join(' and ')}`;
      case 'in':
        if (condition.values.length === 0) return condition.not ? '1 = 1' : '1 = 0';
        if (this.#losesDigits(condition)) return `${not}(${this.#equalsAny(condition)})`;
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

  /** In a list or a range, MySQL compares text with a number as doubles. By itself it compares it exactly. */
  #losesDigits({ name, values }: Listed): boolean {
    const { table } = this;
    if (!table.environment.dialect.lexicon.mysql || declaredKind(table.column(name).mapping)) return false;
    return values.some((value) => isNumeral(value) && (value.includes('.') || value.length > DOUBLE_DIGITS));
  }

  #bounds(condition: Listed): string {
    const name = this.#operand(condition.name);
    const [low, high] = this.#values(condition);
    return `${name} >= ${low} and ${name} <= ${high}`;
  }

  #equalsAny(condition: Listed): string {
    const name = this.#operand(condition.name);
    return anyOf(this.#values(condition).map((value) => `${name} = ${value}`));
  }

  #values({ name, values }: Listed): string[] {
    const column = this.table.column(name);
    return values.map((value) => this.bind(column, value));
  }

  /** Text would be added as a double. */
  #amountOf(column: TableColumn, amount: unknown): Binder {
    return isNumeral(amount) && !column.field ? this.table.decimal : column;
  }

  #assignment({ name, value, steps }: Assignment): string {
    const column = this.table.column(name);
    const start = value === undefined ? this.name(column) : this.bind(column, value);
    const added = steps.map(({ sign, amount }) => ` ${sign} ${this.bind(this.#amountOf(column, amount), amount)}`);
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
