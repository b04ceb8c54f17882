import type { ColumnKind } from '../../driver/rows.js';
import type { Settings } from '../../mapping/settings.js';
import type { ScalarKind } from '../../types/type-handler.js';

/** Any text as a string literal. Nothing from a mapper enters the generated file in another way. */
export const literal = (text: string): string =>
  JSON.stringify(text).replace(/[\u2028\u2029]/g, (end) => `\\u${end.charCodeAt(0).toString(16)}`);

export const keyText = (name: string): string =>
  /^[A-Za-z_$][\w$]*$/.test(name) && name !== 'new' ? name : literal(name);

export const union = (types: readonly string[]): string =>
  types.includes('unknown') ? 'unknown' : [...new Set(types)].join(' | ');

export const arrayOf = (type: string): string => (/^[\w$.]+$/.test(type) ? `${type}[]` : `Array<${type}>`);

/** The type of a value that is read as this kind. */
export function scalarType(kind: ScalarKind | ColumnKind, { bigInteger, decimalsAsNumbers }: Settings): string {
  const long = { auto: 'number | string', bigint: 'bigint', string: 'string' }[bigInteger];
  const types: Partial<Record<typeof kind, string>> = {
    ...{ int: 'number', integer: 'number', double: 'number', float: 'number', long, bigint: long, boolean: 'boolean' },
    ...{
      decimal: decimalsAsNumbers ? 'number | string' : 'string',
      string: 'string',
      text: 'string',
      date: 'string',
      time: 'string',
      timestamp: 'Date',
      bytes: 'Uint8Array',
      binary: 'Uint8Array',
    },
  };
  return types[kind] ?? 'unknown';
}
