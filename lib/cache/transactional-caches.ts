import { remember } from '../support/objects.js';
import type { CacheEntry } from './entry.js';
import { tick, type NamespaceCache } from './namespace-cache.js';

interface Staged {
  clears: boolean;
  readonly entries: Map<string, CacheEntry>;
}

/** What one transaction will do to the second-level caches, kept from everyone else until it has committed. */
export class TransactionalCaches {
  readonly #staged = new Map<NamespaceCache, Staged>();
  readonly #versions = new Map<NamespaceCache, string | undefined>();
  /** Its reads may show the database as it was at this time. */
  #since: number | undefined;

  #stagedFor(cache: NamespaceCache): Staged {
    return remember(this.#staged, cache, () => ({ clears: false, entries: new Map() }));
  }

  /** Call before the transaction's first statement. */
  start(): void {
    this.#since ??= tick();
  }

  /** `current` says that the next read will see all that is committed by now, and not an older snapshot. */
  async get(
    cache: NamespaceCache,
    key: string,
    signal: AbortSignal | undefined,
    current: boolean,
  ): Promise<CacheEntry | undefined> {
    // After a write of its own, what others have cached is out of date for this transaction.
    if (this.#stagedFor(cache).clears) return undefined;
    const entry =
      (await cache.get(key)) ?? (cache.definition.blocking ? await cache.claim(key, this, signal) : undefined);
    // Without a version from before the read, a shared store will not take its result.
    if (!entry && current && cache.isShared && !this.#versions.has(cache))
      this.#versions.set(cache, await cache.version());
    return entry;
  }

  put(cache: NamespaceCache, key: string, entry: CacheEntry): void {
    const { entries } = this.#stagedFor(cache);
    if (entries.size < cache.definition.size) entries.set(key, entry);
  }

  clear(cache: NamespaceCache): void {
    const staged = this.#stagedFor(cache);
    staged.clears = true;
    staged.entries.clear();
  }

  /** After a rollback to a savepoint, what was read may hold writes that are undone. */
  dropEntries(): void {
    for (const { entries } of this.#staged.values()) entries.clear();
  }

  /** Runs the commit, and then empties and fills the caches. They are emptied even if it fails, for it may have happened. */
  async commit(commit: () => Promise<void>): Promise<void> {
    const staged = [...this.#staged];
    const cleared = staged.flatMap(([cache, { clears }]) => (clears ? cache : []));
    const since = this.#since ?? 0;
    try {
      await Promise.all(cleared.map((cache) => cache.beginWrite()));
      await commit().finally(() => Promise.all(cleared.map((cache) => cache.endWrite())));
      for (const [cache, { clears, entries }] of staged) {
        // What it read after its own write is as good as a read made now, if nobody else wrote in between.
        const validSince = clears && cache.hadOneWriteSince(since) ? tick() : since;
        await Promise.all(
          [...entries].map(([key, entry]) => cache.put(key, entry, validSince, this.#versions.get(cache))),
        );
      }
    } finally {
      this.rollback();
    }
  }

  rollback(): void {
    for (const cache of this.#staged.keys()) cache.releaseClaims(this);
    this.#staged.clear();
    this.#versions.clear();
    this.#since = undefined;
  }
}
