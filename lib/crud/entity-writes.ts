import type { Outcome } from '../driver/seam.js';
import { takeBound } from '../executor/bind.js';
import type { Resources } from '../executor/resources.js';
import { holdsWritten, originalOf } from '../executor/snapshot/write-back.js';
import type { StatementHandler } from '../executor/statement-handler.js';
import { Write } from '../executor/write.js';
import type { KeyGenerator, StatementModel } from '../mapping/mapped-statement.js';
import { TybatisError } from '../support/errors.js';
import { StoredValue, type Changes } from './changes.js';
import { readProperty } from './entity-values.js';
import type { NewRow } from './insert-sql.js';
import type { Table } from './table.js';
import type { Draft } from './update-sql.js';

/** One call of a built-in write. */
export interface WriteCall {
  readonly resources: Resources;
  readonly statement: StatementModel;
  readonly table: Table;
  /** In place of the statement's. */
  readonly keys?: KeyGenerator | undefined;
}

export function versionConflict({ entity }: Table): TybatisError {
  const reason = `the ${entity.type.name} has been changed or deleted since its version was read`;
  return new TybatisError('version-conflict', reason, { hint: 'read it again, and repeat the change' });
}

const isZero = (value: unknown): boolean =>
  value === 0 || value === 0n || (typeof value === 'string' && Number(value) === 0);

/** MySQL numbers a row whose key is 0, unless its `sql_mode` has NO_AUTO_VALUE_ON_ZERO. */
function mayBeNumbered({ keys, environment }: Table, entity: object): boolean {
  if (!environment.dialect.lexicon.mysql) return false;
  return keys.some((key) => key.generated === true && isZero(readProperty(entity, key)));
}

/** An insert, which asks for the key unless the object has it. */
export class InsertWrite extends Write {
  readonly #table: Table;
  /** What the object has in place of its keys. Undefined if that is undefined for all, as it mostly is. */
  readonly #unset: readonly unknown[] | undefined;
  readonly #lacksKey: boolean;

  constructor({ resources, statement, table, keys = statement.keys }: WriteCall, row: NewRow) {
    const { changes } = row;
    const lacksKey = table.keys.some((key) => key.generated === true && (!key.insertable || changes.lacksKey(key)));
    const asksForKey = lacksKey || mayBeNumbered(table, changes.entity);
    super(
      resources,
      statement,
      changes.entity,
      takeBound(resources, statement, row.insert()),
      (asksForKey && keys) || null,
    );
    this.#table = table;
    this.#lacksKey = lacksKey;
    if (asksForKey && table.keys.some((key) => readProperty(changes.entity, key) !== undefined))
      this.#unset = table.keys.map((key) => readProperty(changes.entity, key));
  }

  override get subject(): object | undefined {
    return this.owedKeys && (this.parameter as object);
  }

  /** That of an `insertOrUpdate` has keys of its own. */
  override get isUrgent(): boolean {
    return this.owedKeys !== undefined && this.owedKeys.keys !== this.statement.keys;
  }

  #noteKeys(handler: StatementHandler): void {
    const entity = originalOf(this.parameter as object);
    for (const [index, key] of this.#table.keys.entries()) {
      if (key.generated === true && holdsWritten(entity, key.name))
        new StoredValue(entity, key, this.#unset?.[index], readProperty(entity, key)).noteIn(handler);
    }
  }

  override verify({ keys, count }: Outcome, handler: StatementHandler): void {
    if (!this.owedKeys || count === 0) return;
    if (keys?.length) return this.#noteKeys(handler);
    if (!this.#lacksKey) return;
    const hint = "MySQL gives only an auto-increment key; for a UUID, write @Id({ generated: 'uuid' })";
    throw new TybatisError('key-failed', 'the database gave no key; the row was written', { hint });
  }
}

/** An update or a delete, whose entity changes only if it succeeds. */
export class UpdateWrite extends Write {
  readonly #table: Table;
  readonly #changes: Changes | undefined;
  readonly #checksVersion: boolean;
  #matched = false;

  constructor({ resources, statement, table }: WriteCall, parameter: unknown, draft: Draft) {
    super(resources, statement, parameter, takeBound(resources, statement, draft.bound));
    this.#table = table;
    this.#changes = draft.changes;
    this.#checksVersion = draft.checksVersion === true;
  }

  override get subject(): object | undefined {
    return this.#changes?.isEmpty === false ? this.#changes.entity : undefined;
  }

  override verify({ count }: Outcome): void {
    this.#matched = count > 0;
    if (this.#checksVersion && !this.#matched) throw versionConflict(this.#table);
  }

  override writeBack(handler: StatementHandler): void {
    if (this.#matched) this.#changes?.applyIn(handler);
  }
}
