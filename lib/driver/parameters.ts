import type { ParameterMapping } from '../sql/template.js';
import { formatDate, formatTime, formatTimestamp, type TimeZone } from '../support/time.js';

/** A Date as text. `jdbcType=DATE` and `jdbcType=TIME` keep only that part, as in JDBC. */
export function formatDateParameter(date: Date, mapping: ParameterMapping | undefined, zone: TimeZone): string {
  if (mapping?.jdbcType === 'DATE') return formatDate(date, zone);
  return mapping?.jdbcType === 'TIME' ? formatTime(date, zone) : formatTimestamp(date, zone);
}

export const fitsInt64 = (value: bigint): boolean => BigInt.asIntN(64, value) === value;
