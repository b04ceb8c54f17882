import type { SqlToken } from '../sql/lexer.js';
import { lastPart } from '../support/objects.js';
import type { Cell } from './rows.js';
import type { WantedKeys } from './seam.js';

const comparable = (name: string): string => name.replace(/[_"`]/g, '').toLowerCase();

/** The clause that makes a write give its keys, unless it has one or is no write. */
export function returningClause(tokens: readonly SqlToken[], wanted: WantedKeys): string {
  const outer = tokens.filter((token) => token.depth === 0).map((token) => token.key);
  const writes = outer.some((key) => ['insert', 'update', 'delete', 'replace'].includes(key));
  if (!writes || outer.includes('returning') || outer[0] === 'select') return '';
  // Any other name may or may not need quotes, so it is looked for among all the columns.
  const plain = wanted.columns.length > 0 && wanted.columns.every((name) => /^[a-z_][a-z0-9_]*$/.test(name));
  return ` returning ${plain ? wanted.columns.map((name) => `"${name}"`).join(', ') : '*'}`;
}

/** Finds each key among returned columns: by `keyColumn`, by the property's name, or else by `fallback`. */
export function pickKeys(
  rows: readonly (readonly Cell[])[],
  wanted: WantedKeys,
  fallback: (key: number) => number = (key): number => key,
): Cell[][] {
  if (rows.length === 0) return [];
  const labels = rows[0].map((cell) => comparable(cell.column.label));
  const positions = wanted.properties.map((property, key) => {
    const exact = rows[0].findIndex((cell) => cell.column.label === wanted.columns[key]);
    const named = exact !== -1 ? exact : labels.indexOf(comparable(wanted.columns[key] ?? lastPart(property)));
    return named !== -1 || wanted.columns[key] !== undefined ? named : fallback(key);
  });
  return rows.map((row) => positions.map((position) => row[position]));
}
