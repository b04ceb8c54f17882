import { CacheNamespace, CacheNamespaceRef, decorate, loadConfiguration, Mapper, returns, Select } from 'tybatis';
import { ALL, mapper, on } from '../support/databases.js';
import { codeOf } from '../support/helpers.js';

const SCHEMA = `create table soil (id integer, name varchar(9)); insert into soil values (1, 'clay'), (2, 'loam'), (3, 'peat');
  create table bed (id integer, soil_id integer); insert into bed values (1, 1), (2, 1)`;

const soils = (cache, relation = '') =>
  mapper(
    `${cache}<resultMap id="soil" type="Soil"><id property="id" column="id"/>${relation}</resultMap>
     <select id="one" resultMap="soil">select id, name from soil where id = #{id}</select>
     <select id="label" resultType="string" useCache="false">select name from soil where id = #{id}</select>`,
    'soils',
  );
const beds = (cache = '') =>
  mapper(
    `${cache}<resultMap id="bed" type="Bed"><id property="id" column="id"/>
       <association property="soil" column="soil_id" select="soils.one"/></resultMap>
     <select id="one" resultMap="bed">select id, soil_id from bed where id = #{id}</select>`,
    'beds',
  );
const SHARED = '<cache readOnly="true"/>';

on(ALL, (db) => {
  beforeEach(() => db.reset(SCHEMA));

  describe('a readOnly cache and a nested select', () => {
    const soilsOf = async (...mappers) => {
      const { sharedSession: session } = await db.open(mappers);
      const [first, second] = [await session.selectOne('beds.one', 1), await session.selectOne('beds.one', 2)];
      return [first.soil, second.soil, await session.selectOne('soils.one', 1)];
    };

    test.each(['', '<association property="label" column="id" select="label"/>'])(
      'share one object %#',
      async (relation) => {
        expect(new Set(await soilsOf(soils(SHARED, relation), beds())).size).toBe(1);
        expect(new Set(await soilsOf(soils(SHARED, relation), beds(SHARED))).size).toBe(1);
      },
    );

    test('give copies where either cache makes them', async () => {
      expect(new Set(await soilsOf(soils('<cache/>'), beds())).size).toBe(3);
      expect(new Set(await soilsOf(soils(SHARED), beds('<cache/>'))).size).toBe(3);
    });

    test("never hand on one caller's own root", async () => {
      const back = '<association property="bed" column="id" select="beds.one"/>';
      const { sharedSession: session } = await db.open([soils(SHARED, back), beds()]);
      const own = await session.selectOne('beds.one', 1);
      expect(own.soil.bed).toBe(own);
      expect((await session.selectOne('soils.one', 1)).bed).not.toBe(own);
    });
  });

  test.each([
    ['type="PerpetualCache" eviction="FifoCache"', 'sand'],
    ['eviction="org.apache.ibatis.cache.decorators.FifoCache"', 'sand'],
    ['type="org.apache.ibatis.cache.impl.PerpetualCache" eviction="LruCache"', 'clay'],
    ['eviction="SoftCache"', 'clay'],
    ['type="org.apache.ibatis.cache.decorators.WeakCache"', 'clay'],
  ])('<cache %s> evicts as that class does', async (attributes, name) => {
    const { sharedSession: session } = await db.open([soils(`<cache size="2" ${attributes}/>`)]);
    for (const id of [1, 2, 1, 3]) await session.selectOne('soils.one', id);
    await db.query("update soil set name = 'sand'");
    expect((await session.selectOne('soils.one', 1)).name).toBe(name);
  });

  test("a store of the application's keeps a name that MyBatis has too", async () => {
    const store = new Map();
    const factory = await db.open([soils('<cache type="LruCache"/>')], { cacheStores: { LruCache: () => store } });
    await factory.sharedSession.selectOne('soils.one', 1);
    expect(store.size).toBe(1);
    expect(await codeOf(db.open([soils('<cache type="org.farm.LruCache"/>')]))).toBe('unknown-reference');
  });

  test('@CacheNamespaceRef takes a name or a value', async () => {
    @Mapper('home')
    @CacheNamespace({ implementation: 'PerpetualCache', eviction: 'FifoCache' })
    class Home {}
    for (const reference of [{ name: 'home' }, { value: Home }]) {
      @Mapper()
      @CacheNamespaceRef(reference)
      class Guest {
        @Select('select count(*) from bed') total = returns.count();
      }
      const guest = (await db.open([Home, Guest])).getMapper(Guest);
      const before = await guest.total();
      await db.query('insert into bed values (9, 1)');
      expect(await guest.total()).toBe(before);
    }
  });
});

test.each([{}, { name: 'a', value: class {} }, { nmae: 'a' }])('@CacheNamespaceRef(%p) is refused', async (given) => {
  const Guest = decorate(class {}, [Mapper('guest'), CacheNamespaceRef(given)]);
  await expect(loadConfiguration({ mappers: [Guest] })).rejects.toThrow('@CacheNamespaceRef');
});
