// The values of an entity's properties to the entity, with its embedded values.

import type { Row } from '../driver/rows.js';
import type { EntityModel, EntityProperty } from '../mapping/aggregate.js';
import { remember } from '../support/objects.js';
import { shapeOf, type ResultClass } from '../types/classes.js';
import { creatorFor } from './objects.js';
import type { MappingContext } from './plan.js';

type Context = Pick<MappingContext, 'settings' | 'objectFactory'>;

/** Takes the values by the index of each property. */
export type Maker<T = object> = (values: readonly unknown[]) => T;

interface Selected extends EntityProperty {
  readonly index: number;
}

/** What gives each field of the class at this depth of the properties' paths. */
function fieldsOf(selected: readonly Selected[], depth: number, context: Context): Map<string, Maker<unknown>> {
  const groups = new Map<string, Selected[]>();
  for (const property of selected) remember(groups, property.path[depth], () => []).push(property);
  const readerOf = (group: readonly Selected[]): Maker<unknown> => {
    const [{ path, holders, index }] = group;
    if (path.length === depth + 1) return (values) => values[index];
    const make = objectMaker(holders[depth + 1], group, depth + 1, context);
    return (values) => (group.every((property) => values[property.index] === null) ? null : make(values));
  };
  return new Map([...groups].map(([name, group]) => [name, readerOf(group)]));
}

function objectMaker(type: ResultClass, selected: readonly Selected[], depth: number, context: Context): Maker {
  const { needsArguments, parameters, destructures } = shapeOf(type);
  const passed = needsArguments ? parameters : [];
  const readers = fieldsOf(selected, depth, context);
  const argumentReaders = passed.map((name) => readers.get(name));
  const create = creatorFor({
    typeName: type.name,
    type,
    fields: [...readers].flatMap(([name, read]) => (passed.includes(name) ? [] : { path: [name], read })),
    callSettersOnNulls: context.settings.callSettersOnNulls,
    factory: context.objectFactory,
  });
  return (values) => {
    const args = argumentReaders.map((read) => read?.(values));
    const given = destructures ? [Object.fromEntries(parameters.map((name, at) => [name, args[at]]))] : args;
    return create(values as Row, true, given) as object;
  };
}

/** `selected` says of each property whether the result has its column. */
export function makerOf({ type, properties }: EntityModel, selected: readonly boolean[], context: Context): Maker {
  const present = properties.flatMap((property, index) => (selected[index] ? { ...property, index } : []));
  return objectMaker(type, present, 0, context);
}
