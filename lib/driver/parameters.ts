import type { ParameterMapping } from '../sql/template.js';
import { formatDate, formatTime, formatTimestamp, type TimeZone } from '../support/time.js';
import { builtInType, jdbcKind } from '../types/java-types.js';

/** What a `#{}` can say that its value is. */
export type DeclaredKind = 'string' | 'int' | 'long' | 'double' | 'decimal' | 'boolean' | 'date' | 'time' | 'timestamp';

const KINDS: ReadonlySet<unknown> = new Set('string int long double decimal boolean date time timestamp'.split(' '));
const TEXT_TYPES = /^(LONG)?N?(VAR)?CHAR$|^N?CLOB$/i;

function readDeclaredKind({ javaType, jdbcType, typeHandler }: ParameterMapping): DeclaredKind | undefined {
  // Behind a handler, `javaType` names what the handler takes and not what it gives.
  const ofJava = javaType === undefined || typeHandler !== undefined ? undefined : builtInType(javaType);
  const ofJdbc = TEXT_TYPES.test(jdbcType ?? '') ? 'string' : jdbcKind(jdbcType);
  // As in MyBatis, `javaType` chooses the handler, and `jdbcType` the part of a java.util.Date.
  const isPart = ofJava === 'timestamp' && (ofJdbc === 'date' || ofJdbc === 'time');
  return (KINDS.has(ofJava) && !isPart ? ofJava : ofJdbc) as DeclaredKind | undefined;
}

const declaredKinds = new WeakMap<ParameterMapping, DeclaredKind | undefined>();

/** What the `javaType` of a `#{}` says, or else its `jdbcType`. The value may well be something else. */
export function declaredKind(mapping: ParameterMapping | undefined): DeclaredKind | undefined {
  if (!mapping || (mapping.jdbcType === undefined && mapping.javaType === undefined)) return undefined;
  if (!declaredKinds.has(mapping)) declaredKinds.set(mapping, readDeclaredKind(mapping));
  return declaredKinds.get(mapping);
}

/** A double holds any numeral of this length exactly enough to tell it from the others. */
export const DOUBLE_DIGITS = 15;

const NUMERAL = /^(?!-0(\.0+)?$)-?(0|[1-9]\d*)(\.\d+)?$/;

/** Text that is declared to be a number, and that a number would print the same: not `007`, nor `1e3`. */
export function isDeclaredNumeral(text: string, kind: DeclaredKind | undefined): boolean {
  return (kind === 'int' || kind === 'long' || kind === 'decimal' || kind === 'double') && NUMERAL.test(text);
}

/** Which part of a Date is sent. A `#{}` that is declared a date or a time keeps only that part, as in JDBC. */
export function datePartOf(mapping: ParameterMapping | undefined): 'date' | 'time' | 'timestamp' {
  const kind = declaredKind(mapping);
  if (kind === 'date' || mapping?.jdbcType === 'DATE') return 'date';
  return kind === 'time' || mapping?.jdbcType === 'TIME' ? 'time' : 'timestamp';
}

/** A Date as text. */
export function formatDateParameter(date: Date, mapping: ParameterMapping | undefined, zone: TimeZone): string {
  const part = datePartOf(mapping);
  if (part === 'date') return formatDate(date, zone);
  return part === 'time' ? formatTime(date, zone) : formatTimestamp(date, zone);
}

export const fitsInt64 = (value: bigint): boolean => BigInt.asIntN(64, value) === value;
