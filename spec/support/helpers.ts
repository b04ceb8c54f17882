import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { loadConfiguration, TybatisError } from 'tybatis';
import { mapper } from './databases.js';

export const ROOT = join(__dirname, '../..');

/** The `TybatisError` that a promise or a function fails with. */
export async function refusal(work) {
  let result;
  try {
    result = await (typeof work === 'function' ? work() : work);
  } catch (error) {
    if (error instanceof TybatisError) return error;
    throw error;
  }
  throw new Error(`expected a refusal, but got ${JSON.stringify(result)}`);
}

export const codeOf = async (work) => (await refusal(work)).code;

export const squash = (sql) =>
  sql
    .replace(/\s+/g, ' ')
    .replace(/\( /g, '(')
    .replace(/ ([),])/g, '$1')
    .trim();

/** Renders a select's body with no database. */
export async function render(body, parameter, options = {}, attributes = '') {
  const configuration = await loadConfiguration({
    mappers: [mapper(`<select id="s" ${attributes}>${body}</select>`)],
    ...options,
  });
  const { sql, values } = configuration.getMappedStatement('t.s').getBoundSql(parameter);
  return { sql: squash(sql), values };
}

export async function collect(iterable) {
  const items = [];
  for await (const item of iterable) items.push(item);
  return items;
}

export const range = (count, from = 1) => Array.from({ length: count }, (_, index) => from + index);

/** Waits for something that is certain to happen, without saying how soon. */
export async function until(condition) {
  for (let tries = 0; tries < 1500; tries++) {
    if (await condition()) return;
    await setTimeout(20);
  }
  throw new Error(`it never happened: ${condition}`);
}

/** A promise that the test settles, to hold one caller at a chosen point. */
export function gate() {
  let open;
  return { passed: new Promise((resolve) => (open = resolve)), open };
}

/** Gives a function that writes files into a new temporary folder, which is removed after the tests. */
export function useFolders() {
  const folders = [];
  afterAll(() => folders.forEach((folder) => rmSync(folder, { recursive: true, force: true })));
  return (files = {}) => {
    const folder = mkdtempSync(join(tmpdir(), 'tybatis-spec-'));
    folders.push(folder);
    for (const [name, content] of Object.entries(files)) {
      mkdirSync(dirname(join(folder, name)), { recursive: true });
      writeFileSync(join(folder, name), content);
    }
    return folder;
  };
}
