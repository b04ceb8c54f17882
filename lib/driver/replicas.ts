import { TybatisError } from '../support/errors.js';
import type { Pool } from './pool.js';
import type { Connection } from './seam.js';

const REST_MS = 5000;

/** A replica's connection, with the pool that it must go back to. */
export interface ReplicaConnection {
  readonly pool: Pool;
  readonly connection: Connection;
}

/** Takes read replicas in turn, and leaves one alone for a while after it could not be reached. */
export class Replicas {
  readonly #restsUntil = new Map<Pool, number>();
  #next = 0;

  constructor(
    readonly pools: readonly Pool[],
    private readonly warn: (message: string) => void,
  ) {}

  /** Nothing if none can be reached. */
  async acquire(signal: AbortSignal | undefined): Promise<ReplicaConnection | undefined> {
    const first = this.#next++;
    for (let tried = 0; tried < this.pools.length; tried++) {
      const pool = this.pools[(first + tried) % this.pools.length];
      const restsUntil = this.#restsUntil.get(pool);
      if (restsUntil !== undefined && performance.now() < restsUntil) continue;
      // Only one call at a time finds out whether it is back.
      if (restsUntil !== undefined) this.#restsUntil.set(pool, performance.now() + REST_MS);
      try {
        const connection = await pool.acquire(signal);
        this.#restsUntil.delete(pool);
        return { pool, connection };
      } catch (error) {
        if (!(error instanceof TybatisError) || error.code !== 'connection-failed') throw error;
        if (!this.#restsUntil.has(pool)) this.warn(`a replica is skipped: ${error.reason}`);
        this.#restsUntil.set(pool, performance.now() + REST_MS);
      }
    }
    return undefined;
  }
}
