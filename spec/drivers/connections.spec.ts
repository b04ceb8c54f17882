// What a new connection is set to, and what the URL says about it.
import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import { raw } from 'tybatis';
import { on, SERVERS } from '../support/databases.js';
import { codeOf, range, refusal, ROOT } from '../support/helpers.js';

/** Runs code that has `open(url, xml)` in a process of its own. Gives what it returns, and the warnings. */
async function inProcess(code, env = {}) {
  const program = `const warnings = [];
    process.on('warning', ({ message }) => warnings.push(message));
    const open = (url, xml = '') =>
      require('tybatis').createSqlSessionFactory({ url, mappers: { xml: '<mapper namespace="t">' + xml + '</mapper>' } });
    (async () => { ${code} })().then((result) => setImmediate(() => {
      console.log(JSON.stringify({ result, warnings }));
      process.exit();
    }));`;
  const options = { cwd: ROOT, env: { ...process.env, ...env } };
  return JSON.parse((await promisify(execFile)(process.execPath, ['-e', program], options)).stdout);
}

test('a parameter with no effect draws a warning, which shows no value', async () => {
  const { warnings } = await inProcess(`for (const url of [
    'jdbc:mysql://h/d?useUnicode=true&characterEncoding=UTF-8&useSSL=false&serverTimezone=GMT%2B8&tinyInt1isBit=false',
    'postgres://h/d?currentSchema=a&ApplicationName=b&stringtype=unspecified&connect_timeout=3&sslmode=disable',
    'mysql://h/d?autoReconnect=true&characterEncoding=GBK&currentSchema=a',
    'postgres://h/d?stringtype=varchar&password=sec&ret',
    'sqlite::memory:?cache=shared&foreign_keys=off',
  ]) await open(url);`);
  expect(warnings.map((text) => text.split(': ')[1])).toEqual([
    'autoReconnect, characterEncoding, currentSchema',
    'stringtype, one that is not written as name=value',
    'cache',
  ]);
});

on(SERVERS, (db) => {
  const type = db.kind === 'mysql' ? 'datetime(3)' : 'timestamp';
  const text = db.kind === 'mysql' ? "date_format(at, '%Y-%m-%d %H:%i:%s')" : 'at::text';

  test.each([
    ['GMT%2B8', '2024-07-01T00:00:00Z', '2024-07-01 08:00:00'],
    ['-03:30', '2024-07-01T00:00:00Z', '2024-06-30 20:30:00'],
    ['America/New_York', '2024-03-10T06:59:59Z', '2024-03-10 01:59:59'],
    ['America/New_York', '2024-03-10T07:00:00Z', '2024-03-10 03:00:00'],
    ['America/New_York', '2024-11-03T05:30:00Z', '2024-11-03 01:30:00'],
    ['Asia/Shanghai', '1890-01-01T00:00:00Z', '1890-01-01 08:05:43'],
    ['Asia/Shanghai&preserveInstants=false', '2024-07-01T00:00:00Z', '2024-07-01 00:00:00'],
  ])('with connectionTimeZone=%s, %s is stored as %s', async (zone, instant, wall) => {
    await db.reset(`create table event (at ${type})`);
    const { sharedSession } = await db.open(
      '<insert id="add">insert into event values (#{at})</insert><select id="at" resultType="date">select at from event</select>',
      { url: `${db.url}?connectionTimeZone=${zone}` },
    );
    const at = new Date(instant);
    await sharedSession.insert('add', { at });
    expect(await db.column(`select ${text} from event`)).toEqual([wall]);
    expect([await sharedSession.selectOne('at'), await sharedSession.selectOne('at')]).toEqual([at, at]);
  });

  test('an unknown zone is refused', async () => {
    expect(await codeOf(db.open('', { url: `${db.url}?serverTimezone=Nowhere/Town` }))).toBe('invalid-configuration');
  });
});

on(['postgres'], (db) => {
  test.each(['', 'JST-9', 'GMT+8', 'PST', 'Nowhere/Town', ':Asia/Kolkata', 'Australia/Sydney'])(
    "under TZ=%p the session's clocks are the process's",
    async (TZ) => {
      const xml = `<select id="offset" resultType="int">select extract(timezone from #{at}::timestamptz)::int</select>`;
      const { result } = await inProcess(
        `const { sharedSession } = await open(${JSON.stringify(db.url)}, ${JSON.stringify(xml)});
        const days = [0, 6].map((month) => new Date(new Date().getFullYear(), month, 15));
        const offsets = await Promise.all(days.map((at) => sharedSession.selectOne('offset', { at })));
        return days.map((at, index) => offsets[index] + at.getTimezoneOffset() * 60);`,
        { TZ },
      );
      expect(result).toEqual([0, 0]);
    },
  );

  // Java and Intl know these names, and PostgreSQL does not.
  test.each([
    ['CTT', 'Asia/Shanghai'],
    ['ECT', 'Europe/Paris'],
    ['AET', 'Australia/Sydney'],
  ])('for the name %s, the server is told the rules of %s', async (name, known) => {
    const { sharedSession } = await db.open(
      `<select id="differ" resultType="int">select count(*) from generate_series(date_trunc('year', now()),
        date_trunc('year', now()) + interval '364 days', interval '30 minutes') t where t::timestamp != t at time zone #{known}</select>`,
      { url: `${db.url}?serverTimezone=${name}` },
    );
    expect(await sharedSession.selectOne('differ', { known })).toBe(0);
  });

  describe('in a database with settings of its own', () => {
    const alter = (clause) => db.query(`alter database ${new URL(db.url).pathname.slice(1)} ${clause}`);
    beforeAll(async () => {
      await db.reset("create schema shop; create table shop.item as select 'shop' as name");
      for (const setting of ["DateStyle = 'German, DMY'", 'extra_float_digits = 0', "TimeZone = 'Asia/Tokyo'"]) {
        await alter(`set ${setting}`);
      }
    });
    afterAll(() => alter('reset all'));

    test.each(['select 1', 'reset all', 'discard all', "select set_config('DateStyle', null, false)"])(
      'ours hold after %s',
      async (sql) => {
        const factory = await db.open(
          `<update id="reset">${sql}</update><select id="row" resultType="map">select name, date '04.03.2024' as day,
            0.1::float8 + 0.2::float8 as sum, extract(timezone from now())::int as zone from item</select>`,
          { url: `${db.url}?currentSchema=shop` },
        );
        await using session = factory.openSession({ autoCommit: true });
        await session.update('reset');
        expect(await session.selectOne('row')).toEqual({ name: 'shop', day: '2024-03-04', sum: 0.1 + 0.2, zone: 0 });
      },
    );
  });

  test('a date in another style is refused', async () => {
    const factory = await db.open(`<update id="style">set local DateStyle = 'SQL'</update>
      <select id="day" resultType="map">select date '2024-03-04' as day</select>`);
    await using session = factory.openSession();
    await session.update('style');
    expect(await codeOf(session.selectOne('day'))).toBe('conversion-failed');
  });
});

on(['mysql'], (db) => {
  test('a commit starts no other transaction, whatever completion_type says', async () => {
    await db.reset('create table note (id int)');
    const url = `${db.url}?sessionVariables=completion_type=CHAIN`;
    const factory = await db.open('<insert id="add">insert into note values (#{id})</insert>', {
      url,
      pool: { max: 1 },
    });
    await factory.transaction((session) => session.insert('add', 1));
    await factory.sharedSession.insert('add', 2);
    expect(await db.column('select id from note order by id')).toEqual([1, 2]);
  });

  const rowOf = async (query, sql, settings = {}) => {
    const options = { url: `${db.url}?${query}`, settings };
    return (await db.open(`<select id="row" resultType="map">${sql}</select>`, options)).sharedSession.selectOne('row');
  };

  test.each(['', 'collate utf8mb4_unicode_ci'])(
    'a cast can be compared with a column of a database %p',
    async (collate) => {
      await db.reset();
      await db.query(`alter database character set utf8mb4 ${collate}; create table shift (day char(8))`);
      expect(await rowOf('', 'select count(*) as n from shift where day = cast(1 as char(8))')).toEqual({ n: 0 });
    },
  );

  test.each([
    ['connectionCollation=utf8mb4_bin', "'a' = 'A'", 0],
    ["sessionVariables=@a='x;y';div_precision_increment=1;", 'concat(@a, 1 / 3)', 'x;y0.3'],
    ["sessionVariables=sql_mode=''&jdbcCompliantTruncation=true", '@@sql_mode', 'STRICT_TRANS_TABLES'],
    ['maxRows=7', '@@sql_select_limit', 7],
    ['serverTimezone=Asia/Tokyo&forceConnectionTimeZoneToSession=true', 'timediff(now(), utc_timestamp())', '09:00:00'],
  ])('%s reaches the session', async (query, sql, value) => {
    expect(await rowOf(query, `select ${sql} as value`)).toEqual({ value });
  });

  test.each([
    ['connectionCollation=utf8_general_ci', 'utf8mb4_general_ci'],
    ['connectionCollation=UTF8MB3_BIN', 'utf8mb4_bin'],
    ['connectionCollation=latin1_swedish_ci', 'ignored'],
    ['connectionCollation=gbk_chinese_ci', 'ignored'],
    ['connectionCollation=binary', 'ignored'],
    ["sessionVariables=@a=concat('x',','),collation_connection='utf8_bin'", 'utf8mb4_bin'],
    ['sessionVariables=names utf8 collate utf8_unicode_ci', 'utf8mb4_unicode_ci'],
    ['sessionVariables=character_set_client=utf8;collation_connection=utf8mb4_bin', 'utf8mb4_bin'],
    ['sessionVariables=character_set_client=gbk', 'ignored'],
    ['sessionVariables=@@SESSION.character_set_results:=latin1', 'ignored'],
    ['sessionVariables=character_set_results=NULL', 'ignored'],
    ['sessionVariables=session `character_set_connection`=8', 'ignored'],
    ['sessionVariables=character set latin1', 'ignored'],
    ['characterEncoding=GBK', 'ignored'],
    ['characterSetResults=latin1', 'ignored'],
    ['charset=latin1', 'ignored'],
  ])('all text survives %s', async (query, collation) => {
    await db.reset('create table note (body varchar(9) character set utf8mb4)');
    const xml = `<insert id="add">insert into note values (#{body})</insert>
      <select id="row" resultType="map">select body, @@collation_connection as used from note</select>`;
    const { result, warnings } = await inProcess(
      `const { sharedSession } = await open(${JSON.stringify(`${db.url}?${query}`)}, ${JSON.stringify(xml)});
      await sharedSession.insert('add', { body: 'é中😀' });
      return sharedSession.selectOne('row');`,
    );
    const isIgnored = collation === 'ignored';
    const usual = await rowOf('', 'select @@collation_connection as used');
    expect(await db.column('select hex(body) from note')).toEqual(['C3A9E4B8ADF09F9880']);
    expect(result).toEqual({ body: 'é中😀', used: isIgnored ? usual.used : collation });
    expect(warnings.map((text) => text.split(': ')[1])).toEqual(isIgnored ? [query.split('=')[0]] : []);
  });

  test('a table can have the name of a function, and a call can have a space', async () => {
    await db.reset();
    const factory = await db.open(`<update id="ddl">\${sql}</update>
      <insert id="add">insert into position (a, b) values (#{a}, 'into count (')</insert>
      <select id="row" resultType="map">select count (*) n, max (b) b from position join count on trim (a) = id</select>`);
    for (const sql of [
      'create table count (id int primary key)',
      'create table if not exists position (a int, b text, key max (a), foreign key (a) references count (id))',
      'create unique index one on position (a)',
      `insert count (id) values ${range(40).map((n) => `(${n})`)}`,
    ]) {
      await factory.sharedSession.update('ddl', { sql: raw(sql) });
    }
    const rows = range(40).map((a) => ({ a }));
    const work = async (session) => {
      for (const row of rows) await session.insert('add', row);
    };
    await factory.transaction(work, { executorType: 'BATCH' });
    expect(await factory.sharedSession.selectOne('row')).toEqual({ n: 40, b: 'into count (' });
  });

  describe.each([{}, { readRowBytes: false }, { preparedStatements: false }])('columns under %p', (settings) => {
    beforeAll(() =>
      db.reset(`set sql_mode = ''; create table claim (stage tinyint(1), born year, day date, at datetime, body blob);
        insert into claim values (2, 1999, '0000-00-00', '0000-00-00', 'é'); set sql_mode = default`),
    );
    const PLAIN = { stage: true, born: 1999, day: null, at: null, body: Buffer.from('é') };

    test.each([
      ['zeroDateTimeBehavior=convertToNull&tinyInt1isBit=true&yearIsDateType=false', {}],
      ['tinyInt1isBit=false', { stage: 2 }],
      ['yearIsDateType=true', { born: '1999-01-01' }],
      ['blobsAreStrings=true', { body: 'é' }],
      ['zeroDateTimeBehavior=ROUND', { day: '0001-01-01', at: new Date('0001-01-01T00:00:00Z') }],
    ])('%s', async (query, changed) => {
      expect(await rowOf(query, 'select * from claim', settings)).toEqual({ ...PLAIN, ...changed });
    });

    test.each(['day', 'at'])('zeroDateTimeBehavior=EXCEPTION refuses the zero in %s', async (column) => {
      const row = rowOf('zeroDateTimeBehavior=EXCEPTION', `select ${column} from claim`, settings);
      expect(await codeOf(row)).toBe('conversion-failed');
    });

    test('a year that is a date can still be read as a number', async () => {
      const { sharedSession } = await db.open('<select id="born" resultType="int">select born from claim</select>', {
        url: `${db.url}?yearIsDateType=true`,
        settings,
      });
      expect(await sharedSession.selectOne('born')).toBe(1999);
    });
  });

  test('sendFractionalSeconds=false cuts the milliseconds', async () => {
    const { sharedSession } = await db.open('<select id="at" resultType="string">select concat(#{at})</select>', {
      url: `${db.url}?sendFractionalSeconds=false`,
    });
    expect(await sharedSession.selectOne('at', { at: new Date('2024-03-04T05:06:07.9Z') })).toBe('2024-03-04 05:06:07');
  });

  test.each(['tinyInt1isBit=maybe', 'zeroDateTimeBehavior=skip', "connectionCollation=a'b"])(
    '%s is refused',
    async (query) => {
      expect(await codeOf(rowOf(query, 'select 1'))).toBe('invalid-configuration');
    },
  );

  test("an error's number means what this server means by it", async () => {
    await db.reset('create table note (id int, constraint known unique (id), constraint positive check (id > 0))');
    const { sharedSession } = await db.open(
      `<insert id="add">insert into note values (#{id})</insert>
      <update id="signal">signal sqlstate '45000' set mysql_errno = \${errno}</update>`,
    );
    await sharedSession.insert('add', 1);
    expect(await refusal(sharedSession.insert('add', 1))).toMatchObject({
      code: 'unique-violation',
      constraint: 'known',
    });
    expect(await refusal(sharedSession.insert('add', 0))).toMatchObject({
      code: 'check-violation',
      constraint: 'positive',
    });
    const codes = [];
    for (const errno of [4025, 4031, 1290]) codes.push(await codeOf(sharedSession.update('signal', { errno })));
    expect(codes).toEqual([
      ...(db.isMariaDb ? ['check-violation', 'database-error'] : ['database-error', 'connection-lost']),
      'database-error',
    ]);
  });
});
