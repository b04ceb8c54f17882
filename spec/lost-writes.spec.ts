import { ALL, on, SERVERS } from './support/databases.js';
import { codeOf, collect, range, refusal, until } from './support/helpers.js';
import { startRelay } from './support/relay.js';

const SCHEMA = `create table note (id integer primary key, n integer); insert into note values (2, 0)`;
const XML = `<insert id="add">insert into note values (#{id}, 0)</insert>
  <update id="bump">update note set n = n + 1 where id = #{id}</update>
  <select id="ids" resultType="int">select id from note order by id</select>
  <select id="lock" resultType="int" fetchSize="10">select id from note where id >= #{id} order by id for update</select>
  <select id="take" resultType="int" fetchSize="10">delete from note where id > 2 returning id</select>
  <select id="takeByFunction" resultType="int" fetchSize="10" affectData="true">select take(id) from wanted</select>
  <select id="takeByProcedure" resultType="int" fetchSize="10">call take_all()</select>
  <update id="text">\${sql}</update>`;
const MYSQL_ROUTINES = `create table wanted (id int); insert into wanted values ${range(30_000, 3).map((id) => `(${id})`)};
  create function take(which int) returns int deterministic begin delete from note where id = which; return which; end;
  create procedure take_all() begin select id from note; delete from note where id > 2; end`;
const BATCH = { executorType: 'BATCH' };
const ignore = () => undefined;

on(ALL, (db) => {
  let factory, shared;
  const open = async (options) => {
    factory = await db.open(XML, { settings: { rawSubstitution: true }, ...options });
    shared = factory.sharedSession;
  };
  beforeEach(() => db.reset(SCHEMA).then(() => open()));
  const stored = () => db.column('select id from note order by id');
  const queue = (session, ...ids) => Promise.all(ids.map((id) => session.insert('add', id)));

  test.each([
    ['flushStatements', (session) => session.flushStatements()],
    ['a select', (session) => session.selectList('ids')],
    ['a cursor', (session) => collect(session.selectCursor('ids'))],
    ['a page', (session) => session.selectPage('ids', null, { size: 5 })],
    ['a script', () => factory.runScript('delete from note where id = 0')],
    ['a savepoint', () => factory.transaction(ignore)],
  ])('a flush that fails in %s dooms the transaction, though it is caught', async (_, flush) => {
    const work = async (session) => {
      await queue(session, 1, 2, 3);
      await flush(session).catch(ignore);
    };
    expect(await refusal(factory.transaction(work, BATCH))).toMatchObject({
      code: 'transaction-aborted',
      cause: { code: 'unique-violation', batchIndex: 1 },
    });
    expect(await stored()).toEqual([2]);
  });

  test("a failed flush of a savepoint's own writes dooms only that savepoint", async () => {
    await factory.transaction(async (session) => {
      await queue(session, 1);
      const step = factory.transaction(() => queue(session, 3, 2).then(() => session.flushStatements().catch(ignore)));
      expect(await codeOf(step)).toBe('transaction-aborted');
      await queue(session, 4);
    }, BATCH);
    expect(await stored()).toEqual([1, 2, 4]);
  });

  test.each([
    ['pool-exhausted', undefined],
    ['timeout', { timeoutMs: 10 }],
  ])('a flush that gets no connection (%s) dooms the session until it has ended', async (code, options) => {
    await open({ pool: { max: 1, acquireTimeoutMs: options ? 10_000 : 50 } });
    const holder = factory.openSession();
    await holder.selectList('ids');
    const batch = factory.openSession(BATCH);
    await queue(batch, 1);
    expect(await codeOf(batch.selectList('ids', null, options))).toBe(code);
    await holder.close();
    expect(await codeOf(queue(batch, 3))).toBe('transaction-aborted');
    expect(await codeOf(batch.commit())).toBe('transaction-aborted');
    await queue(batch, 4);
    await batch.commit();
    expect(await stored()).toEqual([2, 4]);
  });

  test('with autoCommit, the next commit reports a failed flush, also after a good one', async () => {
    const batch = factory.openSession({ ...BATCH, autoCommit: true });
    await queue(batch, 1, 2);
    await batch.selectList('ids').catch(ignore);
    await queue(batch, 3);
    await batch.flushStatements();
    expect(await codeOf(batch.commit())).toBe('transaction-aborted');
    await batch.commit();
    expect(await stored()).toEqual([2, 3]);
  });

  const writers = [
    ...(db.hasReturning ? ['take'] : []),
    ...(db.kind === 'mysql' ? ['takeByFunction', 'takeByProcedure'] : []),
  ];

  test.each(writers)('a cursor that writes runs to its end though it is left early: %s', async (take) => {
    if (take !== 'take') await db.query(MYSQL_ROUTINES);
    const fill = () => db.query(`insert into note values ${range(30_000, 3).map((id) => `(${id}, 0)`)}`);
    const leaveEarly = (session) => session.select(take, null, (_, context) => context.stop());
    await fill();
    await factory.transaction(leaveEarly);
    expect(await stored()).toEqual([2]);
    await fill();
    await leaveEarly(shared);
    expect(await stored()).toEqual([2]);
    await fill();
    // Not even left: nobody reads on.
    await shared.selectCursor(take).next();
    expect(await stored()).toEqual([2]);
  });

  test("a rollback in a statement's own text dooms the writes before it", async () => {
    const work = async (session) => {
      await queue(session, 1);
      await session.update('text', { sql: 'rollback' });
    };
    expect(await codeOf(factory.transaction(work))).toBe('transaction-aborted');
  });

  test("after a commit in a statement's own text, the rest is still a transaction", async () => {
    const work = async (session) => {
      await queue(session, 1);
      await session.update('text', { sql: 'commit' });
      await queue(session, 3);
      throw new Error('no');
    };
    await expect(factory.transaction(work)).rejects.toThrow('no');
    expect(await stored()).toEqual([1, 2]);
  });

  test('a transaction that a statement begins is committed by its session, or else reported', async () => {
    const sql = 'begin; insert into note values (1, 0)';
    expect(await codeOf(shared.update('text', { sql }))).toBe('transaction-aborted');
    expect(await stored()).toEqual([2]);
    await using session = factory.openSession({ autoCommit: true });
    await session.update('text', { sql });
    await session.commit();
    expect(await stored()).toEqual([1, 2]);
  });

  if (db.kind === 'sqlite') {
    test('a conflict that rolls back dooms the transaction, also from a savepoint', async () => {
      const work = async (session) => {
        await queue(session, 1);
        const sql = 'insert or rollback into note values (2, 0)';
        await factory.transaction(() => session.update('text', { sql })).catch(ignore);
      };
      expect(await codeOf(factory.transaction(work))).toBe('transaction-aborted');
    });
  }

  if (db.kind === 'mysql') {
    test.each([
      ['rollback', 'transaction-aborted', [2]],
      ['begin rollback; start transaction; end', 'transaction-aborted', [2]],
      ['commit', 'stored', [1, 2]],
      ['begin start transaction; insert into note values (3, 0); rollback; end', 'stored', [1, 2]],
    ])('after a procedure that does "%s", the commit says what is stored', async (body, outcome, ids) => {
      await db.query(`create procedure finish() ${body}`);
      const work = (session) => queue(session, 1).then(() => session.update('text', { sql: 'call finish()' }));
      const code = await factory.transaction(work).then(
        () => 'stored',
        (error) => error.code,
      );
      expect([code, await stored()]).toEqual([outcome, ids]);
    });

    test('a write that is answered with no rows after it was cancelled is reported as stopped', async () => {
      const relay = await startRelay(db.url);
      await open({ url: relay.url });
      await shared.selectList('ids');
      // The cancel cannot reach the server, so the answer is the one that MariaDB may give after a kill.
      relay.down = true;
      const sql = 'delete from note where sleep(1) = 1';
      expect(await codeOf(shared.update('text', { sql }, { timeoutMs: 100 }))).toBe('timeout');
      await relay.close();
    });

    const waits = async () =>
      (await db.query(`select 1 from information_schema.processlist where db = database() and info like 'update%'`))
        .length;

    test.each([
      ['reads it', (cursor) => collect(cursor).catch(ignore)],
      ['makes another call', (_, session) => session.update('bump', 3).catch(ignore)],
      ['only commits', ignore],
    ])('a cursor that loses a deadlock dooms the transaction, when its caller %s', async (_, goOn) => {
      await db.query(`insert into note values (1, 0), ${range(20_000, 3).map((id) => `(${id}, 0)`)}`);
      await db.query('create table weight (id int primary key)');
      const other = factory.openSession();
      // The server rolls back the side that has written less.
      await other.update('text', { sql: `insert into weight values ${range(30_000).map((id) => `(${id})`)}` });
      await other.update('bump', 20_002);
      const work = async (session) => {
        await session.update('bump', 1);
        const waiting = other.update('bump', 1);
        await until(waits);
        const cursor = session.selectCursor('lock', 10);
        await cursor.next();
        await waiting;
        await other.rollback();
        await goOn(cursor, session);
      };
      expect(await codeOf(factory.transaction(work))).toBe('transaction-aborted');
      expect(await db.column('select id from note where n > 0')).toEqual([]);
    });
  }
});

on(SERVERS, (db) => {
  test('a flush that times out on a lock dooms the transaction', async () => {
    await db.reset(SCHEMA);
    const factory = await db.open(XML, { settings: { rawSubstitution: true } });
    await using holder = factory.openSession();
    await holder.update('bump', 2);
    const work = async (session) => {
      await session.update('bump', 2);
      await session.insert('add', 1);
      expect(await codeOf(session.flushStatements({ timeoutMs: 200 }))).toBe('timeout');
    };
    expect(await codeOf(factory.transaction(work, BATCH))).toBe('transaction-aborted');
    expect(await db.count('note')).toBe(1);
  });
});
