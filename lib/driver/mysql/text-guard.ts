// MySQL compares text with a number by its leading digits, so that 0 equals 'abc' and 1 equals '1f3a'. Quoting the
// number would change its meaning to a BIT, ENUM or JSON column. So a condition is added that only such text fails.

import type { Equality } from './places.js';
import type { Simple } from './values.js';

/** Or nothing, since the empty SET is 0. */
const NUMERAL = "_binary'^( *[-+]?([0-9]+[.]?[0-9]*|[.][0-9]+) *)?$'";
const LEADING_DIGIT = "_binary'^[-+.[:space:]]*[0-9]'";

/** An equality that needs the condition. With `isExact`, its value is declared as text, so '00' is not 0 either. */
export interface Guarded {
  readonly equality: Equality;
  readonly isExact: boolean;
}

/** 0 and 1, which is also how false and true are sent. */
export function isFlag(value: Simple): boolean {
  return value === 0 || value === 1 || value === 0n || value === 1n;
}

/** True if the column's value really is a number. `hex` gives a BIT as its number, and text as its bytes. */
function holdsNumber({ equality: { column }, isExact }: Guarded): string {
  if (isExact) return `hex(${column}) in ('0', '1', '30', '31')`;
  // Without zero bytes, a BIT of 0 is nothing, and UTF-16 digits are plain ones.
  const bytes = `replace(cast(${column} as binary), x'00', x'')`;
  // Only a BIT, an ENUM or JSON has a number other than 0 without a digit at its start.
  const hasOwnNumber = `${bytes} not regexp ${LEADING_DIGIT} and ${column} <> 0`;
  return `${bytes} regexp ${NUMERAL} or ${hasOwnNumber}`;
}

/** Numbers and dates have a coercibility above 3. That is a constant, so for them the planner drops the condition. */
function conditionFor(guarded: Guarded): string {
  const { column, isNegated } = guarded.equality;
  return isNegated
    ? `or (coercibility(${column}) <= 3 and (${holdsNumber(guarded)}) is false)`
    : `and (coercibility(${column}) > 3 or (${holdsNumber(guarded)}) is not false)`;
}

/** The SQL with the condition added to each of these equalities, which are in their order. */
export function withTextGuards(text: string, guarded: readonly Guarded[]): string {
  let result = '';
  let from = 0;
  for (const one of guarded) {
    const { start, end } = one.equality;
    result += `${text.slice(from, start)}(${text.slice(start, end)} ${conditionFor(one)})`;
    from = end;
  }
  return result + text.slice(from);
}
