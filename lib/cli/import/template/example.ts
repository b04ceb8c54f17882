// What MyBatis Generator repeats in each of its Example classes. This file is yours to change.

import { Column, decorate, raw, TybatisError, type RawSql } from 'tybatis';
import { localDateTime } from './json.js';

/** How the values of a condition are bound. */
export interface Binding {
  /** As in `@Column`. */
  readonly javaType?: string;
  /** The list that takes the criterion. A column with a type handler has one of its own. */
  readonly list?: string;
}

/** The patterns of the types that keep only a part of a `Date`. */
const DATE_PARTS: Partial<Record<string, string>> = { 'java.sql.Date': 'yyyy-MM-dd', 'java.sql.Time': 'HH:mm:ss' };

/** One condition, as a mapper file reads it. */
export class Criterion {
  readonly noValue: boolean;
  readonly singleValue: boolean;
  readonly betweenValue: boolean;
  readonly listValue: boolean;

  constructor(
    readonly condition: RawSql,
    kind: 'none' | 'single' | 'between' | 'list' = 'none',
    readonly value: unknown = null,
    readonly secondValue: unknown = null,
  ) {
    this.noValue = kind === 'none';
    this.singleValue = kind === 'single';
    this.betweenValue = kind === 'between';
    this.listValue = kind === 'list';
  }
}

const typedClasses = new Map<string, typeof Criterion>();

/** A value is bound by the type of the field that holds it, so each type has a class. */
function criterionClass(javaType: string | undefined, isList: boolean): typeof Criterion {
  if (javaType === undefined) return Criterion;
  const key = isList ? `${javaType}[]` : javaType;
  const known = typedClasses.get(key);
  if (known) return known;
  const type = isList ? { javaType: 'list', ofType: javaType } : { javaType };
  const made = decorate(class extends Criterion {}, [], { value: [Column(type)], secondValue: [Column(type)] });
  typedClasses.set(key, made);
  return made;
}

/** `<foreach>` binds an item as it is, unless it is an enum's member. */
function listItem(item: unknown, javaType = ''): unknown {
  const pattern = DATE_PARTS[javaType];
  if (pattern && item instanceof Date) return localDateTime(item, pattern);
  return javaType === 'long' && typeof item === 'string' && /^-?\d+$/.test(item) ? BigInt(item) : item;
}

function assertGiven(value: unknown, condition: string): void {
  if (value === null || value === undefined)
    throw new TybatisError('invalid-argument', `the value for "${condition}" cannot be null`);
}

/** Conditions that are joined by AND. Their text is pasted as it is, so it must never come from a user. */
export class Criteria {
  readonly criteria: Criterion[] = [];

  getCriteria(): Criterion[] {
    return this.criteria;
  }

  getAllCriteria(): Criterion[] {
    const lists: unknown[] = Object.values(this).filter(Array.isArray);
    return lists.flat().filter((item) => item instanceof Criterion);
  }

  isValid(): boolean {
    return this.getAllCriteria().length > 0;
  }

  #add(criterion: Criterion, list = 'criteria'): this {
    (Reflect.get(this, list) as Criterion[]).push(criterion);
    return this;
  }

  /** A condition with no value, with one, or with the two of `between`. */
  protected addCriterion(condition: string, values: readonly unknown[] = [], { javaType, list }: Binding = {}): this {
    for (const value of values) assertGiven(value, condition);
    const kind = values.length === 0 ? 'none' : values.length === 1 ? 'single' : 'between';
    const Typed = criterionClass(javaType, false);
    return this.#add(new Typed(raw(condition), kind, values[0], values[1]), list);
  }

  /** SQL has no empty list, so a condition with the same outcome stands in for one. */
  protected addListCriterion(condition: string, values: Values<unknown>, { javaType, list }: Binding = {}): this {
    assertGiven(values, condition);
    // A single value would pass for an empty list, with which `not in` matches every row.
    if (!(Symbol.iterator in Object(values)) || typeof values === 'string')
      throw new TybatisError('invalid-argument', `the values for "${condition}" must be a list`);
    const items = Array.from(values ?? [], (item) => listItem(item, javaType));
    if (items.length === 0) return this.addCriterion(/\bnot\s+in\s*$/i.test(condition) ? '1 = 1' : '1 = 0');
    const Typed = criterionClass(javaType, true);
    return this.#add(new Typed(raw(condition), 'list', items), list);
  }
}

/** Null is refused when the method runs, as in Java. */
export type Values<T> = readonly (T | null)[] | ReadonlySet<T | null> | null;

const OPERATORS = {
  IsNull: 'is null',
  IsNotNull: 'is not null',
  EqualTo: '=',
  NotEqualTo: '<>',
  GreaterThan: '>',
  GreaterThanOrEqualTo: '>=',
  LessThan: '<',
  LessThanOrEqualTo: '<=',
  Like: 'like',
  NotLike: 'not like',
  In: 'in',
  NotIn: 'not in',
  Between: 'between',
  NotBetween: 'not between',
} as const;

type Comparison = 'EqualTo' | 'NotEqualTo' | `${'Greater' | 'Less'}Than${'' | 'OrEqualTo'}`;

/** A column with Generator's usual methods. */
export interface ExampleColumn<T = unknown, HasLike extends boolean = boolean> extends Binding {
  /** As the conditions have it. */
  readonly sql: string;
  readonly hasLike: HasLike;
  /** Only the compiler reads it. */
  readonly value?: T;
}

export const column = <T>(sql: string, binding?: Binding): ExampleColumn<T, false> => ({
  sql,
  hasLike: false,
  ...binding,
});

/** It also has `Like` and `NotLike`. */
export const textColumn = <T = string>(sql: string, binding?: Binding): ExampleColumn<T, true> => ({
  sql,
  hasLike: true,
  ...binding,
});

type Columns = Readonly<Record<string, ExampleColumn>>;
type MethodName<Name, Ending extends string> = `and${Name & string}${Ending}`;
type Like<Of extends ExampleColumn> = Of['hasLike'] extends true ? 'Like' | 'NotLike' : never;
type ValueOf<Of extends ExampleColumn> = NonNullable<Of['value']> | null;
type Method<Args extends unknown[]> = <Self>(this: Self, ...args: Args) => Self;

/** The methods `andNameEqualTo` and their kin. */
export type ColumnMethods<All extends Columns> = {
  [Name in keyof All as MethodName<Name, 'IsNull' | 'IsNotNull'>]: Method<[]>;
} & {
  [Name in keyof All as MethodName<Name, Comparison | Like<All[Name]>>]: Method<[value: ValueOf<All[Name]>]>;
} & {
  [Name in keyof All as MethodName<Name, 'In' | 'NotIn'>]: Method<[values: Values<ValueOf<All[Name]>>]>;
} & {
  [Name in keyof All as MethodName<Name, 'Between' | 'NotBetween'>]: Method<
    [low: ValueOf<All[Name]>, high: ValueOf<All[Name]>]
  >;
};

/** The class of the criteria on these columns. Each key is what its methods have after `and`. */
export function criteriaOf<All extends Columns>(columns: All): new () => Criteria & ColumnMethods<All> {
  class ColumnCriteria extends Criteria {
    static define(name: string, binding: ExampleColumn, operator: string): void {
      const condition = `${binding.sql} ${operator}`;
      const count = operator.startsWith('is') ? 0 : operator.endsWith('between') ? 2 : 1;
      function method(this: ColumnCriteria, first?: unknown, second?: unknown): Criteria {
        if (operator.endsWith('in')) return this.addListCriterion(condition, first as Values<unknown>, binding);
        return this.addCriterion(condition, [first, second].slice(0, count), count === 0 ? {} : binding);
      }
      Object.defineProperty(this.prototype, name, { value: method, writable: true, configurable: true });
    }
  }
  for (const [name, binding] of Object.entries(columns)) {
    const wanted = Object.entries(OPERATORS).filter(([ending]) => binding.hasLike || !ending.endsWith('Like'));
    for (const [ending, operator] of wanted) ColumnCriteria.define(`and${name}${ending}`, binding, operator);
  }
  return ColumnCriteria as never;
}

/** Groups of criteria that are joined by OR. */
export abstract class Example<Group extends Criteria> {
  /** It is checked as any text of a caller's, unless it is `raw()`. */
  orderByClause: string | RawSql | null = null;
  distinct = false;
  readonly oredCriteria: Group[] = [];

  protected abstract createCriteriaInternal(): Group;

  setOrderByClause(orderByClause: string | RawSql | null): void {
    this.orderByClause = orderByClause;
  }

  getOrderByClause(): string | null {
    return this.orderByClause?.toString() ?? null;
  }

  setDistinct(distinct: boolean): void {
    this.distinct = distinct;
  }

  isDistinct(): boolean {
    return this.distinct;
  }

  getOredCriteria(): Group[] {
    return this.oredCriteria;
  }

  /** Adds a group, by default a new one. */
  or(criteria: Group = this.createCriteriaInternal()): Group {
    this.oredCriteria.push(criteria);
    return criteria;
  }

  /** A new group. Only the first is added; give a later one to `or`. */
  createCriteria(): Group {
    const criteria = this.createCriteriaInternal();
    if (this.oredCriteria.length === 0) this.oredCriteria.push(criteria);
    return criteria;
  }

  clear(): void {
    this.oredCriteria.length = 0;
    this.orderByClause = null;
    this.distinct = false;
  }
}
