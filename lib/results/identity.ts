import type { Column } from '../driver/rows.js';
import type { Reader } from './values.js';

const NO_IDENTITY: Reader = () => null;
const ALL_NULL = Symbol('all null');

/** Reads what tells objects apart. Null for an object that is never merged with another. */
export function identityOf(columns: readonly Column[], nullsCount: boolean): Reader {
  if (columns.length === 0) return NO_IDENTITY;
  const keys = columns.map((column) => column.key);
  const composite: Reader = (row) => {
    let text = '';
    let found = false;
    for (const key of keys) {
      const value = key(row) as string | number | bigint | null;
      text += value === null ? ';' : typeof value === 'string' ? `${value.length}:${value}` : `${value};;`;
      found ||= value !== null;
      text += '|';
    }
    return found ? text : null;
  };
  const identity = keys.length === 1 ? keys[0] : composite;
  return nullsCount ? (row): unknown => identity(row) ?? ALL_NULL : identity;
}
