import type { Row } from '../driver/rows.js';
import { readField } from '../expression/members.js';
import { TybatisError } from '../support/errors.js';
import { findMember, isMap, isUnsafeName, kindOf, type Fields } from '../support/objects.js';
import { callSetter, setterMethodOf, writeProperty } from '../support/properties.js';
import { shapeOf, type ResultClass } from '../types/classes.js';
import type { Reader } from './values.js';

/** Makes result objects in the application's own way, for example through a container. */
export interface ObjectFactory {
  /** `type` is the class that is registered as `typeName`, if any. Return nothing to leave the object to the library. */
  create(typeName: string, type: ResultClass | undefined, args: readonly unknown[]): object | undefined;
  /** Gets the `<property>` values from mybatis-config.xml. */
  setProperties?(properties: Readonly<Record<string, string>>): void;
}

/** The class of the object that holds each step of a path, where it is known. */
export type Holders = readonly (ResultClass | undefined)[];

/** A property that takes a column, or with no `read` one that a relation will fill. */
export interface Field {
  readonly path: readonly string[];
  readonly read?: Reader | undefined;
  readonly holders?: Holders | undefined;
}

export interface Recipe {
  readonly typeName: string;
  readonly type: ResultClass | undefined;
  readonly fields: readonly Field[];
  readonly callSettersOnNulls: boolean;
  /** A NULL sets nothing at all. */
  readonly omitsNulls?: boolean;
  readonly factory: ObjectFactory | undefined;
}

/** Makes the object of a row, or null if all its values are NULL, unless it is `forced`. */
export type Creator = (row: Row, forced: boolean, args?: readonly unknown[]) => object | null;

function valueOf(target: object, key: string): unknown {
  if (isMap(target)) return target.get(key);
  return findMember(target, key) ? (target as Fields)[key] : readField(target, key);
}

/** What a path holds, or nothing. */
export function valueAtPath(target: object, path: readonly string[]): unknown {
  let value: unknown = target;
  for (const key of path) value = typeof value === 'object' && value !== null ? valueOf(value, key) : undefined;
  return value;
}

/** Sets a property or a dotted path, making the objects on the way. */
export function setPath(target: object, path: readonly string[], value: unknown, holders?: Holders): void {
  let holder = target;
  for (let index = 0; index < path.length - 1; index++) {
    let next = valueOf(holder, path[index]) ?? null;
    if (next === null) {
      const type = holders?.[index + 1];
      const made = type ? (Reflect.construct(type, []) as object) : {};
      writeProperty(holder, path[index], made);
      // A setter may have kept a copy.
      next = valueOf(holder, path[index]) ?? made;
    }
    if (typeof next !== 'object') {
      throw new TybatisError(
        'conversion-failed',
        `"${path.join('.')}" cannot be set, for "${path[index]}" is ${kindOf(next)}`,
      );
    }
    holder = next;
  }
  writeProperty(holder, path[path.length - 1], value);
}

/** NULL makes no object on the way, and leaves a default alone unless `always`. */
function setNull(target: object, path: readonly string[], always: boolean): void {
  let holder = target;
  for (const [index, key] of path.entries()) {
    const value = valueOf(holder, key);
    const isLast = index === path.length - 1;
    if (isLast && always) return writeProperty(holder, key, null);
    if (value === undefined && !findMember(holder, key)?.set) {
      if (!setterMethodOf(holder, key)) writeProperty(holder, key, null);
      else if (Object.hasOwn(holder, key)) (holder as Fields)[key] = null;
      return;
    }
    if (typeof value !== 'object' || value === null) return;
    holder = value;
  }
}

function interpret({ typeName, type, fields, callSettersOnNulls, omitsNulls, factory }: Recipe): Creator {
  return (row, forced, args = []) => {
    const values = fields.map((field) => (field.read ? field.read(row) : null));
    if (!forced && values.every((value) => value === null)) return null;
    const object = factory?.create(typeName, type, args) ?? (type ? (Reflect.construct(type, args) as object) : {});
    for (let index = 0; index < fields.length; index++) {
      const { path, read, holders } = fields[index];
      if (values[index] !== null) setPath(object, path, values[index], holders);
      else if (path.length === 1 && !omitsNulls) setNull(object, path, callSettersOnNulls && !!read);
    }
    // Last, since only now is it known which objects on the way exist.
    for (const [index, { path, read }] of fields.entries()) {
      if (values[index] === null && path.length > 1 && !omitsNulls) setNull(object, path, callSettersOnNulls && !!read);
    }
    return object;
  };
}

/** Code with one fixed shape of object is several times quicker. Names enter it only as JSON string literals. */
function generate({ type, fields, callSettersOnNulls }: Recipe): Creator {
  const shape = type && shapeOf(type);
  const readers = fields.flatMap((field, index) => (field.read ? index : []));
  const statements = fields.map(({ path, read }, index) => {
    const key = JSON.stringify(path[0]);
    const value = read ? `v${index}` : 'null';
    if (!shape) return `${key}: ${value}`;
    const method = shape.setterMethods.get(path[0].toLowerCase());
    const assign = method ? `callSetter(o, o[${JSON.stringify(method)}], ${key}, ${value})` : `o[${key}] = ${value}`;
    if (read && callSettersOnNulls) return `${assign};`;
    const isUnset = `${method ? `Object.hasOwn(o, ${key}) && ` : ''}o[${key}] === undefined`;
    const orNull = shape.setters.has(path[0]) && !method ? '' : `if (${isUnset}) o[${key}] = null`;
    return read ? `if (${value} !== null) ${assign}; else ${orNull};` : `${orNull};`;
  });
  const source = `"use strict"; return function create(row, forced, args) {
    ${readers.map((index) => `const v${index} = read${index}(row);`).join('\n')}
    if (${['!forced', ...readers.map((index) => `v${index} === null`)].join(' && ')}) return null;
    ${type ? `const o = args ? new Type(...args) : new Type(); ${statements.join('\n')} return o;` : `return { ${statements.join(', ')} };`}
  }`;
  const make = new Function('Type', 'callSetter', ...readers.map((index) => `read${index}`), source) as (
    ...args: unknown[]
  ) => Creator;
  return make(type, callSetter, ...readers.map((index) => fields[index].read));
}

let mayGenerate = true;

export function creatorFor(recipe: Recipe): Creator {
  const names = recipe.fields.map(({ path }) => (path.length === 1 && !isUnsafeName(path[0]) ? path[0] : undefined));
  const isOrdinary =
    !recipe.factory && !recipe.omitsNulls && recipe.type !== Map && !(recipe.type?.prototype instanceof Map);
  const simple = isOrdinary && !names.includes(undefined) && new Set(names).size === names.length;
  try {
    if (simple && mayGenerate) return generate(recipe);
  } catch (error) {
    // Node runs with --disallow-code-generation-from-strings.
    if ((error as Error).name !== 'EvalError') throw error;
    mayGenerate = false;
  }
  return interpret(recipe);
}
