import { on, SERVERS } from './support/databases.js';
import { codeOf, range, until } from './support/helpers.js';

const SCHEMA = 'create table n (id integer primary key, v integer); insert into n values (1, 0)';

on(SERVERS, (db) => {
  const sleep = db.kind === 'postgres' ? 'length(pg_sleep(600)::text)' : 'benchmark(100000000000, md5(id))';
  const xml = (
    attributes = '',
  ) => `<select id="slow" resultType="int" ${attributes}>select ${sleep} /* marked */ from n</select>
    <update id="set" ${attributes}>update n set v = 1</update><select id="v" resultType="int">select v from n</select>`;
  const running = () =>
    db.count(
      db.kind === 'postgres'
        ? `pg_stat_activity where datname = current_database() and state = 'active' and query like '%/* mark' || 'ed */%'`
        : `information_schema.processlist where db = database() and info like concat('%/* mark', 'ed */%')`,
    );
  beforeEach(() => db.reset(SCHEMA));

  test.each([
    ['timeout', 'timeout="1"', {}, {}],
    ['defaultStatementTimeout', '', { defaultStatementTimeout: 1 }, {}],
    ['timeoutMs', '', {}, { timeoutMs: 300 }],
  ])('%s stops the work on the server, and the connection stays usable', async (_, attributes, settings, options) => {
    const { sharedSession: session } = await db.open(xml(attributes), { settings, pool: { max: 1 } });
    expect([
      await codeOf(session.selectOne('slow', null, options)),
      await running(),
      await session.selectOne('v'),
    ]).toEqual(['timeout', 0, 0]);
  });

  test('a signal stops running work, and work that is still waiting for its turn', async () => {
    const session = (await db.open(xml())).openSession({ autoCommit: true });
    const controller = new AbortController();
    const calls = ['slow', 'set'].map((id) =>
      codeOf(session[id === 'set' ? 'update' : 'selectOne'](id, null, { signal: controller.signal })),
    );
    await until(running);
    controller.abort();
    expect([await Promise.all(calls), await running(), await session.selectOne('v')]).toEqual([
      ['aborted', 'aborted'],
      0,
      0,
    ]);
  });

  test('a write that timed out on a lock is never stored', async () => {
    const factory = await db.open(xml());
    await db.query('begin; update n set v = 5');
    expect(await codeOf(factory.sharedSession.update('set', null, { timeoutMs: 300 }))).toBe('timeout');
    await db.query('rollback');
    expect(await factory.sharedSession.selectOne('v')).toBe(0);
  });
});

on(['sqlite'], (db) => {
  test('a timeout ends a long result between rows, and a wait for the writer', async () => {
    await db.reset(`${SCHEMA}, ${range(2000, 2).map((id) => `(${id}, 0)`)}`);
    const factory = await db.open(
      '<select id="slow" resultType="int">select a.id from n a, n b, n c</select><update id="set">update n set v = 1</update>',
    );
    expect(await codeOf(factory.sharedSession.selectList('slow', null, { timeoutMs: 30 }))).toBe('timeout');
    await factory.openSession().update('set');
    expect(await codeOf(factory.sharedSession.update('set', null, { timeoutMs: 30 }))).toBe('timeout');
  });
});
