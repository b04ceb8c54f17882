import { createHash } from 'node:crypto';
import { deserialize, serialize } from 'node:v8';
import { TybatisError } from '../support/errors.js';
import { RedisConnection, type RedisClient } from './redis-connection.js';
import { RedisHash, type HashCommand } from './redis-hash.js';
import { RedisLease } from './redis-lease.js';
import type { CacheStore, CacheStoreFactory } from './store.js';

/** Options of `redisCacheStore`. */
export interface RedisStoreOptions {
  /** Starts every key. Applications with different databases need different ones. Default `tybatis:`. */
  readonly prefix?: string | undefined;
  /** How long to wait for Redis before going on without it. Default 250. */
  readonly timeoutMs?: number | undefined;
  /** How long an entry lives where the `<cache>` has no `flushInterval`. Default one hour. */
  readonly ttlMs?: number | undefined;
  /** How long a namespace stays closed after a writer was last heard from: 1,000 to 60,000. Default 5,000. */
  readonly leaseMs?: number | undefined;
}

/** A shorter lease could run out between its renewals. */
const MIN_LEASE_MS = 1000;
/** A write by release 0.1.0 would cut a longer lease down to this. */
const MAX_LEASE_MS = 60_000;

interface EntryLimits {
  readonly lifeMs: number;
  readonly size: number;
}

const fieldOf = (key: string): string => `#${createHash('sha256').update(key, 'utf16le').digest('base64')}`;

function decode(stored: string): unknown {
  try {
    return stored === '' ? undefined : deserialize(Buffer.from(stored, 'base64'));
  } catch {
    // Written by a newer Node, or by something else.
    return undefined;
  }
}

class RedisStore implements CacheStore {
  readonly #connection: RedisConnection;
  readonly #hash: RedisHash;
  readonly #lease: RedisLease;
  readonly #limits: EntryLimits;
  /** How many of the connection's interruptions came before this store last emptied the namespace. */
  #knownInterruptions = 0;

  constructor(connection: RedisConnection, hash: RedisHash, limits: EntryLimits) {
    this.#connection = connection;
    this.#hash = hash;
    this.#lease = new RedisLease(hash);
    this.#limits = limits;
  }

  async #runUnlessResting(command: HashCommand): Promise<string> {
    if (this.#connection.isResting) throw new Error('Redis has just failed');
    return this.#connection.waitFor(this.#hash.run(command));
  }

  async get(key: string): Promise<unknown> {
    const stored = await this.#runUnlessResting(['get', fieldOf(key)]);
    // Checked after the answer, since a client may send a command again over its next connection.
    if (this.#knownInterruptions === this.#connection.interruptions) return decode(stored);
    // Whatever cut this process off may have kept another from announcing a commit.
    await this.clear(false);
    return undefined;
  }

  async set(key: string, entry: unknown, version: string | undefined): Promise<void> {
    // An empty version was given while the namespace was closed.
    if (!version) return;
    const { lifeMs, size } = this.#limits;
    await this.#runUnlessResting(['set', fieldOf(key), serialize(entry).toString('base64'), version, lifeMs, size]);
  }

  version(): Promise<string> {
    return this.#runUnlessResting(['version']);
  }

  suspend(): Promise<void> {
    return this.#connection.waitFor(this.#lease.beginWrite());
  }

  async clear(afterCommit: boolean): Promise<void> {
    const { interruptions } = this.#connection;
    if (afterCommit) await this.#connection.waitFor(this.#lease.endWrite());
    else await this.#runUnlessResting(['clear']);
    this.#knownInterruptions = Math.max(this.#knownInterruptions, interruptions);
  }
}

/** A second-level cache in Redis 6.2 or later, shared by all processes. Pass it under `cacheStores`. */
export function redisCacheStore(
  client: RedisClient,
  { prefix = 'tybatis:', timeoutMs = 250, ttlMs = 3_600_000, leaseMs = 5000 }: RedisStoreOptions = {},
): CacheStoreFactory {
  if (!Number.isInteger(leaseMs) || leaseMs < MIN_LEASE_MS || leaseMs > MAX_LEASE_MS) {
    const message = `leaseMs must be a whole number from ${MIN_LEASE_MS} to ${MAX_LEASE_MS}`;
    throw new TybatisError('invalid-configuration', message);
  }
  const connection = new RedisConnection(client, timeoutMs);
  return ({ namespace, size, flushInterval }) => {
    const hash = new RedisHash(connection, prefix + namespace, leaseMs);
    return new RedisStore(connection, hash, { lifeMs: flushInterval ?? ttlMs, size });
  };
}
