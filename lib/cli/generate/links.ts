// Foreign keys as each of their two tables sees them.

import { Groups, type ForeignKey, type SchemaTable } from '../../driver/schema.js';
import type { Applicant } from './name-pool.js';
import { propertyName, wordsOr } from './names.js';
import { byText, cut, pluralOf, wordsOf } from './words.js';

/** After any column. */
const PARENT_RANK = 2;
const CHILD_RANK = 3;
/** A relation's name goes before its columns' in a label, which has 63 bytes on PostgreSQL. */
const MOST_BYTES = 44;

/** One end of a foreign key. */
export interface Link extends Applicant {
  readonly from: SchemaTable;
  readonly to: SchemaTable;
  /** Those of `from`, and those of `to` that equal them. */
  readonly columns: readonly string[];
  readonly toColumns: readonly string[];
  readonly isList: boolean;
  /** A row may have no partner. */
  readonly isOptional: boolean;
}

/** A foreign key between two of the chosen tables. */
interface Reference {
  readonly child: SchemaTable;
  readonly parent: SchemaTable;
  readonly columns: readonly string[];
  readonly parentColumns: readonly string[];
  readonly key: string;
}

const relationName = (words: readonly string[]): string => cut(propertyName(words), MOST_BYTES);

/** MySQL and SQLite keep a key's columns as they were typed, in any case. */
function resolve(names: readonly string[], { columns }: SchemaTable): string[] {
  return names.flatMap((wanted) => {
    const exact = columns.find(({ name }) => name === wanted);
    return (exact ?? columns.find(({ name }) => name.toLowerCase() === wanted.toLowerCase()))?.name ?? [];
  });
}

function toReference(child: SchemaTable, key: ForeignKey, parent: SchemaTable | undefined): Reference[] {
  if (!parent || parent.isView) return [];
  const columns = resolve(key.columns, child);
  const parentColumns = resolve(key.targetColumns, parent);
  if (columns.length !== key.columns.length || parentColumns.length !== columns.length) return [];
  const text = `${child.name}(${columns.join(', ')}) -> ${parent.name}(${parentColumns.join(', ')})`;
  return [{ child, parent, columns, parentColumns, key: text }];
}

/** What the parent is to the child: `sender` for `sender_id`. Empty if the columns do not say. */
function roleOf({ columns, parentColumns }: Reference): string[] {
  // A column that both tables call the same, such as a tenant's id, tells nothing about this key.
  const telling = columns.length === 1 ? columns : columns.filter((name, at) => name !== parentColumns[at]);
  if (telling.length === 0) return [];
  const words = wordsOf(telling[0]);
  const ending = wordsOf(parentColumns[columns.indexOf(telling[0])]).at(-1);
  const last = words.at(-1);
  return last === 'id' || last === ending ? words.slice(0, -1) : words;
}

function toParent(reference: Reference): Link {
  const { child, parent, columns, parentColumns, key } = reference;
  const role = roleOf(reference);
  const table = wordsOr(parent.name, 'table');
  const isPlain = role.length === 0 || role.join() === table.join();
  const wishes = isPlain ? [table, [...table, 'row']] : [role, [...role, ...table]];
  return {
    key: `parent ${key}`,
    wishes: wishes.map(relationName),
    rank: PARENT_RANK,
    from: child,
    to: parent,
    columns,
    toColumns: parentColumns,
    isList: false,
    isOptional: child.columns.some(({ name, isNullable }) => isNullable && columns.includes(name)),
  };
}

function toChildren(reference: Reference, hasRivals: boolean): Link {
  const { child, parent, columns, parentColumns, key } = reference;
  const isList = !child.uniqueKeys.some((unique) => unique.every((name) => columns.includes(name)));
  const table = wordsOr(child.name, 'table');
  const plain = isList ? pluralOf(table) : table;
  const role = roleOf(reference);
  const reason = role.length > 0 ? role : wordsOr(columns.join(' '), 'key');
  // `ordersCreatedBy` needs no second `by`.
  const byRole = reason.at(-1) === 'by' ? [...plain, ...reason] : [...plain, 'by', ...reason];
  const isTree = child === parent && isList && role.join() === 'parent';
  const wishes = isTree ? [['children'], byRole] : hasRivals || child === parent ? [byRole] : [plain, byRole];
  return {
    key: `child ${key}`,
    wishes: wishes.map(relationName),
    rank: CHILD_RANK,
    from: parent,
    to: child,
    columns: parentColumns,
    toColumns: columns,
    isList,
    isOptional: true,
  };
}

/** By the table that they start from, parents first. A key to a table that is not among these gives none. */
export function linksOf(tables: readonly SchemaTable[]): Groups<SchemaTable, Link> {
  const byName = new Map(tables.map((table) => [table.name, table]));
  const all = tables.flatMap((table) =>
    table.foreignKeys.flatMap((key) => toReference(table, key, byName.get(key.target))),
  );
  // A database lets one key be declared twice.
  const references = [...new Map(all.map((reference) => [reference.key, reference])).values()];
  references.sort((a, b) => byText(a.key, b.key));
  const byChild = new Groups(references, ({ child }) => child);
  const hasRivals = (one: Reference): boolean =>
    byChild.of(one.child).some((other) => other !== one && other.parent === one.parent);
  const links = [...references.map(toParent), ...references.map((one) => toChildren(one, hasRivals(one)))];
  return new Groups(links, ({ from }) => from);
}
