import { existsSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { resultSuitesFor, schemaOf } from '../conformance/suites.js';
import { ALL, on } from '../support/databases.js';
import { useFolders } from '../support/helpers.js';
import { tybatis } from '../support/programs.js';

const folderOf = useFolders();

async function check(body, ...args) {
  const cwd = folderOf({ 'm.xml': `<mapper namespace="m">\n${body}\n</mapper>` });
  const { status, stdout } = await tybatis(['check', 'm.xml', '--format', 'json', ...args], { cwd });
  const { findings } = JSON.parse(stdout);
  // Each line says in a comment what must be reported for it, and nothing else may be.
  const planted = body
    .split('\n')
    .flatMap((text, index) => [...text.matchAll(/<!-- (\w+ [\w-]+) -->/g)].map(([, what]) => `${index + 2} ${what}`));
  expect(findings.map(({ line, severity, code }) => `${line} ${severity} ${code}`)).toEqual(planted);
  return { status, messages: findings.map(({ message, hint }) => `${message} ${hint}`).join('\n') };
}

test('every load error is reported, and none for what only depends on a broken part', async () => {
  const { status } = await check(`<selct id="a"/> <!-- error invalid-mapper -->
    <resultMap id="bad" type="B" extends="absent"/> <!-- error unknown-reference -->
    <select id="usesBad" resultMap="bad">select 1</select>
    <select id="b" resultType="int">select 1
      <if test="a = 1">x</if> <!-- error invalid-expression -->
      <include refid="absent"/> <!-- error unknown-reference -->
    </select>
    <select id="c" resultType="int">#{a,jdbcType=NOPE}</select> <!-- error invalid-mapper -->`);
  expect(status).toBe(1);
});

test('known traps are warnings, and what a team has to supply is listed', async () => {
  const { status, messages } = await check(`<sql id="idle">x</sql> <!-- warning unused -->
    <resultMap id="spare" type="S"/> <!-- warning unused -->
    <resultMap id="parent" type="P"> <!-- warning missing-id -->
      <result property="name" column="name" typeHandler="com.example.NameHandler"/> <!-- note to-supply -->
      <collection property="kids" ofType="K"><id property="id" column="kid"/></collection>
      <collection property="slow" column="id" select="one"/> <!-- warning n-plus-one -->
      <collection property="quick" column="id" foreignColumn="id" select="many"/>
    </resultMap>
    <select id="one" resultType="int">select 1 where id = #{id}</select>
    <select id="many" resultType="int">select 1 where id in (#{id})</select>
    <select id="find" resultMap="parent">select 1 from t where 1 = 1
      <if test="deptId != null and deptId != ''">and d = #{deptId}</if> <!-- warning zero-is-empty -->
      <if test="state != ''">and s = #{state,jdbcType=INTEGER}</if> <!-- warning zero-is-empty -->
      <if test="name != '' and userId != ''">and n = #{name} and u = #{userId,jdbcType=VARCHAR}</if>
      <if test="@com.example.Util@isSet(q)"> <!-- note to-supply -->
        and q like '%#{q}%' <!-- warning quoted-placeholder -->
      </if>
      <bind name="side" value="up ? 'asc' : 'desc'"/> order by \${side},
      \${column} <!-- warning caller-text -->
      \${ew.customSqlSegment}
    </select>
    <delete id="purge">delete from t
      <where><if test="id != null">id = #{id}</if></where> <!-- warning empty-where -->
    </delete>
    <delete id="purgeList">delete from t
      <where><foreach collection="list" item="id" separator="or">id = #{id}</foreach></where> <!-- warning empty-where -->
    </delete>
    <delete id="safe">delete from t <where><if test="a == null">a is null</if><if test="a != null">a = #{a}</if></where></delete>
    <delete id="twoWay" lang="two-way">delete from t where /*%if a != null*/ a = /* a */1 /*%end*/</delete> <!-- warning empty-where -->`);
  expect([status, messages]).toEqual([0, expect.stringContaining("statics: { 'com.example.Util': { isSet } }")]);
});

on(ALL, (db) => {
  const SCHEMA = `create table t (id integer primary key, name varchar(9), born date); create table u (id integer, t_id integer, label varchar(9)); insert into t values (1, 'a', null)`;

  test('the database finds mistakes in every branch, at their lines, and nothing is written', async () => {
    await db.reset(SCHEMA);
    const { status, messages } = await check(
      `<select id="a" resultType="R">select id from t <where>
        <if test="name != null">name = #{name}</if>
        <if test="rare != null">and
          nmae = #{rare} <!-- error database-error -->
        </if></where></select>
      <select id="b" resultType="R">select id from t order by <choose><when test="k == null">id</when>
        <otherwise>nowhere</otherwise> <!-- error database-error -->
      </choose></select>
      <select id="c" resultType="R">select id from t where <if test="a != null">id = #{a}</if> <!-- error database-error -->
        <if test="b != null">and name = #{b}</if> <!-- error database-error -->
      </select>
      <select id="together" resultType="R">select id from t <where><if test="a">id = 1</if><if test="b"> name = 'b'</if></where></select> <!-- error database-error -->
      <delete id="d">delete from
        absent</delete> <!-- error database-error -->
      <select id="twoWay" lang="two-way" resultType="R">select id from t where /*%if a != null*/ wrong = /* a */1 /*%end*/</select> <!-- error database-error -->
      <resultMap id="m" type="M"><id property="id" column="id"/>
        <result property="name" column="nmae"/> <!-- warning missing-column -->
        <collection property="us" ofType="U" columnPrefix="u_"><result property="label" column="label"/>
          <id property="id" column="id"/> <!-- error missing-column -->
        </collection></resultMap>
      <select id="e" resultMap="m">select t.id, t.name, u.label as u_label from t join u on u.t_id = t.id</select>
      <select id="f">select 1</select> <!-- error invalid-mapper -->
      <update id="call" statementType="CALLABLE">{call p()}</update> <!-- note unchecked -->
      <select id="other" databaseId="oracle">select 1 from dual</select> <!-- note unchecked -->
      <update id="ddl">drop table t</update> <!-- note unchecked -->
      <delete id="all">delete from t</delete>`,
      '--url',
      db.url,
    );
    expect([status, await db.count('t')]).toEqual([1, 1]);
    for (const text of [
      'when "rare != null" holds',
      'in the <otherwise>',
      'when no test holds',
      'when the tests hold together',
      'did you mean "name"?',
    ])
      expect(messages).toContain(text);
  });

  test('SQL that no caller can produce is no error', async () => {
    await db.reset(SCHEMA);
    const { status } = await check(
      `<select id="a" resultType="R">select t.id from t
        <if test="label != null or page.sort == 'label'">join u on u.t_id = t.id</if>
        where <if test="name == null">name is null</if><if test="name != null">name = #{name}</if>
        <if test="label != null and label != ''">and u.label = #{label}</if>
        <if test="ids != null and ids.size() > 0">and t.id in <foreach collection="ids" item="id" open="(" separator="," close=")">#{id}</foreach></if>
        and (#{day} is null or born + #{days} > #{day}) and t.id in (#{list}) and #{x} + #{y} > 0
        <if test="page.sort == 'label'">order by u.label</if><if test="page.sort == 'id'">order by t.id</if>
        <if test="_databaseId == 'oracle'">and rownum = 1</if> limit #{page.size}</select>
      <insert id="b">insert into t (id<if test="name != null">, name</if>) values (#{id}<if test="name != null">, #{name}</if>)</insert>
      <select id="c" lang="two-way" resultType="R">select id from t where /*%for n : ns*/ name = /* n */'a' /*%if n_has_next*/ /*# "or" */ /*%end*/ /*%end*/ order by id</select>
      <update id="d">update t <set><if test="name != null">name = #{name},</if></set> where id = #{id}</update> <!-- warning database-error -->
      <select id="e" resultType="R">select id from \${table}</select> <!-- warning caller-text --> <!-- note unchecked -->`,
      '--url',
      db.url,
    );
    expect(status).toBe(0);
  });

  test('the conformance mappers have no errors but the three that they plant', async () => {
    const errors = [];
    for (const suite of resultSuitesFor(db)) {
      await db.reset();
      for (const sql of schemaOf(suite, db.kind)) await db.query(sql);
      const { stdout } = await tybatis(['check', ...suite.options.mappers, '--format', 'json'], {
        env: { DATABASE_URL: db.url },
      });
      errors.push(
        ...JSON.parse(stdout)
          .findings.filter(({ severity }) => severity === 'error')
          .map(({ statementId }) => statementId),
      );
    }
    expect(errors).toEqual(['ctor.absent', 'pay.noColumn', 'join.absentId']);
  }, 180_000);
});

describe('output and exit status', () => {
  const cwd = folderOf({
    'a,b.xml': '<mapper namespace="m">\n  <select id="a" resultMap="100%"/>\n</mapper>',
    'ok.xml': '<mapper namespace="k"/>',
    'config.xml': '<configuration>\n<setings/></configuration>',
  });

  test('text shows the source line, with no colour in a pipe', async () => {
    expect(await tybatis(['check', 'a,b.xml'], { cwd })).toMatchObject({
      status: 1,
      stdout: expect.stringMatching(
        /^a,b.xml:2: error: m.a: there is no result map "m.100%" \[unknown-reference\]\n {2}2 \| <select id="a" resultMap="100%"\/>\n\n1 error and 0 warnings in 1 statement/,
      ),
    });
  });

  test('github escapes what its commands need escaped', async () => {
    expect((await tybatis(['check', 'a,b.xml', '--format', 'github'], { cwd })).stdout).toContain(
      '::error file=a%2Cb.xml,line=2,title=unknown-reference::m.a: there is no result map "m.100%25"\n',
    );
  });

  test.each([
    ['check ok.xml', 0],
    ['--help', 0],
    ['types -h', 0],
    ['check --config config.xml', 1],
    ['', 2],
    ['chekc ok.xml', 2],
    ['check', 2],
    ['check absent.xml', 2],
    ['check ok.xml --commit', 2],
    ['check ok.xml --format xml', 2],
    ['check ok.xml --url nonsense', 2],
    ['check ok.xml --url sqlite:absent.db', 2],
    ['check --config absent.js', 2],
  ])('tybatis %s ends with %i', async (line, expected) => {
    const { status, stderr } = await tybatis(line.split(' ').filter(Boolean), { cwd });
    expect([
      status,
      stderr.startsWith('tybatis: '),
      existsSync(join(cwd, 'absent.db')),
      readdirSync(cwd).length,
    ]).toEqual([expected, expected === 2, false, 3]);
  });
});
