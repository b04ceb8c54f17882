const { execFileSync } = require('node:child_process');
const { mkdirSync, rmSync, symlinkSync, writeFileSync } = require('node:fs');
const { join } = require('node:path');
const { range } = require('./data.js');
const { race } = require('./measure.js');

module.exports = async () => {
  const [root, folder] = [join(__dirname, '..'), require('./mapper-files.js')(167)];
  const node = (...args) => execFileSync(process.execPath, args, { cwd: folder, encoding: 'utf8' });
  mkdirSync(join(folder, 'node_modules'));
  symlinkSync(root, join(folder, 'node_modules/tybatis'));
  node(join(root, 'dist/cli/main.js'), 'types', '.', '--url', '');
  const calls = range(167).flatMap((file) => [
    `await session.selectOne('m${file}.t${file}x1ById', 1);`,
    `await session.update('m${file}.t${file}x2Update', { id: 1 });`,
  ]);
  writeFileSync(
    join(folder, 'use.ts'),
    `import type { SqlSession } from 'tybatis';\nexport async function use(session: SqlSession) {\n${calls.join('\n')}\n}`,
  );
  const tsc =
    (...files) =>
    () =>
      node(require.resolve('typescript/bin/tsc'), '--noEmit', '--strict', '--module', 'node20', 'use.ts', ...files);
  const { typed, plain } = await race({ typed: tsc('tybatis-types.d.ts'), plain: tsc() }, { rounds: 3, warmUps: 1 });
  rmSync(folder, { recursive: true });
  console.log(
    `\nTypes for 2,004 statements, with ${calls.length} calls, add ${((typed - plain) / 1000).toFixed(1)} s to tsc's ${(plain / 1000).toFixed(1)} s`,
  );
};
