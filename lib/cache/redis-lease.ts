import { randomBytes } from 'node:crypto';
import type { RedisHash } from './redis-hash.js';

/** How often a lease is renewed, and how often a release that Redis has not confirmed is sent again. */
const REPEAT_MS = 200;
/** A release is not sent again behind this many unanswered commands, which the client keeps in memory. */
const MAX_UNANSWERED = 50;

/**
 * Keeps a namespace closed for all processes while this one has a write on its way. If the process dies, the lease runs
 * out. Each command gives the whole state and a sequence number, so one that is lost, late or repeated does no harm.
 */
export class RedisLease {
  readonly #hash: RedisHash;
  readonly #name = randomBytes(9).toString('base64url');
  #writers = 0;
  #sequence = 0;
  /** The sequence number of the first command after the last write ended. */
  #endedAt = 0;
  /** How many commands were sent since the client last settled one. */
  #unanswered = 0;
  #timer: NodeJS.Timeout | undefined;

  constructor(hash: RedisHash) {
    this.#hash = hash;
  }

  /** Empties and closes the namespace. `endWrite` must follow, even if this fails. */
  beginWrite(): Promise<void> {
    this.#writers++;
    return this.#announce();
  }

  /** Empties the namespace, and gives up the lease unless another write of this process is on its way. */
  endWrite(): Promise<void> {
    this.#writers = Math.max(0, this.#writers - 1);
    this.#endedAt = this.#sequence + 1;
    return this.#announce();
  }

  #repeat(): void {
    if (this.#writers === 0 && this.#unanswered >= MAX_UNANSWERED) return;
    // The next repeat makes up for a failure.
    this.#announce().catch(() => undefined);
  }

  async #announce(): Promise<void> {
    // Other processes must hear of a commit even if this one never uses the cache again.
    this.#timer ??= setInterval(() => this.#repeat(), REPEAT_MS).unref();
    this.#sequence++;
    this.#unanswered++;
    const sequence = this.#sequence;
    try {
      await this.#hash.run([this.#writers > 0 ? 'hold' : 'release', this.#name, sequence]);
    } finally {
      this.#unanswered = 0;
    }
    if (this.#writers === 0 && sequence >= this.#endedAt) {
      clearInterval(this.#timer);
      this.#timer = undefined;
    }
  }
}
