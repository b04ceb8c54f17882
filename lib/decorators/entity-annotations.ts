import type { FieldStrategy, FillHooks, IdGenerator } from '../mapping/aggregate.js';
import type { ResultClass } from '../types/classes.js';
import type { FieldTypeAttributes } from '../types/fields.js';
import {
  bareOnClass,
  bareOnField,
  onField,
  type BareClassAnnotation,
  type BareFieldAnnotation,
  type FieldAnnotation,
  type PropertyAnnotation,
} from './metadata.js';

/** How a property's name becomes a column's. */
export type Naming = 'NONE' | 'LOWER_CASE' | 'UPPER_CASE' | 'SNAKE_LOWER_CASE' | 'SNAKE_UPPER_CASE';

/** What `@Entity` takes. */
export interface EntityAttributes {
  /** By default a name stays, or is snake case under `mapUnderscoreToCamelCase`. */
  readonly naming?: Naming;
  /** By default, the class's name under the `naming`. */
  readonly table?: string;
  readonly schema?: string;
  /** False has PostgreSQL read the table and the schema as it reads names without quotes: in lower case. */
  readonly quote?: boolean;
  /** A `BaseMapper` leaves null out of its writes, as it does undefined. */
  readonly skipNulls?: boolean;
}

/** What `@Column` takes. */
export interface EntityColumnAttributes extends FieldTypeAttributes {
  readonly name?: string;
  /** False keeps a `BaseMapper`'s inserts from writing it. */
  readonly insertable?: boolean;
  /** False keeps `populate` and a `BaseMapper`'s updates from writing it. */
  readonly updatable?: boolean;
  /** False has a `BaseMapper` read it only where a query's `select` names it. */
  readonly selectable?: boolean;
  /** Which values a `BaseMapper` writes. By default `ALWAYS`, or `NOT_NULL` under `skipNulls`. */
  readonly insertStrategy?: FieldStrategy;
  readonly updateStrategy?: FieldStrategy;
  /** True has `expand` and `populate` quote the name. False has a `BaseMapper` on PostgreSQL take it in lower case. */
  readonly quote?: boolean;
}

/** What `@Id` takes. */
export interface IdAttributes {
  /** Who makes a key that is not given: with `true` the database, and otherwise the call. */
  readonly generated?: IdGenerator | false;
}

/** What `@LogicalDelete` takes. */
export interface LogicalDeleteAttributes {
  /** The value in a row that is not deleted. By default 0, or false for the `javaType` boolean. */
  readonly live?: unknown;
  /** What a delete writes, or a function that gives it. By default 1, or true. */
  readonly deleted?: unknown;
}

type ColumnOverride = Pick<EntityColumnAttributes, 'name' | 'updatable' | 'quote'>;

/** What `@Embedded` takes. */
export interface EmbeddedAttributes {
  /** Goes before the name of each column. */
  readonly prefix?: string;
  /** Replaces what a property's `@Column` says, by its path in the value. A name here does not get the prefix. */
  readonly columnOverrides?: Readonly<Record<string, ColumnOverride | string>>;
}

/** Marks a class whose fields are columns. */
export const Entity: BareClassAnnotation<[attributes?: EntityAttributes]> = bareOnClass(
  'Entity',
  (attributes = {}) => attributes,
);
/** Marks a class whose fields are columns of the entity that holds it, in a field with `@Column({ javaType })`. */
export const Embeddable: BareClassAnnotation<[]> = bareOnClass('Embeddable', () => true);
/** Names the columns of the embedded value in this field. */
export const Embedded: BareFieldAnnotation<[attributes?: EmbeddedAttributes]> = bareOnField(
  'Embedded',
  (attributes = {}) => attributes,
);
/** The field is the entity's id, or a part of it. */
export const Id: BareFieldAnnotation<[attributes?: IdAttributes]> = bareOnField('Id', (attributes = {}) => attributes);
/** Gives the type of a field of any class, and says more about an entity's column. */
export const Column = bareOnField('Column', (attributes: EntityColumnAttributes | string = {}) =>
  typeof attributes === 'string' ? { name: attributes } : attributes,
) as FieldAnnotation & ((attributes?: EntityColumnAttributes | string) => PropertyAnnotation);
/** The field holds other entities, which a linker puts there. */
export const Association = (target: () => ResultClass): FieldAnnotation => onField('Association', target);
/** The field is no column. */
export const Transient: BareFieldAnnotation<[]> = bareOnField('Transient', () => true);
/** A whole number that `populate` and a `BaseMapper`'s updates raise by one. */
export const Version: BareFieldAnnotation<[]> = bareOnField('Version', () => true);
/** A `BaseMapper` deletes a row by setting this field, and passes over such rows. */
export const LogicalDelete: BareFieldAnnotation<[attributes?: LogicalDeleteAttributes]> = bareOnField(
  'LogicalDelete',
  (attributes = {}) => attributes,
);
/** Hooks that give this field its value when a `BaseMapper` writes. */
export const Fill = <T = never>(hooks: FillHooks<T>): FieldAnnotation => onField('Fill', hooks);
