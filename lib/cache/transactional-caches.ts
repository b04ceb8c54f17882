import { remember, type Awaitable } from '../support/objects.js';
import { atMostUntil, type Deadline } from '../transaction/deadline.js';
import type { CacheEntry } from './entry.js';
import { tick, type NamespaceCache } from './namespace-cache.js';

interface Staged {
  clears: boolean;
  /** Set while the cache is closed for a commit. Resolves when it is. */
  held: Promise<void> | undefined;
  readonly entries: Map<string, CacheEntry>;
}

/** How a transaction looks a key up. */
export interface Lookup {
  readonly signal: AbortSignal | undefined;
  /** Its next read will see all that is committed by now, and not an older snapshot. */
  readonly current: boolean;
  /** If false it only fills the cache. */
  readonly takesEntries: boolean;
  /** It may wait for another session that is loading the key. */
  readonly mayBlock: boolean;
}

/** What one transaction will do to the second-level caches, kept from everyone else until it has committed. */
export class TransactionalCaches {
  readonly #staged = new Map<NamespaceCache, Staged>();
  readonly #versions = new Map<NamespaceCache, string | undefined>();
  /** Its reads may show the database as it was at this time. */
  #since: number | undefined;

  #stagedFor(cache: NamespaceCache): Staged {
    return remember(this.#staged, cache, () => ({ clears: false, held: undefined, entries: new Map() }));
  }

  /** Call before the transaction's first statement. */
  start(): void {
    this.#since ??= tick();
  }

  async get(cache: NamespaceCache, key: string, lookup: Lookup): Promise<CacheEntry | undefined> {
    const staged = this.#stagedFor(cache);
    // After a write of its own, what others have cached is out of date for this transaction.
    if (staged.clears) return undefined;
    let entry = lookup.takesEntries ? await cache.get(key) : undefined;
    const blocks = cache.definition.blocking && lookup.takesEntries && lookup.mayBlock;
    if (!entry && blocks && !lookup.signal?.aborted) entry = await cache.claim(key, this, lookup.signal);
    if (entry || !lookup.current || !cache.isShared || this.#versions.has(cache)) return entry;
    // Without a version from before the read, a shared store will not take its result.
    const version = await cache.version();
    if (!lookup.signal?.aborted) this.#versions.set(cache, version);
    return undefined;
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

  dropEntries(): void {
    for (const { entries } of this.#staged.values()) entries.clear();
  }

  get hasUnheldWrites(): boolean {
    for (const { clears, held } of this.#staged.values()) if (clears && !held) return true;
    return false;
  }

  /** Closes the caches that it has written to. Call before anything that may commit, in case the process then dies. */
  async holdWrites(): Promise<void> {
    const holds: Promise<void>[] = [];
    for (const [cache, staged] of this.#staged) {
      if (!staged.clears) continue;
      staged.held ??= cache.beginWrite();
      holds.push(staged.held);
    }
    await Promise.all(holds);
  }

  /** Empties the caches that it has closed, and opens them. */
  async releaseWrites(deadline?: Deadline): Promise<void> {
    const releases: Promise<void>[] = [];
    for (const [cache, staged] of this.#staged) {
      if (staged.held) releases.push(staged.held.then(() => cache.endWrite()));
      staged.held = undefined;
    }
    if (releases.length > 0) await atMostUntil(deadline, Promise.all(releases));
  }

  /** Closes once more the caches that it holds, for a write that the server may still finish. The caller opens them. */
  prolongWrites(): (() => Promise<void>)[] {
    const held = [...this.#staged].filter(([, staged]) => staged.held !== undefined);
    return held.map(([cache]) => {
      const closing = cache.beginWrite();
      return () => closing.then(() => cache.endWrite());
    });
  }

  /** Call after `holdWrites`. The caches are emptied even if the commit fails, for it may have happened. */
  async commit(commit: () => Awaitable<void>, deadline: Deadline | undefined): Promise<void> {
    const since = this.#since ?? 0;
    try {
      await commit();
      await this.releaseWrites(deadline);
      for (const [cache, { clears, entries }] of this.#staged) {
        // What it read after its own write is as good as a read made now, if nobody else wrote in between.
        const validSince = clears && cache.hadOneWriteSince(since) ? tick() : since;
        const version = this.#versions.get(cache);
        const puts = [...entries].map(([key, entry]) => cache.put(key, entry, validSince, version));
        if (puts.length > 0) await atMostUntil(deadline, Promise.all(puts));
      }
    } finally {
      await this.rollback(deadline);
    }
  }

  async rollback(deadline?: Deadline): Promise<void> {
    await this.releaseWrites(deadline);
    for (const cache of this.#staged.keys()) cache.releaseClaims(this);
    this.#staged.clear();
    this.#versions.clear();
    this.#since = undefined;
  }
}
