import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { appendFileSync, cpSync, existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { readSuites } from '../conformance/suites.js';
import { ALL, on } from '../support/databases.js';
import { ROOT, until, useFolders } from '../support/helpers.js';
import { CLI, install, node, tsc, TSX, tybatis } from '../support/programs.js';

const folderOf = useFolders();
const OUT = 'tybatis-types.d.ts';

const HEAD = `import type { SqlSession } from 'tybatis';
  declare const session: SqlSession;
  type Same<A, B> = (<T>() => T extends A ? 1 : 2) extends <T>() => T extends B ? 1 : 2 ? true : false;
  const is = <Wanted>() => <Got>(_: Got, ...proof: Same<Got, Wanted> extends true ? [] : [never]) => proof;`;

async function expectToCompile(cwd, body, ...files) {
  writeFileSync(join(cwd, 'use.ts'), `${HEAD}\nexport async function use() {\n${body}\n}`);
  expect(await tsc(cwd, '--noEmit', 'use.ts', ...files)).toMatchObject({ stdout: '', status: 0 });
}

const UNTYPED = `interface Own { own: true }
  is<Own | null>()(await session.selectOne<Own>('any.id', { any: 1 }));
  is<Own[]>()(await session.selectList<Own>('blog.selectBlog'));
  is<Map<string, Own>>()(await session.selectMap<string, Own>('any.id', null, 'key'));
  is<unknown[]>()(await session.selectList(String(1), 5));
  const inferred: Own | null = await session.selectOne(String(1));
  is<Own[]>()(await session.getMapper<{ all(): Promise<Own[]> }>('blog').all());`;

test("the examples' types are fresh, and reject wrong ids, parameters and property names", async () => {
  expect(await node([...TSX, 'mappers-examples/write-types.ts', '--check'])).toMatchObject({ status: 0, stderr: '' });
  const cwd = install(folderOf());
  cpSync(join(ROOT, 'mappers-examples', OUT), join(cwd, OUT));
  await expectToCompile(
    cwd,
    `const blog = (await session.selectOne('blog.selectBlog', { id: 1 }))!;
    is<string>()(blog.posts[0].comments[0].body);
    is<string | null>()(blog.posts[0].published);
    is<string>()((await session.selectList('categories.roots'))[0].children[0].children[0].name);
    is<string>()((await session.getMapper('orders').search({ statuses: ['open'] }))[0].lines[0].item!.price);
    is<number>()((await session.selectPage('accounts.all', null, { size: 1 })).items[0].balance);
    await session.selectOne('blog.selectBlog', 1);
    // @ts-expect-error
    await session.selectOne('blog.selectBlgo', { id: 1 });
    // @ts-expect-error
    await session.selectOne('blog.selectBlog', { di: 1 });
    // @ts-expect-error
    await session.selectOne('blog.selectBlog', { id: '1' });
    // @ts-expect-error
    await session.selectOne('blog.selectBlog');
    // @ts-expect-error
    await session.insert('orders.addLines', { orderId: 1, lines: [{ itemId: 1 }] });
    // @ts-expect-error
    await session.getMapper('orders').serach();
    // @ts-expect-error
    await session.getMapper('orders').search({ username: 'a' });
    // @ts-expect-error
    blog.posts[0].coments;
    ${UNTYPED}`,
    OUT,
  );
});

test('code with no generated file compiles', () =>
  expectToCompile(
    install(folderOf()),
    `is<unknown>()(await session.selectOne('any.id')); await session.insert('any.id', 1);\n${UNTYPED}`,
  ));

test('the types of every conformance mapper compile, and text from a mapper stays text', async () => {
  const odd = `<mapper namespace="a&quot;b*/"><resultMap id="m" type="1 &#x2028;}"><result property="x&quot;: 1; }" column="c"/></resultMap><select id="new" resultMap="m">select c where #{a-b}</select></mapper>`;
  const cwd = install(folderOf({ 'odd.xml': odd }));
  const suites = [
    ...readSuites('results'),
    ...readSuites('sql').filter(({ name }) => !/^(errors|substitution|database-id)/.test(name)),
  ];
  // Some suites share a namespace, so each gets its own.
  for (const [index, { options }] of suites.entries()) {
    const texts = options.mappers.map((file) => readFileSync(file, 'utf8'));
    const names = new RegExp(
      String.raw`(?<=(?:namespace|resultMap|select|refid|extends)="(?:[\w.]+, ?)*)(${texts.map((text) => /namespace="(.*?)"/.exec(text)[1]).join('|')})(?=\.|"[^>]*>)`,
      'g',
    );
    for (const [part, text] of texts.entries()) {
      writeFileSync(
        join(cwd, `${index}-${part}.xml`),
        text.replace(names, (name, _, at) =>
          text[at + name.length] === '.' || text.slice(0, at).endsWith('namespace="') ? `s${index}${name}` : name,
        ),
      );
    }
  }
  expect(await tybatis(['types', '.'], { cwd })).toMatchObject({ status: 0, stderr: '' });
  await expectToCompile(cwd, `is<unknown>()((await session.selectOne('a"b*/.new', { 'a-b': 1 }))!['x": 1; }']);`, OUT);
});

const XML = `<mapper namespace="m">
  <select id="joined" resultType="Row">select t.id, t.name, t.born, t.price, t.flag, u.label, (select count(*) from u) as others from t left join u on u.t_id = t.id</select>
  <select id="count" resultType="int">select count(*) from t</select>
  <select id="star" resultType="Row">select * from u</select>
  <select id="person" resultType="com.example.Person">select id from t where id between #{param1} and #{param2}</select>
</mapper>`;

on(ALL, (db) => {
  test('with a database, columns have types, and outer joins make them nullable', async () => {
    await db.reset(
      `create table t (id integer primary key, name varchar(9) not null, born timestamp null, price decimal(5, 2) not null, flag boolean not null); create table u (t_id integer not null, label varchar(9) not null)`,
    );
    const cwd = install(folderOf({ 'm.xml': XML }));
    await tybatis(['types', 'm.xml', '--url', db.url], { cwd });
    await expectToCompile(
      cwd,
      `const { others, ...row } = (await session.selectList('m.joined'))[0];
      is<{ id: number; name: string; born: Date | null; price: string; flag: boolean; label: string | null }>()(row);
      is<number[]>()(await session.selectList('m.count'));
      is<string>()((await session.selectList('m.star'))[0].label);`,
      OUT,
    );
  });
});

test.each([
  [
    'options.ts',
    "import { Person } from './model/person';\nexport default { mappers: ['m.xml'], types: [Person] };",
    'model/person.ts',
  ],
  [
    'options.mjs',
    "import { Person } from './model/person.mjs';\nexport const options = { mappers: ['m.xml'], types: [Person] };",
    'model/person.mjs',
  ],
])('a class that %s registers is imported', async (config, text, model) => {
  const cwd = install(
    folderOf({ 'm.xml': XML, [config]: text, [model]: 'export class Person { id = 0; greet() { return "hi"; } }' }),
    'tsx',
  );
  expect(await tybatis(['types', '--config', config, '--out', 'gen/types.d.ts'], { cwd })).toMatchObject({
    status: 0,
    stderr: '',
  });
  await expectToCompile(
    cwd,
    `is<string>()((await session.getMapper('m').person(1, 2))[0].greet());
    is<unknown>()((await session.selectList('m.star'))[0].anything);
    // @ts-expect-error
    (await session.selectList('m.joined'))[0].nmae;`,
    'gen/types.d.ts',
    '--allowJs',
  );
});

test('--check fails on a stale file, a file of the user is left alone, and --watch keeps it fresh', async () => {
  const cwd = folderOf({ 'maps/m.xml': XML, 'mine.ts': 'export {}' });
  const status = async (...args) => (await tybatis(['types', 'maps', ...args], { cwd })).status;
  expect([
    await status('--check'),
    existsSync(join(cwd, OUT)),
    await status(),
    await status('--check'),
    await status('--out', 'mine.ts'),
  ]).toEqual([1, false, 0, 0, 2]);
  appendFileSync(join(cwd, OUT), '// changed');
  expect(await status('--check')).toBe(1);
  const watcher = spawn(process.execPath, [CLI, 'types', 'maps', '--watch', '--url', ''], { cwd });
  try {
    await once(watcher.stdout, 'data');
    writeFileSync(join(cwd, 'maps/new.xml'), '<mapper namespace="n"><selct/></mapper>');
    expect(String(await once(watcher.stderr, 'data'))).toContain('did you mean "select"');
    writeFileSync(
      join(cwd, 'maps/new.xml'),
      '<mapper namespace="n"><delete id="added">delete from t</delete></mapper>',
    );
    await until(() => readFileSync(join(cwd, OUT), 'utf8').includes('"n.added"'));
  } finally {
    watcher.kill();
  }
});
