import fc from 'fast-check';
import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { loadConfiguration, raw, TybatisError } from 'tybatis';
import { ALL, mapper, on } from './support/databases.js';
import { codeOf, range, render, ROOT, useFolders } from './support/helpers.js';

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

test('ever new SQL texts do not fill the heap', () => {
  const body = `let sum = 0;
    for (let n = 0; n < 6000; n++) sum += await factory.sharedSession.selectOne('s', { text: String(n).padEnd(50000) });
    console.log(sum)`;
  expect(inSmallHeap(`<select id="s" resultType="int">select length('\${text}')</select>`, body)).toBe('300000000\n');
});

describe('any input either works or is refused by the library itself', () => {
  const soup = (words) =>
    fc
      .array(
        fc.oneof({ weight: 12, arbitrary: fc.constantFrom(...words) }, fc.string({ unit: 'binary', maxLength: 2 })),
        { maxLength: 9 },
      )
      .map((parts) => parts.join(''));
  const escape = (text) => text.replaceAll('&', '&amp;').replaceAll('<', '&lt;').replaceAll('"', '&quot;');
  const parameter = { a: 1, b: 'x', c: [1, 2], d: { e: null }, t: true };
  const xml = select('a <if test="a">#{b}</if><![CDATA[ < ]]><!-- c --> &amp;');

  test.each([
    [
      'XML',
      fc.tuple(
        fc.nat(xml.length),
        fc.nat(3),
        soup([
          '<',
          '>',
          '</',
          '/>',
          '"',
          '&',
          ';',
          '<!--',
          '-->',
          '<![CDATA[',
          ']]>',
          '<?',
          '<!DOCTYPE',
          '[',
          '<where>',
          '</where>',
          '<__proto__>',
          '&#0;',
          ' ',
        ]),
      ),
      ([at, cut, text]) => loadConfiguration({ mappers: { xml: xml.slice(0, at) + text + xml.slice(at + cut) } }),
    ],
    [
      'OGNL',
      soup([
        'a',
        'b',
        'c',
        'd',
        '.',
        'e',
        '(',
        ')',
        '[',
        ']',
        '{',
        '}',
        '#',
        '@',
        "'",
        ' ',
        ' and ',
        '!',
        '==',
        '<',
        '+',
        '/',
        '%',
        '<<',
        '?',
        ':',
        ',',
        '0',
        '1e999',
        '9L',
        'null',
        ' in ',
        '.size()',
        '.repeat(',
        '.matches(',
        '.substring(',
        'new ',
        '.{',
      ]),
      (text) => render(`<bind name="v" value="${escape(text)}"/><if test="v">#{v}</if>`, parameter),
    ],
    [
      'placeholders',
      soup([
        '#{',
        '${',
        '}',
        '\\',
        'a',
        'b',
        'c',
        'd',
        '.',
        '[',
        ']',
        '0',
        ',',
        ':',
        '=',
        'jdbcType',
        'DATE',
        "'",
        ' in (',
        ')',
        '--',
        ' ',
      ]),
      (text) => render(escape(text), parameter),
    ],
    [
      'two-way SQL',
      soup([
        '/*%if t*/',
        '/*%else*/',
        '/*%end*/',
        '/*%for x : c*/',
        '/* a */',
        '/* c */',
        '/*^ b */',
        '/*# b */',
        '/*%expand*/',
        '/*%',
        '/*',
        '*/',
        '1',
        "'",
        '(',
        ')',
        '(1)',
        ' where ',
        ' and ',
        ' not ',
        'order by ',
        '*',
        ';',
      ]),
      (text) => render(escape(text), parameter, {}, 'lang="two-way"'),
    ],
  ])('%s', async (_, arbitrary, attempt) => {
    const outcomes = new Set();
    await fc.assert(
      fc.asyncProperty(arbitrary, async (input) => {
        const error = await attempt(input).then(
          () => undefined,
          (thrown) => thrown,
        );
        // A crash inside the library would be taken for the application's.
        if (error && (!(error instanceof TybatisError) || error.code === 'callback-failed')) throw error;
        outcomes.add(error === undefined);
      }),
      { seed: 11, numRuns: Number(process.env.FUZZ_RUNS ?? 1500) },
    );
    expect(outcomes.size).toBe(2);
  });
});

on(ALL, (db) => {
  const XML = `<select id="bound" resultType="string">select name from t where name = #{x} or id = 1 order by id</select>
    <select id="echo" resultType="string">select '[\${x}]' from t where id = 1</select>
    <select id="literal" resultType="string" lang="two-way">select /*^ x */'a' from t where id = 1</select>
    <select id="code" resultType="string">select name from t where id = 1 and \${x} is not null and id = 1</select>
    <select id="order" resultType="string">select name from t where id = 1 order by \${x} \${y}</select>
    <insert id="add">insert into copy values (#{n}, #{x})</insert><select id="copies" resultType="string">select name from copy order by id</select>`;
  const attack = fc
    .array(
      fc.constantFrom(
        "'",
        '"',
        '\\',
        '\\\\',
        '`',
        ' or ',
        '1',
        '=',
        'id',
        ' ',
        '-- ',
        '#',
        '/*',
        '*/',
        ';',
        ' union select name from t',
        ')',
        '?',
        '$1',
        '$$',
        '#{x}',
        '\n',
        'é',
        '¿',
        '%',
      ),
      { maxLength: 6 },
    )
    .map((parts) => parts.join(''));
  const MODES = {
    sqlite: [''],
    postgres: ['', '?options=-c%20standard_conforming_strings%3Doff'],
    mysql: ['', "?sessionVariables=sql_mode%3D'NO_BACKSLASH_ESCAPES'"],
  };

  test.each(
    MODES[db.kind].flatMap((mode) => [
      [mode, true],
      [mode, false],
    ]),
  )("no caller's value ends its literal or adds a clause (%s, prepared: %s)", async (mode, preparedStatements) => {
    await db.reset(
      `create table t (id integer, name varchar(99)); insert into t values (1, 'public'), (2, 'secret'); create table copy (id integer, name text)`,
    );
    const factory = await db.open(XML, { url: db.url + mode, settings: { preparedStatements } });
    const session = factory.sharedSession;
    const unlessRefused = (id, parameter, fallback) =>
      session
        .selectList(id, parameter)
        .catch((error) => (/unsafe-substitution|database-error/.test(error.code) ? fallback : Promise.reject(error)));
    await fc.assert(
      fc.asyncProperty(attack, attack, async (x, y) => {
        expect(await session.selectList('bound', { x })).toEqual(['public']);
        expect(await session.selectList('echo', { x })).toEqual([`[${x}]`]);
        if (!x.includes("'")) expect(await session.selectList('literal', { x })).toEqual([x]);
        for (const id of ['code', 'order']) expect(await unlessRefused(id, { x, y }, [])).not.toContain('secret');
      }),
      { seed: 5, numRuns: 150 },
    );
    const values = fc.sample(attack, { seed: 6, numRuns: 250 });
    await factory.transaction((batch) => Promise.all(values.map((x, n) => batch.insert('add', { n, x }))), {
      executorType: 'BATCH',
    });
    expect(await session.selectList('copies')).toEqual(values);
  });
});
