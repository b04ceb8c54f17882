// One application server, which runs the calls that its parent sends.
const { createSqlSessionFactory, redisCacheStore } = require('tybatis');

const [library, redisUrl, options] = process.argv.slice(2);

async function main() {
  const client =
    library === 'ioredis'
      ? new (require('ioredis'))(redisUrl, { retryStrategy: () => 20, lazyConnect: true })
      : require('redis').createClient({ url: redisUrl, socket: { reconnectStrategy: 20 } });
  await client.on('error', () => undefined).connect();
  const cacheStores = { default: redisCacheStore(client, { timeoutMs: 2000 }) };
  const factory = await createSqlSessionFactory({ ...JSON.parse(options), cacheStores, logger: () => undefined });
  const sessions = { shared: factory.sharedSession, own: factory.openSession() };
  process.on('message', async ([session, method, ...args]) => process.send([await sessions[session][method](...args)]));
  process.on('disconnect', () => process.exit());
  process.send([]);
}

main();
