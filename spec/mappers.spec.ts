import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { loadConfiguration, raw } from 'tybatis';
import { mapper } from './support/databases.js';
import { codeOf, refusal, render, useFolders } from './support/helpers.js';

const folderOf = useFolders();
const file = (namespace) => `<mapper namespace="${namespace}"><select id="s">select 1</select></mapper>`;

describe('a mistake fails at load, at its line, with a hint', () => {
  test.each([
    ['<selct id="a">select 1</selct>', 'invalid-mapper', '"select"'],
    ['<select id="a" resultTyp="int">select 1</select>', 'invalid-mapper', '"resultType"'],
    ['<select id="a"><if tset="x">1</if></select>', 'invalid-mapper', '"test"'],
    ['<select id="a" resultMap="blgo">select 1</select>', 'unknown-reference', '"t.blog"'],
    ['<select id="a"><include refid="colums"/></select>', 'unknown-reference', '"t.columns"'],
    ['<resultMap id="m" type="M" extends="blgo"/>', 'unknown-reference', '"t.blog"'],
    [
      '<resultMap id="m" type="M"><association property="p" column="c" select="knwon"/></resultMap>',
      'unknown-reference',
      '"t.known"',
    ],
    [
      '<resultMap id="m" type="M"><result property="p" column="c" jdbcType="VARCHR"/></resultMap>',
      'invalid-mapper',
      '"VARCHAR"',
    ],
    ['<select id="a">#{x,jdbcTyp=DATE}</select>', 'invalid-mapper', '"jdbcType"'],
    ['<select id="a">select #{x</select>', 'invalid-mapper', 'end it with }'],
    ['<select id="a"><if test="a = 1">1</if></select>', 'invalid-expression', '=='],
    ['<select id="a">${a b}</select>', 'invalid-expression', undefined],
    ['<select id="a" useCache="flase">1</select>', 'invalid-mapper', '"false"'],
    ['<select id="a" lang="twoway">1</select>', 'unknown-reference', '"two-way"'],
    ['<select id="known">select 2</select>', 'duplicate-id', 'rename'],
    ['<select id="a"><choose>lost<when test="a">1</when></choose></select>', 'invalid-mapper', 'move it'],
    ['<cache-ref namespace="nowhere"/>', 'unknown-reference', '<cache/>'],
    ['<select id="a">select 1 where 1 < 2</select>', 'invalid-xml', '&lt;'],
    ['<resultMap id="m" type="M" extends="m"/>', 'invalid-mapper', undefined],
    ['<sql id="f"><include refid="f"/></sql><select id="a"><include refid="f"/></select>', 'invalid-mapper', undefined],
  ])('%s', async (mistake, code, hint) => {
    const good = '<resultMap id="blog" type="B"/>\n<sql id="columns">a</sql><select id="known">select 1</select>';
    const error = await refusal(loadConfiguration({ mappers: { ...mapper(`${good}\n${mistake}\n`), name: 'a.xml' } }));
    expect(error).toMatchObject({ code, file: 'a.xml', line: 3, hint: hint && expect.stringContaining(hint) });
  });
});

describe('finding mappers', () => {
  const folder = folderOf({
    'a (1) [x]/A.xml': file('a'),
    'a (1) [x]/deep/B.xml': file('b'),
    'a (1) [x]/pom.xml': '<project/>',
    'a (1) [x]/schema.sql': 'create table t (a int)',
  });
  const root = join(folder, 'a (1) [x]');

  test.each([
    ['a folder', [root], ['a.s', 'b.s']],
    ['a glob', [join(root, '*/*.xml')], ['b.s']],
    ['a file, twice', [join(root, 'A.xml'), pathToFileURL(join(root, 'A.xml'))], ['a.s']],
  ])('%s', async (_, mappers, ids) => expect((await loadConfiguration({ mappers })).statementIds).toEqual(ids));

  test.each([
    [join(root, 'none/*.xml'), 'file-not-found'],
    [join(root, 'C.xml'), 'file-not-found'],
    [join(root, 'pom.xml'), 'invalid-mapper'],
    [join(root, 'p*.xml'), 'file-not-found'],
    ['http://127.0.0.1:1/a.xml', 'invalid-configuration'],
    [undefined, 'invalid-configuration'],
  ])('refuses %s', async (source, code) => expect(await codeOf(loadConfiguration({ mappers: [source] }))).toBe(code));

  test('a misspelt option is refused', async () => {
    expect((await refusal(loadConfiguration({ mapper: [root] }))).hint).toBe('did you mean "mappers"?');
  });
});

describe('${}', () => {
  test.each([5, -1.5, 'a.b, c', 'name desc, id asc nulls last', '>=', 'id not in', 'name is null', '"Odd Name"'])(
    'takes %s outside quotes',
    async (x) => {
      expect((await render('select ${x}', { x })).sql).toBe(`select ${x}`);
    },
  );

  test.each(['1 or 1=1', "a'", '1; drop table t', 'a -- b', 'a/**/', 'sleep(9)', '1 union select 2', '#{secret}'])(
    'refuses %s unless it is raw',
    async (x) => {
      expect(await codeOf(render('select ${x}', { x }))).toBe('unsafe-substitution');
      expect((await render('select ${x}', { x: raw(x) })).sql).toBe(`select ${x.replace('#{secret}', '?')}`);
    },
  );

  test("escapes inside quotes, and trusts the mapper's and the configuration's own text", async () => {
    const body = `<bind name="f" value="up ? 'upper(a)' : 'a'"/>select \${f} from \${from} where b like '%\${x}%'`;
    const { sql } = await render(body, { up: true, x: "o'x" }, { properties: { from: '(select 1) t' } });
    expect(sql).toBe("select upper(a) from (select 1) t where b like '%o''x%'");
  });
});

describe('expressions', () => {
  test.each([
    'x.constructor',
    'x.__proto__',
    "x['constructor']",
    'x.prototype',
    'process',
    'globalThis',
    'constructor',
    'list.constructor',
    'text.constructor',
    'x.getClass()',
    '@java.lang.Runtime@getRuntime()',
    '@java.lang.Math@constructor',
  ])('%s reaches nothing', async (expression) => {
    const outcome = await render(`<bind name="v" value="${expression}"/>#{v}`, {
      x: new (class Thing {})(),
      list: [],
      text: '',
    }).catch((error) => error);
    expect(outcome.values ?? outcome.code).toEqual(outcome.values ? [null] : 'expression-failed');
  });

  test("call the application's statics, and an unknown class fails only when it is used", async () => {
    const body = '<if test="on and @com.example.Util@isShort(name)">short</if> end';
    expect(
      (
        await render(
          body,
          { on: true, name: 'a' },
          { statics: { 'com.example.Util': { isShort: (text) => text.length < 3 } } },
        )
      ).sql,
    ).toBe('short end');
    expect((await render(body, { on: false })).sql).toBe('end');
    expect((await refusal(render(body, { on: true }))).hint).toContain('statics');
  });
});
