// The database of one way, as another connection reaches it through the plain driver.

const Sqlite = require('better-sqlite3');
const mysql = require('mysql2/promise');
const { rmSync } = require('node:fs');
const pg = require('pg');
const { createDatabase } = require('../model/databases.js');
const { CLOCK } = require('./mysql.js');

/** The tables in which a program may leave rows. */
const TABLES = ['item', 'base', 'log'];

class Database {
  constructor(scratch) {
    this.scratch = scratch;
    this.url = scratch.url;
    this.name = new URL(scratch.url).pathname.slice(1);
    /** The name of a second database that a program may make. */
    this.twin = `${this.name}_twin`;
  }

  /** Random SQL may well be refused. Gives the code of each refusal, and null for each success. */
  async attempt(statements) {
    const codes = [];
    for (const sql of statements) {
      try {
        await this.query(sql);
        codes.push(null);
      } catch (error) {
        codes.push(error.code ?? error.errno);
      }
    }
    return codes;
  }

  /** All that is stored, as a line for each row and each counter of keys, in an order that depends on nothing else. */
  async storedRows() {
    const lines = (await this.counters()).map((counter) => `counter ${counter}`);
    for (const table of await this.tables()) {
      for (const row of await this.rowsOf(table)) lines.push(`${table} ${row}`);
    }
    return lines.sort();
  }

  async drop() {
    await this.disconnect();
    await this.scratch.drop();
  }
}

class PostgresDatabase extends Database {
  async connect() {
    this.client = new pg.Client({ connectionString: this.url, lock_timeout: 20_000 }).on('error', () => undefined);
    await this.client.connect();
  }

  async query(sql) {
    return (await this.client.query({ text: sql, rowMode: 'array' })).rows;
  }

  async clear() {
    await this.query('drop schema if exists public, twin cascade; create schema public');
  }

  async tables() {
    const names = `select oid::regclass::text from pg_class where relname = any ('{${TABLES}}')
      and relkind in ('r', 'p') and relpersistence <> 't'`;
    return (await this.query(names)).flat();
  }

  async rowsOf(table) {
    return (await this.query(`select whole::text from ${table} whole`)).flat();
  }

  counters() {
    return this.query("select sequencename, last_value from pg_sequences where schemaname in ('public', 'twin')");
  }

  /** Under a generic plan, the server draws a row's number before it finds a value unfit, and otherwise after. */
  async allowOneMoreNumber(other) {
    const drawn = async (database) => {
      const [[last] = []] = await database.query(
        "select last_value from pg_sequences where schemaname = 'public' and sequencename = 'item_id_seq'",
      );
      return Number(last ?? 0);
    };
    if ((await drawn(other)) === (await drawn(this)) + 1) await this.query("select nextval('public.item_id_seq')");
  }

  disconnect() {
    return this.client.end();
  }
}

class MySqlDatabase extends Database {
  async connect() {
    const typeCast = (field) => field.buffer()?.toString('latin1') ?? null;
    this.client = await mysql.createConnection({
      uri: this.url,
      multipleStatements: true,
      rowsAsArray: true,
      typeCast,
    });
    // Without a mode, the first rows may hold zero dates.
    await this.query(`set lock_wait_timeout = 20, sql_mode = '', ${CLOCK}`);
    // Oracle's server would answer from a cache. MariaDB has neither that nor the variable.
    await this.attempt(['set information_schema_stats_expiry = 0']);
  }

  async query(sql) {
    return (await this.client.query(sql))[0];
  }

  async clear() {
    const { name, twin } = this;
    await this.query(`drop database if exists ${twin}; drop database ${name};
      create database ${name} character set utf8mb4; use ${name}`);
  }

  async tables() {
    const names = `select if(table_schema = database(), '', 'twin.'), table_name from information_schema.tables
      where table_schema in ('${this.name}', '${this.twin}') and table_type = 'BASE TABLE'`;
    return (await this.query(names)).filter(([, name]) => TABLES.includes(name)).map((parts) => parts.join(''));
  }

  #nameOf(table) {
    return table.replace('twin', this.twin);
  }

  async rowsOf(table) {
    return (await this.query(`select * from ${this.#nameOf(table)}`)).map((row) => JSON.stringify(row));
  }

  counters() {
    return this.query(`select table_name, auto_increment from information_schema.tables
      where table_schema = database() and table_type = 'BASE TABLE'`);
  }

  /**
   * Oracle's server counts a key that a refused row gave only once it opens the table again, which a new connection may
   * make it do. So it is made to on both ways.
   */
  async afterViolation() {
    await this.query(`flush tables ${TABLES}`);
  }

  async disconnect() {
    await this.query(`drop database if exists ${this.twin}`);
    await this.client.end();
  }
}

class SqliteDatabase extends Database {
  file = new URL(this.url).pathname;

  connect() {
    this.handle = new Sqlite(this.file);
    this.handle.exec('pragma journal_mode = wal; pragma synchronous = off');
  }

  query(sql) {
    this.handle.exec(sql);
  }

  clear() {
    this.disconnect();
    for (const suffix of ['', '-wal', '-shm']) rmSync(this.file + suffix, { force: true });
    this.connect();
  }

  tables() {
    const names = this.handle.prepare("select name from sqlite_master where type = 'table'").pluck().all();
    return names.filter((name) => TABLES.includes(name));
  }

  rowsOf(table) {
    const columns = this.handle
      .pragma(`table_xinfo(${table})`)
      .map(({ name }) => `iif(instr(${name}, char(0)), hex(${name}), quote(${name}))`);
    return this.handle.prepare(`select concat_ws(', ', ${columns}) from ${table}`).pluck().all();
  }

  /** A rollback gives the keys back, so they follow from the rows. */
  counters() {
    return [];
  }

  disconnect() {
    this.handle.close();
  }
}

const CLASSES = { postgres: PostgresDatabase, mysql: MySqlDatabase, sqlite: SqliteDatabase };

async function openDatabase(kind) {
  const database = new CLASSES[kind](await createDatabase(kind));
  await database.connect();
  return database;
}

module.exports = { openDatabase };
