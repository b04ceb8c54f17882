import { existsSync, mkdirSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { useFolders } from '../support/helpers.js';
import { install, tsc, tybatis } from '../support/programs.js';

const STRICTEST = `--noImplicitOverride --noUnusedLocals --noUnusedParameters --exactOptionalPropertyTypes
  --noUncheckedIndexedAccess --isolatedModules --skipLibCheck --lib es2022`.split(/\s+/);

/** For a test's TypeScript: `same<A, B>(true)` compiles only if the two types are equal. */
export const SAME = `
  type Equal<A, B> = (<T>() => T extends A ? 1 : 2) extends <T>() => T extends B ? 1 : 2 ? true : false;
  export const same = <A, B>(proof: Equal<A, B>) => proof;`;

/** A name in the database's quotes. */
export function quote({ kind }, name) {
  const mark = kind === 'mysql' ? '`' : '"';
  return mark + name.replaceAll(mark, mark + mark) + mark;
}

/** An application's folder, whose data layer is in `data/`. */
class Project {
  constructor(db, cwd) {
    this.db = db;
    this.cwd = cwd;
  }

  generate(...flags) {
    return tybatis(['generate', '--url', this.db.url, '--out', 'data', ...flags], { cwd: this.cwd });
  }

  check() {
    return tybatis(['check', '--config', 'data/index.ts', '--url', this.db.url, '--format', 'json'], { cwd: this.cwd });
  }

  /** The compiler's complaints. */
  async compile(...args) {
    return (await tsc(this.cwd, ...STRICTEST, ...args)).stdout;
  }

  path(name) {
    return join(this.cwd, 'data', name);
  }

  has(name) {
    return existsSync(this.path(name));
  }

  read(name) {
    return readFileSync(this.path(name), 'utf8');
  }

  write(name, text) {
    mkdirSync(dirname(this.path(name)), { recursive: true });
    writeFileSync(this.path(name), text);
  }

  edit(name, from, to) {
    expect(this.read(name)).toContain(from);
    this.write(name, this.read(name).replace(from, to));
  }

  /** The text of every file, by its name. */
  snapshot() {
    const names = readdirSync(this.path(''), { recursive: true }).filter((name) => statSync(this.path(name)).isFile());
    return Object.fromEntries(names.sort().map((name) => [name, this.read(name)]));
  }

  /** What `index.ts` exports. Modules are loaded once, so call it after the last run. */
  load() {
    return jest.requireActual(this.path('index.ts'));
  }

  async open(url = this.db.url) {
    const options = this.load().default;
    return this.db.open(options.mappers, { ...options, url });
  }

  async mapper(name) {
    return (await this.open()).getMapper(this.load()[name]);
  }
}

/** Gives a function that makes a project for a database. */
export function useProjects() {
  const folderOf = useFolders();
  return (db, files = {}) => new Project(db, install(folderOf(files), 'tsx'));
}

/** The same, with the schema made and the command run. */
export async function generated(project, script, ...flags) {
  await project.db.reset(script);
  expect(await project.generate(...flags)).toMatchObject({ status: 0, stderr: '' });
  return project;
}
