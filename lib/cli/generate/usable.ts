import type { SchemaTable } from '../../driver/schema.js';
import { byText } from './words.js';
import { NOT_IN_XML } from './write-xml.js';

export interface Usable {
  readonly tables: readonly SchemaTable[];
  /** What is left out, and why. */
  readonly warnings: readonly string[];
}

function faultOf({ fault, columns }: SchemaTable): string | undefined {
  return fault ?? (columns.length === 0 ? 'it has no columns' : undefined);
}

function warningsFor(table: SchemaTable): string[] {
  const fault = faultOf(table);
  if (fault !== undefined) return [`the ${table.isView ? 'view' : 'table'} "${table.name}" is left out: ${fault}`];
  return table.columns
    .filter(({ name }) => NOT_IN_XML.test(name))
    .map(({ name }) => `the column "${name}" of "${table.name}" is in no result map: XML cannot hold its name`);
}

/** One broken view must not keep the other tables from their code. */
export function usableTables(tables: readonly SchemaTable[]): Usable {
  const inOrder = tables.toSorted((a, b) => byText(a.name, b.name));
  return { tables: inOrder.filter((table) => faultOf(table) === undefined), warnings: inOrder.flatMap(warningsFor) };
}
