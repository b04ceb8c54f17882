import { randomBytes } from 'node:crypto';
import { on } from '../support/databases.js';
import { range } from '../support/helpers.js';

const ROW = 'insert into crate (id, v) values (#{id}, #{v})';
const COUNTED = "create function counted() returns int stable language sql as 'select count(*)::int from crate'";
const table = (columns) => `create table crate (id int primary key, ${columns})`;

/** What the table has, its SQL, the usual value, that of one late call, whether calls are merged, and the insert. */
const TABLES = [
  ['plain columns', table('v numeric, made timestamp default now(), n int default 1 + 1 check (n > 0)'), 1, 0.5, true],
  ['text for numbers', table('v text'), 1, 2.5, true],
  ['padded text', table('v char(4)'), 'ab', 'abcd   ', true],
  ['arrays', table('v text[]'), ['a"', null], ['\\'], true],
  ['bytes', table('v bytea'), Buffer.from([0, 92]), null, true],
  ['an enum', `create type size as enum ('s', 'm'); ${table('v size')}`, 's', 'm', true],
  ['a key that is given', 'create table crate (id serial primary key, v int)', 1, 2, true],
  ['a generated column', table('v int, twice int generated always as (v * 2) stored'), 1, 2, true],
  ['text that is too long', table('v varchar(2)'), 'ab', 'abc', false],
  ['an entry too big for its index', `${table('v text')}; create index on crate (v)`, 'a', 'RANDOM', false],
  ['a domain', `create domain code as varchar(2); ${table('v code')}`, 'ab', 'abc', false],
  ['bit strings', table('v bit(3)'), '101', '1', false],
  [
    'a default that reads it',
    `${table('v int, n int')}; ${COUNTED}; alter table crate alter n set default counted()`,
    1,
    2,
    false,
  ],
  [
    'a check that reads it',
    `${table('v int')}; ${COUNTED}; alter table crate add check (counted() < 220)`,
    1,
    2,
    false,
  ],
  ['a sequence', table('v smallint, n serial'), 1, 1e6, false],
  ['an identity', table('v smallint, n int generated always as identity'), 1, 1e6, false],
  ['a reference to itself', table('v int references crate'), null, 251, false],
  ['a value that is computed', table('v int'), 110, 0.5, false, 'insert into crate values (#{id}, #{v} / 60)'],
];

on(['postgres'], (db) => {
  test.each(TABLES.map((row) => [row[0], row]))(
    'a long batch into a table with %s gives what single calls give',
    async (_, row) => {
      const [, schema, usual, odd, isMerged, sql = ROW] = row;
      const late = odd === 'RANDOM' ? randomBytes(4000).toString('hex') : odd;
      const run = async (executorType) => {
        await db.reset(schema);
        const factory = await db.open(`<insert id="add">${sql}</insert>`);
        let calls = 0;
        const work = async (session) => {
          for (const id of range(260)) {
            await session.insert('t.add', { id, v: id === 250 ? late : usual });
            calls++;
          }
        };
        const failure = await factory.transaction(work, { executorType }).catch((error) => error);
        const outcome = {
          failure: failure && [failure.sqlState, executorType === 'BATCH' ? failure.batchIndex : calls],
          rows: await db.column("select (to_jsonb(crate) - 'made')::text from crate order by id"),
          sequences: await db.column('select last_value from pg_sequences'),
        };
        // Each statement of a transaction marks its rows with a number of its own.
        const [statements] = await db.column('select count(distinct cmin::text)::int from crate');
        return { outcome, statements };
      };
      const [batch, simple] = [await run('BATCH'), await run('SIMPLE')];
      expect(batch.outcome).toEqual(simple.outcome);
      expect(batch.statements < simple.statements).toBe(isMerged);
    },
  );

  test("a trigger that is newer than a transaction's snapshot sees single calls", async () => {
    await db.reset(`${table('v int')}; create table log (n int);
      create function note() returns trigger language plpgsql as 'begin insert into log values (1); return null; end'`);
    const factory = await db.open(
      `<insert id="add">${ROW}</insert><select id="one" resultType="int">select 1</select>`,
    );
    const work = async (session) => {
      await session.selectOne('t.one');
      await db.query('create trigger noted after insert on crate for each statement execute function note()');
      for (const id of range(200)) await session.insert('t.add', { id, v: 1 });
    };
    await factory.transaction(work, { executorType: 'BATCH', isolation: 'REPEATABLE_READ' });
    expect(await db.count('log')).toBe(200);
  });
});
