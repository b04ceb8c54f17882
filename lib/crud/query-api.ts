import type { RawSql } from '../expression/values.js';

type AnyFunction = (...args: never[]) => unknown;

/** The names of an entity's fields. */
export type Field<T> = {
  [Key in keyof T]-?: T[Key] extends AnyFunction ? (0 extends 1 & T[Key] ? Key : never) : Key;
}[keyof T] &
  string;

type Scalar = string | number | bigint | boolean | Date | Uint8Array | readonly unknown[];

type Inside<Key extends string, Value> = unknown extends Value
  ? never
  : Value extends Scalar
    ? never
    : `${Key}.${Field<Value>}`;

/** A field, or one in an embedded value. */
export type Property<T> = { [Key in Field<T>]: Key | Inside<Key, NonNullable<T[Key]>> }[Field<T>];

/** The type of a property. */
export type ValueOf<T, Name> = Name extends keyof T
  ? Exclude<T[Name], undefined>
  : Name extends `${infer Key extends keyof T & string}.${infer Rest}`
    ? ValueOf<NonNullable<T[Key]>, Rest>
    : never;

type Absent = null | undefined;
type Values<Value> = readonly Value[] | ReadonlySet<Value>;
/** Only a property that holds text takes text. */
type Text<Value> = unknown extends Value ? string : Value extends string ? string : never;

interface Comparison<T> {
  <Name extends Property<T>>(name: Name, value: ValueOf<T, Name> | null): Query<T>;
  <Name extends Property<T>>(when: boolean, name: Name, value: ValueOf<T, Name> | Absent): Query<T>;
}

interface Setter<T> {
  <Name extends Property<T>>(name: Name, value: ValueOf<T, Name>): Query<T>;
  <Name extends Property<T>>(when: boolean, name: Name, value: ValueOf<T, Name> | undefined): Query<T>;
}

interface Range<T> {
  <Name extends Property<T>>(name: Name, low: ValueOf<T, Name>, high: ValueOf<T, Name>): Query<T>;
  <Name extends Property<T>>(
    when: boolean,
    name: Name,
    low: ValueOf<T, Name> | Absent,
    high: ValueOf<T, Name> | Absent,
  ): Query<T>;
}

interface Membership<T> {
  <Name extends Property<T>>(name: Name, values: Values<ValueOf<T, Name> | null>): Query<T>;
  <Name extends Property<T>>(when: boolean, name: Name, values: Values<ValueOf<T, Name> | null> | Absent): Query<T>;
}

interface Likeness<T> {
  <Name extends Property<T>>(name: Name, text: Text<ValueOf<T, Name>>): Query<T>;
  <Name extends Property<T>>(when: boolean, name: Name, text: Text<ValueOf<T, Name>> | Absent): Query<T>;
}

/** A method that a leading `false` skips. */
interface Skippable<T, Args extends unknown[]> {
  (...args: Args): Query<T>;
  (when: boolean, ...args: Args): Query<T>;
}

type Operands<T> = (Property<T> | RawSql | readonly Property<T>[])[];
type Sql = [sql: RawSql, ...values: unknown[]];
type Group<T> = [build: (group: Query<T>) => Query<T>];

type OptionalValue<T> = <Name extends Property<T>>(name: Name, value: ValueOf<T, Name> | Absent) => Query<T>;
type OptionalText<T> = <Name extends Property<T>>(name: Name, text: Text<ValueOf<T, Name>> | Absent) => Query<T>;
type OptionalValues<T> = <Name extends Property<T>>(name: Name, values: Values<ValueOf<T, Name>> | Absent) => Query<T>;
type OptionalRange<T> = <Name extends Property<T>>(
  name: Name,
  low: ValueOf<T, Name> | Absent,
  high: ValueOf<T, Name> | Absent,
) => Query<T>;

/** The methods that do nothing for a value that is null or undefined. */
type IfPresent<T> = Record<'eq' | 'ne' | 'gt' | 'ge' | 'lt' | 'le' | 'set', OptionalValue<T>> &
  Record<`${'like' | 'notLike'}${'' | 'Left' | 'Right'}`, OptionalText<T>> &
  Record<'in' | 'notIn', OptionalValues<T>> &
  Record<'between' | 'notBetween', OptionalRange<T>> & {
    allEq(values: { readonly [Name in Property<T>]?: ValueOf<T, Name> | Absent }): Query<T>;
    orderBy(name: string | Absent, direction?: string): Query<T>;
  };

/** Conditions and clauses on an entity's properties. It never changes: each method gives a new query. */
export interface Query<in out T> {
  /** Null matches no row; see `isNull`. */
  readonly eq: Comparison<T>;
  readonly ne: Comparison<T>;
  readonly gt: Comparison<T>;
  readonly ge: Comparison<T>;
  readonly lt: Comparison<T>;
  readonly le: Comparison<T>;
  /** Each property equals its value. Null means `is null`, or is passed over if `nullIsCondition` is false. */
  readonly allEq: Skippable<
    T,
    [values: { readonly [Name in Property<T>]?: ValueOf<T, Name> | null }, nullIsCondition?: boolean]
  >;
  readonly isNull: Skippable<T, [name: Property<T>]>;
  readonly isNotNull: Skippable<T, [name: Property<T>]>;
  readonly between: Range<T>;
  readonly notBetween: Range<T>;
  /** An empty list matches no row. */
  readonly in: Membership<T>;
  /** An empty list matches every row. */
  readonly notIn: Membership<T>;
  /** Contains the text, in which `%` and `_` mean themselves. */
  readonly like: Likeness<T>;
  readonly notLike: Likeness<T>;
  /** Ends with the text. */
  readonly likeLeft: Likeness<T>;
  readonly notLikeLeft: Likeness<T>;
  /** Starts with the text. */
  readonly likeRight: Likeness<T>;
  readonly notLikeRight: Likeness<T>;
  /** The next call is skipped if its value is null or undefined. A range keeps the bound that it has. */
  readonly ifPresent: IfPresent<T>;

  /** Adds a group in brackets. */
  readonly and: Skippable<T, Group<T>>;
  /** With no group, joins the next condition with OR. */
  readonly or: Skippable<T, Group<T> | []>;
  readonly not: Skippable<T, Group<T>>;
  /** A group that is joined as a condition would be. */
  readonly nested: Skippable<T, Group<T>>;

  /** A condition in SQL, where `{0}` binds the first value. */
  readonly apply: Skippable<T, Sql>;
  readonly exists: Skippable<T, Sql>;
  readonly notExists: Skippable<T, Sql>;
  readonly inSql: Skippable<T, [name: Property<T>, ...sql: Sql]>;
  readonly notInSql: Skippable<T, [name: Property<T>, ...sql: Sql]>;

  /** Reads only these. */
  readonly select: Skippable<T, Operands<T>>;
  readonly distinct: Skippable<T, []>;
  readonly groupBy: Skippable<T, Operands<T>>;
  readonly having: Skippable<T, Sql>;
  readonly orderByAsc: Skippable<T, Operands<T>>;
  readonly orderByDesc: Skippable<T, Operands<T>>;
  /** For a name and a direction from outside, which are checked when it is called. */
  orderBy(name: string, direction?: string): Query<T>;
  orderBy(when: boolean, ascending: boolean, ...names: Operands<T>): Query<T>;
  limit(count: number, offset?: number): Query<T>;
  /** SQL for the statement's end. */
  readonly last: Skippable<T, Sql>;

  /** What `update` stores. Null is written. */
  readonly set: Setter<T>;
  readonly setIncrBy: Setter<T>;
  readonly setDecrBy: Setter<T>;
  readonly setSql: Skippable<T, Sql>;

  /** In the built-in statements, each of its properties that is not null must be equal. */
  setEntity(entity: Partial<T> | null): Query<T>;
  /** Allows an update or a delete with no condition. */
  allRows(): Query<T>;
  /** Also matches rows that are logically deleted. */
  includeDeleted(): Query<T>;
}
