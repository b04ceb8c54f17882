import { isDeepStrictEqual } from 'node:util';
import type { Place } from '../../sql/places.js';
import type { ParameterMapping } from '../../sql/template.js';
import { isBytes, isDate, isSet } from '../../support/objects.js';
import { datePartOf, declaredKind, fitsInt64, isDeclaredNumeral, type DeclaredKind } from '../parameters.js';
import { OID, type Field } from './columns.js';

/** A NULL whose type matters, and is not known. */
export const NULL = 0;
/** A NULL whose type makes no difference. Letting it fit any keeps the number of typings small. */
export const ANY_NULL = -1;

export const NUMBER_TYPES: readonly number[] = [OID.int4, OID.int8, OID.numeric];

const TEXT_ARRAY = 1009;
const UUID = 2950;
const ARRAY_OF: ReadonlyMap<number, number> = new Map([
  [OID.int4, 1016],
  [OID.int8, 1016],
  [OID.numeric, 1231],
  [OID.bool, 1000],
  [OID.timestamptz, 1185],
  [OID.jsonb, OID.jsonb],
]);
/** A NULL works wherever some value would, so it tries every type that one can have. */
const TYPES_OF_NULL: readonly number[] = [
  ...[OID.text, OID.int4, OID.timestamptz, OID.bool, OID.jsonb, OID.bytea, UUID, TEXT_ARRAY],
  ...ARRAY_OF.values(),
];
const OF_KIND: Readonly<Record<DeclaredKind, number>> = {
  string: OID.text,
  int: OID.int4,
  long: OID.int8,
  double: OID.float8,
  decimal: OID.numeric,
  boolean: OID.bool,
  date: OID.date,
  time: OID.time,
  timestamp: OID.timestamptz,
};
const TEMPORAL_TEXT: readonly (readonly [DeclaredKind, RegExp, number])[] = [
  ['date', /^\d{4}-\d\d-\d\d$/, OID.date],
  ['time', /^\d\d:\d\d(:\d\d(\.\d+)?)?$/, OID.time],
  ['timestamp', /^\d{4}-\d\d-\d\d[ T]\d\d:\d\d(:\d\d(\.\d+)?)?$/, OID.timestamp],
  ['timestamp', /^\d{4}-\d\d-\d\d[ T]\d\d:\d\d(:\d\d(\.\d+)?)?(Z|[-+]\d\d(:?\d\d)?)$/, OID.timestamptz],
];

/** One `#{}` where it stands in a statement. */
export interface Slot {
  readonly mapping: ParameterMapping | undefined;
  readonly kind: DeclaredKind | undefined;
  readonly place: Place;
}

export const slotOf = (mapping: ParameterMapping | undefined, place: Place): Slot => ({
  mapping,
  kind: declaredKind(mapping),
  place,
});

/** The type that a value has by itself. */
function ownType(value: unknown): number {
  if (typeof value === 'string') return OID.text;
  if (typeof value === 'number')
    return (value | 0) === value ? OID.int4 : Number.isSafeInteger(value) ? OID.int8 : OID.numeric;
  if (value === null || value === undefined) return NULL;
  if (typeof value === 'boolean') return OID.bool;
  if (typeof value === 'bigint') return fitsInt64(value) ? OID.int8 : OID.numeric;
  if (isDate(value)) return OID.timestamptz;
  if (isBytes(value)) return OID.bytea;
  if (!Array.isArray(value) && !isSet(value)) return OID.jsonb;
  const first = [...(value as Iterable<unknown>)].flat(5).find((item) => item !== null);
  return ARRAY_OF.get(ownType(first)) ?? TEXT_ARRAY;
}

function typeOfText(text: string, { kind, place }: Slot): number {
  if (isDeclaredNumeral(text, kind)) {
    if (text.includes('.')) return OID.numeric;
    return ownType(Number(text)) === OID.int4 ? OID.int4 : ownType(BigInt(text));
  }
  if (place !== 'expression') return OID.text;
  if (kind === 'boolean' && (text === 'true' || text === 'false')) return OID.bool;
  return TEMPORAL_TEXT.find(([wanted, form]) => wanted === kind && form.test(text))?.[2] ?? OID.text;
}

/** The type of a value, with what its `#{}` says it is. */
export function naturalType(value: unknown, slot: Slot): number {
  const own = ownType(value);
  if (own === NULL) return slot.place === 'expression' ? NULL : ANY_NULL;
  // Only a float has -0, so the column must say what it is.
  if (value === 0 && slot.place === 'assigned' && Object.is(value, -0)) return OID.float8;
  if (slot.kind === undefined) return own;
  if (typeof value === 'string') return typeOfText(value, slot);
  const part = own === OID.timestamptz && slot.place === 'expression' ? datePartOf(slot.mapping) : 'timestamp';
  return part === 'timestamp' ? own : OID[part];
}

/** The `real` that prints as this value, if it is not quite that number. */
export function realOf(value: unknown): number | undefined {
  const number = Number(value);
  const real = Math.fround(number);
  if (real === number || !Number.isFinite(real)) return undefined;
  const digits = number.toExponential().replace(/e.*|\D/g, '').length;
  return digits <= 9 && Number(real.toPrecision(digits)) === number ? real : undefined;
}

export const isCompared = ({ place }: Slot): boolean => place === 'column' || place === 'compared';

/** All that the types of a statement's parameters take from the values of one call. */
export interface Mix {
  readonly natural: readonly number[];
  /** A number that is compared may have come from a `real` column. */
  readonly mayHoldReal: boolean;
}

/** In a loop, a NULL has the type that its `#{}` has in other turns. */
function typeNullsByTwins(natural: number[], slots: readonly Slot[]): void {
  const types = new Map<ParameterMapping | undefined, number>();
  for (const [index, { mapping }] of slots.entries()) {
    if (natural[index] > NULL && !types.has(mapping)) types.set(mapping, natural[index]);
  }
  for (const [index, { mapping }] of slots.entries()) {
    if (natural[index] === NULL) natural[index] = types.get(mapping) ?? NULL;
  }
}

export function mixOf(values: readonly unknown[], slots: readonly Slot[]): Mix {
  const natural = new Array<number>(values.length);
  let mayHoldReal = false;
  let hasNull = false;
  for (let index = 0; index < values.length; index++) {
    const type = naturalType(values[index], slots[index]);
    natural[index] = type;
    if (type === NULL) hasNull = true;
    else if (isCompared(slots[index]) && NUMBER_TYPES.includes(type))
      mayHoldReal ||= realOf(values[index]) !== undefined;
  }
  if (hasNull) typeNullsByTwins(natural, slots);
  return { natural, mayHoldReal };
}

/** What a number or a boolean in an expression is declared to be, unless that would lose a part of it. */
function declaredWidth(natural: number, { kind, mapping }: Slot): number {
  if (kind === 'string') return OID.text;
  if (natural === OID.bool) return natural;
  // A decimal becomes a `real` beside one, where a double would not equal it, and keeps all its digits elsewhere.
  if (kind === 'double' && /^(real|_?float|java\.lang\.Float)$/i.test(mapping?.javaType ?? mapping?.jdbcType ?? ''))
    return OID.numeric;
  if (kind === 'long' && natural === OID.int4) return OID.int8;
  return kind === 'decimal' || kind === 'double' ? OF_KIND[kind] : natural;
}

/**
 * The declarations to try for a parameter, best first; 0 leaves it to the server. JDBC gives every parameter a type
 * and pg gives none, and each way fails on SQL that the other takes. So numbers and booleans start typed, and most else
 * untyped.
 */
export function candidatesFor(natural: number, slot: Slot): number[] {
  const { kind, place } = slot;
  const named = kind === undefined ? OID.text : OF_KIND[kind];
  const inExpression = place === 'expression';
  if (NUMBER_TYPES.includes(natural) || natural === OID.bool) {
    return [...new Set([inExpression ? declaredWidth(natural, slot) : natural, natural, 0])];
  }
  if (natural === OID.bytea || natural === OID.date || natural === OID.time || natural === OID.timestamp) {
    return [natural, 0];
  }
  if (natural === NULL) {
    const start = named === OID.text || named === OID.timestamptz ? [0, named] : [named, 0];
    return [...new Set([...start, ...TYPES_OF_NULL])];
  }
  if (natural === OID.text || natural === ANY_NULL) return [...new Set([0, OID.text, named])];
  const isPart = natural === OID.timestamptz && (kind === 'date' || kind === 'time');
  return isPart ? [0, natural, named] : [0, natural];
}

/**
 * Whether the server took an untyped value for what it is not, so that the last candidate is better. It takes the Date
 * in `? - interval '1 day'` for an interval, that in `select ?` for text, and the decimal in `2 * ?` for an integer.
 */
export function isMisread(natural: number, { kind }: Slot, inferred: number): boolean {
  if (natural === OID.timestamptz) return inferred === OID.interval || inferred === OID.text;
  if (natural !== OID.text) return false;
  if (kind === 'decimal' || kind === 'double') return [OID.int2, OID.int4, OID.int8].some((oid) => oid === inferred);
  return (kind === 'date' || kind === 'timestamp') && inferred === OID.interval;
}

/**
 * A select that the server accepts only while a table's columns have the names, order and types that they once had.
 * It is never run, and so needs no privilege.
 */
export interface TableCheck {
  readonly text: string;
  readonly declared: readonly number[];
}

/** How a statement's parameters are sent for one mix of values. */
export interface Typing extends Mix {
  readonly text: string;
  /** What is sent; 0 leaves it to the server. */
  readonly declared: readonly number[];
  /** What the server made of them, with a domain as its base type. */
  readonly resolved: readonly number[];
  /** The parameters that are compared with a `real`. */
  readonly reals?: ReadonlySet<number> | undefined;
  /** The parameters that `text` replaces with an earlier one of the same value, each with that one. */
  readonly shared?: ReadonlyMap<number, number> | undefined;
  /** A new Parse of `text` and `declared` gives what a new negotiation would, or else an error. */
  readonly survivesParse: boolean;
  /** While these pass, a new negotiation would give the same. Undefined if nothing can show that. */
  readonly checks: readonly TableCheck[] | undefined;
  /** The server parses it again whenever that would give something else. */
  readonly isLasting: boolean;
}

export function fits(typing: Typing, { natural, mayHoldReal }: Mix, values: readonly unknown[]): boolean {
  if (typing.mayHoldReal !== mayHoldReal) return false;
  for (let index = 0; index < natural.length; index++) {
    if (natural[index] !== typing.natural[index] && natural[index] !== ANY_NULL) return false;
  }
  if (!typing.shared) return true;
  return [...typing.shared].every(([index, earlier]) => isDeepStrictEqual(values[index], values[earlier]));
}

/** A statement that the server has accepted. */
export interface Parsed {
  readonly parameters: readonly number[];
  readonly fields: readonly Field[];
}

/** Why the server would not parse a statement. */
export interface Objection {
  readonly code: string;
  readonly message: string;
  readonly position?: string | undefined;
}
