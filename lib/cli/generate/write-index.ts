import { listed, quoted, spaced } from '../code-text.js';
import { headerFor } from './header.js';
import { OWN } from './layout.js';
import type { TableModel } from './model.js';

/** The module that exports every table's classes, and lists them for the factory. */
export function writeIndex(tables: readonly TableModel[]): string[] {
  const all = tables.map(({ names }) => names);
  const own = (file: string): string => quoted(`../${OWN}/${file}.js`);
  const writable = tables.filter(({ table }) => !table.isView).map(({ names }) => names);
  const mappers = all.map(({ mapper }) => mapper);
  const entities = all.map(({ entity }) => entity);
  return spaced([
    [`// ${headerFor('../index.ts')}`],
    [
      "import type { MapperSource } from 'tybatis';",
      ...all.map(({ entity, mapper, file }) => `import { ${entity}, ${mapper} } from ${own(file)};`),
    ],
    all.map(({ file }) => `export * from ${own(file)};`),
    writable.map(
      ({ insertable, key, file }) => `export type { ${insertable}, ${key} } from ${quoted(`./${file}.js`)};`,
    ),
    // For a list that is no tuple, the compiler compares each mapper with every other.
    [`export const mappers: readonly MapperSource[] = ${listed('[', mappers, ']')} as const;`],
    [`export const types = ${listed('{', entities, '}')};`],
  ]);
}
