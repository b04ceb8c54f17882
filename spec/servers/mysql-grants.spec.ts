import { createSqlSessionFactory } from 'tybatis';
import { mapper } from '../support/databases.js';
import { range } from '../support/helpers.js';
import { startMysql } from '../support/servers.js';

let server;
beforeAll(async () => {
  server = await startMysql();
}, 120_000);
afterAll(() => server?.remove());

test('a batch gets the keys of a trigger that its user has no right to', async () => {
  await using admin = await createSqlSessionFactory({ url: server.url });
  await admin.runScript(`create database shop;
    create table shop.person (id int auto_increment primary key, old_id int);
    create trigger shop.keep before insert on shop.person for each row set new.id = coalesce(new.old_id, new.id);
    create user clerk@'127.0.0.1';
    grant insert, select on shop.* to clerk@'127.0.0.1'`);
  await using factory = await createSqlSessionFactory({
    url: `mysql://clerk@127.0.0.1:${server.port}/shop`,
    mappers: mapper(
      '<insert id="add" useGeneratedKeys="true" keyProperty="id">insert into person (old_id) values (#{oldId})</insert>',
    ),
  });
  const people = range(60).map((n) => ({ oldId: n === 31 ? 501 : null }));
  const work = async (session) => {
    for (const person of people) await session.insert('add', person);
  };
  await factory.transaction(work, { executorType: 'BATCH' });
  expect(people.map(({ id }) => id)).toEqual([...range(30), ...range(30, 501)]);
});
