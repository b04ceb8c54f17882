import Redis from 'ioredis';
import { fork } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import { deserialize, serialize } from 'node:v8';
import { mapper, useDatabase } from '../support/databases.js';
import { range, until } from '../support/helpers.js';
import { startRelay } from '../support/relay.js';
import { startRedis } from '../support/servers.js';

const mappers =
  mapper(`<cache size="20"/><select id="name" resultType="string">select name from item where #{n} > 0</select>
  <select id="row" resultType="Row">select * from item</select><update id="rename">update item set name = #{name}</update>`);

describe('two processes that share a cache in Redis', () => {
  const db = useDatabase('sqlite');
  let redis, relay, inspector, a, b;

  async function startProcess(library) {
    const child = fork(
      join(__dirname, 'redis-process.js'),
      [library, relay.url, JSON.stringify({ url: db.url, mappers })],
      { serialization: 'advanced' },
    );
    await once(child, 'message');
    const call = async (...message) => (child.send(message), (await once(child, 'message'))[0][0]);
    return {
      child,
      call,
      name: (n = 1) => call('shared', 'selectOne', 'name', n),
      rename: (name) => call('shared', 'update', 'rename', name),
    };
  }
  const quietly = (name) => db.query(`update item set name = '${name}'`);
  /** Waits until both are served from the cache, which then holds `name`. */
  const cache = (name) =>
    until(async () => {
      await quietly(name);
      await a.rename(name);
      await a.name();
      await quietly('unseen');
      return (await b.name()) === name && (await a.name()) === name;
    });

  beforeAll(async () => void (redis = await startRedis()));
  afterAll(() => redis.remove());
  beforeEach(async () => {
    await db.reset(
      `pragma journal_mode = wal; create table item (name text, at timestamp, big bigint, bytes blob); insert into item values ('a', '2030-01-01 10:00:00', 9007199254740993, x'00ff')`,
    );
    relay = await startRelay(redis.url);
    inspector = new Redis(redis.url).on('error', () => undefined);
    await inspector.flushall();
    [a, b] = await Promise.all(['ioredis', 'redis'].map(startProcess));
  });
  afterEach(async () => {
    await Promise.all([a, b].map(({ child }) => (child.disconnect(), once(child, 'exit'))));
    inspector.disconnect();
    await relay.close();
  });

  test('one fills it for both, with every kind of value, and a commit in either empties it for both', async () => {
    const row = await a.call('shared', 'selectOne', 'row');
    await quietly('unseen');
    expect([await b.call('shared', 'selectOne', 'row'), row.big]).toEqual([row, '9007199254740993']);
    for (const [writer, reader, name] of [
      [a, b, 'x'],
      [b, a, 'y'],
    ]) {
      await reader.name();
      await writer.rename(name);
      expect(await reader.name()).toBe(name);
    }
  });

  test("a read that began before another process's commit is not put back", async () => {
    expect(await a.call('own', 'selectOne', 'name', 1)).toBe('a');
    await b.rename('new');
    await a.call('own', 'commit');
    expect([await a.name(), await b.name()]).toEqual(['new', 'new']);
  });

  test('while Redis is away reads go to the database, and nothing stale is served when it returns', async () => {
    await cache('old');
    relay.down = true;
    relay.cutAll();
    expect([await a.rename('new'), await a.name()]).toEqual([1, 'new']);
    relay.down = false;
    await until(() => relay.connections === 2);
    for (const n of range(20)) expect([n, await b.name(), await a.name()]).toEqual([n, 'new', 'new']);
    await cache('again');
  });

  test('a snapshot that a restarted Redis loads is not believed', async () => {
    await cache('old');
    await inspector.save();
    await a.rename('new');
    await redis.stop();
    await redis.start();
    const late = await startProcess('redis');
    expect([await inspector.hlen('tybatis:t'), await late.name()]).toEqual([5, 'new']);
    late.child.disconnect();
  });

  test('an entry of an unknown format is a miss, and so is rubbish', async () => {
    for (const change of [(bytes) => serialize({ ...deserialize(bytes), format: 2 }), () => Buffer.from('rubbish')]) {
      await cache('old');
      const [field, value] = Object.entries(await inspector.hgetall('tybatis:t')).find(([name]) =>
        name.startsWith('#'),
      );
      const [expiry, entry] = value.split(' ');
      await inspector.hset('tybatis:t', field, `${expiry} ${change(Buffer.from(entry, 'base64')).toString('base64')}`);
      expect(await b.name()).toBe('unseen');
    }
  });

  test("it holds no more than the cache's size", async () => {
    for (const n of range(60)) await a.name(n);
    expect((await inspector.hkeys('tybatis:t')).filter((name) => name.startsWith('#'))).toHaveLength(20);
  });
});
