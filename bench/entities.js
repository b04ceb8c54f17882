// A BaseMapper's statements against the same SQL from a mapper file.
const assert = require('node:assert/strict');
const { BaseMapper, createSqlSessionFactory, decorate, Entity, Id, Mapper } = require('..');
const { EVENTS, KEYS, KINDS, seeded } = require('./data.js');
const { printTable, race } = require('./measure.js');

class Author {
  id;
  name;
  bio;
  created;
}

class Event {
  id;
  name;
  amount;
}

decorate(Author, [Entity({ table: 'author' })], { id: [Id()] });
decorate(Event, [Entity({ table: 'event' })], { id: [Id()] });

const Authors = decorate(class extends BaseMapper(Author) {}, [Mapper('authors')]);
const Events = decorate(class extends BaseMapper(Event) {}, [Mapper('events')]);

const xml = `<mapper namespace="own">
  <select id="byKey" resultType="Author">select id, name, bio, created from author where id = #{id}</select>
  <insert id="add">insert into event (id, name, amount) values (#{id}, #{name}, #{amount})</insert>
</mapper>`;

const SLICES = 40;

async function selects(factory) {
  const authors = factory.getMapper(Authors);
  const session = factory.sharedSession;
  assert.deepEqual(await authors.selectById(7), await session.selectOne('own.byKey', 7));
  const keys = KEYS.slice(0, KEYS.length / SLICES);
  const each = (select) => async () => {
    for (const key of keys) await select(key);
  };
  const works = {
    xml: each((key) => session.selectOne('own.byKey', key)),
    builtIn: each((key) => authors.selectById(key)),
  };
  return race(works, { slices: SLICES });
}

function inserts(factory, kind) {
  const batch = async (session) => {
    for (const event of EVENTS) await session.insert('own.add', event);
  };
  const works = {
    xml: () => factory.transaction(batch, { executorType: 'BATCH' }),
    builtIn: () => factory.getMapper(Events).insert(EVENTS),
  };
  return race(works, {
    before: () => factory.runScript(kind === 'sqlite' ? 'delete from event' : 'truncate table event'),
  });
}

module.exports = async () => {
  const rows = [];
  for (const kind of KINDS) {
    const { url, drop } = await seeded(kind);
    const mappers = [Authors, Events, { xml }];
    const factory = await createSqlSessionFactory({ url, mappers, types: { Author } });
    try {
      const [read, written] = [await selects(factory), await inserts(factory, kind)];
      rows.push({
        database: kind,
        '2,000 selects from XML': `${read.xml.toFixed(1)} ms`,
        selectById: (read.builtIn / read.xml).toFixed(2),
        '10,000 inserts from XML': `${written.xml.toFixed(1)} ms`,
        'insert(list)': (written.builtIn / written.xml).toFixed(2),
      });
    } finally {
      await factory.close();
      await drop();
    }
  }
  printTable("A BaseMapper's time as a share of XML's", rows);
};
