import { fork } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import { redisCacheStore } from 'tybatis';
import { ALL, mapper, on } from '../support/databases.js';
import { codeOf, until } from '../support/helpers.js';
import { releasedStore } from './redis-0.1.0.js';
import { Application, createItem, STATEMENTS, useRedis } from './redis-support.js';

const leaseMs = 1000;
const redis = useRedis();
const writers = [];
afterEach(() => writers.splice(0).forEach((child) => child.kill('SIGKILL')));

/** `signal` gives what ended the process. */
function startWriter(db, mode) {
  const setup = {
    url: db.url,
    mappers: [mapper(STATEMENTS)],
    redisUrl: redis.server.url,
    storeOptions: redis.options({ leaseMs }),
    mode,
  };
  const child = fork(join(__dirname, 'redis-writer.js'), [JSON.stringify(setup)]);
  writers.push(child);
  return { child, signal: once(child, 'exit').then(([, signal]) => signal) };
}

on(ALL, (db) => {
  beforeEach(() => createItem(db));

  test.each(['transaction', 'session', 'auto-commit'])(
    'a writer that is killed just after its commit leaves no old rows, and the cache comes back: %s',
    async (mode) => {
      const reader = await Application.open(db, await redis.store());
      expect(await reader.caches('old')).toBe(true);
      expect(await startWriter(db, mode).signal).toBe('SIGKILL');
      await until(() => reader.hits('new'));
    },
  );
});

on(['sqlite'], (db) => {
  beforeEach(() => createItem(db));

  test('a killed writer leaves no old rows for release 0.1.0 either', async () => {
    const reader = await Application.open(db, releasedStore(await redis.connect(), redis.options()));
    expect(await reader.caches('old')).toBe(true);
    expect(await startWriter(db, 'transaction').signal).toBe('SIGKILL');
    await until(() => reader.hits('new'));
  });

  test("a read from before a killed writer's commit is not stored once the lease has run out", async () => {
    const reader = await Application.open(db, await redis.store());
    const slow = await Application.open(db, await redis.store());
    const session = slow.factory.openSession();
    expect(await session.selectOne('name')).toBe('old');
    await startWriter(db, 'transaction').signal;
    await until(() => reader.hits('new'));
    await session.close();
    expect(await reader.name()).toBe('new');
  });

  test("one writer's end does not end another's hold, in one process or in two", async () => {
    const reader = await Application.open(db, await redis.store());
    const first = (await redis.store())({ namespace: 't', size: 10 });
    const second = (await redis.store())({ namespace: 't', size: 10 });
    const writes = [first, first, second];
    for (const store of writes) await store.suspend();
    for (const store of writes.reverse()) {
      expect(await reader.caches('old')).toBe(false);
      await store.clear(true);
    }
    expect(await reader.caches('old')).toBe(true);
  });

  test('a writer that could not renew its lease still empties the namespace after its commit', async () => {
    let isStalled = false;
    const real = await redis.connect();
    const client = { call: (...args) => (isStalled ? Promise.reject(new Error('stalled')) : real.call(...args)) };
    const writer = redisCacheStore(client, redis.options({ leaseMs }))({ namespace: 't', size: 10 });
    const reader = await Application.open(db, await redis.store({ leaseMs: 60_000 }));
    await writer.suspend();
    isStalled = true;
    await until(() => reader.hits('old'));
    await db.query("update item set name = 'new'");
    isStalled = false;
    await writer.clear(true);
    expect(await reader.caches('new')).toBe(true);
  });

  test('a lease that Redis has lost is taken again', async () => {
    const reader = await Application.open(db, await redis.store());
    const writer = (await redis.store())({ namespace: 't', size: 10 });
    await writer.suspend();
    const admin = await redis.connect();
    await admin.flushall();
    await until(() => admin.exists(`${redis.prefix}t`));
    expect(await reader.caches('old')).toBe(false);
    await writer.clear(true);
    await until(() => reader.hits('old'));
  });
});

on(['postgres'], (db) => {
  // The commit waits in a deferred trigger for a lock that the test holds.
  beforeEach(async () => {
    await createItem(db);
    await db.query(`
      create function linger() returns trigger language plpgsql as 'begin perform pg_advisory_xact_lock(1); return null; end';
      create constraint trigger linger after update on item initially deferred for each row execute function linger();
      select pg_advisory_lock(1)`);
  });
  const letCommit = () => db.query('select pg_advisory_unlock_all()');
  const isCommitting = () =>
    db.count(`pg_locks join pg_database d on d.oid = database where datname = current_database() and not granted`);
  afterEach(letCommit);

  test.each(['transaction', 'auto-commit'])('a long commit does not outlive its hold: %s', async (mode) => {
    const reader = await Application.open(db, await redis.store());
    const released = await Application.open(db, releasedStore(await redis.connect(), redis.options()));
    const writer = startWriter(db, mode);
    await until(isCommitting);
    await redis.pass(2.5 * leaseMs);
    expect([await reader.caches('old'), await released.caches('old')]).toEqual([false, false]);
    await letCommit();
    expect(await writer.signal).toBe('SIGKILL');
    await until(() => released.hits('new'));
    await until(() => reader.hits('new'));
  });

  test("what is cached while a dead writer's commit is still running lives no longer than a lease", async () => {
    const reader = await Application.open(db, await redis.store({ leaseMs }));
    const writer = startWriter(db, 'transaction');
    await until(isCommitting);
    writer.child.kill('SIGKILL');
    await until(() => reader.hits('old'));
    await letCommit();
    await until(async () => (await reader.name()) === 'new');
  });
});

test.each([0, 999, 60_001, 1500.5, NaN, '5000'])('a leaseMs of %p is refused', async (value) => {
  const client = await redis.connect();
  expect(await codeOf(() => redisCacheStore(client, { leaseMs: value }))).toBe('invalid-configuration');
});
