import fc from 'fast-check';
import { loadLazy } from 'tybatis';
import { ALL, on, SERVERS } from './support/databases.js';
import { codeOf, collect, range } from './support/helpers.js';
import { startRelay } from './support/relay.js';

const SCHEMA =
  'create table node (id integer primary key, parent integer, weight integer); create index by_parent on node (parent)';

const tree = (attributes, condition, tail = '') => `
  <resultMap id="node" type="Node"><id property="id" column="id"/><collection property="children" column="id" select="children" ${attributes}/></resultMap>
  <select id="roots" resultMap="node">select * from node where parent is null order by id</select>
  <select id="children" resultMap="node">select * from node where parent ${condition} order by weight desc, id ${tail}</select>
  <select id="plain" resultType="Node">select * from node where parent = #{id} order by weight desc, id ${tail}</select>`;

const UNCHANGED = tree('', '= #{id}');
const BY_KEYS = tree('foreignColumn="parent"', 'in (#{id})');
const LAZY = tree('foreignColumn="parent" fetchType="lazy"', 'in (#{id})');

const fill = (db, rows) =>
  db.query(`delete from node; insert into node values ${rows.map((row) => `(${row.map(String)})`)}`);

on(ALL, (db) => {
  beforeAll(() => db.reset(SCHEMA));

  test.each([
    ['an unchanged mapper', UNCHANGED],
    ['foreignColumn', BY_KEYS],
    ['a limit for each parent', tree('foreignColumn="parent"', 'in (#{id})', 'limit 2')],
  ])('%s gives what one query for each parent gives, in its order', async (_, xml) => {
    const { sharedSession: session } = await db.open(xml);
    const oneByOne = async (node) => {
      const children = [];
      for (const child of await session.selectList('plain', node.id)) children.push(await oneByOne(child));
      return { ...node, children };
    };
    const forests = fc.array(fc.tuple(fc.nat(), fc.nat(3)), { minLength: 1, maxLength: 25 });
    await fc.assert(
      fc.asyncProperty(forests, async (picks) => {
        await fill(
          db,
          picks.map(([pick, weight], index) => [index + 1, pick % (index + 1) || null, weight]),
        );
        const expected = await Promise.all(
          (await db.query('select * from node where parent is null order by id')).map(oneByOne),
        );
        expect(await session.selectList('roots')).toEqual(expected);
        expect(await collect(session.selectCursor('roots'))).toEqual(expected);
      }),
      { seed: 3, numRuns: 20 },
    );
  });

  test('lazy properties are hidden promises that load together, also after the session has closed', async () => {
    await fill(db, [
      [1, null, 0],
      [2, null, 0],
      [3, 1, 0],
      [4, 3, 0],
    ]);
    const queries = [];
    const factory = await db.open(LAZY, { logger: (line) => line.includes('Preparing') && queries.push(line) });
    const roots = await factory.transaction((session) => session.selectList('roots'));
    expect(Object.keys(roots[0])).toEqual(['id', 'parent', 'weight']);
    expect((await Promise.all(roots.map((root) => root.children))).map(({ length }) => length)).toEqual([1, 0]);
    expect(queries).toHaveLength(2);
    expect(JSON.parse(JSON.stringify(await loadLazy(roots)))[0].children[0].children[0]).toEqual({
      id: 4,
      parent: 3,
      weight: 0,
      children: [],
    });
  });

  test("a lazy property sees its open transaction's writes", async () => {
    await fill(db, [[1, null, 0]]);
    const factory = await db.open(`${LAZY}<insert id="add">insert into node values (2, 1, 0)</insert>`);
    await factory.transaction(async (session) => {
      const root = await session.selectOne('roots');
      await session.insert('add');
      expect(await root.children).toHaveLength(1);
    });
  });

  test('a chain past the limit of depth is refused', async () => {
    await fill(
      db,
      range(1100).map((id) => [id, id - 1 || null, 0]),
    );
    expect(await codeOf((await db.open(UNCHANGED)).sharedSession.selectList('roots'))).toBe('limit-exceeded');
  });
});

on(SERVERS, (db) => {
  test.each(db.kind === 'postgres' ? [UNCHANGED, BY_KEYS] : [BY_KEYS])(
    '1,000 parents cost a handful of round trips (%#)',
    async (xml) => {
      await db.reset(SCHEMA);
      await fill(
        db,
        range(2000).map((id) => [id, id > 1000 ? id - 1000 : null, 0]),
      );
      const relay = await startRelay(db.url);
      const factory = await db.open(xml, { url: relay.url });
      await factory.runScript('select 1');
      relay.roundTrips = 0;
      const roots = await factory.sharedSession.selectList('roots');
      expect(roots.map(({ children }) => children.map(({ id }) => id))).toEqual(range(1000).map((id) => [id + 1000]));
      // One for each of the three levels, and those that prepare the two statements.
      expect(relay.roundTrips).toBeLessThanOrEqual(6);
      await relay.close();
    },
  );
});
