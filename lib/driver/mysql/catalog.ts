import { TybatisError } from '../../support/errors.js';
import { FLAG, type Field } from './columns.js';
import type { Commands } from './commands.js';
import { fieldsOf } from './describe.js';
import type { TableName } from './insert.js';
import { parseTableDefinition, type TableDefinition } from './table-definition.js';
import { grantsShowTriggers, TRIGGER_CHANGES, triggersOf, type Trigger } from './triggers.js';

/** The session's settings that decide what an insert does. */
export interface InsertSettings {
  readonly step: bigint;
  /** A bad value is refused in every row of a statement, and not only in a statement's single row. */
  readonly isStrict: boolean;
  readonly generatesForZero: boolean;
  /** An `insert … select` gets ids without gaps too. */
  readonly locksForSelect: boolean;
  /** No id is forced, and unique keys are checked for each row. */
  readonly isOrdinary: boolean;
}

/** A table as it is now, to this session. */
export interface Table extends TableDefinition {
  readonly settings: InsertSettings;
  readonly triggers: readonly Trigger[];
  /** `triggers` is known to have them all. MySQL hides them from a user without the TRIGGER privilege. */
  readonly showsTriggers: boolean;
}

const SETTINGS = `select database(), @@sql_mode, @@auto_increment_increment, @@innodb_autoinc_lock_mode,
  @@insert_id, @@unique_checks limit 1`;

/** The backslash mode stays, for the server would report a change of it, and mysql2 escapes by that report. */
const NO_HIDING_MODE = "if(find_in_set('NO_BACKSLASH_ESCAPES', @@sql_mode), 'NO_BACKSLASH_ESCAPES', '')";

function toSettings([mode, step, lockMode, forcedId, checksUnique]: readonly unknown[]): InsertSettings {
  const modes = String(mode).split(',');
  return {
    step: BigInt(Number(step)),
    isStrict: modes.includes('STRICT_TRANS_TABLES') || modes.includes('STRICT_ALL_TABLES'),
    generatesForZero: !modes.includes('NO_AUTO_VALUE_ON_ZERO'),
    locksForSelect: Number(lockMode) < 2,
    isOrdinary: Number(forcedId) === 0 && Number(checksUnique) === 1,
  };
}

function unlessRefused(error: unknown): undefined {
  if (error instanceof TybatisError && error.code === 'database-error') return undefined;
  throw error;
}

/** Asks the server about tables. It lives for one exchange, so that nothing in it can go stale. */
export class Catalog {
  readonly #tables = new Map<string, Table | undefined>();
  readonly #signs = new Map<string, boolean>();

  constructor(private readonly commands: Commands) {}

  /** Nothing for a view, and for a table that is missing or that the user may not look at. */
  async table(name: TableName): Promise<Table | undefined> {
    if (!this.#tables.has(name.text)) this.#tables.set(name.text, await this.#read(name).catch(unlessRefused));
    return this.#tables.get(name.text);
  }

  /** Whether its auto-increment column is known to be signed. */
  async hasSignedIds({ text }: TableName): Promise<boolean> {
    if (!this.#signs.has(text)) {
      const fields = await fieldsOf(this.commands.wire, `select * from ${text}`).catch(unlessRefused);
      const isSignedId = ({ flags }: Field): boolean =>
        (flags & (FLAG.autoIncrement | FLAG.unsigned)) === FLAG.autoIncrement;
      this.#signs.set(text, fields?.some(isSignedId) === true);
    }
    return this.#signs.get(text) === true;
  }

  /** Call after a statement that may have changed a table or a setting. */
  forget(): void {
    this.#tables.clear();
    this.#signs.clear();
  }

  async #read({ text, schema }: TableName): Promise<Table | undefined> {
    const { commands } = this;
    const { isMariaDb } = commands.wire;
    // Some of MariaDB's modes hide parts of a definition. It shows triggers to every user who may insert.
    const questions = isMariaDb
      ? [`set statement sql_mode = ${NO_HIDING_MODE} for show create table ${text}`, SETTINGS]
      : [`show create table ${text}`, SETTINGS, 'show grants', TRIGGER_CHANGES];
    const [[created], [[database, ...settings]], grants = [], changes = []] = await commands.rowsOfEach(questions);
    const stored = { schema: schema ?? String(database), name: String(created[0]) };
    const definition = parseTableDefinition(stored.name, String(created[1]));
    if (!definition) return undefined;
    const { isTemporary } = definition;
    const triggers = isTemporary ? [] : await triggersOf(commands, stored, changes.join());
    const maySee = isMariaDb || isTemporary || grantsShowTriggers(grants.map(String), stored);
    return {
      ...definition,
      settings: toSettings(settings),
      triggers: triggers ?? [],
      showsTriggers: maySee && triggers !== undefined,
    };
  }
}
