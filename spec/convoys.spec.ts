// Calls of one select that wait for a busy pool go to the server together. Nobody may be the worse for it.
import { on, SERVERS } from './support/databases.js';
import { codeOf, gate, range, until } from './support/helpers.js';
import { startRelay } from './support/relay.js';

on(SERVERS, (db) => {
  const pause = db.kind === 'postgres' ? '(select 0 from pg_sleep(seconds))' : 'sleep(seconds)';
  const SCHEMA = `create table item (id int primary key, kind int, seconds float);
    insert into item values ${range(40).map((id) => `(${id}, ${id === 40 ? 39 : id}, 0)`)};
    create view dawdling as select id, ${pause} as waited from item`;
  const MAPPER = `<select id="byId" resultType="int">select id from item where id = #{id}</select>
    <select id="byKind" resultType="int">select (select id from item where kind = #{kind})</select>
    <select id="dawdle" resultType="int">select id + waited from dawdling where id = #{id}</select>
    <select id="kindOf" resultType="int">select kind from item where id = #{id}</select>
    <update id="raise">update item set kind = kind + 100 where id = #{id}</update>`;
  let relay;

  /** Every connection is open, and the select has been seen to be quick. */
  const open = async (pool, id, options) => {
    await db.reset(SCHEMA);
    relay = await startRelay(db.url);
    const factory = await db.open(MAPPER, { url: relay.url, pool, ...options });
    const session = factory.sharedSession;
    await until(async () => {
      relay.roundTrips = 0;
      await Promise.all(range(30).map((key) => session.selectOne(id, key)));
      return relay.roundTrips < 15;
    });
    return { factory, session };
  };
  afterEach(() => relay.close());

  test('each caller gets its own rows, and the log has each call', async () => {
    const lines = [];
    const { session } = await open({ max: 2 }, 'byId', { logger: (line) => lines.push(line) });
    lines.length = 0;
    const found = await Promise.all(range(45).map((id) => session.selectOne('byId', id)));
    expect(found).toEqual([...range(40), null, null, null, null, null]);
    expect([/Total: 1/, /Total: 0/].map((total) => lines.filter((line) => total.test(line)).length)).toEqual([40, 5]);
  });

  test('a failure is only that of its own call', async () => {
    const { session } = await open({ max: 2 }, 'byKind');
    const kinds = [1, 2, 3, 4, 39, 5, 6];
    const found = await Promise.all(kinds.map((kind) => session.selectOne('byKind', kind).catch(({ code }) => code)));
    expect(found).toEqual([1, 2, 3, 4, 'database-error', 5, 6]);
  });

  test('a slow call holds up no other, and a signal stops only its own', async () => {
    const { session } = await open({ max: 3 }, 'dawdle');
    await db.query('update item set seconds = 2 where id = 4');
    const ended = [];
    const stopping = new AbortController();
    const calls = range(9).map((id) =>
      session.selectOne('dawdle', id, id === 6 ? { signal: stopping.signal } : {}).then(
        (value) => ended.push(value),
        ({ code }) => ended.push(code),
      ),
    );
    stopping.abort();
    await Promise.all(calls);
    expect([ended.pop(), ended.sort()]).toEqual([4, [1, 2, 3, 5, 7, 8, 9, 'aborted']]);
  });

  test('on a single connection, calls keep their order', async () => {
    const { session } = await open({ max: 1 }, 'kindOf');
    const kind = () => session.selectOne('kindOf', 1);
    expect(await Promise.all([kind(), kind(), kind(), session.update('raise', 1), kind(), kind()])).toEqual([
      1, 1, 1, 1, 101, 101,
    ]);
  });

  test('if no connection comes, each has an error of its own', async () => {
    const { factory, session } = await open({ max: 1, acquireTimeoutMs: 1500 }, 'byId');
    const [held, done] = [gate(), gate()];
    const holding = factory.transaction(async (own) => {
      await own.selectOne('byId', 1);
      held.open();
      await done.passed;
    });
    await held.passed;
    const errors = await Promise.all(range(3).map((id) => session.selectOne('byId', id).catch((error) => error)));
    done.open();
    await holding;
    expect([new Set(errors).size, ...errors.map(({ code, statementId }) => `${code} ${statementId}`)]).toEqual([
      3,
      ...Array(3).fill('pool-exhausted t.byId'),
    ]);
    await factory.close();
    expect(await codeOf(session.selectOne('byId', 1))).toBe('closed');
  });
});

on(['postgres'], (db) => {
  test("a cancel that comes late does not stop another caller's statement", async () => {
    const relay = await startRelay(db.url);
    const xml = '<select id="wait" resultType="int">select 1 from pg_sleep(#{seconds})</select>';
    const { sharedSession: session } = await db.open(xml, { url: relay.url, pool: { max: 1 } });
    await session.selectOne('wait', 0.001);
    relay.nextDelayMs = 2700;
    const outcomes = [await codeOf(session.selectOne('wait', 0.3, { timeoutMs: 100 }))];
    outcomes.push(await session.selectOne('wait', 1.5).catch(({ code }) => code));
    await relay.close();
    expect(outcomes).toEqual(['timeout', 1]);
  });
});
