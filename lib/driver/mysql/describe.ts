import type { ColumnDescription } from '../seam.js';
import { FLAG, kindOfField, type Field } from './columns.js';
import { toError } from './errors.js';
import type { MySqlStatement } from './statement.js';
import { takesExpression } from './values.js';
import type { Wire } from './wire.js';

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

/** Has the server prepare a statement, and runs nothing. */
export async function describeStatement(wire: Wire, statement: MySqlStatement): Promise<ColumnDescription[]> {
  let reported: unknown;
  for (const text of formsOf(statement)) {
    let fields: readonly Field[] = [];
    const error = await wire.guard((settle) =>
      wire.client.prepare(text, (failure, prepared) => {
        if (!failure) {
          fields = prepared.columns;
          (prepared as unknown as { close(): void }).close();
        }
        settle(failure);
      }),
    );
    if (!error) return fields.map(toDescription);
    if ((error as { code?: unknown }).code !== 'ER_PARSE_ERROR') throw toError(error);
    reported ??= error;
  }
  throw toError(reported);
}
