import type { EntityModel, EntityProperty } from '../mapping/aggregate.js';
import type { Settings } from '../mapping/settings.js';
import { allAnnotations, findAnnotation, type Annotation } from '../support/annotations.js';
import { TybatisError, within } from '../support/errors.js';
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

/** Marks a class whose fields are columns. */
export const Entity: BareClassAnnotation<[attributes?: EntityAttributes]> = bareOnClass(
  'Entity',
  (attributes = {}) => attributes,
);
/** The field is the entity's id, or a part of it. */
export const Id: BareFieldAnnotation<[]> = bareOnField('Id', () => true);
/** Gives the type of a field of any class, and says more about an entity's column. */
export const Column: BareFieldAnnotation<[attributes?: EntityColumnAttributes | string]> = bareOnField(
  'Column',
  (attributes = {}) => (typeof attributes === 'string' ? { name: attributes } : attributes),
);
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
  const shape = shapeOf(type);
  const fromConstructor = shape.needsArguments ? shape.parameters : [];
  const names = new Set([
    ...shape.properties.values(),
    ...fromConstructor,
    ...all.flatMap(({ member }) => member ?? []),
  ]);
  const properties = [...names].flatMap((name): EntityProperty | [] => {
    const own = all.filter(({ member }) => member === name).reverse();
    if (findAnnotation(own, 'Association') ?? findAnnotation(own, 'Transient')) return [];
    const written = findAnnotation<EntityColumnAttributes>(own, 'Column');
    const column = within(written?.at ?? at, () => known('@Column', written?.value ?? {}, COLUMN_ATTRIBUTES.join(' ')));
    const [id, version] = ['Id', 'Version'].map((mark) => findAnnotation(own, mark) !== undefined);
    return {
      ...{ name, id, version, column: column.name ?? NAMINGS[naming](name), quote: column.quote === true },
      updatable: !id && !version && column.updatable !== false,
    };
  });
  const twin = properties.find(
    ({ column }, index) => properties.findIndex((other) => other.column.toLowerCase() === column.toLowerCase()) < index,
  );
  if (twin)
    throw new TybatisError('invalid-mapper', `two properties of ${type.name} have the column "${twin.column}"`, { at });
  return { type, properties };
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
