const { mkdtempSync, rmSync } = require('node:fs');
const { tmpdir } = require('node:os');
const { join } = require('node:path');
const { createSqlSessionFactory } = require('..');

const SERVERS = { postgres: process.env.TYBATIS_TEST_POSTGRES, mysql: process.env.TYBATIS_TEST_MYSQL };
const KINDS = ['postgres', 'mysql', 'sqlite'].filter((kind) => kind === 'sqlite' || SERVERS[kind]);

const range = (count) => Array.from({ length: count }, (_, index) => index + 1);
const text = (seed) => `Text ${seed} about nothing in particular. `.repeat(8).slice(0, 200);
const moment = (seed) => new Date(Date.UTC(2024, 0, 1) + seed * 61_000);

/** An empty database of its own, and the function that drops it. */
async function scratch(kind) {
  if (kind === 'sqlite') {
    const folder = mkdtempSync(join(tmpdir(), 'tybatis-bench-'));
    return { kind, url: `sqlite:${join(folder, 'bench.db')}`, drop: () => rmSync(folder, { recursive: true }) };
  }
  const name = `tybatis_bench_${process.pid}_${Date.now()}`;
  const admin = await createSqlSessionFactory({ url: SERVERS[kind] });
  await admin.runScript(`create database ${name}`);
  const url = Object.assign(new URL(SERVERS[kind]), { pathname: `/${name}` }).href;
  return {
    kind,
    url,
    drop: () => admin.runScript(`drop database ${name}`).finally(() => admin.close()),
  };
}

/** Authors with 10 posts each, and 5 comments on each post. */
async function seeded(kind, authors = 1000) {
  const database = await scratch(kind);
  const factory = await createSqlSessionFactory({ url: database.url, mappers: join(__dirname, 'bench.xml') });
  const timestamp = kind === 'mysql' ? 'datetime' : 'timestamp';
  await factory.runScript(`
    create table author (id integer primary key, name varchar(80) not null, bio varchar(200) not null, created ${timestamp} not null);
    create table post (id integer primary key, author_id integer not null, title varchar(80) not null, body varchar(200) not null, created ${timestamp} not null);
    create table comment (id integer primary key, post_id integer not null, message varchar(80) not null);
    create table event (id integer primary key, name varchar(80) not null, amount integer not null);
    create index post_author on post (author_id);
    create index comment_post on comment (post_id)`);
  const fill = async (session) => {
    for (const id of range(authors))
      await session.insert('addAuthor', { id, bio: text(id), name: `Author ${id}`, created: moment(id) });
    for (const id of range(authors * 10))
      await session.insert('addPost', {
        id,
        authorId: Math.ceil(id / 10),
        title: `Post ${id}`,
        body: text(id),
        created: moment(id),
      });
    for (const id of range(authors * 50))
      await session.insert('addComment', { id, postId: Math.ceil(id / 5), message: `Comment ${id}` });
  };
  const session = factory.openSession({ executorType: 'BATCH' });
  await fill(session);
  await session.commit();
  await session.close();
  await factory.runScript(
    { postgres: 'vacuum analyze', mysql: 'analyze table author, post, comment', sqlite: 'analyze' }[kind],
  );
  await factory.close();
  return database;
}

const KEYS = range(2000).map((index) => ((index * 7919) % 1000) + 1);
const EVENTS = range(10_000).map((id) => ({ id, name: `Event ${id}`, amount: id % 977 }));
const FILTER = { name: 'Author 1', since: moment(1), bio: 'Text%', ids: range(10) };

module.exports = { KINDS, KEYS, EVENTS, FILTER, range, scratch, seeded };
