import type { Field } from './columns.js';
import type { Objection, Parsed, TableCheck } from './typing.js';

// The server never looks at the type of a parameter again, whatever becomes of the column that it was taken from.
// So a remembered typing is sent with a check of each of its tables.

export type Parse = (text: string, declared: readonly number[]) => Promise<Parsed | Objection>;

const quote = (name: string): string => `"${name.replaceAll('"', '""')}"`;

/** An array equals only an array of the very same type, where plain values would be cast to fit. */
function sameType(column: string, isArray: boolean, index: number): string {
  const array = isArray ? column : `pg_catalog.array_fill(${column}, null)`;
  return `${array} operator(pg_catalog.=) $${index + 1}`;
}

function checkText(table: string, fields: readonly Field[], arrayTypes: readonly number[]): string {
  const conditions = fields.flatMap(({ name, dataTypeID }, index) => {
    const isArray = dataTypeID === arrayTypes[index];
    return [sameType(`named.${quote(name)}`, isArray, index), sameType(`placed.c${index}`, isArray, index)];
  });
  const placed = `(select * from ${table} union all select ${fields.map(() => 'null').join()}) counted`;
  const aliases = fields.map((_, index) => `c${index}`).join();
  return `select from ${table} named, ${table} placed (${aliases}), ${placed} where ${conditions.join(' and ')}`;
}

/** Learns a table from the parser, which sees its present form whatever the transaction's snapshot. */
export async function makeTableCheck(table: string, parse: Parse): Promise<TableCheck | undefined> {
  const columns = await parse(`select * from ${table}`, []);
  if ('code' in columns || columns.fields.length === 0) return undefined;
  const { fields } = columns;
  const arrays = await parse(
    `select ${fields.map(({ name }) => `array[t.${quote(name)}]`).join()} from ${table} t`,
    [],
  );
  if ('code' in arrays) return undefined;
  const declared = arrays.fields.map(({ dataTypeID }) => dataTypeID);
  return { text: checkText(table, fields, declared), declared };
}
