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
  return `if(${bytes} regexp ${NUMERAL}, 1, if(${bytes} regexp ${LEADING_DIGIT}, 0, ${column} <> 0))`;
}

/** Text to put into a statement. */
export interface Insertion {
  readonly at: number;
  readonly text: string;
}

/** What goes before and after an equality. */
function wrapping(guarded: Guarded): [string, string] {
  const { column, form, isNegated } = guarded.equality;
  // Numbers and dates have a coercibility above 3. That is a constant, so for them the planner drops the condition.
  const coercibility = `coercibility(${column})`;
  const holds = `(${holdsNumber(guarded)})`;
  if (form === 'condition' && isNegated) return ['(', ` or (${coercibility} <= 3 and ${holds} is false))`];
  if (form === 'condition') return ['(', ` and (${coercibility} > 3 or ${holds} is not false))`];
  // MariaDB does not find a selected expression in `group by` if it has `and` or `or`.
  const otherwise = form === 'when' ? 'null' : Number(isNegated);
  return [` if(if(${coercibility} > 3, 1, ${holds} is not false), `, `, ${otherwise})`];
}

/** The SQL with the condition added to each of these equalities, and then the aliases. */
export function withTextGuards(text: string, guarded: readonly Guarded[], aliases: readonly Insertion[]): string {
  const insertions = guarded.flatMap((one): Insertion[] => {
    const [before, after] = wrapping(one);
    return [
      { at: one.equality.start, text: before },
      { at: one.equality.end, text: after },
    ];
  });
  let result = '';
  let from = 0;
  for (const insertion of [...insertions, ...aliases].sort((a, b) => a.at - b.at)) {
    result += text.slice(from, insertion.at) + insertion.text;
    from = insertion.at;
  }
  return result + text.slice(from);
}
