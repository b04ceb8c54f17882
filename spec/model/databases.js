// Scratch databases, reached through the plain drivers so that the checks do not rely on the library.

const Sqlite = require('better-sqlite3');
const mysql = require('mysql2/promise');
const { randomBytes } = require('node:crypto');
const { mkdtempSync, rmSync } = require('node:fs');
const { tmpdir } = require('node:os');
const { join } = require('node:path');
const pg = require('pg');

const SERVER_URLS = { postgres: process.env.TYBATIS_TEST_POSTGRES, mysql: process.env.TYBATIS_TEST_MYSQL };
const KINDS = ['sqlite', 'postgres', 'mysql'].filter((kind) => kind === 'sqlite' || SERVER_URLS[kind]);

const CONNECT = {
  async postgres(url) {
    const client = new pg.Client(url).on('error', () => undefined);
    await client.connect();
    return { query: async (sql) => (await client.query(sql)).rows, close: () => client.end() };
  },
  async mysql(url) {
    const connection = await mysql.createConnection({ uri: url, multipleStatements: true });
    return { query: async (sql) => (await connection.query(sql))[0], close: () => connection.destroy() };
  },
  async sqlite(url) {
    const database = new Sqlite(new URL(url).pathname);
    database.exec('pragma journal_mode = wal; pragma synchronous = off');
    return {
      query: async (sql) => (sql.startsWith('select') ? database.prepare(sql).all() : database.exec(sql)),
      close: () => database.close(),
    };
  },
};

const connect = (kind, url) => CONNECT[kind](url);

async function onServer(kind, sql) {
  const connection = await connect(kind, SERVER_URLS[kind]);
  try {
    return await connection.query(sql);
  } finally {
    await connection.close();
  }
}

/** Neither setting changes an outcome. They save waiting for the disk, and a second for each deadlock. */
async function hastenPostgres(name) {
  await onServer('postgres', `alter database ${name} set synchronous_commit = off`);
  const [{ is_superuser: isSuperuser }] = await onServer('postgres', 'show is_superuser');
  if (isSuperuser === 'on') await onServer('postgres', `alter database ${name} set deadlock_timeout = '20ms'`);
}

/** An empty database. `returning` says whether it has `delete … returning`. */
async function createDatabase(kind) {
  if (kind === 'sqlite') {
    const folder = mkdtempSync(join(tmpdir(), 'tybatis-model-'));
    const url = `sqlite:${join(folder, 'model.db')}?synchronous=off`;
    return { url, returning: true, drop: () => rmSync(folder, { recursive: true }) };
  }
  const name = `tybatis_model_${randomBytes(5).toString('hex')}`;
  await onServer(kind, `create database ${name}`);
  if (kind === 'postgres') await hastenPostgres(name);
  const [{ version }] = await onServer(kind, 'select version() as version');
  return {
    url: Object.assign(new URL(SERVER_URLS[kind]), { pathname: `/${name}` }).href,
    returning: kind === 'postgres' || version.includes('MariaDB'),
    drop: () => onServer(kind, `drop database ${name}${kind === 'postgres' ? ' with (force)' : ''}`),
  };
}

module.exports = { KINDS, connect, createDatabase };
