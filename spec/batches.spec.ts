import { ALL, on, SERVERS } from './support/databases.js';
import { codeOf, range, refusal } from './support/helpers.js';
import { startRelay } from './support/relay.js';

const SCHEMA = 'create table line (id SERIAL, code varchar(20) not null unique, n decimal(12, 1))';

const XML = `<insert id="add">insert into line (code, n) values (#{code}, #{n})</insert>
  <insert id="keyed" useGeneratedKeys="true" keyProperty="id">insert into line (code) values (#{code})</insert>
  <update id="set">update line set n = #{n} where code like #{code}</update>
  <select id="count" resultType="int">select count(*) from line</select>
  <select id="in" resultType="int">select count(*) from line where id in (#{ids})</select>`;

const lines = (count) => range(count).map((n) => ({ code: `c${n}`, n: n % 7 === 0 ? null : n / 2 }));
const queue = (session, id, parameters) => Promise.all(parameters.map((parameter) => session.insert(id, parameter)));

on(ALL, (db) => {
  beforeEach(() => db.reset(SCHEMA));
  const batch = async (options = {}, xml = XML) =>
    (await db.open(xml)).openSession({ executorType: 'BATCH', ...options });

  test('flushStatements gives the count of each call, by run', async () => {
    const session = await batch();
    const [added, changes] = [
      lines(300),
      [
        { code: 'c1_', n: 1 },
        { code: 'none', n: 1 },
      ],
    ];
    await queue(session, 'add', added);
    await queue(session, 'set', changes);
    expect(await session.flushStatements()).toEqual([
      {
        statementId: 't.add',
        sql: 'insert into line (code, n) values (?, ?)',
        parameters: added,
        updateCounts: Array(300).fill(1),
      },
      {
        statementId: 't.set',
        sql: 'update line set n = ? where code like ?',
        parameters: changes,
        updateCounts: [10, 0],
      },
    ]);
  });

  test('more values than one statement may bind are split, and stored in order', async () => {
    const session = await batch();
    await queue(session, 'add', lines(35_000));
    await session.commit();
    expect(await db.column('select code from line order by id')).toEqual(lines(35_000).map(({ code }) => code));
    expect(await refusal(session.selectOne('in', range(70_000)))).toMatchObject({
      code: 'limit-exceeded',
      hint: expect.stringContaining('BATCH'),
    });
  });

  test('each call gets its own key, and the values that it had when it was made', async () => {
    const [session, rows, reused] = [await batch(), lines(250), { code: 'x' }];
    await queue(session, 'keyed', rows);
    for (const code of ['y', 'z']) await session.insert('add', Object.assign(reused, { code }));
    await session.commit();
    expect(await db.query('select id, code from line order by id')).toEqual([
      ...rows.map(({ id, code }) => ({ id, code })),
      ...['y', 'z'].map((code) => ({ id: expect.any(Number), code })),
    ]);
  });

  test.each([5, 700])('a failure among %i calls names the call, and the commit stores nothing', async (count) => {
    const [session, rows] = [await batch(), lines(count)];
    rows[count - 2].code = 'c1';
    await session.update('set', { code: 'none', n: 1 });
    await queue(session, 'add', rows);
    const error = await refusal(session.commit());
    expect(error).toMatchObject({ code: 'unique-violation', statementId: 't.add', batchIndex: count - 1 });
    expect(error.message).toContain(`call ${count} of the ${count + 1}`);
    expect([await session.selectOne('count'), await db.count('line')]).toEqual([0, 0]);
  });

  test('a select flushes first, a rollback drops the queue, and with autoCommit closing flushes', async () => {
    const session = await batch();
    await queue(session, 'add', lines(2));
    expect(await session.selectOne('count')).toBe(2);
    await session.insert('add', { code: 'dropped' });
    await session.rollback();
    await session.commit();
    const automatic = await batch({ autoCommit: true });
    await automatic.insert('add', { code: 'kept' });
    await automatic.close();
    expect(await db.column('select code from line')).toEqual(['kept']);
  });

  test('a key with nowhere to go is refused before anything is written', async () => {
    expect([
      await codeOf((await db.open(XML)).sharedSession.insert('keyed', Object.freeze({ code: 'a' }))),
      await db.count('line'),
    ]).toEqual(['key-failed', 0]);
  });

  if (db.kind !== 'mysql') {
    test('rows that a trigger skips are counted as 0', async () => {
      await db.query(
        db.kind === 'sqlite'
          ? 'create trigger skip before insert on line when new.n is null begin select raise(ignore); end'
          : `create function skip() returns trigger language plpgsql as 'begin return null; end'; create trigger skip before insert on line for each row when (new.n is null) execute function skip()`,
      );
      const session = await batch();
      await queue(session, 'add', lines(300));
      expect((await session.flushStatements())[0].updateCounts).toEqual(lines(300).map(({ n }) => Number(n !== null)));
    });
  }
});

on(SERVERS, (db) => {
  test.each(['add', 'keyed', 'set'])('1,000 calls of %s are a handful of round trips', async (id) => {
    await db.reset(SCHEMA);
    const relay = await startRelay(db.url);
    const factory = await db.open(XML, { url: relay.url });
    await factory.runScript('select 1');
    relay.roundTrips = 0;
    await factory.transaction((session) => queue(session, id, lines(1000)), { executorType: 'BATCH' });
    expect(relay.roundTrips).toBeLessThanOrEqual(10);
    await relay.close();
  });
});

on(['mysql'], (db) => {
  test.each([
    'insert ignore into line (code) values ROWS',
    'insert into line (code) values ROWS on duplicate key update n = 1',
  ])('no key is guessed after %s', async (sql) => {
    await db.reset(`${SCHEMA}; insert into line (code) values ('c2')`);
    const body = sql.replace('ROWS', '<foreach collection="list" item="row" separator=",">(#{row.code})</foreach>');
    const rows = lines(3);
    await (
      await db.open(`<insert id="s" useGeneratedKeys="true" keyProperty="id">${body}</insert>`)
    ).sharedSession.insert('s', rows);
    expect([rows.map(({ id }) => id), await db.count('line')]).toEqual([[undefined, undefined, undefined], 3]);
  });
});
