// One broken view, or one name that cannot be sent, must not keep the other tables from their code.

import type { SchemaTable } from '../../driver/schema.js';
import { ANY_MARK } from '../../sql/template.js';
import { byText } from './words.js';
import { NOT_IN_XML } from './write-xml.js';

export interface Usable {
  readonly tables: readonly SchemaTable[];
  /** What is left out or will not work, and why. */
  readonly warnings: readonly string[];
}

const UNSENDABLE = 'is empty, or holds one of the control characters 0 to 2';

const isSendable = (name: string): boolean => name !== '' && !ANY_MARK.test(name);

function faultOf({ name, fault, columns, primaryKey }: SchemaTable): string | undefined {
  if (fault !== undefined) return fault;
  if (!isSendable(name)) return `its name ${UNSENDABLE}`;
  if (!primaryKey.every(isSendable)) return `the name of its key ${UNSENDABLE}`;
  return columns.some((column) => isSendable(column.name)) ? undefined : 'it has no column to read';
}

function keyWarnings({ name: table, columns, primaryKey }: SchemaTable): string[] {
  return columns.flatMap(({ name, searchFault }) =>
    searchFault !== undefined && primaryKey.includes(name)
      ? `the key "${name}" of "${table}" may not find its row: ${searchFault}`
      : [],
  );
}

function warningsFor(table: SchemaTable): string[] {
  const fault = faultOf(table);
  if (fault !== undefined) return [`the ${table.isView ? 'view' : 'table'} "${table.name}" is left out: ${fault}`];
  const leftOut = table.columns.flatMap(({ name }) => {
    const column = `the column "${name}" of "${table.name}"`;
    if (!isSendable(name)) return `${column} is left out: its name ${UNSENDABLE}`;
    return NOT_IN_XML.test(name) ? `${column} is in no result map: XML cannot hold its name` : [];
  });
  return [...leftOut, ...keyWarnings(table)];
}

export function usableTables(all: readonly SchemaTable[]): Usable {
  const inOrder = all.toSorted((a, b) => byText(a.name, b.name));
  const tables = inOrder
    .filter((table) => faultOf(table) === undefined)
    .map((table) => ({ ...table, columns: table.columns.filter(({ name }) => isSendable(name)) }));
  return { tables, warnings: inOrder.flatMap(warningsFor) };
}
