import { ALL, on } from './support/databases.js';
import { codeOf, range, refusal } from './support/helpers.js';

on(ALL, (db) => {
  beforeAll(() =>
    db.reset(
      `create table n (id integer primary key, day date); insert into n values ${range(25).map((id) => `(${id}, '2024-01-01')`)}`,
    ),
  );
  const pageOf = async (sql, options, more) =>
    (await db.open(`<select id="s" resultType="Row">${sql}</select>`, more)).sharedSession.selectPage(
      's',
      { least: 3 },
      options,
    );

  test('only the page leaves the database', async () => {
    const totals = [];
    const page = await pageOf(
      'select id, day from n where id >= #{least} order by id desc -- newest first',
      { page: 2, size: 2 },
      { logger: (line) => line.includes('Total') && totals.push(line) },
    );
    expect(page).toEqual({
      items: [23, 22].map((id) => ({ id, day: '2024-01-01' })),
      total: 23,
      page: 2,
      size: 2,
      pages: 12,
    });
    expect(totals).toEqual(['<== Total: 2', '<== Total: 1']);
  });

  test.each([
    ['select a.id, b.id from n a, n b order by 1, 2', 625],
    ['select distinct day from n', 1],
    ['select id from n union all select id from n order by 1;', 50],
    ['with few as (select id from n order by id limit 4) select id from few', 4],
    ['select id from n where id &lt; 0', 0],
  ])('counts %s, also from a page past the end', async (sql, total) => {
    expect(await pageOf(sql, { page: 999, size: 10 })).toMatchObject({
      items: [],
      total,
      pages: Math.ceil(total / 10),
    });
  });

  test.each([
    'select id from n limit 5',
    'select id from n for update',
    'delete from n returning id',
    'select 1; select 2',
  ])('says that it cannot page %s', async (sql) => {
    expect(await refusal(pageOf(sql, { size: 2 }))).toMatchObject({ code: 'cannot-page', hint: expect.any(String) });
  });

  test.each([{ page: 0, size: 1 }, { size: 0 }, { size: '2' }, {}, undefined, { page: 1e300, size: 2 }])(
    'refuses %j',
    async (options) => {
      expect(await codeOf(pageOf('select id from n', options))).toBe('invalid-argument');
    },
  );
});
