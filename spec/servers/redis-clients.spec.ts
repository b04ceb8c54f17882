import Redis, { Cluster } from 'ioredis';
import { createClient, createClientPool, createCluster, createSentinel, RESP_TYPES } from 'redis';
import { redisCacheStore } from 'tybatis';
import { useDatabase } from '../support/databases.js';
import { codeOf, range, until } from '../support/helpers.js';
import { askRedis, startRedisCluster, startRedisSentinel } from '../support/servers.js';
import { Application, createItem, useRedis } from './redis-support.js';

const host = '127.0.0.1';
const db = useDatabase('sqlite');
const redis = useRedis();
const closers = [];
let nodes;
let sentinel;

beforeAll(async () => {
  nodes = await startRedisCluster();
  sentinel = await startRedisSentinel(redis.server, 'main');
});
afterAll(() => Promise.all([sentinel, ...nodes].map((server) => server.remove())));
beforeEach(() => createItem(db));
afterEach(() => Promise.all(closers.splice(0).map((close) => close())));

async function connected(client) {
  closers.push(() => (client.destroy ? client.destroy() : client.disconnect()));
  await client.on('error', () => undefined).connect();
  return client;
}

const ioCluster = (options) =>
  connected(new Cluster([{ host, port: nodes[0].port }], { lazyConnect: true, ...options }));
const CLUSTERS = {
  'a cluster of ioredis': () => ioCluster(),
  'a cluster of ioredis that reconnects to its nodes': () => ioCluster({ clusterNodeRetryStrategy: () => 20 }),
  'a cluster of redis': () => connected(createCluster({ rootNodes: [{ url: nodes[0].url }] })),
};
const CLIENTS = {
  ...CLUSTERS,
  'a client of ioredis': () => redis.connect(),
  'a sentinel of ioredis': () =>
    connected(new Redis({ name: 'main', sentinels: [{ host, port: sentinel.port }], lazyConnect: true })),
  'a client of redis': () => connected(createClient({ url: redis.server.url })),
  'a client of redis that gives buffers': async () =>
    (await CLIENTS['a client of redis']()).withTypeMapping({ [RESP_TYPES.BLOB_STRING]: Buffer }),
  'a pool of redis': () => connected(createClientPool({ url: redis.server.url })),
  'a sentinel of redis': () =>
    connected(createSentinel({ name: 'main', sentinelRootNodes: [{ host, port: sentinel.port }] })),
  'a client acquired from a sentinel of redis': async () => (await CLIENTS['a sentinel of redis']()).acquire(),
};

const open = (client, options) => Application.open(db, redisCacheStore(client, redis.options(options)));

test.each(Object.keys(CLIENTS))('%s shares entries and commits', async (kind) => {
  const writer = await open(await CLIENTS[kind]());
  const reader = await open(await CLIENTS[kind]());
  expect([await writer.hits('old'), await reader.hits('old')]).toEqual([false, true]);
  await writer.rename('new');
  expect([await reader.hits('new'), await writer.hits('new')]).toEqual([false, true]);
});

test.each(Object.keys(CLIENTS).filter((kind) => !kind.includes('acquired')))(
  '%s empties a namespace after it has been cut off',
  async (kind) => {
    const reader = await open(await CLIENTS[kind]());
    expect(await reader.caches('old')).toBe(true);
    // As if a writer had been cut off at the same time.
    await db.query("update item set name = 'new'");
    for (const server of kind in CLUSTERS ? nodes : [redis.server]) {
      await askRedis(server, 'client', 'kill', 'type', 'normal');
    }
    await until(() => reader.hits('new'));
  },
);

describe.each(Object.keys(CLUSTERS))('%s', (kind) => {
  test('serves namespaces on every node', async () => {
    const client = await CLUSTERS[kind]();
    for (const number of range(8)) {
      const application = await open(client, { prefix: `${kind} ${number}:` });
      expect(await application.caches('old')).toBe(true);
    }
    for (const node of nodes) expect(await askRedis(node, 'keys', `${kind} ?:t`)).not.toEqual([]);
  });

  test('follows a namespace to another node, and its lease goes with it', async () => {
    const reader = await open(await CLUSTERS[kind]());
    const writer = redisCacheStore(await CLUSTERS[kind](), redis.options())({ namespace: 't', size: 10 });
    expect(await reader.caches('old')).toBe(true);
    await writer.suspend();
    await moveToOtherNode(`${redis.prefix}t`);
    expect(await reader.caches('old')).toBe(false);
    await db.query("update item set name = 'new'");
    await writer.clear(true);
    await until(() => reader.hits('new'));
  });
});

async function moveToOtherNode(key) {
  const slot = await askRedis(nodes[0], 'cluster', 'keyslot', key);
  const [from, to] = slot < 8192 ? nodes : [...nodes].reverse();
  const targetId = await askRedis(to, 'cluster', 'myid');
  await askRedis(to, 'cluster', 'setslot', slot, 'importing', await askRedis(from, 'cluster', 'myid'));
  await askRedis(from, 'cluster', 'setslot', slot, 'migrating', targetId);
  await askRedis(from, 'migrate', host, to.port, key, 0, 10_000);
  for (const node of [to, from]) await askRedis(node, 'cluster', 'setslot', slot, 'node', targetId);
}

test('what is not a client with promises is refused when the store is made', async () => {
  const legacy = (await CLIENTS['a client of redis']()).legacy();
  for (const client of [undefined, null, 'redis://127.0.0.1', {}, { call: true }, createClient, legacy]) {
    expect(await codeOf(() => redisCacheStore(client))).toBe('invalid-configuration');
  }
});
