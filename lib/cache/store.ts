import { LRUCache } from 'lru-cache';
import type { CacheDefinition } from '../mapping/mapped-statement.js';

/**
 * Holds the entries of one namespace's second-level cache. An entry is plain data that `v8.serialize` can write.
 * If a method fails, the call goes to the database, and the cache is not read again until it has been cleared.
 */
export interface CacheStore {
  /** Undefined or null for a miss. */
  get(key: string): unknown;
  /** `version` is what `version()` gave before the entry was read from the database. */
  set(key: string, entry: unknown, version: string | undefined): unknown;
  /** `afterCommit` is false when it is called because the store has failed. */
  clear(afterCommit: boolean): unknown;
  /**
   * For a store that several processes share: a token that changes with every `clear()`. `set` must then drop an
   * entry whose version is not the current one.
   */
  version?(): string | Promise<string>;
  /**
   * For a store that several processes share: called before a commit. One `clear(true)` follows each call, also one
   * that failed, and several commits may be on their way at once.
   */
  suspend?(): unknown;
}

/** What a `<cache>` element says. */
export interface CacheStoreOptions {
  readonly namespace: string;
  readonly size: number;
  readonly flushInterval: number | undefined;
  readonly properties: Readonly<Record<string, string>>;
}

/** Makes the store of one namespace. */
export type CacheStoreFactory = (options: CacheStoreOptions) => CacheStore;

/** The store of a `<cache>` that names no other: a bounded map in this process. */
export function memoryStore({ size, eviction, flushInterval }: CacheDefinition): CacheStore {
  // Counted by size, since `max` would set aside room for all entries at once.
  const entries = new LRUCache<string, object>({ maxSize: size, sizeCalculation: (): number => 1, ttl: flushInterval });
  return {
    get: (key) => (eviction === 'FIFO' ? entries.peek(key) : entries.get(key)),
    set: (key, entry) => void entries.set(key, entry as object),
    clear: () => entries.clear(),
  };
}
