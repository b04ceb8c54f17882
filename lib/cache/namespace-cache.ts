import type { CacheDefinition } from '../mapping/mapped-statement.js';
import { messageOf } from '../support/errors.js';
import { asEntry, type CacheEntry } from './entry.js';
import type { CacheStore } from './store.js';

let clock = 0;

/** Orders the starts of transactions and the clearing of caches within this process. */
export const tick = (): number => ++clock;

const BLOCKING_MS = 5000;

interface Claim {
  readonly owner: object;
  readonly released: Promise<void>;
  readonly release: () => void;
}

/** One second-level cache, shared by all sessions. It never lets a failing store fail a call or serve stale rows. */
export class NamespaceCache {
  /** When it was last emptied. */
  #clearedAt = 0;
  /** When the last two writes ended. */
  #writes = [0, 0];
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
    const started = tick();
    this.#clearedAt = started;
    const done = await this.#attempt(() => this.store.clear(afterCommit));
    if (done) this.#cleanSince = Math.max(this.#cleanSince, started);
    else this.#failedAt = tick();
    this.#clearedAt = tick();
  }

  async get(key: string): Promise<CacheEntry | undefined> {
    if (this.#suspect) await this.#clear();
    if (this.#suspect || this.#writers > 0) return undefined;
    return asEntry((await this.#attempt(() => this.store.get(key)))?.value);
  }

  async version(): Promise<string | undefined> {
    if (this.#suspect) await this.#clear();
    return (await this.#attempt(() => this.store.version?.()))?.value;
  }

  /** Stores what was read by a transaction that began at `since`, unless a write was committed after that. */
  async put(key: string, entry: CacheEntry, since: number, version: string | undefined): Promise<void> {
    if (since < this.#clearedAt || this.#writers > 0 || this.#suspect || (this.isShared && version === undefined))
      return;
    await this.#attempt(() => this.store.set(key, entry, version));
    // A slow store may have taken the entry after a clear that overtook it.
    if (since < this.#clearedAt && !this.isShared) await this.#clear();
  }

  /** Call before a write can take effect. One `endWrite` must follow, whatever becomes of the write. */
  async beginWrite(): Promise<void> {
    this.#writers++;
    if (this.store.suspend) await this.#attempt(() => this.store.suspend?.());
  }

  async endWrite(): Promise<void> {
    await this.#clear(true);
    this.#writers--;
    this.#writes = [this.#writes[1], tick()];
  }

  hadOneWriteSince(time: number): boolean {
    return this.#writes[0] < time;
  }

  /** `blocking`: waits while another session is loading the key, and then gives its entry or takes over. */
  async claim(key: string, owner: object, signal: AbortSignal | undefined): Promise<CacheEntry | undefined> {
    const deadline = performance.now() + (Number(this.definition.properties.timeout) || BLOCKING_MS);
    for (let claim = this.#claims.get(key); claim; claim = this.#claims.get(key)) {
      // Going to the database beats waiting for a session that may itself be waiting for this one.
      if (claim.owner === owner || performance.now() >= deadline || signal?.aborted) return undefined;
      let timer: NodeJS.Timeout | undefined;
      const pause = new Promise(
        (resolve) => (timer = setTimeout(resolve, Math.min(100, deadline - performance.now()))),
      );
      await Promise.race([claim.released, pause]).finally(() => clearTimeout(timer));
      const entry = this.#claims.get(key) === claim ? undefined : await this.get(key);
      if (entry) return entry;
    }
    let release = (): void => undefined;
    const released = new Promise<void>((resolve) => (release = resolve));
    this.#claims.set(key, { owner, released, release });
    return undefined;
  }

  releaseClaims(owner: object): void {
    for (const [key, claim] of this.#claims) {
      if (claim.owner === owner && this.#claims.delete(key)) claim.release();
    }
  }
}
