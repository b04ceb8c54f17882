// The condition that keeps 0 and 1 from other text changes nothing else about a statement.
import { on } from '../support/databases.js';

const FULL_GROUP_BY = "?sessionVariables=sql_mode='ONLY_FULL_GROUP_BY'";
const LONG = `'${'a'.repeat(70)}'`;

on(['mysql'], (db) => {
  const list = async (sql, parameter, type = 'int', query = '') => {
    const xml = `<select id="s" resultType="${type}"><![CDATA[${sql}]]></select>`;
    return (await db.open(xml, { url: db.url + query })).sharedSession.selectList('s', parameter);
  };

  beforeAll(() =>
    db.reset(`create table t (id int, name varchar(9), flag bit(1), \`member\` int, \`window\` int, \`returning\` int);
      insert into t (id, name, flag) values (1, 'abc', 0), (2, '0', 0), (3, '1st', 1), (4, '1', 1), (5, '', null), (6, null, null)`),
  );

  test.each([
    ['#{x} = case when id = 2 then 0 else 9 end', 0, [2]],
    ['#{x} = case id when 3 then 1 end', 1, [3]],
    ['#{x} = case `id` when 3 then 1 end', true, [3]],
    ['#{x} = binary name', 1, [4]],
    ['#{x} <> binary t.`name`', 1, [1, 2, 3, 5]],
    ['#{x} = lower(name)', 1, [4]],
    ['#{x} = binary case when id = 1 then 1 end', 1, [1]],
    ["#{x} <> interval id day + date '2024-01-01' and id = 1", 1, [1]],
    ['#{x} = _binary 0x31 and id = 1', 1, [1]],
    ["#{x} = _utf8mb4 x'31' and id = 1", 1, [1]],
    ['#{x} = exists (select 1 from dual where id = 2)', 1, [2]],
    ...(db.isMariaDb ? [['flag is not unknown = #{x}', 0, [5, 6]]] : []),
    ['position(name in (#{x})) = 1', 0, [2, 5]],
    ['name = #{x}', 0, [2, 5]],
    ['(name, flag) = (#{x}, #{x})', 0, [2]],
    ['row(flag, t.name) <=> row(#{x}, #{x})', true, [4]],
    ['(name, flag) <> (#{x}, 0)', 0, [1, 3, 4]],
    ['(id, name) in ((1, #{x}), (2, #{x}), (3, #{x}))', 0, [2]],
    ['(id, name) not in ((1, #{x}), (2, #{x}))', 0, [1, 3, 4, 5, 6]],
    ["(id, name) in ((1, #{x}), (2, #{x}), (3, '1st'))", 0, [2, 3]],
    ['(id, name) > (4, #{x})', 0, [4, 5, 6]],
    ['case name when #{x} then 1 end', 1, [4]],
    ['case flag when #{x} then 1 end', false, [1, 2]],
    ["case name when 'abc' then 0 when #{x} then 1 else 0 end", 0, [2, 5]],
    ['case name when 7 then case id when #{x} then 0 end when #{x} then 1 end', 1, [4]],
    ['case id when 7 then case name when #{x} then 0 end when #{x} then 1 end', 1, [1]],
    ['case name when 7 then 0 else case when #{x} then 1 end end', 1, [1, 2, 3, 4, 5, 6]],
  ])('%s with %p', async (condition, x, ids) => {
    expect(await list(`select id from t where ${condition} order by id`, { x })).toEqual(ids);
  });

  test('an assignment after a column with the name of a clause is not taken for a comparison', async () => {
    const column = db.isMariaDb ? 'window' : 'returning';
    const xml = `<update id="u">update t set ${column} = #{x}, \`member\` = #{x} where id = 6</update>`;
    await (await db.open(xml)).sharedSession.update('u', { x: 1 });
    expect(await db.column(`select \`member\` + ${column} from t where id = 6`)).toEqual([2]);
  });

  test.each([
    ['name = #{x}', { 'name = 0': 0 }],
    ['distinct (`name` <> #{x}), id', { '(`name` <> 0)': 1, id: 1 }],
    ['concat(name = #{x}, #{text})', { "concat(name = 0, '`?')": '0`😀' }],
    ['case name when #{x} then 1 else 2 end', { 'case name when 0 then 1 else 2 end': 2 }],
    ['(select count(*) from t where name = #{x})', { '(select count(*) from t where name = 0)': 2 }],
    ["name = #{x} or name = x'61'", { "name = 0 or name = x'61'": 0 }],
    ['name = #{x} or name is null', { 'name = 0 or name is null': 0 }],
    [`if(name = #{x}, ${LONG}, 'b')`, { [`if(name = 0, ${LONG}, 'b')`]: 'b' }],
    ["name = #{x} a, name = #{x} as b, (name = #{x}) 'c', name = #{x} `d`", { a: 0, b: 0, c: 0, d: 0 }],
    ['name = #{x} and t.member a, case name when #{x} then 1 else 2 end end', { a: 0, end: 2 }],
  ])('select %s keeps its labels', async (items, row) => {
    const sql = `select ${items} from t where id = 1`;
    for (const form of [sql, `select * from (${sql}) derived`]) {
      expect(await list(form, { x: 0, text: '`😀' }, 'map')).toEqual([row]);
    }
  });

  test.each([
    ['name = #{x}', 'name = #{x}', [1, 1, 4]],
    ['name not in (#{x}, #{x})', 'name not in (#{x}, #{x})', [1, 1, 4]],
    // MariaDB finds no comparison of rows in `group by`.
    ...(db.isMariaDb ? [] : [['(name, flag) = (#{x}, #{x})', '(name, flag) = (#{x}, #{x})', [1, 1, 4]]]),
    ['case name when #{x} then 1 else 2 end', 'case name when #{x} then 1 else 2 end', [1, 5]],
    ['name = #{x}', 'name = 1', [1, 2, 3]],
    ['name = 1', 'name = #{x}', [1, 2, 3]],
  ])('%s can be selected and grouped by %s', async (selected, grouped, counts) => {
    const sql = `select count(*) n, ${selected} from t group by ${grouped} order by n`;
    expect(await list(sql, { x: 1 }, 'int', FULL_GROUP_BY)).toEqual(counts);
  });
});
