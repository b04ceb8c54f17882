import type { Column, Layout, Row } from '../driver/rows.js';
import { print } from '../expression/values.js';
import {
  allMappings,
  identityMappings,
  isJoined,
  type ColumnMapping,
  type JoinedMapping,
  type ResultMap,
  type ResultMapping,
  type ResultMaps,
  type ResultSetMapping,
  type SelectMapping,
} from '../mapping/result-map.js';
import type { Settings } from '../mapping/settings.js';
import { TybatisError } from '../support/errors.js';
import { remember } from '../support/objects.js';
import { propertyPath } from '../support/properties.js';
import { shapeOf, type ClassShape } from '../types/classes.js';
import type { TypeRegistry } from '../types/registry.js';
import {
  argumentsAsProperties,
  autoMappings,
  constructorColumns,
  propertyFor,
  unmappedColumns,
} from './auto-mapping.js';
import { Columns } from './columns.js';
import { identityOf } from './identity.js';
import { creatorFor, type Creator, type Field, type ObjectFactory } from './objects.js';
import { Properties, valueTypeFor } from './properties.js';
import { relationOf, type Relation } from './relation.js';
import { bareReaderFor, keyReaderFor, readerFor, type Reader } from './values.js';

/** What compiling a result map needs. Plans are cached for each one of these. */
export interface MappingContext {
  readonly settings: Settings;
  readonly resultMaps: ResultMaps;
  readonly types: TypeRegistry;
  readonly objectFactory: ObjectFactory | undefined;
  readonly warn: (message: string) => void;
}

export interface Join extends Relation {
  /** The depth of the enclosing object that it refers back to. */
  readonly ancestor: number | undefined;
  /** Undefined if no column has its prefix. */
  readonly choose: Choice | undefined;
  readonly present: ((row: Row) => boolean) | undefined;
  /** The index of an earlier join that fills the same collection. */
  readonly sharesWith?: number | undefined;
}

/** A relation that is filled later, by the values of some columns. */
export interface Keyed<Mapping> extends Relation {
  readonly mapping: Mapping;
  readonly key: readonly Reader[];
}

export type Argument =
  { readonly read: Reader | undefined } | { readonly join: Join } | { readonly select: Keyed<SelectMapping> };

/** One result map at one place in a graph, compiled for one layout. */
export interface Node {
  readonly map: ResultMap;
  /** Tells this node's objects from those of its siblings in the parent's record of what it has seen. */
  readonly slot: number;
  readonly depth: number;
  /** Null for an object that is never merged with another. */
  readonly identity: Reader;
  /** Set if the result is one value and not an object. */
  readonly scalar: Reader | undefined;
  readonly create: Creator;
  readonly args: readonly Argument[] | undefined;
  /** For a constructor that takes one object: its keys. */
  readonly argumentKeys: readonly string[] | undefined;
  /** With no value among its arguments there is no object, whatever else the row has. */
  readonly needsArgument: boolean;
  readonly joins: readonly Join[];
  readonly selects: readonly Keyed<SelectMapping>[];
  readonly links: readonly Keyed<ResultSetMapping>[];
  /** It has only columns: `create` is all there is to do. */
  readonly simple: boolean;
}

/** Applies the discriminators. */
export type Choice = (row: Row) => Node;

interface Place {
  readonly context: MappingContext;
  readonly columns: Columns;
  /** For each enclosing object, the ids under which it can be referred to. */
  readonly ancestors: readonly (readonly string[])[];
  /** Whether maps here are auto-mapped only under FULL. */
  readonly nested: boolean;
  readonly newSlot: () => number;
}

const unread: Reader = () => undefined;

function counter(): () => number {
  let next = 0;
  return () => next++;
}

function identityColumns(map: ResultMap, { columns, context }: Pick<Place, 'columns' | 'context'>): Column[] {
  if (allMappings(map).length > 0) return identityMappings(map).flatMap((mapping) => columns.of(mapping) ?? []);
  if (map.type.kind === 'value') return [];
  if (map.type.kind === 'map') return [...columns.layout.columns];
  const takesArguments = map.type.kind === 'class' && shapeOf(map.type.class).needsArguments;
  return columns.all.filter((column) => takesArguments || propertyFor(columns.nameOf(column), map, context.settings));
}

function sharingCollections(joins: readonly Join[]): Join[] {
  return joins.map((join, index) => {
    const first = joins.findIndex(({ path, collection }) => collection && path.join() === join.path.join());
    return join.collection && first < index ? { ...join, sharesWith: first } : join;
  });
}

function compileJoin(mapping: JoinedMapping, properties: Properties, outer: Place): Join {
  const relation = relationOf(mapping, properties);
  const ancestor =
    mapping.columnPrefix === '' ? outer.ancestors.findLastIndex((ids) => ids.includes(mapping.resultMap)) : -1;
  const columns = outer.columns.under(mapping.columnPrefix);
  if (ancestor !== -1 || columns.all.length === 0) {
    return { ...relation, ancestor: ancestor === -1 ? undefined : ancestor, choose: undefined, present: undefined };
  }
  const guards = mapping.notNullColumns.map((name) => columns.require(name, 'notNullColumn', mapping.at).key);
  const present = guards.length > 0 ? (row: Row): boolean => guards.some((key) => key(row) !== null) : undefined;
  const map = outer.context.resultMaps.get(mapping.resultMap) as ResultMap;
  return { ...relation, ancestor: undefined, choose: compileChoice(map, { ...outer, columns }), present };
}

/** Nothing if a simple key's column is not in the result, which MyBatis lets pass. */
function compileKeyed<Mapping extends SelectMapping | ResultSetMapping>(
  mapping: Mapping,
  properties: Properties,
  { columns, context }: Place,
  required: boolean,
): Keyed<Mapping> | undefined {
  const names = mapping.kind === 'select' ? mapping.key.map((part) => part.column) : mapping.columns;
  const simple = mapping.kind === 'select' && mapping.key[0]?.name === undefined;
  if (simple && !required && !columns.find(names[0])) return undefined;
  const key = names.map((name) => keyReaderFor(columns.require(name, 'a key', mapping.at), context.settings));
  return { ...relationOf(mapping, properties), mapping, key };
}

function compileArgument(mapping: ResultMapping | undefined, name: string, own: Properties, place: Place): Argument {
  const none = new Properties(undefined, place.context);
  if (mapping?.kind === 'joined') return { join: compileJoin(mapping, none, { ...place, nested: false }) };
  if (mapping?.kind === 'select') return { select: compileKeyed(mapping, none, place, true) as Keyed<SelectMapping> };
  if (mapping?.kind !== 'column') return { read: undefined };
  const column = place.columns.require(mapping.column, 'a constructor argument', mapping.at);
  return { read: own.reader([name], column, mapping) };
}

interface Construction {
  readonly args: readonly Argument[] | undefined;
  readonly argumentKeys?: readonly string[] | undefined;
  /** What is left for properties. */
  readonly mappings: readonly ResultMapping[];
  readonly usedColumns: readonly (Column | undefined)[];
}

function construction(
  map: ResultMap,
  shape: ClassShape | undefined,
  properties: Properties,
  place: Place,
): Construction {
  const { columns, context } = place;
  const { constructorArgs, mappings } = map;
  if (!shape)
    return {
      args: undefined,
      mappings: [...argumentsAsProperties(map, columns, context.settings), ...mappings],
      usedColumns: [],
    };
  const argumentKeys = shape.destructures ? shape.parameters : undefined;
  if (constructorArgs.length > 0) {
    const byName = constructorArgs[0].property !== undefined;
    const keys = argumentKeys && byName ? constructorArgs.map((argument) => argument.property as string) : argumentKeys;
    const find = (name: string): ResultMapping | undefined =>
      constructorArgs.find((argument) => argument.property === name);
    const ordered = byName && !argumentKeys ? shape.parameters.map(find) : constructorArgs;
    return {
      args: ordered.map((argument, index) =>
        compileArgument(argument, argument?.property ?? shape.parameters[index] ?? '', properties, place),
      ),
      argumentKeys: keys,
      mappings,
      usedColumns: [],
    };
  }
  if (!shape.needsArguments) return { args: undefined, mappings, usedColumns: [] };

  const usedColumns = constructorColumns(map, shape, columns, context.settings);
  const passed = shape.parameters.map((name) =>
    mappings.find((mapping) => mapping.property === name && mapping.kind === 'column'),
  );
  const isRoot = place.ancestors.length === 1;
  const automatic =
    map.autoMapping ??
    (isRoot || !place.nested || mappings.length === 0 || context.settings.autoMappingBehavior === 'FULL');
  const args = usedColumns.map((found, index): Argument => {
    const mapping = passed[index] as ColumnMapping | undefined;
    const column = mapping ? columns.of(mapping) : automatic ? found : undefined;
    return { read: column && properties.reader([shape.parameters[index]], column, mapping) };
  });
  return { args, argumentKeys, mappings: mappings.filter((mapping) => !passed.includes(mapping)), usedColumns };
}

function scalarReader(map: ResultMap, { columns, context }: Place): Reader | undefined {
  if (map.type.kind !== 'value') return undefined;
  const named = allMappings(map).filter((mapping) => mapping.kind === 'column');
  const mapping = named.find(({ id }) => !id) ?? named[0];
  const column = mapping ? columns.require(mapping.column, `the ${map.type.name}`, mapping.at) : columns.all[0];
  if (!column) throw new TybatisError('missing-column', 'the result has no columns', { at: map.at });
  const byColumn = mapping ? undefined : valueTypeFor(context.types, { javaType: map.type.written }, column);
  const valueType = mapping?.valueType ?? byColumn ?? map.type.value;
  return bareReaderFor(column, { valueType, jdbcType: mapping?.jdbcType, precise: mapping?.precise }, context.settings);
}

function compileNode(map: ResultMap, ids: readonly string[], outer: Place): Node {
  const { columns, context } = outer;
  const { settings } = context;
  const place = { ...outer, ancestors: [...outer.ancestors, ids], newSlot: counter() };
  const type = map.type.kind === 'class' ? map.type.class : undefined;
  const shape = type && shapeOf(type);
  const properties = new Properties(type, context, map.type.kind === 'map');
  const scalar = scalarReader(map, place);
  const { args, argumentKeys, mappings, usedColumns } = scalar
    ? { args: undefined, mappings: [], usedColumns: [] }
    : construction(map, shape, properties, place);

  const automatic =
    !scalar &&
    (map.autoMapping ??
      (outer.nested ? settings.autoMappingBehavior === 'FULL' : settings.autoMappingBehavior !== 'NONE'));
  const unmapped = automatic ? unmappedColumns(map, columns).filter((column) => !usedColumns.includes(column)) : [];
  const fields: Field[] = [];
  const [joins, selects, links]: [Join[], Keyed<SelectMapping>[], Keyed<ResultSetMapping>[]] = [[], [], []];
  for (const mapping of mappings) {
    const column = mapping.kind === 'column' ? columns.of(mapping) : undefined;
    const path = mapping.property === undefined ? undefined : propertyPath(mapping.property);
    if (path && column && mapping.kind === 'column') fields.push(properties.field(path, column, mapping));
    else if (path?.length === 1 && map.mirrorsRow && !shape?.setters.has(path[0])) fields.push({ path, read: unread });
    if (mapping.kind === 'joined') joins.push(compileJoin(mapping, properties, { ...place, nested: true }));
    if (mapping.kind === 'select') selects.push(...[compileKeyed(mapping, properties, place, false) ?? []].flat());
    if (mapping.kind === 'resultSet') links.push(...[compileKeyed(mapping, properties, place, true) ?? []].flat());
  }
  for (const { path, column } of autoMappings(map, unmapped, columns, context))
    if (properties.takes(path, column)) fields.push(properties.field(path, column));
  if (type && !args && fields.length + mappings.length === 0 && unmapped.length > 0 && outer.ancestors.length === 0) {
    const hint = 'name a column as a field, and compile with useDefineForClassFields so that all fields show';
    context.warn(`${map.id}: no column matches a property of ${map.type.name}, so each row gives null; ${hint}`);
  }
  const relations = [...joins, ...selects.filter(({ mapping }) => !mapping.lazy), ...links].filter(
    ({ isReadOnly }) => !isReadOnly,
  );
  const callSettersOnNulls = settings.callSettersOnNulls || map.setsNulls === true;
  const omitsNulls = map.type.kind === 'map' && !settings.nullsInMaps;
  const recipe = { typeName: map.type.name, type, callSettersOnNulls, omitsNulls, factory: context.objectFactory };
  return {
    ...{ map, slot: outer.newSlot(), depth: outer.ancestors.length, scalar, args, argumentKeys, selects, links },
    joins: sharingCollections(joins),
    identity: identityOf(identityColumns(map, place), settings.returnInstanceForEmptyRow),
    create: creatorFor({ ...recipe, fields: [...fields, ...relations.map(({ path }) => ({ path }))] }),
    needsArgument: map.constructorArgs.length > 0,
    simple: !scalar && !args && joins.length + selects.length + links.length === 0,
  };
}

/** Nodes are compiled when a row first needs them, which is also what ends a map's references to itself. */
function compileChoice(base: ResultMap, place: Place): Choice {
  const { columns, context } = place;
  if (!base.discriminator) {
    let node: Node | undefined;
    return () => (node ??= compileNode(base, [base.id], place));
  }
  const nodes = new Map<ResultMap, Node>();
  const readers = new Map<ColumnMapping, Reader[]>();
  const caseOf = ({ discriminator }: ResultMap, row: Row): ResultMap | undefined => {
    if (!discriminator) return undefined;
    const { column: mapping, cases } = discriminator;
    // A case names an enum's member, which may be neither the member's value nor what the column holds.
    const reads = remember(readers, mapping, () => {
      const column = columns.require(mapping.column, 'the discriminator', mapping.at);
      const read = readerFor(column, mapping, context.settings);
      const { memberName, fromDatabase } = mapping.valueType ?? {};
      const readName = (row: Row): unknown => memberName?.(read(row)) ?? null;
      return [...(memberName ? [readName] : []), read, ...(fromDatabase ? [column.read] : [])];
    });
    const id = reads.map((read) => cases.get(print(read(row)))).find((found) => found !== undefined);
    return id === undefined ? undefined : context.resultMaps.get(id);
  };
  return (row) => {
    const chosen: ResultMap[] = [];
    let map = base;
    for (let next = caseOf(map, row); next && !chosen.includes(next); next = caseOf(map, row))
      chosen.push((map = next));
    return remember(nodes, map, () => compileNode(map, [base.id, map.id], place));
  };
}

/** A result map, compiled for one layout. */
export interface Plan {
  readonly choose: Choice;
  /** Several rows can make one object. */
  readonly joined: boolean;
  /** Set once a row has shown that making its object is all there is to do for each. */
  create?: Creator | undefined;
}

const plans = new WeakMap<MappingContext, WeakMap<Layout, WeakMap<ResultMap, Plan>>>();

export function planFor(map: ResultMap, layout: Layout, context: MappingContext): Plan {
  const known = plans.get(context)?.get(layout)?.get(map);
  if (known) return known;
  const byLayout = remember(plans, context, () => new WeakMap());
  return remember(
    remember(byLayout, layout, () => new WeakMap()),
    map,
    () => {
      const joined = isJoined(map, context.resultMaps);
      const place = { context, columns: new Columns(layout), ancestors: [], nested: joined, newSlot: counter() };
      const choose = compileChoice(map, place);
      if (joined || map.discriminator) return { choose, joined, create: undefined };
      const plan: Plan = {
        joined,
        create: undefined,
        choose(row) {
          const node = choose(row);
          if (node.simple) plan.create = node.create;
          return node;
        },
      };
      return plan;
    },
  );
}

/** The columns that tell the outermost objects of a result apart. */
export function rootIdentity(map: ResultMap, layout: Layout, context: MappingContext): Column[] {
  return identityColumns(map, { columns: new Columns(layout), context });
}
