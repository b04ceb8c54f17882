import fc from 'fast-check';
import { ALL, on, SERVERS } from './support/databases.js';
import { range } from './support/helpers.js';
import { startRelay } from './support/relay.js';

const SCHEMA =
  'create table joined (place integer primary key, a integer, b varchar(9), b2 integer, c integer, d integer)';

const XML = `<resultMap id="a" type="A"><id property="id" column="a"/>
    <collection property="bs" ofType="B"><id property="id" column="b"/><id property="part" column="b2"/>
      <collection property="cs" ofType="C"><id property="id" column="c"/></collection></collection>
    <collection property="ds" javaType="java.util.Set" ofType="int"><id column="d"/></collection>
  </resultMap>
  <select id="all" resultMap="a">select a, b, b2, c, d from joined order by place</select>`;

const groups = (rows, keyOf) =>
  [...new Set(rows.map(keyOf))].filter((key) => key !== null).map((key) => rows.filter((row) => keyOf(row) === key));

const model = (rows) =>
  groups(rows, ({ a }) => a).map((ofA) => ({
    id: ofA[0].a,
    bs: groups(ofA, ({ b, b2 }) => b && `${b}|${b2}`).map((ofB) => ({
      id: ofB[0].b,
      part: ofB[0].b2,
      cs: groups(ofB, ({ c }) => c).map(([{ c }]) => ({ id: c })),
    })),
    ds: new Set(groups(ofA, ({ d }) => d).map(([{ d }]) => d)),
  }));

const row = fc
  .record({
    a: fc.nat(12),
    b: fc.constantFrom(null, '1', '11', 'x'),
    b2: fc.constantFrom(1, 11),
    c: fc.option(fc.nat(12)),
    d: fc.option(fc.nat(2)),
  })
  .map((one) => (one.b === null ? { ...one, b2: null, c: null } : one));

const fill = (db, rows) =>
  db.query(
    `delete from joined; insert into joined values ${rows.map(({ a, b, b2, c, d }, place) => `(${place}, ${a}, ${b && `'${b}'`}, ${b2}, ${c}, ${d})`)}`,
  );

on(ALL, (db) => {
  beforeAll(() => db.reset(SCHEMA));

  test('rows in any order fold to the graph that grouping gives, and pages of it keep their children', async () => {
    const { sharedSession: session } = await db.open(XML);
    await fc.assert(
      fc.asyncProperty(
        fc.array(row, { minLength: 1, maxLength: 80, size: 'max' }),
        fc.integer({ min: 1, max: 4 }),
        async (rows, page) => {
          await fill(db, rows);
          const expected = model(rows);
          const items = expected.slice((page - 1) * 3, page * 3);
          expect(await session.selectList('all')).toEqual(expected);
          expect(await session.selectList('all', null, { offset: (page - 1) * 3, limit: 3 })).toEqual(items);
          expect(await session.selectPage('all', null, { page, size: 3 })).toEqual({
            items,
            page,
            size: 3,
            total: expected.length,
            pages: Math.ceil(expected.length / 3),
          });
        },
      ),
      { seed: 7, numRuns: 40 },
    );
  });
});

on(SERVERS, (db) => {
  test.each([1, 7, 64])('rows that arrive in pieces of %i bytes are read whole', async (pieces) => {
    await db.reset(SCHEMA);
    const rows = range(30).map((n) => ({ a: n % 4, b: `é${n % 5}`, b2: 1, c: n, d: null }));
    await fill(db, rows);
    const relay = Object.assign(await startRelay(db.url), { pieces });
    expect(await (await db.open(XML, { url: relay.url })).sharedSession.selectList('all')).toEqual(model(rows));
    await relay.close();
  });
});
