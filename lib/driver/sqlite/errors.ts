import { DatabaseError, messageOf, TybatisError, type ErrorCode } from '../../support/errors.js';
import { withoutValues } from '../failures.js';

const CODES: readonly (readonly [RegExp, ErrorCode])[] = [
  [/CONSTRAINT_(UNIQUE|PRIMARYKEY|ROWID)/, 'unique-violation'],
  [/CONSTRAINT_FOREIGNKEY|FOREIGN KEY constraint/, 'foreign-key-violation'],
  [/CONSTRAINT_NOTNULL/, 'not-null-violation'],
  [/CONSTRAINT_CHECK/, 'check-violation'],
  [/SQLITE_READONLY/, 'read-only'],
  [/BUSY_SNAPSHOT/, 'serialization-failure'],
  [/SQLITE_(BUSY|LOCKED)/, 'timeout'],
  [/database connection is not open/, 'connection-lost'],
];

const codeOf = (error: unknown): string | undefined => (error as { code?: string } | undefined)?.code;

/** Another process has the file locked, and may let go. */
export const isBusy = (error: unknown): boolean => /^SQLITE_BUSY(?!_SNAPSHOT)/.test(codeOf(error) ?? '');

export function toError(cause: unknown, values: readonly unknown[] = []): TybatisError {
  if (cause instanceof TybatisError) return cause;
  const [sqlState, message] = [codeOf(cause), messageOf(cause)];
  const code = CODES.find(([pattern]) => pattern.test(`${sqlState} ${message}`))?.[1] ?? 'database-error';
  const constraint = /^(?:UNIQUE|CHECK) constraint failed: (.*)/.exec(message)?.[1];
  const reason = code === 'database-error' ? withoutValues(message, values) : message;
  return new DatabaseError(code, reason, { cause, sqlState, constraint });
}

export function stayedLocked(): DatabaseError {
  const hint =
    'SQLite has one writer at a time; commit or close the session that is writing, or raise pool.acquireTimeoutMs';
  return new DatabaseError('timeout', 'the database stayed locked by another transaction', { hint });
}

export function underWriter(): DatabaseError {
  const reason = 'SQLite has one writer at a time, and that is the transaction which waits for this call';
  const hint = "use propagation 'NESTED', or make the call in afterCommit or before the outer transaction first writes";
  return new DatabaseError('self-wait', reason, { hint });
}

export function foreignTransaction(): TybatisError {
  const reason = 'the application has a transaction of its own open on the database that it lent';
  return new TybatisError('unsupported', reason, { hint: 'end it first, or begin it with transaction()' });
}
