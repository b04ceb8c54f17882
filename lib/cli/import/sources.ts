import { isUtf8 } from 'node:buffer';
import { existsSync, readdirSync, realpathSync, statSync } from 'node:fs';
import { basename, dirname, join, relative, resolve, sep } from 'node:path';
import { markedEncoding, normalizeText, readBytes } from '../../support/files.js';
import { UsageError } from '../arguments.js';
import { RECORD } from '../output.js';

/** A file of the Java project. */
export interface SourceFile {
  readonly path: string;
  /** From the project's folder, with forward slashes. */
  readonly name: string;
}

const WANTED = /\.(java|xml|ya?ml|properties)$|^lombok\.config$/i;
const BUILD_FILES = ['pom.xml', 'build.gradle', 'build.gradle.kts'];

function isPassedOver(parent: string, name: string): boolean {
  if (name.startsWith('.') || name === 'node_modules' || existsSync(join(parent, name, RECORD))) return true;
  if (basename(parent) === 'src') return /^(it|test\w*|\w+Test)$/.test(name);
  return /^(target|build|out|bin)$/.test(name) && BUILD_FILES.some((file) => existsSync(join(parent, file)));
}

function* walk(folder: string, out: string): Generator<string> {
  const entries = readdirSync(folder, { withFileTypes: true }).sort((a, b) => (a.name < b.name ? -1 : 1));
  for (const entry of entries) {
    const path = join(folder, entry.name);
    if (entry.isDirectory() && path !== out && !isPassedOver(folder, entry.name)) yield* walk(path, out);
    else if (!entry.isDirectory() && WANTED.test(entry.name)) yield path;
  }
}

function commonFolder(folders: readonly string[]): string {
  let common = folders[0];
  const holds = (folder: string): boolean => !relative(common, folder).startsWith('..');
  while (!folders.every(holds) && dirname(common) !== common) common = dirname(common);
  return common;
}

/** The project's files, without its tests, what its build has made, and the folder `out`. */
export function findSources(folders: readonly string[], out: string): SourceFile[] {
  const missing = folders.find((folder) => !statSync(folder, { throwIfNoEntry: false })?.isDirectory());
  if (missing !== undefined) throw new UsageError(`there is no folder ${missing}`);
  const roots = folders.map((folder) => realpathSync(folder));
  const base = commonFolder(roots);
  const skipped = existsSync(out) ? realpathSync(out) : resolve(out);
  const paths = new Set(roots.flatMap((root) => [...walk(root, skipped)]));
  return [...paths].map((path) => ({ path, name: relative(base, path).replaceAll(sep, '/') }));
}

/** Java sources name no encoding. What is not UTF-8 is tried as GBK, and is otherwise taken for Latin-1. */
export function readSource({ path }: SourceFile): string {
  const bytes = readBytes(path);
  const encoding = markedEncoding(bytes) ?? (isUtf8(bytes) ? 'utf-8' : 'gb18030');
  try {
    return normalizeText(new TextDecoder(encoding, { fatal: true }).decode(bytes));
  } catch {
    return normalizeText(bytes.toString('latin1'));
  }
}

/** Where the file is on the class path. */
export function resourceName({ name }: SourceFile): string {
  return (
    /(?:^|\/)src\/\w+\/(?:resources|java)\/(.*)/.exec(name)?.[1] ??
    /(?:^|\/)(?:resources|src)\/(.*)/.exec(name)?.[1] ??
    name
  );
}
