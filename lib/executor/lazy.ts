import { relationValue, type PendingRelation } from '../results/deferred.js';
import { setPath } from '../results/objects.js';
import { forCaller } from '../support/errors.js';
import { defineField, isMap, isSet, type Fields } from '../support/objects.js';
import { assertKnownOptions, assertWhole } from './options.js';
import type { Task } from './task.js';

/** What one `loadLazy` has loaded so far. Meeting a key again gives the same objects, which is what ends a cycle. */
export type Memo = Map<string, Task>;

/** Loads the objects of several relations together. */
export type LoadRelations = (
  pending: readonly PendingRelation[],
  memo: Memo | undefined,
) => Promise<(readonly unknown[])[]>;

type Load = (memo?: Memo) => Promise<unknown>;

/** The properties of each object that are still lazy. */
const lazyProperties = new WeakMap<object, Map<string, Load>>();

interface Waiting {
  readonly pending: PendingRelation;
  readonly resolve: (items: readonly unknown[]) => void;
  readonly reject: (error: unknown) => void;
}

/** Defines lazy properties, and loads those that are asked for in one tick together. */
export class LazyGroup {
  #waiting = new Map<Memo | undefined, Waiting[]>();

  constructor(
    private readonly load: LoadRelations,
    private readonly aggressive: boolean,
  ) {}

  #flush(): void {
    const batches = this.#waiting;
    this.#waiting = new Map();
    for (const [memo, batch] of batches) {
      this.load(
        batch.map(({ pending }) => pending),
        memo,
      ).then(
        (lists) => batch.forEach(({ resolve }, index) => resolve(lists[index])),
        (error: unknown) => batch.forEach(({ reject }) => reject(error)),
      );
    }
  }

  async #value(pending: PendingRelation, memo: Memo | undefined): Promise<unknown> {
    if (!pending.key) return null;
    // After the promise jobs of this tick, which may ask for more.
    if (this.#waiting.size === 0) void Promise.resolve().then(() => process.nextTick(() => this.#flush()));
    try {
      const items = await new Promise<readonly unknown[]>((resolve, reject) => {
        const waiting = { pending, resolve, reject };
        if (!this.#waiting.get(memo)?.push(waiting)) this.#waiting.set(memo, [waiting]);
      });
      return relationValue(pending.relation, items);
    } catch (error) {
      throw forCaller(error);
    }
  }

  define(pending: PendingRelation): void {
    const { path } = pending.relation;
    const name = path[path.length - 1];
    if (path.length > 1) setPath(pending.owner, path, null);
    const owner = path.slice(0, -1).reduce((holder, key) => (holder as Fields)[key] as object, pending.owner);
    const properties = lazyProperties.get(owner) ?? new Map<string, Load>();
    let promise: Promise<unknown> | undefined;
    const load: Load = (memo) => {
      if (promise) return promise;
      promise = this.#value(pending, memo);
      // A failure is for whoever awaits it, and the next reader tries again.
      promise.catch(() => (promise = undefined));
      return promise;
    };
    lazyProperties.set(owner, properties.set(name, load));
    Object.defineProperty(owner, name, {
      configurable: true,
      enumerable: false,
      get: () => {
        if (this.aggressive) for (const other of properties.values()) void other();
        return load();
      },
      set: (value: unknown) => {
        properties.delete(name);
        defineField(owner, name, value);
      },
    });
  }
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
      for (const [name, load] of lazyProperties.get(item) ?? []) {
        loads.push(load(memo).then((loaded) => ((item as Fields)[name] = loaded)));
      }
    }
    level = await Promise.all(loads);
  }
  return value as Loaded<T>;
}
