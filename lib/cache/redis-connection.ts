import { TybatisError } from '../support/errors.js';
import { kindOf } from '../support/objects.js';
import { RedisMonitor } from './redis-monitor.js';

interface IoRedisClient {
  call(command: string, ...args: string[]): Promise<unknown>;
}

interface NodeRedisClient {
  sendCommand(args: string[]): Promise<unknown>;
}

interface NodeRedisCluster {
  sendCommand(firstKey: string, isReadonly: boolean, args: string[]): Promise<unknown>;
}

interface NodeRedisSentinel {
  sendCommand(isReadonly: boolean, args: string[]): Promise<unknown>;
}

/** A client or cluster of `ioredis`, or a connected client, pool, cluster or sentinel of `redis`. */
export type RedisClient = IoRedisClient | NodeRedisClient | NodeRedisCluster | NodeRedisSentinel;

/** After a failure, reads do not wait for Redis again for this long. */
const REST_MS = 1000;

function checkClient(client: unknown): void {
  const { call, sendCommand, constructor } = Object(client) as Record<string, unknown>;
  if (typeof client !== 'object' || (typeof call !== 'function' && typeof sendCommand !== 'function')) {
    const message = `redisCacheStore takes a client of redis or ioredis, not ${kindOf(client)}`;
    throw new TybatisError('invalid-configuration', message);
  }
  if (typeof constructor === 'function' && constructor.name === 'RedisLegacyClient') {
    const hint = 'pass the client on which legacy() was called';
    throw new TybatisError('invalid-configuration', 'redisCacheStore takes no client with callbacks', { hint });
  }
}

/** The application's Redis client, whichever kind it is, with a limit on how long a call waits for it. */
export class RedisConnection {
  readonly #client: RedisClient;
  readonly #monitor: RedisMonitor;
  readonly #timeoutMs: number;
  #restsUntil = 0;

  constructor(client: RedisClient, timeoutMs: number) {
    checkClient(client);
    this.#client = client;
    this.#monitor = RedisMonitor.of(client);
    this.#timeoutMs = timeoutMs;
  }

  /** Grows whenever the client has been cut off from a server. */
  get interruptions(): number {
    return this.#monitor.interruptions;
  }

  /** Redis has just failed, so a call that can do without it should not wait for it. */
  get isResting(): boolean {
    return performance.now() < this.#restsUntil;
  }

  /** Runs a script on the primary that holds `key`. The answer may come late or never. */
  async evaluate(script: string, key: string, args: readonly string[]): Promise<unknown> {
    // A client that has lost its connection would queue the command, and keep the caller waiting.
    if (this.#monitor.isDisconnected) throw new Error('Redis is not connected');
    const client = this.#client;
    if ('call' in client) return client.call('eval', script, '1', key, ...args);
    const command = ['EVAL', script, '1', key, ...args];
    if ('getSlotMaster' in client) return (client as NodeRedisCluster).sendCommand(key, false, command);
    // A client that was leased from a sentinel has `release`.
    if ('getMasterNode' in client || 'release' in client) {
      return (client as NodeRedisSentinel).sendCommand(false, command);
    }
    return (client as NodeRedisClient).sendCommand(command);
  }

  /** Fails if the answer is not there in time. Redis may run the command all the same. */
  async waitFor<T>(answer: Promise<T>): Promise<T> {
    let timer: NodeJS.Timeout | undefined;
    const silence = new Promise<never>((_, reject) => {
      const giveUp = (): void => reject(new Error(`Redis did not answer within ${this.#timeoutMs} ms`));
      // After a busy spell timers run before sockets are read, so an answer that is there gets one more turn.
      timer = setTimeout(() => setImmediate(giveUp), this.#timeoutMs);
    });
    try {
      const value = await Promise.race([answer, silence]);
      this.#restsUntil = 0;
      return value;
    } catch (error) {
      this.#restsUntil = performance.now() + REST_MS;
      throw error;
    } finally {
      clearTimeout(timer);
    }
  }
}
