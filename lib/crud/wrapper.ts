import { RawSql } from '../expression/values.js';
import { currentPasting, type Pasting } from '../scripting/pasting.js';
import { TybatisError } from '../support/errors.js';
import { remember, type Fields } from '../support/objects.js';
import { equality, isCut, isGrouped, type Clauses } from './clauses.js';
import { SqlWriter } from './sql-writer.js';
import { Table, type Binder, type TableColumn } from './table.js';

/** A group of a Generator Example. */
export type CriteriaGroup = Fields;

/** A query as one call of a mapper's own SQL reads it: as text to paste, with a `#{}` for each value. */
export class Wrapper extends SqlWriter {
  readonly #texts = new Map<string, string>();
  readonly #values: unknown[] = [];
  /** The properties with a value in what was written. */
  readonly #bound = new Set<Binder>();

  private constructor(
    private readonly clauses: Clauses,
    private readonly pasting: Pasting,
  ) {
    super(Table.of(clauses.entity.type, pasting.environment));
    if (clauses.terms.length > 0) pasting.unread.add(clauses.terms);
    if (Object.keys(clauses.sample ?? {}).length > 0) pasting.unread.add(clauses.sample as object);
  }

  static of(clauses: Clauses): Wrapper {
    const pasting = currentPasting();
    return remember(pasting.readers, clauses, () => new Wrapper(clauses, pasting)) as Wrapper;
  }

  bind(binder: Binder, value: unknown): string {
    this.#values.push(value);
    this.#bound.add(binder);
    return this.pasting.placeholder(value, binder.field);
  }

  override text(sql: string): string {
    return sql.replaceAll('#{', '\\#{');
  }

  override name(column: TableColumn): string {
    const { alias } = this.clauses;
    return (alias ? `${alias}.` : '') + this.text(column.sql);
  }

  #once(part: string, write: () => string): string {
    return remember(this.#texts, part, write);
  }

  #listOrNull(part: string, write: () => string): RawSql | null {
    const text = this.#once(part, write);
    return text === '' ? null : new RawSql(text);
  }

  isEmpty(): boolean {
    const isEmpty = this.clauses.terms.length === 0;
    if (isEmpty && !this.clauses.allRows) this.pasting.lacksCondition = true;
    return isEmpty;
  }

  /** The conditions after `keyword`, and then the rest. */
  segment(keyword: string): RawSql {
    this.pasting.unread.delete(this.clauses.terms);
    const conditions = this.isEmpty() ? '' : `${keyword}(${this.#once('where', () => this.terms(this.clauses.terms))})`;
    return new RawSql(conditions + this.#once('ending', () => this.ending(this.clauses)));
  }

  selectList(): RawSql | null {
    const { selected, distinct } = this.clauses;
    const prefix = distinct && selected.length > 0 ? 'distinct ' : '';
    return this.#listOrNull('select', () => prefix + this.operands(selected));
  }

  setList(): RawSql | null {
    return this.#listOrNull('set', () => this.assignments(this.clauses).join(', '));
  }

  orderList(): RawSql | null {
    return this.#listOrNull('order', () => this.order(this.clauses.order));
  }

  valuesByName(): Fields {
    this.segment('');
    return Object.fromEntries(this.#values.map((value, index) => [`MPGENVAL${index + 1}`, value]));
  }

  /** It has the entity's class, so that a `#{}` finds the types of its fields. */
  sample(): Fields | null {
    const { sample, entity } = this.clauses;
    if (sample) this.pasting.unread.delete(sample);
    return sample ? Object.assign(Object.create(entity.type.prototype as object) as Fields, sample) : null;
  }

  /** One group with one criterion, whose text holds all the conditions, since an Example cannot nest them. */
  criteria(): CriteriaGroup[] {
    const { clauses } = this;
    if (isGrouped(clauses) || isCut(clauses)) {
      const hint = 'use selectPage, or the call options offset and limit';
      throw new TybatisError('invalid-parameter', 'an Example has no place for groupBy, having, limit or last', {
        hint,
      });
    }
    this.pasting.unread.delete(clauses.terms);
    if (clauses.sample) this.pasting.unread.delete(clauses.sample);
    const sampled = Object.entries(clauses.sample ?? {}).map(([name, value]) => equality(name, value));
    if (sampled.length === 0 && this.isEmpty()) return [];
    const write = (): string =>
      [sampled, clauses.terms].flatMap((terms) => (terms.length > 0 ? `(${this.terms(terms)})` : [])).join(' and ');
    const condition = new RawSql(this.#once('criteria', write));
    const criteria = [{ condition, noValue: true, singleValue: false, betweenValue: false, listValue: false }];
    const group = { valid: true, criteria, allCriteria: criteria };
    for (const column of this.table.columns)
      Object.defineProperty(group, `${column.name}Criteria`, {
        get: () => this.#ownCriteria(column),
        configurable: true,
      });
    return [group];
  }

  /** The mapper has such a list only for a column with a type handler, which the field must then name too. */
  #ownCriteria(column: TableColumn): [] {
    if (column.field || !this.#bound.has(column)) return [];
    const reason = `the mapper has a type handler for ${column.name}, and ${this.table.entity.type.name} has none`;
    throw new TybatisError('invalid-parameter', reason, { hint: 'add @Column({ typeHandler }) to the field' });
  }
}
