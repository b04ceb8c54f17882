// The SQL of the built-in selects.

import type { BoundStatement } from '../sql/template.js';
import { remember } from '../support/objects.js';
import { isCut, isGrouped, type Clauses } from './clauses.js';
import { invalid, keyOf, keysOf } from './entity-values.js';
import { convert, StatementWriter } from './statement-writer.js';
import type { Table } from './table.js';

const selectLists = new WeakMap<Table, string>();

export function selectList(table: Table): string {
  return remember(selectLists, table, () =>
    table.columns.flatMap(({ selectable, sql }) => (selectable ? sql : [])).join(', '),
  );
}

/** Writes its SQL once, since only the key differs from call to call. */
export class SelectById {
  #first: BoundStatement | undefined;

  constructor(private readonly table: Table) {}

  render(key: unknown): BoundStatement {
    const { table } = this;
    const { keys, deletion } = table;
    const isPlainKey = keys.length === 1 && typeof key !== 'object' && key !== undefined;
    if (this.#first && isPlainKey && !deletion)
      return { template: this.#first.template, values: [convert(keys[0], key)] };
    const writer = new StatementWriter(table);
    const where = writer.where(writer.key(keyOf(table, key)));
    const bound = writer.finish(`select ${selectList(table)} from ${table.sql}${where}`);
    this.#first ??= { template: bound.template, values: [] };
    return bound;
  }
}

export function selectByIds(table: Table, keys: unknown): BoundStatement {
  const writer = new StatementWriter(table);
  return writer.finish(
    `select ${selectList(table)} from ${table.sql}${writer.where(writer.keys(keysOf(table, keys)))}`,
  );
}

/** `otherwise` is the select list of a query that names none. */
function selectText(writer: StatementWriter, clauses: Clauses, otherwise: string): string {
  const { selected, distinct, includesDeleted, assignments, rawAssignments } = clauses;
  if (assignments.length + rawAssignments.length > 0)
    throw invalid('the query of a select has set', 'pass it to update, or leave set out');
  const list = `${distinct ? 'distinct ' : ''}${selected.length > 0 ? writer.operands(selected) : otherwise}`;
  const where = writer.where(writer.conditions(clauses), includesDeleted);
  return `select ${list} from ${writer.table.sql}${where}${writer.ending(clauses)}`;
}

export function selectRows(table: Table, clauses: Clauses): BoundStatement {
  const writer = new StatementWriter(table);
  return writer.finish(selectText(writer, clauses, selectList(table)));
}

/** Whether its results are just the rows that match. */
const isPlainSelect = (clauses: Clauses): boolean =>
  !clauses.distinct &&
  !isGrouped(clauses) &&
  !isCut(clauses) &&
  clauses.selected.every((one) => typeof one === 'string');

/** The key ends the order, or rows that tie could be on two pages or on none. */
export function selectPage(table: Table, clauses: Clauses): BoundStatement {
  const unordered = table.keys.filter(({ name }) => !clauses.order.some(({ operand }) => operand === name));
  // The same direction lets one index serve the whole order.
  const descending = clauses.order.at(-1)?.descending ?? false;
  const order = [...clauses.order, ...unordered.map(({ name }) => ({ operand: name, descending }))];
  return selectRows(table, isPlainSelect(clauses) ? { ...clauses, order } : clauses);
}

/** Selects `list` over the results that `selectList` would give. */
function selectOver(table: Table, clauses: Clauses, list: string, ending: string): BoundStatement {
  const writer = new StatementWriter(table);
  const unordered = { ...clauses, order: [] };
  if (isPlainSelect(clauses)) return writer.finish(selectText(writer, { ...unordered, selected: [] }, list) + ending);
  const needsColumns = clauses.distinct || clauses.having.length > 0 || clauses.last !== undefined;
  const rows = selectText(writer, clauses.last ? clauses : unordered, needsColumns ? selectList(table) : '1');
  return writer.finish(`select ${list} from (${rows}) as found${ending}`);
}

export const selectCount = (table: Table, clauses: Clauses): BoundStatement =>
  selectOver(table, clauses, 'count(*)', '');

export const selectExists = (table: Table, clauses: Clauses): BoundStatement =>
  selectOver(table, clauses, '1', ' limit 1');
