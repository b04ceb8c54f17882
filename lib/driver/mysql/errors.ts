import { DatabaseError, messageOf, TybatisError, type ErrorCode } from '../../support/errors.js';
import { connectionLost, withoutValues } from '../failures.js';

export interface MySqlError extends Error {
  readonly errno?: number;
  readonly sqlState?: string;
  readonly fatal?: boolean;
}

const CODES: ReadonlyMap<number, ErrorCode> = new Map(
  Object.entries({
    'unique-violation': [1022, 1062, 1169, 1586],
    'foreign-key-violation': [1216, 1217, 1451, 1452],
    'not-null-violation': [1048, 1364],
    'check-violation': [3819, 4025],
    'read-only': [1290, 1792, 1836],
    deadlock: [1213],
    'serialization-failure': [1020],
    timeout: [1205, 1317, 1969, 3024, 3572],
  }).flatMap(([code, numbers]) => numbers.map((errno): [number, ErrorCode] => [errno, code as ErrorCode])),
);

/** The server is shutting down, has killed the connection, or refuses the packet's size. */
const HANGS_UP = new Set([1053, 1927, 4031, 1153]);

export const isFatal = (error: MySqlError): boolean => error.fatal === true || HANGS_UP.has(error.errno ?? 0);

export function toError(cause: unknown, values: readonly unknown[] = []): TybatisError {
  if (cause instanceof TybatisError) return cause;
  const error = cause as MySqlError;
  if (isFatal(error)) return connectionLost(cause);
  const message = messageOf(cause)
    .replace(/^(Duplicate entry )'[^]*'( for key)/, "$1'?'$2")
    .replace(/( value: )'[^]*?'( for (?:column|function)|$)/, "$1'?'$2");
  const constraint = /for key '([^']*)'$|CONSTRAINT `([^`]*)`|constraint '([^']*)'/
    .exec(message)
    ?.slice(1)
    .find(Boolean);
  const reason = error.sqlState === '23000' ? message : withoutValues(message, values);
  return new DatabaseError(CODES.get(error.errno ?? 0) ?? 'database-error', reason, {
    cause,
    sqlState: error.sqlState,
    constraint,
  });
}
