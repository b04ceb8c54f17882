import type Sqlite from 'better-sqlite3';
import { isUtf8 } from 'node:buffer';
import { assertNoZeroByte, badScript, isAscii } from '../../sql/script-statement.js';
import type { Awaitable } from '../../support/objects.js';
import type { Outcome, Query, Script, ScriptQuery } from '../seam.js';
import { schemaChanged, type Handle } from './handle.js';

/** What a script needs of its connection. All but `attempt` are for use inside `attempt`. */
export interface ScriptConnection {
  attempt<T>(work: () => T): Awaitable<T>;
  run(query: Query): Outcome;
  startWriting(): void;
  saveSettings(): void;
}

const DATA_CHANGES = new Set(['insert', 'update', 'delete', 'replace']);

export class SqliteScript implements Script {
  readonly syntax = { backslashEscapes: false, encoding: 'UTF-8' };
  #changes: Sqlite.Statement | undefined;
  /** The script has turned `writable_schema` on, as a dump does to bring back its virtual tables. */
  #schemaIsWritable = false;
  #mayHaveEditedSchema = false;

  constructor(
    private readonly handle: Handle,
    private readonly connection: ScriptConnection,
  ) {}

  execute({ statement, query, effects }: ScriptQuery): Awaitable<Outcome> {
    const { bytes, start, head } = statement;
    assertNoZeroByte(statement);
    if (!isAscii(bytes) && !isUtf8(Buffer.from(bytes.slice(start), 'latin1'))) {
      throw badScript('the statement is not valid UTF-8', 'save the script as UTF-8, or decode it and give the text');
    }
    return this.connection.attempt(() => {
      const isPragma = head[0] === 'pragma';
      // Only after such a statement is the connection closed, which is when the settings are put back.
      if (effects.changesSession && (isPragma || head[0] === 'create')) this.connection.saveSettings();
      if (isPragma) return this.#runPragma(query, head);
      if (!this.#schemaIsWritable) return this.#run(query, head[0]);
      this.#mayHaveEditedSchema = true;
      return this.#undefended(() => this.#run(query, head[0]));
    });
  }

  /** A prepared statement keeps its memory until the garbage is collected, so a dump's rows make none. */
  #run(query: Query, command: string): Outcome {
    if (!DATA_CHANGES.has(command)) return this.connection.run(query);
    const { database } = this.handle;
    this.connection.startWriting();
    database.exec(query.template.text);
    this.#changes ??= database.prepare('select changes()').pluck();
    return { count: Number(this.#changes.get()) };
  }

  #runPragma(query: Query, head: readonly string[]): Outcome {
    const { database } = this.handle;
    if (/\bwritable_schema\b/i.test(query.template.text)) return this.#setWritableSchema(query);
    const outcome = this.#run(query, head[0]);
    // SQLite ignores this inside a transaction. Checking at the commit also lets a dump's rows come in any order.
    const turnsKeysOff = head[1] === 'foreign_keys' && /^(off|0|false|no)$/.test(head[3]);
    if (turnsKeysOff && this.#isOn('foreign_keys')) database.pragma('defer_foreign_keys = on');
    return outcome;
  }

  #isOn(pragma: string): boolean {
    return Number(this.handle.database.pragma(pragma, { simple: true })) === 1;
  }

  #setWritableSchema(query: Query): Outcome {
    const outcome = this.#undefended(() => this.connection.run(query));
    this.#schemaIsWritable = this.#isOn('writable_schema');
    if (!this.#schemaIsWritable) this.#reloadSchema();
    return outcome;
  }

  /** better-sqlite3 makes SQLite refuse writes to the catalogue, except in the mode that open cursors also need. */
  #undefended<T>(work: () => T): T {
    this.handle.countCursor(1);
    try {
      return work();
    } finally {
      this.handle.countCursor(-1);
    }
  }

  /** No connection, not even this one, sees an edit of the catalogue until the schema's version changes. */
  #reloadSchema(): void {
    const { database } = this.handle;
    if (!this.#mayHaveEditedSchema) return;
    this.connection.startWriting();
    const version = Number(database.pragma('schema_version', { simple: true }));
    this.#undefended(() => database.exec(`pragma schema_version = ${version + 1}; pragma writable_schema = reset`));
    this.#mayHaveEditedSchema = false;
    schemaChanged();
  }

  end(): Awaitable<void> {
    return this.#mayHaveEditedSchema ? this.connection.attempt(() => this.#reloadSchema()) : undefined;
  }
}
