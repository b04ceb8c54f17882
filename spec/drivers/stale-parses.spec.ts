// What PostgreSQL's parser made of a statement's literals, calls and casts must not outlive what it was made from.
import { setTimeout as sleep } from 'node:timers/promises';
import { on } from '../support/databases.js';
import { range } from '../support/helpers.js';

const SCHEMA = `create type mood as enum ('calm', 'wild'); create domain tag as text default 'old';
  create table job (id int, mood mood, tag tag); insert into job values (1, 'calm', 'x'), (2, 'wild', 'y');
  create table note (id int, mood text); insert into note values (1, 'calm'), (2, 'wild');
  create function half(numeric) returns text language sql as $$select 'numeric'$$`;
const SWAP = `alter type mood rename value 'calm' to 'spare'; alter type mood rename value 'wild' to 'calm'`;

async function open(db, sql, xml = '', url = db.url) {
  await db.reset(SCHEMA);
  const { sharedSession } = await db.open(
    `<select id="s" resultType="string" affectData="true">${sql}</select>${xml}`,
    {
      url,
      pool: { max: 1 },
    },
  );
  const run = () => sharedSession.selectOne('t.s', { n: 0 });
  const warm = async () => {
    const results = [];
    for (let turn = 0; turn < 3; turn++) results.push(await run());
    return results;
  };
  return { sharedSession, run, warm };
}

const thrice = (value) => range(3).map(() => value);

on(['postgres'], (db) => {
  test.each([
    ["select id from job where mood = 'calm'", SWAP, '1', '2'],
    ["select id from job where mood = 'calm' and id > #{n}", SWAP, '1', '2'],
    ["select array_position(enum_range(null::mood), 'calm') + #{n}", SWAP, '1', '2'],
    ['insert into job (id) values (#{n}) returning tag', "alter domain tag set default 'new'", 'old', 'new'],
    [
      'update job set tag = default where id = 1 + #{n} returning tag',
      "alter domain tag set default 'new'",
      'old',
      'new',
    ],
    ['select half(#{n})', "create function half(int) returns text language sql as $$select 'int'$$", 'numeric', 'int'],
    [
      'select cast(#{n} + 0.50 as tag)',
      'alter domain tag rename to gone; create domain tag as varchar(3)',
      '0.50',
      '0.5',
    ],
  ])('%s follows: %s', async (sql, change, before, after) => {
    const { warm } = await open(db, sql);
    expect(await warm()).toEqual(thrice(before));
    await db.query(change);
    expect(await warm()).toEqual(thrice(after));
  });

  test('a literal follows the labels of a column that has become an enum', async () => {
    const { warm } = await open(db, "select id from note where mood = 'calm' and id > #{n}");
    expect(await warm()).toEqual(thrice('1'));
    await db.query('alter table note alter mood type mood using mood::mood');
    expect(await warm()).toEqual(thrice('1'));
    await db.query(SWAP);
    expect(await warm()).toEqual(thrice('2'));
  });

  test.each(["select 'now'::timestamptz::text", "select (timestamptz 'now' + #{n} * interval '1 s')::text"])(
    'the clock moves on in %s',
    async (sql) => {
      const { run, warm } = await open(db, sql);
      const earlier = await warm();
      await sleep(2);
      expect(earlier).not.toContain(await run());
    },
  );

  test('a table of our own making hides the one that its name meant', async () => {
    await db.query('create schema first');
    const { sharedSession, warm } = await open(
      db,
      'select count(*) from note where id > #{n}',
      '<update id="hide">create table first.note (id int, mood text)</update>',
      `${db.url}?currentSchema=first,public`,
    );
    expect(await warm()).toEqual(thrice('2'));
    await sharedSession.update('t.hide');
    expect(await warm()).toEqual(thrice('0'));
    await db.query('drop schema first cascade');
  });
});
