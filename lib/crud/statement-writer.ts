import { LRUCache } from 'lru-cache';
import type { Environment } from '../scripting/scope.js';
import { tooManyValues } from '../sql/parameter-limit.js';
import {
  createTemplate,
  PARAMETER,
  type BoundStatement,
  type ParameterMapping,
  type SqlTemplate,
} from '../sql/template.js';
import { locate } from '../support/errors.js';
import { remember } from '../support/objects.js';
import { equality, type Clauses, type Term } from './clauses.js';
import { anyOf, SqlWriter } from './sql-writer.js';
import type { Binder, TableColumn } from './table.js';

/** The templates of all of a factory's built-in statements, bounded in number and in size. */
const caches = new WeakMap<Environment, LRUCache<string, SqlTemplate>>();
const newCache = (): LRUCache<string, SqlTemplate> =>
  new LRUCache({ max: 4000, maxSize: 4_000_000, sizeCalculation: ({ text }) => text.length + 1 });

export function convert({ convert: toDatabase, mapping }: Binder, value: unknown): unknown {
  try {
    return toDatabase(value);
  } catch (thrown) {
    const error = locate(thrown, {});
    throw locate(error, { reason: `${error.reason}, for ${mapping.property}` });
  }
}

/** Writes one built-in statement, and collects its values. */
export class StatementWriter extends SqlWriter {
  readonly #values: unknown[] = [];
  readonly #mappings: ParameterMapping[] = [];

  bind(binder: Binder, value: unknown): string {
    const { parameterLimit } = this.table.environment.dialect;
    if (this.#values.push(convert(binder, value)) > parameterLimit) throw tooManyValues(parameterLimit);
    this.#mappings.push(binder.mapping);
    return PARAMETER;
  }

  assign(column: TableColumn, value: unknown): string {
    return `${column.sql} = ${this.bind(column, value)}`;
  }

  /** The values of a key, in the order of its columns. */
  key(values: readonly unknown[]): string {
    return this.table.keys.map((column, index) => this.assign(column, values[index])).join(' and ');
  }

  keys(keys: readonly (readonly unknown[])[]): string {
    const columns = this.table.keys;
    if (keys.length === 0) return '1 = 0';
    if (columns.length > 1) return anyOf(keys.map((key) => this.key(key)));
    const values = keys.map(([id]) => id);
    return this.terms([{ joint: 'and', condition: { kind: 'in', name: columns[0].name, not: false, values } }]);
  }

  /** A query's conditions, those of its `setEntity` included. Empty if it has none. */
  conditions({ terms, sample = {} }: Clauses): string {
    const own: Term[] = terms.length > 0 ? [{ joint: 'and', condition: { kind: 'group', not: false, terms } }] : [];
    return this.terms([...Object.entries(sample).map(([name, value]) => equality(name, value)), ...own]);
  }

  /** The conditions, and that a row is not deleted. */
  #live(conditions: string): string {
    const { deletion } = this.table;
    if (!deletion) return conditions;
    const test = this.terms([equality(deletion.column.name, deletion.live)]);
    return conditions === '' ? test : `${conditions} and ${test}`;
  }

  where(conditions: string, includesDeleted = false): string {
    const all = includesDeleted ? conditions : this.#live(conditions);
    return all === '' ? '' : ` where ${all}`;
  }

  /** Equal SQL gives the same template, so that the drivers' work on it is kept. */
  finish(text: string): BoundStatement {
    const { environment } = this.table;
    const templates = remember(caches, environment, newCache);
    const mappings = this.#mappings;
    let template = templates.get(text);
    // Two entities may give one table's columns different types.
    if (!template?.parameters.every((mapping, index) => mapping === mappings[index])) {
      template = createTemplate(text, mappings, environment.dialect.lexicon);
      templates.set(text, template);
    }
    return { template, values: this.#values };
  }
}
