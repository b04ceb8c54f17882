import { createSqlSessionFactory } from 'tybatis';
import { mapper } from '../support/databases.js';
import { range } from '../support/helpers.js';
import { startMysql } from '../support/servers.js';

let server;
beforeAll(async () => {
  server = await startMysql();
}, 120_000);
afterAll(() => server?.remove());

test('a batch is not merged past a trigger that its user has no right to', async () => {
  await using admin = await createSqlSessionFactory({ url: server.url });
  await admin.runScript(`create database shop;
    create table shop.person (id int primary key);
    create table shop.log (id int) engine = MyISAM;
    create trigger shop.note after insert on shop.person for each row insert into shop.log values (new.id);
    create user clerk@'127.0.0.1';
    grant insert, select on shop.* to clerk@'127.0.0.1'`);
  await using factory = await createSqlSessionFactory({
    url: `mysql://clerk@127.0.0.1:${server.port}/shop`,
    mappers: mapper(`<insert id="add">insert into person values (#{id})</insert>
      <select id="logged" resultType="int">select id from log</select>`),
  });
  const work = async (session) => {
    for (const id of [...range(50), ...range(10)]) await session.insert('add', id);
  };
  await expect(factory.transaction(work, { executorType: 'BATCH' })).rejects.toMatchObject({ batchIndex: 50 });
  // MyISAM cannot undo, so a merged attempt would have logged its rows a second time.
  expect(await factory.sharedSession.selectList('logged')).toEqual(range(50));
});
