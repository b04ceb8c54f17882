import { ALL, on } from '../support/databases.js';
import { range, refusal } from '../support/helpers.js';

const NOON = new Date('2025-04-09T12:30:00Z');
const OWNER = '0b5e9d7c-41aa-4f0e-8c11-7a3d2e6f9b40';
const UTC = { settings: { timeZone: 'utc' } };

const SCHEMA = `create type mood as enum ('calm', 'wild');
  create table plot (id int, owner uuid, sown timestamp, day date, mood mood, depth real, area numeric, label text, small smallint);
  insert into plot values (3, '${OWNER}', '2025-04-09 08:00', '2025-04-09', 'calm', 0.1, 0.1, '7', 2)`;

async function select(db, sql, parameter, options = {}) {
  const { sharedSession } = await db.open(`<select id="s" resultType="string">${sql}</select>`, { ...UTC, ...options });
  const first = await sharedSession.selectList('t.s', parameter);
  expect(await sharedSession.selectList('t.s', parameter)).toEqual(first);
  return first;
}

on(['postgres'], (db) => {
  describe('a parameter', () => {
    beforeAll(() => db.reset(SCHEMA));

    test.each([
      ['id * #{x,jdbcType=DECIMAL}', '0.25', '0.75'],
      ['id * #{x,javaType=java.math.BigDecimal}', '0.25', '0.75'],
      ['#{x,jdbcType=NUMERIC} / 2 = 2.5', 5, 'true'],
      ['#{x,javaType=double} / 2', 5, '2.5'],
      ['#{x,jdbcType=BIGINT} * 2000000000', 2, '4000000000'],
      ['#{x,jdbcType=BIGINT} * id', '3000000000', '9000000000'],
      ['#{x,jdbcType=INTEGER} > #{y,jdbcType=INTEGER}', '10', 'true'],
      ['id > #{x,jdbcType=DECIMAL}', '2.5', 'true'],
      ['pg_typeof(#{x,jdbcType=VARCHAR})::text', 5, 'text'],
      ['#{x,jdbcType=DATE} + 1', '2024-02-28', '2024-02-29'],
      ['#{x,jdbcType=DATE} + 1', NOON, '2025-04-10'],
      [
        "(#{x,javaType=java.time.LocalDateTime} - interval '1 day')::text",
        '2024-03-01 10:00:00',
        '2024-02-29 10:00:00',
      ],
      ['coalesce(#{x,jdbcType=DECIMAL}, 7) / 2 = 3.5', null, 'true'],
    ])('is what it is declared to be: %s with %j', async (expression, x, expected) => {
      expect(await select(db, `select ${expression} from plot`, { x, y: '9' })).toEqual([expected]);
    });

    test.each([
      ['day + #{x,jdbcType=BIGINT}', 1, '2025-04-10'],
      ['label = #{x,jdbcType=INTEGER}', '7', 'true'],
      ['label = #{x,jdbcType=INTEGER}', '007', 'false'],
      ['id * #{x,jdbcType=VARCHAR}', 1.5, '4.5'],
      ['id > #{x,jdbcType=VARCHAR}', 2.5, 'true'],
      ['round(#{x,jdbcType=DOUBLE}, 1)', 1.26, '1.3'],
      ['#{x,jdbcType=INTEGER} + 0', 1.5, '1.5'],
      ["concat(#{x,jdbcType=TIMESTAMP}, ' 23:59')", '2025-04-09', '2025-04-09 23:59'],
      ["nullif(#{x,jdbcType=DATE}, '')", '2025-04-09', '2025-04-09'],
      ["coalesce(#{x}, 'none')", 5, '5'],
    ])('still works where that is not what the SQL needs: %s with %j', async (expression, x, expected) => {
      expect(await select(db, `select ${expression} from plot`, { x })).toEqual([expected]);
    });

    const CONDITIONS = [
      'owner = #{owner}',
      "sown >= date_trunc('day', #{now})",
      '(#{none} is null or mood = #{none})',
      'label = #{seven}',
      "sown > #{now} - interval '1 day'",
      'id > #{fraction}',
      "concat('😀😀😀😀😀😀😀😀😀😀', #{mood}) like '%calm'",
      'label between #{seven} and #{seven}',
    ];

    test.each(CONDITIONS)('leaves its neighbours alone: %s', async (first) => {
      const parameter = { owner: OWNER, now: NOON, none: null, seven: 7, fraction: 2.5, mood: 'calm' };
      const others = [...CONDITIONS, CONDITIONS.join(' and '), CONDITIONS.toReversed().join(' and ')];
      const xml = others.map(
        (second, at) =>
          `<select id="s${at}" resultType="int">select id from plot where ${first} and ${second}</select>`,
      );
      const { sharedSession } = await db.open(xml.join(''), UTC);
      for (const at of others.keys()) expect(await sharedSession.selectList(`t.s${at}`, parameter)).toEqual([3]);
    });

    test('is typed through a subquery, however far from its use', async () => {
      const filler = range(12).map(() => '#{mood}');
      const sql = `select id from (select #{now} as due, ${filler}) given, plot where mood = #{mood} and sown &lt; due`;
      expect(await select(db, sql, { now: NOON, mood: 'calm' })).toEqual(['3']);
    });

    test('that is null does not take its type from an earlier call', async () => {
      const { sharedSession } = await db.open(
        '<select id="s" resultType="string">select coalesce(#{x}, 7) / 2</select>',
      );
      await sharedSession.selectOne('t.s', { x: 1.5 });
      expect(await sharedSession.selectOne('t.s', { x: null })).toBe('3');
    });

    test.each([
      ['depth = #{x}', 0.1],
      ['#{x} = depth', 0.1],
      ['depth &lt;= #{x}', 0.1],
      ['depth between #{x} and #{x}', 0.1],
      ['#{x} between depth and depth', 0.1],
      ['depth in (#{x})', 0.1],
      ['array_position(array[depth], #{x,jdbcType=REAL}) = 1', 0.1],
      ['coalesce(#{x,javaType=float}, depth) = depth', 0.1],
      ['(id, depth) in ((3, #{x}))', 0.1],
      ['(id, depth) = (3, #{x})', 0.1],
      ['depth is not distinct from #{x}', 0.1],
      ['depth = #{x} and area = #{x} and id > #{x}', 0.1],
      ['depth = #{x,jdbcType=DECIMAL}', '0.1'],
      ['depth > #{x}', 0.10000000001],
      ['depth &lt; #{x}', 1e50],
    ])('finds a real: %s with %j', async (condition, x) => {
      expect(await select(db, `select id from plot where ${condition}`, { x })).toEqual(['3']);
    });

    test.each([
      'select date_trunc(#{unit}, sown)::text from plot where owner = #{owner} group by date_trunc(#{unit}, sown)',
      'select distinct date_trunc(#{unit}, sown)::text from plot order by date_trunc(#{unit}, sown)::text',
      'select max(date_trunc(#{unit}, sown))::text from plot group by id / #{n} having id / #{n} = 1 order by id / #{n}',
    ])('is one value in all its places: %s', async (sql) => {
      expect(await select(db, sql, { unit: 'month', owner: OWNER, n: 2 })).toEqual(['2025-04-01 00:00:00']);
    });

    test('of one name with two values stays two', async () => {
      const { sharedSession } = await db.open(`<select id="s" resultType="string">
        select <foreach collection="a" item="n">id / #{n}</foreach> from plot
        group by <foreach collection="b" item="n">id / #{n}</foreach></select>`);
      expect(await sharedSession.selectOne('t.s', { a: [3], b: [3] })).toBe('1');
      expect((await refusal(() => sharedSession.selectOne('t.s', { a: [3], b: [2] }))).sqlState).toBe('42803');
    });

    test.each([
      ['select missing(#{a}, #{b}) from plot where label = #{b}', '42883', 'missing'],
      ['select 1 from plot where label = #{b} and missing = #{a}', '42703', 'missing'],
    ])('does not hide a mistake in %s', async (sql, sqlState, word) => {
      const error = await refusal(() => select(db, sql, { a: 'x', b: 1 }));
      expect([error.sqlState, error.message]).toEqual([sqlState, expect.stringContaining(word)]);
    });
  });

  test.each([
    ['timestamp', [null, NOON, null], [null, '2025-04-09 12:30:00', null]],
    ['timestamp', [null, null], [null, null]],
    ['int', [null, null], [null, null]],
    ['int[]', [null, null], [null, null]],
    ['uuid', [null, null], [null, null]],
    ['boolean', [null, true], [null, 'true']],
    ['jsonb', [{ a: 1 }, null], ['{"a": 1}', null]],
  ])('a case over a loop sets a column of %s to %j', async (type, values, expected) => {
    await db.reset(
      `create table bed (id int, v ${type}); insert into bed (id) select generate_series(0, ${values.length - 1})`,
    );
    const { sharedSession } = await db.open(
      `<update id="set">update bed set v = case id
        <foreach collection="list" item="v" index="id">when #{id} then #{v} </foreach> end</update>`,
      UTC,
    );
    await sharedSession.update('t.set', values);
    expect(await db.column('select v::text from bed order by id')).toEqual(expected);
  });

  test.each([
    ['jsonb', ['a', 1]],
    ['json', NOON],
    ['jsonb[]', [[1], { a: 2 }]],
    ['int', true],
    ['int[]', [1, 2]],
    ['text', ['a']],
    ['text', NOON],
  ])('a domain over %s takes %j as its base type does', async (type, value) => {
    await db.reset(`create domain inner_one as ${type}; create domain outer_one as inner_one;
      create table pair (plain ${type}, wrapped outer_one)`);
    const { sharedSession } = await db.open('<insert id="add">insert into pair values (#{value}, #{value})</insert>');
    await sharedSession.insert('t.add', { value });
    const [{ plain, wrapped }] = await db.query('select plain::text, wrapped::text from pair');
    expect(wrapped).toBe(plain);
  });
});

on(ALL, (db) => {
  test('a declared decimal that comes as text is a number', async () => {
    await db.reset('create table plot (id int); insert into plot values (3)');
    const sql =
      'select id from plot where id * 4 > #{x,jdbcType=DECIMAL} and #{x,jdbcType=DECIMAL} &lt; #{y,javaType=long}';
    expect(await select(db, sql, { x: '9.5', y: '10' })).toEqual(['3']);
  });

  test('a number that is declared as text is compared as text', async () => {
    await db.reset();
    const sql = "select case when coalesce(#{x,jdbcType=VARCHAR}, '') = '5' then 'same' end";
    expect(await select(db, sql, { x: 5 })).toEqual(['same']);
  });
});
