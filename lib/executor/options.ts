import { ALL_ROWS, type RowBounds } from '../results/row-bounds.js';
import { TybatisError } from '../support/errors.js';
import { kindOf } from '../support/objects.js';
import { oneOf } from '../support/suggest.js';

/** Options of one call. */
export interface CallOptions {
  /** How many results to skip. With a joined result map these are whole parents. */
  readonly offset?: number | undefined;
  /** The most results to give. The database still sends all rows; `selectPage` pages in the database. */
  readonly limit?: number | undefined;
  /** Stops the call, on the server too. */
  readonly signal?: AbortSignal | undefined;
  /** The time for the whole call, waiting for a connection and nested selects included. */
  readonly timeoutMs?: number | undefined;
  /** Reads from the primary although there are replicas. */
  readonly primary?: boolean | undefined;
}

export const CALL_OPTIONS: readonly string[] = ['offset', 'limit', 'signal', 'timeoutMs', 'primary'];

/** A misspelt option must not pass as one that was left out. */
export function assertKnownOptions(options: unknown, known: readonly string[], what: string): void {
  if (typeof options !== 'object' || options === null) {
    throw new TybatisError('invalid-argument', `the options of ${what} are an object, not ${kindOf(options)}`);
  }
  for (const name in options) {
    if (known.includes(name)) continue;
    throw new TybatisError('invalid-argument', `${what} has no option "${name}"`, { hint: oneOf(name, known) });
  }
}

export function assertWhole(name: string, value: unknown, least: number): void {
  if (value === undefined || (typeof value === 'number' && value >= least && value === Math.floor(value))) return;
  throw new TybatisError('invalid-argument', `${name} must be a whole number from ${least} up`);
}

export function boundsOf(options: CallOptions | undefined): RowBounds {
  if (options?.offset === undefined && options?.limit === undefined) return ALL_ROWS;
  assertWhole('offset', options.offset, 0);
  assertWhole('limit', options.limit, 0);
  return { offset: options.offset ?? 0, limit: options.limit ?? Infinity };
}
