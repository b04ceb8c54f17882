import { posix } from 'node:path';
import { remember } from '../../../support/objects.js';
import { uncapitalize } from '../../../support/text.js';
import { indented, listed, quoted, spaced } from '../../code-text.js';
import type { JavaType } from '../java/syntax.js';
import type { Names } from './names.js';

/** The files that are copied to the output if another needs them. */
export type Template = 'example' | 'plus';

export const block = (head: string, body: readonly string[]): string[] =>
  body.length > 0 ? [`${head} {`, ...indented(body), '}'] : [`${head} {}`];

/** One TypeScript file, which gathers its imports as its code is written. */
export class CodeFile {
  /** By module and name, whether it is needed as a value. */
  readonly #imports = new Map<string, Map<string, boolean>>();
  #usesJson = false;

  constructor(
    /** From the output folder, without its ending. */
    readonly path: string,
    private readonly names: Names,
  ) {}

  #module(path: string): string {
    const relative = posix.relative(posix.dirname(this.path), path);
    return `${relative.startsWith('.') ? '' : './'}${relative}.js`;
  }

  #add(module: string, name: string, isValue: boolean): void {
    const names = remember(this.#imports, module, () => new Map());
    names.set(name, isValue || names.get(name) === true);
  }

  /** A class of the project's may have the name. */
  #foreign(module: string, name: string, isValue: boolean): string {
    const local = this.names.isTaken(name) ? `Tybatis${name}` : name;
    this.#add(module, local === name ? name : `${name} as ${local}`, isValue);
    return local;
  }

  /** One of the library's exports. */
  library(name: string, isValue = true): string {
    return this.#foreign('tybatis', name, isValue);
  }

  /** One of a template's exports. */
  shared(template: Template, name: string, isValue = true): string {
    this.names.templates.add(template);
    return this.#foreign(this.#module(template), name, isValue);
  }

  global(name: string): string {
    return this.names.isTaken(name) ? `globalThis.${name}` : name;
  }

  /** A type of the project's, or with a `suffix` what its file exports beside it. */
  own(type: JavaType, isValue: boolean, suffix = ''): string {
    const { name, path } = this.names.of(type);
    const exported = suffix === '' ? name : uncapitalize(name) + suffix;
    if (path !== this.path) this.#add(this.#module(path), exported, isValue);
    return exported;
  }

  json(helper: string, ...args: string[]): string {
    this.#usesJson = true;
    return `json.${helper}(${args.join(', ')})`;
  }

  finish(body: readonly string[]): string {
    const order = (module: string): string => (module === 'tybatis' ? '' : module);
    const modules = [...this.#imports].sort(([a], [b]) => (order(a) < order(b) ? -1 : 1));
    const imports = modules.map(([module, names]) => {
      const hasValue = [...names.values()].includes(true);
      const items = [...names.keys()].sort().map((name) => (hasValue && !names.get(name) ? `type ${name}` : name));
      return `${listed(hasValue ? 'import {' : 'import type {', items, '}')} from ${quoted(module)};`;
    });
    if (this.#usesJson) imports.push(`import * as json from ${quoted(this.#module('json'))};`);
    return `${spaced([imports, body]).join('\n')}\n`;
  }
}
