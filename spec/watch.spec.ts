import { renameSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { createSqlSessionFactory } from 'tybatis';
import { until, useFolders } from './support/helpers.js';

const folderOf = useFolders();
const file = (namespace, sql) =>
  `<mapper namespace="${namespace}"><cache/><select id="s" resultType="int">${sql}</select></mapper>`;

test('changed mappers are reloaded whole, and a broken edit leaves the last good set in use', async () => {
  const [folder, warnings] = [folderOf({ 'a.xml': file('a', 'select 1') }), []];
  await using factory = await createSqlSessionFactory({
    url: 'sqlite::memory:',
    mappers: folder,
    watch: true,
    logger: { debug() {}, warn: (line) => warnings.push(line) },
  });
  const [mapper, older] = [factory.getMapper('a'), factory.openSession()];
  const gives = (value) => until(async () => (await mapper.s())[0] === value);
  await gives(1);

  writeFileSync(join(folder, 'saving'), file('a', 'select 2'));
  renameSync(join(folder, 'saving'), join(folder, 'a.xml'));
  await gives(2);
  expect(await older.selectOne('a.s')).toBe(1);

  writeFileSync(join(folder, 'b.xml'), file('b', '<include refid="absent"/>'));
  writeFileSync(join(folder, 'a.xml'), file('a', 'select 3'));
  await until(() => warnings.length > 0);
  expect([warnings[0], await mapper.s()]).toEqual([expect.stringMatching(/last good.*b\.xml:1/), [2]]);

  writeFileSync(join(folder, 'b.xml'), file('b', 'select 4'));
  await gives(3);
  expect(await factory.sharedSession.selectOne('b.s')).toBe(4);
  rmSync(join(folder, 'b.xml'));
  await until(() => !factory.configuration.hasStatement('b.s'));
});
