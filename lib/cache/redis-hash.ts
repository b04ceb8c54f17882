import { randomUUID } from 'node:crypto';
import type { RedisConnection } from './redis-connection.js';
import { NAMESPACE_SCRIPT } from './redis-script.js';

/** A step of the script, with its arguments. */
export type HashCommand =
  | readonly [action: 'version' | 'clear']
  | readonly [action: 'get', field: string]
  | readonly [action: 'set', field: string, entry: string, version: string, lifeMs: number, size: number]
  | readonly [action: 'hold' | 'release', leaseName: string, sequence: number];

/** The hash that holds one namespace in Redis. */
export class RedisHash {
  readonly #connection: RedisConnection;
  readonly #key: string;
  readonly #leaseMs: number;
  /** Redis cannot tell a hash that it has lost from one that never was, so each command says what was last seen. */
  #wasSeen = false;
  #closedUntil = 0;

  constructor(connection: RedisConnection, key: string, leaseMs: number) {
    this.#connection = connection;
    this.#key = key;
    this.#leaseMs = leaseMs;
  }

  get #lastSeen(): 'never' | 'open' | 'closed' {
    if (!this.#wasSeen) return 'never';
    return performance.now() < this.#closedUntil ? 'closed' : 'open';
  }

  /** Gives the entry or the version that was asked for. The text is empty for a miss, and while a writer is at work. */
  async run([action, ...operands]: HashCommand): Promise<string> {
    const args = [action, randomUUID(), this.#leaseMs, this.#lastSeen, ...operands].map(String);
    const answer = await this.#connection.evaluate(NAMESPACE_SCRIPT, this.#key, args);
    if (!Array.isArray(answer)) throw new Error('the Redis client did not give the answer of the script');
    // A client may be set to give buffers for strings.
    const [state, text] = answer.map(String);
    this.#wasSeen = true;
    this.#closedUntil = state === 'closed' ? performance.now() + this.#leaseMs : 0;
    return text;
  }
}
