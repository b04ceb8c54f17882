import { Destination, isSameRow, originalOf, type RowKey } from '../executor/snapshot/write-back.js';
import type { StatementHandler } from '../executor/statement-handler.js';
import type { FieldStrategy } from '../mapping/aggregate.js';
import { TybatisError } from '../support/errors.js';
import { findMember, isObject } from '../support/objects.js';
import { setterMethodOf } from '../support/properties.js';
import type { Undoable } from '../transaction/savepoint.js';
import { invalid, isAbsent, readProperty } from './entity-values.js';
import { newId } from './ids.js';
import type { Table, TableColumn } from './table.js';

function isWritable(entity: object, { path }: TableColumn): boolean {
  let holder: unknown = entity;
  for (const key of path.slice(0, -1)) holder = isObject(holder) ? Reflect.get(holder, key) : undefined;
  if (!isObject(holder) || Object.isFrozen(holder)) return false;
  const name = path[path.length - 1];
  const member = findMember(holder, name);
  if (setterMethodOf(holder, name)) return true;
  return member ? member.writable === true || member.set !== undefined : Object.isExtensible(holder);
}

/** A key or a version that the database has stored. After a rollback it could become that of another caller's row. */
export class StoredValue implements Undoable {
  #isUndone = false;

  constructor(
    private readonly entity: object,
    private readonly column: TableColumn,
    private readonly before: unknown,
    private readonly stored: unknown,
  ) {}

  noteIn({ session: { transaction }, terms }: StatementHandler): void {
    if (transaction.isOpen) transaction.savepoint.noteChange(this, terms.depth);
  }

  undo(): void {
    const { entity, column } = this;
    if (this.#isUndone) return;
    this.#isUndone = true;
    if (readProperty(entity, column) === this.stored && isWritable(entity, column))
      new Destination(entity, column.name).write(this.before, null);
  }
}

/** The values that a write gives its entity: assigned ids, versions and what hooks fill in. */
export class Changes {
  #values: Map<TableColumn, { readonly value: unknown; readonly destination: Destination | undefined }> | undefined;
  #row: RowKey | undefined;

  constructor(
    private readonly table: Table,
    readonly entity: object,
  ) {}

  get isEmpty(): boolean {
    return this.#values === undefined;
  }

  /** An object that cannot be changed does not get it, which for a key would lose the row. */
  set(column: TableColumn, value: unknown): void {
    if (value === undefined) return;
    if (value instanceof Promise)
      throw invalid(`the value for ${column.name} is a promise`, 'its function cannot be async');
    const destination = isWritable(this.entity, column) ? new Destination(this.entity, column.name) : undefined;
    if (column.id && !destination) {
      const hint = 'pass an object that can be changed, or give it its key';
      throw new TybatisError('key-failed', `the key "${column.name}" cannot be written to its object`, { hint });
    }
    (this.#values ??= new Map()).set(column, { value, destination });
  }

  /** What is to be stored in a column, or undefined to leave it out. */
  valueFor(column: TableColumn, strategy: FieldStrategy | undefined): unknown {
    const changed = this.#values?.get(column);
    if (changed) return changed.value;
    const value = readProperty(this.entity, column);
    if (value !== null && value !== '') return value;
    const chosen = strategy ?? (this.table.entity.skipNulls ? 'NOT_NULL' : 'ALWAYS');
    return chosen === 'NOT_EMPTY' || (chosen === 'NOT_NULL' && value === null) ? undefined : value;
  }

  /** Whether a part of the key is still to be made. An unset field of a Java bean may be 0 or empty. */
  lacksKey(column: TableColumn): boolean {
    const value = readProperty(this.entity, column);
    if (isAbsent(value)) return true;
    if (!column.generated || !this.table.entity.skipNulls) return false;
    return value === '' || (value === 0 && column.generated === true);
  }

  /** Assigns the ids and runs the hooks. */
  forInsert(): this {
    const { entity, table } = this;
    for (const column of table.columns) {
      const { generated, fill } = column;
      if (generated && generated !== true && this.lacksKey(column))
        this.set(column, newId(generated, table.environment.settings));
      else if (fill?.insert && isAbsent(readProperty(entity, column))) this.set(column, fill.insert(entity));
    }
    return this;
  }

  /** Gives a new row its first version, and marks it as not deleted. */
  asNewRow(): this {
    const { version, deletion } = this.table;
    const isUnset = (column: TableColumn): boolean => column.insertable && isAbsent(this.valueFor(column, 'ALWAYS'));
    if (version && isUnset(version)) this.set(version, 1);
    if (deletion && isUnset(deletion.column)) this.set(deletion.column, deletion.live);
    return this;
  }

  /** Runs the hooks, but not those of the properties that are `taken`. */
  forUpdate(taken?: ReadonlySet<string>): this {
    for (const column of this.table.columns) {
      if (column.fill?.update && !taken?.has(column.name)) this.set(column, column.fill.update(this.entity));
    }
    return this;
  }

  has(column: TableColumn): boolean {
    return this.#values?.has(column) === true;
  }

  /** Notes the row that they are for, since they are applied later. */
  pin(): this {
    if (this.#values) this.#row = new Map(this.table.keys.map((key) => [key.name, readProperty(this.entity, key)]));
    return this;
  }

  /** Writes them to the caller's object. */
  apply(): void {
    for (const [{ path }, { value, destination }] of this.#values ?? [])
      destination?.write(value, null, path.length === 1 ? this.#row : undefined);
  }

  /** Once the write has succeeded. An object that has been given another key since stands for another row. */
  applyIn(handler: StatementHandler): void {
    const { table } = this;
    const entity = originalOf(this.entity);
    if (this.#row && !isSameRow(this.#row, (name) => readProperty(entity, table.column(name)))) return;
    const { version } = table;
    const change = version && this.#values?.get(version);
    if (version && change?.destination)
      new StoredValue(entity, version, readProperty(entity, version), change.value).noteIn(handler);
    this.apply();
  }
}
