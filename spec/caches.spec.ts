import { deserialize, serialize } from 'node:v8';
import { ALL, mapper, on } from './support/databases.js';
import { codeOf, gate, range, until } from './support/helpers.js';

const SCHEMA = `create table item (id integer primary key, name varchar(20)); insert into item values (1, 'a'), (2, 'b'), (3, 'c')`;

const xml = (cache = '<cache/>') => `${cache}
  <resultMap id="item" type="Item"><id property="id" column="id"/><result property="name" column="name"/>
    <association property="self" select="item" column="id"/></resultMap>
  <select id="item" resultMap="item">select * from item where id = #{id}</select>
  <select id="name" resultType="string">select name from item where id = #{id}</select>
  <select id="fresh" resultType="string" useCache="false">select name from item where id = #{id}</select>
  <update id="rename">update item set name = #{name} where id = 1</update>`;

class Item {
  id;
  name;
  self;
}

on(ALL, (db) => {
  beforeEach(() => db.reset(SCHEMA));
  // What goes behind the library's back shows whether a read came from the cache.
  const changeQuietly = () => db.query(`update item set name = 'quiet'`);

  test('each caller gets its own copy, with classes and cycles, unless the cache is readOnly', async () => {
    for (const readOnly of [false, true]) {
      await db.reset(SCHEMA);
      const factory = await db.open(xml(`<cache readOnly="${readOnly}"/>`), { types: [Item] });
      const first = await factory.sharedSession.selectOne('item', 1);
      await changeQuietly();
      const second = await factory.sharedSession.selectOne('item', 1);
      expect([second.name, second instanceof Item, second.self === second, second === first]).toEqual([
        'a',
        true,
        true,
        readOnly,
      ]);
      expect(await factory.sharedSession.selectOne('fresh', 1)).toBe('quiet');
      await factory.close();
    }
  });

  test('nothing uncommitted reaches another caller, nor outlives a savepoint', async () => {
    const factory = await db.open(xml());
    const session = factory.openSession();
    await session.update('rename', 'draft');
    expect([await session.selectOne('name', 1), await factory.sharedSession.selectOne('name', 1)]).toEqual([
      'draft',
      'a',
    ]);
    await session.close();
    await factory.transaction((outer) =>
      factory
        .transaction(async () => {
          await outer.update('rename', 'undone');
          throw new Error(await outer.selectOne('name', 1));
        })
        .catch(() => undefined),
    );
    expect(await factory.sharedSession.selectOne('name', 1)).toBe('a');
  });

  test('a read that began before a committed write does not put its result back', async () => {
    const factory = await db.open(xml());
    const reader = factory.openSession();
    expect(await reader.selectOne('name', 1)).toBe('a');
    await factory.sharedSession.update('rename', 'new');
    await reader.commit();
    expect(await factory.sharedSession.selectOne('name', 1)).toBe('new');
  });

  test('under concurrent reads and writes, a read never goes back behind an acknowledged write', async () => {
    const { sharedSession: session } = await db.open(xml());
    await session.update('rename', '0');
    let acknowledged = 0;
    const read = async () => {
      while (acknowledged < 40) {
        const floor = acknowledged;
        expect(Number(await session.selectOne('name', 1))).toBeGreaterThanOrEqual(floor);
        await new Promise(setImmediate);
      }
    };
    const readers = Promise.all(range(4).map(read));
    for (const n of range(40)) acknowledged = await session.update('rename', String(n)).then(() => n);
    await readers;
  });

  test.each([
    ['LRU', 'a'],
    ['FIFO', 'quiet'],
  ])('eviction="%s"', async (eviction, expected) => {
    const { sharedSession: session } = await db.open(xml(`<cache size="2" eviction="${eviction}"/>`));
    for (const id of [1, 2, 1, 3]) await session.selectOne('name', id);
    await changeQuietly();
    expect(await session.selectOne('name', 1)).toBe(expected);
  });

  test('flushInterval ends an entry, and cache-ref shares the flushes', async () => {
    const other = mapper('<cache-ref namespace="t"/><update id="touch">update item set id = id</update>', 'u');
    const [lasting, brief] = [await db.open([other, mapper(xml())]), await db.open(xml('<cache flushInterval="30"/>'))];
    for (const { sharedSession } of [lasting, brief]) await sharedSession.selectOne('name', 1);
    await changeQuietly();
    await until(async () => (await brief.sharedSession.selectOne('name', 1)) === 'quiet');
    expect(await lasting.sharedSession.selectOne('name', 1)).toBe('a');
    await lasting.sharedSession.update('touch');
    expect(await lasting.sharedSession.selectOne('name', 1)).toBe('quiet');
  });

  test('blocking lets one of many callers ask the database', async () => {
    let queries = 0;
    const { sharedSession: session } = await db.open(xml('<cache blocking="true"/>'), {
      logger: (line) => (queries += line.includes('Preparing')),
    });
    expect([await Promise.all(range(8).map(() => session.selectOne('name', 1))), queries]).toEqual([
      Array(8).fill('a'),
      1,
    ]);
  });

  test("a store of the application's gets versioned plain data, and its failures fail no call", async () => {
    const [entries, warnings] = [new Map(), []];
    let [broken, made] = [false, undefined];
    const guard =
      (work) =>
      async (...args) =>
        broken ? Promise.reject(new Error('down')) : work(...args);
    const store = {
      get: guard((key) => entries.has(key) && deserialize(entries.get(key))),
      set: guard((key, entry) => entries.set(key, serialize(entry))),
      clear: guard(() => entries.clear()),
    };
    const cache = '<cache type="com.example.Store" size="5"><property name="region" value="eu"/></cache>';
    expect(await codeOf(db.open(xml(cache)))).toBe('unknown-reference');
    const logger = { debug: () => undefined, warn: (line) => warnings.push(line) };
    const { sharedSession: session } = await db.open(xml(cache), {
      cacheStores: { Store: (options) => ((made = options), store) },
      logger,
    });
    await session.selectOne('name', 1);
    expect([made, deserialize([...entries.values()][0]).format]).toEqual([
      { namespace: 't', size: 5, properties: { region: 'eu' } },
      1,
    ]);
    broken = true;
    await session.update('rename', 'new');
    expect(await session.selectOne('name', 1)).toBe('new');
    broken = false;
    expect([await session.selectOne('name', 1), warnings]).toEqual(['new', ['the cache of t is bypassed: down']]);
    await changeQuietly();
    for (const [key, bytes] of entries) entries.set(key, serialize({ ...deserialize(bytes), format: 99 }));
    expect(await session.selectOne('name', 1)).toBe('quiet');
  });

  test('a slow store cannot keep an entry that a write has overtaken', async () => {
    const [entries, setting, go] = [new Map(), gate(), gate()];
    const set = async (key, entry) => (setting.open(), await go.passed, entries.set(key, entry));
    const { sharedSession: session } = await db.open(xml(), {
      cacheStores: { default: () => ({ get: (key) => entries.get(key), set, clear: () => entries.clear() }) },
    });
    const reading = session.selectOne('name', 1);
    await setting.passed;
    await session.update('rename', 'new');
    go.open();
    expect([await reading, await session.selectOne('name', 1)]).toEqual(['a', 'new']);
  });
});
