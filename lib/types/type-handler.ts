import { messageOf, TybatisError } from '../support/errors.js';

/** Converts between a column's value and the application's. Neither method is called for NULL. */
export interface TypeHandler<Value = unknown, Stored = unknown> {
  toDatabase(value: Value): Stored;
  fromDatabase(value: Stored): Value;
}

/** The kinds of single value that Java's types come to. `any` is whatever the column holds. */
export type ScalarKind =
  | 'int'
  | 'long'
  | 'double'
  | 'decimal'
  | 'boolean'
  | 'string'
  | 'date'
  | 'time'
  | 'timestamp'
  | 'bytes'
  | 'json'
  | 'any';

/** How a value is read and written: as a kind of scalar, and then through a handler if there is one. */
export interface ValueType {
  readonly scalar: ScalarKind;
  readonly toDatabase?: ((value: unknown) => unknown) | undefined;
  readonly fromDatabase?: ((value: unknown) => unknown) | undefined;
  /** As MyBatis-Plus's JSON handlers have it. */
  readonly blankIsNull?: boolean | undefined;
  /** For a handler of `enumCodes`, the names that it takes. */
  readonly codedNames?: readonly string[] | undefined;
  /** For an enum, the name of the member that has this value. */
  readonly memberName?: ((value: unknown) => string | undefined) | undefined;
}

/** Wraps the application's handler so that what it throws names it. */
export function fromHandler(name: string, handler: TypeHandler): ValueType {
  const guarded =
    (method: keyof TypeHandler) =>
    (value: unknown): unknown => {
      try {
        return handler[method](value) ?? null;
      } catch (cause) {
        if (cause instanceof TybatisError) throw cause;
        throw new TybatisError('callback-failed', `${method} of the type handler ${name} threw: ${messageOf(cause)}`, {
          cause,
        });
      }
    };
  return { scalar: 'any', toDatabase: guarded('toDatabase'), fromDatabase: guarded('fromDatabase') };
}
