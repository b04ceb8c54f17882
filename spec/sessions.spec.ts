import Database from 'better-sqlite3';
import mysql from 'mysql2';
import pg from 'pg';
import { createSqlSessionFactory, DatabaseError } from 'tybatis';
import { ALL, mapper, on, SERVERS } from './support/databases.js';
import { codeOf, collect, range, refusal } from './support/helpers.js';

const SCHEMA = `create table team (id SERIAL, name varchar(40) not null unique, size integer check (size >= 0));
  create table player (id SERIAL, team_id integer, foreign key (team_id) references team (id));
  insert into team (name, size) values ('red', 1), ('blue', 2), ('green', 2)`;

const XML = `<select id="all" resultType="Team">select id, name, size from team order by id</select>
  <select id="byName" resultType="Team">select id, name from team where name = #{name}</select>
  <select id="in" resultType="int">select id from team where id in (#{ids}) order by id</select>
  <select id="notIn" resultType="int">select id from team where id not in (#{ids}) order by id</select>
  <insert id="add" useGeneratedKeys="true" keyProperty="id">insert into team (name, size) values (#{name}, #{size})</insert>
  <insert id="addPlayer">insert into player (team_id) values (#{teamId})</insert>
  <update id="two">update team set size = 7 where id = #{a}; update team set size = 8 where id >= #{b};</update>
  <select id="broken" resultType="Team">select nothing from team where name = #{name}</select>`;

on(ALL, (db) => {
  beforeEach(() => db.reset(SCHEMA));

  test('a commit stores, and a close without one does not', async () => {
    const factory = await db.open(XML);
    {
      await using session = factory.openSession();
      await session.insert('add', { name: 'kept' });
      await session.commit();
      await session.insert('add', { name: 'dropped' });
    }
    expect(await db.column('select name from team where id > 3')).toEqual(['kept']);
  });

  test('a connection goes back to the pool with no transaction open', async () => {
    const factory = await db.open(XML, { pool: { max: 1 } });
    const session = factory.openSession();
    await session.insert('add', { name: 'dropped' });
    await Promise.all([session.close(), session.close()]);
    await factory.sharedSession.insert('add', { name: 'kept' });
    expect(await db.column('select name from team where id > 3')).toEqual(['kept']);
    expect(await codeOf(session.selectList('all'))).toBe('closed');
  });

  test('calls made at once run in the order made, the commit and the close too', async () => {
    const session = (await db.open(XML)).openSession();
    const calls = [
      ...range(5).map((n) => session.insert('add', { name: `n${n}` })),
      session.selectList('all'),
      session.commit(),
      session.close(),
    ];
    expect((await Promise.all(calls))[5]).toHaveLength(8);
    expect(await db.column('select name from team where id > 3 order by id')).toEqual(['n1', 'n2', 'n3', 'n4', 'n5']);
  });

  test('autoCommit stores each call, and readOnly refuses writes', async () => {
    const factory = await db.open(XML);
    await factory.openSession({ autoCommit: true }).insert('add', { name: 'stored' });
    expect(await codeOf(factory.openSession({ readOnly: true }).insert('add', { name: 'refused' }))).toBe('read-only');
    expect(await db.count('team')).toBe(4);
  });

  test('selectOne, selectMap, offset and limit', async () => {
    const { sharedSession: session } = await db.open(XML);
    expect(await session.selectOne('byName', 'pink')).toBeNull();
    expect(await refusal(session.selectOne('all'))).toMatchObject({
      code: 'too-many-results',
      statementId: 't.all',
      line: 1,
    });
    expect([...(await session.selectMap('all', null, 'name', { offset: 1, limit: 1 }))]).toEqual([
      ['blue', { id: 2, name: 'blue', size: 2 }],
    ]);
    expect((await refusal(session.selectMap('all', null, 'nmae'))).hint).toBe('did you mean "name"?');
  });

  test('in (#{ids}) expands, and an empty list is right on both sides of not', async () => {
    const { sharedSession: session } = await db.open(XML);
    expect(await session.selectList('in', { ids: new Set([3, 1]) })).toEqual([1, 3]);
    expect(await session.selectList('in', [2])).toEqual([2]);
    expect(await session.selectList('in', { ids: [] })).toEqual([]);
    expect(await session.selectList('notIn', { ids: [] })).toEqual([1, 2, 3]);
  });

  test('two statements in one element both run, and give the count of the first', async () => {
    expect(await (await db.open(XML)).sharedSession.update('two', { a: 1, b: 2 })).toBe(1);
    expect(await db.column('select size from team order by id')).toEqual([7, 8, 8]);
  });

  test.each([
    ['unique-violation', 'add', { name: 'red' }],
    ['not-null-violation', 'add', { name: null }],
    ['check-violation', 'add', { name: 'secret-value', size: -4711 }],
    ['foreign-key-violation', 'addPlayer', { teamId: 4711 }],
    ['database-error', 'broken', { name: 'secret-value' }],
  ])('%s has its code, statement, cause and caller, and no value', async (code, id, parameter) => {
    const { sharedSession: session } = await db.open(XML);
    const error = await refusal(async function theCaller() {
      await session[id === 'broken' ? 'selectList' : 'insert'](id, parameter);
    });
    expect(error).toBeInstanceOf(DatabaseError);
    expect(error).toMatchObject({
      code,
      statementId: `t.${id}`,
      file: 'mappers[0]',
      cause: { message: expect.any(String) },
    });
    expect(error.stack).toContain('theCaller');
    expect(error.message).not.toMatch(/secret-value|4711|'red'/);
  });

  test('wrong ids and options are refused with a hint', async () => {
    const factory = await db.open([mapper(XML), mapper('<select id="all" resultType="int">select 1</select>', 'u')]);
    const session = factory.sharedSession;
    expect(await refusal(session.selectList('t.byNmae'))).toMatchObject({
      code: 'unknown-statement',
      hint: 'did you mean "t.byName"?',
    });
    expect(await codeOf(session.selectList('all'))).toBe('ambiguous-statement');
    expect((await refusal(session.selectList('t.all', null, { limt: 1 }))).hint).toBe('did you mean "limit"?');
    expect(await codeOf(session.selectList('t.all', null, { limit: -1 }))).toBe('invalid-argument');
    expect((await refusal(() => factory.openSession({ executorType: 'batch' }))).hint).toBe('did you mean "BATCH"?');
    expect(await codeOf(session.commit())).toBe('unsupported');
  });

  test('a prepared statement survives a change to its table', async () => {
    const factory = await db.open('<select id="s" resultType="map">select * from team where id = #{id}</select>', {
      pool: { max: 1 },
    });
    for (const column of ['a', 'b']) {
      await factory.sharedSession.selectOne('s', 1);
      await db.query(`alter table team add ${column} integer default 5`);
      await new Promise((resolve) => setTimeout(resolve, 5));
      const read = (session) => session.selectOne('s', 1);
      expect(await (column === 'a' ? read(factory.sharedSession) : factory.transaction(read))).toMatchObject({
        [column]: 5,
      });
    }
  });

  test('runScript stops at the first failure and names its line', async () => {
    const factory = await db.open([]);
    const script = `-- a; comment\ninsert into team (name) values ('a;b');\n\ninsert into nowhere values (1);\ninsert into team (name) values ('c')`;
    expect(await refusal(factory.runScript(script))).toMatchObject({ code: 'database-error', file: 'script', line: 4 });
    expect(await db.column('select name from team where id > 3')).toEqual(['a;b']);
  });

  test("a script's statements are logged", async () => {
    const lines = [];
    await (await db.open([], { logger: (line) => lines.push(line) })).runScript('delete from team where id = 1');
    expect(lines).toEqual(['==> Preparing: delete from team where id = 1', '==> Parameters: ', '<== Updates: 1']);
  });

  test("the log has MyBatis's form, and a value stays on its line", async () => {
    const lines = [];
    const { sharedSession: session } = await db.open(XML, { logger: (line) => lines.push(line) });
    await session.selectList('byName', 'a\nb');
    await session.insert('add', { name: 'x', size: 3 });
    expect(lines).toEqual([
      '==> Preparing: select id, name from team where name = ?',
      '==> Parameters: a\\nb(String)',
      '<== Total: 0',
      '==> Preparing: insert into team (name, size) values (?, ?)',
      '==> Parameters: x(String), 3(Integer)',
      '<== Updates: 1',
    ]);
  });

  test("the application's own pool is used, and left open", async () => {
    const make = {
      postgres: () => new pg.Pool({ connectionString: db.url }),
      mysql: () => mysql.createPool(db.url).promise(),
      sqlite: () => new Database(db.url.slice(7)),
    };
    const dataSource = make[db.kind]();
    const factory = await createSqlSessionFactory({ dataSource, mappers: mapper(XML) });
    const team = { name: 'lent' };
    await factory.transaction((session) => session.insert('add', team));
    expect(await factory.sharedSession.selectOne('byName', 'lent')).toEqual({ id: 4, name: 'lent' });
    await factory.close();
    await (db.kind === 'sqlite' ? dataSource.exec('delete from team') : dataSource.query('delete from team'));
    await (dataSource.end?.() ?? dataSource.close());
    expect([team.id, await db.count('team')]).toEqual([4, 0]);
  });
});

on(SERVERS, (db) => {
  test('a wrong password or port is refused without showing the password', async () => {
    const url = Object.assign(new URL(db.url), { username: 'nobody_at_all', password: 'hunter%2F2' }).href;
    const error = await refusal((await db.open(XML, { url })).sharedSession.selectList('all'));
    expect(error.code).toBe('connection-failed');
    expect(error.message).not.toContain('hunter');
  });
});

on(['postgres'], (db) => {
  test.each([
    [true, 256],
    [false, 0],
  ])('with preparedStatements %s, a connection keeps at most %i statements', async (preparedStatements, most) => {
    const xml =
      '<select id="s" resultType="int">select ${n}</select><select id="kept" resultType="int" statementType="STATEMENT">select count(*) from pg_prepared_statements</select>';
    const { sharedSession: session } = await db.open(xml, { settings: { preparedStatements }, pool: { max: 1 } });
    for (const n of range(400)) await session.selectOne('s', n);
    expect(await session.selectOne('kept')).toBe(most);
  });

  test.each([32_768, 65_535])('a statement takes %i bound values', async (count) => {
    const factory = await db.open(
      '<select id="s" resultType="int">select id from generate_series(1, 3) id where id in (#{ids})</select>',
    );
    const parameter = { ids: range(count, 2) };
    expect(await factory.transaction((session) => collect(session.selectCursor('s', parameter)))).toEqual([2, 3]);
    expect(await factory.sharedSession.selectList('s', parameter)).toEqual([2, 3]);
  });

  test('a commit after a failed statement says that nothing was stored', async () => {
    await db.reset(SCHEMA);
    const session = (await db.open(XML)).openSession();
    await session.insert('add', { name: 'lost' });
    await refusal(session.insert('add', { name: 'red' }));
    expect(await codeOf(session.commit())).toBe('transaction-aborted');
    expect(await session.selectList('all')).toHaveLength(3);
  });
});

on(['mysql'], (db) => {
  test('a connection keeps at most 128 statements prepared', async () => {
    const xml = `<select id="s" resultType="int">select \${n}</select>
      <select id="counts" resultType="map" statementType="STATEMENT">show session status like 'Com_stmt_%'</select>`;
    const { sharedSession: session } = await db.open(xml, { pool: { max: 1 } });
    for (const n of range(400)) await session.selectOne('s', n);
    const counts = await session.selectMap('counts', null, 'Variable_name');
    expect(counts.get('Com_stmt_prepare').Value - counts.get('Com_stmt_close').Value).toBe(128);
  });

  test('DDL commits, and a MyISAM table is not rolled back', async () => {
    await db.reset('create table sound (id int); create table loose (id int) engine = MyISAM');
    const factory = await db.open([]);
    const script = `insert into sound values (1); create table other (id int);
      insert into sound values (2); insert into loose values (3); select nothing`;
    expect(await codeOf(factory.transaction(() => factory.runScript(script)))).toBe('database-error');
    expect([await db.column('select id from sound'), await db.column('select id from loose')]).toEqual([[1], [3]]);
  });
});
