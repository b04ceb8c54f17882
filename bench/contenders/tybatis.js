const { join } = require('node:path');

/** `checkout` is the built project to measure. */
module.exports = async ({ url }, checkout = '../..') => {
  const { createSqlSessionFactory } = require(checkout);
  const factory = await createSqlSessionFactory({ url, mappers: join(__dirname, '../bench.xml') });
  const shared = factory.sharedSession;
  const search = factory.configuration.getMappedStatement('bench.search');
  return {
    byKey: (id) => shared.selectOne('bench.byKey', id),
    flat: () => shared.selectList('bench.flat'),
    joined: () => shared.selectList('bench.joined'),
    nested: () => shared.selectList('bench.nested'),
    nestedByKeys: () => shared.selectList('bench.nestedByKeys'),
    async insert(events) {
      const session = factory.openSession({ executorType: 'BATCH' });
      for (const event of events) await session.insert('bench.addEvent', event);
      await session.commit();
      await session.close();
    },
    render: (filter) => search.getBoundSql(filter).values,
    close: () => factory.close(),
  };
};
