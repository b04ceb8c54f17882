import type { CallOptions } from '../executor/options.js';
import type { Page, PageOptions } from '../executor/page.js';
import { addAnnotation } from '../support/annotations.js';
import { TybatisError } from '../support/errors.js';
import { isList } from '../support/objects.js';
import type { ResultClass } from '../types/classes.js';
import { callerPosition } from '../decorators/metadata.js';
import type { BuiltInName } from './built-ins.js';
import type { Field, Query } from './query-api.js';
import { QueryConditions } from './query-conditions.js';

/** Runs the statements of one mapper in one session. */
export interface BuiltInCaller {
  call(name: BuiltInName, args: readonly unknown[], options: unknown): Promise<unknown>;
  /** One call for each item, as a batch. */
  callEach(name: BuiltInName, items: readonly unknown[], options: unknown): Promise<number>;
}

/** What the class that `BaseMapper` gives says of itself. */
export interface MapperBase {
  readonly entity: ResultClass;
  readonly readOnly: boolean;
}

const CALLER = Symbol('caller');

export function attachCaller(mapper: object, caller: BuiltInCaller): void {
  Object.defineProperty(mapper, CALLER, { value: caller });
}

function callerOf(mapper: unknown): BuiltInCaller {
  const caller = (mapper as { [CALLER]?: BuiltInCaller } | undefined)?.[CALLER];
  if (caller) return caller;
  const hint = 'get it with getMapper(), not with new, and call its methods on it';
  throw new TybatisError('invalid-argument', 'this mapper belongs to no session', { hint });
}

function oneOrEach(mapper: object, name: BuiltInName, given: unknown, options: unknown): Promise<number> {
  const caller = callerOf(mapper);
  if (!isList(given)) return caller.call(name, [given], options) as Promise<number>;
  // An object that is listed twice would conflict with its own first write.
  return caller.callEach(name, [...(name === 'insert' ? given : new Set(given))], options);
}

/** Some of an entity's fields. */
export type PartialEntity<T> = { [Name in Field<T>]?: T[Name] | undefined };

type Scalar = string | number | bigint | Date | Uint8Array;

/** That of the field `id`, if there is one. */
export type DefaultKey<T> = T extends { id?: infer Key }
  ? unknown extends Key
    ? Scalar
    : Exclude<Key, undefined>
  : Scalar;

/** A key, or an object that has it. `never` for a table that has none. */
type KeyOrEntity<T, Key> = [Key] extends [never] ? never : Key | PartialEntity<T>;
type Many<Item> = readonly Item[] | ReadonlySet<Item>;
type ByName = Readonly<Record<string, unknown>> | ReadonlyMap<string, unknown>;

/** The selects of an entity. With no query, each reads all rows. */
export class EntityReader<T, Key> {
  selectById(key: KeyOrEntity<T, Key>, options?: CallOptions): Promise<T | null> {
    return callerOf(this).call('selectById', [key], options) as Promise<T | null>;
  }

  /** In no certain order. */
  selectByIds(keys: Many<KeyOrEntity<T, Key>>, options?: CallOptions): Promise<T[]> {
    return callerOf(this).call('selectByIds', [keys], options) as Promise<T[]>;
  }

  /** The older name of `selectByIds`. */
  selectBatchIds(keys: Many<KeyOrEntity<T, Key>>, options?: CallOptions): Promise<T[]> {
    return callerOf(this).call('selectByIds', [keys], options) as Promise<T[]>;
  }

  /** The rows in which each property or column equals its value. */
  selectByMap(values: ByName, options?: CallOptions): Promise<T[]> {
    return callerOf(this).call('selectByMap', [values], options) as Promise<T[]>;
  }

  /** The one result, or null. Several are an error. */
  selectOne(query?: Query<T> | null, options?: CallOptions): Promise<T | null> {
    return callerOf(this).call('selectOne', [query], options) as Promise<T | null>;
  }

  selectList(query?: Query<T> | null, options?: CallOptions): Promise<T[]> {
    return callerOf(this).call('selectList', [query], options) as Promise<T[]>;
  }

  /** Plain objects, by the columns' labels. */
  selectMaps<Row = Record<string, unknown>>(query?: Query<T> | null, options?: CallOptions): Promise<Row[]> {
    return callerOf(this).call('selectMaps', [query], options) as Promise<Row[]>;
  }

  /** The first column of each row. */
  selectObjs<Value = unknown>(query?: Query<T> | null, options?: CallOptions): Promise<Value[]> {
    return callerOf(this).call('selectObjs', [query], options) as Promise<Value[]>;
  }

  /** Rows that tie in the query's order are in that of their keys. */
  selectPage(query: Query<T> | null | undefined, options: PageOptions): Promise<Page<T>> {
    return callerOf(this).call('selectPage', [query], options) as Promise<Page<T>>;
  }

  /** How many results `selectList` would give. */
  selectCount(query?: Query<T> | null, options?: CallOptions): Promise<number> {
    return callerOf(this).call('selectCount', [query], options) as Promise<number>;
  }

  exists(query?: Query<T> | null, options?: CallOptions): Promise<boolean> {
    return callerOf(this).call('exists', [query], options) as Promise<boolean>;
  }
}

/** The selects and writes of an entity. A write gives its row count, and a list is stored whole or not at all. */
export class EntityMapper<T, Key, New> extends EntityReader<T, Key> {
  /** Each object gets its key, its version and what the hooks fill in. */
  insert(entity: New | Many<New>, options?: CallOptions): Promise<number> {
    return oneOrEach(this, 'insert', entity, options);
  }

  /** Updates the row that has the object's key, or else inserts it. */
  insertOrUpdate(
    entity: [Key] extends [never] ? never : PartialEntity<T> | Many<PartialEntity<T>>,
    options?: CallOptions,
  ): Promise<number> {
    return oneOrEach(this, 'insertOrUpdate', entity, options);
  }

  /** Leaves the columns of undefined properties alone. If the object has a version, the row must have the same. */
  updateById(
    entity: [Key] extends [never] ? never : PartialEntity<T> | Many<PartialEntity<T>>,
    options?: CallOptions,
  ): Promise<number> {
    return oneOrEach(this, 'updateById', entity, options);
  }

  /** Stores the query's `set` in the rows that it matches. */
  update(query: Query<T>, options?: CallOptions): Promise<number>;
  /** Stores the object's values too, but not its key. */
  update(entity: PartialEntity<T> | null, query: Query<T>, options?: CallOptions): Promise<number>;
  update(...args: unknown[]): Promise<number> {
    const [entity, query, options] = args[0] instanceof QueryConditions ? [null, ...args] : args;
    return callerOf(this).call('update', [entity, query], options) as Promise<number>;
  }

  /** If it is given an object with a version, the row must have the same. */
  deleteById(key: KeyOrEntity<T, Key>, options?: CallOptions): Promise<number> {
    return callerOf(this).call('deleteById', [key], options) as Promise<number>;
  }

  deleteByIds(keys: Many<KeyOrEntity<T, Key>>, options?: CallOptions): Promise<number> {
    return callerOf(this).call('deleteByIds', [keys], options) as Promise<number>;
  }

  /** The older name of `deleteByIds`. */
  deleteBatchIds(keys: Many<KeyOrEntity<T, Key>>, options?: CallOptions): Promise<number> {
    return callerOf(this).call('deleteByIds', [keys], options) as Promise<number>;
  }

  /** The rows in which each property or column equals its value. */
  deleteByMap(values: ByName, options?: CallOptions): Promise<number> {
    return callerOf(this).call('deleteByMap', [values], options) as Promise<number>;
  }

  delete(query: Query<T>, options?: CallOptions): Promise<number> {
    return callerOf(this).call('delete', [query], options) as Promise<number>;
  }
}

function marked<Class extends new () => object>(type: Class, value: MapperBase): Class {
  addAnnotation(type, { name: 'BaseMapper', value, at: callerPosition(2), member: undefined, isStatic: false });
  return type;
}

/** A class to extend, with the everyday statements of an entity. `New` is what `insert` takes. */
export function BaseMapper<T extends object, Key = DefaultKey<T>, New = PartialEntity<T>>(
  entity: ResultClass<T>,
): new () => EntityMapper<T, Key, New> {
  return marked(class extends EntityMapper<T, Key, New> {}, { entity, readOnly: false });
}

/** Like `BaseMapper`, with only the selects. It suits a view. */
export function ReadOnlyMapper<T extends object, Key = DefaultKey<T>>(
  entity: ResultClass<T>,
): new () => EntityReader<T, Key> {
  return marked(class extends EntityReader<T, Key> {}, { entity, readOnly: true });
}
