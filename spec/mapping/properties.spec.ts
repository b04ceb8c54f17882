// How values get into and out of the application's own objects.
import { join } from 'node:path';
import { Column, decorate, loadLazy } from 'tybatis';
import { ALL, on } from '../support/databases.js';
import { codeOf, useFolders } from '../support/helpers.js';

const folderOf = useFolders();
const ONE = '<select id="s" resultMap="m">select * from hive where id = 1</select>';

on(ALL, (db) => {
  let warnings;
  const open = async (xml, options = {}) => {
    const logger = { debug: () => undefined, warn: (line) => warnings.push(line) };
    return (await db.open(xml, { logger, ...options })).sharedSession;
  };
  beforeEach(() => {
    warnings = [];
    return db.reset(`create table hive (id SERIAL, name varchar(40), kind int); insert into hive (name, kind) values ('north', 1);
      create table frame (hive int, weight int); insert into frame values (1, 3), (1, 4)`);
  });

  class Hive {
    calls = [];
    #name;
    setId(id) {
      this.calls.push(['id', id]);
    }
    setName(name) {
      this.#name = name;
    }
    getName() {
      return this.#name;
    }
    setWeights(weights) {
      this.calls.push(['weights', [...weights]]);
    }
  }
  const WEIGHTS =
    '<select id="weights" resultType="int">select weight from frame where hive = #{id} order by 1</select>';

  test.each([
    [
      'a join',
      '<collection property="weights" ofType="int"><result column="weight"/></collection>',
      'hive, frame order by weight',
    ],
    ['a nested select', '<collection property="weights" select="weights" column="id"/>', 'hive'],
    ['a lazy select', '<collection property="weights" select="weights" column="id" fetchType="lazy"/>', 'hive'],
  ])('setX() is called once, with all of %s', async (_, relation, from) => {
    for (const objectFactory of [undefined, { create: () => undefined }]) {
      const session = await open(
        `<resultMap id="m" type="Hive" autoMapping="true"><id property="id" column="id"/>${relation}</resultMap>
        <select id="s" resultMap="m">select * from ${from}</select>${WEIGHTS}`,
        { types: [Hive], objectFactory },
      );
      const hive = await loadLazy(await session.selectOne('s'));
      expect({ ...hive }).toEqual({
        calls: [
          ['id', 1],
          ['weights', [3, 4]],
        ],
      });
      expect(hive.getName()).toBe('north');
    }
  });

  test('a key goes through setX(), and a misspelt name draws one warning', async () => {
    const session = await open(
      `<insert id="add" useGeneratedKeys="true" keyProperty="id">insert into hive (name, kind) values (#{name}, #{nmae})</insert>
      <insert id="odd" useGeneratedKeys="true" keyProperty="idd" keyColumn="id">insert into hive (kind) values (2)</insert>`,
      { types: [Hive] },
    );
    const hive = new Hive();
    for (const id of ['add', 'add', 'odd', 'odd']) await session.insert(id, id === 'add' ? hive : new Hive());
    expect(hive.calls).toEqual([
      ['id', 2],
      ['id', 3],
    ]);
    expect(warnings).toEqual([
      expect.stringMatching(/#\{nmae\} is NULL.*did you mean "name"/),
      expect.stringMatching(/"idd".*did you mean "id"/),
    ]);
  });

  test('setX() replaces a lazy property', async () => {
    const session = await open(
      `<resultMap id="m" type="Hive"><collection property="weights" select="weights" column="id" fetchType="lazy"/></resultMap>${ONE}${WEIGHTS}`,
      { types: [Hive], settings: { autoMappingBehavior: 'NONE' } },
    );
    const hive = await session.selectOne('s');
    hive.setWeights([9]);
    expect({ ...(await loadLazy(hive)) }).toEqual({ calls: [['weights', [9]]] });
  });

  test('a setX() that gives a changed copy is no setter', async () => {
    class Label {
      name = null;
      setName(name) {
        return Object.assign(new Label(), { name });
      }
    }
    const session = await open('<select id="s" resultType="Label">select name from hive</select>', { types: [Label] });
    expect((await session.selectOne('s')).name).toBe('north');
  });

  test('a class that no column matches draws a warning', async () => {
    class Comb {
      cells = 0;
    }
    expect(
      await (
        await open('<select id="s" resultType="Comb">select * from hive</select>', { types: [Comb] })
      ).selectOne('s'),
    ).toBeNull();
    expect(warnings).toEqual([expect.stringContaining('no column matches a property of Comb')]);
  });

  test('rows add to what a collection starts with, without changing a shared default', async () => {
    const START = [0];
    class Stand {
      weights = START;
      #seen = new Set();
      get seen() {
        return this.#seen;
      }
    }
    const collection = (property, column) =>
      `<collection property="${property}" ofType="int"><result column="${column}"/></collection>`;
    const session = await open(
      `<resultMap id="m" type="Stand"><id column="hive"/>${collection('weights', 'weight')}${collection('weights', 'hive')}${collection('seen', 'weight')}</resultMap>
      <select id="s" resultMap="m">select * from frame order by weight</select>`,
      { types: [Stand] },
    );
    const stand = await session.selectOne('s');
    expect([stand.weights, [...stand.seen], START]).toEqual([[0, 3, 1, 4], [3, 4], [0]]);
  });

  test('a Map takes entries by dots and brackets, is written as JSON, and is read back as a Map', async () => {
    class Log {
      notes = new Map();
      plain = null;
    }
    const session = await open(
      `<resultMap id="m" type="Log"><result property="notes.name" column="name"/><result property="notes[a.b]" column="kind"/>
        <result property="plain[id]" column="id"/></resultMap>${ONE}
      <update id="save">update hive set name = #{notes}</update>
      <resultMap id="json" type="Log"><result property="notes" column="name" typeHandler="json"/></resultMap>
      <select id="load" resultMap="json">select name from hive</select>`,
      { types: [Log] },
    );
    const log = await session.selectOne('s');
    expect([Object.fromEntries(log.notes), log.plain]).toEqual([{ name: 'north', 'a.b': 1 }, { id: 1 }]);
    await session.update('save', log);
    expect([...(await session.selectOne('load')).notes]).toEqual([...log.notes]);
    expect(
      await codeOf(
        session.update('save', {
          notes: new Map([
            [1, 'a'],
            ['1', 'b'],
          ]),
        }),
      ),
    ).toBe('invalid-parameter');
  });

  test('an awaited lazy property has reached its setter, and can be looped over', async () => {
    class Scale {
      #weights = [];
      set weights(list) {
        this.#weights.push(...list);
      }
      get weights() {
        return this.#weights;
      }
      get total() {
        return this.#weights.reduce((sum, weight) => sum + weight, 0);
      }
    }
    const session = await open(
      `<resultMap id="m" type="Scale"><collection property="weights" select="weights" column="id" fetchType="lazy"/></resultMap>${ONE}${WEIGHTS}
      <select id="sum" resultType="int">select <foreach collection="weights" item="w" separator="+">#{w}</foreach></select>`,
      { types: [Scale] },
    );
    const scale = await session.selectOne('s');
    await scale.weights;
    expect([scale.total, await session.selectOne('sum', scale), (await loadLazy(scale)).total]).toEqual([7, 7, 7]);
  });

  test("a handler that is bound to a jdbcType serves that type's columns only", async () => {
    const binding = (jdbcType) => `<typeHandler javaType="java.lang.String" jdbcType="${jdbcType}" handler="Mark"/>`;
    const read = async (jdbcType) => {
      const config = join(
        folderOf({ 'c.xml': `<configuration><typeHandlers>${binding(jdbcType)}</typeHandlers></configuration>` }),
        'c.xml',
      );
      const typeHandlers = { Mark: { toDatabase: String, fromDatabase: (text) => `${text}!` } };
      return (
        await open('<select id="s" resultType="string">select name from hive</select>', { config, typeHandlers })
      ).selectOne('s');
    };
    expect([await read('VARCHAR'), await read('CLOB')]).toEqual(['north!', 'north']);
  });

  test("a case names an enum's member, whatever is stored", async () => {
    const session = await open(
      `<resultMap id="m" type="Hive"><discriminator column="kind" javaType="Kind" typeHandler="EnumOrdinalTypeHandler">
        <case value="TOP_BAR"><result property="label" column="name"/></case></discriminator></resultMap>${ONE}`,
      { types: { Kind: { FRAMED: 'f', TOP_BAR: 't' } } },
    );
    expect((await session.selectOne('s')).label).toBe('north');
  });

  test.each([{}, { readRowBytes: false }, { preparedStatements: false }])(
    'microseconds survive as text and as a key, under %j',
    async (settings) => {
      const type = db.kind === 'mysql' ? 'datetime(6)' : 'timestamp';
      const times = ['1999-12-31 23:59:59.000001', '2024-03-01 10:00:00.123456', '2024-03-01 10:00:00.123457'];
      await db.reset(
        `create table visit (id int, at ${type}); insert into visit values ${times.map((at, id) => `(${id}, '${at}')`)}`,
      );
      const session = await open(
        `<cache/><resultMap id="m" type="Visit"><result property="text" column="at" javaType="string"/>
        <collection property="ids" select="ids" column="at"/></resultMap>
      <select id="ids" resultType="int">select id from visit where at = #{at}</select>
      <select id="s" resultMap="m" useCache="false">select at from visit order by id</select>
      <select id="cached" resultMap="m">select at from visit order by id</select>`,
        { settings },
      );
      for (const id of ['s', 's', 'cached', 'cached'])
        expect(await session.selectList(id)).toEqual(times.map((text, at) => ({ text, ids: [at] })));
    },
  );
});

on(['postgres'], (db) => {
  test('a generated timestamp that is read as text has its microseconds', async () => {
    await db.reset("create table visit (n int, at timestamp default '2024-03-01 10:00:00.123456')");
    const Visit = decorate(class Visit {}, [], { at: [Column({ javaType: 'string' })] });
    const factory = await db.open(
      '<insert id="add" useGeneratedKeys="true" keyProperty="at">insert into visit (n) values (1)</insert>',
    );
    const visit = new Visit();
    await factory.sharedSession.insert('add', visit);
    expect(visit.at).toBe('2024-03-01 10:00:00.123456');
  });
});
