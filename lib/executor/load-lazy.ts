import { isMap, isSet } from '../support/objects.js';
import { lazyPropertiesOf, type LazyProperty, type Memo } from './lazy.js';
import { assertKnownOptions, assertWhole } from './options.js';

async function makeOrdinary(property: LazyProperty, memo: Memo): Promise<unknown> {
  const value = await property.load(memo);
  property.makeOrdinary(value);
  return value;
}

/** A type with its lazy properties loaded. */
export type Loaded<T> =
  T extends PromiseLike<infer Value>
    ? Loaded<Value>
    : T extends Date | Uint8Array | ((...args: never[]) => unknown)
      ? T
      : T extends ReadonlyMap<infer Key, infer Value>
        ? Map<Key, Loaded<Value>>
        : T extends ReadonlySet<infer Item>
          ? Set<Loaded<Item>>
          : T extends object
            ? { [Name in keyof T]: Loaded<T[Name]> }
            : T;

/**
 * Loads the lazy properties in and below a value, level by level, and makes them ordinary ones that `JSON.stringify`
 * sees. `depth` is the number of levels; by default, all.
 */
export async function loadLazy<T>(value: T, options: { readonly depth?: number | undefined } = {}): Promise<Loaded<T>> {
  assertKnownOptions(options, ['depth'], 'loadLazy');
  assertWhole('depth', options.depth, 0);
  const seen = new Set<unknown>();
  const memo: Memo = new Map();
  let level: unknown[] = [value];
  for (let depth = 0; level.length > 0 && depth < (options.depth ?? Infinity); depth++) {
    const loads: Promise<unknown>[] = [];
    for (const item of level) {
      if (typeof item !== 'object' || item === null || seen.has(item) || ArrayBuffer.isView(item)) continue;
      seen.add(item);
      for (const inner of isMap(item) || isSet(item) ? item.values() : Object.values(item)) level.push(inner);
      for (const [, property] of lazyPropertiesOf(item)) loads.push(makeOrdinary(property, memo));
    }
    level = await Promise.all(loads);
  }
  return value as Loaded<T>;
}
