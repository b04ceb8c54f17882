import { DatabaseError, TybatisError, type ErrorCode } from '../../support/errors.js';
import { connectionLost, transactionAborted, withoutValues } from '../failures.js';

/** An error that the server sent. */
export interface ServerError extends Error {
  readonly severity: string;
  readonly code: string;
  readonly hint?: string;
  readonly constraint?: string;
  readonly position?: string;
  readonly routine?: string;
}

export const isServerError = (error: unknown): error is ServerError =>
  typeof error === 'object' && error !== null && 'severity' in error && 'code' in error;

/** After these the server hangs up. The severity may be in another language, so the code is asked too. */
export const isFatal = (error: unknown): boolean =>
  !isServerError(error) || /^(FATAL|PANIC)$/.test(error.severity) || /^(57P0|25P03|0800)/.test(error.code);

const CODES: Readonly<Record<string, ErrorCode | undefined>> = {
  '23505': 'unique-violation',
  '23503': 'foreign-key-violation',
  '23001': 'foreign-key-violation',
  '23502': 'not-null-violation',
  '23514': 'check-violation',
  '25006': 'read-only',
  '40P01': 'deadlock',
  '40001': 'serialization-failure',
  '57014': 'timeout',
  '55P03': 'timeout',
};

const POOLER_HINT = 'behind a pooler in transaction mode, use the setting preparedStatements: false';

export function toError(cause: unknown, values: readonly unknown[] = []): TybatisError {
  if (cause instanceof TybatisError) return cause;
  if (!isServerError(cause) || isFatal(cause)) return connectionLost(cause);
  if (cause.code === '25P02') return transactionAborted(cause);
  // In a data exception, what is quoted is the data.
  const message = cause.code.startsWith('22') ? cause.message.replace(/"[^]*"/, '"?"') : cause.message;
  const hint = cause.code === '42P05' || cause.code === '26000' ? POOLER_HINT : cause.hint;
  const isSafe = cause.code.startsWith('23') || cause.code.startsWith('42');
  return new DatabaseError(CODES[cause.code] ?? 'database-error', isSafe ? message : withoutValues(message, values), {
    cause,
    hint: hint && withoutValues(hint, values),
    sqlState: cause.code,
    constraint: cause.constraint,
  });
}
