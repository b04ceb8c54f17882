// Conditions that pick the rows before or after a place in an order.

import type { Lexicon } from './dialect.js';
import { closerOf, splitAtCommas } from './lexer.js';
import { joined, span, type Piece, type Pieces } from './pieces.js';
import { isName, type Tokens } from './plain-select.js';
import type { BoundStatement } from './template.js';

/** One term of an order. */
export interface Sort {
  readonly by: Tokens;
  /** Such as `desc nulls last`, or empty. */
  readonly direction: string;
  /** It is a term of the `group by`. */
  readonly isGrouped?: boolean;
}

/** A row's value for each term. */
export type Position = readonly (Piece | null)[];

/** A select that can be cut at positions. */
export interface Seekable {
  readonly sorts: readonly Sort[];
  /** Gives the `size`th result that meets the condition, and the next. `columns` come last. */
  boundary(columns: readonly Pieces[], condition: Pieces, size: number): BoundStatement;
  /** The whole statement, with one more condition. */
  within(condition: Pieces): BoundStatement;
}

const DIRECTION = /(^| )(asc|desc)( nulls (first|last))?$|(^| )nulls (first|last)$/;

const isBracketed = (tokens: Tokens): boolean =>
  tokens.length > 2 &&
  tokens[0].key === '(' &&
  !['select', 'with'].includes(tokens[1].key) &&
  closerOf(tokens, 0) === tokens.length - 1;

/** Such as `(a, b)`. */
export const isRow = (tokens: Tokens): boolean => isBracketed(tokens) && splitAtCommas(tokens.slice(1, -1)).length > 1;

export function sortOf(term: Tokens): Sort {
  const direction = DIRECTION.exec(term.map(({ key }) => key || '_').join(' '))?.[0].trim() ?? '';
  let by = term.slice(0, term.length - (direction === '' ? 0 : direction.split(' ').length));
  // In brackets, a label or a position is still one.
  while (isBracketed(by) && !isRow(by)) by = by.slice(1, -1);
  return { by, direction };
}

/** One that names no column, such as `1 collate nocase`, may still be a position. */
export const namesColumn = (term: Tokens): boolean =>
  term.some((token, at) => isName(token) && token.key !== 'collate' && term[at - 1]?.key !== 'collate');

/** One term, as seen by someone who walks through the rows in one direction. */
interface Step {
  readonly term: Pieces;
  readonly operator: '>' | '<';
  readonly meetsNullsLast: boolean;
  readonly isNull: Pieces;
}

const ALWAYS: Pieces = ['1 = 1'];
const NEVER: Pieces = ['1 = 0'];

export class Keyset {
  constructor(
    private readonly sorts: readonly Sort[],
    private readonly lexicon: Lexicon,
  ) {}

  #steps(backward: boolean): Step[] {
    return this.sorts.map(({ by, direction }) => {
      const descending = direction.startsWith('desc');
      const nullsLast = direction.includes('nulls') ? direction.endsWith('last') : descending !== this.lexicon.postgres;
      const term = ['(', span(by), ')'];
      // To MySQL, a zero date in a column that cannot be NULL `is null`.
      const isNull = [...term, this.lexicon.mysql ? ' <=> null' : ' is null'];
      return { term, isNull, operator: descending === backward ? '>' : '<', meetsNullsLast: nullsLast !== backward };
    });
  }

  /** `orEqual` takes in the rows that tie with the position. `withNulls` false leaves out those of the first term. */
  static #beyond(steps: readonly Step[], position: Position, orEqual: boolean, withNulls: boolean): Pieces {
    if (steps.length === 0) return orEqual ? ALWAYS : NEVER;
    const [{ term, isNull, operator, meetsNullsLast }] = steps;
    const [value] = position;
    const rest = Keyset.#beyond(steps.slice(1), position.slice(1), orEqual, true);
    if (value === null)
      return ['(', ...(meetsNullsLast ? [...isNull, ' and '] : [...term, ' is not null or ']), ...rest, ')'];
    const compared = (sign: string): Pieces => [...term, ` ${sign} `, value];
    // The first comparison stands alone, so that an index can serve it.
    const range =
      steps.length === 1
        ? compared(orEqual ? `${operator}=` : operator)
        : [...compared(`${operator}=`), ' and (', ...compared(operator), ' or ', ...rest, ')'];
    return ['(', ...range, ...(meetsNullsLast && withNulls ? [' or ', ...isNull] : []), ')'];
  }

  /** Whether rows with a NULL in the first term may follow the position, where no range of an index has them too. */
  nullsFollow(position: Position): boolean {
    return position[0] !== null && this.#steps(false)[0].meetsNullsLast;
  }

  after(position: Position, withNulls = true): Pieces {
    return Keyset.#beyond(this.#steps(false), position, false, withNulls);
  }

  /** The rows after `start`, up to `end` and those that tie with it. Empty if neither is given. */
  between(start: Position | undefined, end: Position | undefined): Pieces {
    // NULLs are at one end of the order, so none lies between two values.
    const withNulls = !start?.[0] || !end?.[0];
    const from = start ? [this.after(start, withNulls)] : [];
    const to = end ? [Keyset.#beyond(this.#steps(true), end, true, withNulls)] : [];
    return joined([...from, ...to], ' and ');
  }
}
