import { join } from 'node:path';
import { raw } from 'tybatis';
import { ALL, on } from './support/databases.js';
import { codeOf, refusal, render, useFolders } from './support/helpers.js';

const folderOf = useFolders();
const PARAMETER = {
  id: 7,
  name: '5%_$',
  ids: [1, 2],
  none: [],
  nothing: null,
  yes: true,
  no: false,
  user: { tags: ['a'] },
  day: new Date('2030-01-01T10:00Z'),
};
const twoWay = (sql, parameter = PARAMETER, attributes = '') =>
  render(`<![CDATA[${sql}]]>`, parameter, {}, `lang="two-way" ${attributes}`);
const NO = '/*%if no*/ x = 1 /*%end*/';

test.each([
  [
    "a = /* id */-1.5e3 and b = /*name*/'it''s' and c = /* day */date'2030-01-01' and d = /* nothing */null",
    'a = ? and b = ? and c = ? and d = ?',
    [7, '5%_$', PARAMETER.day, null],
  ],
  ['/* id */1::bigint + /* user.tags.size() + 1 */0', '?::bigint + ?', [7, 2]],
  ["a in /* ids */(1, (2), ')') and b in /*^ ids */(0)", 'a in (?, ?) and b in (1, 2)', [1, 2]],
  ["a = 1-/*^ 0 - id */1 and b = /*^ name */'x'", "a = 1- -7 and b = '5%_$'", []],
  [
    "/** note */ /*+ hint */ /*%! gone */ '/* id */1 #{id} ${id}' -- /* id */1",
    "/** note */ /*+ hint */ '/* id */1 #{id} ${id}' -- /* id */1",
    [],
  ],
  ['/*%if nothing*/a/*%elseif id > 5 && !no*/b/*%if no*/c/*%else*/d/*%end*//*%else*/e/*%end*/', 'b d', []],
  ['/*%if id == "7" || nothing == 0 || "" == 0*/a/*%end*/b', 'b', []],
  [
    'where /*%for id : ids*/ a = /* id + id_index */0 /*%if id_has_next*/ /*# "or" */ /*%end*/ /*%end*/ or b = /* id */0',
    'where a = ? or a = ? or b = ?',
    [1, 3, 7],
  ],
  [`select a from t where ${NO} group by ${NO} having ${NO} order by ${NO}`, 'select a from t', []],
  [
    `where ${NO} and b = 2 and (${NO} or c = now()) and (${NO}) and not (${NO}) order by a`,
    'where b = 2 and (c = now()) order by a',
    [],
  ],
  [`where a between 1 and 2 and (${NO}) or b and ${NO}`, 'where a between 1 and 2 or b', []],
  [`select (select 1 from u where ${NO}) from t where ${NO} limit 10`, 'select (select 1 from u) from t limit 10', []],
  [
    `insert into t select a from u where ${NO} on conflict do nothing`,
    'insert into t select a from u on conflict do nothing',
    [],
  ],
  [
    `select a from t where ${NO} /*# "order by a" */ /*# nothing */ for update`,
    'select a from t order by a for update',
    [],
  ],
  [
    "/* @escape(name) */'a' /* @prefix(name) */'a' /* @suffix(name, '!') */'a' /* @infix(\"\") */'a' /* @infix(nothing) */'a'",
    '? ? ? ? ?',
    ['5$%$_$$', '5$%$_$$%', '%5!%!_$', '%', null],
  ],
  [
    '/*%if @isEmpty(nothing) && @isBlank(" ") && @isNotEmpty(" ") && @isNotBlank(name)*/ /* @roundDownTimePart(day) */0 /* @roundUpTimePart(day) */0 /*%end*/',
    '? ?',
    [new Date('2030-01-01Z'), new Date('2030-01-02Z')],
  ],
])('%s', async (sql, expected, values) => expect(await twoWay(sql)).toEqual({ sql: expected, values }));

test.each([
  ['/* id */ 1', 'needs a sample'],
  ['/* a plain note */', 'write a plain comment as /** … */'],
  ['/*%iff yes*/', 'did you mean "if"'],
  ['/*%if */ /*%end*/', 'has no expression'],
  ['/*%if yes*/ a', 'is not closed'],
  ['/*%end*/', 'has no if'],
  ['/*%if yes*/ /*%else*/ /*%elseif no*/ /*%end*/', 'follows an else'],
  ['/*%if yes*/ where a /*%end*/', 'must end in the clause'],
  ['(/*%if yes*/ a) or (b /*%end*/)', 'must end in the clause'],
  ['/*%if id*/ /*%end*/', 'not a boolean'],
  ['/*%if nothing < 1*/ /*%end*/', 'null has no order'],
  ['in /* id */(1)', 'its sample is a list'],
  ['in /* {1, null} */(1)', 'holds null'],
  ['/*^ "it\'s" */1', 'holds a quote'],
  ['/*%expand*/*', 'needs a select whose result'],
  ['set /*%populate*/ a = a', 'of an update'],
])('%s is refused at its line', async (sql, message) => {
  expect(await refusal(twoWay(`select 1\n${sql}`))).toMatchObject({
    line: 2,
    message: expect.stringContaining(message),
  });
});

test.each(["a'", 'a;', 'a--', 'a/*'])('embedded %s is refused unless it is raw', async (text) => {
  expect(await codeOf(twoWay('/*# text */', { text }))).toBe('unsafe-substitution');
  expect((await twoWay('/*# text */', { text: raw(text) })).sql).toBe(text);
});

test.each([
  `delete from t where ${NO}`,
  `update t set a = 1 where (${NO}) returning a`,
  `with d as (delete from t where ${NO}) select 1`,
])('%s is refused unless it opts in', async (sql) => {
  expect(await codeOf(twoWay(sql))).toBe('unsafe-write');
  expect((await twoWay(sql, PARAMETER, 'allowEmptyWhere="true"')).sql).not.toContain('where');
});

on(ALL, (db) => {
  test('.sql files run, with empty lists, like-escaping and a file for each database', async () => {
    await db.reset(`create table t (id integer, name varchar(9)); insert into t values (1, '5%'), (2, '55')`);
    const folder = folderOf({
      'META-INF/app/Dao/find.sql': `select id from t where id not in /* out */(1) /*%if name != null*/ and name like /* @prefix(name) */'a' escape '$' /*%end*/ order by id;`,
      'META-INF/app/Dao/remove.sql': 'delete from t where id in /* ids */(1)',
      'META-INF/app/Dao/which.sql': "select 'any' as name",
      [`META-INF/app/Dao/which-${db.kind}.sql`]: "select 'own' as name",
      'META-INF/app/Dao/which-oracle.sql': "select 'oracle' as name from dual",
    });
    const dao = (await db.open([join(folder, '**/*.sql')])).getMapper('app.Dao');
    expect([await dao.find({ out: [] }), await dao.find({ out: [], name: '5%' })]).toEqual([
      [{ id: 1 }, { id: 2 }],
      [{ id: 1 }],
    ]);
    expect([await dao.remove({ ids: [] }), await dao.remove({ ids: [2] }), await dao.which()]).toEqual([
      0,
      1,
      [{ name: 'own' }],
    ]);
  });
});
