import { codeTokens } from '../../sql/lexer.js';
import { destinationsOf, type Destination } from '../../sql/places.js';
import type { BoundStatement, ParameterMapping, SqlTemplate } from '../../sql/template.js';
import { TybatisError } from '../../support/errors.js';
import { isBytes, isDate, remember, toBuffer } from '../../support/objects.js';
import type { TimeZone } from '../../support/time.js';
import { stringifyJson } from '../../types/json.js';
import { declaredKind, fitsInt64, formatDateParameter, isDeclaredNumeral, type DeclaredKind } from '../parameters.js';
import { SQLITE } from './dialect.js';

/** A REAL keeps this many digits. */
const MOST_DIGITS = 15;
/** SQLite prints such a fraction without its last zeros, or with an exponent. */
const PRINTS_OTHERWISE = /\.\d*0$|^-?0\.0000/;

const destinations = new WeakMap<SqlTemplate, readonly Destination[]>();

const destinationOf = (template: SqlTemplate, index: number): Destination =>
  remember(destinations, template, () => destinationsOf(codeTokens(template.text, SQLITE.dialect.lexicon)))[index];

const meetsColumn = (destination: Destination): boolean => destination === 'column' || destination === 'matched';

function asNumber(text: string, kind: DeclaredKind, destination: Destination): unknown {
  if (!text.includes('.') && (kind !== 'double' || destination !== 'expression')) return BigInt(text);
  // An expression may end up as text, and arithmetic takes the text for its number anyway.
  if (meetsColumn(destination) || (destination === 'expression' && PRINTS_OTHERWISE.test(text))) return text;
  return text.replace(/^[-0.]+|\./g, '').replace(/0+$/, '').length <= MOST_DIGITS ? Number(text) : text;
}

/**
 * A value as what its `#{}` says it is. A column converts what it is given or compared with by itself, and then keeps
 * digits that a REAL would lose. Anywhere else, SQLite holds all text to be greater than any number.
 */
function asDeclared(value: unknown, kind: DeclaredKind, destination: Destination): unknown {
  if (destination === 'assigned') return value;
  if (typeof value === 'string' && isDeclaredNumeral(value, kind)) return asNumber(value, kind, destination);
  if (kind !== 'string' || meetsColumn(destination)) return value;
  if (typeof value === 'boolean') return String(Number(value));
  return typeof value === 'number' || typeof value === 'bigint' ? String(value) : value;
}

function toParameter(value: unknown, mapping: ParameterMapping | undefined, zone: TimeZone): unknown {
  if (typeof value === 'string' || value === null) return value;
  if (typeof value === 'number') {
    if (Number.isNaN(value)) throw new TybatisError('invalid-parameter', 'SQLite has no NaN', { at: mapping?.at });
    // A number would be bound as a REAL, and land in a text column as '42.0'.
    return Number.isSafeInteger(value) ? BigInt(value) : value;
  }
  if (typeof value === 'boolean') return BigInt(value);
  if (typeof value === 'bigint') return fitsInt64(value) ? value : String(value);
  if (isDate(value)) return formatDateParameter(value, mapping, zone);
  if (isBytes(value)) return toBuffer(value);
  const json: unknown = (value as { toJSON?: () => unknown }).toJSON?.();
  return typeof json === 'string' ? json : stringifyJson(value);
}

/** Adds a query's values to `bound`, as SQLite takes them. */
export function bind({ template, values }: BoundStatement, zone: TimeZone, bound: unknown[] = []): unknown[] {
  for (let index = 0; index < values.length; index++) {
    const mapping = template.parameters[index];
    const kind = declaredKind(mapping);
    const value = kind === undefined ? values[index] : asDeclared(values[index], kind, destinationOf(template, index));
    const isReal = kind === 'double' && typeof value === 'number' && destinationOf(template, index) === 'expression';
    bound.push(isReal && !Number.isNaN(value) ? value : toParameter(value, mapping, zone));
  }
  return bound;
}
