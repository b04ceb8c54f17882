import type { Position } from '../support/errors.js';
import type { TypeNames } from '../types/fields.js';
import type { ResolvedType } from '../types/registry.js';
import type { ValueType } from '../types/type-handler.js';
import type { Aggregate } from './aggregate.js';

interface MappingBase {
  /** For a constructor argument, its `name`. */
  readonly property: string | undefined;
  readonly at: Position;
}

/** `<id>`, `<result>`, or a constructor argument from a column. */
export interface ColumnMapping extends MappingBase, TypeNames {
  readonly kind: 'column';
  readonly column: string;
  readonly id: boolean;
  readonly valueType: ValueType | undefined;
  readonly jdbcType: string | undefined;
  /** It comes from an entity's naming convention, and gives way to auto-mapping if its column is not there. */
  readonly implied?: boolean;
  /** Only a label in the same case is its column. */
  readonly matchesCase?: boolean | undefined;
  /** A timestamp keeps its microseconds, so that it binds again as it is stored. */
  readonly precise?: boolean | undefined;
}

interface RelationBase extends MappingBase {
  /** Undefined for an association. */
  readonly collection: 'list' | 'set' | undefined;
}

/** An association or collection that is read from the same rows. */
export interface JoinedMapping extends RelationBase {
  readonly kind: 'joined';
  readonly resultMap: string;
  /** Not read, but as in MyBatis it keeps that column from being auto-mapped. */
  readonly column: string | undefined;
  readonly columnPrefix: string;
  readonly notNullColumns: readonly string[];
}

/** One column of a nested select's key. A composite key names its parts. */
export interface KeyColumn {
  readonly name: string | undefined;
  readonly column: string;
}

/** An association or collection that another statement loads. */
export interface SelectMapping extends RelationBase {
  readonly kind: 'select';
  readonly select: string;
  readonly key: readonly KeyColumn[];
  readonly foreignColumns: readonly string[];
  readonly lazy: boolean;
}

/** An association or collection that comes from a later result set of the same call. */
export interface ResultSetMapping extends RelationBase {
  readonly kind: 'resultSet';
  readonly resultSet: string;
  readonly resultMap: string;
  readonly columns: readonly string[];
  readonly foreignColumns: readonly string[];
}

export type ResultMapping = ColumnMapping | JoinedMapping | SelectMapping | ResultSetMapping;

export interface Discriminator {
  readonly column: ColumnMapping;
  /** Result map ids by the column's value as text. */
  readonly cases: ReadonlyMap<string, string>;
}

/** How rows become objects. What `extends` brings is already merged in. */
export interface ResultMap {
  readonly id: string;
  readonly type: ResolvedType;
  readonly constructorArgs: readonly ResultMapping[];
  readonly mappings: readonly ResultMapping[];
  readonly discriminator?: Discriminator | undefined;
  /** Every row is an object, in which a column that is not selected is undefined. */
  readonly mirrorsRow?: boolean | undefined;
  /** A NULL replaces a field's first value, whatever the settings say. */
  readonly setsNulls?: boolean | undefined;
  /** Set if a strategy builds the objects, and not the mappings. */
  readonly aggregate?: Aggregate | undefined;
  readonly autoMapping?: boolean | undefined;
  readonly at: Position;
}

export type ResultMaps = ReadonlyMap<string, ResultMap>;

export const allMappings = (map: ResultMap): readonly ResultMapping[] => [...map.constructorArgs, ...map.mappings];

/** A map and every map that its discriminators can choose. */
export function withCases(root: ResultMap, maps: ResultMaps): ResultMap[] {
  const found = new Set([root]);
  for (const map of found) {
    for (const id of map.discriminator?.cases.values() ?? []) found.add(maps.get(id) as ResultMap);
  }
  return [...found];
}

/** Whether several rows can make one object. */
export function isJoined(root: ResultMap, maps: ResultMaps): boolean {
  return (
    root.aggregate !== undefined ||
    withCases(root, maps).some((map) => allMappings(map).some((mapping) => mapping.kind === 'joined'))
  );
}

/** The columns that tell a map's objects apart: its ids, or else all that it names. */
export function identityMappings(map: ResultMap): ColumnMapping[] {
  const columns = allMappings(map).filter((mapping) => mapping.kind === 'column');
  return columns.some((mapping) => mapping.id) ? columns.filter((mapping) => mapping.id) : columns;
}
