import type { ColumnMapping, ResultMapping } from '../mapping/result-map.js';
import { propertyPath } from '../support/properties.js';
import { shapeOf } from '../types/classes.js';
import type { Holders } from './objects.js';
import type { Properties } from './properties.js';

/** A property that holds other objects. */
export interface Relation {
  readonly path: readonly string[];
  readonly collection: 'list' | 'set' | undefined;
  /** A setter may copy what it is given, so it must be given the collection once that is complete. */
  readonly viaSetter: boolean;
  /** It has only a getter. */
  readonly isReadOnly: boolean;
  readonly holders: Holders;
}

export function relationOf(mapping: Exclude<ResultMapping, ColumnMapping>, properties: Properties): Relation {
  const path = propertyPath(mapping.property ?? '');
  const name = path[path.length - 1];
  const holders = properties.holdersOf(path);
  const holder = holders.at(-1);
  const shape = holder && shapeOf(holder);
  const { kind } = properties.typeOf(path) ?? {};
  // As a Java field's type would, a field that starts as a Set or an array says what it wants.
  const wanted = kind === 'list' || kind === 'set' ? kind : shape?.collections.get(name);
  const collection = mapping.collection === 'set' ? 'set' : (wanted ?? mapping.collection);
  const viaSetter = shape?.setters.has(name) === true;
  return { path, collection, viaSetter, isReadOnly: shape?.readOnly.has(name) === true, holders };
}
