import fc from 'fast-check';
import { Column, Entity, Id, query, raw, toIPage, toPageInfo } from 'tybatis';
import { ALL, on } from '../support/databases.js';
import { codeOf, range, refusal } from '../support/helpers.js';
import { openMapper, Plant, PLANTS, quoted } from './garden.js';

@Entity({ table: 'table' })
class Item {
  @Id id;
  @Column('order') amount;
  @Column('a "b" `c`') word;
}

// No capitals and no closing space, on which the databases' collations differ.
const word = fc
  .array(fc.constantFrom('a', 'b', '%', '_', '!', '\\', "'", '"', '?', '#{a}', '${a}', '--', '0'), { maxLength: 3 })
  .map((parts) => parts.join(''));
const amount = fc.integer({ min: -2, max: 4 });
const ROWS = fc
  .sample(fc.record({ amount: fc.option(amount), word: fc.option(word) }), { numRuns: 60, seed: 5 })
  .map((row, index) => ({ id: index + 1, ...row }));

// SQL's three truth values, with null for unknown.
const not = (truth) => (truth === null ? null : !truth);
const every = (truths) => (truths.includes(false) ? false : truths.includes(null) ? null : true);
const some = (truths) => not(every(truths.map(not)));
const known =
  (test) =>
  (value, ...others) =>
    [value, ...others].includes(null) ? null : test(value, ...others);
const TESTS = {
  eq: known((a, b) => a === b),
  ne: known((a, b) => a !== b),
  gt: known((a, b) => a > b),
  ge: known((a, b) => a >= b),
  lt: known((a, b) => a < b),
  le: known((a, b) => a <= b),
  isNull: (a) => a === null,
  isNotNull: (a) => a !== null,
  between: known((a, low, high) => a >= low && a <= high),
  in: (a, list) => some(list.map((b) => TESTS.eq(a, b))),
  like: known((a, b) => a.includes(b)),
  likeLeft: known((a, b) => a.endsWith(b)),
  likeRight: known((a, b) => a.startsWith(b)),
};
for (const name of ['between', 'in', 'like', 'likeLeft', 'likeRight'])
  TESTS[`not${name[0].toUpperCase()}${name.slice(1)}`] = (...args) => not(TESTS[name](...args));

const calls = (methods, name, ...values) =>
  fc.tuple(fc.constantFrom(...methods.split(' ')), fc.constant(name), ...values);
const { steps } = fc.letrec((tie) => ({
  steps: fc.array(fc.record({ call: tie('call'), skipped: fc.nat(9).map((draw) => draw === 9) }), { maxLength: 4 }),
  call: fc.oneof(
    { maxDepth: 3 },
    calls('eq ne gt ge lt le', 'amount', fc.option(amount, { freq: 12 })),
    calls('between notBetween', 'amount', amount, amount),
    calls('in notIn', 'amount', fc.array(fc.option(amount, { freq: 12 }), { maxLength: 3 })),
    calls('in notIn', 'word', fc.array(word, { maxLength: 3 })),
    calls('eq ne like notLike likeLeft notLikeLeft likeRight notLikeRight', 'word', word),
    calls('isNull isNotNull', 'word'),
    { weight: 2, arbitrary: fc.constant(['or']) },
    { weight: 2, arbitrary: fc.tuple(fc.constantFrom('and', 'or', 'not', 'nested'), tie('steps')) },
  ),
}));

function build(start, all) {
  return all.reduce((built, { call: [method, ...args], skipped }) => {
    const given = Array.isArray(args[0]) ? [(group) => build(group, args[0])] : args;
    return skipped ? built[method](false, ...given) : built[method](...given);
  }, start);
}

/** Undefined if there is no condition. */
function truthOf(row, all) {
  const branches = [];
  let joinsWithOr = false;
  for (const { call, skipped } of all) {
    const [method, name, ...values] = call;
    if (skipped) continue;
    if (name === undefined) joinsWithOr = true;
    const truth = Array.isArray(name) ? truthOf(row, name) : name && TESTS[method](row[name], ...values);
    if (truth === undefined) continue;
    if (branches.length === 0 || method === 'or' || (joinsWithOr && method !== 'and')) branches.push([]);
    branches.at(-1).push(method === 'not' ? not(truth) : truth);
    joinsWithOr = false;
  }
  return branches.length > 0 ? some(branches.map(every)) : undefined;
}

const EXAMPLE = `<where><foreach collection="oredCriteria" item="group" separator="or"><if test="group.valid">
  <trim prefix="(" prefixOverrides="and" suffix=")"><foreach collection="group.criteria" item="one"><choose>
    <when test="one.noValue">and \${one.condition}</when>
    <when test="one.singleValue">and \${one.condition} #{one.value}</when>
  </choose></foreach></trim></if></foreach></where>`;

on(ALL, (db) => {
  test('a query finds what a filter in memory does, by itself, as a wrapper and as an Example', async () => {
    const table = quoted(db, 'table');
    const schema = `create table ${table} (id int primary key, ${quoted(db, 'order')} int, ${quoted(db, 'a "b" `c`')} varchar(20))`;
    const xml = `<select id="wrapper" resultType="int">select id from ${table} \${ew.customSqlSegment}</select>
      <select id="example" resultType="int">select <if test="distinct">distinct</if> id from ${table} ${EXAMPLE}
        <if test="orderByClause != null">order by \${orderByClause}</if></select>`;
    const items = await openMapper(db, schema, Item, { xml });
    await items.insert(ROWS);
    const session = items.factory.sharedSession;
    const property = fc.asyncProperty(steps, async (all) => {
      const built = build(query(Item), all).orderByDesc('id');
      const rows = ROWS.filter((row) => [true, undefined].includes(truthOf(row, all))).reverse();
      const ids = rows.map(({ id }) => id);
      expect(await items.selectList(built)).toEqual(rows);
      expect([await items.selectCount(built), await items.exists(built)]).toEqual([ids.length, ids.length > 0]);
      expect([await session.selectList('wrapper', { ew: built }), await session.selectList('example', built)]).toEqual([
        ids,
        ids,
      ]);
    });
    await fc.assert(property, { numRuns: 300, seed: 13 });
  });

  async function openPlants(xml = '') {
    const plants = await openMapper(db, PLANTS, Plant, { xml });
    await plants.insert(range(7).map((number) => ({ commonName: `p${number}`, height: number % 3 })));
    return plants;
  }
  const all = query(Plant);

  test('clauses choose columns, groups and rows, and a count agrees with the list', async () => {
    const plants = await openPlants();
    const groups = all.select('height', raw('count(*) as n')).groupBy('height').having(raw('count(*) > {0}'), 2);
    expect(await plants.selectMaps(groups)).toEqual([{ height: 1, n: 3 }]);
    const ids = all.select('id').orderBy('id', 'DESC');
    const queries = [
      [groups, [1]],
      [all.select('height').groupBy('height').orderByAsc('height'), [0, 1, 2]],
      [all.select('height').distinct().orderBy(true, false, 'height'), [2, 1, 0]],
      [all.select(raw('max(id)')), [7]],
      [ids.limit(2, 1), [6, 5]],
      [ids.last(raw('limit 1 -- the newest')), [7]],
      [ids.setEntity({ height: 1, commonName: null }).eq('id', 1).or().eq('id', 2), [1]],
      [ids.apply(raw('id = {1} or id = {0} -- either'), 1, 2).gt('id', 1), [2]],
      [
        ids
          .inSql('id', raw('select height from plant'))
          .notExists(raw('select 1 from plant p where p.id = plant.id * {0}'), 4),
        [2],
      ],
      [
        ids.ifPresent.between('id', 6, undefined).ifPresent.like('commonName', null).ifPresent.in('id', undefined),
        [7, 6],
      ],
      [ids.allEq({ height: 2, commonName: null }, false), [5, 2]],
      [ids.allEq({ height: null }), []],
    ];
    for (const [one, expected] of queries)
      expect([await plants.selectObjs(one), await plants.selectCount(one), await plants.exists(one)]).toEqual([
        expected,
        expected.length,
        expected.length > 0,
      ]);
    expect([await codeOf(plants.selectOne(all)), await codeOf(plants.selectList(query(Item)))]).toEqual([
      'too-many-results',
      'invalid-parameter',
    ]);
  });

  test('pages hold each row once, and convert to IPage and PageInfo', async () => {
    const plants = await openPlants();
    const pages = await Promise.all(
      [1, 2, 3].map((page) => plants.selectPage(all.orderByDesc('height'), { page, size: 3 })),
    );
    expect(pages.map(({ items }) => items.map(({ id }) => id))).toEqual([[5, 2, 7], [4, 1, 6], [3]]);
    expect(toIPage(pages[1])).toEqual({ records: pages[1].items, total: 7, size: 3, current: 2, pages: 3 });
    expect(toPageInfo(pages[2], 2)).toEqual({
      ...{ total: 7, list: pages[2].items, pageNum: 3, pageSize: 3, size: 1, startRow: 7, endRow: 7, pages: 3 },
      ...{ prePage: 2, nextPage: 0, isFirstPage: false, isLastPage: true, hasPreviousPage: true, hasNextPage: false },
      ...{ navigatePages: 2, navigatepageNums: [2, 3], navigateFirstPage: 2, navigateLastPage: 3 },
    });
  });

  test('mapper XML reads each part of a wrapper, under any name', async () => {
    const plants = await openPlants(`
      <select id="parts" resultType="map">select \${ew.sqlSelect} from plant p join plant q on q.id = p.id
        <where><if test="ew.entity != null">p.height = #{ew.entity.height}</if>
          <if test="ew.sqlSegment != null and ew.sqlSegment != ''"><if test="ew.nonEmptyOfNormal">and</if> \${ew.sqlSegment}</if>
        </where></select>
      <select id="two" resultType="int">select id from plant \${a.getCustomSqlSegment} and \${b.inner.getSqlSegment()}
        and height = #{a.paramNameValuePairs.MPGENVAL1}</select>
      <update id="change">update plant set \${ew.sqlSet} \${ew.customSqlSegment}</update>
      <update id="first">update plant set height = 9 where id = 1 <if test="!ew.emptyOfWhere">and \${ew.sqlSegment}</if></update>
      <delete id="byExample">delete from plant ${EXAMPLE}</delete>`);
    const session = plants.factory.sharedSession;
    const ew = query(Plant, 'p').select('id').setEntity({ height: 1 }).gt('id', 1).orderByAsc('id');
    expect(await session.selectList('parts', { ew })).toEqual([{ id: 4 }, { id: 7 }]);
    expect(await session.selectList('two', { a: all.gt('id', 2), b: { inner: all.lt('id', 6) } })).toEqual([5]);
    expect(await session.update('change', { ew: all.set('height', null).in('id', [2, 3]) })).toBe(2);
    expect(await session.update('first', { ew: all })).toBe(1);
    expect([
      await codeOf(session.update('change', { ew: all.set('height', 1) })),
      await codeOf(session.delete('byExample', all)),
      await codeOf(session.delete('byExample', all.eq('id', 1).limit(1))),
      await codeOf(session.update('change', { ew: { sqlSet: 'height = 1', customSqlSegment: 'where 1 = 1' } })),
    ]).toEqual(['unsafe-write', 'unsafe-write', 'invalid-parameter', 'unsafe-substitution']);
    expect(await db.column('select height from plant order by id')).toEqual([9, null, null, 1, 2, 0, 1]);
  });

  test('a query keeps its values, and does not change', async () => {
    const plants = await openPlants();
    const ids = [1, 2];
    const some = all.in('id', ids);
    ids.push(3);
    some.eq('id', 1);
    expect([await plants.selectCount(some), await plants.selectCount(all)]).toEqual([2, 7]);
  });
});

test('a name from outside is refused with the valid ones', async () => {
  const all = query(Plant);
  const uses = [
    (name) => all.orderBy(name),
    (name) => all.select(name),
    (name) => all.ifPresent.eq(name, null),
    (name) => all.allEq({ [name]: 1 }),
  ];
  for (const use of uses)
    for (const name of ['id; drop table plant', 'common_name', 'constructor', '__proto__'])
      expect(await refusal(() => use(name))).toMatchObject({
        code: 'invalid-argument',
        hint: expect.stringContaining('id, commonName, height, version'),
      });
});

test.each([
  [(all) => all.eq('id', undefined), 'invalid-argument'],
  [(all) => all.in('id', [1, undefined]), 'invalid-argument'],
  [(all) => all.in('id', '1,2'), 'invalid-argument'],
  [(all) => all.like('commonName', null), 'invalid-argument'],
  [(all) => all.orderBy('id', 'desc, 1'), 'invalid-argument'],
  [(all) => all.limit('1'), 'invalid-argument'],
  [(all) => all.and((group) => void group.eq('id', 1)), 'invalid-argument'],
  [(all) => all.and((group) => group.orderByAsc('id')), 'invalid-argument'],
  [(all) => all.apply(raw('id = {1}'), 1), 'invalid-argument'],
  [(all) => all.apply('1 = 1'), 'unsafe-substitution'],
  [(all) => all.last('limit 1'), 'unsafe-substitution'],
])('%s is refused', async (use, code) => {
  expect(await codeOf(() => use(query(Plant)))).toBe(code);
});
