// The files that are written once, and are then the user's.

import { indented, listed, quoted, spaced } from '../code-text.js';
import { GENERATED, OWN } from './layout.js';
import type { TableModel } from './model.js';

const YOURS = '// This file is yours: once you have changed it, tybatis generate leaves it alone.';

/** A table's entity and mapper. Nothing in it depends on the columns, so a migration leaves it valid. */
export function writeOwnClasses({ table, names }: TableModel): string[] {
  const { entity, mapper, base, key, insertable, file } = names;
  const parent = table.isView ? 'ReadOnlyMapper' : 'BaseMapper';
  const imported = table.isView ? [base] : [base, `type ${insertable}`, `type ${key}`];
  const typeArguments = table.isView ? [entity, 'never'] : [entity, key, insertable];
  return spaced([
    [YOURS],
    [
      `import { ${[parent, 'Mapper'].sort().join(', ')} } from 'tybatis';`,
      `${listed('import {', imported, '}')} from ${quoted(`../${GENERATED}/${file}.js`)};`,
    ],
    [`export class ${entity} extends ${base} {}`],
    [
      `@Mapper(${quoted(mapper)})`,
      `export class ${mapper} extends ${parent}<${typeArguments.join(', ')}>(${entity}) {}`,
    ],
  ]);
}

export function writeOwnIndex(isModule: boolean): string[] {
  const pattern = `{${GENERATED},${OWN}}/**/*.xml`;
  const xml = isModule ? `new URL('./${pattern}', import.meta.url)` : `\`\${__dirname}/${pattern}\``;
  const generated = quoted(`./${GENERATED}/index.js`);
  return spaced([
    [YOURS],
    ["import type { FactoryOptions } from 'tybatis';", `import { mappers, types } from ${generated};`],
    [`export * from ${generated};`],
    isModule ? [] : ['declare const __dirname: string;'],
    [
      '/** Add the database: `createSqlSessionFactory({ ...options, url })`. */',
      'const options = {',
      ...indented([`mappers: [${xml}, ...mappers],`, 'types,']),
      '} satisfies FactoryOptions;',
    ],
    ['export default options;'],
  ]);
}
