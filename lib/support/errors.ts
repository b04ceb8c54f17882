/** A place in a mapper or configuration file. */
export interface Position {
  readonly file: string;
  readonly line: number;
}

/** What went wrong, for programs. A code never changes its meaning. */
export type ErrorCode =
  | 'invalid-configuration'
  | 'invalid-argument'
  | 'invalid-xml'
  | 'invalid-mapper'
  | 'invalid-expression'
  | 'unknown-reference'
  | 'duplicate-id'
  | 'file-not-found'
  | 'limit-exceeded'
  | 'missing-driver'
  | 'unknown-statement'
  | 'ambiguous-statement'
  | 'unknown-type-handler'
  | 'expression-failed'
  | 'invalid-parameter'
  | 'unsafe-substitution'
  | 'unsafe-write'
  | 'version-conflict'
  | 'too-many-results'
  | 'no-result'
  | 'missing-column'
  | 'unknown-column'
  | 'conversion-failed'
  | 'key-failed'
  | 'callback-failed'
  | 'cannot-page'
  | 'unsupported'
  | 'closed'
  | 'pool-exhausted'
  | 'self-wait'
  | 'connection-failed'
  | 'connection-lost'
  | 'transaction-aborted'
  | 'commit-unknown'
  | 'unique-violation'
  | 'foreign-key-violation'
  | 'not-null-violation'
  | 'check-violation'
  | 'read-only'
  | 'deadlock'
  | 'serialization-failure'
  | 'timeout'
  | 'aborted'
  | 'database-error';

/** What is known about a failure besides its code and reason. */
export interface ErrorDetails {
  readonly at?: Position | undefined;
  readonly statementId?: string | undefined;
  readonly hint?: string | undefined;
  readonly cause?: unknown;
}

/** Every refusal of the library, a database's included. */
export class TybatisError extends Error {
  override readonly name: string = 'TybatisError';
  readonly code: ErrorCode;
  /** The message without its position, statement and hint. */
  readonly reason: string;
  readonly hint: string | undefined;
  readonly statementId: string | undefined;
  readonly file: string | undefined;
  readonly line: number | undefined;
  /** After a failed flush: the position of the failed call among the queued ones, from 0. */
  declare readonly batchIndex?: number;

  constructor(code: ErrorCode, reason: string, details: ErrorDetails = {}) {
    super(compose(reason, details), details.cause === undefined ? undefined : { cause: details.cause });
    this.code = code;
    this.reason = reason;
    this.hint = details.hint;
    this.statementId = details.statementId;
    this.file = details.at?.file;
    this.line = details.at?.line;
  }
}

/** A refusal by the database. The driver's own error is the `cause`. */
export class DatabaseError extends TybatisError {
  override readonly name: string = 'DatabaseError';
  /** The SQLSTATE, or SQLite's result code. */
  readonly sqlState: string | undefined;
  /** The violated constraint, where the database names it. */
  readonly constraint: string | undefined;

  constructor(
    code: ErrorCode,
    reason: string,
    details: ErrorDetails & { readonly sqlState?: string | undefined; readonly constraint?: string | undefined } = {},
  ) {
    super(code, reason, details);
    this.sqlState = details.sqlState;
    this.constraint = details.constraint;
  }
}

function compose(reason: string, { at, statementId, hint }: ErrorDetails): string {
  const place = at ? `${at.file}${at.line > 0 ? `:${at.line}` : ''}: ` : '';
  return `${place}${statementId ? `${statementId}: ` : ''}${reason}${hint ? `\n  hint: ${hint}` : ''}`;
}

/** The message of anything thrown, also from another realm. */
export function messageOf(error: unknown): string {
  const message = (error as { message?: unknown } | null | undefined)?.message;
  return typeof message === 'string' ? message : String(error);
}

/** Anything that is not ours was thrown by the application's own code: a getter, a constructor, a plugin. */
export function asTybatisError(error: unknown): TybatisError {
  if (error instanceof TybatisError) return error;
  return new TybatisError('callback-failed', `application code threw: ${messageOf(error)}`, { cause: error });
}

type Amendment = Pick<ErrorDetails, 'at' | 'statementId' | 'hint'> & {
  readonly reason?: string;
  readonly batchIndex?: number;
};

/** Adds what an outer layer knows. The innermost position, statement and hint win, being the most exact. */
export function locate(thrown: unknown, more: Amendment): TybatisError {
  const error = asTybatisError(thrown);
  const at = error.file === undefined ? more.at : { file: error.file, line: error.line ?? 0 };
  const statementId = error.statementId ?? more.statementId;
  const hint = error.hint ?? more.hint;
  const reason = more.reason ?? error.reason;
  const message = compose(reason, { at, statementId, hint });
  const stack = error.stack?.replace(error.message, () => message);
  const batch = more.batchIndex === undefined ? {} : { batchIndex: more.batchIndex };
  return Object.assign(error, { file: at?.file, line: at?.line, statementId, hint, reason, message, stack }, batch);
}

/** Runs `work`, giving any failure a position. */
export function within<T>(at: Position, work: () => T): T {
  try {
    return work();
  } catch (error) {
    throw locate(error, { at });
  }
}

/** Called from the `catch` of a public async method, where V8 can still see who awaits it. */
export function forCaller(thrown: unknown): TybatisError {
  const error = asTybatisError(thrown);
  Error.captureStackTrace(error, forCaller);
  return error;
}

/** A fault in a mapper's definition. */
export function mapperError(
  at: Position | undefined,
  reason: string,
  hint?: string,
  code: ErrorCode = 'invalid-mapper',
): TybatisError {
  return new TybatisError(code, reason, { at, hint });
}
