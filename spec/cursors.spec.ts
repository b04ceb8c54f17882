import { ALL, on } from './support/databases.js';
import { codeOf, collect, range, refusal } from './support/helpers.js';

const SCHEMA = `create table n (id integer primary key); create table copy (id integer); insert into n values ${range(3000).map((id) => `(${id})`)}`;

const XML = `<select id="some" resultType="int" fetchSize="10">select id from n where id &lt;= #{most} order by id</select>
  <select id="endless" resultType="int">select a.id from n a, n b, n c</select>
  <select id="one" resultType="int">select id from n where id = #{id}</select>
  <insert id="copy">insert into copy values (#{id})</insert>
  <resultMap id="parent" type="P"><id property="id" column="parent"/><collection property="children" ofType="int"><id column="child"/></collection></resultMap>
  <select id="grouped" resultMap="parent" resultOrdered="true" fetchSize="4">
    select a.id as parent, b.id as child from n a join n b on b.id &lt;= a.id where a.id &lt;= 6 order by 1, 2</select>
  <select id="broken" resultType="int">select nothing from n</select>`;

on(ALL, (db) => {
  beforeEach(() => db.reset(SCHEMA));

  test('a result of billions streams, and break frees the only connection', async () => {
    const { sharedSession: session } = await db.open(XML, { pool: { max: 1 } });
    let count = 0;
    for await (const id of session.selectCursor('endless')) if (id > 0 && ++count === 2500) break;
    expect([count, await session.selectOne('one', 7)]).toEqual([2500, 7]);
  });

  test('with resultOrdered each parent is whole, across fetches', async () => {
    const { sharedSession: session } = await db.open(XML);
    const seen = [];
    for await (const { id, children } of session.selectCursor('grouped')) seen.push([id, [...children]]);
    expect(seen).toEqual(range(6).map((id) => [id, range(id)]));
    expect(await collect(session.selectCursor('grouped', null, { offset: 3, limit: 1 }))).toEqual([
      { id: 4, children: range(4) },
    ]);
  });

  test('reads and writes work inside the loop, on the same connection', async () => {
    await (
      await db.open(XML, { pool: { max: 1 } })
    ).transaction(async (session) => {
      for await (const id of session.selectCursor('some', 200))
        await session.insert('copy', await session.selectOne('one', id));
    });
    expect(await db.column('select id from copy order by id')).toEqual(range(200));
  });

  test('a handler is awaited for each result, and can stop', async () => {
    const seen = [];
    await (
      await db.open(XML)
    ).sharedSession.select('some', 100, async (id, context) => {
      await new Promise(setImmediate);
      if (seen.push([id, context.resultCount]) === 3) context.stop();
    });
    expect(seen).toEqual([
      [1, 1],
      [2, 2],
      [3, 3],
    ]);
  });

  test('a commit in the loop is an error, never a short result', async () => {
    const session = (await db.open(XML)).openSession();
    const loop = async () => {
      for await (const id of session.selectCursor('some', 100)) if (id === 5) await session.commit();
    };
    expect(await codeOf(loop)).toBe('closed');
  });

  test('a failure or an abort frees the connection', async () => {
    const { sharedSession: session } = await db.open(XML, { pool: { max: 1 } });
    expect(await refusal(collect(session.selectCursor('broken')))).toMatchObject({
      code: 'database-error',
      statementId: 't.broken',
    });
    const controller = new AbortController();
    expect(await codeOf(session.select('endless', null, () => controller.abort(), { signal: controller.signal }))).toBe(
      'aborted',
    );
    expect(await session.selectOne('one', 7)).toBe(7);
  });
});
