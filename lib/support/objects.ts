import { types } from 'node:util';

/** An object read or written by key. */
export type Fields = Record<string, unknown>;

/** A value that may have to be awaited. */
export type Awaitable<T> = T | Promise<T>;

export const isObject = (value: unknown): value is object => typeof value === 'object' && value !== null;

// These checks also hold for values made in another realm, as under jest.
export const isDate = (value: unknown): value is Date =>
  typeof value === 'object' && (value instanceof Date || types.isDate(value));
export const isMap = (value: unknown): value is Map<unknown, unknown> => types.isMap(value);
export const isSet = (value: unknown): value is Set<unknown> => types.isSet(value);
export const isList = (value: unknown): value is unknown[] | Set<unknown> =>
  typeof value === 'object' && (Array.isArray(value) || isSet(value));
export const isBytes = (value: unknown): value is Uint8Array => types.isUint8Array(value);

export function isPlain(value: unknown): value is Fields {
  if (typeof value !== 'object' || value === null) return false;
  const prototype: unknown = Object.getPrototypeOf(value);
  return prototype === Object.prototype || prototype === null || Object.getPrototypeOf(prototype) === null;
}

/** @internal The published types must not need Node's. */
export function toBuffer(bytes: Uint8Array): Buffer {
  return Buffer.isBuffer(bytes) ? bytes : Buffer.from(bytes.buffer, bytes.byteOffset, bytes.byteLength);
}

/** Names that lead out of data and into the runtime. */
export function isUnsafeName(name: string): boolean {
  return name === '__proto__' || name === 'constructor' || name === 'prototype';
}

export function defineField(target: object, key: string, value: unknown): void {
  Object.defineProperty(target, key, { value, writable: true, enumerable: true, configurable: true });
}

/** Assigns a property whose name came from outside, so that `__proto__` is only a key. */
export function setField(target: object, key: string, value: unknown): void {
  if (key === '__proto__') defineField(target, key, value);
  else (target as Fields)[key] = value;
}

/** Finds a member on the object or its classes, but never one that every object or function has. */
export function findMember(target: object, name: string): PropertyDescriptor | undefined {
  const own = Object.getOwnPropertyDescriptor(target, name);
  if (isUnsafeName(name)) return own?.enumerable ? own : undefined;
  if (own) return own;
  let holder = Object.getPrototypeOf(target) as object | null;
  while (holder !== null) {
    const parent = Object.getPrototypeOf(holder) as object | null;
    if (parent === null || (typeof holder === 'function' && Object.getPrototypeOf(parent) === null)) return undefined;
    const found = Object.getOwnPropertyDescriptor(holder, name);
    if (found) return found;
    holder = parent;
  }
  return undefined;
}

/** Names a value's kind for a message, without showing the value. */
export function kindOf(value: unknown): string {
  if (value === null || value === undefined) return 'null';
  if (Array.isArray(value)) return 'an array';
  if (typeof value !== 'object') return `a ${typeof value}`;
  if (isPlain(value)) return 'an object';
  return `an instance of ${(value as { constructor?: { name?: string } }).constructor?.name || 'a class'}`;
}

/** A whole number as a number where that is exact. */
export function narrow(value: bigint): number | bigint {
  return value >= -9007199254740991n && value <= 9007199254740991n ? Number(value) : value;
}

/** Reads a map or weak map, making the entry on first use. */
export function remember<K, V>(
  cache: { get(key: K): V | undefined; set(key: K, value: NoInfer<V>): unknown },
  key: K,
  make: () => NoInfer<V>,
): V {
  let value = cache.get(key);
  if (value === undefined) cache.set(key, (value = make()));
  return value;
}

/** Splits an attribute such as `id, name`. */
export function splitList(text: string | undefined): string[] {
  return text === undefined ? [] : text.split(',').flatMap((part) => part.trim() || []);
}

/** What follows the last dot of an id, a class name or a path. */
export const lastPart = (name: string): string => name.slice(name.lastIndexOf('.') + 1);
