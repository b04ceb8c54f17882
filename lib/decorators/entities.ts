import type { EntityModel, EntityProperty } from '../mapping/aggregate.js';
import type { Settings } from '../mapping/settings.js';
import { allAnnotations, findAnnotation, type Annotation } from '../support/annotations.js';
import { mapperError, TybatisError, within, type Position } from '../support/errors.js';
import { remember } from '../support/objects.js';
import { oneOf } from '../support/suggest.js';
import { shapeOf, type ResultClass } from '../types/classes.js';
import { COLUMN_ATTRIBUTES, type FieldTypeAttributes } from '../types/fields.js';
import { known } from './elements.js';
import {
  bareOnClass,
  bareOnField,
  onField,
  type BareClassAnnotation,
  type BareFieldAnnotation,
  type PropertyAnnotation,
  type FieldAnnotation,
} from './metadata.js';

const snake = (name: string): string => name.replace(/([\p{Ll}\d])(?=\p{Lu})/gu, '$1_');

const NAMINGS = {
  NONE: (name: string): string => name,
  LOWER_CASE: (name: string): string => name.toLowerCase(),
  UPPER_CASE: (name: string): string => name.toUpperCase(),
  SNAKE_LOWER_CASE: (name: string): string => snake(name).toLowerCase(),
  SNAKE_UPPER_CASE: (name: string): string => snake(name).toUpperCase(),
};

/** What `@Entity` takes. */
export interface EntityAttributes {
  /** How a property's name becomes a column's. By default it stays, or is snake case under `mapUnderscoreToCamelCase`. */
  readonly naming?: keyof typeof NAMINGS;
}

/** What `@Column` takes. */
export interface EntityColumnAttributes extends FieldTypeAttributes {
  readonly name?: string;
  /** False keeps `populate` from writing it. */
  readonly updatable?: boolean;
  /** `expand` and `populate` put the name in quotes. */
  readonly quote?: boolean;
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
export const Id: BareFieldAnnotation<[]> = bareOnField('Id', () => true);
/** Gives the type of a field of any class, and says more about an entity's column. */
export const Column = bareOnField('Column', (attributes: EntityColumnAttributes | string = {}) =>
  typeof attributes === 'string' ? { name: attributes } : attributes,
) as FieldAnnotation & ((attributes?: EntityColumnAttributes | string) => PropertyAnnotation);
/** The field holds other entities, which a linker puts there. */
export const Association = (target: () => ResultClass): FieldAnnotation => onField('Association', target);
/** The field is no column. */
export const Transient: BareFieldAnnotation<[]> = bareOnField('Transient', () => true);
/** `populate` writes this field's value plus one. */
export const Version: BareFieldAnnotation<[]> = bareOnField('Version', () => true);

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
  readonly naming: keyof typeof NAMINGS;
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
  const column = within(at, () => known('@Column', written?.value ?? {}, COLUMN_ATTRIBUTES.join(' ')));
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
      },
    ];
  if (column.name !== undefined)
    throw mapperError(at, `the embedded ${name} has no column of its own to name`, 'use @Embedded({ prefix })');
  return embeddedProperties(value, embedded?.value ?? {}, { ...place, at }).map((property) => ({
    ...property,
    updatable: updatable && property.updatable,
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

function readEntity(type: ResultClass, fallback: keyof typeof NAMINGS): EntityModel | null {
  const all = allAnnotations(type);
  const marks = all.filter(({ name }) => name === 'Entity') as Annotation<EntityAttributes>[];
  const at = marks.at(-1)?.at;
  if (!at) return null;
  const naming =
    marks.map(({ value }) => within(at, () => known('@Entity', value, 'naming').naming)).findLast(Boolean) ?? fallback;
  if (!Object.hasOwn(NAMINGS, naming)) {
    throw new TybatisError('invalid-mapper', `there is no naming "${naming}"`, {
      at,
      hint: oneOf(naming, Object.keys(NAMINGS)),
    });
  }
  const properties = propertiesOf(type, { path: [], holders: [], naming, at });
  const twin = properties.find(
    ({ column }, index) => properties.findIndex((other) => other.column.toLowerCase() === column.toLowerCase()) < index,
  );
  if (twin)
    throw new TybatisError('invalid-mapper', `two properties of ${type.name} have the column "${twin.column}"`, { at });
  return { type, properties };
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
