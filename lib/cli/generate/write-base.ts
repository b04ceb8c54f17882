// The class that holds a table's columns, and the types that its mapper takes.

import type { Schema, SchemaColumn, ValueForm } from '../../driver/schema.js';
import { DEFAULT_SETTINGS } from '../../mapping/settings.js';
import { docComment, indented, listed, quoted, spaced } from '../code-text.js';
import { scalarType } from '../types/text.js';
import { headerFor } from './header.js';
import { OWN } from './layout.js';
import type { Field, Relation, TableModel } from './model.js';
import { joinedMapId, prefixOf } from './labels.js';
import { byText } from './words.js';

const WIDTH = 120;

const JSON_LIST_HANDLER = `typeHandler: {
  toDatabase: (items: unknown[]) => items.map((item) => (typeof item === 'string' ? JSON.stringify(item) : item)),
  fromDatabase: (items: unknown[]) => items,
}`;

/** Text from the database as lines of a comment. An `@` could make a tag or a directive to the compiler. */
function commentLines(text: string | undefined): string[] {
  const lines = text?.trim() ? text.trim().split(/\r\n|[\r\n]/) : [];
  return lines.map((line) =>
    line
      .replace(/[\p{Cc}\p{Bidi_Control}]/gu, ' ')
      // `stripInternal` finds its tag anywhere in a comment, even after a backslash.
      .replace(/@(?=internal)/g, '&#64;')
      .replace(/(?<!\w)@/g, '\\@'),
  );
}

function membersOf({ kind, labels, dimensions = 0 }: ValueForm): string[] {
  const scalar = kind === 'stored' ? 'number | string | Uint8Array' : scalarType(kind, DEFAULT_SETTINGS);
  const members = labels?.map(quoted) ?? scalar.split(' | ');
  if (dimensions === 0) return members;
  return [(members.length > 1 ? `(${members.join(' | ')})` : members[0]) + '[]'.repeat(dimensions)];
}

/** `start`, the members of a union, and `end`: on one line if they fit. */
function withUnion(start: string, members: readonly string[], end: string): string {
  const line = `${start} ${members.join(' | ')}${end}`;
  if (line.length <= WIDTH - 2) return line;
  return `${[start, ...indented(members.map((member) => `| ${member}`))].join('\n')}${end}`;
}

function typeOf({ value, isNullable }: SchemaColumn): string[] {
  const members = membersOf(value);
  return isNullable && members[0] !== 'unknown' ? [...members, 'null'] : members;
}

/** What `@Column` must say of a value that the library would not read or write as its type says. */
function conversionOf({ kind, dimensions, needsConversion }: ValueForm): string[] {
  // By itself, a string is sent as the text of a document.
  if (kind === 'json') return [dimensions === undefined ? "javaType: 'json'" : JSON_LIST_HANDLER];
  if (!needsConversion) return [];
  return [kind === 'boolean' ? "javaType: 'boolean'" : "javaType: 'int'"];
}

function columnDecorator({ name, value, isWritable, isSetOnUpdate }: SchemaColumn): string {
  const attributes = [
    ...conversionOf(value),
    ...(isWritable ? [] : ['insertable: false']),
    // Writing back the value that was read would keep the database from setting a new one.
    ...(isWritable && !isSetOnUpdate ? [] : ['updatable: false']),
  ];
  return `@Column(${attributes.length > 0 ? listed('{', [`name: ${quoted(name)}`, ...attributes], '}') : quoted(name)})`;
}

function factsOf({ sqlType, defaultValue, isCounter, isWritable, isSetOnUpdate }: SchemaColumn): string {
  const facts = [
    sqlType,
    defaultValue === undefined ? '' : `default ${defaultValue}`,
    isCounter ? 'numbered by the database' : '',
    isWritable ? '' : 'never written',
    isSetOnUpdate ? 'set by the database on update, so updates leave it out' : '',
  ];
  return facts.filter(Boolean).join(', ');
}

function fieldLines({ property, column, isKey }: Field, { returnsDefaults }: Schema): string[] {
  const hasOwnValue = column.defaultValue !== undefined || !column.isWritable;
  const isGenerated = column.isCounter || (returnsDefaults && hasOwnValue);
  return [
    ...docComment(spaced([commentLines(column.comment), commentLines(factsOf(column))])),
    ...(isKey ? [isGenerated ? '@Id({ generated: true })' : '@Id()'] : []),
    columnDecorator(column),
    withUnion(`${column.isWritable ? '' : 'readonly '}${property}!:`, typeOf(column), ';'),
  ];
}

/** It is only declared, so it is no column, and a row has it only after a join. */
function relationLines(relation: Relation): string[] {
  const { property, link, target } = relation;
  const pairs = link.columns.map((name, at) => `${link.to.name}.${link.toColumns[at]} = ${name}`);
  const type = link.isList ? `${target.entity}[]` : `${target.entity}${link.isOptional ? ' | null' : ''}`;
  return [
    ...docComment([
      ...commentLines(`Joined on ${pairs.join(' and ')}.`),
      `The result map \`${joinedMapId(relation)}\` fills it from the columns that start with \`${prefixOf(relation)}\`.`,
    ]),
    `declare ${property}?: ${type};`,
  ];
}

function pick(entity: string, fields: readonly Field[]): string {
  const keys = fields.map(({ property }) => quoted(property));
  const line = `Pick<${entity}, ${keys.join(' | ')}>`;
  if (line.length <= WIDTH - 20) return line;
  const union = keys.join(' | ').length <= WIDTH - 6 ? [keys.join(' | ')] : keys.map((key) => `| ${key}`);
  return ['Pick<', ...indented([`${entity},`, ...union]), '>'].join('\n');
}

function keyLines({ names, fields }: TableModel): string[] {
  const keys = fields.filter(({ isKey }) => isKey);
  const start = `export type ${names.key} =`;
  if (keys.length === 0) return ['/** There is no primary key, so nothing can be done by id. */', `${start} never;`];
  if (keys.length === 1) return [`${start} ${names.entity}[${quoted(keys[0].property)}];`];
  return [`${start} ${pick(names.entity, keys)};`];
}

function insertableLines({ names: { entity, insertable }, fields }: TableModel): string[] {
  const isOptional = ({ column }: Field): boolean =>
    column.isNullable || column.isCounter || column.defaultValue !== undefined;
  // A key that is never written is still put into the object.
  const taken = fields.filter(({ column, isKey }) => column.isWritable || (isKey && column.isCounter));
  const required = taken.filter((field) => !isOptional(field));
  const optional = taken.filter(isOptional);
  const parts = [
    ...(required.length > 0 ? [pick(entity, required)] : []),
    ...(optional.length > 0 ? [`Partial<${pick(entity, optional)}>`] : []),
  ];
  const start = `export type ${insertable} =`;
  const line = `${start} ${parts.join(' & ') || `Pick<${entity}, never>`};`;
  return [
    '/** What an insert takes. A column that may be null, or that the database fills, may be left out. */',
    line.length <= WIDTH || parts.length < 2 ? line : `${start} ${parts[0]} &\n${indented([parts[1]]).join('\n')};`,
  ];
}

function importLines({ table, names, fields, relations }: TableModel): string[] {
  const decorators = fields.some(({ isKey }) => isKey) ? 'Column, Entity, Id' : 'Column, Entity';
  const used = [...(table.isView ? [] : [names]), ...relations.map(({ target }) => target)];
  const entities = new Map(used.map(({ file, entity }) => [file, entity]));
  const types = [...entities]
    .sort(([a], [b]) => byText(a, b))
    .map(([file, entity]) => `import type { ${entity} } from ${quoted(`../${OWN}/${file}.js`)};`);
  return [`import { ${decorators} } from 'tybatis';`, ...types];
}

/** `qualifier` is the schema, if the user named one. */
export function writeBase(model: TableModel, schema: Schema, qualifier: string | undefined): string[] {
  const { table, names, fields, relations } = model;
  const place = [`table: ${quoted(table.name)}`, ...(qualifier === undefined ? [] : [`schema: ${quoted(qualifier)}`])];
  const members = [...fields.map((field) => fieldLines(field, schema)), ...relations.map(relationLines)];
  return spaced([
    [`// ${headerFor(`../${OWN}/${names.file}.ts`)}`],
    importLines(model),
    [
      ...docComment(commentLines(table.comment)),
      `@Entity(${listed('{', place, '}')})`,
      `export abstract class ${names.base} {`,
      ...indented(spaced(members)),
      '}',
    ],
    table.isView ? [] : keyLines(model),
    table.isView ? [] : insertableLines(model),
  ]);
}
