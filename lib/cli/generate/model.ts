// The chosen tables with the names that the code gives them.

import type { Schema, SchemaColumn, SchemaTable } from '../../driver/schema.js';
import { linksOf, type Link } from './links.js';
import { NamePool } from './name-pool.js';
import { CLASS_RULES, columnApplicant, namesFor, PROPERTY_RULES, tableApplicant, type TableNames } from './names.js';
import { byText } from './words.js';

export interface Field {
  readonly property: string;
  readonly column: SchemaColumn;
  readonly isKey: boolean;
}

export interface Relation {
  readonly property: string;
  readonly link: Link;
  readonly target: TableNames;
}

export interface TableModel {
  readonly table: SchemaTable;
  readonly names: TableNames;
  readonly fields: readonly Field[];
  readonly relations: readonly Relation[];
}

/** The names that a run gave, for the next to keep. */
export interface GivenNames {
  /** By table. */
  readonly classes: ReadonlyMap<string, string>;
  /** By table, and then by column or foreign key. */
  readonly properties: ReadonlyMap<string, ReadonlyMap<string, string>>;
}

export interface DataModel {
  readonly schema: Schema;
  readonly tables: readonly TableModel[];
  readonly given: GivenNames;
}

const keyOf = ({ name }: SchemaColumn): string => `column ${name}`;

/** An entity's key is in the order of its fields, so the key's columns swap places to be in the key's order. */
function inKeyOrder({ columns, primaryKey }: SchemaTable): SchemaColumn[] {
  const keys = primaryKey.flatMap((part) => columns.filter(({ name }) => name === part));
  return columns.map((column) => (primaryKey.includes(column.name) ? (keys.shift() as SchemaColumn) : column));
}

export function modelOf(schema: Schema, earlier: GivenNames): DataModel {
  const applicants = schema.tables.map(({ name }) => tableApplicant(name));
  const classes = new NamePool(CLASS_RULES).assign(applicants, earlier.classes);
  const namesOf = ({ name }: SchemaTable): TableNames => namesFor(classes.get(name) as string);
  const links = linksOf(schema.tables);
  const properties = new Map<string, ReadonlyMap<string, string>>();
  const tables = schema.tables.map((table): TableModel => {
    const members = [...table.columns.map((column) => columnApplicant(keyOf(column), column.name)), ...links.of(table)];
    const names = new NamePool(PROPERTY_RULES).assign(members, earlier.properties.get(table.name) ?? new Map());
    properties.set(table.name, names);
    return {
      table,
      names: namesOf(table),
      fields: inKeyOrder(table).map((column) => ({
        property: names.get(keyOf(column)) as string,
        column,
        isKey: table.primaryKey.includes(column.name),
      })),
      relations: links.of(table).map((link) => ({
        property: names.get(link.key) as string,
        link,
        target: namesOf(link.to),
      })),
    };
  });
  tables.sort((a, b) => byText(a.names.entity, b.names.entity));
  return { schema, tables, given: { classes, properties } };
}
