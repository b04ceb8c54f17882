import fc from 'fast-check';
import { ALL, on } from './support/databases.js';
import { range } from './support/helpers.js';
import { walk } from './support/pages.js';

const SHOPS = range(14).map(
  (id) =>
    `(${id}, '${['ayr', 'Ayr', 'ely', 'rye'][id % 4]}', 'c${(id * 5) % 14}', ${id % 5 === 0 ? null : id % 7}, ${id % 3})`,
);
const CLERKS = range(30).map((id) => `(${id}, ${(id * id) % 16}, ${id % 4}, 'n${id % 6}')`);
const SCHEMA = `create table shop (id int primary key, town varchar(9), code varchar(9) not null unique, size int, zone int not null);
  create table clerk (id int primary key, shop_id int, size int, nick varchar(9));
  create table loose (id int, town varchar(9), code varchar(9), size int, zone int);
  create table paired (id int, town varchar(9), code varchar(9), size int, zone int, primary key (zone, id));
  create view seen as select * from loose;
  insert into shop values ${SHOPS}; insert into clerk values ${CLERKS};
  insert into loose select * from shop; insert into loose select id, 'rye', code, 1, zone + 1 from shop where id < 6;
  insert into paired select * from loose; insert into loose values (null, 'ely', null, 2, 1)`;

const CHILDREN = '<collection property="clerks" ofType="Clerk"><id property="id" column="clerk_id"/></collection>';
const MAPS = {
  byId: '<id property="id" column="id"/><result property="town" column="town"/>',
  byTown: '<id property="town" column="town"/>',
  byPair: '<id property="id" column="id"/><id property="zone" column="zone"/>',
  byChildToo: '<id property="id" column="id"/><id property="nick" column="nick"/>',
  noId: '<result property="id" column="id"/><result property="town" column="town"/>',
};

/** The first of each is drawn most often, so that many statements have the form that is cut before the join. */
const mostly = (usual, others) =>
  fc.oneof({ weight: 4, arbitrary: fc.constantFrom(...usual) }, fc.constantFrom(...others));

const statements = (kind) =>
  fc.record({
    map: mostly(['byId', 'byPair', 'noId'], ['byTown', 'byChildToo']),
    modifier: mostly(
      ['', '/*+ hint */'],
      kind === 'mysql' ? ['sql_no_cache', 'straight_join', '/*!40001 sql_no_cache */', 'all'] : ['all'],
    ),
    list: mostly(
      ['s.id, s.town, s.zone', 's.*', 's.id id, town, zone, s.size as bulk', 's.code as id, s.town, s.zone'],
      [
        'c.id, s.town, s.zone',
        's.size as id, s.town, s.zone',
        's.id, c.nick as town, s.zone',
        'c.*, s.*',
        's.id + 0 as id, s.town, s.zone',
      ],
    ),
    table: mostly(['shop s', 'shop as s', 'paired s'], ['loose s', 'seen s', '(select * from shop) s']),
    join: mostly(
      ['left join clerk c on c.shop_id = s.id', 'left outer join clerk c on c.shop_id = s.id and c.size > #{one}'],
      [
        'join clerk c on c.shop_id = s.id',
        'inner join clerk c on c.shop_id = s.id and c.size > #{one}',
        'right join clerk c on c.shop_id = s.id',
        'left join clerk c on c.shop_id = s.id join shop o on o.id = c.size',
      ],
    ),
    where: mostly(
      [
        '',
        'where s.size > #{one} or s.size is null',
        "where town <> 'rye' -- not there",
        'where s.id in (select k.shop_id from clerk k where k.size > #{one})',
      ],
      [
        'where c.size > #{one}',
        "where nick = 'n1' or zone = 1",
        'where exists (select 1 from shop o where o.id = c.size)',
        'where exists (select 1 from shop o where o.id = shop_id)',
      ],
    ),
    order: mostly(
      [
        's.id desc',
        's.code',
        's.zone, s.id',
        'lower(s.code) desc',
        'zone desc, s.id',
        's.size, s.id',
        's.id * #{one} desc',
        '1',
      ],
      ['s.town', 's.size desc', 'c.size, s.id', 's.zone, c.id', 'nick', 'clerk_id desc'],
    ),
    size: fc.integer({ min: 1, max: 6 }),
    page: fc.integer({ min: 1, max: 5 }),
  });

on(ALL, (db) => {
  beforeAll(() => db.reset(SCHEMA));

  test('a page and its total are those of selectList, whether or not the parents are cut first', async () => {
    const drawn = fc.sample(statements(db.kind), { seed: 14, numRuns: 400 });
    const sqlOf = ({ modifier, list, table, join, where, order }) =>
      `select ${modifier} ${list}, c.id as clerk_id, c.nick from ${table} ${join} ${where}
       order by ${order}, c.id, s.id, s.zone`;
    const maps = Object.entries(MAPS).map(
      ([id, own]) => `<resultMap id="${id}" type="Shop">${own}${CHILDREN}</resultMap>`,
    );
    const selects = drawn.map(
      (one, index) => `<select id="s${index}" resultMap="${one.map}"><![CDATA[${sqlOf(one)}]]></select>`,
    );
    const cut = new Set();
    let current;
    const logger = (line) => line.includes('page_rows)) order by') && cut.add(current);
    const { sharedSession: session } = await db.open([...maps, ...selects].join('\n'), { logger });
    let [compared, sought] = [0, 0];
    for (const [index, { page, size }] of drawn.entries()) {
      current = index;
      // Some name a label twice, and are refused.
      const all = await session
        .selectList(`s${index}`, { one: 1 })
        .catch((error) => expect(error.reason).toMatch(/ambiguous/));
      if (!all) continue;
      const { items, total } = await session.selectPage(`s${index}`, { one: 1 }, { page, size });
      const sql = sqlOf(drawn[index]);
      expect({ sql, items, total }).toEqual({
        sql,
        items: all.slice((page - 1) * size, page * size),
        total: all.length,
      });
      const uncounted = await session.selectPage(`s${index}`, { one: 1 }, { page, size, count: false });
      expect({ sql, ...uncounted }).toEqual({
        sql,
        items,
        page,
        size,
        total: -1,
        pages: -1,
        hasNext: page * size < total,
      });
      const walked = await walk(session, `s${index}`, { one: 1 }, size).catch((error) =>
        expect(error.code).toBe('cannot-page'),
      );
      if (walked) expect({ sql, items: walked.flat() }).toEqual({ sql, items: all });
      sought += Number(walked !== undefined);
      compared++;
    }
    expect(compared).toBeGreaterThan(350);
    expect(Math.min(cut.size, sought)).toBeGreaterThan(80);
  });

  test.each(['s.id desc', 's.code', 'lower(code)'])(
    'ordered by %s, only the rows of the page leave the database',
    async (order) => {
      const totals = [];
      const { sharedSession: session } = await db.open(
        `<resultMap id="shop" type="Shop">${MAPS.byId}${CHILDREN}</resultMap>
       <select id="all" resultMap="shop">select s.*, c.id clerk_id from shop s left join clerk c on c.shop_id = s.id order by ${order}</select>`,
        { logger: (line) => totals.push(Number(/Total: (\d+)/.exec(line)?.[1] ?? 0)) },
      );
      const { items, total } = await session.selectPage('all', null, { page: 2, size: 3 });
      const rows = items.reduce((sum, { clerks }) => sum + Math.max(1, clerks.length), 0);
      expect([items.length, total, Math.max(...totals)]).toEqual([3, 14, rows]);
    },
  );

  test.each(
    [
      [
        '',
        'select id, town, clerk_id from shop natural left join (select shop_id as id, id as clerk_id from clerk) c order by id desc, clerk_id',
      ],
      ['', 'select s.code as id, c.id clerk_id from shop s, clerk c where c.shop_id = s.id order by (id) desc, c.id'],
      ['', 'select s.id, c.id clerk_id from shop s left join clerk c on c.shop_id = s.id order by (1) desc, c.id'],
      [
        'postgres',
        'select s.id, c.id clerk_id from shop s left join clerk c on c.shop_id = s.id order by (s.zone, s.id) desc, c.id',
      ],
      [
        'sqlite',
        'select s.town, s.id, c.id clerk_id from shop s left join clerk c on c.shop_id = s.id order by 1 collate nocase, s.id, c.id',
      ],
      [
        'sqlite',
        'select s.id, c.id clerk_id, c.size + 1 as more from shop s join clerk c on c.shop_id = s.id where more > 2 order by s.id, c.id',
      ],
      [
        'sqlite',
        'select s.id, (select sum(c.size)) town, c.id clerk_id from shop s left join clerk c on c.shop_id = s.id order by s.id',
      ],
      [
        'postgres',
        "select s.id, (string_to_array(c.nick, 'n')).unnest, c.id clerk_id from shop s left join clerk c on c.shop_id = s.id order by s.id, c.id",
      ],
    ].flatMap(([kind, sql]) => (kind === '' || kind === db.kind ? sql : [])),
  )('%s is not misread', async (sql) => {
    const { sharedSession: session } = await db.open(
      `<resultMap id="shop" type="Shop">${MAPS.byId}${CHILDREN}</resultMap><select id="all" resultMap="shop">${sql}</select>`,
    );
    const all = await session.selectList('all');
    const { items, total } = await session.selectPage('all', null, { page: 2, size: 2 });
    expect({ items, total }).toEqual({ items: all.slice(2, 4), total: all.length });
  });

  test('a column may be called merge', async () => {
    const { sharedSession: session } = await db.open(
      '<select id="s" resultType="int">select abs(merge) from (select id as merge from shop) m order by 1</select>',
    );
    expect(await session.selectPage('s', null, { size: 2 })).toMatchObject({ items: [1, 2], total: 14 });
  });
});

on(['mysql'], (db) => {
  test.each(['sql_no_cache', 'sql_calc_found_rows', 'high_priority', '/*!40001 sql_no_cache */'])(
    'rows are counted under %s',
    async (modifier) => {
      await db.reset('create table n (id int); insert into n values (1), (2), (3)');
      const { sharedSession: session } = await db.open(
        `<select id="s" resultType="int">select ${modifier} id from n order by id</select>`,
      );
      expect(await session.selectPage('s', null, { size: 2 })).toMatchObject({ items: [1, 2], total: 3 });
    },
  );
});
