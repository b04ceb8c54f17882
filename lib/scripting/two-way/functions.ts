import { isBlank } from '../../expression/statics.js';
import { evaluationError, print } from '../../expression/values.js';
import { isDate, kindOf } from '../../support/objects.js';
import { formatDate, parseTimestamp, type TimeZone } from '../../support/time.js';

const pattern =
  (before: string, after: string) =>
  (value: unknown, escape: unknown = '$'): string | null => {
    if (typeof escape !== 'string' || escape.length !== 1)
      throw evaluationError('the escape character must be one character');
    if (value === null) return null;
    const escaped = [...print(value)]
      .map((character) => (`%_${escape}`.includes(character) ? escape + character : character))
      .join('');
    return escaped === '' && before && after ? '%' : before + escaped + after;
  };

const startOfDay =
  (days: number, zone: TimeZone) =>
  (value: unknown): Date | null => {
    if (value === null) return null;
    const date = typeof value === 'string' ? parseTimestamp(value, zone) : value;
    if (!isDate(date)) throw evaluationError(`${kindOf(value)} is not a date`);
    // Counted in UTC, where every day has 24 hours.
    const day = new Date(Date.parse(formatDate(date, zone)) + days * 86_400_000);
    return parseTimestamp(formatDate(day, 'utc'), zone) ?? null;
  };

const isEmpty = (value: unknown): boolean => value === null || value === '';

/** What `@name(…)` calls in two-way SQL. */
export function twoWayFunctions(zone: TimeZone): object {
  return {
    ...{ escape: pattern('', ''), prefix: pattern('', '%'), suffix: pattern('%', ''), infix: pattern('%', '%') },
    ...{ isEmpty, isBlank, roundDownTimePart: startOfDay(0, zone), roundUpTimePart: startOfDay(1, zone) },
    isNotEmpty: (value: unknown): boolean => !isEmpty(value),
    isNotBlank: (value: unknown): boolean => !isBlank(value),
  };
}
