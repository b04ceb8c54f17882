// Writes generated files without ever replacing or removing one that the user has changed.

import { createHash } from 'node:crypto';
import { existsSync, mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, isAbsolute, join, resolve } from 'node:path';
import { isPlain } from '../support/objects.js';
import { UsageError } from './arguments.js';

/** Holds a digest of each file as it was written. */
export const RECORD = '.tybatis-files.json';
const FORMAT = 1;

export type Files = ReadonlyMap<string, string | Uint8Array>;

/** By file. */
export type Digests = ReadonlyMap<string, unknown>;

export interface FileChange {
  readonly name: string;
  /** Undefined if the file is no longer wanted. */
  readonly content: string | Uint8Array | undefined;
  /**
   * The last three are for a file that the user has changed: `keep` if its source is the same, `offer` to put the new
   * form beside it, and `abandon` if it has no source any more.
   */
  readonly action: 'none' | 'write' | 'remove' | 'keep' | 'offer' | 'abandon';
  /** The digest of the content. */
  readonly wanted: string | undefined;
  /** The digest of what was last written to the file, once the action is done. */
  readonly recorded: unknown;
}

const USERS: readonly FileChange['action'][] = ['keep', 'offer', 'abandon'];

/** A checkout may have changed the line ends. */
export function digestOf(content: string | Uint8Array): string {
  const text = Buffer.from(content).toString('latin1').replaceAll('\r\n', '\n');
  return createHash('sha256').update(text, 'latin1').digest('hex');
}

function readJson(path: string): Record<string, unknown> {
  try {
    const value: unknown = JSON.parse(readFileSync(path, 'utf8'));
    return isPlain(value) ? value : {};
  } catch {
    return {};
  }
}

/** Reads a record's digests, and whatever else its command keeps there. */
export function readRecord(folder: string, record: string): { digests: Digests; rest: Record<string, unknown> } {
  const path = join(folder, record);
  if (!existsSync(path)) return { digests: new Map(), rest: {} };
  const { format, files, ...rest } = readJson(path);
  const isInside = ([name]: [string, unknown]): boolean => !isAbsolute(name) && !name.split(/[/\\]/).includes('..');
  if (format === FORMAT && isPlain(files)) return { digests: new Map(Object.entries(files).filter(isInside)), rest };
  throw new UsageError(
    `${path} is damaged, or from a later version; upgrade tybatis, or remove it to keep every file as it is`,
  );
}

export function recordText(digests: Digests, rest: object = {}): string {
  return `${JSON.stringify({ format: FORMAT, files: Object.fromEntries(digests), ...rest }, null, 2)}\n`;
}

function actionFor(present: string | undefined, wanted: string | undefined, before: unknown): FileChange['action'] {
  if (present === wanted) return 'none';
  if (present === undefined || present === before) return wanted === undefined ? 'remove' : 'write';
  if (wanted === undefined) return 'abandon';
  return wanted === before ? 'keep' : 'offer';
}

/** Finds what to do about each file that is wanted now or was written before. It writes nothing. */
export function compareFiles(folder: string, files: Files, before: Digests): FileChange[] {
  return [...new Set([...files.keys(), ...before.keys()])].sort().map((name) => {
    const path = join(folder, name);
    const content = files.get(name);
    const wanted = content === undefined ? undefined : digestOf(content);
    const present = existsSync(path) ? digestOf(readFileSync(path)) : undefined;
    const action = actionFor(present, wanted, before.get(name));
    return { name, content, action, wanted, recorded: USERS.includes(action) ? before.get(name) : wanted };
  });
}

export function applyChange(folder: string, { name, content = '', action }: FileChange): void {
  const path = join(folder, name);
  if (action === 'remove') rmSync(path, { force: true });
  if (action === 'offer') writeFileSync(`${path}.new`, content);
  if (action !== 'write') return;
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, content);
}

/** Gives a line about each of the files that were kept although they differ. */
export function writeFiles(folder: string, files: Files): string[] {
  const changes = compareFiles(folder, files, readRecord(folder, RECORD).digests);
  for (const change of changes) applyChange(folder, change);
  writeFileSync(join(folder, RECORD), recordText(new Map(changes.map(({ name, recorded }) => [name, recorded]))));
  return changes
    .filter(({ action }) => USERS.includes(action))
    .map(({ name, action }) =>
      action === 'offer' ? `${name}, whose source has changed; compare it with ${name}.new` : name,
    );
}

/** Whether the nearest package.json makes the folder's files ES modules. */
export function isModuleFolder(folder: string): boolean {
  const path = join(resolve(folder), 'package.json');
  if (existsSync(path)) return readJson(path).type === 'module';
  return dirname(resolve(folder)) !== resolve(folder) && isModuleFolder(dirname(resolve(folder)));
}
