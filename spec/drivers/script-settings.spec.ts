import Database from 'better-sqlite3';
import mysqlOldest from 'mysql2-oldest';
import mysql from 'mysql2/promise';
import { PassThrough } from 'node:stream';
import pg from 'pg';
import pgOldest from 'pg-oldest';
import { ALL, on } from '../support/databases.js';
import { codeOf, until } from '../support/helpers.js';

const XML = `<select id="one" resultType="string">\${sql}</select>
  <insert id="add">insert into note (body) values (#{body})</insert>`;
const settings = { rawSubstitution: true };

/** Statements that leave something on a connection, and a query that shows all of it. */
const STATE = {
  sqlite: {
    changes: [
      'PRAGMA foreign_keys=OFF',
      'pragma main.cache_size(7); pragma case_sensitive_like = on; pragma ignore_check_constraints = 1',
      'create temp table note (body); create temp trigger t after insert on main.note begin select 1; end',
      'pragma writable_schema = on; pragma query_only = on',
    ],
    read: `select json_array(foreign_keys, cache_size, ignore_check_constraints, writable_schema, query_only, 'a' like 'A',
      (select count(*) from temp.sqlite_master)) from pragma_foreign_keys, pragma_cache_size,
      pragma_ignore_check_constraints, pragma_writable_schema, pragma_query_only`,
  },
  postgres: {
    changes: [
      "SELECT pg_catalog.set_config('search_path', '', false)",
      'SET row_security = off; create temp table note (body text)',
      'select hidden()',
      "-- @DELIMITER |\nselect 1; set lock_timeout = '7s' |\n-- @DELIMITER ;\n",
    ],
    read: `select concat(current_setting('search_path'), current_setting('row_security'), current_setting('lock_timeout'),
      to_regclass('pg_temp.note'))`,
    routine: "create function hidden() returns void language plpgsql as $$ begin set lock_timeout = '7s'; end $$",
    lend: (url) => new pg.Pool({ connectionString: url, max: 1 }),
  },
  mysql: {
    changes: [
      '/*!40014 SET @OLD=@@FOREIGN_KEY_CHECKS, FOREIGN_KEY_CHECKS=0 */',
      'set autocommit = 0; set @old = 1; commit',
      'call hidden()',
      "\nDELIMITER //\nselect 1; set sql_mode = 'ANSI' //\nDELIMITER ;\n",
      'lock tables note write; use information_schema',
    ],
    read: "select concat_ws(' ', @@foreign_key_checks, @@autocommit, @old, @@sql_mode, database())",
    routine: 'create procedure hidden() set foreign_key_checks = 0',
    lend: (url) => mysql.createPool({ uri: url, connectionLimit: 1 }),
  },
};

async function* stalled(sql, controller) {
  yield `${sql};\n`;
  controller.abort();
  await new Promise(() => undefined);
}

/** The ways in which a script can end. */
const ENDINGS = [
  (factory, sql) => factory.runScript(sql),
  async (factory, sql) => expect(await codeOf(factory.runScript(`${sql}; select nothing`))).toBe('database-error'),
  async (factory, sql) => {
    const controller = new AbortController();
    expect(await codeOf(factory.runScript(stalled(sql, controller), { signal: controller.signal }))).toBe('aborted');
  },
  (factory, sql) => factory.transaction(() => factory.runScript(sql)),
  async (factory, sql) => {
    const undone = factory.transaction(() => factory.runScript(`${sql}; select nothing`));
    expect(await codeOf(undone)).toBe('database-error');
  },
];

on(ALL, (db) => {
  const { changes, read, routine, lend } = STATE[db.kind];
  const TABLE = 'create table note (body text)';
  const notes = () => db.column('select body from note order by body');
  beforeEach(() => db.reset(routine ? `${TABLE}; ${routine}` : TABLE));

  const SOURCES = {
    'our pool': () => ({ pool: { max: 1 } }),
    "the application's": () => ({
      url: undefined,
      dataSource: lend?.(db.url) ?? new Database(db.url.slice('sqlite:'.length)),
    }),
    ...(lend ? {} : { memory: () => ({ url: 'sqlite::memory:' }) }),
  };

  test.each(Object.keys(SOURCES))('no setting of a script stays in %s, however it ends', async (name) => {
    const source = SOURCES[name]();
    const factory = await db.open(XML, { settings, ...source });
    if (name === 'memory') await factory.runScript(TABLE);
    const state = () => factory.sharedSession.selectOne('one', { sql: read });
    const before = await state();
    for (const sql of changes) {
      for (const end of ENDINGS) {
        await end(factory, sql);
        expect([sql, await state()]).toEqual([sql, before]);
      }
      const inside = await factory.transaction(() => factory.runScript(sql).then(state));
      expect([sql, inside]).not.toEqual([sql, before]);
    }
    await factory.close();
    await (lend ? source.dataSource?.end() : source.dataSource?.close());
  });

  test('a script that only makes tables and rows keeps its connection', async () => {
    const factory = await db.open(XML, { settings, pool: { max: 1 } });
    const sql = {
      sqlite: 'select total_changes() > 0',
      postgres: 'select pg_backend_pid()',
      mysql: 'select connection_id()',
    };
    await factory.sharedSession.insert('add', 'a');
    const before = await factory.sharedSession.selectOne('one', { sql: sql[db.kind] });
    await factory.runScript('create table other (id int); begin; delete from note; commit; drop table other');
    expect(await factory.sharedSession.selectOne('one', { sql: sql[db.kind] })).toBe(before);
  });

  test('a transaction that a script leaves open is rolled back, and reported', async () => {
    const factory = await db.open([]);
    for (const start of db.kind === 'mysql' ? ['begin', 'set autocommit = 0'] : ['begin']) {
      const script = `${start}; insert into note values ('a'); commit; ${start}; insert into note values ('b')`;
      expect(await codeOf(factory.runScript(script))).toBe('transaction-aborted');
    }
    expect(new Set(await notes())).toEqual(new Set(['a']));
  });

  if (db.kind !== 'mysql') {
    test("a script's own transaction is a savepoint in its caller's", async () => {
      const factory = await db.open(XML);
      const insert = (body) => `insert into note values ('${body}');`;
      await factory.transaction(async (session) => {
        await session.insert('add', 'a');
        await factory.runScript(`BEGIN TRANSACTION; ${insert('b')} COMMIT; begin; ${insert('c')} rollback;`);
        expect(await codeOf(factory.runScript(`begin; ${insert('d')}\n/* cut short`))).toBe('invalid-argument');
        expect(await notes()).toEqual([]);
      });
      expect(await notes()).toEqual(['a', 'b']);
    });
  }

  if (db.kind === 'sqlite') {
    test('a call does not run under the pragmas of a script that is under way in memory', async () => {
      const lines = [];
      const factory = await db.open(XML, { settings, url: 'sqlite::memory:', logger: (line) => lines.push(line) });
      const stream = new PassThrough();
      stream.write('pragma foreign_keys = off;\n');
      const script = factory.runScript(stream);
      await until(() => lines.includes('<== Updates: 0'));
      const call = factory.sharedSession.selectOne('one', { sql: 'select * from pragma_foreign_keys' });
      stream.end();
      expect(await Promise.all([call, script])).toEqual(['1', undefined]);
    });

    test('a column named temp does not keep the next script in memory waiting', async () => {
      const factory = await db.open(XML, { settings, url: 'sqlite::memory:', pool: { acquireTimeoutMs: 1000 } });
      await using other = factory.openSession({ autoCommit: true });
      await other.selectOne('one', { sql: 'select 1' });
      await factory.runScript('create table day (id int, temp real); create table night (temp real)');
      expect(await other.selectOne('one', { sql: 'select count(*) from day, night' })).toBe('0');
    });

    test("what a script stores or attaches stays, as do the application's own pragmas and temporary tables", async () => {
      const dataSource = new Database(db.url.slice('sqlite:'.length));
      dataSource.exec('pragma cache_size = 9; create temp table own (id)');
      const factory = await db.open([], { dataSource, url: undefined });
      await factory.runScript(`pragma user_version = 3; pragma journal_mode = wal; pragma cache_size = 5;
        attach ':memory:' as aux; create table aux.kept (id)`);
      const pragmas = ['user_version', 'journal_mode', 'cache_size'].map((name) => dataSource.pragma(name)[0][name]);
      expect([...pragmas, dataSource.prepare('select * from own, kept').all()]).toEqual([3, 'wal', 9, []]);
      dataSource.close();
    });

    test('where foreign keys can no longer be turned off, they are checked at the commit', async () => {
      await db.query('create table owner (id int primary key); create table pet (owner references owner)');
      const factory = await db.open(XML);
      const load = (sql) =>
        factory.transaction(async (session) => {
          await session.insert('add', 'a');
          await factory.runScript(`PRAGMA foreign_keys=OFF; ${sql}`);
        });
      await load('insert into pet values (1); insert into owner values (1)');
      expect(await codeOf(load('insert into pet values (2)'))).toBe('foreign-key-violation');
      expect(await db.column('select owner from pet')).toEqual([1]);
    });
    return;
  }

  test("the calls after a script in a transaction do not have the script's encoding", async () => {
    const factory = await db.open(XML, { settings });
    const script = Buffer.from("set names 'latin1'; insert into note values ('Zoë')", 'latin1');
    const read = await factory.transaction(async (session) => {
      await factory.runScript(script);
      await session.insert('add', '日本');
      return session.selectList('one', { sql: 'select body from note' });
    });
    expect([read, await notes()].map((bodies) => bodies.sort())).toEqual([
      ['Zoë', '日本'],
      ['Zoë', '日本'],
    ]);
  });

  test('the calls after a script in a transaction see the tables as it left them', async () => {
    const factory = await db.open(
      `${XML}<select id="all" resultType="map">select * from note where body = #{body}</select>`,
    );
    const rows = await factory.transaction(async (session) => {
      await session.insert('add', 'a');
      await session.selectList('all', 'a');
      await factory.runScript('alter table note add size int default 3');
      return session.selectList('all', 'a');
    });
    expect(rows).toEqual([{ body: 'a', size: 3 }]);
  });

  test('a script does not go on without its settings when its connection is lost', async () => {
    const factory = await db.open([]);
    const id = db.kind === 'mysql' ? 'connection_id()' : 'pg_backend_pid()';
    async function* script() {
      yield `insert into note select ${id};\n`;
      const [pid] = await notes();
      await db.query(db.kind === 'mysql' ? `kill ${pid}` : `select pg_terminate_backend(${pid}, 5000)`);
      await db.query('select 1');
      yield "insert into note values ('after');";
    }
    expect(await codeOf(factory.runScript(script()))).toBe('connection-lost');
    expect(await db.count('note')).toBe(1);
  });

  if (db.kind === 'mysql') {
    test("a script is UTF-8 on a pool that is not, and leaves the pool's encoding", async () => {
      const dataSource = mysql.createPool({
        uri: db.url,
        connectionLimit: 1,
        charset: 'latin1',
        namedPlaceholders: true,
      });
      const factory = await db.open([], { dataSource, url: undefined });
      await factory.runScript(Buffer.from("insert into note values ('Zoë :name ?')"));
      const [rows] = await dataSource.query("select body, @@character_set_client as client from note where body > 'é'");
      await dataSource.end();
      expect(rows).toEqual([{ body: 'Zoë :name ?', client: 'latin1' }]);
    });
  }

  test('bytes reach the server unchanged through a pool of the oldest driver', async () => {
    const isMySql = db.kind === 'mysql';
    const dataSource = isMySql ? mysqlOldest.createPool(db.url) : new pgOldest.Pool({ connectionString: db.url });
    const factory = await db.open([], { dataSource, url: undefined });
    const sql = isMySql
      ? "insert into note values (concat('Zoë ', hex(_binary '\xff\x01')))"
      : 'copy note from stdin;\nZoë FF01\n\\.';
    await factory.runScript(Buffer.from(`set names 'latin1'; ${sql}`, 'latin1'));
    await factory.close();
    await new Promise((resolve) => dataSource.end(resolve));
    expect(await notes()).toEqual(['Zoë FF01']);
  });

  test('a timeout stops the statement that is running', async () => {
    const factory = await db.open([]);
    const sleep = db.kind === 'mysql' ? 'sleep(30) + 1' : 'pg_sleep(30)::text';
    const script = `insert into note select ${sleep}; insert into note values ('after')`;
    expect(await codeOf(factory.runScript(script, { timeoutMs: 300 }))).toBe('timeout');
    expect(await notes()).not.toContain('after');
  });
});
