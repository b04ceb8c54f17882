import { types } from 'node:util';
import { findMember, isBytes, isDate, isMap, isPlain, isSet, kindOf, type Fields } from '../support/objects.js';
import { settled } from '../support/settled.js';
import { didYouMean } from '../support/suggest.js';
import { capitalize, uncapitalize } from '../support/text.js';
import { EnumConstant } from './enum-constant.js';
import { invokeJava, itemAt, javaMethod, javaMethodNames, valueAt } from './methods.js';
import { elementsOf, evaluationError, isNumber, print, unwrap } from './values.js';

/** Kinds of value whose JavaScript members stay out of reach: they have Java's instead. */
function isBuiltIn(value: unknown): boolean {
  if (typeof value !== 'object') return typeof value !== 'function';
  return Array.isArray(value) || isMap(value) || isSet(value) || isDate(value) || isBytes(value);
}

const GETTER = /^(get|is|has)\p{Lu}/u;

type Callable = (...args: unknown[]) => unknown;

/** A method that the application's own object or class defines. */
export function ownMethod(target: object, name: string): Callable | undefined {
  const value: unknown = findMember(target, name)?.value;
  return typeof value === 'function' ? (value as Callable) : undefined;
}

/** Reads a field, an accessor or a bean getter of the application's object. Undefined if there is none. */
export function readField(target: object, name: string): unknown {
  if (findMember(target, name)) {
    const value = (target as Fields)[name];
    if (typeof value !== 'function') return settled(value) ?? null;
  }
  if (isPlain(target)) return undefined;
  const getter = ownMethod(target, `get${capitalize(name)}`) ?? ownMethod(target, `is${capitalize(name)}`);
  if (getter) return settled(getter.call(target)) ?? null;
  // OGNL also takes a getter's own name without its parentheses.
  const named = GETTER.test(name) ? ownMethod(target, name) : undefined;
  return named?.length === 0 ? (settled(named.call(target)) ?? null) : undefined;
}

/** Properties that OGNL gives to maps, with the methods that they stand for. */
const MAP_PROPERTIES: ReadonlyMap<string, string> = new Map(
  Object.entries({ size: 'size', keys: 'keySet', keySet: 'keySet', values: 'values', isEmpty: 'isEmpty' }),
);

function builtInProperty(target: unknown, name: string): unknown {
  if (name === 'length' && (typeof target === 'string' || Array.isArray(target) || isBytes(target))) {
    return target.length;
  }
  for (const candidate of [name, `get${capitalize(name)}`, `is${capitalize(name)}`]) {
    const method = name === 'name' ? undefined : javaMethod(target, candidate);
    if (method?.length === 1) return method(target);
  }
  const hint = didYouMean(name, javaMethodNames(target));
  throw evaluationError(`${kindOf(target)} has no property "${name}"`, hint);
}

/** Reads `target.name`. With `keysOnly`, a plain object's missing `size` is null and not its number of keys. */
export function getProperty(value: unknown, name: string, keysOnly = false): unknown {
  if (value === null) return null;
  if (isPlain(value)) {
    if (Object.hasOwn(value, name)) return settled(valueAt(value, name));
    const method = keysOnly ? undefined : MAP_PROPERTIES.get(name);
    return method ? callMethod(value, method, []) : null;
  }
  const ofEnum = value instanceof EnumConstant ? value.field(name) : undefined;
  if (ofEnum !== undefined) return ofEnum;
  const target = unwrap(value);
  if (isMap(target)) {
    const method = MAP_PROPERTIES.get(name);
    return method ? callMethod(target, method, []) : valueAt(target, name);
  }
  if (types.isPromise(target))
    throw evaluationError(`"${name}" is read from a promise`, 'await it, or call loadLazy first');
  return isBuiltIn(target) ? builtInProperty(target, name) : (readField(target as object, name) ?? null);
}

/** Reads `target[index]`. */
export function getIndexed(target: unknown, index: unknown): unknown {
  if (target === null) throw evaluationError('null is indexed', 'test it with != null first');
  if (isMap(target) || isPlain(target)) return valueAt(target, unwrap(index));
  if (isNumber(index) && (Array.isArray(target) || isSet(target) || isBytes(target))) {
    return itemAt(elementsOf(target), index);
  }
  return getProperty(target, print(index));
}

/** Calls `target.name(…)`: the application's own method, Java's, or a bean getter over a field. */
export function callMethod(value: unknown, name: string, args: readonly unknown[]): unknown {
  if (value === null) throw evaluationError(`${name}() is called on null`, 'test the value with != null first');
  const ofEnum = value instanceof EnumConstant && args.length === 0 && name !== 'name' ? value.field(name) : undefined;
  if (ofEnum !== undefined) return ofEnum;
  const target = unwrap(value);
  const builtIn = isBuiltIn(target);
  const own = builtIn ? undefined : ownMethod(target as object, name);
  if (own) return own.apply(target, args.map(unwrap)) ?? null;
  const method = javaMethod(target, name);
  if (method) return invokeJava(method, name, target, args);

  if (!builtIn && args.length === 0 && name !== 'getClass') {
    // Java code reaches a bean's field as getName(), and a record's as name().
    const field = /^(?:get|is)(\p{Lu}.*)/u.exec(name)?.[1];
    const names = field ? [uncapitalize(field), field, name] : [name];
    for (const candidate of names) {
      const found = readField(target as object, candidate);
      if (found !== undefined) return found;
    }
    if (field) return null;
  }
  throw evaluationError(`${kindOf(target)} has no method ${name}()`, didYouMean(name, javaMethodNames(target)));
}
