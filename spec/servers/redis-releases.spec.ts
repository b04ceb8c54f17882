// During a deploy, processes of release 0.1.0 and of this one use the same hashes.
import fc from 'fast-check';
import { deserialize } from 'node:v8';
import { redisCacheStore } from 'tybatis';
import { useDatabase } from '../support/databases.js';
import { until } from '../support/helpers.js';
import { RELEASED_ENTRY, releasedStore } from './redis-0.1.0.js';
import { Application, createItem, useRedis } from './redis-support.js';

const STORES = { released: releasedStore, current: redisCacheStore };
const db = useDatabase('sqlite');
const redis = useRedis();
beforeEach(() => createItem(db));

const storeOf = async (release, options) => STORES[release](await redis.connect(), redis.options(options));
const decode = (base64) => deserialize(Buffer.from(base64, 'base64'));

test('an entry is written and read as release 0.1.0 did it', async () => {
  const admin = await redis.connect();
  const application = await Application.open(db, await storeOf('current'));
  await application.rename('released');
  await application.name();
  const [expiry, base64] = (await admin.hget(`${redis.prefix}t`, RELEASED_ENTRY.field)).split(' ');
  expect(decode(base64)).toEqual(decode(RELEASED_ENTRY.base64));
  await admin.hset(`${redis.prefix}t`, RELEASED_ENTRY.field, `${expiry} ${RELEASED_ENTRY.base64}`);
  expect(await application.hits('released')).toBe(true);
});

describe.each([
  ['released', 'current'],
  ['current', 'released'],
])('a %s writer and a %s reader', (writerRelease, readerRelease) => {
  test('share entries and commits', async () => {
    const writer = await Application.open(db, await storeOf(writerRelease));
    const reader = await Application.open(db, await storeOf(readerRelease));
    expect([await writer.hits('old'), await reader.hits('old')]).toEqual([false, true]);
    await writer.rename('new');
    expect([await reader.hits('new'), await writer.hits('new')]).toEqual([false, true]);
  });

  test("keep the writer's hold through the other's commits, and then use the cache again", async () => {
    const writer = (await storeOf(writerRelease, { leaseMs: 1000 }))({ namespace: 't', size: 10 });
    const other = await Application.open(db, await storeOf(readerRelease));
    const current = await Application.open(db, await storeOf('current'));
    await writer.suspend();
    await other.rename('between');
    expect([await other.caches('between'), await current.caches('between')]).toEqual([false, false]);
    await db.query("update item set name = 'new'");
    await writer.clear(true);
    await until(() => current.hits('new'));
    expect(await other.hits('new')).toBe(true);
  });
});

/** One process's store, with a write and a read that each go on by one step at a time. */
class Actor {
  #write = 'idle';
  #read;

  constructor(store, row) {
    this.store = store;
    this.row = row;
  }

  async write() {
    if (this.#write === 'idle') {
      await this.store.suspend();
      this.#write = 'held';
    } else if (this.#write === 'held') {
      this.row.value++;
      this.#write = 'committed';
    } else {
      await this.store.clear(true);
      this.#write = 'idle';
    }
  }

  async read() {
    if (this.#read) {
      await this.store.set('key', this.#read.value, this.#read.version);
      this.#read = undefined;
    } else {
      this.#read = { version: await this.store.version(), value: this.row.value };
    }
  }

  recover() {
    return this.store.clear(false);
  }

  async finish() {
    while (this.#write !== 'idle') await this.write();
  }
}

test('no order of reads and writes by both releases serves an old row', async () => {
  const client = await redis.connect();
  const step = fc.tuple(fc.nat(3), fc.constantFrom('write', 'writeWhole', 'read', 'read', 'read', 'recover'));
  let runs = 0;
  let hits = 0;
  const property = fc.asyncProperty(fc.array(step, { minLength: 30, maxLength: 60 }), async (steps) => {
    runs++;
    const row = { value: 1 };
    const actors = ['released', 'current', 'released', 'current'].map(
      (release) => new Actor(STORES[release](client, redis.options())({ namespace: `n${runs}`, size: 10 }), row),
    );
    try {
      for (const [index, action] of steps) {
        if (action === 'writeWhole') await actors[index].write().then(() => actors[index].finish());
        else await actors[index][action]();
        // Reading changes the hash too, so only the actor whose turn it is looks.
        const found = await actors[index].store.get('key');
        expect([undefined, row.value]).toContain(found);
        if (found) hits++;
      }
    } finally {
      for (const actor of actors) await actor.finish();
    }
  });
  await fc.assert(property, { numRuns: 150 });
  expect(hits).toBeGreaterThan(0);
});
