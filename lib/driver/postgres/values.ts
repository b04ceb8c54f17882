import type { ParameterMapping } from '../../sql/template.js';
import { isBytes, isDate, isSet, toBuffer } from '../../support/objects.js';
import { formatOffset, pad, type TimeZone } from '../../support/time.js';
import { stringifyJson } from '../../types/json.js';
import { datePartOf, formatDateParameter } from '../parameters.js';
import { OID } from './columns.js';
import type { WireValue } from './messages.js';

const JSON_ARRAYS: readonly number[] = [199, 3807];
/** By an array's type, that of its elements where it changes how they are written. */
const ELEMENT_TYPES: ReadonlyMap<number, number> = new Map([
  [1021, OID.float4],
  [1022, OID.float8],
  [1561, OID.bit],
]);
const BOX_ARRAY = 1020;
const NUMBERS: readonly number[] = [OID.int2, OID.int4, OID.int8, OID.numeric, OID.bit];

/** PostgreSQL has no year 0 and no negative ones: before the year 1 comes 1 BC. */
function withEra(text: string): string {
  if (text[0] !== '-' && !text.startsWith('0000-')) return text;
  const end = text.indexOf('-', 1);
  return `${pad(1 - Number(text.slice(0, end)), 4)}${text.slice(end)} BC`;
}

/** A column without a zone ignores the offset and so keeps the wall clock; one with a zone gets the instant. */
function dateText(date: Date, mapping: ParameterMapping | undefined, zone: TimeZone): string {
  const text = formatDateParameter(date, mapping, zone);
  return withEra(datePartOf(mapping) === 'date' ? text : text + formatOffset(date, zone));
}

function arrayLiteral(items: Iterable<unknown>, oid: number, zone: TimeZone): string {
  const ofJson = JSON_ARRAYS.includes(oid);
  const elementType = ELEMENT_TYPES.get(oid) ?? 0;
  const elements = [...items].map((item) => {
    if (item === null || item === undefined) return 'NULL';
    if (Array.isArray(item) && !ofJson) return arrayLiteral(item, oid, zone);
    const value = toWire(item, ofJson ? OID.json : elementType, undefined, zone) as string | Buffer;
    return `"${(typeof value === 'string' ? value : `\\x${value.toString('hex')}`).replace(/["\\]/g, '\\$&')}"`;
  });
  return `{${elements.join(oid === BOX_ARRAY ? ';' : ',')}}`;
}

/** Writes a value for a parameter to which the server gave the type `oid`. */
export function toWire(value: unknown, oid: number, mapping: ParameterMapping | undefined, zone: TimeZone): WireValue {
  if (typeof value === 'string' || value === null) return value;
  if (Object.is(value, -0) && (oid === OID.float4 || oid === OID.float8)) return '-0';
  if (typeof value === 'number' || typeof value === 'bigint') return String(value);
  if (typeof value === 'boolean') return String(NUMBERS.includes(oid) ? Number(value) : value);
  if (isBytes(value)) return toBuffer(value);
  if (oid === OID.json || oid === OID.jsonb) return stringifyJson(value);
  if (isDate(value)) return dateText(value, mapping, zone);
  if (Array.isArray(value) || isSet(value)) {
    return oid === OID.text ? stringifyJson(value) : arrayLiteral(value, oid, zone);
  }
  const json: unknown = (value as { toJSON?: () => unknown }).toJSON?.();
  return typeof json === 'string' ? json : stringifyJson(value);
}
