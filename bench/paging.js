// One page of 20 authors out of 10,000, each with ten posts.
const assert = require('node:assert/strict');
const { createSqlSessionFactory } = require('..');
const { KINDS, seeded } = require('./data.js');
const { printTable, race } = require('./measure.js');

const select = (id, from, join, rest) => `<select id="${id}" resultMap="author">
  select a.id, a.name, p.id as post_id, p.title from ${from} a ${join} post p on p.author_id = a.id ${rest}</select>`;
const WHERE = 'where name like #{name}';
const cut = (order) => `(select * from author ${WHERE} order by ${order} limit 20 offset 20)`;

const xml = `<mapper namespace="pages">
  <resultMap id="author" type="Author"><id property="id" column="id"/><result property="name" column="name"/>
    <collection property="posts" ofType="Post"><id property="id" column="post_id"/><result property="title" column="title"/></collection>
  </resultMap>
  ${select('byKey', 'author', 'left join', `${WHERE} order by a.id desc, p.id`)}
  ${select('byKeyByHand', cut('id desc'), 'left join', 'order by a.id desc, p.id')}
  ${select('byDate', 'author', 'left join', `${WHERE} order by a.created desc, p.id`)}
  ${select('byDateByHand', cut('created desc'), 'left join', 'order by a.created desc, p.id')}
  ${select('inner', 'author', 'join', `${WHERE} order by a.id desc, p.id`)}
  ${select('byChild', 'author', 'left join', `${WHERE} order by p.id desc`)}
  <select id="count" resultType="int">select count(*) from author ${WHERE}</select>
</mapper>`;

async function compare(session, id, rival) {
  const paged = async () => {
    const { items, total } = await session.selectPage(id, 'A%', { page: 2, size: 20 });
    return { items, total };
  };
  assert.deepEqual(await paged(), await rival());
  const times = await race({ paged, rival }, { warmUps: 8 });
  return `${times.paged.toFixed(1)} ms, ${(times.paged / times.rival).toFixed(2)}`;
}

module.exports = async () => {
  const rows = [];
  for (const kind of KINDS) {
    const { url, drop } = await seeded(kind, 10_000);
    const factory = await createSqlSessionFactory({ url, mappers: [{ xml }] });
    const session = factory.sharedSession;
    const byHand = (id) => async () => ({
      items: await session.selectList(id, 'A%'),
      total: await session.selectOne('count', 'A%'),
    });
    const whole = (id) => async () => {
      const all = await session.selectList(id, 'A%');
      return { items: all.slice(20, 40), total: all.length };
    };
    try {
      rows.push({
        database: kind,
        'by key, against two queries': await compare(session, 'byKey', byHand('byKeyByHand')),
        'by date, against two queries': await compare(session, 'byDate', byHand('byDateByHand')),
        'inner join, against selectList': await compare(session, 'inner', whole('inner')),
        'by a child, against selectList': await compare(session, 'byChild', whole('byChild')),
      });
    } finally {
      await factory.close();
      await drop();
    }
  }
  printTable("A page's time, and its share of the other way's", rows);
};
