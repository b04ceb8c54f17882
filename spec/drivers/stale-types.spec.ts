import { on } from '../support/databases.js';
import { range, refusal } from '../support/helpers.js';
import { startRelay } from '../support/relay.js';

const NOON = new Date('2025-04-09T12:30:00Z');
const ADD = 'insert into job (v) values (#{v})';
const retype = (type) => `alter table job alter v type ${type} using null`;

/** The column's type, the change, the statement, its value, and what it must store afterwards. */
const CHANGES = [
  ['date', retype('timestamp'), ADD, NOON, '2025-04-09 12:30:00'],
  ['date', retype('timestamp'), 'insert into job values (#{v})', '2025-04-09 12:30', '2025-04-09 12:30:00'],
  ['real', retype('float8'), ADD, '0.123456789012', '0.123456789012'],
  ['int', retype('text'), ADD, '007', '007'],
  ['int', retype('jsonb'), ADD, 5, '5'],
  ['int', retype('boolean'), ADD, true, 'true'],
  ['text', retype('text[]'), ADD, ['a'], '{a}'],
  ['int[]', retype('jsonb'), ADD, [1], '[1]'],
  ['date', 'alter table job rename v to old; alter table job add v timestamp', ADD, NOON, '2025-04-09 12:30:00'],
  ['date', 'drop table job; create table job (v timestamp)', ADD, NOON, '2025-04-09 12:30:00'],
  [
    'mood',
    `alter type mood rename to gone; create type mood as enum ('calm'); ${retype('mood')}; drop type gone`,
    ADD,
    'calm',
    'calm',
  ],
  [
    'timestamp',
    `drop function pass; create function pass(timestamp) returns timestamp language sql as 'select $1'`,
    'insert into job (v) values (pass(#{v}))',
    NOON,
    '2025-04-09 12:30:00',
  ],
  [
    'timestamp',
    'alter table bound alter v type timestamp',
    'insert into job (v) with bound as (select * from bound) select coalesce(b.v, #{v}) from (values (1)) one, bound b',
    NOON,
    '2025-04-09 12:30:00',
  ],
];

const schemaOf = (type) => `create type mood as enum ('calm', 'wild'); create table job (v ${type});
  create table bound (v date); insert into bound values (null);
  create function pass(date) returns timestamp language sql as 'select $1::timestamp'`;

const MARK = 'create table mark (n int)';

const WAYS = {
  'outside a transaction': async (factory, change, add) => {
    await change();
    await add(factory.sharedSession);
  },
  'first in a transaction': async (factory, change, add) => {
    await change();
    await factory.transaction(add);
  },
  'later in a transaction': (factory, change, add) =>
    factory.transaction(async (session) => {
      await session.insert('t.mark');
      await change();
      await add(session);
    }),
  'in the transaction that made the change': (factory, _, add) =>
    factory.transaction(async (session) => {
      await add(session);
      await session.update('t.change');
      await add(session);
    }),
  'in the batch that made the change': (factory, _, add) => {
    const work = async (session) => {
      await add(session);
      await session.update('t.change');
      await add(session);
    };
    return factory.transaction(work, { executorType: 'BATCH' });
  },
  'in the statement that made the change': (factory, _, add) => add(factory.sharedSession, 't.both'),
};

on(['postgres'], (db) => {
  describe.each(Object.keys(WAYS))('%s', (way) => {
    test.each(CHANGES)('a column of %s is written anew after: %s', async (type, change, sql, v, expected) => {
      for (const preparedStatements of [true, false]) {
        await db.reset(`${schemaOf(type)}; ${MARK}`);
        const factory = await db.open(
          `<insert id="add">${sql}</insert><insert id="mark">insert into mark values (1)</insert>
           <update id="change">${change}; delete from job</update>
           <insert id="both">${change}; delete from job; ${sql}</insert>`,
          { pool: { max: 1 }, settings: { timeZone: 'utc', preparedStatements } },
        );
        const add = (session, id = 't.add') => session.insert(id, { v });
        for (let turn = 0; turn < 2; turn++) await add(factory.sharedSession);
        await WAYS[way](factory, () => db.query(`${change}; delete from job`), add);
        for (let turn = 0; turn < 3; turn++) await add(factory.sharedSession);
        expect(await db.column('select v::text from job')).toEqual(range(4).map(() => expected));
        expect(await db.count('mark')).toBe(way === 'later in a transaction' ? 1 : 0);
        await factory.close();
      }
    });
  });

  test('a search path that is set in a transaction types the calls after it', async () => {
    await db.reset('create table job (v date); create schema other; create table other.job (v timestamp)');
    const factory = await db.open(
      `<insert id="add">${ADD}</insert><select id="move" resultType="string">select set_config(#{name}, 'other', true)</select>`,
      { settings: { timeZone: 'utc' } },
    );
    await factory.transaction(async (session) => {
      await session.insert('t.add', { v: NOON });
      await session.selectOne('t.move', { name: 'search_path' });
      await session.insert('t.add', { v: NOON });
    });
    expect(await db.column('select v::text from other.job')).toEqual(['2025-04-09 12:30:00']);
    await db.query('drop schema other cascade');
  });

  test('a number is no longer rounded for a real that has become a double', async () => {
    await db.reset('create table job (v real); insert into job values (0.1)');
    const { sharedSession } = await db.open(
      '<select id="n" resultType="int">select count(*) from job where v = #{v}</select>',
    );
    expect(await sharedSession.selectOne('t.n', { v: 0.1 })).toBe(1);
    await db.query('alter table job alter v type float8 using v::text::float8');
    expect(await sharedSession.selectOne('t.n', { v: 0.1 })).toBe(1);
  });

  test('a function that has become a procedure is called as one', async () => {
    await db.reset(`${MARK}; create function note(int) returns void language sql as 'insert into mark values ($1)'`);
    const { sharedSession } = await db.open('<update id="note" statementType="CALLABLE">{call note(#{n})}</update>');
    await sharedSession.update('t.note', { n: 1 });
    await db.query("drop function note; create procedure note(int) language sql as 'insert into mark values ($1)'");
    await sharedSession.update('t.note', { n: 2 });
    expect(await db.column('select n from mark order by n')).toEqual([1, 2]);
  });

  test('a statement that fails while it runs is not run again', async () => {
    await db.reset('create table job (id serial, v date unique)');
    const { sharedSession } = await db.open(`<insert id="add">${ADD}</insert>`);
    await sharedSession.insert('t.add', { v: NOON });
    expect((await refusal(() => sharedSession.insert('t.add', { v: NOON }))).code).toBe('unique-violation');
    expect(await db.column('select last_value from job_id_seq')).toEqual(['2']);
  });

  test.each([true, false])('the checks cost no round trip, with preparedStatements: %s', async (preparedStatements) => {
    await db.reset(schemaOf('date'));
    const relay = await startRelay(db.url);
    const factory = await db.open(
      `<insert id="add">${ADD}</insert><update id="move">
        update job j set v = #{v} from bound b where b.v is null and extract(year from j.v) > 0 and j.v > #{v}</update>`,
      { url: relay.url, pool: { max: 1 }, settings: { preparedStatements } },
    );
    const work = async (session) => {
      await session.insert('t.add', { v: NOON });
      await session.update('t.move', { v: NOON });
    };
    await work(factory.sharedSession);
    relay.roundTrips = 0;
    await work(factory.sharedSession);
    await factory.transaction(work);
    expect(relay.roundTrips).toBe(5);
    await relay.close();
  });
});
