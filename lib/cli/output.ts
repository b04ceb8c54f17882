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

/** A checkout may have changed the line ends. */
function digestOf(content: string | Uint8Array): string {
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

function readRecord(folder: string): Map<string, unknown> {
  const path = join(folder, RECORD);
  if (!existsSync(path)) return new Map();
  const { format, files } = readJson(path);
  if (format === FORMAT && isPlain(files))
    return new Map(Object.entries(files).filter(([name]) => !isAbsolute(name) && !name.split(/[/\\]/).includes('..')));
  throw new UsageError(
    `${path} is damaged, or from a later version; upgrade tybatis, or remove it to keep every file as it is`,
  );
}

/** Gives a line about each of the files that were kept although they differ. */
export function writeFiles(folder: string, files: Files): string[] {
  const before = readRecord(folder);
  const after = new Map<string, unknown>();
  const kept: string[] = [];
  for (const name of [...new Set([...files.keys(), ...before.keys()])].sort()) {
    const path = join(folder, name);
    const content = files.get(name);
    const wanted = content === undefined ? undefined : digestOf(content);
    const present = existsSync(path) ? digestOf(readFileSync(path)) : undefined;
    if (present !== undefined && present !== wanted && present !== before.get(name)) {
      const isOutdated = content !== undefined && wanted !== before.get(name);
      if (isOutdated) writeFileSync(`${path}.new`, content);
      kept.push(isOutdated ? `${name}, whose source has changed; compare it with ${name}.new` : name);
      after.set(name, before.get(name));
    } else if (content === undefined) rmSync(path, { force: true });
    else {
      mkdirSync(dirname(path), { recursive: true });
      if (present !== wanted) writeFileSync(path, content);
      after.set(name, wanted);
    }
  }
  writeFileSync(
    join(folder, RECORD),
    `${JSON.stringify({ format: FORMAT, files: Object.fromEntries(after) }, null, 2)}\n`,
  );
  return kept;
}

/** Whether the nearest package.json makes the folder's files ES modules. */
export function isModuleFolder(folder: string): boolean {
  const path = join(resolve(folder), 'package.json');
  if (existsSync(path)) return readJson(path).type === 'module';
  return dirname(resolve(folder)) !== resolve(folder) && isModuleFolder(dirname(resolve(folder)));
}
