import type { Position } from '../support/errors.js';
import type { EnumType } from '../types/enums.js';
import type { EntityModel } from './aggregate.js';

/** A class with `@Mapper` or `@AggregateStrategy`. */
export type MapperClass<T = object> = abstract new () => T;

/** What a mapper method gives. */
export type Shape = 'one' | 'list' | 'map' | 'cursor' | 'page' | 'count' | 'boolean' | 'nothing';

/** A method of a mapper, linked to its statement. */
export interface MethodModel {
  readonly name: string;
  readonly statementId: string;
  readonly shape: Shape;
  /** Of its parameters; none if they are not named. */
  readonly names: readonly string[];
  /** By position, the enum that an argument or its items belong to. */
  readonly enums?: readonly (EnumType | undefined)[] | undefined;
  readonly mapKey?: string | undefined;
  readonly flush?: boolean | undefined;
  readonly ensureResult?: boolean | undefined;
  readonly at?: Position | undefined;
}

/** What a class has from `BaseMapper`. */
export interface BuiltInMethods {
  readonly entity: EntityModel;
  /** The statement of each method that has one. */
  readonly ids: ReadonlyMap<string, string>;
}
