import type { Column } from '../driver/rows.js';
import { allMappings, type ColumnMapping, type ResultMap, type ResultMapping } from '../mapping/result-map.js';
import type { Settings } from '../mapping/settings.js';
import { TybatisError } from '../support/errors.js';
import { lastPart } from '../support/objects.js';
import { propertyPath } from '../support/properties.js';
import { shapeOf, type ClassShape } from '../types/classes.js';
import type { Columns } from './columns.js';

/** `home_city` and `HOME_CITY` as `homeCity`. A label that is already in mixed case keeps it. */
function camelCase(label: string): string {
  const words = (label === label.toUpperCase() ? label.toLowerCase() : label).split('_').filter(Boolean);
  if (words.length <= 1) return words[0] ?? label;
  return words.map((word, at) => (at === 0 ? word[0].toLowerCase() : word[0].toUpperCase()) + word.slice(1)).join('');
}

/** `who.name` is a path, but `count(a.id)` is only a label. */
const pathOf = (label: string): string[] =>
  /^[\p{L}_$][\p{L}\p{N}_$]*(\.[\p{L}\p{N}_$]+)+$/u.test(label) ? label.split('.') : [label];

/** Whether a label names a property or a constructor parameter. */
function matchesName(label: string, name: string, settings: Settings): boolean {
  const written = label.toLowerCase();
  const wanted = name.toLowerCase();
  return written === wanted || (settings.mapUnderscoreToCamelCase && written.replaceAll('_', '') === wanted);
}

/** The property that a label goes to, or nothing if the class has none for it. */
export function propertyFor(label: string, map: ResultMap, settings: Settings): string[] | undefined {
  const path = pathOf(label);
  const spelt = settings.mapUnderscoreToCamelCase && map.type.kind !== 'map' ? path.map(camelCase) : path;
  const shape = map.type.kind === 'class' ? shapeOf(map.type.class) : undefined;
  if (!shape) return spelt;
  const name = path[0].toLowerCase();
  const property =
    shape.properties.get(name) ??
    (settings.mapUnderscoreToCamelCase ? shape.properties.get(name.replaceAll('_', '')) : undefined);
  if (property !== undefined) return [property, ...spelt.slice(1)];
  return shape.showsFields || shape.needsArguments || shape.readOnly.has(spelt[0]) ? undefined : spelt;
}

function ownColumn(mapping: ResultMapping): string | undefined {
  if (mapping.kind === 'select') return mapping.key[0]?.name === undefined ? mapping.key[0]?.column : undefined;
  if (mapping.kind === 'resultSet') return mapping.columns.length === 1 ? mapping.columns[0] : undefined;
  return mapping.column;
}

/** The columns that a map does not name. */
export function unmappedColumns(map: ResultMap, columns: Columns): Column[] {
  const mappings = allMappings(map);
  const named = new Set(mappings.map((mapping) => ownColumn(mapping)?.toLowerCase()));
  // A class would have no field for these. A plain object has no list of fields to keep them out.
  const prefixes = mappings.flatMap(
    (mapping) => (mapping.kind === 'joined' && mapping.columnPrefix.toLowerCase()) || [],
  );
  const takesAll = map.type.kind === 'class' ? !shapeOf(map.type.class).showsFields : map.type.kind !== 'map';
  return columns.all.filter((column) => {
    const name = columns.nameOf(column).toLowerCase();
    return name !== '' && !named.has(name) && !(takesAll && prefixes.some((prefix) => name.startsWith(prefix)));
  });
}

export interface AutoMapping {
  readonly path: readonly string[];
  readonly column: Column;
}

export function autoMappings(
  map: ResultMap,
  candidates: readonly Column[],
  columns: Columns,
  { settings, warn }: { readonly settings: Settings; readonly warn: (message: string) => void },
): AutoMapping[] {
  const comparable = (name: string): string => (map.type.kind === 'map' ? name : name.toLowerCase());
  const binding = allMappings(map).filter(
    (mapping) => mapping.kind !== 'column' || !mapping.implied || columns.find(mapping.column),
  );
  const taken = new Set(binding.map((mapping) => comparable(propertyPath(mapping.property ?? '').join('.'))));
  return candidates.flatMap((column) => {
    const path = propertyFor(columns.nameOf(column), map, settings);
    if (path) return taken.has(comparable(path.join('.'))) ? [] : { path, column };
    const reason = `the column "${column.label}" matches no property of ${map.type.name}`;
    if (settings.autoMappingUnknownColumnBehavior === 'WARNING') warn(`${map.id}: ${reason}`);
    if (settings.autoMappingUnknownColumnBehavior !== 'FAILING') return [];
    throw new TybatisError('unknown-column', reason, { at: map.at, hint: 'add the field, or leave the column out' });
  });
}

/**
 * The column for each parameter of a constructor that the map says nothing about. MyBatis goes by order; so do we,
 * unless that would put a column into another parameter than the one of its name.
 */
export function constructorColumns(
  map: ResultMap,
  shape: ClassShape,
  columns: Columns,
  settings: Settings,
): (Column | undefined)[] {
  const { all } = columns;
  const byName = shape.parameters.map((name) =>
    all.find((column) => matchesName(columns.nameOf(column), name, settings)),
  );
  const missing = shape.parameters.filter((_, index) => !byName[index]);
  const strict = settings.argNameBasedConstructorAutoMapping && !shape.destructures;
  const misplaced = byName.some((column, index) => column && column !== all[index]);
  const inOrder =
    !strict && !shape.destructures && !misplaced && map.mappings.length === 0 && all.length >= byName.length;
  if (inOrder) return all.slice(0, byName.length);
  if (map.mappings.length > 0 || (strict ? missing.length === 0 : missing.length < byName.length)) return byName;
  const reason = `the result has no column for ${missing.join(', ')} of the constructor of ${map.type.name}`;
  throw new TybatisError('missing-column', reason, { at: map.at, hint: 'name the columns so, or add a <constructor>' });
}

/** A plain object has no constructor, so each argument is a property, by its name or else by its column's. */
export function argumentsAsProperties(map: ResultMap, columns: Columns, settings: Settings): ResultMapping[] {
  const nameOf = (label: string): string | undefined => propertyFor(label, map, settings)?.join('.');
  const ofColumns = map.constructorArgs.flatMap((argument) =>
    argument.kind === 'column' ? nameOf(argument.column) : [],
  );
  const taken = new Set(allMappings(map).map(({ property }) => property));
  return map.constructorArgs.map((argument, index): ResultMapping => {
    if (argument.kind === 'column') columns.require(argument.column, 'a constructor argument', argument.at);
    if (argument.property !== undefined) return argument;
    const own = nameOf(
      (argument.kind === 'select' ? argument.key[0].column : (argument as ColumnMapping).column) ?? `arg${index}`,
    );
    const isFree = !taken.has(own) && (argument.kind === 'column' || !ofColumns.includes(own));
    const other = argument.kind === 'select' ? lastPart(argument.select) : undefined;
    const property = isFree ? own : other && !taken.has(other) && !ofColumns.includes(other) ? other : `arg${index}`;
    taken.add(property);
    return { ...argument, property };
  });
}
