// What the Redis specs share: a table with one row, applications that cache it, and a server for them.
import Redis from 'ioredis';
import { redisCacheStore } from 'tybatis';
import { mapper } from '../support/databases.js';
import { until } from '../support/helpers.js';
import { startRedis } from '../support/servers.js';

export const STATEMENTS = `<cache/>
  <select id="name" resultType="string">select name from item</select>
  <select id="storedName" resultType="string" useCache="false">select name from item</select>
  <update id="rename">update item set name = #{name}</update>`;

export const createItem = (db) =>
  db.reset(
    `${db.kind === 'sqlite' ? 'pragma journal_mode = wal;' : ''}
    create table item (name varchar(40)); insert into item values ('old')`,
  );

/** A factory with a store of its own, as another process would have. */
export class Application {
  #selects = 0;

  static async open(db, store) {
    const application = new Application();
    const countSelects = (line) => {
      if (line.includes('Preparing: select')) application.#selects++;
    };
    application.factory = await db.open([mapper(STATEMENTS)], {
      cacheStores: { default: store },
      logger: countSelects,
    });
    return application;
  }

  name() {
    return this.factory.sharedSession.selectOne('name');
  }

  rename(name) {
    return this.factory.transaction((session) => session.update('rename', name));
  }

  /** Reads the row, which must be `name`, and says whether it came from the cache. */
  async hits(name) {
    const before = this.#selects;
    expect(await this.name()).toBe(name);
    return this.#selects === before;
  }

  /** Reads the row twice, and says whether the cache had it by the second time. */
  async caches(name) {
    await this.hits(name);
    return this.hits(name);
  }
}

/** Sets up a Redis server for the enclosing `describe`. Each test has its own prefix, and its clients are closed. */
export function useRedis() {
  const clients = [];
  let tests = 0;
  const redis = {
    async connect() {
      const client = new Redis(redis.server.url, { lazyConnect: true, retryStrategy: () => 20 });
      clients.push(client.on('error', () => undefined));
      await client.connect();
      return client;
    },
    /** Waits until the server's own clock, by which leases end, has gone on by this much. */
    async pass(milliseconds) {
      const client = await redis.connect();
      const now = async () => {
        const [seconds, microseconds] = await client.time();
        return seconds * 1000 + microseconds / 1000;
      };
      const end = (await now()) + milliseconds;
      await until(async () => (await now()) > end);
    },
    /** A busy machine is not taken for a silent Redis, unless the test sets `timeoutMs`. */
    options: (more = {}) => ({ prefix: redis.prefix, timeoutMs: 10_000, ...more }),
    store: async (more) => redisCacheStore(await redis.connect(), redis.options(more)),
  };
  beforeAll(async () => {
    redis.server = await startRedis();
  });
  beforeEach(() => {
    tests++;
    redis.prefix = `test${tests}:`;
  });
  afterEach(() => clients.splice(0).forEach((client) => client.disconnect()));
  afterAll(() => redis.server.remove());
  return redis;
}
