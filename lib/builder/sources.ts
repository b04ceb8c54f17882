import { existsSync, realpathSync, statSync } from 'node:fs';
import { dirname, resolve, sep } from 'node:path';
import type * as Globs from 'tinyglobby';
import type { MapperClass } from '../mapping/mapper.js';
import { mapperError, TybatisError } from '../support/errors.js';
import { displayPath, hasExtension } from '../support/files.js';
import { kindOf } from '../support/objects.js';
import { parseXml, readXml } from '../xml/parse.js';
import type { XmlElement } from '../xml/tree.js';
import { entriesOf } from './config-file.js';
import type { MapperSource } from './options.js';
import type { Problems } from './problems.js';
import { findResource, locatedFile, missingResource, toPath } from './resources.js';
import type { Setup } from './setup.js';

/** A file to load. One that a folder or a glob turned up is passed over if it is other XML than a mapper. */
interface Found {
  readonly path: string;
  readonly named: boolean;
}

const sourcesOf = ({ options }: Setup): readonly MapperSource[] => [options.mappers ?? []].flat();
const isLocation = (source: MapperSource): source is string | URL =>
  typeof source === 'string' || (typeof source === 'object' && source !== null && 'href' in source);

/** Loaded only for a folder or a pattern. */
const globs = (): typeof Globs => require('tinyglobby') as typeof Globs;

function glob(pattern: string, cwd: string): Found[] {
  const paths = globs().globSync(pattern, {
    cwd,
    absolute: true,
    expandDirectories: false,
    ignore: ['**/node_modules/**'],
  });
  return paths.sort().map((path) => ({ path: resolve(path), named: false }));
}

function expand(location: string): Found[] {
  if (existsSync(location))
    return statSync(location).isDirectory()
      ? glob('**/*.{xml,XML}', location)
      : [{ path: resolve(location), named: true }];
  // The folders before the first wildcard are a path, whatever characters they hold.
  let base = location;
  while (!existsSync(base) && dirname(base) !== base) base = dirname(base);
  const pattern = (base === '.' ? location : location.slice(base.length)).replaceAll(sep, '/').replace(/^\.?\//, '');
  if (!globs().isDynamicPattern(pattern)) return [];
  return glob(pattern, base).filter(
    ({ path }) => hasExtension(path, '.xml') || (hasExtension(path, '.sql') && /sql/i.test(pattern)),
  );
}

function expandEntry({ name: tag, attributes, at }: XmlElement, classPath: readonly string[]): Found[] {
  const path = locatedFile(attributes, classPath, at);
  if (path !== undefined) return [{ path, named: true }];
  const name = tag === 'package' ? attributes.name : attributes.class;
  if (name === undefined)
    throw mapperError(at, '<mapper> needs a resource, url or class', undefined, 'invalid-configuration');
  const found = findResource(name.replaceAll('.', '/') + (tag === 'package' ? '' : '.xml'), classPath);
  return found === undefined ? [] : expand(found);
}

/** Every file that the options and the configuration name, each once. */
export function findFiles(setup: Setup, problems: Problems): Found[] {
  const fromOptions = sourcesOf(setup)
    .filter(isLocation)
    .map((location) =>
      problems.attempt(undefined, () => {
        const found = expand(toPath(location));
        if (found.length > 0) return found;
        throw new TybatisError('file-not-found', `no mapper file matches "${String(location)}"`, {
          hint: `paths start from ${process.cwd()}`,
        });
      }),
    );
  const fromConfig = entriesOf(setup.config, 'mappers').map((entry) =>
    problems.attempt(entry.at, () => expandEntry(entry, setup.config?.classPath ?? [])),
  );
  const all = [...fromConfig, ...fromOptions].flatMap((found) => found ?? []);
  return [...new Map(all.map((found) => [realpathSync(found.path), found])).values()];
}

export interface Sources {
  readonly documents: readonly XmlElement[];
  readonly sqlFiles: readonly string[];
  readonly classes: readonly MapperClass[];
  /** Some file could not be read, so a reference that fails may be to something in it. */
  readonly incomplete: boolean;
}

function asMapper(root: XmlElement, named: boolean): XmlElement[] {
  if (root.name === 'mapper') return [root];
  if (!named && !('namespace' in root.attributes)) return [];
  const hint = { configuration: 'pass it as config', sqlMap: 'iBATIS 2 files must be converted to MyBatis 3' }[
    root.name as 'sqlMap'
  ];
  throw mapperError(
    root.at,
    `the root element is <${root.name}>, not <mapper>`,
    typeof hint === 'string' ? hint : undefined,
  );
}

export function readSources(setup: Setup, problems: Problems): Sources {
  const before = problems.errors.length;
  const files = findFiles(setup, problems);
  const isSql = ({ path }: Found): boolean => hasExtension(path, '.sql');
  const documents = files
    .filter((file) => !isSql(file))
    .flatMap(
      ({ path, named }) =>
        problems.attempt({ file: displayPath(path), line: 0 }, () => asMapper(readXml(path), named)) ?? [],
    );
  if (files.length > 0 && documents.length === 0 && !files.some(isSql) && problems.errors.length === before) {
    problems.add(
      new TybatisError('file-not-found', `none of the ${files.length} XML files that were found is a <mapper>`),
    );
  }
  const classes = new Set<MapperClass>();
  for (const [index, source] of sourcesOf(setup).entries()) {
    if (typeof source === 'function') classes.add(source);
    else if (!isLocation(source)) {
      const read = (): XmlElement[] => {
        if (typeof source?.xml === 'string')
          return asMapper(parseXml(source.xml, source.name ?? `mappers[${index}]`), true);
        throw new TybatisError('invalid-configuration', `mappers[${index}] is ${kindOf(source)}`, {
          hint: 'give a path, { xml } or a mapper class',
        });
      };
      documents.push(...(problems.attempt(undefined, read) ?? []));
    }
  }
  const sqlFiles = files.filter(isSql).map(({ path }) => path);
  return { documents, sqlFiles, classes: [...classes], incomplete: problems.errors.length > before };
}

/** A `<package>` or `<mapper class>` that matches no file may still be served by one of the option's mappers. */
export function checkJavaNames({ config }: Setup, namespaces: ReadonlySet<string>, problems: Problems): void {
  for (const entry of entriesOf(config, 'mappers')) {
    const name = entry.attributes.name ?? entry.attributes.class;
    if (!config || name === undefined || expandEntry(entry, config.classPath).length > 0) continue;
    // A bare @Mapper has its class's simple name for a namespace.
    if (entry.name === 'mapper' && namespaces.has(name.split(/[.$]/).at(-1) as string)) continue;
    if ([...namespaces].some((namespace) => namespace === name || namespace.startsWith(`${name}.`))) continue;
    const { reason, hint } = missingResource(name, config.classPath, entry.at);
    const full = entry.name === 'mapper' ? name : `${name}.Name`;
    const remedy = `${hint}. If it has no XML, list a class with @Mapper('${full}') under mappers`;
    problems.add(mapperError(entry.at, reason, remedy, 'file-not-found'));
  }
}
