import { ALL, on } from '../support/databases.js';
import { useFolders } from '../support/helpers.js';
import { tybatis } from '../support/programs.js';

const cwd = useFolders()({
  'm.xml': `<mapper namespace="m">
    <select id="find" resultType="R">select id, name from \${table}
      <where><if test="name != null">name = #{name}</if></where></select>
    <insert id="add" useGeneratedKeys="true" keyProperty="id">insert into t (name) values (#{name})</insert></mapper>`,
  'options.mjs': "export default { mappers: ['m.xml'], properties: { table: 't' } };",
});

test('render prints the SQL and its values', async () => {
  const { stdout } = await tybatis(
    ['render', 'find', 'm.xml', '--property', 'table=t', '--param', '{"name": 9007199254740993}'],
    { cwd },
  );
  expect(stdout).toBe('select id, name from t\nWHERE name = ?\n-- values: [9007199254740993]\n');
});

test.each([['render fnid'], ['render find --param {a}'], ['run find']])('%s is a wrong call', async (line) => {
  expect((await tybatis([...line.split(' '), '--config', 'options.mjs'], { cwd })).status).toBe(2);
});

on(ALL, (db) => {
  test('run prints the result, and keeps a write only with --commit', async () => {
    await db.reset('create table t (id SERIAL, name varchar(9))');
    const run = (...args) => tybatis(['run', ...args, '--config', 'options.mjs', '--url', db.url], { cwd });
    expect(await run('add', '--param', '{"name": "lost"}')).toEqual({
      status: 0,
      stdout: '1 row\n{"name":"lost","id":1}\n',
      stderr: expect.stringContaining('rolled back'),
    });
    await run('add', '--param', '{"name": "kept"}', '--commit');
    expect(JSON.parse((await run('find')).stdout)).toEqual([{ id: expect.any(Number), name: 'kept' }]);
  });
});
