import type { BoundStatement } from '../sql/template.js';
import { isBytes, isDate, toBuffer } from '../support/objects.js';
import { instantText } from '../support/time.js';
import { stringifyJson } from '../types/json.js';

function valueKey(value: unknown): string {
  if (typeof value === 'string') return `s${value.length}:${value}`;
  if (typeof value !== 'object') return `${typeof value === 'bigint' ? 'n' : ''}${value as number}`;
  if (isDate(value)) return `d${instantText(value)}`;
  if (isBytes(value)) return `x${toBuffer(value).toString('base64')}`;
  return Array.isArray(value) ? `[${value.map(valueKey).join()}]` : `j${stringifyJson(value)}`;
}

/** Equal for calls that send the same SQL and values and want the same part of the result. */
export function cacheKey(
  statementId: string,
  { template, values }: BoundStatement,
  offset = 0,
  limit = Infinity,
): string {
  let key = `${statementId} ${offset} ${limit} ${template.text.length} ${template.text}${template.fieldTypes ?? ''}`;
  for (let index = 0; index < values.length; index++) {
    const value = values[index];
    key += `,${valueKey(value)}`;
    // The jdbcType decides whether a Date is sent as a day, a time or an instant.
    if (isDate(value)) key += `:${template.parameters[index]?.jdbcType ?? ''}`;
  }
  return key;
}
