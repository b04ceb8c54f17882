import { isBytes, isDate } from '../support/objects.js';
import { formatTimestamp, type TimeZone } from '../support/time.js';
import { stringifyJson } from '../types/json.js';

const LONGEST = 1000;

/** Keeps a value on its line, and keeps it from steering a terminal. */
function printable(text: string): string {
  const short = text.length > LONGEST ? `${text.slice(0, LONGEST)}… (${text.length} characters)` : text;
  return short.replace(/[\p{Cc}\u2028\u2029]/gu, (character) => {
    const escaped = JSON.stringify(character).slice(1, -1);
    return escaped === character ? `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}` : escaped;
  });
}

/** A value as MyBatis's log shows it, with the Java type that tools which read that log expect. */
export function showValue(value: unknown, zone: TimeZone): string {
  if (value === null) return 'null';
  if (typeof value === 'string') return `${printable(value)}(String)`;
  if (typeof value === 'boolean') return `${value}(Boolean)`;
  if (typeof value === 'bigint') return `${value}(Long)`;
  if (typeof value === 'number')
    return `${value}(${(value | 0) === value ? 'Integer' : Number.isInteger(value) ? 'Long' : 'Double'})`;
  if (isDate(value)) return `${formatTimestamp(value, zone)}(Timestamp)`;
  return isBytes(value) ? `<${value.length} bytes>(byte[])` : `${printable(stringifyJson(value))}(String)`;
}
