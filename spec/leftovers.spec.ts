import Database from 'better-sqlite3';
import mysql from 'mysql2/promise';
import pg from 'pg';
import { ALL, on, SERVERS } from './support/databases.js';
import { codeOf, collect, range, until } from './support/helpers.js';
import { node } from './support/programs.js';
import { startRelay } from './support/relay.js';

const XML = `<select id="one" resultType="string">\${sql}</select><update id="run">\${sql}</update>
  <select id="items" resultType="int" fetchSize="2">select id from item</select>`;
const settings = { rawSubstitution: true };

on(ALL, (db) => {
  beforeEach(() => db.reset(`create table item (id int); insert into item values ${range(20).map((id) => `(${id})`)}`));

  test.each([
    ['sharedSession', (factory) => factory.sharedSession],
    ['an auto-commit session', (factory) => factory.openSession({ autoCommit: true })],
  ])('an aborted signal frees a cursor of %s that nobody is reading', async (_, sessionOf) => {
    const factory = await db.open(XML, { settings, pool: { max: 2, maxIdle: 0 } });
    const controller = new AbortController();
    const cursor = sessionOf(factory).selectCursor('items', null, { signal: controller.signal });
    await cursor.next();
    controller.abort();
    // Each database makes this wait for a transaction that has read the table.
    const sql = db.kind === 'sqlite' ? 'pragma journal_mode = delete' : 'drop table item';
    await until(() =>
      db.query(sql).then(
        () => true,
        () => false,
      ),
    );
    expect(await codeOf(cursor.next())).toBe('aborted');
  });

  test("an auto-commit session's cursor sees that session's temporary table", async () => {
    await using session = (await db.open(XML, { settings })).openSession({ autoCommit: true });
    await session.update('run', { sql: 'create temporary table item (id int)' });
    expect(await collect(session.selectCursor('items'))).toEqual([]);
  });

  if (db.kind === 'sqlite') {
    test("the application's open transaction on a lent database is left alone", async () => {
      const dataSource = new Database(':memory:').exec(
        'create table item (id int); begin; insert into item values (1)',
      );
      const { sharedSession } = await db.open(XML, { settings, dataSource, url: undefined });
      expect(await codeOf(sharedSession.update('run', { sql: 'delete from item' }))).toBe('unsupported');
      expect([dataSource.inTransaction, await sharedSession.selectList('items')]).toEqual([true, [1]]);
    });
  }

  test("a temporary table is not there for the pool's next session", async () => {
    const { sharedSession } = await db.open(XML, { settings, pool: { max: 1 } });
    await sharedSession.update('run', { sql: 'create temporary table scratch (id int)' });
    expect(await codeOf(sharedSession.selectOne('one', { sql: 'select id from scratch' }))).toBe('database-error');
  });
});

const LOCKS = {
  postgres: {
    take: 'select pg_advisory_lock(4711)',
    routine: 'create function take() returns int language sql as $$ select 1 from pg_advisory_lock(4711) $$',
    isHeld: `select count(*) from pg_locks join pg_database on oid = database
      where locktype = 'advisory' and datname = current_database()`,
    changes: [
      "set application_name = 'changed'",
      "select set_config('application_name', 'changed', false)",
      "do $$ begin set application_name = 'changed'; end $$",
      "update pg_settings set setting = 'changed' where name = 'application_name'",
    ],
    setting: "select current_setting('application_name')",
    lend: (url) => new pg.Pool({ connectionString: url, max: 1 }),
  },
  mysql: {
    take: 'select get_lock(database(), 0)',
    routine: 'create function take() returns int deterministic return get_lock(database(), 0)',
    isHeld: 'select is_used_lock(database()) is not null',
    changes: [
      "set session lc_time_names = 'de_DE'",
      "set @a = 1, lc_time_names = 'de_DE'",
      "prepare change_it from 'set lc_time_names = de_DE'; execute change_it",
    ],
    setting: 'select @@lc_time_names',
    lend: (url) => mysql.createPool({ uri: url, connectionLimit: 1 }),
  },
};

const MARIADB_CHANGES = [
  "execute immediate 'set lc_time_names = de_DE'",
  "begin not atomic set lc_time_names = 'de_DE'; end",
];

on(SERVERS, (db) => {
  const { take, routine, isHeld, changes, setting, lend } = LOCKS[db.kind];
  const held = async () => Number((await db.column(isHeld))[0]) > 0;
  beforeEach(() => db.reset(routine));

  test.each([take, 'select take()'])('the lock of "%s" lasts as long as its session, and no longer', async (sql) => {
    const factory = await db.open(XML, { settings, pool: { max: 1 } });
    const session = factory.openSession();
    await session.selectOne('one', { sql });
    await session.commit();
    expect(await held()).toBe(true);
    await session.close();
    expect(await held()).toBe(false);
    await factory.transaction((inner) => inner.selectOne('one', { sql }).then(() => Promise.reject(1))).catch(String);
    expect(await held()).toBe(false);
    await factory.sharedSession.selectOne('one', { sql });
    await factory.sharedSession.selectOne('one', { sql: 'select 1' });
    expect(await held()).toBe(false);
  });

  test.each(['ours', "the application's"])('a setting or a lock does not stay in %s pool', async (whose) => {
    const dataSource = whose === 'ours' ? undefined : lend(db.url);
    const source = dataSource ? { dataSource, url: undefined } : { pool: { max: 1 } };
    const factory = await db.open(XML, { settings, ...source });
    const read = (session) => session.selectOne('one', { sql: setting });
    const before = await read(factory.sharedSession);
    for (const sql of db.isMariaDb ? [...changes, ...MARIADB_CHANGES] : changes) {
      await factory.transaction(async (session) => {
        await session.update('run', { sql });
        expect(await read(session)).not.toBe(before);
      });
      expect(await read(factory.sharedSession)).toBe(before);
    }
    await factory.sharedSession.selectOne('one', { sql: take });
    expect([await held(), await read(factory.sharedSession)]).toEqual([false, before]);
    await factory.close();
    await dataSource?.end();
  });

  test("a function leaves the application's own lock on its pool", async () => {
    const dataSource = lend(db.url);
    await dataSource.query(take);
    const factory = await db.open(XML, { settings, dataSource, url: undefined });
    await factory.transaction((session) => session.selectOne('one', { sql: 'select take()' }));
    expect(await held()).toBe(true);
    await factory.close();
    await dataSource.end();
  });

  test('a server that goes silent holds up neither the cleaning nor the end of a cursor', async () => {
    await db.query(`create table item (id int); insert into item values ${range(20).map((id) => `(${id})`)}`);
    const relay = await startRelay(db.url);
    const factory = await db.open(XML, { settings, url: relay.url });
    const session = factory.openSession();
    await session.selectOne('one', { sql: take });
    await session.commit();
    const controller = new AbortController();
    const cursor = factory.sharedSession.selectCursor('items', null, { signal: controller.signal });
    await cursor.next();
    relay.silent = true;
    controller.abort();
    expect(await Promise.all([codeOf(cursor.next()), session.close()])).toEqual(['aborted', undefined]);
    await relay.close();
  });

  if (db.kind === 'mysql') {
    test.each(['set @a = 1, @`b c` = 2', 'select @a := 1', 'select 1 into @a'])(
      '"%s" leaves no variable',
      async (sql) => {
        const { sharedSession } = await db.open(XML, { settings, pool: { max: 1 } });
        const state = () =>
          sharedSession.selectOne('one', { sql: "select concat_ws(' ', connection_id(), @a, @`b c`)" });
        const before = await state();
        await sharedSession.update('run', { sql });
        expect(await state()).toBe(before);
      },
    );
  }
});

test('a closed factory leaves no AsyncLocalStorage, with plugins too', async () => {
  const program = `
    const perPromise = () => Object.getOwnPropertySymbols(Promise.resolve()).length;
    const before = perPromise();
    require('tybatis').createSqlSessionFactory({
      url: 'sqlite::memory:',
      mappers: [{ xml: '<mapper namespace="t"><select id="one" resultType="int">select 1</select></mapper>' }],
      plugins: [{ query: (_, next) => next() }],
    }).then(async (factory) => {
      await factory.transaction((session) => session.selectOne('one'));
      await factory.close();
      await factory.transaction(() => 1).catch(String);
      setImmediate(() => console.log(perPromise() - before));
    });`;
  expect(await node(['-e', program])).toEqual({ status: 0, stdout: '0\n', stderr: '' });
});

test('no time limit keeps the process alive after the factory is closed', async () => {
  const program = `
    require('tybatis').createSqlSessionFactory({
      url: 'sqlite::memory:',
      mappers: [{ xml: '<mapper namespace="t"><select id="two" resultType="int" fetchSize="1">values (1), (2)</select></mapper>' }],
      pool: { drainTimeoutMs: 0 },
    }).then(async (factory) => {
      globalThis.cursor = factory.sharedSession.selectCursor('two', null, { timeoutMs: 3600000 });
      await cursor.next();
      factory.transaction(() => new Promise(() => {}), { timeoutMs: 3600000 }).catch(({ code }) => console.log(code));
      await factory.close();
    });`;
  expect(await node(['-e', program])).toEqual({ status: 0, stdout: 'closed\n', stderr: '' });
});
