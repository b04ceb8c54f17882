// A built-in statement's SQL depends on its call. Its sample stands for it wherever a statement's text is read
// beforehand: `check` has the database prepare it, and a plugin's snapshot takes the properties that it names.

import type { CommandType } from '../mapping/mapped-statement.js';
import { textNode, type SqlNode } from '../scripting/nodes.js';
import { remember } from '../support/objects.js';
import { selectList } from './select-sql.js';
import type { Table, TableColumn } from './table.js';

const escaped = (sql: string): string => sql.replace(/[#$]\{/g, '\\$&');
const placeholder = ({ name }: TableColumn): string => `#{${/^[\p{L}\p{N}_$.]+$/u.test(name) ? name : 'value'}}`;
const equalities = (columns: readonly TableColumn[]): string[] =>
  columns.map((column) => `${escaped(column.sql)} = ${placeholder(column)}`);

function sampleText(table: Table, commandType: CommandType): string {
  const { columns, keys } = table;
  const name = escaped(table.sql);
  const where = `where ${equalities(keys).join(' and ') || '1 = 0'}`;
  const updated = columns.filter(({ updatable, version }) => updatable || version);
  const inserted = columns.filter(({ insertable }) => insertable);
  if (commandType === 'select') return `select ${escaped(selectList(table))} from ${name} ${where}`;
  if (commandType === 'update' && updated.length > 0)
    return `update ${name} set ${equalities(updated).join(', ')} ${where}`;
  if (commandType !== 'insert' || inserted.length === 0) return `delete from ${name} ${where}`;
  const names = inserted.map(({ sql }) => escaped(sql));
  return `insert into ${name} (${names.join(', ')}) values (${inserted.map(placeholder).join(', ')})`;
}

const samples = new WeakMap<Table, Map<CommandType, readonly SqlNode[]>>();

/** The fullest form of the statements of one type. */
export function sampleOf(table: Table, commandType: CommandType): readonly SqlNode[] {
  const known = remember(samples, table, () => new Map());
  return remember(known, commandType, () => [textNode(sampleText(table, commandType), table.entity.at)]);
}
