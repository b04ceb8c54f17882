import type Sqlite from 'better-sqlite3';
import { LRUCache } from 'lru-cache';
import { codeTokens } from '../../sql/lexer.js';
import { PARAMETER, type SqlTemplate } from '../../sql/template.js';
import { remember } from '../../support/objects.js';
import type { TimeZone } from '../../support/time.js';
import { returningClause } from '../keys.js';
import type { Layout } from '../rows.js';
import type { Query } from '../seam.js';
import { SQLITE } from './dialect.js';
import { sqliteColumn } from './values.js';

export interface Prepared {
  readonly template: SqlTemplate;
  readonly statement: Sqlite.Statement<unknown[], unknown[]>;
  /** It only reads, so it needs no turn at writing. */
  readonly reads: boolean;
  /** Undefined if it gives no rows. */
  readonly layout: Layout | undefined;
  readonly keyed: boolean;
  /** A write that leaves the tables as they are. */
  readonly keepsSchema: boolean;
  /** A pragma takes effect when it is prepared, and some refuse to run beside a read. */
  readonly isPragma: boolean;
  /** Which of the schemas that the handle has seen it was prepared for. */
  readonly generation: number;
  /** Its columns may be those of an attached database, which has no version that we follow. */
  readonly mayUseAttached: boolean;
  /** How many rows it gave the last time. */
  rows: number;
}

/** Counts the changes to tables that this process has made, on any handle. */
let schemaEpoch = 0;

export function schemaChanged(): void {
  schemaEpoch++;
}

/** An open database with its prepared statements. */
export class Handle {
  readonly #prepared = new LRUCache<SqlTemplate, Prepared>({
    max: 256,
    maxSize: 1_000_000,
    sizeCalculation: (_, template): number => template.text.length + 1,
  });
  #versions: { readonly main: Sqlite.Statement; readonly temp: Sqlite.Statement } | undefined;
  #mainVersion: unknown;
  #tempVersion: unknown;
  #epoch = schemaEpoch;
  #generation = 0;
  #latest: Prepared | undefined;
  #cursors = 0;
  readonly #commands = new Map<string, Sqlite.Statement>();

  constructor(
    readonly database: Sqlite.Database,
    private readonly zone: TimeZone,
  ) {}

  /**
   * Reads the schema's version, and keeps the file as it is until the result is closed, so that nothing can change
   * between the look and the statement. Sharing one read lock also costs far less than taking two.
   */
  holdSchema(): Iterator<unknown> | undefined {
    const { database } = this;
    const { main, temp } = (this.#versions ??= {
      main: database.prepare('pragma schema_version').pluck(),
      temp: database.prepare('pragma temp.schema_version').pluck(),
    });
    if (main.busy) return undefined;
    const tempVersion = temp.get();
    const hold = database.memory ? undefined : main.iterate();
    const mainVersion: unknown = hold ? hold.next().value : main.get();
    if (mainVersion !== this.#mainVersion || tempVersion !== this.#tempVersion) this.#forgetAll();
    this.#mainVersion = mainVersion;
    this.#tempVersion = tempVersion;
    return hold;
  }

  #forgetAll(): void {
    this.#prepared.clear();
    this.#latest = undefined;
    this.#epoch = schemaEpoch;
    this.#generation++;
  }

  /**
   * SQLite prepares a statement again by itself after a change, but its columns may then be other ones. This gives it
   * with the columns that it has now. Call after `holdSchema`.
   */
  current(prepared: Prepared, query: Query, fresh = false): Prepared {
    if (prepared.generation === this.#generation && !prepared.mayUseAttached) return prepared;
    // Reading a catalogue makes this handle load the new one.
    for (const name of ['main', ...this.#attached()]) {
      this.database.prepare(`select 1 from "${name.replaceAll('"', '""')}".sqlite_master limit 1`).get();
    }
    return this.prepare(query, fresh || prepared.mayUseAttached);
  }

  #attached(): string[] {
    const names = "select name from pragma_database_list where name not in ('main', 'temp')";
    return this.database.prepare<[], string>(names).pluck().all();
  }

  prepare(query: Query, fresh = false): Prepared {
    if (this.#epoch !== schemaEpoch) this.#forgetAll();
    const { template, keys } = query;
    const known = fresh ? undefined : template === this.#latest?.template ? this.#latest : this.#prepared.get(template);
    if (known?.keyed === (keys !== undefined)) return (this.#latest = known);

    const tokens = codeTokens(template.text, SQLITE.dialect.lexicon);
    // A digit after the `?` would be taken for its number.
    const text = template.text.split(PARAMETER).reduce((sql, part) => `${sql}?${/^\d/.test(part) ? ' ' : ''}${part}`);
    const statement = this.database.prepare<unknown[], unknown[]>(text + (keys ? returningClause(tokens, keys) : ''));
    const columns = statement.reader ? statement.raw().safeIntegers().columns() : undefined;
    const layout = columns && {
      columns: columns.map(({ name, type }, index) => sqliteColumn(index, name, type, this.zone)),
    };
    const keepsSchema = !/^(create|alter|drop|rollback|attach|detach|vacuum)$/.test(tokens[0]?.key);
    const isPragma = tokens[0]?.key === 'pragma';
    const hasStar = tokens.some(({ key }, at) => key === '*' && tokens[at - 1].key !== '(');
    const mayBeForeign = columns?.some(({ database }) => (database === null ? hasStar : database !== 'main')) ?? false;
    const prepared = {
      template,
      statement,
      reads: statement.reader && statement.readonly,
      layout,
      keyed: !!keys,
      keepsSchema,
      isPragma,
      generation: this.#generation,
      mayUseAttached: mayBeForeign && this.#attached().length > 0,
      rows: Infinity,
    };
    if (!fresh && !query.once && !isPragma) this.#prepared.set(template, prepared);
    return prepared;
  }

  /** Like `prepare`, for a statement that is not run at once, and so needs one of its own. */
  prepareFresh(query: Query): Prepared {
    const prepared = this.prepare(query, true);
    if (prepared.isPragma) return prepared;
    this.holdSchema()?.return?.();
    return this.current(prepared, query, true);
  }

  /** Runs one of our own few commands. */
  command(sql: string): void {
    remember(this.#commands, sql, () => this.database.prepare(sql)).run();
  }

  /** better-sqlite3 refuses to write while a read is open, though SQLite itself allows it. */
  countCursor(change: 1 | -1): void {
    this.#cursors += change;
    if (this.database.open) this.database.unsafeMode(this.#cursors > 0);
  }

  /** The place of the column that stands for the rowid, among the columns that a statement returns. */
  rowidPosition({ statement }: Prepared): number {
    const columns = statement.columns();
    const table = /\binto\s+(?:\S+\.)?["`[]?([^\s"`\](]+)/i.exec(statement.source)?.[1] ?? '';
    const keys = this.database.prepare('select name from pragma_table_info(?) where pk = 1').pluck().all(table);
    return Math.max(
      0,
      columns.findIndex((column) => column.name === keys[0]),
    );
  }
}
