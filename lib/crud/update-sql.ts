// The SQL of the built-in updates and deletes. Nothing here changes the caller's object.

import { noCondition } from '../scripting/pasting.js';
import { codeTokens, splitAtCommas, unquote } from '../sql/lexer.js';
import type { BoundStatement } from '../sql/template.js';
import { kindOf } from '../support/objects.js';
import { Changes } from './changes.js';
import { isCut, isGrouped, type Clauses } from './clauses.js';
import { invalid, isAbsent, readProperty } from './entity-values.js';
import { StatementWriter } from './statement-writer.js';
import type { Table, TableColumn } from './table.js';

/** A write's SQL, with what it means for its entity. */
export interface Draft {
  readonly bound: BoundStatement;
  readonly changes?: Changes | undefined;
  /** It must match a row that has the entity's version. */
  readonly checksVersion?: boolean;
}

/** The rows that an update or a delete is for. */
export type Rows =
  | { readonly key: readonly unknown[] }
  | { readonly keys: readonly (readonly unknown[])[] }
  | { readonly clauses: Clauses };

/** In the form that it was given in. */
function nextVersion(version: unknown, { name }: TableColumn): unknown {
  if (typeof version === 'bigint') return version + 1n;
  if (Number.isSafeInteger(version)) return (version as number) + 1;
  if (typeof version === 'string' && /^-?\d+$/.test(version)) return String(BigInt(version) + 1n);
  throw invalid(`the version ${name} must be a whole number, not ${kindOf(version)}`);
}

/** What one update stores besides its query's `set`. */
export class Update {
  readonly changes: Changes;
  /** The entity has a value for some column. */
  readonly hasValues: boolean;
  /** That which the row must have. Undefined if any will do. */
  readonly version: unknown;
  readonly #values: [TableColumn, unknown][] = [];
  /** The version, unless the query stores it. */
  readonly #raised: TableColumn | undefined;

  /** `taken` are the properties that get their values elsewhere. A delete is `onlyHooks`. */
  constructor(table: Table, entity: object, taken?: ReadonlySet<string>, onlyHooks = false) {
    const changes = (this.changes = new Changes(table, entity).forUpdate(taken));
    let hasValues = false;
    for (const column of table.columns) {
      const isFilled = changes.has(column);
      if (!column.updatable || column.deletion || taken?.has(column.name) || (onlyHooks && !isFilled)) continue;
      const value = changes.valueFor(column, column.updateStrategy);
      if (value === undefined) continue;
      this.#values.push([column, value]);
      hasValues ||= !isFilled || !isAbsent(readProperty(entity, column));
    }
    this.hasValues = hasValues;
    this.version = (table.version && readProperty(entity, table.version)) ?? undefined;
    this.#raised = table.version && taken?.has(table.version.name) ? undefined : table.version;
    if (this.#raised && this.version !== undefined) changes.set(this.#raised, nextVersion(this.version, this.#raised));
    changes.pin();
  }

  assignments(writer: StatementWriter): string[] {
    const version = this.#raised;
    const all = this.#values.map(([column, value]) => writer.assign(column, value));
    return version ? [...all, `${version.sql} = coalesce(${version.sql}, 0) + 1`] : all;
  }
}

/** From `where` on. */
function rowsText(writer: StatementWriter, rows: Rows, version: unknown): string {
  const { table } = writer;
  const clauses = 'clauses' in rows ? rows.clauses : undefined;
  let conditions =
    'key' in rows ? writer.key(rows.key) : 'keys' in rows ? writer.keys(rows.keys) : writer.conditions(rows.clauses);
  if (conditions === '' && !clauses?.allRows) throw noCondition();
  if (table.version && version !== undefined)
    conditions += (conditions === '' ? '' : ' and ') + writer.assign(table.version, version);
  const where = writer.where(conditions, clauses?.includesDeleted);
  if (clauses && isGrouped(clauses)) throw invalid('the query of a write has groupBy or having');
  // An order matters only with a limit, and not every database takes one.
  return clauses && isCut(clauses) ? where + writer.ending(clauses) : where;
}

/** With nothing to store, it still counts the row. */
export function updateStatement(table: Table, update: Update, rows: Rows): Draft {
  const writer = new StatementWriter(table);
  const all = [...('clauses' in rows ? writer.assignments(rows.clauses) : []), ...update.assignments(writer)];
  const list = all.length > 0 ? all.join(', ') : `${table.keys[0].sql} = ${table.keys[0].sql}`;
  const text = `update ${table.sql} set ${list}${rowsText(writer, rows, update.version)}`;
  return { bound: writer.finish(text), changes: update.changes, checksVersion: update.version !== undefined };
}

/** The properties that a query's `set` and `setSql` store. */
function assignedBy({ assignments, rawAssignments }: Clauses, { columns, environment }: Table): Set<string> {
  const written = rawAssignments
    .flatMap(({ pieces }) => splitAtCommas(codeTokens(pieces.join(' 0 '), environment.dialect.lexicon)))
    .flatMap((tokens) =>
      tokens.slice(
        0,
        Math.max(
          0,
          tokens.findIndex(({ text }) => text.startsWith('=')),
        ),
      ),
    )
    .map((token) => unquote(token).toLowerCase());
  const byText = columns.filter(({ column }) => written.includes(column.toLowerCase()));
  return new Set([...assignments, ...byText].map(({ name }) => name));
}

export function draftUpdate(table: Table, entity: object, rows: Rows): Draft {
  const clauses = 'clauses' in rows ? rows.clauses : undefined;
  const update = new Update(table, entity, clauses && assignedBy(clauses, table));
  const hasSet = clauses !== undefined && clauses.assignments.length + clauses.rawAssignments.length > 0;
  if (update.hasValues || hasSet) return updateStatement(table, update, rows);
  const skipped = table.entity.skipNulls ? 'null and undefined are' : 'undefined is';
  throw invalid('the update has no column to write', `give a property that is updatable; ${skipped} left out`);
}

/** `entity` is the object that held the key, if one did. */
export function draftDelete(table: Table, rows: Rows, entity: object = {}): Draft {
  const { deletion } = table;
  const writer = new StatementWriter(table);
  if ('clauses' in rows && rows.clauses.assignments.length + rows.clauses.rawAssignments.length > 0)
    throw invalid('the query of a delete has set', 'pass it to update, or leave set out');
  if (!deletion) {
    const version = (table.version && readProperty(entity, table.version)) ?? undefined;
    const text = `delete from ${table.sql}${rowsText(writer, rows, version)}`;
    return { bound: writer.finish(text), checksVersion: version !== undefined };
  }
  const { column, deleted } = deletion;
  const update = new Update(table, entity, undefined, true);
  const flag = writer.assign(column, typeof deleted === 'function' ? (deleted as () => unknown)() : deleted);
  const list = [flag, ...update.assignments(writer)].join(', ');
  const text = `update ${table.sql} set ${list}${rowsText(writer, rows, update.version)}`;
  return { bound: writer.finish(text), changes: update.changes, checksVersion: update.version !== undefined };
}
