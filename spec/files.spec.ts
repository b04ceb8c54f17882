import { join } from 'node:path';
import { loadConfiguration } from 'tybatis';
import { refusal, squash, useFolders } from './support/helpers.js';

const folderOf = useFolders();

const utf16 = (text) => Buffer.from(text, 'utf16le');
const legacy = (text, word, hex) =>
  Buffer.concat(text.split(word).flatMap((part, index) => [Buffer.from(index ? hex : '', 'hex'), Buffer.from(part)]));

const SAVED = [
  ['a BOM', (text) => `\uFEFF${text}`],
  ['CRLF', (text) => text.replaceAll('\n', '\r\n')],
  ['UTF-16LE', (text) => utf16(`\uFEFF${text.replace('UTF-8', 'UTF-16')}`)],
  ['UTF-16BE', (text) => utf16(`\uFEFF${text}`).swap16()],
];

const LEGACY = [
  ['GBK', '中文', 'd6d0cec4'],
  ['Shift_JIS', '表示', '955c8ea6'],
  ['EUC-KR', '한글', 'c7d1b1db'],
  ['ISO-8859-1', 'café', '636166e9'],
];

const DECLARATION = '<?xml version="1.0" encoding="UTF-8"?>\n';

const project = (word) => ({
  'mybatis config.xml': `${DECLARATION}<configuration>\n<properties resource="r&#233;glages.properties"><property name="a" value="${word}"/></properties>\n<mappers><mapper resource="&#x6620;&#x5c04; files/m.xml"/></mappers></configuration>`,
  'réglages.properties': `# encoding: UTF-8\n# ${word}\nb = ${word} \\\n  \\u00e9\n`,
  '映射 files/m.xml': `${DECLARATION}<mapper namespace="m">\n<select id="s">select '${word}',\n'\${a}', '\${b}'</select></mapper>`,
  'dao/find.sql': `-- encoding: UTF-8\nselect '${word}',\n/* id */1`,
});

async function load(files) {
  const folder = folderOf(files);
  const configuration = await loadConfiguration({
    config: join(folder, 'mybatis config.xml'),
    mappers: join(folder, 'dao/*.sql'),
  });
  return ['m.s', 'dao.find'].map((id) =>
    squash(configuration.getMappedStatement(id).getBoundSql({ id: 1 }).sql.replace(/--.*/, '')),
  );
}

const expected = (word) => [`select '${word}', '${word}', '${word} é'`, `select '${word}', ?`];
const mapped = (files, save) =>
  Object.fromEntries(Object.entries(files).map(([name, text]) => [name, save(text, name)]));

test.each(SAVED)('files saved with %s read like clean ones', async (_, save) => {
  expect(await load(mapped(project('中é'), save))).toEqual(expected('中é'));
});

test.each(LEGACY)('files that declare %s read like clean ones', async (encoding, word, hex) => {
  const save = (text) => legacy(text.replace('UTF-8', encoding), word, hex);
  expect(await load(mapped(project(word), save))).toEqual(expected(word));
});

test.each(LEGACY)(
  '%s bytes in a file that says UTF-8 are refused, with the line and the cure',
  async (_, word, hex) => {
    for (const [name, line] of [
      ['映射 files/m.xml', 3],
      ['dao/find.sql', 2],
    ]) {
      const error = await refusal(load({ ...project(word), [name]: legacy(project(word)[name], word, hex) }));
      expect(error).toMatchObject({
        file: expect.stringContaining(name),
        line,
        reason: expect.stringContaining('not valid UTF-8'),
        hint: expect.stringContaining('save the file as UTF-8'),
      });
    }
  },
);

test.each(LEGACY)(
  'a .properties file in %s that does not say so is read only if it is Latin-1',
  async (encoding, word, hex) => {
    const loading = load({
      ...project(word),
      'réglages.properties': legacy(`# ${word}\nb = ${word} \\u00e9`, word, hex),
    });
    if (encoding === 'ISO-8859-1') expect(await loading).toEqual(expected(word));
    else expect(await refusal(loading)).toMatchObject({ line: 2, hint: expect.stringContaining('# encoding:') });
  },
);

test('entities from the DOCTYPE expand, and an external one is never read', async () => {
  const folder = folderOf({ 'secret.txt': 'secret' });
  const xml = (use) =>
    `<!DOCTYPE mapper [<!ENTITY cols "a, &more;"><!ENTITY more "b &gt; 1"><!ENTITY out SYSTEM "${join(folder, 'secret.txt')}">]>\n<mapper namespace="m"><select id="s">select &${use};</select></mapper>`;
  expect((await loadConfiguration({ mappers: { xml: xml('cols') } })).getMappedStatement('s').getBoundSql().sql).toBe(
    'select a, b > 1',
  );
  expect(await refusal(loadConfiguration({ mappers: { xml: xml('out') } }))).toMatchObject({
    line: 2,
    reason: 'the entity &out; is external',
  });
});
