import { join } from 'node:path';
import {
  decorate,
  Insert,
  loadConfiguration,
  Mapper,
  Options,
  ResultType,
  returns,
  Select,
  SelectProvider,
} from 'tybatis';
import { ALL, mapper, on } from '../support/databases.js';
import { codeOf, collect, refusal, render, useFolders } from '../support/helpers.js';

const folderOf = useFolders();
const configOf = (body) => join(folderOf({ 'config.xml': `<configuration>${body}</configuration>` }), 'config.xml');

const SCHEMA = `create table seed (id SERIAL, name varchar(9), price decimal(8, 2));
  insert into seed (name, price) values ('bean', 10.50), ('kale', 9.25), ('leek', 0.00)`;

const among = (name) =>
  `<script>select name from seed <if test="${name} != null">where id in
    <foreach collection="${name}" item="id" open="(" separator="," close=")">#{id}</foreach></if> order by id</script>`;

class Seed {
  id;
  name;
}

on(ALL, (db) => {
  beforeEach(() => db.reset(SCHEMA));

  test('arguments answer to their bare numbers, and options may follow them', async () => {
    const sql = 'select name from seed where id between #{0} and #{1} order by id';
    @Mapper()
    class Seeds {
      @Select(sql) @ResultType(String) named = returns.list('from', 'to');
      @SelectProvider((from, to) => (from <= to ? sql : '')) @ResultType(String) provided = returns.list();
    }
    const factory = await db.open([Seeds, mapper(`<select id="range" resultType="string">${sql}</select>`)]);
    expect(await factory.getMapper('t').range(2, 3, { limit: 1 })).toEqual(['kale']);
    expect(await factory.getMapper(Seeds).named(1, 2)).toEqual(['bean', 'kale']);
    expect(await factory.getMapper(Seeds).provided(3, 3)).toEqual(['leek']);
  });

  test('one named list is also list, collection and array', async () => {
    @Mapper()
    class Seeds {
      @Select(among('ids')) @ResultType(String) own = returns.list('ids');
      @Select(among('list')) @ResultType(String) list = returns.list('ids');
      @Select(among('array')) @ResultType(String) array = returns.list('ids');
      @Select(among('collection')) @ResultType(String) collection = returns.list('ids');
      @Insert(
        `<script>insert into seed (name) values <foreach collection="list" item="s" separator=",">(#{s.name})</foreach></script>`,
      )
      @Options({ useGeneratedKeys: true, keyProperty: 'list.id' })
      add = returns.count('seeds');
    }
    const seeds = (await db.open([Seeds])).getMapper(Seeds);
    for (const method of ['own', 'list', 'array', 'collection'])
      expect(await seeds[method]([1, 3])).toEqual(['bean', 'leek']);
    expect(await seeds.collection(new Set([2]))).toEqual(['kale']);
    expect(await seeds.list(null)).toHaveLength(3);
    expect(await codeOf(seeds.list(7))).toBe('invalid-parameter');
    const added = [{ name: 'pea' }, { name: 'rye' }];
    await seeds.add(added);
    expect(added.map(({ id }) => id)).toEqual([4, 5]);
  });

  test('an XML select that names no result takes that of its method', async () => {
    @Mapper('t')
    class Seeds {
      row = returns.one();
      total = returns.count();
      @ResultType(Seed) typed = returns.one();
    }
    const one = (id) => `<select id="${id}">select id, name from seed where id = #{id}</select>`;
    const xml = `${['row', 'typed', 'alone'].map(one).join('')}<select id="total">select count(*) from seed</select>`;
    const factory = await db.open([Seeds, mapper(xml)]);
    const seeds = factory.getMapper(Seeds);
    expect([await seeds.row(1), await seeds.total()]).toEqual([{ id: 1, name: 'bean' }, 3]);
    expect(await seeds.typed(2)).toBeInstanceOf(Seed);
    expect(await codeOf(factory.sharedSession.selectOne('alone', 1))).toBe('invalid-mapper');
    const typedTwice = mapper(xml.replace('id="typed"', 'id="typed" resultType="map"'));
    expect((await refusal(db.open([Seeds, typedTwice]))).message).toMatch('@ResultType has no effect on typed');
  });

  test('selectMap needs no parameter', async () => {
    const { sharedSession } = await db.open(
      '<select id="all" resultType="map">select id, name from seed order by id</select>',
    );
    expect([...(await sharedSession.selectMap('all', 'name')).keys()]).toEqual(['bean', 'kale', 'leek']);
    expect(await codeOf(sharedSession.selectMap('all', { id: 1 }))).toBe('invalid-argument');
  });

  test('a provider gets a context only if it asks for one', async () => {
    const calls = [];
    const provide = (...args) => (calls.push(args), 'select count(*) from seed where id > #{id}');
    @Mapper()
    class Base {
      @SelectProvider((context, id) => provide(context, id), { context: true }) asking = returns.count();
      @SelectProvider(provide) silent = returns.count('id');
    }
    @Mapper()
    class Seeds extends Base {}
    const seeds = (await db.open([Seeds], { databaseId: 'garden' })).getMapper(Seeds);
    expect([await seeds.asking(1, { timeoutMs: 20_000 }), await seeds.silent(2)]).toEqual([2, 1]);
    expect(calls).toEqual([[{ mapperType: Seeds, mapperMethod: 'asking', databaseId: 'garden' }, 1], [2]]);
  });

  test('a decimal that was read is a number in a test', async () => {
    const { sharedSession } = await db.open(`
      <select id="price" resultType="decimal">select price from seed where id = #{id}</select>
      <select id="holds" resultType="int">select 0
        <if test="a.compareTo(@java.math.BigDecimal@ZERO) == 0">+ 1</if> <if test="a.compareTo(b) > 0">+ 10</if>
        <if test="a > b">+ 100</if> <if test="a.signum() == 1 and a.intValue() == 10">+ 1000</if></select>`);
    const [high, low, zero] = await Promise.all([1, 2, 3].map((id) => sharedSession.selectOne('price', id)));
    expect(await sharedSession.selectOne('holds', { a: high, b: low })).toBe(1110);
    expect(await sharedSession.selectOne('holds', { a: zero, b: low })).toBe(1);
  });

  describe('a closed cursor gives no more rows', () => {
    const XML = `<select id="ids" resultType="int">select id from seed order by id</select>
      <select id="pairs" resultType="int" fetchSize="2">select id from seed order by id</select>`;

    test.each([false, true])('after its session, with autoCommit %s', async (autoCommit) => {
      const session = (await db.open(XML)).openSession({ autoCommit });
      const cursor = session.selectCursor('ids');
      await cursor.next();
      await session.close();
      expect(await codeOf(cursor.next())).toBe('closed');
      expect(await cursor.next()).toEqual({ done: true });
    });

    test('after its transaction', async () => {
      const factory = await db.open(XML);
      const cursor = await factory.transaction(async () => {
        const opened = factory.sharedSession.selectCursor('ids');
        await opened.next();
        return opened;
      });
      expect(await codeOf(cursor.next())).toBe('closed');
    });

    test('after a commit, unless it had fetched all', async () => {
      const session = (await db.open(XML)).openSession();
      const [whole, part] = [session.selectCursor('ids'), session.selectCursor('pairs')];
      await whole.next();
      await part.next();
      await session.commit();
      expect(await codeOf(part.next())).toBe('closed');
      expect(await collect(whole)).toEqual([2, 3]);
      await session.close();
    });
  });

  test('an alias finds a language', async () => {
    const config = configOf(`<typeAliases><typeAlias alias="Loud" type="org.farm.LoudDriver"/>
      <typeAlias alias="tags" type="org.apache.ibatis.scripting.xmltags.XMLLanguageDriver"/></typeAliases>`);
    const LoudDriver = { compile: (text) => () => ({ sql: text.toUpperCase(), values: [] }) };
    const { sharedSession } = await db.open(
      `<select id="a" lang="loud" resultType="string">select 'hi'</select>
       <select id="b" lang="tags" resultType="int">select 1 <if test="true">+ 1</if></select>`,
      { config, languages: { LoudDriver } },
    );
    expect([await sharedSession.selectOne('a'), await sharedSession.selectOne('b')]).toEqual(['HI', 2]);
  });

  test("a configuration's mapper class is served by a class of that simple name", async () => {
    class SeedMapper {
      total = returns.count();
    }
    decorate(SeedMapper, [Mapper()], { total: [Select('select count(*) from seed')] });
    const config = configOf('<mappers><mapper class="org.farm.SeedMapper"/></mappers>');
    expect(await (await db.open([SeedMapper], { config })).getMapper(SeedMapper).total()).toBe(3);
    expect((await refusal(loadConfiguration({ config }))).hint).toMatch("@Mapper('org.farm.SeedMapper')");
  });
});

on(['postgres'], (db) => {
  test("a handler gets the rows of a routine's OUT cursors, and a cursor does not", async () => {
    await db.reset(`${SCHEMA}; create function split(out low refcursor, out high refcursor) language plpgsql as $$ begin
      open low for select name from seed where id = 1; open high for select name from seed where id > 1 order by id; end $$`);
    const out = (name) => `#{${name},mode=OUT,jdbcType=CURSOR,resultMap=seed}`;
    const { sharedSession } = await db.open(`<resultMap id="seed" type="map"/>
      <select id="split" statementType="CALLABLE">{call split(${out('low')}, ${out('high')})}</select>`);
    const [outs, names] = [{}, []];
    await sharedSession.select('split', outs, ({ name }) => names.push(name));
    expect([names, outs.low]).toEqual([['bean', 'kale', 'leek'], [{ name: 'bean' }]]);
    expect(await collect(sharedSession.selectCursor('split', {}))).toEqual([]);
  });
});

test.each([
  ["'9007199254740993.01'.compareTo('9007199254740993.00')", 1],
  ["'1.50'.compareTo(1.5)", 0],
  ["'0.10'.add(0.2)", '0.30'],
  ["'0.10'.subtract('1.5')", '-1.40'],
  ["'-1.5'.multiply('0.02').abs()", '0.030'],
  ["'-2.99'.negate().longValue()", 2],
  ["'10' > '9x'", false],
  ["'10'.compareTo('9') &lt; 0", true],
])('%s is %p', async (expression, value) => {
  expect((await render(`<bind name="v" value="${expression}"/>#{v}`, {})).values).toEqual([value]);
});
