import { DatabaseError, messageOf, TybatisError, type ErrorCode } from '../../support/errors.js';
import { connectionLost, withoutValues } from '../failures.js';

export interface MySqlError extends Error {
  readonly errno?: number;
  readonly sqlState?: string;
  readonly fatal?: boolean;
  /** Added by `Wire`, since the two servers give some numbers to different errors. */
  readonly fromMariaDb?: boolean;
}

const CODES: ReadonlyMap<number, ErrorCode> = new Map(
  Object.entries({
    'unique-violation': [1022, 1062, 1169, 1586, 1761, 1762, 1859],
    'foreign-key-violation': [1216, 1217, 1451, 1452],
    'not-null-violation': [1048, 1364],
    'check-violation': [3819],
    'read-only': [1792, 1836],
    deadlock: [1213],
    'serialization-failure': [1020],
    timeout: [1205, 1317, 1969, 3024, 3572],
  }).flatMap(([code, numbers]) => numbers.map((errno): [number, ErrorCode] => [errno, code as ErrorCode])),
);

/** The server is shutting down, has killed the connection, or refuses the packet's size. */
const HANGS_UP = new Set([1053, 1927, 3169, 1153]);
const MYSQL_IDLE_TOO_LONG = 4031;
const MARIADB_CHECK_FAILED = 4025;
const OPTION_FORBIDS = 1290;
const LOCK_WAIT_TIMEOUT = 1205;
const NOT_IN_GROUP_BY = 1055;
const MYSQL_NOT_IN_DISTINCT = 3065;

/** An expression is not in `group by`, or one in `order by` is not in the list of a `select distinct`. */
export function isUnmatchedExpression(error: unknown): boolean {
  const { errno, fromMariaDb } = (error ?? {}) as Partial<MySqlError>;
  return errno === NOT_IN_GROUP_BY || (errno === MYSQL_NOT_IN_DISTINCT && !fromMariaDb);
}

export const isLockWaitTimeout = (error: unknown): boolean =>
  (error as MySqlError | undefined)?.errno === LOCK_WAIT_TIMEOUT;

export function isFatal({ fatal, errno = 0, fromMariaDb }: MySqlError): boolean {
  return fatal === true || HANGS_UP.has(errno) || (errno === MYSQL_IDLE_TOO_LONG && !fromMariaDb);
}

function codeOf({ errno = 0, fromMariaDb, message }: MySqlError): ErrorCode {
  if (errno === MARIADB_CHECK_FAILED && fromMariaDb) return 'check-violation';
  if (errno === OPTION_FORBIDS && /read.only/.test(message)) return 'read-only';
  return CODES.get(errno) ?? 'database-error';
}

function constraintOf(message: string, { fromMariaDb }: MySqlError): string | undefined {
  const key = /for key '([^']*)'$/.exec(message)?.[1];
  // MySQL puts the table's name before a key's.
  if (key !== undefined) return fromMariaDb ? key : key.slice(key.indexOf('.') + 1);
  return /CONSTRAINT `([^`]*)`|constraint '([^']*)'/.exec(message)?.slice(1).find(Boolean);
}

export function toError(cause: unknown, values: readonly unknown[] = []): TybatisError {
  if (cause instanceof TybatisError) return cause;
  const error = cause as MySqlError;
  if (isFatal(error)) return connectionLost(cause);
  const message = messageOf(cause)
    .replace(/^(Duplicate entry )'[^]*'( for key)/, "$1'?'$2")
    .replace(/( value: )'[^]*?'( for (?:column|function)|$)/, "$1'?'$2");
  const reason = error.sqlState === '23000' ? message : withoutValues(message, values);
  return new DatabaseError(codeOf(error), reason, {
    cause,
    sqlState: error.sqlState,
    constraint: constraintOf(message, error),
  });
}
