// Writes tybatis-types.d.ts, with column types from a database that has every example's tables. Pass --check to compare.
import { spawnSync } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { createSqlSessionFactory } from 'tybatis';
import { createTables } from './setup.js';

async function main(): Promise<void> {
  const folder = mkdtempSync(join(tmpdir(), 'tybatis-examples-'));
  const url = `sqlite:${join(folder, 'examples.db')}`;
  const factory = await createSqlSessionFactory({ url });
  for (const example of ['blog', 'orders', 'categories', 'service'])
    await createTables(factory, join(__dirname, example), url);
  await factory.close();
  const args = ['../dist/cli/main.js', 'types', '.', '--url', url, ...process.argv.slice(2)];
  process.exitCode = spawnSync(process.execPath, args, { cwd: __dirname, stdio: 'inherit' }).status ?? 1;
  rmSync(folder, { recursive: true });
}

void main();
