import type { Position } from '../support/errors.js';

/** A class with `@Mapper` or `@AggregateStrategy`. */
export type MapperClass<T = object> = abstract new () => T;

/** What a mapper method gives. */
export type Shape = 'one' | 'list' | 'map' | 'cursor' | 'page' | 'count';

/** A method of a mapper, linked to its statement. */
export interface MethodModel {
  readonly name: string;
  readonly statementId: string;
  readonly shape: Shape;
  /** Of its parameters; none if they are not named. */
  readonly names: readonly string[];
  readonly mapKey?: string | undefined;
  readonly flush?: boolean | undefined;
  readonly ensureResult?: boolean | undefined;
  readonly at?: Position | undefined;
}
