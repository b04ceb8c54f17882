import { Column, decorate, enumCodes, EnumParams, loadConfiguration, Mapper, returns, Select } from 'tybatis';
import { ALL, on } from '../support/databases.js';
import { codeOf, refusal } from '../support/helpers.js';

const Tide = { EBB: 'EBB', FLOOD: 'FLOOD' };
const shout = { toDatabase: (text) => text.toLowerCase(), fromDatabase: (text) => text.toUpperCase() };

class Berth {
  number = null;
}
decorate(Berth, [], { number: [Column({ javaType: 'string' })] });

class Boat {
  id = null;
  name = null;
  afloat = null;
  tide = null;
  draught = null;
  berth = null;
  crew = null;
}
decorate(Boat, [], {
  id: [Column({ javaType: 'string' })],
  name: [Column({ typeHandler: shout })],
  afloat: [Column({ javaType: 'boolean' })],
  tide: [Column({ javaType: Tide })],
  draught: [Column({ javaType: 'decimal' })],
  berth: [Column({ javaType: Berth })],
  crew: [Column({ javaType: 'list' })],
});

const OPTIONS = { types: { Boat, Tide }, typeHandlers: { Tide: enumCodes({ EBB: 5, FLOOD: 7 }) } };
const boat = (fields) => Object.assign(new Boat(), fields);

on(ALL, (db) => {
  beforeEach(() =>
    db.reset(`create table boat (id SERIAL, name varchar(9), afloat smallint, tide int, berth int, crew varchar(9));
      insert into boat (name, afloat, tide, berth, crew) values ('tern', 1, 7, 12, 'a,b')`),
  );
  const open = async (xml, options = OPTIONS) => (await db.open(xml, options)).sharedSession;

  test('auto-mapping converts by the field, and leaves out those for objects and lists', async () => {
    const session = await open('<select id="s" resultType="Boat">select * from boat</select>');
    expect(await session.selectOne('s')).toEqual(boat({ id: '1', name: 'TERN', afloat: true, tide: 'FLOOD' }));
  });

  test.each([
    '<result property="berth.number" column="berth"/>',
    '<association property="berth"><result property="number" column="berth"/></association>',
  ])('a field gives the class for %s', async (mapping) => {
    const session = await open(
      `<resultMap id="m" type="Boat">${mapping}</resultMap><select id="s" resultMap="m">select berth from boat</select>`,
    );
    expect((await session.selectOne('s')).berth).toStrictEqual(Object.assign(new Berth(), { number: '12' }));
  });

  test('what the mapper says wins', async () => {
    const session = await open(`<resultMap id="m" type="Boat"><result property="name" column="name" javaType="string"/>
        <result property="tide" column="afloat" typeHandler="EnumOrdinalTypeHandler"/></resultMap>
      <select id="s" resultMap="m">select name, afloat from boat</select>
      <update id="u">update boat set name = #{name,javaType=string}, tide = #{tide,typeHandler=EnumOrdinalTypeHandler}</update>`);
    expect(await session.selectOne('s')).toEqual(boat({ name: 'tern', tide: 'FLOOD' }));
    await session.update('u', boat({ name: 'Gull', tide: 'EBB' }));
    expect(await db.query('select name, tide from boat')).toEqual([{ name: 'Gull', tide: 0 }]);
  });

  test('a constructor argument is converted by the field of its name', async () => {
    class Reading {
      constructor(tide) {
        this.tide = tide;
      }
    }
    decorate(Reading, [], { tide: [Column({ javaType: 'Tide' })] });
    const session = await open('<select id="s" resultType="Reading">select tide from boat</select>', {
      ...OPTIONS,
      types: { Reading, Tide },
    });
    expect((await session.selectOne('s')).tide).toBe('FLOOD');
  });

  test.each([
    ['', '(#{name}, #{tide})', (one) => one],
    ['', '(#{boat.name}, #{boat.tide})', (one) => ({ boat: one })],
    ['', '<foreach collection="list" item="b">(#{b.name}, #{b.tide})</foreach>', (one) => [one]],
    ['', '<bind name="b" value="_parameter"/>(#{b.name}, #{b.tide})', (one) => one],
    ['lang="two-way"', "(/* name */'a', /* tide */1)", (one) => one],
    ['lang="two-way"', "(/* boat.name */'a', /* boat.tide */1)", (one) => ({ boat: one })],
  ])('a parameter is bound by its field: %s %s', async (lang, values, wrap) => {
    const session = await open(`<insert id="add" ${lang}>insert into boat (name, tide) values ${values}</insert>`);
    await session.insert('add', wrap(boat({ name: 'GULL', tide: 'EBB' })));
    expect(await db.query('select name, tide from boat where id = 2')).toEqual([{ name: 'gull', tide: 5 }]);
  });

  test('a generated key has the type of its field', async () => {
    const session = await open(
      '<insert id="add" useGeneratedKeys="true" keyProperty="id">insert into boat (tide) values (5)</insert>',
    );
    const added = new Boat();
    await session.insert('add', added);
    expect(added.id).toBe('2');
  });

  test('a selected key is converted by its field, unless its resultType has done that', async () => {
    const session = await open(`<insert id="add"><selectKey keyProperty="id,tide" resultType="map" order="BEFORE">
      select 8 as id, 5 as tide</selectKey>insert into boat (tide) values (#{tide})</insert>`);
    const added = new Boat();
    await session.insert('add', added);
    expect(added).toEqual(boat({ id: '8', tide: 'EBB' }));
  });

  test("codes survive a TINYINT(1), and stand for a numeric enum's values", async () => {
    const Gear = { 0: 'SAIL', 1: 'OAR', SAIL: 0, OAR: 1 };
    await db.reset(`create table rig (gear ${db.kind === 'postgres' ? 'smallint' : 'tinyint(1)'})`);
    const session = await open(
      '<insert id="add">insert into rig values (#{gear,javaType=Gear})</insert><select id="s" resultType="Gear">select gear from rig</select>',
      { types: { Gear }, typeHandlers: { Gear: enumCodes({ SAIL: 2, OAR: 1 }) } },
    );
    await session.insert('add', { gear: Gear.SAIL });
    expect([await db.column('select gear + 0 from rig'), await session.selectOne('s')]).toEqual([[2], Gear.SAIL]);
  });

  test.each([
    ['', 'tide in (#{tides})'],
    ['', 'tide in <foreach collection="tides" item="t" open="(" separator="," close=")">#{t}</foreach>'],
    ['', '<bind name="t" value="tide"/>tide = #{t}'],
    ['', `<if test="tide == 'FLOOD' and tide.ordinal() == 1">tide = #{tide}</if>`],
    ['lang="two-way"', 'tide = /*^ tide */1 and tide in /* tides */(1)'],
  ])('an enum keeps its type on the way: %s %s', async (lang, condition) => {
    const Search = decorate(class Search {}, [], {
      tide: [Column({ javaType: Tide })],
      tides: [Column({ javaType: Array, ofType: Tide })],
    });
    const session = await open(
      `<select id="s" resultType="int" ${lang}>select id from boat where ${condition}</select>`,
    );
    expect(await session.selectList('s', Object.assign(new Search(), { tide: 'FLOOD', tides: ['FLOOD'] }))).toEqual([
      1,
    ]);
  });

  test("JavaScript's own classes are types", async () => {
    const Kit = decorate(class Kit {}, [], {
      id: [Column({ javaType: String })],
      afloat: [Column({ javaType: Boolean })],
      parts: [Column({ javaType: Map })],
      sizes: [Column({ javaType: Set, typeHandler: 'json' })],
    });
    const session = await open(
      `<resultMap id="m" type="Kit" autoMapping="true"><association property="parts"><result property="berth" column="berth"/></association></resultMap>
      <select id="s" resultMap="m">select id, afloat, berth, '[1]' as sizes from boat</select>`,
      { types: [Kit] },
    );
    const { id, afloat, parts, sizes } = await session.selectOne('s');
    expect([id, afloat, parts.get('berth'), sizes.has(1)]).toEqual(['1', true, 12, true]);
  });

  test("the database is told a field's type", async () => {
    const session = await open(
      '<select id="s" resultType="int">select count(*) from boat where berth * 1 > #{draught}</select>',
    );
    expect(await session.selectOne('s', boat({ draught: '9.5' }))).toBe(1);
  });

  test('an unknown code is refused, or read as null if that is asked for', async () => {
    const xml = '<select id="s" resultType="Boat">select id, berth as tide from boat</select>';
    expect(await codeOf((await open(xml)).selectOne('s'))).toBe('conversion-failed');
    const typeHandlers = { Tide: enumCodes({ EBB: 5 }, { unknownAsNull: true }) };
    const warning = jest.spyOn(process, 'emitWarning').mockImplementation();
    expect(await (await open(xml, { ...OPTIONS, typeHandlers })).selectOne('s')).toEqual(boat({ id: '1' }));
    expect(warning.mock.calls).toEqual([[expect.stringContaining('none of EBB'), 'TybatisWarning']]);
    warning.mockRestore();
  });

  test("MybatisEnumTypeHandler stores a member's own value", async () => {
    const session = await open(
      '<select id="s" resultType="Level">select tide from boat where tide = #{level,javaType=Level}</select>',
      {
        types: { Level: { LOW: 5, HIGH: 7 } },
        settings: { defaultEnumTypeHandler: 'com.baomidou.mybatisplus.core.handlers.MybatisEnumTypeHandler' },
      },
    );
    expect(await session.selectList('s', 7)).toEqual([7]);
  });

  test("a method's enum is bound by its code, compared by its name, and refused if it is no member", async () => {
    class Boats {
      count = returns.count();
    }
    const sql = `<script>select count(*) from boat where tide = #{tide} <if test="tide == 'EBB'">or 1 = 1</if></script>`;
    decorate(Boats, [Mapper()], { count: [Select(sql), EnumParams({ tide: Tide })] });
    const boats = (await db.open([], { ...OPTIONS, mappers: [Boats] })).getMapper(Boats);
    expect([await boats.count('FLOOD'), await boats.count('EBB'), await boats.count(null)]).toEqual([1, 1, 0]);
    expect(await codeOf(boats.count('1; drop table boat'))).toBe('invalid-parameter');
  });
});

test.each([
  [{ javaType: 'boolaen' }, /did you mean "boolean"/],
  [{ jdbcType: 'TEXT' }, /no jdbcType "TEXT"/],
  [{ javaTyp: 'int' }, /no attribute "javaTyp"/],
  [{ javaType: undefined }, /not defined yet/],
])('@Column(%j) is refused at load', async (attributes, message) => {
  const Buoy = decorate(class Buoy {}, [], { lit: [Column(attributes)] });
  const error = await refusal(() => loadConfiguration({ types: [Buoy] }));
  expect(error.message).toMatch(message);
  expect(error.file).toMatch(/field-types\.spec\.ts$/);
});
