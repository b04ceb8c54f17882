import type { EntityModel, EntityProperty } from '../mapping/aggregate.js';
import type { Settings } from '../mapping/settings.js';
import { allAnnotations, annotationsOf, findAnnotation, lineageOf, type Annotation } from '../support/annotations.js';
import { mapperError, within, type Position } from '../support/errors.js';
import { remember } from '../support/objects.js';
import { oneOf } from '../support/suggest.js';
import { shapeOf, type ResultClass } from '../types/classes.js';
import { checkColumn } from '../types/fields.js';
import { known } from './elements.js';
import type { EmbeddedAttributes, EntityAttributes, EntityColumnAttributes, Naming } from './entity-annotations.js';
import { writeRulesOf } from './write-rules.js';

const snake = (name: string): string => name.replace(/([\p{Ll}\d])(?=\p{Lu})/gu, '$1_');

const NAMINGS: Readonly<Record<Naming, (name: string) => string>> = {
  NONE: (name: string): string => name,
  LOWER_CASE: (name: string): string => name.toLowerCase(),
  UPPER_CASE: (name: string): string => name.toUpperCase(),
  SNAKE_LOWER_CASE: (name: string): string => snake(name).toLowerCase(),
  SNAKE_UPPER_CASE: (name: string): string => snake(name).toUpperCase(),
};

/** The entity class that a field holds, if it is an association. */
export function associationOf(type: ResultClass, field: string): { readonly target: unknown } | undefined {
  const association = findAnnotation<() => unknown>(
    allAnnotations(type).filter(({ member }) => member === field),
    'Association',
  );
  return association && { target: within(association.at, association.value) };
}

/** Where the fields of a class are read: in the entity itself, or in an embedded value. */
interface Place extends Pick<EntityProperty, 'path' | 'holders'> {
  readonly naming: Naming;
  readonly at: Position;
}

const isEmbeddable = (type: unknown): type is ResultClass =>
  typeof type === 'function' && findAnnotation(allAnnotations(type), 'Embeddable') !== undefined;

function embeddedProperties(type: ResultClass, attributes: EmbeddedAttributes, place: Place): EntityProperty[] {
  const { path, holders, at } = place;
  const { prefix = '', columnOverrides = {} } = within(at, () =>
    known('@Embedded', attributes, 'prefix columnOverrides'),
  );
  if (holders.includes(type)) throw mapperError(at, `${type.name} is embedded in itself`);
  if (findAnnotation(allAnnotations(type), 'Association'))
    throw mapperError(at, `the embedded ${type.name} has an @Association`, 'put it on the entity');
  const properties = propertiesOf(type, place);
  if (properties.length === 0) throw mapperError(at, `the embedded ${type.name} has no column`);
  const overrides = new Map(Object.entries(columnOverrides));
  const names = properties.map((property) => property.path.slice(path.length).join('.'));
  const stray = [...overrides.keys()].find((name) => !names.includes(name));
  if (stray) throw mapperError(at, `${type.name} has no property "${stray}" to override`, oneOf(stray, names));
  return properties.map((property, index) => {
    const given = overrides.get(names[index]) ?? {};
    const override = typeof given === 'string' ? { name: given } : given;
    const {
      name = prefix + property.column,
      updatable = property.updatable,
      quote = property.quote,
    } = within(at, () => known('a column override', override, 'name updatable quote'));
    return { ...property, column: name, updatable, quote };
  });
}

/** The columns of one field. `own` are its decorators, and the place's path ends with it. */
function fieldProperties(own: readonly Annotation[], place: Place): EntityProperty[] {
  const { path, holders, naming } = place;
  const written = findAnnotation<EntityColumnAttributes>(own, 'Column');
  const embedded = findAnnotation<EmbeddedAttributes>(own, 'Embedded');
  const at = (written ?? embedded)?.at ?? place.at;
  if (written) checkColumn(written);
  const column = written?.value ?? {};
  const [id, version] = ['Id', 'Version'].map((mark) => findAnnotation(own, mark) !== undefined);
  const [name, updatable, quote] = [
    path.join('.'),
    !id && !version && column.updatable !== false,
    column.quote === true,
  ];
  // A type handler stores the whole value in one column.
  const value = column.typeHandler === undefined && isEmbeddable(column.javaType) ? column.javaType : undefined;
  if ((id || version) && (value || path.length > 1))
    throw mapperError(at, `${name} is embedded, so it cannot be an @Id or a @Version`, 'put that field on the entity');
  const hook = value && (findAnnotation(own, 'Fill') ?? findAnnotation(own, 'LogicalDelete'));
  if (hook) throw mapperError(hook.at, `the embedded ${name} cannot have @${hook.name}`, 'put it on one of its fields');
  if (!value && embedded)
    throw mapperError(
      at,
      `the class of the embedded ${name} is not known`,
      'add @Column({ javaType }) with an @Embeddable class',
    );
  if (!value)
    return [
      {
        name,
        path,
        holders,
        id,
        version,
        updatable,
        quote,
        column: column.name ?? NAMINGS[naming](path[path.length - 1]),
        ...writeRulesOf(own, column, at),
      },
    ];
  if (column.name !== undefined)
    throw mapperError(at, `the embedded ${name} has no column of its own to name`, 'use @Embedded({ prefix })');
  return embeddedProperties(value, embedded?.value ?? {}, { ...place, at }).map((property) => ({
    ...property,
    updatable: updatable && property.updatable,
    insertable: column.insertable !== false && property.insertable,
    selectable: column.selectable !== false && property.selectable,
    insertStrategy: property.insertStrategy ?? column.insertStrategy,
    updateStrategy: property.updateStrategy ?? column.updateStrategy,
    quote: quote || property.quote,
  }));
}

function propertiesOf(type: ResultClass, place: Place): EntityProperty[] {
  const [all, shape] = [allAnnotations(type), shapeOf(type)];
  const fromConstructor = shape.needsArguments ? shape.parameters : [];
  const names = new Set([
    ...shape.properties.values(),
    ...fromConstructor,
    ...all.flatMap(({ member }) => member ?? []),
  ]);
  return [...names].flatMap((name) => {
    const own = all.filter(({ member }) => member === name).reverse();
    if (findAnnotation(own, 'Association') ?? findAnnotation(own, 'Transient')) return [];
    return fieldProperties(own, { ...place, path: [...place.path, name], holders: [...place.holders, type] });
  });
}

/** Columns that differ only by case are told apart where a result has both. */
function withCaseTwins(properties: readonly EntityProperty[], type: ResultClass, at: Position): EntityProperty[] {
  const byColumn = new Map<string, EntityProperty[]>();
  for (const property of properties) remember(byColumn, property.column.toLowerCase(), () => []).push(property);
  return properties.map((property) => {
    const alike = byColumn.get(property.column.toLowerCase()) as EntityProperty[];
    if (alike.length === 1) return property;
    if (alike.every((other) => other === property || other.column !== property.column))
      return { ...property, matchesCase: true };
    throw mapperError(at, `two properties of ${type.name} have the column "${property.column}"`);
  });
}

function readEntity(type: ResultClass, fallback: Naming): EntityModel | null {
  const marks = allAnnotations(type).filter(({ name }) => name === 'Entity') as Annotation<EntityAttributes>[];
  const at = marks.at(-1)?.at;
  if (!at) return null;
  const all = marks.map(({ value }) =>
    within(at, () => known('@Entity', value, 'naming table schema quote skipNulls')),
  );
  const inherited = <Name extends keyof EntityAttributes>(name: Name): EntityAttributes[Name] =>
    all.findLast((attributes) => attributes[name] !== undefined)?.[name];
  const naming = all.map((attributes) => attributes.naming).findLast(Boolean) ?? fallback;
  if (!Object.hasOwn(NAMINGS, naming))
    throw mapperError(at, `there is no naming "${naming}"`, oneOf(naming, Object.keys(NAMINGS)));
  const marked = lineageOf(type).find((ancestor) => findAnnotation(annotationsOf(ancestor), 'Entity')) ?? type;
  return {
    type,
    at,
    properties: withCaseTwins(propertiesOf(type, { path: [], holders: [], naming, at }), type, at),
    table: inherited('table') ?? NAMINGS[naming](marked.name),
    schema: inherited('schema'),
    foldsCase: inherited('quote') === false,
    skipNulls: inherited('skipNulls') === true,
  };
}

/** A result map sets an embedded value's properties one by one, where an aggregate calls the constructors. */
export function assertSettable({ name, path, holders }: EntityProperty, at: Position): void {
  const isFixed = (step: string, index: number): boolean =>
    shapeOf(holders[index]).properties.get(step.toLowerCase()) !== step;
  if (path.length === 1 || !path.some(isFixed)) return;
  const hint = 'select it with an aggregateStrategy, which needs no linker, or map it with a <constructor>';
  throw mapperError(at, `${holders[0].name}.${name} is embedded, and only a constructor can set it`, hint);
}

const entities = new WeakMap<Settings, WeakMap<object, EntityModel | null>>();

/** Nothing unless the class is an `@Entity`. */
export function entityOf(type: unknown, settings: Settings): EntityModel | undefined {
  if (typeof type !== 'function') return undefined;
  const read = (): EntityModel | null =>
    readEntity(type as ResultClass, settings.mapUnderscoreToCamelCase ? 'SNAKE_LOWER_CASE' : 'NONE');
  return (
    remember(
      remember(entities, settings, () => new WeakMap()),
      type,
      read,
    ) ?? undefined
  );
}
