import type { MapperClass } from '../mapping/mapper.js';
import type { Language, Provider } from '../scripting/languages.js';
import { isPlain } from '../support/objects.js';
import type { ResultClass } from '../types/classes.js';
import type { EnumType } from '../types/enums.js';
import type { TypeHandler } from '../types/type-handler.js';
import {
  bareOnClass,
  bareOnField,
  onClass,
  onField,
  repeatable,
  type BareClassAnnotation,
  type BareFieldAnnotation,
  type ClassAnnotation,
  type FieldAnnotation,
} from './metadata.js';

/** A class, an enum, `String`, `Number`, `Boolean`, `Date`, `Array`, `Set`, or a name as in XML. */
export type TypeReference = ResultClass | EnumType | string;

/** SQL, or its lines. Start it with `<script>` to use the dynamic tags. */
export type SqlText = string | readonly string[];

/** As in Java, one item may stand for a list. */
export type OneOrMore<T> = T | readonly T[];

/** The attributes of `@Select`, `@Insert`, `@Update`, `@Delete` and their providers. */
export interface StatementAttributes {
  /** Repeat the decorator to give each database its own SQL. */
  readonly databaseId?: string;
  /** The select also writes. */
  readonly affectData?: boolean;
  readonly aggregateStrategy?: MapperClass;
  /** Finding nothing is an error. */
  readonly ensureResult?: boolean;
  /** For `populate`: the only properties to write. */
  readonly include?: readonly string[];
  /** For `populate`: properties to leave out. */
  readonly exclude?: readonly string[];
  /** For `populate`: leaves out the properties that are null. */
  readonly excludeNull?: boolean;
}

/** SQL and then attributes, or attributes alone, with any SQL as their `value`. */
export type StatementArguments = [
  sql?: SqlText | (StatementAttributes & { readonly value?: SqlText }),
  attributes?: StatementAttributes,
];

/** The second argument of `@SelectProvider` and the other three. */
export interface ProviderAttributes extends StatementAttributes {
  /** The provider gets a `ProviderContext` before the method's arguments. */
  readonly context?: boolean;
}

/** What a provider with `context: true` gets as its first argument. */
export interface ProviderContext {
  /** The class that is listed under `mappers`, also for a method that it inherits. */
  readonly mapperType: MapperClass;
  /** The method's name. */
  readonly mapperMethod: string;
  readonly databaseId: string | undefined;
}

/** How a column is read. */
export interface ColumnAttributes {
  readonly column?: string;
  readonly javaType?: TypeReference;
  readonly jdbcType?: string;
  readonly typeHandler?: TypeHandler | string;
}

/** What `One` and `Many` take. */
export interface RelationAttributes {
  readonly select?: string;
  readonly resultMap?: string;
  readonly columnPrefix?: string;
  readonly fetchType?: 'LAZY' | 'EAGER' | 'DEFAULT' | 'lazy' | 'eager';
  /** Lets the nested selects of a whole level run as one. */
  readonly foreignColumn?: string;
}

/** What `Result` takes. */
export interface ResultAttributes extends ColumnAttributes {
  readonly id?: boolean;
  readonly property?: string;
  readonly one?: RelationAttributes;
  readonly many?: RelationAttributes;
}

/** What `Arg` takes. */
export interface ArgAttributes
  extends ColumnAttributes, Pick<RelationAttributes, 'select' | 'resultMap' | 'columnPrefix'> {
  readonly id?: boolean;
  readonly name?: string;
}

/** What `Case` takes. */
export interface CaseAttributes {
  readonly value: string | number | boolean;
  readonly type: TypeReference;
  readonly results?: OneOrMore<ResultAttributes>;
  readonly constructArgs?: OneOrMore<ArgAttributes>;
}

/** What `@Results` takes. */
export type ResultsAttributes =
  OneOrMore<ResultAttributes> | { readonly id?: string; readonly value?: OneOrMore<ResultAttributes> };

/** What `@Options` takes. */
export interface OptionsAttributes {
  readonly useCache?: boolean;
  readonly flushCache?: boolean | 'DEFAULT' | 'TRUE' | 'FALSE';
  readonly resultSetType?: 'FORWARD_ONLY' | 'SCROLL_INSENSITIVE' | 'SCROLL_SENSITIVE' | 'DEFAULT';
  readonly statementType?: 'STATEMENT' | 'PREPARED' | 'CALLABLE';
  readonly fetchSize?: number;
  /** In seconds. */
  readonly timeout?: number;
  readonly useGeneratedKeys?: boolean;
  readonly keyProperty?: string;
  readonly keyColumn?: string;
  readonly resultSets?: string;
  readonly resultOrdered?: boolean;
  /** Lets an UPDATE or DELETE in two-way SQL run when its `where` is empty. */
  readonly allowEmptyWhere?: boolean;
  readonly databaseId?: string;
}

/** What `@SelectKey` takes. */
export interface SelectKeyAttributes extends Pick<OptionsAttributes, 'keyColumn' | 'statementType' | 'databaseId'> {
  readonly statement: SqlText;
  readonly keyProperty: string;
  readonly before: boolean;
  readonly resultType?: TypeReference;
}

type EvictionClass = `${'' | 'org.apache.ibatis.cache.decorators.'}${'Lru' | 'Fifo' | 'Soft' | 'Weak'}Cache`;

/** What `@CacheNamespace` takes. */
export interface CacheAttributes {
  /** The name of one of the factory's `cacheStores`, or `PerpetualCache`. */
  readonly implementation?: string;
  readonly eviction?: 'LRU' | 'FIFO' | 'SOFT' | 'WEAK' | EvictionClass;
  readonly flushInterval?: number;
  readonly size?: number;
  /** False lets all callers share the cached objects. */
  readonly readWrite?: boolean;
  readonly blocking?: boolean;
  readonly properties?: Readonly<Record<string, string>> | readonly { readonly name: string; readonly value: string }[];
}

/** What `@CacheNamespaceRef` takes: a mapper class or a namespace, alone or under Java's name for it. */
export type CacheReference = MapperClass | string | { readonly value: MapperClass } | { readonly name: string };

/** A function, or an object or class with the name of its method. That defaults to the mapper method's name. */
export type ProviderReference =
  Provider | { readonly type: object; readonly method?: string; readonly databaseId?: string };

/** Marks a mapper class. The namespace defaults to the class's name. */
export const Mapper: BareClassAnnotation<[namespace?: string]> = bareOnClass('Mapper', (namespace) => namespace);
/** Gives the mapper's namespace a second-level cache. */
export const CacheNamespace: BareClassAnnotation<[attributes?: CacheAttributes]> = bareOnClass(
  'CacheNamespace',
  (attributes = {}) => attributes,
);
/** Uses the cache of another mapper or namespace. */
export const CacheNamespaceRef = (other: CacheReference): ClassAnnotation => onClass('CacheNamespaceRef', other);

function statement(...[first, attributes]: StatementArguments): object {
  if (!isPlain(first)) return { sql: first, attributes };
  const { value, ...own } = first;
  return { sql: value, attributes: { ...own, ...attributes } };
}

/** The method's select. With no SQL it comes from a `.sql` file. */
export const Select: BareFieldAnnotation<StatementArguments> = bareOnField('Select', statement);
/** The method's insert. */
export const Insert: BareFieldAnnotation<StatementArguments> = bareOnField('Insert', statement);
/** The method's update. */
export const Update: BareFieldAnnotation<StatementArguments> = bareOnField('Update', statement);
/** The method's delete. */
export const Delete: BareFieldAnnotation<StatementArguments> = bareOnField('Delete', statement);

/** A select whose SQL a function writes from the method's arguments. */
export const SelectProvider = (provider: ProviderReference, attributes?: ProviderAttributes): FieldAnnotation =>
  onField('SelectProvider', { provider, attributes });
/** An insert whose SQL a function writes from the method's arguments. */
export const InsertProvider = (provider: ProviderReference, attributes?: ProviderAttributes): FieldAnnotation =>
  onField('InsertProvider', { provider, attributes });
/** An update whose SQL a function writes from the method's arguments. */
export const UpdateProvider = (provider: ProviderReference, attributes?: ProviderAttributes): FieldAnnotation =>
  onField('UpdateProvider', { provider, attributes });
/** A delete whose SQL a function writes from the method's arguments. */
export const DeleteProvider = (provider: ProviderReference, attributes?: ProviderAttributes): FieldAnnotation =>
  onField('DeleteProvider', { provider, attributes });

/** The method's result map. With an `id`, other statements can use it too. */
export const Results: BareFieldAnnotation<[results?: ResultsAttributes]> = bareOnField(
  'Results',
  (results = []) => results,
);
/** One mapping of `@Results`. It can also be repeated on the method itself. */
export const Result = (attributes: ResultAttributes): ResultAttributes & FieldAnnotation =>
  repeatable('Result', attributes);
/** An association, for a `Result`'s `one`. */
export const One = (attributes: RelationAttributes): RelationAttributes => attributes;
/** A collection, for a `Result`'s `many`. */
export const Many = (attributes: RelationAttributes): RelationAttributes => attributes;
/** Uses result maps that are defined elsewhere, one for each result set. */
export const ResultMap = (...ids: readonly OneOrMore<string>[]): FieldAnnotation => onField('ResultMap', ids.flat());
/** The type of the results. Without it they are plain objects. */
export const ResultType = (type: TypeReference): FieldAnnotation => onField('ResultType', type);
/** Passes columns to the constructor of the result's class. */
export const ConstructorArgs: BareFieldAnnotation<[args?: OneOrMore<ArgAttributes>]> = bareOnField(
  'ConstructorArgs',
  (args = []) => args,
);
/** One argument of `@ConstructorArgs`. It can also be repeated on the method itself. */
export const Arg = (attributes: ArgAttributes): ArgAttributes & FieldAnnotation => repeatable('Arg', attributes);
/** Chooses each result's class by a column. */
export const TypeDiscriminator = (
  attributes: ColumnAttributes & { readonly column: string; readonly cases: OneOrMore<CaseAttributes> },
): FieldAnnotation => onField('TypeDiscriminator', attributes);
/** One case of `@TypeDiscriminator`. */
export const Case = (attributes: CaseAttributes): CaseAttributes => attributes;
/** The property whose value is the key of a `returns.map`. */
export const MapKey = (property: string): FieldAnnotation => onField('MapKey', property);

/** Says which parameters are enums or lists of them, so that they are bound as their enums are stored. */
export const EnumParams = (enums: Readonly<Record<string, EnumType>>): FieldAnnotation => onField('EnumParams', enums);

/** The statement's other attributes. */
export const Options: BareFieldAnnotation<[attributes?: OptionsAttributes]> = bareOnField(
  'Options',
  (attributes = {}) => attributes,
);
/** Gets a key from another statement, before or after the write. */
export const SelectKey = (attributes: SelectKeyAttributes): FieldAnnotation => onField('SelectKey', attributes);
/** The method sends the queued writes of a BATCH session. Declare it with `returns.list<BatchResult, []>()`. */
export const Flush: BareFieldAnnotation<[]> = bareOnField('Flush', () => true);
/** The language of the SQL: `'two-way'`, the name of one of the factory's `languages`, or a language itself. */
export const Lang = (language: string | Language): FieldAnnotation => onField('Lang', language);
