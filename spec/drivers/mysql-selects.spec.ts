import { on } from '../support/databases.js';
import { range, refusal } from '../support/helpers.js';
import { startRelay } from '../support/relay.js';

const SCHEMA = `create table shelf (id int); create table book (id int, shelf_id int, weight float);
  insert into shelf values ${range(40).map((id) => `(${id})`)};
  insert into book values ${range(120).map((id) => `(${id}, ${(id % 40) + 1}, ${id}.12345)`)};
  create table calls (n int); create function noted(n int) returns int deterministic begin insert into calls values (n); return n; end`;

const mapperOf = (...selects) => `<resultMap id="shelf" type="Shelf"><id property="id" column="id"/>
    ${selects.map((_, index) => `<collection property="c${index}" column="id" select="s${index}"/>`).join('')}</resultMap>
  <select id="shelves" resultMap="shelf">select id from shelf order by id</select>
  ${selects.map((sql, index) => `<select id="s${index}" resultType="map">${sql}</select>`).join('')}`;

const NEWEST =
  'select id, row_number() over (order by id) as place from book where shelf_id = #{id} order by id desc limit 2 -- last';
const NOTED = 'select noted(#{id}) as n';
const WEIGHED = 'select weight from book where shelf_id = #{id} order by id';

on(['mysql'], (db) => {
  beforeEach(() => db.reset(SCHEMA));

  test.each([
    [[NEWEST], 2],
    [[NEWEST, 'select count(*) as n from book where shelf_id = #{id}'], 2],
    [[NEWEST, NOTED], 5],
    [[NEWEST, WEIGHED, NOTED], 130],
  ])(
    'a level gives what single selects do, and runs a function once for each (%#)',
    async (selects, mostRoundTrips) => {
      const relay = await startRelay(db.url);
      const { sharedSession: session } = await db.open(mapperOf(...selects), { url: relay.url, pool: { max: 1 } });
      await session.selectList('shelves');
      await db.query('delete from calls');
      relay.roundTrips = 0;
      const shelves = await session.selectList('shelves');
      const { roundTrips } = relay;
      expect(await db.column('select n from calls')).toEqual(selects.includes(NOTED) ? range(40) : []);
      for (const shelf of shelves)
        for (const index of selects.keys())
          expect(shelf[`c${index}`]).toEqual(await session.selectList(`s${index}`, shelf.id));
      await relay.close();
      expect(roundTrips).toBeLessThanOrEqual(mostRoundTrips);
    },
  );

  test.each([
    'select missing from book where shelf_id = #{id}',
    'select (select id from book where shelf_id = #{id} and shelf_id = 9) as id',
  ])('a failure names its statement: %s', async (sql) => {
    const { sharedSession: session } = await db.open(mapperOf(NEWEST, sql, NEWEST));
    expect(await refusal(session.selectList('shelves'))).toMatchObject({ code: 'database-error', statementId: 't.s1' });
    expect(await session.selectList('s0', 1)).toHaveLength(2);
  });
});
