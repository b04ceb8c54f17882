import { getProperty, readField } from '../expression/members.js';
import { itemAt, valueAt } from '../expression/methods.js';
import { RawSql } from '../expression/values.js';
import { TybatisError } from '../support/errors.js';
import {
  findMember,
  isBytes,
  isDate,
  isMap,
  isPlain,
  isSet,
  kindOf,
  setField,
  type Fields,
} from '../support/objects.js';
import { parsePath, setterMethodOf, writeProperty, type PathStep } from '../support/properties.js';
import { settled } from '../support/settled.js';
import type { TypeRegistry } from '../types/registry.js';

/** The arguments of a mapper method. Unlike with an object, a name that is not there is a mistake. */
export class NamedParameters extends Map<string, unknown> {
  /** `args` are the same values once each, in order. */
  constructor(
    entries: Iterable<readonly [string, unknown]>,
    readonly args: readonly unknown[],
  ) {
    super(entries);
  }
}

export function unknownParameter(name: string, known: Iterable<string>): TybatisError {
  const hint = `the known names are: ${[...known].join(', ') || 'none'}`;
  return new TybatisError('invalid-parameter', `there is no parameter "${name}"`, { hint });
}

/** A parameter that is one value answers to every name. */
export function isSingleValue(parameter: unknown, types: TypeRegistry): boolean {
  if (typeof parameter !== 'object' || parameter === null) return true;
  if (isPlain(parameter)) return false;
  return isDate(parameter) || isBytes(parameter) || parameter instanceof RawSql || !!types.handlerOfInstance(parameter);
}

export const namesOfCollection = (collection: unknown): readonly string[] =>
  Array.isArray(collection) ? ['list', 'collection', 'array'] : ['collection'];

/** What a name means in a statement when no `<bind>` or `<foreach>` has given it a value. */
export function readParameter(parameter: unknown, name: string, types: TypeRegistry): unknown {
  if (typeof parameter !== 'object' || parameter === null) return parameter;
  if (isPlain(parameter)) {
    const value = parameter[name];
    return value === undefined || typeof value === 'function' || !Object.hasOwn(parameter, name)
      ? null
      : settled(value);
  }
  if (Array.isArray(parameter) || isSet(parameter)) {
    if (namesOfCollection(parameter).includes(name)) return parameter;
    throw unknownParameter(name, namesOfCollection(parameter));
  }
  if (parameter instanceof NamedParameters && !parameter.has(name)) throw unknownParameter(name, parameter.keys());
  if (isMap(parameter)) return valueAt(parameter, name);
  if (isDate(parameter) || isBytes(parameter) || parameter instanceof RawSql) return parameter;
  // As in MyBatis, an object with a type handler answers only to the names that it has no property for.
  const value = readField(parameter, name);
  return value === undefined && types.handlerOfInstance(parameter) ? parameter : (value ?? null);
}

function readStep(target: unknown, { key, indexed }: PathStep): unknown {
  if (target === null && indexed) throw new TybatisError('invalid-parameter', `[${key}] is applied to null`);
  if (isMap(target)) return valueAt(target, target.has(key) || !/^-?\d+$/.test(key) ? key : Number(key));
  return indexed && Array.isArray(target) ? itemAt(target, key) : getProperty(target, key, true);
}

/** Follows a path. One that meets null on its way gives null. */
export function readPath(start: unknown, steps: readonly PathStep[]): unknown {
  let value = start;
  for (const step of steps) {
    if (value === null && !step.indexed) return null;
    value = readStep(value, step);
  }
  return value;
}

function writeStep(target: unknown, key: string, value: unknown): void {
  if (isMap(target)) return void target.set(key, value);
  const writable = typeof target === 'object' && target !== null && !isDate(target) && !isBytes(target);
  if (writable && setterMethodOf(target, key)) return writeProperty(target, key, value);
  const member = writable ? findMember(target, key) : undefined;
  if (!writable || Object.isFrozen(target) || (member && !member.writable && !member.set)) {
    const hint = 'pass an object that can be changed';
    throw new TybatisError('key-failed', `"${key}" cannot be written to ${kindOf(target)}`, { hint });
  }
  setField(target, key, value);
}

/** Writes a key or an OUT value, making the objects on the way. */
export function writePath(start: unknown, path: string, value: unknown): void {
  const steps = parsePath(path);
  let target = start;
  for (const step of steps.slice(0, -1)) {
    const wrapsItself = Array.isArray(target) && !step.indexed && namesOfCollection(target).includes(step.key);
    let next = wrapsItself ? target : readStep(target ?? null, step);
    if (next === null) writeStep(target, step.key, (next = {} satisfies Fields));
    target = next;
  }
  writeStep(target, steps[steps.length - 1].key, value);
}
