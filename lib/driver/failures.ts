import { DatabaseError, locate, messageOf, TybatisError } from '../support/errors.js';

/** Databases quote values in their messages. Ours must not, for messages end up in logs. */
export function withoutValues(message: string, values: readonly unknown[]): string {
  let result = message;
  for (const value of values.flat(2)) {
    if (typeof value !== 'string' && typeof value !== 'number' && typeof value !== 'bigint') continue;
    const text = String(value);
    if (text === '' || !result.includes(text)) continue;
    if (text.length >= 4) result = result.replaceAll(text, '?');
    else result = result.replaceAll(`'${text}'`, "'?'").replaceAll(`"${text}"`, '"?"');
  }
  return result;
}

export function connectionLost(cause: unknown): DatabaseError {
  return new DatabaseError('connection-lost', `the connection was lost: ${messageOf(cause)}`, {
    cause,
    hint: 'an open transaction was rolled back; a statement outside one may or may not have run',
  });
}

export function connectionFailed(cause: unknown, address: string, hint?: string): DatabaseError {
  // Node reports a host with several addresses as an AggregateError that has no message.
  const reason = messageOf(cause) || String((cause as { code?: unknown }).code);
  return new DatabaseError('connection-failed', `cannot connect to ${address}: ${reason}`, { cause, hint });
}

export function unsupportedPool(source: string, oldest: string): TybatisError {
  return new TybatisError(
    'invalid-configuration',
    `the dataSource comes from ${source}, but needs ${oldest} or later`,
    {
      hint: 'upgrade the package that made the pool, or pass a url in its place',
    },
  );
}

/** Our writes would otherwise join it, and be stored or not as its next user happens to end it. */
export function warnOfOpenTransaction(): void {
  const text = "the application's pool lent a connection with an open transaction, which was rolled back";
  process.emitWarning(text, 'TybatisWarning');
}

export function transactionAborted(cause?: unknown): DatabaseError {
  return new DatabaseError('transaction-aborted', 'the transaction was ended by an earlier failure', {
    cause,
    hint: 'roll back and start again; to carry on after a failure, run the step in a nested transaction()',
  });
}

export function readOnlyViolation(): DatabaseError {
  return new DatabaseError('read-only', 'a read-only session cannot write');
}

/** A commit that was sent and never answered. */
export function commitFailure(error: unknown): unknown {
  if (!(error instanceof TybatisError) || error.code !== 'connection-lost') return error;
  return new DatabaseError('commit-unknown', 'the connection was lost during the commit, so its outcome is unknown', {
    cause: error.cause,
    hint: 'look for the data before you try again',
  });
}

export const atIndex = (error: unknown, batchIndex: number): TybatisError => locate(error, { batchIndex });

/** Loads a driver package when its database is first used. */
export function loadDriver<T>(name: string, load: () => T, version = ''): T {
  try {
    return load();
  } catch (cause) {
    throw new TybatisError(
      'missing-driver',
      `the package ${name} cannot be loaded: ${messageOf(cause).split('\n')[0]}`,
      {
        cause,
        hint: `run: npm install ${name}${version}`,
      },
    );
  }
}
