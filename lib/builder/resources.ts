import { existsSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { TybatisError, type Position } from '../support/errors.js';
import { displayPath } from '../support/files.js';

/** A path from a path or a `file:` URL. Nothing is ever fetched. */
export function toPath(location: string | URL, at?: Position): string {
  const text = String(location);
  if (text.startsWith('file://')) return fileURLToPath(text);
  if (text.startsWith('file:')) return decodeURI(text.slice('file:'.length));
  if (!/^[a-z][a-z0-9+]+:\/\//i.test(text)) return text;
  throw new TybatisError('invalid-configuration', 'only file: URLs are read', {
    at,
    hint: 'save the file with the application',
  });
}

/** What stands in for Java's class path: the configuration's folder and those above it, and Maven's source folders. */
export function classPathOf(configFile: string): string[] {
  const folders = [dirname(resolve(configFile))];
  while (folders.length < 8) folders.push(dirname(folders[folders.length - 1]));
  const maven = ['src/main/resources', 'src/main/java'];
  const roots = [...folders, resolve()];
  return [...new Set([...roots, ...roots.flatMap((root) => maven.map((folder) => join(root, folder)))])];
}

export function findResource(name: string, classPath: readonly string[]): string | undefined {
  const relative = name.replace(/^classpath\*?:/, '');
  const candidates = classPath.flatMap((root) => [resolve(root, relative), join(root, relative)]);
  return candidates.find((path) => existsSync(path));
}

export function missingResource(name: string, classPath: readonly string[], at: Position): TybatisError {
  const hint = `it was looked for under ${displayPath(classPath[0]) || '.'}, the folders above that, and the working directory`;
  return new TybatisError('file-not-found', `"${name}" was not found`, { at, hint });
}

/** The file that an element's `resource` or `url` names, if it has either. */
export function locatedFile(
  { resource, url }: Readonly<Record<string, string | undefined>>,
  classPath: readonly string[],
  at: Position,
): string | undefined {
  if (resource !== undefined && url !== undefined) {
    throw new TybatisError('invalid-configuration', 'both resource and url are given', { at, hint: 'keep one' });
  }
  const name = url === undefined ? resource : toPath(url, at);
  const path = name === undefined ? undefined : findResource(name, classPath);
  if (name !== undefined && path === undefined) throw missingResource(name, classPath, at);
  return path;
}
