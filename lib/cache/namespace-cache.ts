import type { CacheDefinition } from '../mapping/mapped-statement.js';
import { messageOf } from '../support/errors.js';
import { asEntry, type CacheEntry } from './entry.js';
import type { CacheStore } from './store.js';

let clock = 0;

/** Orders the starts of transactions and the clearing of caches within this process. */
export const tick = (): number => ++clock;

const BLOCKING_MS = 5000;
/** How often a caller that waits for a claim looks at its abort signal. */
const SIGNAL_CHECK_MS = 100;

/** Says that one session is loading a key of a `blocking` cache. */
class Claim {
  readonly #waiters = new Set<() => void>();

  constructor(readonly owner: object) {}

  /** Resolves when the claim is released, or after `limitMs`. */
  wait(limitMs: number): Promise<void> {
    return new Promise((resolve) => {
      const wake = (): void => {
        clearTimeout(timer);
        this.#waiters.delete(wake);
        resolve();
      };
      const timer = setTimeout(wake, limitMs);
      this.#waiters.add(wake);
    });
  }

  release(): void {
    for (const wake of this.#waiters) wake();
  }
}

/** One second-level cache, shared by all sessions. It never lets a failing store fail a call or serve stale rows. */
export class NamespaceCache {
  /** What was read before this time must not be stored. */
  #clearedAt = 0;
  #lastWriteAt = 0;
  #secondLastWriteAt = 0;
  /** Commits that are on their way and will empty it. */
  #writers = 0;
  /** When the store last failed in a way that may have left stale entries in it. */
  #failedAt = 0;
  /** When the latest `clear` that succeeded was begun. */
  #cleanSince = 0;
  #warned = false;
  readonly #claims = new Map<string, Claim>();

  constructor(
    readonly definition: CacheDefinition,
    private readonly store: CacheStore,
    private readonly warn: (message: string) => void,
  ) {}

  /** Other processes use the store too, so it takes an entry only with a `version`. */
  get isShared(): boolean {
    return this.store.version !== undefined;
  }

  /** Any `clear` begun after the failure ends the suspicion, however many others overlap it. */
  get #suspect(): boolean {
    return this.#failedAt > this.#cleanSince;
  }

  async #attempt<T>(work: () => T): Promise<{ readonly value: Awaited<T> } | undefined> {
    try {
      const value = await work();
      this.#warned = false;
      return { value };
    } catch (error) {
      if (!this.#warned) this.warn(`the cache of ${this.definition.namespace} is bypassed: ${messageOf(error)}`);
      // While it could not be reached, other processes could not tell it of their commits either.
      if (this.isShared) this.#failedAt = tick();
      this.#warned = true;
      return undefined;
    }
  }

  async #clear(afterCommit = false): Promise<void> {
    // A shared store's version already keeps earlier reads out, so the call that brings it back into use may fill it.
    const outdatesReads = afterCommit || !this.isShared;
    const started = tick();
    if (outdatesReads) this.#clearedAt = started;
    const done = await this.#attempt(() => this.store.clear(afterCommit));
    if (done) this.#cleanSince = Math.max(this.#cleanSince, started);
    else this.#failedAt = tick();
    if (outdatesReads) this.#clearedAt = tick();
  }

  /** A miss while a write of this process is on its way, and while the store cannot be trusted. */
  async get(key: string): Promise<CacheEntry | undefined> {
    if (this.#suspect) await this.#clear();
    if (this.#suspect || this.#writers > 0) return undefined;
    return asEntry((await this.#attempt(() => this.store.get(key)))?.value);
  }

  /** Call before reading from the database, and give the result to `put`. */
  async version(): Promise<string | undefined> {
    if (this.#suspect) await this.#clear();
    return (await this.#attempt(() => this.store.version?.()))?.value;
  }

  /** Stores what was read by a transaction that began at `since`, unless a write was committed after that. */
  async put(key: string, entry: CacheEntry, since: number, version: string | undefined): Promise<void> {
    if (since < this.#clearedAt || this.#writers > 0 || this.#suspect) return;
    if (this.isShared && version === undefined) return;
    await this.#attempt(() => this.store.set(key, entry, version));
    // A slow store may have taken the entry after a clear that overtook it.
    if (since < this.#clearedAt && !this.isShared) await this.#clear();
  }

  /** Call before a write can take effect. One `endWrite` must follow, whatever becomes of the write. */
  async beginWrite(): Promise<void> {
    this.#writers++;
    if (this.store.suspend) await this.#attempt(() => this.store.suspend?.());
  }

  /** Empties the cache, and opens it again unless another write is on its way. */
  async endWrite(): Promise<void> {
    await this.#clear(true);
    this.#writers--;
    this.#secondLastWriteAt = this.#lastWriteAt;
    this.#lastWriteAt = tick();
  }

  /** At most one write of this process has ended since `time`. */
  hadOneWriteSince(time: number): boolean {
    return this.#secondLastWriteAt < time;
  }

  /** `blocking`: waits while another session is loading the key, and then gives its entry or takes over. */
  async claim(key: string, owner: object, signal: AbortSignal | undefined): Promise<CacheEntry | undefined> {
    const deadline = performance.now() + (Number(this.definition.properties.timeout) || BLOCKING_MS);
    for (let claim = this.#claims.get(key); claim; claim = this.#claims.get(key)) {
      // Going to the database beats waiting for a session that may itself be waiting for this one.
      if (claim.owner === owner || performance.now() >= deadline || signal?.aborted) return undefined;
      await claim.wait(Math.min(SIGNAL_CHECK_MS, deadline - performance.now()));
      const entry = this.#claims.get(key) === claim ? undefined : await this.get(key);
      if (entry) return entry;
    }
    this.#claims.set(key, new Claim(owner));
    return undefined;
  }

  /** Wakes those who wait for the keys that `owner` was loading. */
  releaseClaims(owner: object): void {
    for (const [key, claim] of this.#claims) {
      if (claim.owner !== owner) continue;
      this.#claims.delete(key);
      claim.release();
    }
  }
}
