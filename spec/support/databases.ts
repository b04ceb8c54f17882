import Database from 'better-sqlite3';
import mysql from 'mysql2/promise';
import { randomBytes } from 'node:crypto';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import pg from 'pg';
import { createSqlSessionFactory } from 'tybatis';

export const SERVER_URLS = { postgres: process.env.TYBATIS_TEST_POSTGRES, mysql: process.env.TYBATIS_TEST_MYSQL };

const IS_MARIADB = /MariaDB/.test(process.env.TYBATIS_TEST_MYSQL_VERSION ?? '');

export const mapper = (body, namespace = 't') => ({ xml: `<mapper namespace="${namespace}">${body}</mapper>` });

const renamed = (url, name) => Object.assign(new URL(url), { pathname: `/${name}` }).href;

// Each of these makes an empty database, and reaches it through the plain driver so that tests have a second opinion.
const SCRATCH = {
  async postgres(serverUrl, name) {
    const [admin, client] = [serverUrl, renamed(serverUrl, name)].map((url) =>
      new pg.Client(url).on('error', () => undefined),
    );
    await admin.connect();
    await admin.query(`create database ${name}`);
    await client.connect();
    return {
      url: renamed(serverUrl, name),
      serial: 'serial primary key',
      query: async (sql) => (await client.query(sql)).rows,
      clear: () => client.query('drop schema public cascade; create schema public'),
      async drop() {
        await client.end();
        await admin.query(`drop database ${name} with (force)`);
        await admin.end();
      },
    };
  },
  async mysql(serverUrl, name) {
    const connection = await mysql.createConnection({ uri: serverUrl, multipleStatements: true });
    const clear = () =>
      connection.query(`drop database if exists ${name}; create database ${name} character set utf8mb4; use ${name}`);
    await connection.query('set lock_wait_timeout = 20');
    await clear();
    return {
      url: renamed(serverUrl, name),
      serial: 'int auto_increment primary key',
      query: async (sql) => JSON.parse(JSON.stringify((await connection.query(sql))[0])),
      clear,
      drop: () => connection.query(`drop database ${name}`).finally(() => connection.end()),
    };
  },
  async sqlite() {
    const folder = mkdtempSync(join(tmpdir(), 'tybatis-spec-'));
    const file = join(folder, 'test.db');
    return {
      url: `sqlite:${file}`,
      serial: 'integer primary key',
      async query(sql) {
        const database = new Database(file);
        try {
          return /^\s*select/i.test(sql)
            ? JSON.parse(JSON.stringify(database.prepare(sql).all()))
            : void database.exec(sql);
        } finally {
          database.close();
        }
      },
      clear: () => ['', '-wal', '-shm'].forEach((suffix) => rmSync(file + suffix, { force: true })),
      drop: () => rmSync(folder, { recursive: true }),
    };
  },
};

/** Sets up a database for the enclosing `describe`. Factories from `open` are closed after each test. */
export function useDatabase(kind, serverUrl = () => SERVER_URLS[kind]) {
  const factories = [];
  const db = {
    kind,
    /** Whether the server of `TYBATIS_TEST_MYSQL` is MariaDB and not Oracle's. It is known while tests are declared. */
    isMariaDb: kind === 'mysql' && IS_MARIADB,
    /** Whether a write can have `returning`. */
    hasReturning: kind !== 'mysql' || IS_MARIADB,
    /** Empties the database and runs the script, in which `SERIAL` is a generated primary key. */
    async reset(script = '') {
      await db.clear();
      if (script) await db.query(script.replaceAll('SERIAL', db.serial));
    },
    async open(body, options = {}) {
      const mappers = typeof body === 'string' ? [mapper(body)] : body;
      const factory = await createSqlSessionFactory({ url: db.url, mappers, ...options });
      factories.push(factory);
      return factory;
    },
    /** The first column of each row, as another connection sees it. */
    column: async (sql) => (await db.query(sql)).map((row) => Object.values(row)[0]),
    count: async (table) => Number((await db.column(`select count(*) from ${table}`))[0]),
  };
  beforeAll(async () =>
    Object.assign(db, await SCRATCH[kind](serverUrl(), `tybatis_${randomBytes(5).toString('hex')}`)),
  );
  afterEach(() => Promise.all(factories.splice(0).map((factory) => factory.close())));
  afterAll(() => db.drop?.());
  return db;
}

/** Declares tests once for each of these databases that is there. */
export function on(kinds, declare) {
  for (const kind of kinds) {
    if (kind === 'sqlite' || SERVER_URLS[kind]) describe(kind, () => declare(useDatabase(kind)));
  }
}

export const ALL = ['sqlite', 'postgres', 'mysql'];
export const SERVERS = ['postgres', 'mysql'];
