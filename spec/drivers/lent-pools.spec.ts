// The application's own pool keeps its settings, and they do not change our values.
import mysql2 from 'mysql2';
import mysqlOldest from 'mysql2-oldest';
import mysqlRefused from 'mysql2-refused';
import { connect, Socket } from 'node:net';
import pg from 'pg';
import pgOldest from 'pg-oldest';
import pgRefused from 'pg-refused';
import { on } from '../support/databases.js';
import { codeOf, collect, range, refusal, until } from '../support/helpers.js';

const XML = `<insert id="add">insert into note (id) values (#{id})</insert>
  <update id="touch">update note set id = id</update>
  <select id="one" resultType="int">select 1</select>
  <select id="all" resultType="map">select * from sample where id = #{id} limit #{id}</select>
  <select id="echo" resultType="map">select concat(#{text}, '?:a') as text, char_length(#{text}) as größe</select>`;

const TEXT = 'é 字 😀 \\';
const ECHO = { text: `${TEXT}?:a`, größe: 7 };

/** Opens factories on pools, which are ended after each test. */
function useLending(db) {
  const pools = [];
  const factories = [];
  afterEach(async () => {
    for (const factory of factories.splice(0)) await factory.close();
    for (const pool of pools.splice(0)) await new Promise((resolve) => (pool.pool ?? pool).end(resolve));
  });
  return async (dataSource, xml = XML, settings = {}) => {
    pools.push(dataSource);
    factories.push(await db.open(xml, { url: undefined, dataSource, settings }));
    return factories.at(-1);
  };
}

on(['postgres'], (db) => {
  const lend = useLending(db);
  beforeEach(() =>
    db.reset(`create table note (id int); create table event (at timestamp, instant timestamptz);
      create table sample as select 1 as id, date '2024-03-04' as day, array[date '2024-03-04'] as days,
        timestamptz '2024-03-04 05:06:07.5+00' as at, 0.1::float8 + 0.2::float8 as sum, 16777215::real as single,
        interval '1 day 2 hours' as span, '\\x5c00ff'::bytea as bytes, 12345678901234567890.12 as amount`),
  );
  const SAMPLE = {
    ...{ id: 1, day: '2024-03-04', days: ['2024-03-04'], at: new Date('2024-03-04T05:06:07.5Z'), sum: 0.1 + 0.2 },
    ...{ single: 16777215, span: '1 day 02:00:00', bytes: Buffer.of(92, 0, 255), amount: '12345678901234567890.12' },
  };
  const ODD = `set DateStyle = 'SQL, DMY'; set IntervalStyle = iso_8601; set bytea_output = escape;
    set extra_float_digits = -3; set client_encoding = latin1; set standard_conforming_strings = off;
    set TimeZone = 'Asia/Tokyo'`;
  const SETTINGS = "select name, setting from pg_settings where context = 'user' order by name";

  describe.each([
    ['the present pg', pg],
    ['the oldest pg', pgOldest],
  ])('%s', (_, { Pool }) => {
    const poolOf = (options = {}) => new Pool({ connectionString: db.url, max: 1, ...options });

    test.each(['on connecting', 'between our calls'])('settings made %s stay, and change no value', async (when) => {
      const pool = poolOf({ types: { getTypeParser: () => (text) => `${text}!` } });
      if (when === 'on connecting') pool.on('connect', (client) => client.query(ODD));
      const { sharedSession } = await lend(pool, XML, { timeZone: 'utc' });
      expect(await sharedSession.selectOne('all', 1)).toEqual(SAMPLE);
      if (when !== 'on connecting') await pool.query(ODD);
      const before = await pool.query(SETTINGS);
      expect(before.rows).toContainEqual({ name: 'DateStyle!', setting: 'SQL, DMY!' });
      expect(await sharedSession.selectOne('all', 1)).toEqual(SAMPLE);
      expect(await sharedSession.selectOne('echo', { text: TEXT })).toEqual(ECHO);
      expect((await pool.query(SETTINGS)).rows).toEqual(before.rows);
    });

    test('neither its binary mode nor its time zone changes what is read or stored', async () => {
      const pool = poolOf({ binary: true, options: '-c TimeZone=Asia/Tokyo' });
      const { sharedSession } = await lend(
        pool,
        `${XML}<select id="event" resultType="map">insert into event values (#{at}, #{at}) returning *</select>`,
      );
      const { at } = SAMPLE;
      expect(await sharedSession.selectOne('all', 1)).toEqual(SAMPLE);
      expect(await sharedSession.selectOne('event', { at })).toEqual({ at, instant: at });
    });

    test('a null in an array stays null without array_nulls', async () => {
      const xml = '<select id="missing" resultType="boolean">select (#{list}::text[])[1] is null</select>';
      const { sharedSession } = await lend(poolOf({ options: '-c array_nulls=off' }), xml);
      expect(await sharedSession.selectOne('missing', [null])).toBe(true);
    });

    test('its query_timeout stops the statement, and leaves the connection usable', async () => {
      const { sharedSession } = await lend(
        poolOf({ query_timeout: 500 }),
        `${XML}<insert id="slow">insert into note select 1 from pg_sleep(30)</insert>`,
      );
      expect(await codeOf(sharedSession.insert('slow'))).toBe('timeout');
      await sharedSession.insert('add', 2);
      expect(await db.column('select id from note')).toEqual([2]);
    });

    test.each(['', 'select 1 / 0'])('a write does not join a transaction that was left open: %s', async (sql) => {
      const pool = poolOf();
      const { sharedSession } = await lend(pool);
      const client = await pool.connect();
      await client.query(`begin; insert into note values (1); ${sql}`).catch(() => undefined);
      client.release();
      await sharedSession.insert('add', 2);
      expect(await db.column('select id from note')).toEqual([2]);
    });

    test('a connection that the server ends fails one call, though the pool has no listener', async () => {
      const { sharedSession } = await lend(
        poolOf(),
        `${XML}<select id="die" resultType="boolean">select pg_terminate_backend(pg_backend_pid())</select>`,
      );
      expect(await codeOf(sharedSession.selectOne('die'))).toBe('connection-lost');
      expect(await sharedSession.selectOne('one')).toBe(1);
    });
  });

  test("a cancel request takes the pool's stream", async () => {
    const { hostname, port } = new URL(db.url);
    let streams = 0;
    const stream = () => {
      streams++;
      const socket = new Socket();
      return Object.assign(socket, { connect: () => Socket.prototype.connect.call(socket, port || 5432, hostname) });
    };
    const { sharedSession } = await lend(
      new pg.Pool({ connectionString: db.url, stream }),
      '<select id="slow" resultType="string">select pg_sleep(30)</select>',
    );
    expect(await codeOf(sharedSession.selectOne('slow', null, { timeoutMs: 300 }))).toBe('timeout');
    const sleepers = "pg_stat_activity where datname = current_database() and wait_event = 'PgSleep'";
    await until(async () => (await db.count(sleepers)) === 0);
    expect(streams).toBe(2);
  });

  test('an older pg is refused by name, and gets its client back', async () => {
    // Its own sockets do not connect on a present Node.
    const stream = Object.defineProperty(new Socket(), 'readyState', { value: 'closed' });
    const pool = new pgRefused.Pool({ connectionString: db.url, max: 1, stream });
    const { sharedSession } = await lend(pool);
    expect((await refusal(sharedSession.selectOne('one'))).message).toContain('an older pg, but needs pg 8.6');
    expect(pool.idleCount).toBe(1);
  });
});

on(['mysql'], (db) => {
  const lend = useLending(db);
  beforeEach(() =>
    db.reset(`create table note (id int); create table account (balance decimal(30, 2));
      create table sample (id int, day date, at datetime(3), stamp timestamp null, amount decimal(30, 2), big bigint,
        sum double, tiny double, doc json, essay longtext collate utf8mb4_bin, flag bit(1), bytes blob);
      set time_zone = '+00:00';
      insert into sample values (1, '2024-03-04', '2024-03-04 05:06:07.5', '2024-03-04 05:06:07',
        12345678901234567890.12, 9007199254740993, 0.30000000000000004, 1.7e-300, '{"n": 9007199254740993, "é": 1}',
        '{not JSON', 1, x'5c00ff')`),
  );
  const SAMPLE = {
    ...{ id: 1, day: '2024-03-04', at: new Date('2024-03-04T05:06:07.5Z'), stamp: new Date('2024-03-04T05:06:07Z') },
    ...{ amount: '12345678901234567890.12', big: '9007199254740993', sum: 0.1 + 0.2, tiny: 1.7e-300 },
    ...{ doc: { n: '9007199254740993', é: 1 }, essay: '{not JSON', flag: true, bytes: Buffer.of(92, 0, 255) },
  };
  const SETTINGS = `select @@character_set_client, @@character_set_results, @@collation_connection, @@time_zone,
    @@autocommit, connection_id(), 1.5, 'é' as é`;
  const ask = (pool, sql) =>
    new Promise((resolve, reject) => pool.query(sql, (error, rows) => (error ? reject(error) : resolve(rows))));
  const poolFrom = (driver, options = {}) => {
    const { hostname, port, username, password, pathname } = new URL(db.url);
    const login = { user: username, password: decodeURIComponent(password), database: pathname.slice(1) };
    return driver.createPool({ host: hostname, port: Number(port || 3306), ...login, connectionLimit: 1, ...options });
  };
  let anotherCopy;
  jest.isolateModules(() => void (anotherCopy = jest.requireActual('mysql2')));

  describe.each([
    ['the present mysql2', mysql2],
    ['another copy of it', anotherCopy],
    ['the oldest mysql2', mysqlOldest],
  ])('%s', (_, driver) => {
    const poolOf = (options = {}) => poolFrom(driver, options);

    test.each([
      { typeCast: (field) => `${field.string()}!` },
      { typeCast: false, nestTables: true, namedPlaceholders: true },
      { decimalNumbers: true, supportBigNumbers: true, bigNumberStrings: true, rowsAsArray: true, timezone: '+05:00' },
      { queryFormat: (sql) => sql.replace(':a', 'replaced') },
      { charset: 'latin1_swedish_ci', flags: ['-FOUND_ROWS'] },
      { charset: 'utf8_general_ci' },
    ])('%p stays, and changes no value', async (options) => {
      const pool = poolOf(options).on('connection', (client) => client.query("set time_zone = '+09:00'"));
      const factory = await lend(pool, XML, { timeZone: 'utc' });
      const { sharedSession } = factory;
      expect(await sharedSession.selectOne('all', 1)).toEqual(SAMPLE);
      const other = poolOf(options).on('connection', (client) => client.query("set time_zone = '+09:00'"));
      await lend(other);
      const settings = SETTINGS.replace('connection_id(),', '');
      expect(await ask(pool, settings)).toEqual(await ask(other, settings));
      const before = await ask(pool, SETTINGS);
      expect(await collect(sharedSession.selectCursor('all', 1))).toEqual([SAMPLE]);
      expect(await sharedSession.selectOne('echo', { text: TEXT })).toEqual(ECHO);
      await factory.transaction(() => Promise.all(range(3).map((id) => sharedSession.insert('add', id))), {
        executorType: 'BATCH',
      });
      expect(await sharedSession.update('touch')).toBe(3);
      expect(await ask(pool, SETTINGS)).toEqual(before);
    });

    test.each(['', 'where id = #{id}'])('a FLOAT, a time and a zero date are read right: %p', async (where) => {
      await db.query(`set sql_mode = ''; create table odd (id int, single float, clock time(3), never datetime);
        insert into odd values (1, 1.2345678, '-30:04:05.05', 0); set sql_mode = default`);
      const { sharedSession } = await lend(
        poolOf(),
        `<select id="odd" resultType="map">select * from odd ${where}</select>`,
      );
      const row = { id: 1, clock: '-30:04:05.05', never: null };
      expect(await sharedSession.selectOne('odd', 1)).toEqual({ ...row, single: 1.2345678 });
      expect(await collect(sharedSession.selectCursor('odd', 1))).toMatchObject([row]);
    });

    test('a number stays exact', async () => {
      await db.query('insert into account values (12345678901234567.01)');
      const { sharedSession } = await lend(
        poolOf(),
        '<update id="pay">update account set balance = balance + #{n}</update>',
      );
      for (const amount of [0.1, 1, 2n]) await sharedSession.update('pay', amount);
      expect(await db.column('select balance from account')).toEqual(['12345678901234570.11']);
    });

    test('with autocommit off, our writes are stored and its own are not', async () => {
      const pool = poolOf();
      const { sharedSession } = await lend(pool);
      await sharedSession.insert('add', 1);
      await ask(pool, 'set autocommit = 0');
      await ask(pool, 'insert into note values (-1)');
      await sharedSession.insert('add', 2);
      await sharedSession.insert('add', 3);
      await ask(pool, 'insert into note values (-2)');
      await ask(pool, 'rollback');
      expect(await db.column('select id from note order by id')).toEqual([1, 2, 3]);
    });

    test.each(['CHAIN', 'RELEASE'])('its completion_type %s stays, and does not follow our commit', async (type) => {
      const pool = poolOf();
      await ask(pool, `set completion_type = '${type}'`);
      const factory = await lend(pool);
      await factory.transaction((session) => session.insert('add', 1));
      await factory.sharedSession.insert('add', 2);
      expect(await db.column('select id from note order by id')).toEqual([1, 2]);
      expect(await ask(pool, 'select @@completion_type as type')).toEqual([{ type }]);
    });

    test('a connection that only we have used is not asked about its settings again', async () => {
      const { sharedSession } = await lend(
        poolOf(),
        `${XML}<select id="count" resultType="map">show session status like 'Com_select'</select>`,
      );
      const selects = async () => Number((await sharedSession.selectOne('count')).Value);
      const before = await selects();
      for (let call = 0; call < 5; call++) await sharedSession.selectOne('one');
      expect((await selects()) - before).toBe(5);
    });

    test('a statement follows the database that the application has chosen since', async () => {
      const pool = poolOf();
      const { sharedSession } = await lend(pool);
      await sharedSession.insert('add', 1);
      await ask(pool, 'use information_schema');
      expect(await codeOf(sharedSession.insert('add', 2))).toBe('database-error');
    });

    test("KILL QUERY takes the pool's stream", async () => {
      const { hostname, port } = new URL(db.url);
      let streams = 0;
      const stream = () => (streams++, connect(Number(port || 3306), hostname));
      const { sharedSession } = await lend(
        poolOf({ stream }),
        '<select id="slow" resultType="int">select sleep(30)</select>',
      );
      expect(await codeOf(sharedSession.selectOne('slow', null, { timeoutMs: 300 }))).toBe('timeout');
      expect(streams).toBe(2);
    });
  });

  test('at most 128 of our statements stay prepared in a pool of the promise form', async () => {
    const pool = poolFrom(mysql2);
    const { sharedSession } = await lend(
      pool.promise(),
      '<select id="n" resultType="int">select count(*) + ${n} from note limit #{n}</select>',
    );
    for (const n of range(140)) await sharedSession.selectOne('n', { n });
    const rows = await ask(pool, "show session status where variable_name in ('Com_stmt_close', 'Com_stmt_prepare')");
    const count = (name) => Number(rows.find((row) => row.Variable_name === name).Value);
    expect(count('Com_stmt_prepare') - count('Com_stmt_close')).toBe(128);
  });

  test('an older mysql2 is refused by name', async () => {
    expect((await refusal(lend(poolFrom(mysqlRefused)))).message).toMatch(/an older mysql2.*needs mysql2 2\.0/);
  });
});
