import { readFileSync } from 'node:fs';
import { dirname, relative, sep } from 'node:path';
import { globSync } from 'tinyglobby';
import type { ResultClass } from '../../types/classes.js';
import { literal } from './text.js';

interface Export {
  readonly file: string;
  readonly name: string;
}

/** CommonJS modules that were loaded, children before the modules that re-export from them. */
function amongLoaded(type: ResultClass): Export | undefined {
  const found = Object.values(require.cache).flatMap((loaded) => {
    if (!loaded || loaded.filename.includes(`${sep}node_modules${sep}`)) return [];
    const exported = loaded.exports as Record<string, unknown> | undefined;
    const name = [type.name, 'default'].find(
      (key) => Object.hasOwn(Object(exported) as object, key) && exported?.[key] === type,
    );
    return name === undefined ? [] : { file: loaded.filename, name };
  });
  return found.at(-1);
}

/** Finds where registered classes are exported, and writes the imports for them. */
export class Imports {
  readonly lines: string[] = [];
  /** Classes that no module was found for. */
  readonly missing = new Set<string>();
  readonly #names = new Map<ResultClass, string | undefined>();
  #sources: (readonly [file: string, text: string])[] | undefined;

  constructor(private readonly out: string) {}

  /** An ES module leaves no trace of where a class came from, so the project's sources are searched. */
  #amongSources({ name }: ResultClass): Export | undefined {
    const ignore = ['**/{node_modules,dist,build,coverage}/**', '**/*.d.ts'];
    this.#sources ??= globSync('**/*.{ts,mts,cts,js,mjs}', { ignore, absolute: true }).map((file) => [
      file,
      readFileSync(file, 'utf8'),
    ]);
    const declaration = new RegExp(
      String.raw`\bexport\s+(default\s+)?(?:abstract\s+)?class\s+${name.replaceAll('$', '\\$')}\b`,
    );
    const found = this.#sources.flatMap(([file, text]) => {
      const match = declaration.exec(text);
      return match ? { file, name: match[1] ? 'default' : name } : [];
    });
    return found.length === 1 ? found[0] : undefined;
  }

  nameOf(type: ResultClass, newName: () => string): string | undefined {
    if (this.#names.has(type)) return this.#names.get(type);
    const found = amongLoaded(type) ?? this.#amongSources(type);
    const local = found && newName();
    this.#names.set(type, local);
    if (!found) return void this.missing.add(type.name);
    const path = relative(dirname(this.out), found.file)
      .replaceAll(sep, '/')
      .replace(/\.([cm]?)ts$/, '.$1js');
    this.lines.push(
      `import type { ${found.name === local ? local : `${found.name} as ${local}`} } from ${literal(path.startsWith('../') ? path : `./${path}`)};`,
    );
    return local;
  }
}
