import { capitalize } from '../../../support/text.js';
import type { JavaType } from '../java/syntax.js';

/** What a type is exported as, and from which file. */
export interface Export {
  readonly name: string;
  readonly path: string;
}

/** Java allows these as names, and JavaScript does not. */
const RESERVED = new Set(
  'arguments await debugger delete eval export function in let typeof var with yield undefined json'.split(' '),
);
/** No module can declare these. */
const UNUSABLE = /^(Object|Symbol|Reflect|Error|any|unknown|never|string|number|object|symbol|bigint|options|returns)$/;

export const variableName = (name: string): string => {
  const plain = name.replace(/[^\p{L}\p{N}_$]/gu, '_').replace(/^\d/, '_$&');
  return RESERVED.has(plain) || /^(class|default|new|case|enum|public|package|this|import|switch|const)$/.test(plain)
    ? `_${plain}`
    : plain;
};

const kebab = (name: string): string =>
  name.replace(/(?<=[\p{Ll}\d])(?=\p{Lu})|(?<=\p{Lu})(?=\p{Lu}\p{Ll})/gu, '-').toLowerCase();

/** Gives each type a name and a file of its own. Of two with one name, the later gets a part of its package in front. */
export class Names {
  /** The templates that the files import. */
  readonly templates = new Set<string>();
  readonly #exports = new Map<JavaType, Export>();
  readonly #owners = new Map<string, JavaType>();
  readonly #paths = new Set<string>();

  add(types: Iterable<JavaType>, folder: string): void {
    const order = (type: JavaType): string => `${Number(type.outer !== undefined)} ${type.fullName}`;
    for (const type of [...types].sort((a, b) => (order(a) < order(b) ? -1 : 1))) {
      const name = this.#freeName(type);
      let path = `${folder}/${kebab(name)}`;
      for (let count = 2; this.#paths.has(path); count++) path = `${folder}/${kebab(name)}-${count}`;
      this.#paths.add(path);
      this.#owners.set(name, type);
      this.#exports.set(type, { name, path });
    }
  }

  #freeName({ name, fullName, outer }: JavaType): string {
    const isFree = (one: string): boolean => !this.isTaken(one) && !UNUSABLE.test(one) && !RESERVED.has(one);
    const rival = this.#owners.get(name)?.fullName.split(/[.$]/) ?? [];
    const parts = fullName
      .split(/[.$]/)
      .slice(0, -1)
      .filter((part) => !rival.includes(part));
    const prefixes = ['', ...(outer ? [outer.name] : []), ...parts];
    let free = prefixes.map((prefix) => capitalize(prefix) + name).find(isFree);
    for (let count = 2; free === undefined; count++) free = [`${name}${count}`].find(isFree);
    return free;
  }

  isTaken(name: string): boolean {
    return this.#owners.has(name);
  }

  has(type: JavaType): boolean {
    return this.#exports.has(type);
  }

  of(type: JavaType): Export {
    return this.#exports.get(type) as Export;
  }

  get all(): [JavaType, Export][] {
    return [...this.#exports];
  }
}
