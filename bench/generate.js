const { execFileSync } = require('node:child_process');
const { mkdirSync, mkdtempSync, rmSync, symlinkSync } = require('node:fs');
const { tmpdir } = require('node:os');
const { join } = require('node:path');
const { createSqlSessionFactory } = require('..');
const { KINDS, range, scratch } = require('./data.js');

const TABLES = 500;
const ROOT = join(__dirname, '..');

/** Twelve columns, of which two are foreign keys. */
function tableOf(number) {
  return `create table part_${number} (
    id integer primary key, first_id integer, previous_id integer, name varchar(80) not null, note text,
    price decimal(10, 2) not null default 0, stock bigint, in_use boolean not null default true, made_on date,
    changed_at timestamp null, weight real, extras json,
    foreign key (first_id) references part_${Math.ceil(number / 10)} (id),
    foreign key (previous_id) references part_${Math.max(1, number - 1)} (id));`;
}

function secondsOf(cwd, ...args) {
  const start = performance.now();
  execFileSync(process.execPath, args, { cwd, stdio: ['ignore', 'ignore', 'inherit'] });
  return `${((performance.now() - start) / 1000).toFixed(1)} s`;
}

async function measure(kind, folder) {
  const database = await scratch(kind);
  try {
    const factory = await createSqlSessionFactory({ url: database.url });
    await factory.runScript(range(TABLES).map(tableOf).join('\n'));
    await factory.close();
    const command = [join(ROOT, 'dist/cli/main.js'), 'generate', '--url', database.url, '--out', kind];
    const compiler = [require.resolve('typescript/bin/tsc'), '--strict', '--module', 'node20', '--target', 'es2022'];
    const first = secondsOf(folder, ...command);
    const check = secondsOf(folder, ...command, '--check');
    const typecheck = secondsOf(folder, ...compiler, '--noEmit', `${kind}/index.ts`);
    const tsc = secondsOf(folder, ...compiler, '--outDir', `${kind}-built`, `${kind}/index.ts`);
    console.log(`  ${kind}: generate ${first}, --check ${check}, tsc --noEmit ${typecheck}, tsc ${tsc}`);
  } finally {
    await database.drop();
  }
}

module.exports = async (filter = '') => {
  const folder = mkdtempSync(join(tmpdir(), 'tybatis-bench-'));
  mkdirSync(join(folder, 'node_modules'));
  symlinkSync(ROOT, join(folder, 'node_modules/tybatis'));
  console.log(`\nA data layer for ${TABLES} tables`);
  try {
    for (const kind of KINDS.filter((name) => name.includes(filter))) await measure(kind, folder);
  } finally {
    rmSync(folder, { recursive: true });
  }
};
