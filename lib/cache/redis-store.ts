import { createHash, randomUUID } from 'node:crypto';
import type { EventEmitter } from 'node:events';
import { deserialize, serialize } from 'node:v8';
import { TybatisError } from '../support/errors.js';
import { kindOf } from '../support/objects.js';
import type { CacheStoreFactory } from './store.js';

/** A connected client of `redis` or `ioredis`. */
export type RedisClient =
  { call(command: string, ...args: string[]): Promise<unknown> } | { sendCommand(args: string[]): Promise<unknown> };

/** Options of `redisCacheStore`. */
export interface RedisStoreOptions {
  /** Starts every key. Applications with different databases need different ones. Default `tybatis:`. */
  readonly prefix?: string | undefined;
  /** How long to wait for Redis before going on without it. Default 250. */
  readonly timeoutMs?: number | undefined;
  /** How long an entry lives where the `<cache>` has no `flushInterval`. Default one hour. */
  readonly ttlMs?: number | undefined;
}

// A namespace is one hash, so that each step is atomic and one key serves a cluster. Beside the entries it holds its
// `version`, which every commit changes; the `run` of the server that wrote it, since a restart or a failover may
// bring back old data; and `writers` with `until`, which close it while commits are on their way.
const SCRIPT = `
local key, action, fresh = KEYS[1], ARGV[1], ARGV[2]
local clock = redis.call('time')
local now = clock[1] * 1000 + math.floor(clock[2] / 1000)
local run = string.match(redis.call('info', 'server'), 'run_id:(%w+)')
local version, known, writers, limit = unpack(redis.call('hmget', key, 'version', 'run', 'writers', 'until'))
writers = (tonumber(limit) or 0) > now and tonumber(writers) or 0
if not version or known ~= run or action == 'clear' or action == 'suspend' then
  writers = math.max(0, writers + (action == 'suspend' and 1 or -tonumber(action == 'clear' and ARGV[3] or 0)))
  version = fresh
  redis.call('unlink', key)
  redis.call('hset', key, 'version', version, 'run', run, 'writers', writers, 'until', action == 'suspend' and now + ARGV[3] or limit or 0)
end
if action == 'version' then return writers > 0 and fresh .. '-closed' or version end
if writers > 0 then return false end
if action == 'get' then
  local expires, entry = string.match(redis.call('hget', key, ARGV[3]) or '', '^(%d+) (.*)$')
  return expires and tonumber(expires) > now and entry
end
if action == 'set' and version == ARGV[5] then
  if redis.call('hlen', key) - 4 >= tonumber(ARGV[7]) then
    for _, field in ipairs(redis.call('hrandfield', key, 5)) do
      if string.sub(field, 1, 1) == '#' then redis.call('hdel', key, field) break end
    end
  end
  redis.call('hset', key, ARGV[3], string.format('%d ', now + ARGV[6]) .. ARGV[4])
  redis.call('pexpire', key, math.max(ARGV[6], 60000))
end
return false`;

/** How long a namespace stays closed for a process that died while it was committing. */
const WRITE_MS = 60_000;
/** After a failure, reads do not wait for Redis again for this long. */
const REST_MS = 1000;
/** A process that could not announce a commit tries again this often. */
const RETRY_MS = 200;

function decode(stored: unknown): unknown {
  try {
    return typeof stored === 'string' ? deserialize(Buffer.from(stored, 'base64')) : undefined;
  } catch {
    // Written by a newer Node, or by something else.
    return undefined;
  }
}

/** A second-level cache in Redis 6.2 or later, shared by all processes. Pass it under `cacheStores`. */
export function redisCacheStore(
  client: RedisClient,
  { prefix = 'tybatis:', timeoutMs = 250, ttlMs = 3_600_000 }: RedisStoreOptions = {},
): CacheStoreFactory {
  if (typeof client !== 'object' || client === null || !('call' in client || 'sendCommand' in client)) {
    throw new TybatisError(
      'invalid-configuration',
      `redisCacheStore takes a client of redis or ioredis, not ${kindOf(client)}`,
    );
  }
  let [restsUntil, connections] = [0, 0];
  (client as Partial<EventEmitter>).on?.('ready', () => connections++);
  const command = (args: string[]): Promise<unknown> =>
    'call' in client ? client.call('eval', ...args) : client.sendCommand(['EVAL', ...args]);
  return ({ namespace, size, flushInterval }) => {
    let [suspended, clearedOn] = [0, connections];
    let retry: NodeJS.Timeout | undefined;
    const send = async (action: string, ...args: (string | number)[]): Promise<unknown> => {
      let timer: NodeJS.Timeout | undefined;
      try {
        // A client that has lost its connection would queue the command, and run it at some later time.
        const { isReady, status } = client as { isReady?: boolean; status?: string };
        if (isReady === false || /^(reconnecting|close|end)$/.test(status ?? ''))
          throw new Error('Redis is not connected');
        const silence = new Promise(
          (_, reject) =>
            (timer = setTimeout(() => reject(new Error(`Redis did not answer within ${timeoutMs} ms`)), timeoutMs)),
        );
        return await Promise.race([
          command([SCRIPT, '1', prefix + namespace, action, randomUUID(), ...args.map(String)]),
          silence,
        ]);
      } catch (error) {
        restsUntil = performance.now() + REST_MS;
        throw error;
      } finally {
        clearTimeout(timer);
      }
    };
    const unlessResting = (action: string, ...args: (string | number)[]): Promise<unknown> =>
      performance.now() < restsUntil ? Promise.reject(new Error('Redis has just failed')) : send(action, ...args);
    const announce = (ended: number): Promise<unknown> =>
      send('clear', ended).catch((error: unknown) => {
        // Other processes must hear of the commit even if this one never reads the cache again.
        retry ??= setTimeout(() => ((retry = undefined), void announce(0).catch(() => undefined)), RETRY_MS).unref();
        throw error;
      });
    const field = (key: string): string => `#${createHash('sha256').update(key, 'utf16le').digest('base64')}`;
    return {
      async get(key): Promise<unknown> {
        if (clearedOn === connections) return decode(await unlessResting('get', field(key)));
        // Whatever cut this process off may have kept another from announcing a commit.
        const current = connections;
        await unlessResting('clear', 0);
        clearedOn = current;
        return undefined;
      },
      set: (key, entry, version) =>
        unlessResting(
          'set',
          field(key),
          serialize(entry).toString('base64'),
          version ?? '',
          flushInterval ?? ttlMs,
          size,
        ),
      version: async () => String(await unlessResting('version')),
      suspend: () => send('suspend', WRITE_MS).then(() => suspended++),
      clear: (afterCommit) =>
        afterCommit ? announce(suspended > 0 ? (suspended--, 1) : 0) : unlessResting('clear', 0),
    };
  };
}
