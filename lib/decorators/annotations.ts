import type { MapperClass } from '../mapping/mapper.js';
import type { Language, Provider } from '../scripting/languages.js';
import type { ResultClass } from '../types/classes.js';
import type { EnumType } from '../types/enums.js';
import type { TypeHandler } from '../types/type-handler.js';
import { onClass, onField, type ClassAnnotation, type FieldAnnotation } from './metadata.js';

/** A class, an enum, `String`, `Number`, `Boolean`, `Date`, `Array`, `Set`, or a name as in XML. */
export type TypeReference = ResultClass | EnumType | string;

/** SQL, or its lines. Start it with `<script>` to use the dynamic tags. */
export type SqlText = string | readonly string[];

/** The second argument of `@Select`, `@Insert`, `@Update`, `@Delete` and their providers. */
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
  readonly results?: readonly ResultAttributes[];
  readonly constructArgs?: readonly ArgAttributes[];
}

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

/** What `@CacheNamespace` takes. */
export interface CacheAttributes {
  /** The name of one of the factory's `cacheStores`. */
  readonly implementation?: string;
  readonly eviction?: 'LRU' | 'FIFO' | 'SOFT' | 'WEAK';
  readonly flushInterval?: number;
  readonly size?: number;
  /** False lets all callers share the cached objects. */
  readonly readWrite?: boolean;
  readonly blocking?: boolean;
  readonly properties?: Readonly<Record<string, string>> | readonly { readonly name: string; readonly value: string }[];
}

/** A function, or an object or class with the name of its method. That defaults to the mapper method's name. */
export type ProviderReference =
  Provider | { readonly type: object; readonly method?: string; readonly databaseId?: string };

/** Marks a mapper class. The namespace defaults to the class's name. */
export const Mapper = (namespace?: string): ClassAnnotation => onClass('Mapper', namespace);
/** Gives the mapper's namespace a second-level cache. */
export const CacheNamespace = (attributes: CacheAttributes = {}): ClassAnnotation =>
  onClass('CacheNamespace', attributes);
/** Uses the cache of another mapper or namespace. */
export const CacheNamespaceRef = (other: MapperClass | string): ClassAnnotation => onClass('CacheNamespaceRef', other);

/** The method's select. With no SQL it comes from a `.sql` file. */
export const Select = (sql?: SqlText, attributes?: StatementAttributes): FieldAnnotation =>
  onField('Select', { sql, attributes });
/** The method's insert. */
export const Insert = (sql?: SqlText, attributes?: StatementAttributes): FieldAnnotation =>
  onField('Insert', { sql, attributes });
/** The method's update. */
export const Update = (sql?: SqlText, attributes?: StatementAttributes): FieldAnnotation =>
  onField('Update', { sql, attributes });
/** The method's delete. */
export const Delete = (sql?: SqlText, attributes?: StatementAttributes): FieldAnnotation =>
  onField('Delete', { sql, attributes });

/** A select whose SQL a function writes from the method's arguments. */
export const SelectProvider = (provider: ProviderReference, attributes?: StatementAttributes): FieldAnnotation =>
  onField('SelectProvider', { provider, attributes });
/** An insert whose SQL a function writes from the method's arguments. */
export const InsertProvider = (provider: ProviderReference, attributes?: StatementAttributes): FieldAnnotation =>
  onField('InsertProvider', { provider, attributes });
/** An update whose SQL a function writes from the method's arguments. */
export const UpdateProvider = (provider: ProviderReference, attributes?: StatementAttributes): FieldAnnotation =>
  onField('UpdateProvider', { provider, attributes });
/** A delete whose SQL a function writes from the method's arguments. */
export const DeleteProvider = (provider: ProviderReference, attributes?: StatementAttributes): FieldAnnotation =>
  onField('DeleteProvider', { provider, attributes });

/** The method's result map. With an `id`, other statements can use it too. */
export const Results = (
  results: readonly ResultAttributes[] | { readonly id?: string; readonly value?: readonly ResultAttributes[] },
): FieldAnnotation => onField('Results', Array.isArray(results) ? { value: results } : results);
/** One mapping of `@Results`. */
export const Result = (attributes: ResultAttributes): ResultAttributes => attributes;
/** An association, for a `Result`'s `one`. */
export const One = (attributes: RelationAttributes): RelationAttributes => attributes;
/** A collection, for a `Result`'s `many`. */
export const Many = (attributes: RelationAttributes): RelationAttributes => attributes;
/** Uses result maps that are defined elsewhere, one for each result set. */
export const ResultMap = (...ids: readonly string[]): FieldAnnotation => onField('ResultMap', ids);
/** The type of the results. Without it they are plain objects. */
export const ResultType = (type: TypeReference): FieldAnnotation => onField('ResultType', type);
/** Passes columns to the constructor of the result's class. */
export const ConstructorArgs = (args: readonly ArgAttributes[]): FieldAnnotation => onField('ConstructorArgs', args);
/** One argument of `@ConstructorArgs`. */
export const Arg = (attributes: ArgAttributes): ArgAttributes => attributes;
/** Chooses each result's class by a column. */
export const TypeDiscriminator = (
  attributes: ColumnAttributes & { readonly column: string; readonly cases: readonly CaseAttributes[] },
): FieldAnnotation => onField('TypeDiscriminator', attributes);
/** One case of `@TypeDiscriminator`. */
export const Case = (attributes: CaseAttributes): CaseAttributes => attributes;
/** The property whose value is the key of a `returns.map`. */
export const MapKey = (property: string): FieldAnnotation => onField('MapKey', property);

/** The statement's other attributes. */
export const Options = (attributes: OptionsAttributes): FieldAnnotation => onField('Options', attributes);
/** Gets a key from another statement, before or after the write. */
export const SelectKey = (attributes: SelectKeyAttributes): FieldAnnotation => onField('SelectKey', attributes);
/** The method sends the queued writes of a BATCH session. Declare it with `returns.list<BatchResult, []>()`. */
export const Flush = (): FieldAnnotation => onField('Flush', true);
/** The language of the SQL: `'two-way'`, the name of one of the factory's `languages`, or a language itself. */
export const Lang = (language: string | Language): FieldAnnotation => onField('Lang', language);
