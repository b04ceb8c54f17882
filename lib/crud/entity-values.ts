// Reads the objects and keys that the built-in statements are given.

import { entityOf } from '../decorators/entities.js';
import { readField } from '../expression/members.js';
import type { EntityProperty } from '../mapping/aggregate.js';
import { TybatisError } from '../support/errors.js';
import {
  findMember,
  isBytes,
  isDate,
  isList,
  isMap,
  isObject,
  isPlain,
  kindOf,
  type Fields,
} from '../support/objects.js';
import { distance } from '../support/suggest.js';
import { shapeOf } from '../types/classes.js';
import type { Table } from './table.js';

export const invalid = (reason: string, hint?: string): TybatisError =>
  new TybatisError('invalid-parameter', reason, { hint });

export const isAbsent = (value: unknown): value is null | undefined => value === undefined || value === null;

/** Undefined and null differ. Each property of an embedded value that is one of them is the same. */
export function readProperty(entity: object, { path, name }: EntityProperty): unknown {
  let value: unknown = entity;
  for (const key of path) {
    if (isAbsent(value)) break;
    if (!isObject(value)) throw invalid(`${name} cannot be read from ${kindOf(value)}`);
    value = Object.hasOwn(value, key) || findMember(value, key) ? (value as Fields)[key] : readField(value, key);
  }
  return value;
}

const comparable = (name: string): string => name.replaceAll('_', '').toLowerCase();

/** An object is more likely a relation, such as `customer` beside the column `customer`. */
function mayMean(key: string, value: unknown, { name, column }: EntityProperty): boolean {
  if (isObject(value) && !isDate(value)) return false;
  if (key === column || comparable(key) === comparable(name)) return true;
  return key.length > 3 && Math.abs(key.length - name.length) <= 1 && !/\d$/.test(key) && distance(key, name) === 1;
}

/** A plain object may have more than the entity has, but not a misspelt property, whose value would be lost. */
function assertSpelling(table: Table, object: Fields): void {
  for (const key in object) {
    if (table.has(key) || object[key] === undefined || shapeOf(table.entity.type).names.has(key)) continue;
    const meant = table.columns.find(
      (column) => readProperty(object, column) === undefined && mayMean(key, object[key], column),
    );
    if (meant)
      throw invalid(
        `${table.entity.type.name} has no property ${JSON.stringify(key)}`,
        `did you mean "${meant.name}"?`,
      );
  }
}

const isRecord = (value: unknown): value is object =>
  isObject(value) && !isList(value) && !isMap(value) && !isDate(value) && !isBytes(value);

/** A constructor may keep its arguments where nothing can read them. */
function assertReadable({ entity: { type }, columns }: Table, instance: object): void {
  const { needsArguments, parameters } = shapeOf(type);
  if (!needsArguments) return;
  const isHidden = ({ name, id }: EntityProperty): boolean =>
    !id && parameters.includes(name) && readField(instance, name) === undefined;
  const hidden = columns.find(isHidden);
  if (hidden)
    throw invalid(
      `the constructor of ${type.name} takes ${hidden.name}, which cannot be read from the object`,
      'give it a field or a getter of that name',
    );
}

/** TypeScript lets one entity pass for another that has the same fields. */
function assertNoOtherEntity({ entity, environment }: Table, value: object): void {
  const other = isPlain(value) ? undefined : entityOf(value.constructor, environment.settings);
  if (other && other.table !== entity.table && !(entity.type.prototype instanceof other.type))
    throw invalid(
      `the object is of ${other.type.name}, and the mapper of ${entity.type.name}`,
      'if that is meant, pass a copy: { ...object }',
    );
}

/** An instance of the entity, or any object with its properties. */
export function entityIn(table: Table, value: unknown): object {
  if (isPlain(value)) assertSpelling(table, value);
  else if (value instanceof table.entity.type) assertReadable(table, value);
  else if (
    isRecord(value) &&
    !(value instanceof Promise) &&
    !(Symbol.iterator in value || Symbol.asyncIterator in value)
  )
    assertNoOtherEntity(table, value);
  else throw invalid(`an object with the properties of ${table.entity.type.name} is needed, not ${kindOf(value)}`);
  return value;
}

/** Whether a key is given as an object that has it as a property. */
export function holdsKey({ keys, entity }: Table, key: unknown): key is object {
  return isRecord(key) && (key instanceof entity.type || keys.some(({ name }) => name in key) || keys.length > 1);
}

/** The values of the key in an object. */
export function keyIn(table: Table, entity: object): unknown[] {
  return table.keys.map((column) => {
    const value = readProperty(entity, column);
    if (isAbsent(value)) throw invalid(`the key ${column.name} of ${table.entity.type.name} is not set`);
    return value;
  });
}

/** The values of a key that is given by itself or in an object. Null finds no row. */
export function keyOf(table: Table, key: unknown): unknown[] {
  const { keys, entity } = table;
  if (holdsKey(table, key)) {
    if (!(key instanceof entity.type)) assertNoOtherEntity(table, key);
    return keyIn(table, key);
  }
  const names = keys.map(({ name }) => name).join(', ');
  if (keys.length > 1)
    throw invalid(`the key of ${entity.type.name} is an object, not ${kindOf(key)}`, `pass { ${names} }`);
  if (key === undefined) throw invalid(`the key of ${entity.type.name} is undefined`);
  if ((isPlain(key) || isList(key)) && !keys[0].field)
    throw invalid(`${kindOf(key)} is no key of ${entity.type.name}`, `pass the ${names}, or use the method for a list`);
  return [key];
}

export function keysOf(table: Table, keys: unknown): unknown[][] {
  if (isList(keys)) return Array.from(keys, (key) => keyOf(table, key));
  throw invalid(`the keys are an array or a Set, not ${kindOf(keys)}`);
}
