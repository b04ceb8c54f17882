// Projects that are odd or partly broken.
import { existsSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { tybatis } from '../support/programs.js';
import { java, reaching, useImports } from './support.js';

const importFiles = useImports();

/** Prints what a function of the factory and the output gives. */
const program = (work) => `import { createSqlSessionFactory } from 'tybatis';
  import options, * as data from './data/index.js';
  createSqlSessionFactory({ ...options, url: 'sqlite::memory:' }).then(async (factory) => {
    console.log(JSON.stringify(await (${work})(factory.sharedSession, data)));
    await factory.close();
  });`;

test('a file that does not parse or load is named, and the rest goes on', async () => {
  const project = await importFiles({
    'java/Torn.java': java('class Torn {\n int a = ;\n}'),
    'java/Whole.java': java('@Data class Whole { int a; }'),
    'java/good.xml': reaching('p.Whole'),
    'java/open.xml': '<mapper namespace="a">\n<select>',
    'java/wrong.xml': '<mapper namespace="b">\n<select id="s" resultMap="none">select 1</select></mapper>',
    'java/z/good.xml': reaching('int'),
  });
  expect(project.status).toBe(0);
  expect(project.stdout.match(/^ {2}\S+:\d+/gm)).toEqual([
    '  Torn.java:4',
    '  open.xml:2',
    '  wrong.xml:2',
    '  z/good.xml:1',
  ]);
  expect(project.read('xml-not-loaded/wrong.xml')).toContain('resultMap="none"');
  expect(project.read('models/whole.ts')).toContain('a: number = 0;');
});

test('GBK and CRLF are read', async () => {
  const [before, after] = java('@Data class Tea {\n/** @ */\nString kind = "@";\n}')
    .replaceAll('\n', '\r\n')
    .split('/** @ */\r\nString kind = "@"');
  const tea = Buffer.from([0xb2, 0xe8]);
  const parts = [before, '/** ', tea, ' */\r\nString kind = "', tea, '"', after];
  const project = await importFiles({
    'java/Tea.java': Buffer.concat(parts.map((part) => Buffer.from(part))),
    'java/m.xml': reaching('Tea'),
  });
  expect(project.read('models/tea.ts')).toMatch(/\/\*\* 茶 \*\/\n.*\n {2}kind: string \| null = '茶';/);
});

test.each(['commonjs', 'module'])('names that clash compile and run in a package of the type %s', async (type) => {
  const project = await importFiles({
    'package.json': JSON.stringify({ type }),
    'java/a/Item.java': java('@Data public class Item { int a = 1; }', 'shop.a'),
    'java/b/Item.java': java('@Data public class Item { int b = 2; }', 'shop.b'),
    'java/Column.java': java(
      '@Data class Column { Date at; Set<String> s; Map<String, Record> m; String constructor; }',
    ),
    'java/Record.java': java('record Record(int function, String in) {}'),
    'java/Row.java': java('class Row extends HashMap<String, Object> {}'),
    'java/application.properties': 'mybatis.type-aliases-package=shop.**.b',
    'java/m.xml': `<mapper namespace="m"><select id="item" resultType="Item">select 5 as a, 6 as b</select>
      <select id="row" resultType="Row">select 1 as a_b, null as c</select><select id="column" resultType="p.Column">select 1</select>
      <select id="other" resultType="shop.a.Item">select 1</select><select id="record" resultType="p.Record">select 7, 'x'</select></mapper>`,
    'main.ts': program(
      "async (session, { Item, BItem }) => [new Item(), new BItem(), ...await Promise.all(['item', 'row', 'record'].map((id) => session.selectOne(id)))]",
    ),
  });
  expect(await project.compile()).toBe('');
  expect(await project.run()).toEqual([{ a: 1 }, { b: 2 }, { b: 6 }, { a_b: 1 }, { function: 7, in: 'x' }]);
});

test("annotations, a generic parent's methods and a lazy property carry over", async () => {
  const project = await importFiles({
    'java/Node.java': java('@Data class Node { Integer id; List<Integer> below; }'),
    'java/Reader.java': java('interface Reader<T, K> { @Select("select #{key} as id") T byKey(K key); }'),
    'java/Nodes.java': java(`interface Nodes extends Reader<Node, Integer> {
      @Select({"select 1", "as id"}) @Result(property = "id", column = "id", id = true)
      @Result(property = "below", column = "id", many = @Many(select = "below", fetchType = FetchType.LAZY))
      Node root();
      @Select("select #{id} + 1") List<Integer> below(int id);
      @SelectProvider(Sql.class) Node provided();
    }`),
    'main.ts': program(`async (session, { Nodes }) => {
      const nodes = session.getMapper(Nodes);
      const root = await nodes.root();
      return [await nodes.byKey(4), JSON.stringify(root), await require('tybatis').loadLazy(root)];
    }`),
  });
  expect(await project.compile()).toBe('');
  expect(await project.run()).toEqual([{ id: 4, below: null }, '{"id":1}', { id: 1, below: [2] }]);
  expect(project.stdout).toContain('Nodes.java:8: Nodes.provided is left out');
});

test("a handler of the project's is listed, and its type's values are refused until it is passed", async () => {
  const project = await importFiles({
    'java/Mood.java': java('enum Mood { CALM }'),
    'java/MoodHandler.java': java('class MoodHandler extends BaseTypeHandler<Mood> {}'),
    'java/application.yml': 'mybatis:\n  type-handlers-package: p',
    'java/m.xml': reaching('p.Mood'),
    'main.ts': program("(session) => session.selectOne('s0').catch((error) => error.code)"),
  });
  expect(project.stdout).toContain('MoodHandler.java:3');
  expect(await project.run()).toBe('unknown-type-handler');
});

test('what a class hides stays hidden in a JSON column, in a Map, and in a file that does not parse', async () => {
  const project = await importFiles({
    'java/Tag.java': java('@Data class Tag { int n; @JsonIgnore String key; }'),
    'java/Post.java': java('@Data class Post { List<Tag> tags; }'),
    'java/Row.java': java('@JsonIgnoreProperties("key") class Row extends HashMap<String, Object> {}'),
    'java/Torn.java': java('@Data class Torn { int n; @JsonIgnore\n=======\n String key; }'),
    'java/m.xml': `<mapper namespace="m">
      <resultMap id="post" type="p.Post"><result property="tags" column="tags" typeHandler="JacksonTypeHandler"/></resultMap>
      <select id="post" resultMap="post">select '[{"n":1,"key":"k"}]' as tags</select>
      <select id="row" resultType="p.Row">select 1 as n, 'k' as key</select>
      <select id="torn" resultType="p.Torn">select 1 as n, 'k' as key</select></mapper>`,
    'main.ts': program("(session) => Promise.all(['post', 'row', 'torn'].map((id) => session.selectOne(id)))"),
  });
  expect(await project.compile()).toBe('');
  expect(await project.run()).toEqual([{ tags: [{ n: 1 }] }, { n: 1 }, {}]);
});

test('constructors get their columns, and annotations that Java ignores are dropped', async () => {
  const project = await importFiles({
    'java/Pair.java': java(
      '@Getter class Pair { int a, b; Pair(int x) { a = x; } Pair(int x, int y) { a = x; b = y; } }',
    ),
    'java/Named.java': java('@Getter class Named { int a; Named(@Param("n") int x) { a = x; } }'),
    'java/M.java': java('interface M { @Options(timeout = 1) @DS("other") Pair pair(); Named named(); }'),
    'java/m.xml': `<mapper namespace="p.M"><select id="pair" resultType="p.Pair">select 3 as c, 4 as d</select>
      <resultMap id="n" type="p.Named"><constructor><arg name="n" column="c"/></constructor></resultMap>
      <select id="named" resultMap="n">select 5 as c</select></mapper>`,
    'main.ts': program(
      'async (session, { M }) => [await session.getMapper(M).pair(), await session.getMapper(M).named()]',
    ),
  });
  expect(await project.run()).toEqual([{ a: 3, b: 4 }, { a: 5 }]);
  expect(project.stdout).toContain('M.java:3: @DS is left out');
});

test("Spring's active profile wins, and beans in XML count", async () => {
  const project = await importFiles({
    'java/application.yml': 'spring.profiles.active: live\nmybatis.configuration.default-fetch-size: 1',
    'java/application-live.yml': 'mybatis.configuration.default-fetch-size: 2',
    'java/application-dev.properties': 'mybatis.configuration.call-setters-on-nulls=true',
    'java/dao.xml': `<beans><bean class="org.mybatis.spring.SqlSessionFactoryBean"><property name="configuration">
      <bean class="org.apache.ibatis.session.Configuration" p:cacheEnabled="false"/></property></bean></beans>`,
    'java/m.xml': reaching('int'),
  });
  expect(project.read('index.ts')).toMatch(
    /settings: \{\s+defaultFetchSize: 2,\s+cacheEnabled: false,\s+decimalsAsNumbers/,
  );
  expect(project.stdout).toContain('the profile dev is not active');
});

test('an edited file whose source has changed gets its new form beside it', async () => {
  const project = await importFiles({ 'java/Pot.java': java('class Pot {}'), 'java/m.xml': reaching('p.Pot') });
  writeFileSync(join(project.cwd, 'data/models/pot.ts'), '// Mine.');
  writeFileSync(join(project.cwd, 'java/Pot.java'), java('class Pot { int litres; }'));
  const { stdout } = await tybatis(['import', 'java', '--out', 'data'], { cwd: project.cwd });
  expect(stdout).toContain('models/pot.ts, whose source has changed');
  expect([project.read('models/pot.ts'), project.read('models/pot.ts.new')]).toEqual([
    '// Mine.',
    expect.stringContaining('litres'),
  ]);
});

test('a later run removes what it no longer writes, and refuses a record that it does not know', async () => {
  const { cwd } = await importFiles({ 'java/Old.java': java('class Old {}'), 'java/m.xml': reaching('p.Old') });
  const again = () => tybatis(['import', 'java', '--out', 'data'], { cwd });
  rmSync(join(cwd, 'java/Old.java'));
  expect((await again()).stdout).toContain('there is no source for p.Old');
  expect(existsSync(join(cwd, 'data/models/old.ts'))).toBe(false);
  writeFileSync(join(cwd, 'data/.tybatis-files.json'), '{ "format": 2, "files": {} }');
  expect(await again()).toMatchObject({ status: 2, stderr: expect.stringContaining('later version') });
});

test('a folder with no mapper is a wrong call', async () => {
  expect(await importFiles({ 'java/A.java': java('class A {}') })).toMatchObject({
    status: 2,
    stderr: expect.stringContaining('no mapper'),
  });
});
