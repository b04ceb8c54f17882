import type Sqlite from 'better-sqlite3';

/** The pragmas that belong to a connection. The others are stored in the database, or only report. */
const PRAGMAS = `query_only analysis_limit automatic_index busy_timeout cache_size cache_spill cell_size_check
  checkpoint_fullfsync count_changes defer_foreign_keys foreign_keys full_column_names fullfsync
  ignore_check_constraints journal_size_limit legacy_alter_table locking_mode max_page_count mmap_size read_uncommitted
  recursive_triggers reverse_unordered_selects secure_delete short_column_names synchronous temp_store threads
  trusted_schema wal_autocheckpoint writable_schema`.split(/\s+/);

const TEMPORARY_OBJECTS = `select 'drop ' || type || ' if exists temp."' || replace(name, '"', '""') || '"'
  from temp.sqlite_master where name not glob 'sqlite_*' order by rowid`;

/** The settings and temporary objects of a database that cannot be closed to be rid of them. */
export class SavedSettings {
  readonly #pragmas: ReadonlyMap<string, string>;
  readonly #journal: string;
  readonly #likeHeedsCase: string;
  readonly #temporary: ReadonlySet<string>;

  constructor(private readonly database: Sqlite.Database) {
    this.#pragmas = new Map(PRAGMAS.map((name) => [name, this.#read(`pragma ${name}`)]));
    this.#journal = this.#read('pragma journal_mode');
    this.#likeHeedsCase = this.#readLike();
    this.#temporary = new Set(this.#drops());
  }

  #read(sql: string): string {
    return String(this.database.prepare(sql).pluck().get());
  }

  /** The pragma `case_sensitive_like` cannot be read. */
  #readLike(): string {
    return this.#read("select 'a' not like 'A'");
  }

  /** For each temporary object, the statement that drops it. */
  #drops(): string[] {
    return this.database.prepare<[], string>(TEMPORARY_OBJECTS).pluck().all();
  }

  /** One setting that SQLite refuses must not keep the others from being put back. */
  #try(sql: string): void {
    try {
      this.database.exec(sql);
    } catch (error) {
      process.emitWarning(`a script's change could not be undone by "${sql}": ${String(error)}`, 'TybatisWarning');
    }
  }

  /** Call outside a transaction. */
  restore(): void {
    const drops = this.#drops().filter((drop) => !this.#temporary.has(drop));
    // The pragmas that are read below are put back whatever set them.
    if (drops.length > 0) this.#try('pragma query_only = 0; pragma foreign_keys = 0');
    for (const drop of drops) this.#try(drop);
    for (const [name, value] of this.#pragmas) {
      if (this.#read(`pragma ${name}`) !== value) this.#try(`pragma ${name} = ${value}`);
    }
    if (this.#readLike() !== this.#likeHeedsCase) this.#try(`pragma case_sensitive_like = ${this.#likeHeedsCase}`);
    // WAL is stored in the database.
    const journal = this.#read('pragma journal_mode');
    if (journal !== this.#journal && journal !== 'wal') this.#try(`pragma journal_mode = ${this.#journal}`);
  }
}
