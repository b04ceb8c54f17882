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
  #schemaVersion: Sqlite.Statement | undefined;
  #version: unknown;
  #epoch = schemaEpoch;
  #checkedAt = -Infinity;
  #latest: Prepared | undefined;
  #cursors = 0;
  readonly #commands = new Map<string, Sqlite.Statement>();

  constructor(
    readonly database: Sqlite.Database,
    private readonly zone: TimeZone,
  ) {}

  /** SQLite prepares a statement again by itself after a change, but its columns may then be other ones. */
  #dropStale(): void {
    const now = Date.now();
    if (this.#epoch === schemaEpoch && now === this.#checkedAt) return;
    const version = (this.#schemaVersion ??= this.database.prepare('pragma schema_version').pluck()).get();
    if (version !== this.#version || this.#epoch !== schemaEpoch) {
      this.#prepared.clear();
      this.#latest = undefined;
      // Reading the catalogue makes this handle load the new one.
      this.database.prepare('select 1 from sqlite_master limit 1').get();
    }
    [this.#version, this.#epoch, this.#checkedAt] = [version, schemaEpoch, now];
  }

  prepare(query: Query, fresh = false): Prepared {
    this.#dropStale();
    const { template, keys, like } = query;
    const known = fresh ? undefined : template === this.#latest?.template ? this.#latest : this.#prepared.get(template);
    if (known?.keyed === (keys !== undefined)) return (this.#latest = known);

    const tokens = codeTokens(template.text, SQLITE.dialect.lexicon);
    // A digit after the `?` would be taken for its number.
    const text = template.text.split(PARAMETER).reduce((sql, part) => `${sql}?${/^\d/.test(part) ? ' ' : ''}${part}`);
    const statement = this.database.prepare<unknown[], unknown[]>(text + (keys ? returningClause(tokens, keys) : ''));
    const columns = statement.reader ? statement.raw().safeIntegers().columns() : undefined;
    const layout = columns && {
      columns: columns.map(({ name, type }, index) => sqliteColumn(index, name, type, this.zone, like?.columns[index])),
    };
    const keepsSchema = !/^(create|alter|drop|rollback|attach|detach|vacuum)$/.test(tokens[0]?.key);
    const prepared = {
      template,
      statement,
      reads: statement.reader && statement.readonly,
      layout,
      keyed: !!keys,
      keepsSchema,
      rows: Infinity,
    };
    // A pragma takes effect when it is prepared.
    if (!fresh && !query.once && tokens[0]?.key !== 'pragma') this.#prepared.set(template, prepared);
    return prepared;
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
