// Writes the properties of the application's objects: through a Java-style setter, into a Map, or as a field.

import { isMap, isObject, remember, setField } from './objects.js';
import { decapitalize } from './text.js';

type Setter = (this: object, value: unknown) => unknown;

/** A `setX()` method, with the name of its property. */
export interface SetterMethod {
  readonly property: string;
  readonly method: string;
}

const NONE: ReadonlyMap<string, SetterMethod> = new Map();
const setterMethods = new WeakMap<object, ReadonlyMap<string, SetterMethod>>();

function readSetterMethods(prototype: object): ReadonlyMap<string, SetterMethod> {
  const parent = Object.getPrototypeOf(prototype) as object | null;
  if (parent === null) return NONE;
  const methods = new Map(setterMethodsOf(parent));
  for (const [method, member] of Object.entries(Object.getOwnPropertyDescriptors(prototype))) {
    const name = /^set(\p{Lu}.*|\p{Ll}\p{Lu}.*)/u.exec(method)?.[1];
    // A parameter with a default value does not count in `length`.
    const isSetter = typeof member.value === 'function' && (member.value as Setter).length <= 1;
    if (name && isSetter && !/^[^(]*\(\s*\)/.test(String(member.value)))
      methods.set(name.toLowerCase(), { property: decapitalize(name), method });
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

/** One step of a path such as `lines[0].sku`. */
export interface PathStep {
  readonly key: string;
  readonly indexed: boolean;
}

export function parsePath(path: string): PathStep[] {
  const steps = [...path.matchAll(/\[([^\]]*)\]|[^.[]+/g)].map(([whole, index]: (string | undefined)[]) => ({
    key: index === undefined ? (whole as string).trim() : index.trim().replace(/^(['"])(.*)\1$/, '$2'),
    indexed: index !== undefined,
  }));
  return steps.length > 0 ? steps : [{ key: path, indexed: false }];
}

/** The steps of a mapping's `property`, such as `home.city` or `ext[a]`. */
export function propertyPath(property: string): string[] {
  return property.includes('[') ? parsePath(property).map(({ key }) => key) : property.split('.');
}
