import { aliasesOf, labelOf, type Aggregate, type Aliased, type Link } from '../mapping/aggregate.js';
import type { Settings } from '../mapping/settings.js';
import { mapperError, within, type Position } from '../support/errors.js';
import { lastPart, remember, type Fields } from '../support/objects.js';
import { didYouMean } from '../support/suggest.js';
import { shapeOf, type ResultClass } from '../types/classes.js';
import { known } from './elements.js';
import { associationOf, entityOf } from './entities.js';
import { annotationsOf, findAnnotation, lineageOf, type Annotation, type AnyClass } from '../support/annotations.js';
import { onClass, onField, type ClassAnnotation, type FieldAnnotation } from './metadata.js';

/** What `@AggregateStrategy` takes. */
export interface StrategyAttributes {
  readonly root: ResultClass;
  readonly tableAlias: string;
  /** What an XML statement's `resultMap` calls it. By default, the class's name. */
  readonly id?: string;
  /** A column that matches no property is passed over, and not an error. */
  readonly ignoreUnknownColumns?: boolean;
  /** A property that has no column is an error. */
  readonly ensureResultMapping?: boolean;
}

/** What `@AssociationLinker` takes. */
export interface LinkerAttributes {
  /** From the root, such as `employees.address`. */
  readonly propertyPath: string;
  readonly tableAlias: string;
}

/** Marks a class whose static fields link the entities of one joined select. */
export const AggregateStrategy = (attributes: StrategyAttributes): ClassAnnotation =>
  onClass('AggregateStrategy', attributes);
/** On a static function `(owner, child)`, which changes the owner or gives a new one. */
export const AssociationLinker = (attributes: LinkerAttributes): FieldAnnotation =>
  onField('AssociationLinker', attributes);

const markOf = (type: object): Annotation<StrategyAttributes> | undefined =>
  findAnnotation(annotationsOf(type), 'AggregateStrategy');
export const isStrategy = (type: object): boolean => markOf(type) !== undefined;
export const strategyId = (type: AnyClass): string => markOf(type)?.value.id ?? type.name;

function aliased(alias: unknown, type: unknown, what: string, at: Position, settings: Settings): Aliased {
  const entity = entityOf(type, settings);
  if (!entity) throw mapperError(at, `${what} is not an @Entity`);
  if (typeof alias !== 'string' || !/^[\p{L}_][\p{L}\p{N}_]*$/u.test(alias))
    throw mapperError(at, 'the tableAlias must be a plain name');
  return { alias, entity };
}

function readLink(
  type: AnyClass,
  annotation: Annotation<LinkerAttributes>,
  byPath: ReadonlyMap<string, Aliased>,
  settings: Settings,
): Link {
  const { at, member = '', isStatic } = annotation;
  const { propertyPath: path, tableAlias } = within(at, () =>
    known('@AssociationLinker', annotation.value, 'propertyPath tableAlias'),
  );
  const link = isStatic ? (type as unknown as Fields)[member] : undefined;
  if (typeof link !== 'function' || link.length !== 2)
    throw mapperError(at, `the linker ${member} must be a static function of (owner, child)`);
  if (!path?.trim() || byPath.has(path))
    throw mapperError(at, path?.trim() ? `the path "${path}" has two linkers` : 'the propertyPath is blank');
  const [ownerPath, field] = [path.slice(0, Math.max(0, path.lastIndexOf('.'))), lastPart(path)];
  const owner = byPath.get(ownerPath);
  if (!owner) throw mapperError(at, `the path "${path}" goes through "${ownerPath}", which has no linker`);
  const ownerType = owner.entity.type;
  const association = associationOf(ownerType, field);
  if (!association) {
    const fields = [...shapeOf(ownerType).properties.values()];
    const hint = fields.includes(field) ? `write @Association(() => …) on it` : didYouMean(field, fields);
    throw mapperError(at, `${ownerType.name} has no association "${field}"`, hint);
  }
  if (shapeOf(ownerType).maps.has(field))
    throw mapperError(at, `${ownerType.name}.${field} is a Map`, 'an association holds an entity, an array or a Set');
  const table = aliased(tableAlias, association.target, `what ${ownerType.name}.${field} holds`, at, settings);
  if ([...byPath.values()].some(({ alias }) => alias.toLowerCase() === tableAlias.toLowerCase()))
    throw mapperError(at, `the tableAlias "${tableAlias}" is used twice`);
  return { ...table, path, owner, link: (link as Link['link']).bind(type), at };
}

function readStrategy(type: AnyClass, settings: Settings): Aggregate {
  const mark = markOf(type);
  if (!mark) throw mapperError(undefined, `${type.name} is no @AggregateStrategy`);
  const { at } = mark;
  const attributes = within(at, () =>
    known('@AggregateStrategy', mark.value, 'root tableAlias id ignoreUnknownColumns ensureResultMapping'),
  );
  if (lineageOf(type).length > 1)
    throw mapperError(at, `the strategy ${type.name} extends another class`, 'give it all its linkers itself');
  const root = aliased(attributes.tableAlias, attributes.root, `the root of ${type.name}`, at, settings);
  const depthOf = (path: string | undefined): number => path?.split('.').length ?? 0;
  const written = annotationsOf(type).filter(
    ({ name }) => name === 'AssociationLinker',
  ) as Annotation<LinkerAttributes>[];
  const byPath = new Map<string, Aliased>([['', root]]);
  const links = written
    .sort((a, b) => depthOf(a.value.propertyPath) - depthOf(b.value.propertyPath))
    .map((annotation) => {
      const link = readLink(type, annotation, byPath, settings);
      byPath.set(link.path, link);
      return link;
    });
  links.sort((a, b) => depthOf(b.path) - depthOf(a.path));
  const { ignoreUnknownColumns = false, ensureResultMapping = false } = attributes;
  const aggregate = { root, links, ignoreUnknownColumns, ensureResultMapping, at };
  const labels = aliasesOf(aggregate).flatMap((table) =>
    table.entity.properties.map((property) => labelOf(table, property).toLowerCase()),
  );
  const twin = labels.find((label, index) => labels.indexOf(label) < index);
  if (twin) throw mapperError(at, `two properties have the label "${twin}"`, 'change one tableAlias');
  return aggregate;
}

const aggregates = new WeakMap<Settings, WeakMap<object, Aggregate>>();

/** Reads and checks a strategy. */
export function aggregateOf(type: AnyClass, settings: Settings): Aggregate {
  return remember(
    remember(aggregates, settings, () => new WeakMap()),
    type,
    () => readStrategy(type, settings),
  );
}
