import { cpSync, existsSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { loadConfiguration } from 'tybatis';
import { mapper } from './support/databases.js';
import { render, ROOT, useFolders } from './support/helpers.js';
import { install, node, tsc, tybatis } from './support/programs.js';

const folderOf = useFolders();
const read = (page) => readFileSync(join(ROOT, page), 'utf8');
const PAGES = ['README.md', ...readdirSync(join(ROOT, 'docs')).map((name) => `docs/${name}`)];
const blocks = (page, language) =>
  [...read(page).matchAll(/^```(\w+)\n([^]*?)^```/gm)]
    .filter((match) => match[1] === language)
    .map((match) => match[2]);

test("the README's example runs, and check catches the mistake as shown", async () => {
  const [[xml], [program], [transcript]] = ['xml', 'js', 'console'].map((language) => blocks('README.md', language));
  const cwd = install(folderOf({ 'BlogMapper.xml': xml, 'app.mjs': program }));
  expect(await node(['app.mjs'], { cwd })).toEqual({
    status: 0,
    stdout: `${/^\/\/ (.*)/m.exec(program)[1]}\n`,
    stderr: '',
  });
  writeFileSync(join(cwd, 'BlogMapper.xml'), xml.replace('b.title =', 'b.titel ='));
  const [command, ...output] = transcript.split('\n');
  expect(await tybatis(command.split(' ').slice(3), { cwd })).toMatchObject({ status: 1, stdout: output.join('\n') });

  for (const line of blocks('docs/cli.md', 'sh')[0].trim().split('\n')) {
    const args = line
      .replace('mappers/', 'good.xml')
      .replace(/postgres:\S+/, 'sqlite:blog.db')
      .match(/'.*'|\S+/g)
      .slice(2);
    writeFileSync(join(cwd, 'good.xml'), xml);
    expect(
      await tybatis(
        args.map((arg) => arg.replaceAll("'", '')),
        { cwd },
      ),
    ).toMatchObject({ status: 0, stderr: '' });
  }
});

test.each([
  ['with no generated types', PAGES.filter((page) => page !== 'docs/cli.md'), []],
  ["with the examples' types", ['docs/cli.md'], ['tybatis-types.d.ts']],
])('the TypeScript examples compile %s', async (_, pages, more) => {
  const examples = pages.flatMap((page) =>
    blocks(page, 'ts').map((code, index) => [`${page.slice(5, -3)}-${index + 1}.mts`, `${code}\nexport {};`]),
  );
  const given = `declare const factory: import('tybatis').SqlSessionFactory, session: import('tybatis').SqlSession, url: string;`;
  const cwd = install(folderOf({ ...Object.fromEntries(examples), 'given.d.ts': given }), 'ioredis');
  symlinkSync(join(ROOT, 'node_modules/@types'), join(cwd, 'node_modules/@types'));
  cpSync(join(ROOT, 'mappers-examples/tybatis-types.d.ts'), join(cwd, 'tybatis-types.d.ts'));
  expect(
    await tsc(
      cwd,
      '--noEmit',
      '--skipLibCheck',
      '--types',
      'node',
      'given.d.ts',
      ...more,
      ...examples.map(([name]) => name),
    ),
  ).toMatchObject({ stdout: '', status: 0 });
});

test.each(PAGES.filter((page) => blocks(page, 'xml').length > 0))('the XML in %s loads', async (page) => {
  const all = blocks(page, 'xml');
  const config = all.find((xml) => xml.startsWith('<configuration'));
  const folder = folderOf({
    'config.xml': config ?? '<configuration/>',
    'db.properties': 'url=jdbc:sqlite:a.db',
    'mappers/BlogMapper.xml': blocks('README.md', 'xml')[0],
  });
  const mappers = all
    .filter((xml) => xml !== config)
    .map((xml) => (xml.startsWith('<mapper') ? { xml } : mapper(xml, 'blog')));
  const { statementIds } = await loadConfiguration({ config: join(folder, 'config.xml'), mappers });
  expect(statementIds).toHaveLength(config ? 1 : all.join('').split(/<(?:select|insert|update|delete) /).length - 1);
});

test('the two-way example renders', async () => {
  const { sql } = await render(blocks('docs/two-way-sql.md', 'sql')[0], { blogIds: [1] }, {}, 'lang="two-way"');
  expect(sql).toBe('select id, subject from post where blog_id in (?) order by id');
});

test.each(PAGES)('the links of %s lead somewhere', (page) => {
  const anchors = (path) =>
    [...read(path).matchAll(/^#+ (.*)/gm)].map(([, title]) =>
      title
        .toLowerCase()
        .replace(/[^\w -]/g, '')
        .replaceAll(' ', '-'),
    );
  const broken = [...read(page).matchAll(/\]\(([^)#]+)(?:#([^)]*))?\)/g)].filter(([, file, anchor]) => {
    const path = join(dirname(page), file);
    return !existsSync(join(ROOT, path)) || (anchor !== undefined && !anchors(path).includes(anchor));
  });
  expect(broken.map(([link]) => link)).toEqual([]);
});

test('every setting and error code is documented', async () => {
  const names = Object.keys((await loadConfiguration({})).settings).map((name) => ['docs/configuration.md', name]);
  const codes = [.../type ErrorCode =([^;]*)/.exec(read('lib/support/errors.ts'))[1].matchAll(/'(.*?)'/g)].map(
    ([, code]) => ['docs/sessions.md', code],
  );
  expect([...names, ...codes].filter(([page, name]) => !read(page).includes(`\`${name}\``))).toEqual([]);
});
