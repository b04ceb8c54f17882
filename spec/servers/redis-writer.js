// A process that renames the item, and is killed before its cache store hears anything after the commit.
const Redis = require('ioredis');
const { createSqlSessionFactory, redisCacheStore } = require('tybatis');

const { url, mappers, redisUrl, storeOptions, mode } = JSON.parse(process.argv[2]);

const WRITES = {
  transaction: (factory) => factory.transaction((session) => session.update('rename', 'new')),
  'auto-commit': (factory) => factory.sharedSession.update('rename', 'new'),
  async session(factory) {
    const session = factory.openSession();
    await session.update('rename', 'new');
    await session.commit();
  },
};

async function main() {
  const witness = await createSqlSessionFactory({ url, mappers });
  const dieIfCommitted = async () => {
    if ((await witness.sharedSession.selectOne('storedName')) === 'new') process.kill(process.pid, 'SIGKILL');
  };
  const client = new Redis(redisUrl, { lazyConnect: true });
  await client.connect();
  const mortalStore = (options) => {
    const store = redisCacheStore(client, storeOptions)(options);
    return {
      get: (key) => store.get(key),
      set: (key, entry, version) => store.set(key, entry, version),
      version: () => store.version(),
      suspend: () => dieIfCommitted().then(() => store.suspend()),
      clear: (afterCommit) => dieIfCommitted().then(() => store.clear(afterCommit)),
    };
  };
  await WRITES[mode](await createSqlSessionFactory({ url, mappers, cacheStores: { default: mortalStore } }));
  process.exit();
}

main();
