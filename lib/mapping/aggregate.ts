import type { Position } from '../support/errors.js';
import type { ResultClass } from '../types/classes.js';

/** Which values are written: all but undefined, not null either, or not `''` either. */
export type FieldStrategy = 'ALWAYS' | 'NOT_NULL' | 'NOT_EMPTY';

/** `true` is the database. `uuid32` has no dashes. */
export type IdGenerator = true | 'uuid' | 'uuid32' | 'snowflake' | (() => unknown);

/** Each gives a field's value from the object that is written, or undefined to leave the field as it is. */
export interface FillHooks<T = object> {
  /** Runs if the field is null or undefined. */
  readonly insert?: ((entity: T) => unknown) | undefined;
  /** Runs at every update and logical delete. */
  readonly update?: ((entity: T) => unknown) | undefined;
}

/** What the built-in statements do with a column. */
export interface WriteRules {
  readonly insertable: boolean;
  readonly selectable: boolean;
  readonly insertStrategy: FieldStrategy | undefined;
  readonly updateStrategy: FieldStrategy | undefined;
  readonly generated: IdGenerator | undefined;
  readonly fill: FillHooks | undefined;
  /** Set for the flag of logical deletion. */
  readonly deletion: { readonly live?: unknown; readonly deleted?: unknown } | undefined;
  /** PostgreSQL has its name in lower case. */
  readonly foldsCase: boolean;
}

/** A property of an entity that is stored in a column. */
export interface EntityProperty extends WriteRules {
  /** Its path with dots, such as `home.city` in an embedded value. */
  readonly name: string;
  readonly path: readonly string[];
  /** The class that holds each step of the path. */
  readonly holders: readonly ResultClass[];
  readonly column: string;
  readonly id: boolean;
  readonly version: boolean;
  /** An update writes its value. */
  readonly updatable: boolean;
  readonly quote: boolean;
  /** Another column's name differs only by case. */
  readonly matchesCase?: boolean;
}

export interface EntityModel {
  readonly type: ResultClass;
  readonly properties: readonly EntityProperty[];
  readonly table: string;
  readonly schema: string | undefined;
  /** PostgreSQL has those two names in lower case. */
  readonly foldsCase: boolean;
  readonly skipNulls: boolean;
  readonly at: Position;
}

/** The entities under one table alias. */
export interface Aliased {
  readonly alias: string;
  readonly entity: EntityModel;
}

export interface Link extends Aliased {
  readonly path: string;
  readonly owner: Aliased;
  readonly link: (owner: object, child: object) => unknown;
  readonly at: Position;
}

/** An aggregate strategy. */
export interface Aggregate {
  readonly root: Aliased;
  /** In running order: deepest first. */
  readonly links: readonly Link[];
  readonly ignoreUnknownColumns: boolean;
  readonly ensureResultMapping: boolean;
  readonly at: Position;
}

export const aliasesOf = ({ root, links }: Aggregate): readonly Aliased[] => [root, ...links];

/** The label under which a property is selected. */
export const labelOf = ({ alias }: Aliased, { column }: EntityProperty): string => `${alias}_${column}`;
