// Which schema and which of its tables the flags choose.

import type { SchemaReader, SchemaTable } from '../../driver/schema.js';
import { didYouMean, oneOf } from '../../support/suggest.js';
import { UsageError } from '../arguments.js';

export async function chooseSchema(reader: SchemaReader, wanted: string | undefined): Promise<string> {
  const name = wanted ?? (await reader.currentSchema());
  if (name === undefined) throw new UsageError('the connection has no schema of its own; name one with --schema');
  if (wanted === undefined) return name;
  const known = await reader.schemaNames();
  if (!known.includes(name)) throw new UsageError(`there is no schema "${name}"; ${oneOf(name, known)}`);
  return name;
}

function toRegExp(pattern: string): RegExp {
  const source = pattern
    .replace(/[\\^$.+()[\]{}|/]/g, '\\$&')
    .replace(/\*+/g, '.*')
    .replaceAll('?', '.');
  return new RegExp(`^${source}$`, 'su');
}

/** The names that a flag's values match. A value that is a table's name is no list and no pattern. */
function matches(flag: string, values: readonly string[], names: readonly string[]): Set<string> {
  const patterns = values.flatMap((value) => (names.includes(value) ? value : value.split(',')));
  const found = patterns.flatMap((pattern) => {
    if (names.includes(pattern)) return pattern;
    const expression = toRegExp(pattern.trim());
    const matched = names.filter((name) => expression.test(name));
    if (matched.length > 0) return matched;
    const hint = didYouMean(pattern, names) ?? 'write the name as the database has it, or use * and ?';
    throw new UsageError(`--${flag} "${pattern}" matches no table or view; ${hint}`);
  });
  return new Set(found);
}

export function chooseTables(
  tables: readonly SchemaTable[],
  wanted: readonly string[] | undefined,
  unwanted: readonly string[] = [],
): SchemaTable[] {
  const names = tables.map(({ name }) => name);
  const included = wanted ? matches('tables', wanted, names) : new Set(names);
  const excluded = matches('exclude', unwanted, names);
  return tables.filter(({ name }) => included.has(name) && !excluded.has(name));
}
