// Which names classes, files and properties get.

import { builtInType } from '../../types/java-types.js';
import type { Applicant, NameRules } from './name-pool.js';
import { camelCase, folded, kebabCase, pascalCase, wordsOf } from './words.js';

/** All that is named after a table. */
export interface TableNames {
  readonly entity: string;
  /** Also the namespace. */
  readonly mapper: string;
  /** The class with the columns, which the entity extends. */
  readonly base: string;
  readonly key: string;
  readonly insertable: string;
  /** Without a folder or an ending. */
  readonly file: string;
}

const IDENTIFIER = /^[\p{L}_]\p{ID_Continue}*$/u;

/** What the written code, the library and a compiler's helpers use, and what methods can hardly do without. */
const USED_NAMES = new Set(
  `Array BaseMapper BigInt Boolean Buffer Column Date Entity Error FactoryOptions Function Id Map Mapper
  MapperSource Math Number Object Omit Partial Pick Promise ReadOnlyMapper Readonly Reflect Row Set String Symbol
  TypeError Uint8Array URL WeakMap WeakSet`.split(/\s+/),
);

/** Members of every object, and those that `await` and `JSON.stringify` look for. */
const USED_PROPERTIES = new Set(
  `constructor hasOwnProperty isPrototypeOf propertyIsEnumerable prototype then toJSON toLocaleString
  toString valueOf`.split(/\s+/),
);

/** Windows keeps the first for its devices, with any ending. */
const USED_FILES = /^(con|prn|aux|nul|com\d|lpt\d|index)$/;

export function namesFor(entity: string): TableNames {
  const file = kebabCase(entity);
  return {
    entity,
    mapper: `${entity}Mapper`,
    base: `Abstract${entity}`,
    key: `${entity}PrimaryKey`,
    insertable: `Insertable${entity}`,
    file: USED_FILES.test(file) ? `${file}_` : file,
  };
}

export const CLASS_RULES: NameRules = {
  // Under `types`, a class such as List would take the place of MyBatis's alias in every mapper.
  allows: (name) =>
    IDENTIFIER.test(name) && !USED_NAMES.has(name) && !USED_NAMES.has(`${name}Mapper`) && !builtInType(name),
  familyOf(name) {
    const { entity, mapper, base, key, insertable } = namesFor(name);
    return [entity, mapper, base, key, insertable];
  },
};

export const PROPERTY_RULES: NameRules = {
  // In a label, two underscores end a prefix.
  allows: (name) => IDENTIFIER.test(name) && !USED_PROPERTIES.has(name) && !name.includes('__'),
  familyOf: (name) => [name],
};

/** A name in plain snake case comes before its look-alikes. */
const rankOf = (name: string): number => (wordsOf(name).join('_') === name ? 0 : 1);

export function wordsOr(name: string, fallback: string): string[] {
  const words = wordsOf(name);
  return words.length > 0 ? words : [fallback];
}

export function tableApplicant(table: string): Applicant {
  const plain = pascalCase(wordsOr(table, 'table'));
  const wish = CLASS_RULES.allows(plain) ? plain : `${plain}Row`;
  // The shorter comes first, so that `x` keeps `XMapper` from `x_mapper`.
  return { key: table, wishes: [wish], rank: 2 * folded(plain).length + rankOf(table) };
}

export function propertyName(words: readonly string[]): string {
  const name = camelCase(words);
  return USED_PROPERTIES.has(name) ? `${name}_` : name;
}

export function columnApplicant(key: string, column: string): Applicant {
  return { key, wishes: [propertyName(wordsOr(column, 'column'))], rank: rankOf(column) };
}
