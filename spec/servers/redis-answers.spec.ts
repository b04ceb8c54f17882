import Redis from 'ioredis';
import { createClient } from 'redis';
import { redisCacheStore } from 'tybatis';
import { useDatabase } from '../support/databases.js';
import { gate, until } from '../support/helpers.js';
import { startRelay } from '../support/relay.js';
import { Application, createItem, useRedis } from './redis-support.js';

const STEPS = ['get', 'version', 'set', 'hold', 'release', 'clear'];
/** A lease that outlasts the test, so that only a release can bring the cache back. */
const leaseMs = 60_000;
const never = new Promise(() => undefined);

/** Each gets a function that sends the command, and a promise for the moment that the test calls "later". */
const FAULTS = {
  'arrives late': (send, later) => later.then(send),
  'is answered late': (send, later) => send().then((answer) => later.then(() => answer)),
  'never arrives': () => never,
  'is never answered': (send) => send().then(() => never),
  'arrives again later': (send, later) => send().then(() => later.then(send)),
};

/** A client whose first command for one step meets a fault. */
class FaultyClient {
  hasFailed = false;
  #later = gate();
  #sent = [];

  constructor(client, step, fault) {
    Object.assign(this, { client, step, fault });
  }

  call(...args) {
    const send = () => {
      this.#sent.push(this.client.call(...args));
      return this.#sent.at(-1);
    };
    const step = args[4];
    if (!this.hasFailed && this.step === 'clear' && step === 'get') {
      return Promise.reject(new Error('a failure, which makes the store empty the namespace'));
    }
    if (this.hasFailed || step !== this.step) return send();
    this.hasFailed = true;
    return this.fault(send, this.#later.passed);
  }

  /** Lets through what was kept back, and waits for Redis to run it. */
  async catchUp() {
    this.#later.open();
    await new Promise(setImmediate);
    await Promise.all(this.#sent);
  }
}

const db = useDatabase('sqlite');
const redis = useRedis();
beforeEach(() => createItem(db));

/** Reads and writes until `hasFailed` says so. Neither application may be served an old row. Gives the last name. */
async function workUntil(hasFailed, troubled, healthy, afterWrite = async () => undefined) {
  let name = 'old';
  let writes = 0;
  await until(async () => {
    await troubled.hits(name);
    await healthy.hits(name);
    writes++;
    name = `name ${writes}`;
    await troubled.rename(name);
    await afterWrite(name);
    expect([await healthy.name(), await troubled.name()]).toEqual([name, name]);
    await healthy.rename(name);
    return hasFailed();
  });
  return name;
}

describe.each(Object.keys(FAULTS))('a command that %s', (fault) => {
  test.each(STEPS)('serves no old rows, and the cache comes back: %s', async (step) => {
    const client = new FaultyClient(await redis.connect(), step, FAULTS[fault]);
    const troubled = await Application.open(db, redisCacheStore(client, redis.options({ timeoutMs: 100, leaseMs })));
    const healthy = await Application.open(db, await redis.store());
    // Only reads send `clear`: a write's release would empty the namespace in its place.
    if (step === 'clear') await until(() => troubled.hits('old').then(() => client.hasFailed));
    await workUntil(() => client.hasFailed, troubled, healthy);
    await troubled.rename('last');
    await until(() => healthy.hits('last'));
    await client.catchUp();
    await until(() => healthy.hits('last'));
    await until(() => troubled.hits('last'));
  });
});

test("a release that arrives late does not end the next write's hold", async () => {
  const client = new FaultyClient(await redis.connect(), 'release', FAULTS['arrives late']);
  const writer = redisCacheStore(client, redis.options({ timeoutMs: 100, leaseMs }))({ namespace: 't', size: 10 });
  const reader = await Application.open(db, await redis.store());
  await writer.suspend().catch(() => undefined);
  await expect(writer.clear(true)).rejects.toThrow('did not answer');
  await writer.suspend().catch(() => undefined);
  await client.catchUp();
  expect(await reader.caches('old')).toBe(false);
  await writer.clear(true).catch(() => undefined);
  await until(() => reader.hits('old'));
});

test('a writer that never uses the cache again still gives up its hold', async () => {
  const client = new FaultyClient(await redis.connect(), 'release', FAULTS['never arrives']);
  const writer = await Application.open(db, redisCacheStore(client, redis.options({ timeoutMs: 100, leaseMs })));
  const reader = await Application.open(db, await redis.store());
  await writer.rename('new');
  await until(() => reader.hits('new'));
});

test('the read that brings the cache back into use also fills it', async () => {
  let isDown = true;
  const real = await redis.connect();
  const client = { call: (...args) => (isDown ? Promise.reject(new Error('down')) : real.call(...args)) };
  const reader = await Application.open(db, redisCacheStore(client, redis.options()));
  expect(await reader.caches('old')).toBe(false);
  isDown = false;
  await redis.pass(1100);
  expect(await reader.caches('old')).toBe(true);
});

const CONNECT = {
  async ioredis(url) {
    const client = new Redis(url, { lazyConnect: true, retryStrategy: () => 20 }).on('error', () => undefined);
    await client.connect();
    return { client, [Symbol.dispose]: () => client.disconnect() };
  },
  async redis(url) {
    const client = createClient({ url, socket: { reconnectStrategy: 20 } }).on('error', () => undefined);
    await client.connect();
    return { client, [Symbol.dispose]: () => client.destroy() };
  },
};

describe.each(Object.keys(CONNECT))('with %s', (library) => {
  let relay;
  beforeEach(async () => {
    relay = await startRelay(redis.server.url);
  });
  afterEach(() => relay.close());

  test('the cache comes back after Redis has stalled during a commit', async () => {
    using connection = await CONNECT[library](relay.url);
    const store = redisCacheStore(connection.client, redis.options({ timeoutMs: 100, leaseMs }));
    const application = await Application.open(db, store);
    await until(() => application.hits('old'));
    await (await redis.connect()).call('client', 'pause', 500);
    await application.rename('new');
    await until(() => application.hits('new'));
  });

  describe.each(['before', 'after'])('a connection that is cut %s Redis has a command', (when) => {
    test.each(STEPS.filter((step) => step !== 'clear'))('serves no old rows, and recovers: %s', async (step) => {
      using connection = await CONNECT[library](relay.url);
      const troubled = await Application.open(db, redisCacheStore(connection.client, redis.options({ leaseMs })));
      const healthy = await Application.open(db, await redis.store());
      let isBack = false;
      connection.client.on('ready', () => (isBack = true));
      relay.cutOn(new RegExp(`\r\n${step}\r\n`), when);
      // A writer that alone is cut off cannot tell the others of its commit until it is back.
      const catchUp = (name) => until(async () => (await healthy.name()) === name);
      const name = await workUntil(() => isBack, troubled, healthy, catchUp);
      await until(() => healthy.hits(name));
      await until(() => troubled.hits(name));
    });
  });
});
