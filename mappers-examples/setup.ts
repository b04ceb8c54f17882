import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { inspect } from 'node:util';
import type { SqlSessionFactory } from 'tybatis';

/** Every example takes a database URL as its argument, and otherwise runs in memory. */
export const url: string = process.argv[2] ?? 'sqlite::memory:';

/** Makes an example's tables anew. All their names start with `example_`. */
export function createTables(factory: SqlSessionFactory, folder: string, database: string = url): Promise<void> {
  // The one thing that the three databases spell differently.
  const key = database.includes('sqlite:')
    ? 'integer'
    : database.includes('postgres')
      ? 'serial'
      : 'integer auto_increment';
  return factory.runScript(readFileSync(join(folder, 'schema.sql'), 'utf8').replaceAll(' serial ', ` ${key} `));
}

export function show(title: string, value: unknown): void {
  console.log(`\n${title}\n${inspect(value, { depth: null, breakLength: 100, colors: process.stdout.isTTY })}`);
}
