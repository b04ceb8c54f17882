import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { loadConfiguration, raw } from 'tybatis';
import { ALL, mapper, on } from './support/databases.js';
import { codeOf, range, ROOT, useFolders } from './support/helpers.js';

const folderOf = useFolders();
const select = (body, attributes = '') => mapper(`<select id="s" ${attributes}>${body}</select>`).xml;
const doubling = (count, declare) =>
  range(count)
    .map((n) => declare(n, n - 1))
    .join('');

test.each([
  ['the size of a file', () => select('x'.repeat(9 * 2 ** 20))],
  ['the number of elements', () => select('<where/>'.repeat(500_000))],
  ['the nesting of elements', () => select(`${'<where>'.repeat(50_000)}${'</where>'.repeat(50_000)}`)],
  ['the nesting of an expression', () => select(`<if test="${'('.repeat(1000)}a${')'.repeat(1000)}"/>`)],
  ['the length of an expression', () => select(`<if test="${'a or '.repeat(100_000)}a"/>`)],
  ['the nesting of two-way blocks', () => select('/*%if a*/'.repeat(50_000), 'lang="two-way"')],
  [
    'the expansion of includes',
    () =>
      mapper(
        `<sql id="f0">x</sql>${doubling(40, (n, m) => `<sql id="f${n}"><include refid="f${m}"/><include refid="f${m}"/></sql>`)}<select id="s"><include refid="f40"/></select>`,
      ).xml,
  ],
  [
    "the expansion of includes' properties",
    () =>
      mapper(
        `<sql id="f0">\${p}</sql>${doubling(45, (n, m) => `<sql id="f${n}"><include refid="f${m}"><property name="p" value="\${p}\${p}"/></include></sql>`)}<select id="s"><include refid="f45"/></select>`,
      ).xml,
  ],
  [
    'the expansion of entities',
    () =>
      `<!DOCTYPE mapper [<!ENTITY e0 "x">${doubling(40, (n, m) => `<!ENTITY e${n} "&e${m};&e${m};">`)}]>${select('&e40;')}`,
  ],
])('past the limit on %s, loading is refused within a heap of 128 MB', (_, xml) => {
  const path = join(folderOf({ 'm.xml': xml() }), 'm.xml');
  const program = `require('tybatis').loadConfiguration({ mappers: process.argv[1] }).catch(({ code, file }) => console.log(code, file))`;
  expect(
    execFileSync(process.execPath, ['--max-old-space-size=128', '-e', program, path], { cwd: ROOT, encoding: 'utf8' }),
  ).toBe(`limit-exceeded ${path}\n`);
});

/** Runs code in a process with a heap of 256 MB, and gives the code of the error that it ends with. */
function codeInSmallHeap(code, ...args) {
  const program = `const tybatis = require('tybatis');
    (async () => { ${code} })().then(() => 'no error', (error) => error.code).then(console.log).then(() => process.exit())`;
  const options = { cwd: ROOT, encoding: 'utf8' };
  return execFileSync(process.execPath, ['--max-old-space-size=256', '-e', program, ...args], options).trim();
}

const fragment = (body, includes) => mapper(`<sql id="f">${body}</sql><select id="s">${includes}</select>`).xml;
const LARGE_PROPERTY = `<include refid="f"><property name="p" value="${'x'.repeat(1e6)}"/></include>`;
const TWO_WAY = 'lang="two-way"';

test.each(
  [
    ['a statement of plain text', () => select('x '.repeat(4.1e6))],
    ['a statement of line ends', () => select('\r'.repeat(8e6))],
    ['a statement of character references', () => select('aaaa&lt;'.repeat(1e6))],
    ['a statement between comments', () => select('aaaaaaaa<!---->'.repeat(5.5e5))],
    ['a statement of CDATA sections', () => select('a<![CDATA[]]>'.repeat(6e5))],
    ['a statement of placeholders', () => select('#{a},'.repeat(7e5))],
    ['an expression in an attribute', () => select(`<if test="${'a+'.repeat(1.9e6)}a"/>`)],
    ['a path in #{}', () => select(`#{${'a.'.repeat(1.9e6)}a}`)],
    ['an expression in ${}', () => select(`\${${'a+'.repeat(1.9e6)}a}`)],
    ['references to one entity', () => `<!DOCTYPE mapper [<!ENTITY e "x">]>${select('&e;'.repeat(2.7e6))}`],
    ['a property in a text', () => fragment('${p}'.repeat(1e4), LARGE_PROPERTY)],
    ['a property in attributes', () => fragment('<trim prefix="a${p}"/>'.repeat(4000), LARGE_PROPERTY)],
    [
      'branches in includes',
      () => fragment(`<choose>${'<when test="a"/>'.repeat(3e4)}</choose>`, '<include refid="f"/>'.repeat(2e4)),
    ],
    [
      'a chain of includes',
      () =>
        mapper(
          `<sql id="f0">x</sql>${doubling(4e4, (n, m) => `<sql id="f${n}"><include refid="f${m}"/></sql>`)}<select id="s"><include refid="f40000"/></select>`,
        ).xml,
    ],
    ['two-way blocks after a long text', () => select('1,'.repeat(1.9e6) + '/*%if a*/'.repeat(300), TWO_WAY)],
    [
      'a two-way expression after a long text',
      () => select(`${'1,'.repeat(1.9e6)}/* ${'a+'.repeat(5000)}a*/1`, TWO_WAY),
    ],
    ['two-way directives', () => select('/* a */1,'.repeat(4e5), TWO_WAY)],
    ['a .sql file', () => `select ${'1,'.repeat(4e6)}`, 's.sql'],
  ].map(([name, content, file = 'm.xml']) => [name, content, file]),
)('a file of legal size is refused within a heap of 256 MB: %s', (_, content, name) => {
  const path = join(folderOf({ [name]: content() }), name);
  expect(codeInSmallHeap('await tybatis.loadConfiguration({ mappers: process.argv[1] })', path)).toBe('limit-exceeded');
});

test('loading stops after ten statements that exceed a limit', async () => {
  const statements = range(2000).map(
    (n) => `\n<select id="s${n}">${'<include refid="f"/>'.repeat(3)}${'y'.repeat(200)}</select>`,
  );
  const mappers = [mapper(`<sql id="f">${'x'.repeat(1_333_300)}</sql>${statements.join('')}`)];
  await expect(loadConfiguration({ mappers })).rejects.toMatchObject({
    code: 'limit-exceeded',
    reason: expect.stringContaining('and 9 more'),
  });
});

const loop = (body, separator = ',') =>
  `<foreach collection="ids" item="id" index="n" separator="${separator}">${body}</foreach>`;

describe('too many bound values are refused within a heap of 256 MB', () => {
  const call = (body, ids, attributes = '', url = 'sqlite::memory:') =>
    codeInSmallHeap(
      `const numbers = (length) => Array.from({ length }, (_, index) => index);
      const marks = { compile: () => ({ ids }) => ({ sql: 'select ' + '?,'.repeat(ids.length), values: ids }) };
      const options = { url: process.argv[2], mappers: { xml: process.argv[1] }, languages: { marks } };
      await (await tybatis.createSqlSessionFactory(options)).sharedSession.selectList('s', { ids: ${ids} });`,
      select(body, `resultType="int" ${attributes}`),
      url,
    );

  test.each([
    ['a Set in a list', 'select 1 where 1 in (#{ids})', 'new Set(numbers(1e6))', ''],
    ['a loop with a ; in quotes', `select ${loop("#{id}, ';'")};`, 'numbers(3e6)', ''],
    ['a loop in a loop', `select ${loop(loop('#{id}'))}`, 'numbers(2e4)', ''],
    ['a loop over a Map', `select ${loop('#{id}')}`, 'new Map(numbers(1e6).entries())', ''],
    ['a loop without end', `select ${loop('#{id}')}`, '(function* () { for (;;) yield 1; })()', ''],
    ['a loop by index', `select ${loop('#{ids[${n}]}')}`, 'numbers(1e6)', ''],
    ['a separator', `select ${loop('1', ', #{id},')}`, 'numbers(2e6)', ''],
    ['raw text', 'select ${ids}', "tybatis.raw('#{a},'.repeat(1e6))", ''],
    ['a two-way list', 'select 1 where 1 in /* ids */(1)', 'numbers(3e6)', TWO_WAY],
    ['a two-way loop', 'select /*%for id : ids*/ /* id */1, /*%end*/ 1', 'numbers(3e6)', TWO_WAY],
    ["an application's language", 'x', 'numbers(2e6)', 'lang="marks"'],
  ])('%s', (_, body, ids, attributes) => expect(call(body, ids, attributes)).toBe('limit-exceeded'));

  on(ALL, (db) => {
    test('an array in a list', () => {
      expect(call('select 1 where 1 in (#{ids})', 'numbers(3e6)', '', db.url)).toBe('limit-exceeded');
    });
  });
});

on(ALL, (db) => {
  test('the limit on bound values holds for each SQL statement of several', async () => {
    const limit = db.kind === 'sqlite' ? 32_766 : 65_535;
    await db.reset('create table t (id integer); insert into t values (1), (2)');
    const remove = 'delete from t where id in (#{id})';
    const { sharedSession } = await db.open(`
      <select id="count" resultType="int">select count(*) from t where id in (#{ids})</select>
      <delete id="separated">${loop(remove, ';')}</delete>
      <delete id="ended">${loop(`${remove};`, '')}</delete>
      <delete id="pasted">${loop(`${remove} \${end}`, '')}</delete>`);
    const statement = (
      await loadConfiguration({ url: db.url, mappers: { xml: select('in (#{ids})') } })
    ).getMappedStatement('t.s');
    expect(statement.getBoundSql({ ids: range(limit) }).values).toHaveLength(limit);
    expect(await codeOf(sharedSession.selectOne('count', { ids: range(limit + 1) }))).toBe('limit-exceeded');
    const ids = range(3).map(() => range(30_000));
    for (const id of ['separated', 'ended', 'pasted']) await sharedSession.delete(id, { ids, end: raw(';') });
    expect(await db.count('t')).toBe(0);
  });
});

/** Runs `body` with a factory over one select, and gives what it prints. */
function inSmallHeap(xml, body) {
  const options = { url: 'sqlite::memory:', mappers: mapper(xml) };
  const program = `require('tybatis').createSqlSessionFactory(${JSON.stringify(options)}).then(async (factory) => {${body}})`;
  return execFileSync(process.execPath, ['--max-old-space-size=128', '-e', program], { cwd: ROOT, encoding: 'utf8' });
}

test('nested selects without end are refused within a heap of 128 MB', () => {
  const xml = `<resultMap id="m" type="Link"><id property="id" column="id"/><association property="next" select="s" column="id"/></resultMap>
    <select id="s" resultMap="m">select #{id} + 1 as id</select>`;
  const body = `await factory.sharedSession.selectOne('s', 0).catch(({ code }) => console.log(code))`;
  expect(inSmallHeap(xml, body)).toBe('limit-exceeded\n');
});

test('too many bound values are refused in a small heap when they wait for a <selectKey>', () => {
  const xml = `<insert id="s"><selectKey keyProperty="id" resultType="int" order="BEFORE">select 1</selectKey>
    select <foreach collection="rows" item="row" separator=",">#{row.id}</foreach></insert>`;
  const body = `const rows = Array.from({ length: 1e6 }, (_, id) => ({ id }));
    await factory.sharedSession.insert('s', { rows }).catch(({ code }) => console.log(code))`;
  expect(inSmallHeap(xml, body)).toBe('limit-exceeded\n');
});

test('ever new SQL texts do not fill the heap', () => {
  const body = `let sum = 0;
    for (let n = 0; n < 6000; n++) sum += await factory.sharedSession.selectOne('s', { text: String(n).padEnd(50000) });
    console.log(sum)`;
  expect(inSmallHeap(`<select id="s" resultType="int">select length('\${text}')</select>`, body)).toBe('300000000\n');
});
