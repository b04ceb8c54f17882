import type { Parser, Tree } from 'web-tree-sitter';
import { messageOf } from '../../../support/errors.js';
import { lastPart, remember } from '../../../support/objects.js';
import { withProgress } from '../../terminal.js';
import type { Notes } from '../notes.js';
import { readSource, type SourceFile } from '../sources.js';
import { loadJavaParser } from '../vendor.js';
import { declaredNames, faultyLine, readFile } from './read-file.js';
import type { JavaFile, JavaType, TypeUse } from './syntax.js';

/** A type with its name looked up. */
export interface ResolvedUse {
  /** Without its package, if that is the JDK's and the name is not `java.sql.Date`. */
  readonly name: string;
  /** Undefined if the project has no source for it. */
  readonly declaration?: JavaType | undefined;
  readonly isVariable?: boolean;
  readonly args: readonly ResolvedUse[];
}

/** What a type's variables stand for. */
export type Bindings = ReadonlyMap<string, ResolvedUse>;

/** A class or an interface that another extends. */
export interface Ancestor {
  readonly type: JavaType;
  readonly bindings: Bindings;
}

export const UNKNOWN_TYPE: ResolvedUse = { name: 'Object', args: [] };
/** The trees of so much text are kept. Those of the rest are made again if they are needed. */
const MOST_KEPT = 5_000_000;
const NO_BINDINGS: Bindings = new Map();

export const bindingsOf = ({ declaration, args }: ResolvedUse): Bindings =>
  new Map(declaration?.typeParameters.map((name, index) => [name, args[index] ?? UNKNOWN_TYPE]));

/** The Java sources. Each is parsed to learn its types' names, and read in full only when one of those is wanted. */
export class JavaProject {
  readonly #texts = new Map<SourceFile, string>();
  readonly #sourcesByName = new Map<string, SourceFile[]>();
  readonly #files = new Map<SourceFile, JavaFile>();
  /** The types whose ancestors are being looked up, which may be needed to look them up. */
  readonly #open = new Set<JavaType>();
  readonly #trees = new Map<SourceFile, Tree>();
  #keptLength = 0;
  #parser!: Parser;

  private constructor(private readonly notes: Notes) {}

  static async read(sources: readonly SourceFile[], notes: Notes): Promise<JavaProject> {
    const project = new JavaProject(notes);
    project.#parser = await loadJavaParser();
    await withProgress('Reading Java file', sources, (source) => Promise.resolve(project.#index(source)));
    return project;
  }

  #index(source: SourceFile): void {
    try {
      const text = readSource(source);
      this.#texts.set(source, text);
      const tree = this.#parser.parse(text) as Tree;
      const root = tree.rootNode;
      for (const name of declaredNames(root)) remember(this.#sourcesByName, name, () => []).push(source);
      const said = 'this file does not parse, so members of its types may be missing';
      if (root.hasError) this.notes.add('unread', { file: source.name, line: faultyLine(root) }, said);
      this.#keptLength += text.length;
      if (this.#keptLength <= MOST_KEPT) this.#trees.set(source, tree);
      else tree.delete();
    } catch (error) {
      this.notes.add('unread', { file: source.name, line: 1 }, messageOf(error));
    }
  }

  #fileOf(source: SourceFile): JavaFile {
    const text = this.#texts.get(source) as string;
    const parse = (): Tree => this.#parser.parse(text) as Tree;
    return remember(this.#files, source, () => readFile(remember(this.#trees, source, parse).rootNode, source.name));
  }

  /** The sources whose text has a pattern. */
  matching(pattern: RegExp): { readonly source: SourceFile; readonly text: string }[] {
    return [...this.#texts].flatMap(([source, text]) => (pattern.test(text) ? { source, text } : []));
  }

  /** All the types of those, with the nested ones. */
  typesMatching(pattern: RegExp): JavaType[] {
    const withNested = (type: JavaType): JavaType[] => [type, ...type.nested.flatMap(withNested)];
    return this.matching(pattern).flatMap(({ source }) => this.#fileOf(source).types.flatMap(withNested));
  }

  /** The full names of the outermost types. */
  get names(): string[] {
    return [...this.#sourcesByName.keys()];
  }

  #outermost(fullName: string): JavaType | undefined {
    const [source, ...others] = this.#sourcesByName.get(fullName) ?? [];
    if (!source) return undefined;
    for (const other of others.filter((one) => this.#texts.get(one) !== this.#texts.get(source))) {
      this.notes.add('other', { file: other.name, line: 1 }, `${fullName} is taken from ${source.name}, not from here`);
    }
    return this.#fileOf(source).types.find((type) => type.fullName === fullName);
  }

  /** By its full name, with a dot or `$` before that of a nested type. */
  find(fullName: string): JavaType | undefined {
    const outermost = this.#outermost(fullName);
    const [, outer, name] = /^(.+)[.$]([^.$]+)$/.exec(fullName) ?? [];
    if (outermost || !outer) return outermost;
    return this.find(outer)?.nested.find((type) => type.name === name);
  }

  #member(holder: JavaType, name: string): JavaType | undefined {
    const own = holder.nested.find((type) => type.name === name);
    return (
      own ??
      this.ancestorsOf(holder)
        .flatMap(({ type }) => type.nested)
        .find((type) => type.name === name)
    );
  }

  /** What a name means inside a type, by Java's rules. */
  lookUp(written: string, scope: JavaType): JavaType | undefined {
    const [first, ...rest] = written.split('.');
    let found: JavaType | undefined;
    for (let holder: JavaType | undefined = scope; holder && !found; holder = holder.outer) {
      found = holder.name === first ? holder : this.#member(holder, first);
    }
    const { imports, package: own } = scope.file;
    const exact = imports.find((name) => lastPart(name) === first);
    const wild = imports.filter((name) => name.endsWith('.*')).map((name) => name.replace('*', first));
    for (const name of exact ? [exact] : [own === '' ? first : `${own}.${first}`, ...wild]) found ??= this.find(name);
    if (!found) return rest.length > 0 ? this.find(written) : undefined;
    return rest.reduce<JavaType | undefined>((holder, name) => holder && this.#member(holder, name), found);
  }

  /** The full name of a type of the project's or of a library's, as far as the imports show it. */
  fullNameOf(written: string, scope: JavaType): string {
    const imported = scope.file.imports.find((name) => lastPart(name) === written);
    return this.lookUp(written, scope)?.fullName ?? imported ?? written;
  }

  resolve({ name, args }: TypeUse, scope: JavaType, bindings = NO_BINDINGS): ResolvedUse {
    if (scope.typeParameters.includes(name)) return bindings.get(name) ?? { name, isVariable: true, args: [] };
    const resolved = args.map((arg) => this.resolve(arg, scope, bindings));
    const declaration = /^[a-z[\]]+$/.test(name) ? undefined : this.lookUp(name, scope);
    if (declaration) return { name: declaration.fullName, declaration, args: resolved };
    const { imports } = scope.file;
    const full = this.fullNameOf(name, scope);
    const isSqlDate = full === 'Date' && imports.includes('java.sql.*') && !imports.includes('java.util.*');
    if (isSqlDate || full === 'java.sql.Date') return { name: 'java.sql.Date', args: [] };
    return { name: full.startsWith('java.') ? lastPart(full) : full, args: resolved };
  }

  /** What a type directly extends and implements. */
  parentsOf(type: JavaType, bindings = NO_BINDINGS): ResolvedUse[] {
    if (this.#open.has(type)) return [];
    this.#open.add(type);
    const parents = [type.superclass ?? [], type.interfaces].flat().map((use) => this.resolve(use, type, bindings));
    this.#open.delete(type);
    return parents;
  }

  /** All of the project's types that it extends and implements, the nearest first. */
  ancestorsOf(type: JavaType): Ancestor[] {
    const found: Ancestor[] = [{ type, bindings: NO_BINDINGS }];
    for (const child of found) {
      for (const parent of this.parentsOf(child.type, child.bindings)) {
        const { declaration } = parent;
        if (declaration && !found.some((one) => one.type === declaration))
          found.push({ type: declaration, bindings: bindingsOf(parent) });
      }
    }
    return found.slice(1);
  }
}
