// What one object holds, one level deep, and how to make a copy that holds the same.

import { readField } from '../../expression/members.js';
import { NamedParameters } from '../../scripting/parameter.js';
import {
  defineField,
  isBytes,
  isDate,
  isList,
  isMap,
  isObject,
  isPlain,
  isSet,
  type Fields,
} from '../../support/objects.js';
import { dateAt, microsecondsIn } from '../../support/time.js';
import { parseJson, stringifyJson } from '../../types/json.js';
import { isDeeper, type Depth, type Reach } from './reach.js';
import { standInPrototype } from './stand-in.js';

/** By field name or Map key, and for a list by position. */
export type Contents = Map<unknown, unknown>;

/** The key for what `toJSON` gave, or for the value of a Date or of bytes. */
const VALUE = Symbol('value');
const MICROSECONDS = Symbol('microseconds');
/** The key for all the items of a list that is too long to follow. */
const ITEMS = Symbol('items');
/** Stands for what a getter gives that was not asked, or that threw. */
const UNREAD = Symbol('unread');

/** What a getter gave. It may give a new object each time, which is no change. */
class Computed {
  constructor(readonly value: unknown) {}
}

/** How many objects a snapshot follows, so that a huge parameter meets the limit on bound values and not the heap's. */
export const MOST_PARTS = 30_000;

class Items {
  constructor(readonly items: readonly unknown[]) {}
}

export const plainValue = (item: unknown): unknown => (item instanceof Computed ? item.value : item);
export const isFollowed = (item: unknown): item is object => isObject(item) && !(item instanceof Items);
export const isComputed = (item: unknown): boolean => item instanceof Computed;

export function isSameItem(before: unknown, now: unknown): boolean {
  if (before instanceof Items && now instanceof Items) {
    return before.items.length === now.items.length && before.items.every((item, at) => Object.is(item, now.items[at]));
  }
  if (!(before instanceof Computed && now instanceof Computed)) return Object.is(before, now);
  if (isDate(before.value) && isDate(now.value)) return before.value.getTime() === now.value.getTime();
  return Object.is(before.value, now.value) || (isObject(before.value) && isObject(now.value));
}

/** Whether an item is a field that holds its value itself. */
export const isStored = (key: unknown, item: unknown): key is string =>
  typeof key === 'string' && item !== UNREAD && !(item instanceof Computed);

/** If the statement does read it, rendering reports the failure. */
function attempt(read: () => unknown): unknown {
  try {
    const value = read();
    return value === undefined ? undefined : new Computed(value);
  } catch {
    return UNREAD;
  }
}

function accessorsOf(instance: object): string[] {
  const members = Object.getOwnPropertyDescriptors(Object.getPrototypeOf(instance) as object);
  return Object.keys(members).filter((name) => 'get' in members[name]);
}

function fieldsOf(value: object, { names }: Reach, depth: Depth): Contents {
  const contents: Contents = new Map();
  for (const name of Object.getOwnPropertyNames(value)) {
    const member = Object.getOwnPropertyDescriptor(value, name) as PropertyDescriptor;
    if (!member.enumerable && !names.has(name)) continue;
    // A lazy property is a getter that is not enumerable, and reading it would load it.
    const isRead = member.enumerable && (depth === 'whole' || names.has(name));
    if ('value' in member) contents.set(name, member.value);
    else contents.set(name, isRead ? attempt(() => (value as Fields)[name]) : UNREAD);
  }
  // Getters and `toJSON` may depend on private fields, which no copy has. A type handler reads those that it likes.
  const computed = isPlain(value) ? [] : [...names.keys(), ...(isDeeper(depth, 'named') ? accessorsOf(value) : [])];
  for (const name of computed) {
    const item = Object.hasOwn(value, name) ? undefined : attempt(() => readField(value, name));
    if (item instanceof Computed) contents.set(name, item);
  }
  const json = depth === 'whole' && 'toJSON' in value ? attempt(() => stringifyJson(value)) : undefined;
  if (json instanceof Computed) contents.set(VALUE, json);
  return contents;
}

export function contentsOf(value: object, reach: Reach, depth: Depth): Contents {
  if (isDate(value)) return new Map().set(VALUE, value.getTime()).set(MICROSECONDS, microsecondsIn(value));
  if (isBytes(value)) return new Map([[VALUE, Buffer.from(value).toString('latin1')]]);
  if (isList(value)) {
    const items = [...value];
    return items.length > MOST_PARTS ? new Map([[ITEMS, new Items(items)]]) : new Map(items.entries());
  }
  return isMap(value) ? new Map(value) : fieldsOf(value, reach, depth);
}

export function emptyLike(value: object, contents: Contents): object {
  if (isDate(value)) return dateAt(contents.get(VALUE) as number, contents.get(MICROSECONDS) as number);
  if (isBytes(value)) return Buffer.from(contents.get(VALUE) as string, 'latin1');
  if (Array.isArray(value)) return [];
  if (isSet(value)) return new Set();
  if (value instanceof NamedParameters) return new NamedParameters([], []);
  if (isMap(value)) return new Map();
  const prototype = Object.getPrototypeOf(value) as object;
  return Object.create(isPlain(value) ? prototype : standInPrototype(prototype)) as object;
}

/** Puts one item of the original's contents into its copy. */
export function addItem(copy: object, original: object, key: unknown, item: unknown): void {
  if (isDate(copy) || isBytes(copy)) return;
  if (item instanceof Items) for (const one of item.items) addItem(copy, original, undefined, one);
  else if (Array.isArray(copy)) copy.push(item);
  else if (isSet(copy)) copy.add(item);
  else if (isMap(copy)) copy.set(key, item);
  else if (key === VALUE) {
    const toJSON = (): unknown => parseJson(item as string, (big) => big);
    Object.defineProperty(copy, 'toJSON', { value: toJSON, writable: true, configurable: true });
  } else if (item === UNREAD) {
    const get = (): unknown => (original as Fields)[key as string];
    Object.defineProperty(copy, key as string, { get, enumerable: true, configurable: true });
  } else defineField(copy, key as string, item);
}
