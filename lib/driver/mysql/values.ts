import type { TypedParameter } from 'mysql2';
import type { ParameterMapping } from '../../sql/template.js';
import { TybatisError } from '../../support/errors.js';
import { isBytes, isDate, toBuffer } from '../../support/objects.js';
import type { TimeZone } from '../../support/time.js';
import { stringifyJson } from '../../types/json.js';
import { fitsInt64, formatDateParameter } from '../parameters.js';

type Simple = string | number | bigint | boolean | Buffer | null;

export function simplify(value: unknown, mapping: ParameterMapping | undefined, zone: TimeZone): Simple {
  if (typeof value === 'number' && !Number.isFinite(value)) {
    throw new TybatisError('invalid-parameter', `MySQL has no ${value}`, { at: mapping?.at });
  }
  if (typeof value !== 'object' || value === null) return value as Simple;
  if (isDate(value)) return formatDateParameter(value, mapping, zone);
  if (isBytes(value)) return toBuffer(value);
  const json: unknown = (value as { toJSON?: () => unknown }).toJSON?.();
  return typeof json === 'string' ? json : stringifyJson(value);
}

/** mysql2 would send every number as a double, which makes DECIMAL sums and big keys inexact. */
export function toParameter(value: Simple, typed: typeof TypedParameter | undefined): unknown {
  if (!typed || (typeof value !== 'number' && typeof value !== 'bigint')) return value;
  if (typeof value === 'bigint' ? fitsInt64(value) : Number.isSafeInteger(value)) return typed.BIGINT(value);
  const text = String(value);
  return text.includes('e') ? value : typed.DECIMAL(text);
}

/** A literal that means the same whether or not a backslash escapes: text that has one is written in hex. */
export function toLiteral(value: Simple): string {
  if (typeof value === 'string') {
    if (/[\\\x00-\x02]/.test(value)) return `_utf8mb4 x'${Buffer.from(value).toString('hex')}'`;
    return `'${value.includes("'") ? value.replaceAll("'", "''") : value}'`;
  }
  return Buffer.isBuffer(value) ? `x'${value.toString('hex')}'` : String(value);
}
