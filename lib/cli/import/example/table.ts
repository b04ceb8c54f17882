// The table of one of Generator's models, so that a query can stand in for its Example.

import { elementsOf, type XmlElement } from '../../../xml/tree.js';
import type { Bean } from '../model/beans.js';
import { sqlNames, type Table, type TableColumn } from '../model/tables.js';
import type { CriteriaClass } from './criteria.js';

const TABLE = /^\s*(?:insert\s+into|select\s+count\(\*\)\s+from)\s+([^\s(]+)/i;

const withId = (root: XmlElement, pattern: RegExp): XmlElement[] =>
  elementsOf(root).filter(({ attributes }) => pattern.test(attributes.id ?? ''));

/** Undefined unless the mapper file and the criteria are as Generator writes them. */
export function generatedTable(model: Bean, criteria: CriteriaClass, root: XmlElement): Table | undefined {
  const texts = withId(root, /^(insert|countByExample)$/).flatMap(({ children }) => children);
  const written = texts.map((child) => (child.kind === 'text' ? TABLE.exec(child.text)?.[1] : undefined)).find(Boolean);
  const names = sqlNames(written ?? '');
  const mappings = withId(root, /^(BaseResultMap|ResultMapWithBLOBs)$/).flatMap((map) => elementsOf(map));
  // A query needs the handler on the field, where it would also serve the statements that name none.
  if (criteria.lists.length > 0 || mappings.some(({ attributes }) => attributes.typeHandler)) return undefined;
  // The same goes for the jdbcType that makes a Date a time of day.
  if (criteria.columns.some(({ equalTo }) => equalTo.datePart === 'java.sql.Time')) return undefined;
  const hasAlias = criteria.columns.some(({ sql }) => sqlNames(sql).length > 1);
  const columns = new Map<string, TableColumn>();
  for (const { name: property } of model.fields.map(({ variable }) => variable)) {
    const mapping = mappings.find(({ attributes }) => attributes.property === property);
    const usual = criteria.columns.find(({ name }) => name.toLowerCase() === property.toLowerCase());
    const name = sqlNames(usual?.sql ?? (hasAlias ? '' : (mapping?.attributes.column ?? ''))).at(-1);
    if (name) columns.set(property, mapping?.name === 'id' ? { name, id: { generated: undefined } } : { name });
  }
  const name = names.at(-1);
  const isDistinct = new Set([...columns.values()].map((column) => column.name.text)).size === columns.size;
  return name && columns.size > 0 && isDistinct
    ? { name, schema: names.at(-2), isSnakeCase: true, columns }
    : undefined;
}
