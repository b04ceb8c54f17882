// What MyBatis-Plus adds to a mapper's namespace, and mapper files may refer to.

import { indented } from '../../code-text.js';
import { elementsOf, type XmlElement } from '../../../xml/tree.js';
import type { Context } from '../context.js';
import { attributesText, type XmlMapper } from '../xml-files.js';
import type { JsonColumns } from './json-columns.js';
import { BUILT_INS } from './library.js';
import type { PlusTable } from './table.js';

/** The result map that `autoResultMap` makes. */
export const autoResultMapId = ({ bean }: PlusTable): string => `mybatis-plus_${bean.type.name}`;

export function autoResultMap(namespace: string, table: PlusTable, { forms }: JsonColumns): string {
  const mappings = [...table.columns].map(([property, { name, id, attributes }]) => {
    const { jdbcType, typeHandler: named } = (attributes ?? {}) as { jdbcType?: string; typeHandler?: string };
    const field = table.bean.field(property);
    // A handler that is named here would take the place of the one that converts the field.
    const typeHandler = field && forms.has(field.variable) ? undefined : named;
    return `<${id ? 'id' : 'result'}${attributesText({ property, column: name.text, jdbcType, typeHandler })}/>`;
  });
  const head = `<resultMap${attributesText({ id: autoResultMapId(table), type: table.bean.type.fullName })}>`;
  const map = [head, ...indented(mappings), '</resultMap>'];
  return [`<mapper${attributesText({ namespace })}>`, ...indented(map), '</mapper>', ''].join('\n');
}

/** A mapper file with as much of the built-in selects as loading a nested select needs. */
export function builtInStandIns(namespace: string, taken: ReadonlySet<string>): string {
  const ids = BUILT_INS.filter((id) => id.startsWith('select') && !taken.has(id));
  const selects = ids.map((id) => `<select id="${id}" resultType="map">select 1</select>`);
  return `<mapper${attributesText({ namespace })}>${selects.join('')}</mapper>`;
}

function isAsFields({ name, attributes }: XmlElement, { columns }: PlusTable): boolean {
  const column = columns.get(attributes.property ?? '');
  // The built-in selects have no column for it.
  if (!column) return attributes.select === undefined && /^(id|result)$/.test(name);
  const isSameColumn = column.name.text.toLowerCase() === attributes.column?.toLowerCase();
  return /^(id|result)$/.test(name) && isSameColumn && attributes.typeHandler === column.attributes?.typeHandler;
}

/** The built-in selects map each column to its field, whatever `@TableName(resultMap)` says. */
export function noteOwnResultMap(
  table: PlusTable,
  namespace: string,
  files: readonly XmlMapper[],
  context: Context,
): void {
  const { annotation } = table;
  const id = context.constants.text(annotation, 'resultMap');
  if (!annotation || id === undefined) return;
  const map = files
    .flatMap((file) => (file.root ? elementsOf(file.root, 'resultMap') : []).map((element) => ({ file, element })))
    .find(({ file, element }) => [id, `${namespace}.${id}`].includes(`${file.namespace}.${element.attributes.id}`));
  const isSame =
    map && !map.element.attributes.extends && elementsOf(map.element).every((one) => isAsFields(one, table));
  if (!isSame)
    context.notes.add(
      'entity',
      annotation.at,
      `the built-in selects do not use the result map ${id}; give its handlers to the fields, or replace them in XML`,
    );
}
