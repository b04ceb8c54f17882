import type { Cell } from '../driver/rows.js';
import type { KeyGenerator } from '../mapping/mapped-statement.js';
import { cellValue, type Wanted } from '../results/values.js';
import { NamedParameters, namesOfCollection, readPath, unknownParameter } from '../scripting/parameter.js';
import { TybatisError } from '../support/errors.js';
import { isBytes, isDate, isObject, isSet, kindOf, lastPart } from '../support/objects.js';
import { parsePath } from '../support/properties.js';
import type { Resources } from './resources.js';
import { Destination } from './snapshot/write-back.js';

/** The objects that take a key, one for each row, and the property in each. */
interface KeyTarget {
  readonly objects: readonly unknown[];
  readonly path: string;
}

/** For each key property, where its values go. */
export type KeyDestinations = readonly (readonly Destination[])[];

const asList = (value: unknown): readonly unknown[] | undefined =>
  Array.isArray(value) || isSet(value) ? [...(value as Iterable<unknown>)] : undefined;

function targetOf(parameter: unknown, property: string): KeyTarget {
  const dot = property.indexOf('.');
  const head = dot === -1 ? undefined : property.slice(0, dot);
  const rest = property.slice(dot + 1);
  const items = asList(parameter);
  if (items) return { objects: items, path: head && namesOfCollection(parameter).includes(head) ? rest : property };
  if (parameter instanceof NamedParameters && !(head && parameter.has(head))) {
    if (parameter.args.length === 1) return targetOf(parameter.args[0], property);
    throw unknownParameter(
      head ?? property,
      [...parameter.keys()].map((name) => `${name}.${rest}`),
    );
  }
  const inner = head === undefined ? undefined : asList(readPath(parameter, parsePath(head)));
  return inner ? { objects: inner, path: rest } : { objects: [parameter], path: property };
}

function destinationIn(object: unknown, path: string, property: string): Destination {
  if (isObject(object) && !(Object.isFrozen(object) && !path.includes('.'))) return new Destination(object, path);
  const reason = `the key "${property}" cannot be written to ${isObject(object) ? 'a frozen object' : kindOf(object)}`;
  throw new TybatisError('key-failed', reason, { hint: 'pass an object that can be changed' });
}

/** One for each row. They are found at the call, so that a key with nowhere to go fails before anything is written. */
export function generatedKeyDestinations({ properties }: KeyGenerator, parameter: unknown): KeyDestinations {
  return properties.map((property) => {
    const { objects, path } = targetOf(parameter, property);
    return objects.map((object) => destinationIn(object, path, property));
  });
}

export function selectedKeyDestinations({ properties }: KeyGenerator, parameter: unknown): KeyDestinations {
  return properties.map((property) => {
    const own = new Destination(parameter, property);
    if (!(parameter instanceof NamedParameters) || parameter.has(property.split('.')[0])) return [own];
    // The statement may read the key under this very name, and the caller on its one argument.
    const [only] = parameter.args;
    const takesKey = parameter.args.length === 1 && typeof only === 'object' && !asList(only);
    return takesKey ? [new Destination(only, property), own] : [own];
  });
}

const warned = new WeakSet<KeyGenerator>();

function warnOnce(keys: KeyGenerator, message: string, { warn }: Resources): void {
  if (!warned.has(keys)) warn(message);
  warned.add(keys);
}

function wantedBy(destination: Destination, { types }: Resources, precise?: boolean): Wanted {
  const { typeHandler, javaType, jdbcType } = destination.field(types) ?? {};
  return { valueType: types.valueType(typeHandler, javaType, jdbcType), jdbcType, precise };
}

export function assignKeys(
  keys: KeyGenerator,
  all: KeyDestinations,
  rows: readonly (readonly Cell[])[],
  resources: Resources,
): void {
  const { settings, types } = resources;
  for (const [key, destinations] of all.entries()) {
    if (rows.length > destinations.length) {
      const reason = `${rows.length} keys came back for ${destinations.length} object(s)`;
      const hint = 'for a list inside the parameter, write keyProperty="list.id"; the rows were written';
      throw new TybatisError('key-failed', reason, { hint });
    }
    // If rows were skipped, nothing says whose keys these are.
    if (rows.length < destinations.length) continue;
    for (const [index, row] of rows.entries()) {
      const cell = row[key] as Cell | undefined;
      const destination = destinations[index];
      if (!cell) {
        const reason = `the database gave no key for "${keys.properties[key]}"; the row was written`;
        const hint =
          'name the column with keyColumn; MySQL gives only the auto-increment one, so use <selectKey> for others';
        // As in MyBatis, MySQL's one key is enough.
        const hasOneKey = resources.model.dialect.lexicon.mysql && row.some(Boolean);
        if (!hasOneKey) throw new TybatisError('key-failed', reason, { hint });
        warnOnce(keys, `${reason}; ${hint}`, resources);
        continue;
      }
      const complaint = index === 0 ? destination.missingProperty(types) : undefined;
      if (complaint)
        warnOnce(keys, `the key "${keys.properties[key]}" goes to a new field, for ${complaint}`, resources);
      destination.write(cellValue(cell, wantedBy(destination, resources, keys.precise), settings), keys);
    }
  }
}

function fieldOf(result: unknown, name: string): { readonly value: unknown } | undefined {
  if (typeof result !== 'object' || result === null || isDate(result) || isBytes(result)) return undefined;
  const comparable = (key: string): string => key.replaceAll('_', '').toLowerCase();
  const key = name in result ? name : Object.keys(result).find((own) => comparable(own) === comparable(name));
  return key === undefined ? undefined : { value: readPath(result, parsePath(key)) };
}

/** Writes what a `<selectKey>` gave to the parameter. */
export function assignSelectedKey(
  keys: KeyGenerator,
  all: KeyDestinations,
  items: readonly unknown[],
  resources: Resources,
): void {
  const { select, properties, columns } = keys;
  const details = { at: select?.statement.at, statementId: select?.statement.id };
  const refuse = (reason: string): TybatisError => new TybatisError('key-failed', reason, details);
  if (items.length !== 1) throw refuse(`<selectKey> must give one row, and gave ${items.length}`);

  for (const [index, property] of properties.entries()) {
    const field = fieldOf(items[0], columns[index] ?? lastPart(property));
    if (!field && properties.length > 1) throw refuse(`the result of <selectKey> has nothing for "${property}"`);
    const value = field ? field.value : items[0];
    const cell: Cell = { column: { label: property, kind: 'unknown' }, value };
    // A class or a scalar `resultType` has converted it already.
    const type = select?.statement.resultMaps[0]?.type;
    const isRaw =
      type?.kind !== 'class' && (type?.kind !== 'value' || (type.value.scalar === 'any' && !type.value.fromDatabase));
    for (const destination of all[index]) {
      const wanted = isRaw ? wantedBy(destination, resources) : undefined;
      destination.write(wanted?.valueType ? cellValue(cell, wanted, resources.settings) : value, keys);
    }
  }
}
