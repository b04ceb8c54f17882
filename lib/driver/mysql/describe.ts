import type { ColumnDescription } from '../seam.js';
import { FLAG, kindOfField, type Field } from './columns.js';
import { toError, type MySqlError } from './errors.js';
import type { MySqlStatement } from './statement.js';
import { takesExpression } from './values.js';
import type { Wire } from './wire.js';

const SYNTAX_ERROR = 1064;

/** The statement with `?`, and then with a string and a number in the places that may take only a literal. */
function formsOf({ sql, places }: MySqlStatement): Set<string> {
  const withLiteral = (literal: string): string =>
    sql.with(places.map(({ role }) => (takesExpression(role) || role === 'count' ? '?' : literal)));
  return new Set([sql.text, withLiteral("'1'"), withLiteral('1')]);
}

function toDescription(field: Field): ColumnDescription {
  return {
    label: field.name,
    kind: kindOfField(field),
    array: false,
    notNull: (field.flags & FLAG.notNull) !== 0,
    table: field.orgTable || undefined,
  };
}

/** Has the server prepare SQL, which runs nothing and leaves `row_count()` as it is. */
export async function fieldsOf(wire: Wire, sql: string): Promise<readonly Field[]> {
  let fields: readonly Field[] = [];
  const error = await wire.guard((settle) =>
    wire.client.prepare(sql, (failure, prepared) => {
      if (!failure) {
        fields = prepared.columns;
        prepared.close();
      }
      settle(failure);
    }),
  );
  if (error) throw toError(error);
  return wire.fieldReader.complete(fields, sql);
}

export async function describeStatement(wire: Wire, statement: MySqlStatement): Promise<ColumnDescription[]> {
  let reported: unknown;
  for (const sql of formsOf(statement)) {
    try {
      return (await fieldsOf(wire, sql)).map(toDescription);
    } catch (error) {
      if (((error as Error).cause as MySqlError | undefined)?.errno !== SYNTAX_ERROR) throw error;
      reported ??= error;
    }
  }
  throw reported;
}
