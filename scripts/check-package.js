// Installs the package as a user would, from `npm pack` and from a git URL, and tries it. It needs the npm registry.
const assert = require('node:assert/strict');
const { execFileSync, spawnSync } = require('node:child_process');
const { cpSync, existsSync, mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } = require('node:fs');
const { tmpdir } = require('node:os');
const { join } = require('node:path');
const { pathToFileURL } = require('node:url');

const root = join(__dirname, '..');
const work = mkdtempSync(join(tmpdir(), 'tybatis-package-'));

// Inside `npm run`, npm's variables would point the installs below back at this project.
const env = Object.fromEntries(
  Object.entries(process.env).filter(
    ([name]) => !/^(npm_(package|lifecycle|config_(local_prefix|allow_scripts))|INIT_CWD|DATABASE_URL)/.test(name),
  ),
);
const run = (cwd, program, ...args) =>
  execFileSync(program, args, { cwd, env, encoding: 'utf8', stdio: ['ignore', 'pipe', 'inherit'] });
const block = (language) =>
  new RegExp(`\`\`\`${language}\n([^]*?)\`\`\``).exec(readFileSync(join(root, 'README.md'), 'utf8'))[1];

function repositoryOfTheWorkingTree() {
  const repository = join(work, 'repository');
  for (const file of run(root, 'git', 'ls-files', '-z', '--cached', '--others', '--exclude-standard').split('\0')) {
    if (file && existsSync(join(root, file))) cpSync(join(root, file), join(repository, file));
  }
  for (const args of [
    ['init', '-q'],
    ['add', '-A'],
    ['-c', 'user.name=test', '-c', 'user.email=test@example.com', 'commit', '-qm', 'Test'],
  ])
    run(repository, 'git', ...args);
  return `git+${pathToFileURL(repository)}`;
}

function tryPackage(name, source) {
  const app = join(work, name);
  const program = block('js');
  const files = {
    'package.json': '{ "private": true }',
    'BlogMapper.xml': block('xml'),
    'app.mjs': program,
    'app.cjs': `${program.replace(/import (.*) from ('tybatis');/, 'const $1 = require($2);\n(async () => {')}})();`,
    'typed.mts': program,
  };
  mkdirSync(app);
  for (const [file, text] of Object.entries(files)) writeFileSync(join(app, file), text);
  run(app, 'npm', 'install', '--no-audit', '--no-fund', source);
  assert.match(
    spawnSync(process.execPath, ['app.mjs'], { cwd: app, encoding: 'utf8' }).stderr,
    /npm install better-sqlite3/,
  );

  // The copy that is already built here saves compiling it again.
  for (const dependency of ['better-sqlite3', 'bindings', 'file-uri-to-path']) {
    cpSync(join(root, 'node_modules', dependency), join(app, 'node_modules', dependency), {
      recursive: true,
      filter: (path) => !/[\\/](deps|obj|obj\.target)$/.test(path),
    });
  }
  for (const file of ['app.mjs', 'app.cjs'])
    assert.equal(run(app, process.execPath, file), `${/^\/\/ (.*)/m.exec(program)[1]}\n`);
  const command = join(app, 'node_modules/.bin/tybatis');
  assert.match(run(app, command, 'check', 'BlogMapper.xml', '--url', 'sqlite:blog.db'), /^0 errors/);
  run(app, command, 'types', 'BlogMapper.xml');
  assert.match(run(app, command, 'import', join(root, 'spec/import/nursery'), '--out', 'data'), /^Imported/);
  assert.ok(!existsSync(join(app, 'node_modules/@types/pg')));
  run(
    app,
    process.execPath,
    require.resolve('typescript/bin/tsc'),
    '--noEmit',
    '--strict',
    '--module',
    'node20',
    'typed.mts',
    'tybatis-types.d.ts',
  );
  console.log(`from ${name}: it runs by import and by require, compiles, and has its command`);
}

try {
  const tarball = join(
    work,
    run(root, 'npm', 'pack', '--silent', '--pack-destination', work).trim().split('\n').at(-1),
  );
  console.log(run(root, 'npx', 'publint', 'run', tarball, '--strict'), run(root, 'npx', 'attw', tarball, '--summary'));
  tryPackage('tarball', tarball);
  tryPackage('git', repositoryOfTheWorkingTree());
} catch (error) {
  console.error(error.stdout ?? '', error.message);
  process.exitCode = 1;
} finally {
  rmSync(work, { recursive: true });
}
