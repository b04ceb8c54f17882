import fc from 'fast-check';
import { on } from '../support/databases.js';
import { collect, refusal } from '../support/helpers.js';
import { startRelay } from '../support/relay.js';

const NO_ESCAPES = "?sessionVariables=sql_mode='NO_BACKSLASH_ESCAPES'";
const select = (sql, type = 'string') => `<select id="s" resultType="${type}"><![CDATA[${sql}]]></select>`;

on(['mysql'], (db) => {
  const list = async (sql, parameter, options = {}) =>
    (await db.open(select(sql), options)).sharedSession.selectList('s', parameter);

  describe('a value is a literal', () => {
    beforeAll(() =>
      db.reset(`create table herb (id int, name varchar(20), weight float);
        insert into herb values (1, 'sage', 1.2345678), (2, 'ro\\\\se''s', 2), (3, '50%', 3)`),
    );

    test.each([
      ['select group_concat(id order by id separator #{x}) from herb', '\\', ['1\\2\\3']],
      ['select id from herb where name like "%"#{x}"%"', "o\\\\se'", ['2']],
      ["select id from herb where name like #{x} '%'", 50, ['3']],
      ["select id from herb where name like concat('%', #{x}) union select #{x}", "\\'", ["\\'"]],
      ['select cast(name as char(#{x})) from herb where id = 1', 2, ['sa']],
      ['select cast(2.5 as decimal(5, #{x}))', 3, ['2.500']],
      ['select date #{x} + interval 1 day', '2024-02-28', ['2024-02-29']],
      ['select id from herb where name = N#{x}', 'sage', ['1']],
      ['select id from herb order by #{x} desc limit 1', 1, ['3']],
      ["select #{x} 'total'", 5, ['5']],
      ['show tables like #{x}', 'he%', ['herb']],
      ['select 1 /*!999999 , #{x} */', "*/ + 1 -- '", ['1']],
      ['select id from herb order by id limit #{x}', '2', ['1', '2']],
      ['select id from herb order by id limit #{x,jdbcType=VARCHAR}, 1', 2, ['3']],
      ['select json_array(#{x}) = json_array(1)', true, ['1']],
    ])('%s', async (sql, x, expected) => {
      expect(await list(sql, { x })).toEqual(expected);
    });

    test.each(['', NO_ESCAPES])('any text comes back from every kind of place %s', async (mode) => {
      const sql = "select concat(#{x}, '.'), '<' #{x} '>' from dual where concat(#{x}, 'a') = concat(#{x}, 'a')";
      const { sharedSession } = await db.open(
        select(sql.replace("), '<'", ") a, '<'").replace(' from', ' b from'), 'map'),
        {
          url: db.url + mode,
        },
      );
      const text = fc.string({ unit: fc.constantFrom(...'\\\'"\0\x02\n?*/ a中😀'), maxLength: 6 });
      await fc.assert(
        fc.asyncProperty(text, async (x) => {
          expect(await sharedSession.selectOne('s', { x })).toEqual({ a: `${x}.`, b: `<${x}>` });
        }),
        { seed: 1, numRuns: 150 },
      );
    });

    test('a value is not written where the backslash mode puts it inside quotes', async () => {
      const sql = "select concat('\\', #{x}, '\\')";
      expect(await list(sql, { x: 'a' }, { url: db.url + NO_ESCAPES })).toEqual(['\\a\\']);
      expect(await refusal(list(sql, { x: ', 1) -- ' }))).toMatchObject({ code: 'invalid-mapper' });
    });

    test('a syntax error does not quote it', async () => {
      const { message, cause } = await refusal(
        list('select 1 from herb wher name = #{x}', { x: "it's secret".repeat(20) }),
      );
      expect(message).toContain("near 'name = ?'");
      expect(message + cause.sql).not.toContain('secret');
    });

    test('a FLOAT keeps its digits, in a cursor too', async () => {
      const xml = select("select weight from herb where name like #{x} '%'", 'double');
      const { sharedSession } = await db.open(xml);
      expect([await sharedSession.selectList('s', 'sa'), await sharedSession.selectList('s', 's')]).toEqual([
        [1.2345678],
        [1.2345678],
      ]);
      expect(await collect((await db.open(xml)).sharedSession.selectCursor('s', 'sa'))).toEqual([1.2345678]);
    });

    test('a FLOAT keeps its digits by a numeric key, and from a routine', async () => {
      await db.query(`create table dose (id int primary key, weight float);
        insert into dose values (1, 1.2345678), (2, 16777216);
        create procedure doses(least_id int) select weight from dose where id >= least_id order by id;
        create procedure all_doses() call doses(1);
        create procedure counted(out n int) begin call doses(1); set n = 2; end;
        create function dose_of(wanted int) returns float reads sql data return (select weight from dose where id = wanted)`);
      const callable = (sql) => select(sql, 'double').replace('id="s"', 'id="s" statementType="CALLABLE"');
      const run = async (xml, parameter) => (await db.open(xml)).sharedSession.selectList('s', parameter);
      const weights = [1.2345678, 16777216];
      for (const [at, weight] of weights.entries()) {
        expect(await run(select('select weight from dose where id = #{a}', 'double'), { a: at + 1 })).toEqual([weight]);
      }
      const parameter = { a: 1, n: null, weight: null };
      for (const xml of [
        select('call doses(#{a})', 'double'),
        select('call all_doses()', 'double'),
        callable('{call doses(#{a})}'),
        callable('{call counted(#{n,mode=OUT,jdbcType=INTEGER})}'),
      ]) {
        expect(await run(xml, parameter)).toEqual(weights);
      }
      await run(callable('{#{weight,mode=OUT,jdbcType=FLOAT} = call dose_of(#{a})}'), parameter);
      expect(parameter).toEqual({ a: 1, n: 2, weight: 1.2345678 });
    });

    test('bytes that fit a packet are not doubled as hex', async () => {
      const [size] = await db.column('select @@max_allowed_packet * 5 div 8');
      expect(await list('select length(#{x})', { x: Buffer.alloc(size) })).toEqual([String(size)]);
    });

    test('a select by key is one round trip, and stays prepared on MariaDB', async () => {
      const relay = await startRelay(db.url);
      const { sharedSession } = await db.open(select('select name from herb where id = #{id}'), { url: relay.url });
      await sharedSession.selectOne('s', 2);
      Object.assign(relay, { roundTrips: 0, recording: true });
      expect(await sharedSession.selectOne('s', 3)).toBe('50%');
      expect([relay.roundTrips, relay.sent.includes('select')]).toEqual([1, !db.isMariaDb]);
      await relay.close();
    });
  });

  describe('a prepared statement gives what literals give', () => {
    const VALUES = [0, 1, 7, -1, 1.555, 20240102, 2n ** 53n + 1n, 2n ** 64n - 1n, 1e21, true, null, '', '007', '7x'];
    VALUES.push('2024-01-02 10:00:00.4', '10:00:00', 'é\\', Buffer.from('7'));
    const CONDITIONS = [
      'c = #{x}',
      'c != #{x}',
      'c > #{x}',
      'c in (#{x}, #{x})',
      'c between #{x} and #{x}',
      'c like #{x}',
    ];
    const XML = [
      ...CONDITIONS.map(
        (sql, at) => `<select id="s${at}" resultType="int">select k from t where ${sql} order by k</select>`,
      ),
      '<insert id="add">insert into t values (9, #{x})</insert>',
      '<select id="added" resultType="string">select hex(concat(c)) from t where k = 9</select>',
    ].join('');

    test.each([
      ['bigint', '0, 7, 9007199254740992'],
      ['decimal(10, 2)', '0, 1.56'],
      ['varchar(30)', "'abc', '7', '007', ''"],
      ['date', "'2024-01-02'"],
      ['time', "'10:00:00'"],
      ['year', '2007, 0'],
      ['bit(8)', '0, 7, 55'],
      ["enum('abc', '7')", "'abc', '7'"],
      ['json', "'1', 'true'"],
    ])('for %s', async (type, stored) => {
      const rows = stored.split(', ').map((value, k) => `(${k}, ${value})`);
      await db.reset(
        `create table t (k int, c ${type}${type === 'json' ? '' : ', key (c)'}); insert into t values ${rows}`,
      );
      const outcomesWith = async (preparedStatements) => {
        await using session = (await db.open(XML, { settings: { preparedStatements } })).openSession();
        const outcomes = [];
        for (const x of VALUES) {
          const steps = CONDITIONS.map((_, at) => () => session.selectList(`s${at}`, { x }));
          steps.push(() => session.insert('add', { x }).then(() => session.selectList('added')));
          for (const step of steps) outcomes.push([x, await step().catch((error) => error.code)]);
          await session.rollback();
        }
        return outcomes;
      };
      expect(await outcomesWith(true)).toEqual(await outcomesWith(false));
    });
  });

  describe('numbers and text', () => {
    beforeAll(() =>
      db.reset(`create table login (id int, token varchar(20), flag bit(1), size enum('s', 'm'), big decimal(30, 10), key (flag));
        insert into login values (1, 'a81f', 0, 's', 12345678901234567890.0000000001), (2, '1f3a', 1, 'm', 12345678901234567890),
          (3, '0', null, null, 0), (4, '01', null, null, 0), (5, '-', null, null, 0), (6, '0e12', null, null, 0),
          (7, '7up', null, null, 0), (8, null, null, null, 0), (9, '1', null, null, 0)`),
    );

    test.each([
      ['token = #{x}', 0, [3]],
      ['token = #{x}', false, [3]],
      ['login.`token` = #{x}', true, [4, 9]],
      ['#{x} = token', 0n, [3]],
      ['lower(token) <=> #{x}', 0, [3]],
      ['binary token = #{x}', 0, [3]],
      ['token <> #{x}', 0, [1, 2, 4, 5, 6, 7, 9]],
      ['not token = #{x} and id between 1 and 3', 0, [1, 2]],
      ['token in (#{x})', [0, 7], [3]],
      ['token in (#{x})', [0, '7up'], [3, 7]],
      ['token not in (#{x})', [0, 1], [1, 2, 5, 6, 7]],
      ["token in ('7up', #{x})", 0, [3, 7]],
      ['token in (1, #{x})', 0, [3, 4, 9]],
      ['token = (#{x})', 0, [3]],
      ['flag = #{x}', false, [1]],
      ['flag = #{x}', true, [2]],
      ['size = #{x}', 1, [1]],
      ['token = #{x,jdbcType=VARCHAR}', 7, []],
      ['token = #{x,jdbcType=CHAR}', true, [9]],
      ['token = #{x,javaType=string}', false, [3]],
      ['flag = #{x,jdbcType=VARCHAR}', true, [2]],
      ['token = #{x,jdbcType=INTEGER}', '01', [4]],
      ['token = #{x,jdbcType=INTEGER}', '7', []],
      ['big in (#{x,jdbcType=DECIMAL}, #{x,jdbcType=DECIMAL})', '12345678901234567890.0000000001', [1]],
    ])('%s with %p', async (condition, x, ids) => {
      expect(await list(`select id from login where ${condition} order by id`, { x })).toEqual(ids.map(String));
    });

    test('a comparison can be selected and grouped by', async () => {
      const sql = 'select count(*) n, token = #{x} zero from login group by token = #{x} order by n';
      expect(await list(sql, { x: 0 })).toEqual(['1', '1', '7']);
    });

    test('a delete by 0 leaves other text', async () => {
      await using session = (
        await db.open('<delete id="d">delete from login where token = #{x}</delete>')
      ).openSession();
      // MySQL refuses the comparison in a write.
      expect([1, 'database-error']).toContain(await session.delete('d', { x: 0 }).catch((error) => error.code));
    });

    test.each([
      ['3 * #{x,jdbcType=DECIMAL}', '1.50', '4.50'],
      ['#{x,javaType=long} + 1', '9007199254740993', '9007199254740994'],
      ['greatest(#{x,jdbcType=INTEGER}, #{y,jdbcType=INTEGER})', '10', '10'],
      ['concat(#{x,jdbcType=INTEGER})', '007', '007'],
      ['json_array(#{x,jdbcType=VARCHAR})', true, '["1"]'],
    ])('%s is of its declared type', async (sql, x, expected) => {
      expect(await list(`select concat('', ${sql}) v`, { x, y: '9' })).toEqual([expected]);
    });
  });

  test('an insert runs a trigger that another connection has made since its last call', async () => {
    await db.reset(`create table log (seen int);
      create table item (id int primary key, parent int, foreign key (parent) references item (id))`);
    const factory = await db.open('<insert id="add">insert into item values (#{id}, null)</insert>', {
      pool: { max: 1 },
    });
    await factory.sharedSession.insert('add', 1);
    await db.query('create trigger note after insert on item for each row insert into log values (new.id)');
    await factory.sharedSession.insert('add', 2);
    expect(await db.column('select seen from log')).toEqual([2]);
  });

  test.each([
    ["enum('2', '1')", '#{x,jdbcType=CHAR}', 1, '', '1'],
    ["enum('0', '1')", '#{x,javaType=string}', true, '', '1'],
    ['varchar(5)', '#{x,jdbcType=VARCHAR}', false, '', '0'],
    ['bit(1)', '#{x,jdbcType=VARCHAR}', true, '', '\x01'],
    ['bit(8)', '#{x,jdbcType=INTEGER}', '5', '', '\x05'],
    [
      'datetime(1)',
      '#{x}',
      new Date(2024, 0, 2, 3, 4, 5, 900),
      '?sendFractionalSeconds=false',
      '2024-01-02 03:04:05.0',
    ],
  ])('%s stores %s as it is declared', async (type, place, x, options, stored) => {
    await db.reset(`create table t (c ${type})`);
    const factory = await db.open(`<insert id="add">insert into t values (${place})</insert>`, {
      url: db.url + options,
    });
    await factory.sharedSession.insert('add', { x });
    expect(await db.column('select convert(concat(c) using utf8mb4) from t')).toEqual([stored]);
  });

  test.each([
    ["set('x', 'y')", "''", 0],
    ["set('x', 'y')", "'x'", 1],
    ['binary(1)', "x'00'", 0],
    ['char(1) character set utf16', "'0'", 0],
    ['char(1) character set utf16', "'1'", 1],
  ])('a %s that holds %s is still %i', async (type, stored, x) => {
    await db.reset(`create table t (c ${type}, n int); insert into t values (${stored}, 5)`);
    const xml = '<update id="u">update t set n = (#{x}), n = (#{x}), n = n + 1</update>';
    await (await db.open(xml)).sharedSession.update('u', { x });
    expect(await list('select n from t where c = #{x}', { x })).toEqual([String(x + 1)]);
  });

  describe('a prepared statement is not used', () => {
    test.each([
      ["set sql_mode = 'PIPES_AS_CONCAT'", 'select id || id from t', ['1', '11']],
      ['set names utf8mb4 collate utf8mb4_bin', "select 'a' = 'A'", ['1', '0']],
      ['use information_schema', 'select count(*) > 1 from engines', ['0', '1']],
      ['alter table t modify id decimal(3, 1)', 'select id from t where id = #{one}', ['1', '1.0']],
    ])('after %s', async (change, sql, expected) => {
      await db.reset('create table t as select 1 id; create table engines (id int)');
      const factory = await db.open(`${select(sql)}<update id="change">${change}</update>`, {
        settings: { localCacheScope: 'STATEMENT' },
      });
      await using session = factory.openSession();
      const before = await session.selectOne('s', { one: 1 });
      await session.update('change');
      expect([before, await session.selectOne('s', { one: 1 })]).toEqual(expected);
    });
  });
});
