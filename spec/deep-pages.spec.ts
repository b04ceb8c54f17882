import fc from 'fast-check';
import { query, toIPage, toPageInfo } from 'tybatis';
import { openMapper, Plant, PLANTS } from './crud/garden.js';
import { ALL, on } from './support/databases.js';
import { codeOf, range, refusal } from './support/helpers.js';
import { walk } from './support/pages.js';

const MOMENTS = ["'2024-03-10 02:30:00.123456'", "'2024-03-10 02:30:00.123457'", "'2024-03-10 02:30:00'"];
const COMMON = {
  bigint: ['9007199254740993', '9007199254740992', '-1'],
  'varchar(9)': ["'a'", "'B'", "'A'", "''", "'it''s'", "'é'", "'10'", "'9'"],
  'char(3)': ["'a'", "'a b'", "'b'"],
  'double precision': ['0.1', '0.30000000000000004', '0.3', '1e300', '-1e-300', '2'],
  boolean: ['true', 'false'],
  date: ["'2024-01-02'", "'1999-12-31'"],
};
const DECIMALS = { 'decimal(30, 2)': ['12345678901234567890.01', '12345678901234567890.02', '-0.5', '3'] };
/** Types whose values a driver would round, or that sort in their own way. */
const TYPES = {
  postgres: {
    ...COMMON,
    ...DECIMALS,
    real: ['0.1', '0.2', "'NaN'", "'-Infinity'"],
    timestamp: [...MOMENTS, "'infinity'"],
    timestamptz: MOMENTS,
    bytea: ["'\\x00ff'", "'\\x5c78'", "'\\x'"],
    uuid: ["'00000000-0000-0000-0000-000000000002'", "'f0000000-0000-0000-0000-000000000001'"],
    mood: ["'sad'", "'fine'", "'glad'"],
    interval: ["'1 day'", "'25 hours'", "'-1 second'"],
    'int[]': ["'{10}'", "'{9,1}'", "'{}'"],
    jsonb: ["'10'", "'9'", '\'"a"\'', '\'{"a":1}\''],
  },
  mysql: {
    ...COMMON,
    ...DECIMALS,
    float: ['0.1', '0.2', '16777217', '1.2345678'],
    'double(10, 2)': ['1.1', '4.35', '0.07'],
    'datetime(6)': MOMENTS,
    'time(6)': ["'-01:00:00'", "'100:00:00'", "'20:00:00.000001'"],
    'varbinary(9)': ["x'00ff'", "x'80'", "x''"],
    "enum('sad', 'fine', 'glad')": ["'sad'", "'fine'", "'glad'"],
    "set('z', 'a')": ["'z'", "'a'", "'z,a'", "''"],
    'bit(9)': ['1', '256', '49'],
    'int(4) zerofill': ['10', '9', '0'],
    year: ['1999', '2024'],
  },
  sqlite: {
    ...COMMON,
    datetime: [...MOMENTS, '1700000000', "'2024-03-10T01:00:00Z'"],
    'text collate nocase': ["'a'", "'B'", "'A'"],
    blob: ["x'00ff'", "'1'", '1', '1.5', '9e999', "x'31'"],
  },
};

on(ALL, (db) => {
  const sessionFor = async (sql, options) =>
    (await db.open(`<select id="s" resultType="map"><![CDATA[${sql}]]></select>`, options)).sharedSession;

  test('pages by after are those of selectList, for every type and direction', async () => {
    const types = Object.entries(TYPES[db.kind]);
    const rows = range(18).map((id) => [
      id,
      ...types.map(([, values]) => values[(id * 7) % (values.length + 1)] ?? 'null'),
    ]);
    await db.reset(`${db.kind === 'postgres' ? "create type mood as enum ('sad', 'fine', 'glad');" : ''}
      create table t (id int primary key, ${types.map(([type], at) => `c${at} ${type}`)});
      insert into t values ${rows.map((row) => `(${row})`)}`);
    const directions = [
      '',
      'desc',
      ...(db.kind === 'mysql' ? [] : ['nulls first', 'asc nulls last', 'desc nulls first', 'desc nulls last']),
    ];
    const term = fc.tuple(fc.nat(types.length - 1), fc.constantFrom(...directions)).map(([at, way]) => `c${at} ${way}`);
    const orders = [
      ...types.flatMap((_, at) => [[`c${at}`], [`c${at} desc`]]),
      ...fc.sample(fc.array(term, { minLength: 1, maxLength: 3 }), { seed: 5, numRuns: 40 }),
    ];
    const selects = orders.map(
      (order, at) => `<select id="s${at}" resultType="int">select id from t order by ${order}, t.id</select>`,
    );
    const { sharedSession: session } = await db.open(selects.join('\n'));
    for (const [at, order] of orders.entries()) {
      const size = 2 + (at % 4);
      const all = await session.selectList(`s${at}`);
      const pages = range(Math.ceil(all.length / size)).map((_, index) => all.slice(index * size, (index + 1) * size));
      expect({ order, pages: await walk(session, `s${at}`, null, size) }).toEqual({ order, pages });
    }
  });

  describe('of some rows', () => {
    beforeEach(() =>
      db.reset(
        `create table n (id int primary key, kind int); insert into n values ${range(9).map((id) => `(${id}, ${id % 4})`)}`,
      ),
    );

    test.each([
      'select id as kind, kind as id from n order by kind desc',
      'select id, kind * #{minus} as score from n where id > #{one} or id = 1 order by score, 1 desc',
      'select kind, count(*) total from n group by kind having count(*) > #{one} order by total desc, kind',
      'select kind + 1 as k, max(id) from n group by kind + 1 order by 1 desc',
      'select distinct kind from n order by kind desc;',
      'select n.id, n.kind, count(*) as total from n join n o on o.id < n.id group by n.id, n.kind order by total, n.id',
      ...(db.kind === 'sqlite' ? ['select id, max(id % 7) as most from n group by kind order by id'] : []),
      'with m as (select * from n where id > #{one}) select * from m order by (select count(*) from n where n.id < m.id) desc -- end',
    ])('%s', async (sql) => {
      const session = await sessionFor(sql);
      const parameter = { one: 1, minus: -1 };
      const pages = await walk(session, 's', parameter, 2);
      expect([pages[0].length, pages.flat()]).toEqual([2, await session.selectList('s', parameter)]);
    });

    test('ties stay on one page, and rows that come or go shift none', async () => {
      const session = await sessionFor('select id from n order by kind');
      const ids = ({ items }) => items.map(({ id }) => id).sort();
      const first = await session.selectPage('s', null, { size: 1, after: null, count: true });
      expect([ids(first), first.total, first.pages]).toEqual([[4, 8], 9, 9]);
      await db.query('delete from n where kind = 0');
      const second = await session.selectPage('s', null, { size: 3, after: first.next });
      expect([ids(second), second.total]).toEqual([[1, 5, 9], -1]);
    });

    test.each([
      'select id from n',
      'select id from n union select kind from n order by 1',
      'select id, row_number() over (order by id) r from n order by id',
      'select * from n order by 1',
      'select id from n order by (kind, id)',
      `select id from n order by ${db.kind === 'mysql' ? 'rand' : 'random'}()`,
    ])('%s is refused', async (sql) => {
      expect(await codeOf((await sessionFor(sql)).selectPage('s', null, { size: 2, after: null }))).toBe('cannot-page');
    });

    test('a mark must be of the same order, and its values stay values', async () => {
      const lines = [];
      const [up, down] = [
        await sessionFor('select id from n order by id', { logger: (line) => lines.push(line) }),
        await sessionFor('select id from n order by id desc'),
      ];
      const { next } = await up.selectPage('s', null, { size: 2, after: null });
      const forged = (value) =>
        Buffer.from(JSON.stringify(JSON.parse(Buffer.from(next, 'base64url')).with(2, value))).toString('base64url');
      for (const options of [{ after: next }, { after: '' }, { after: 5 }, { after: null, page: 1 }, { count: 1 }])
        expect(await codeOf(down.selectPage('s', null, { size: 2, ...options }))).toBe('invalid-argument');
      expect(await codeOf(up.selectPage('s', null, { size: 2, after: forged('n1 or 1') }))).toBe('invalid-argument');
      await up.selectPage('s', null, { size: 2, after: forged('t1) or (7') }).catch(() => undefined);
      expect([
        lines.filter((line) => line.includes('or (7')).length > 0,
        lines.some((line) => /Preparing.*or \(7/.test(line)),
      ]).toEqual([true, false]);
    });

    test('the count can be skipped, or come from a statement', async () => {
      const lines = [];
      const { sharedSession: session } = await db.open(
        `<select id="s" resultType="int">select id from n where id > #{id} order by id</select>
         <select id="s_COUNT" resultType="long">select 100 + count(*) from n where id > #{id}</select>
         <delete id="clear">delete from n</delete>`,
        { logger: (line) => lines.push(line) },
      );
      const [middle, last] = [
        await session.selectPage('s', 1, { size: 4, count: false }),
        await session.selectPage('s', 1, { page: 2, size: 4, count: false }),
      ];
      expect([middle, last.hasNext]).toEqual([
        { items: [2, 3, 4, 5], total: -1, pages: -1, page: 1, size: 4, hasNext: true },
        false,
      ]);
      expect(lines.filter((line) => line.includes('Preparing')).length).toBe(2);
      expect([toIPage(middle), toPageInfo(middle), toPageInfo(last)]).toMatchObject([
        { total: 0, pages: 0 },
        { total: -1, hasNextPage: true, nextPage: 2 },
        { isLastPage: true, prePage: 1 },
      ]);
      expect(await session.selectPage('s', 1, { size: 4, count: 's_COUNT' })).toMatchObject({ total: 108, pages: 27 });
      const reasons = ['s', 'clear'].map(
        async (count) => (await refusal(session.selectPage('s', 1, { size: 4, count }))).reason,
      );
      expect(await Promise.all(reasons)).toEqual([
        expect.stringMatching(/must give one row/),
        expect.stringMatching(/no plain select/),
      ]);
    });
  });

  test('a BaseMapper pages by after, with its key at the end of the order', async () => {
    const plants = await openMapper(db, PLANTS, Plant);
    await plants.insert(range(5).map((id) => ({ commonName: `p${id}`, height: id % 2 })));
    const tallest = query(Plant).orderByDesc('height');
    const first = await plants.selectPage(tallest, { size: 2, after: null });
    const second = await plants.selectPage(tallest, { size: 2, after: first.next, count: 'selectCount' });
    expect([[...first.items, ...second.items].map(({ id }) => id), second.total]).toEqual([[5, 3, 1, 4], 5]);
  });
});

on(['mysql'], (db) => {
  test.each(['d', 'd desc'])('zero dates are no NULLs: %s', async (order) => {
    await db.reset(`create table z (id int primary key, d date not null);
      insert ignore into z values (1, '2020-01-01'), (2, '0000-00-00'), (3, '0000-00-00'), (4, '0000-00-00'), (5, '2019-01-01')`);
    const xml = `<select id="s" resultType="int">select id from z order by ${order}, id</select>`;
    const { sharedSession: session } = await db.open(xml);
    expect((await walk(session, 's', null, 1)).flat()).toEqual(await session.selectList('s'));
  });
});
