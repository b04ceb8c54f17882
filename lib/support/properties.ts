// Writes the properties of the application's objects: through a Java-style setter, into a Map, or as a field.

import { isMap, isObject, remember, setField } from './objects.js';

type Setter = (this: object, value: unknown) => unknown;

/** A `setX()` method, with the name of its property. */
export interface SetterMethod {
  readonly property: string;
  readonly method: string;
}

const NONE: ReadonlyMap<string, SetterMethod> = new Map();
const setterMethods = new WeakMap<object, ReadonlyMap<string, SetterMethod>>();

/** As in Java, `setURL` is that of `URL`. */
const propertyOf = (name: string): string => (/^.\p{Lu}/u.test(name) ? name : name[0].toLowerCase() + name.slice(1));

function readSetterMethods(prototype: object): ReadonlyMap<string, SetterMethod> {
  const parent = Object.getPrototypeOf(prototype) as object | null;
  if (parent === null) return NONE;
  const methods = new Map(setterMethodsOf(parent));
  for (const [method, member] of Object.entries(Object.getOwnPropertyDescriptors(prototype))) {
    const name = /^set(\p{Lu}.*|\p{Ll}\p{Lu}.*)/u.exec(method)?.[1];
    // A parameter with a default value does not count in `length`.
    const isSetter = typeof member.value === 'function' && (member.value as Setter).length <= 1;
    if (name && isSetter && !/^[^(]*\(\s*\)/.test(String(member.value)))
      methods.set(name.toLowerCase(), { property: propertyOf(name), method });
  }
  return methods;
}

/** The `setX()` methods of a class, by their properties in lower case. */
export function setterMethodsOf(prototype: object): ReadonlyMap<string, SetterMethod> {
  return setterMethods.get(prototype) ?? remember(setterMethods, prototype, () => readSetterMethods(prototype));
}

export function setterNameOf(target: object, name: string): string | undefined {
  const prototype = Object.getPrototypeOf(target) as object | null;
  const methods = prototype === null || prototype === Object.prototype ? NONE : setterMethodsOf(prototype);
  return methods.size > 0 ? methods.get(name.toLowerCase())?.method : undefined;
}

export function setterMethodOf(target: object, name: string): Setter | undefined {
  const method = setterNameOf(target, name);
  return method === undefined ? undefined : (target as Record<string, Setter>)[method];
}

/** A method that gives another object makes a changed copy or a promise, and is no setter. Its field is assigned. */
export function callSetter(target: object, setter: Setter, name: string, value: unknown): void {
  const result = setter.call(target, value);
  if (isObject(result) && result !== target && Object.hasOwn(target, name)) setField(target, name, value);
}

export function writeProperty(target: object, name: string, value: unknown): void {
  if (Object.getPrototypeOf(target) === Object.prototype) return setField(target, name, value);
  const setter = setterMethodOf(target, name);
  if (setter) callSetter(target, setter, name, value);
  else if (isMap(target)) target.set(name, value);
  else setField(target, name, value);
}

/** The steps of a mapping's `property`, such as `home.city` or `ext[a]`. */
export function propertyPath(property: string): string[] {
  if (!property.includes('[')) return property.split('.');
  return [...property.matchAll(/\[([^\]]*)\]|[^.[]+/g)].map(
    ([whole, key]: (string | undefined)[]) => key ?? whole ?? '',
  );
}
