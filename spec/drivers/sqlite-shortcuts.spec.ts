import Database from 'better-sqlite3';
import { on } from '../support/databases.js';
import { collect, range } from '../support/helpers.js';

const ALL_OF = (table) => `<select id="all" resultType="map">select * from ${table}</select>`;

on(['sqlite'], (db) => {
  const lend = (dataSource, xml) => db.open(xml, { url: undefined, dataSource });

  test.each([
    ['main.shelf', 'alter table shelf drop column gone', { id: 1, label: 'jam' }],
    ['shelf', "create temp table shelf as select 'tea' as label", { label: 'tea' }],
    ['spare.jar', 'alter table spare.jar drop column gone', { id: 1, label: 'jam' }],
    ['jar', 'alter table spare.jar rename column gone to kept', { id: 1, kept: 'x', label: 'jam' }],
    ['spare.sums', 'drop view spare.sums; create view spare.sums as select 2 + 2 as four', { four: 4 }],
    ['jar', "detach spare; attach ':memory:' as spare; create table spare.jar as select 5 as n", { n: 5 }],
  ])('the call right after a change to %s has its new columns: %s', async (table, change, expected) => {
    const database = new Database(':memory:');
    database.exec(`attach ':memory:' as spare; create table shelf as select 1 as id, 'x' as gone, 'jam' as label;
      create table spare.jar as select * from shelf; create view spare.sums as select 1 + 1 as two`);
    const { sharedSession } = await lend(database, ALL_OF(table));
    for (let turn = 0; turn < 2; turn++) await sharedSession.selectOne('t.all');
    database.exec(change);
    expect(await sharedSession.selectOne('t.all')).toEqual(expected);
    expect(await collect(sharedSession.selectCursor('t.all'))).toEqual([expected]);
  });

  test('a change by another connection is seen at once, time after time', async () => {
    await db.reset('create table shelf as select 1 as c0');
    const { sharedSession } = await db.open(ALL_OF('shelf'));
    await sharedSession.selectOne('t.all');
    const other = new Database(db.url.slice('sqlite:'.length));
    other.pragma('synchronous = off');
    for (const turn of range(50)) {
      other.exec(`alter table shelf rename column c${turn - 1} to c${turn}`);
      expect(await sharedSession.selectOne('t.all')).toEqual({ [`c${turn}`]: 1 });
    }
    other.close();
  });

  const PLAIN = 'create table jar (id integer primary key, n int, note)';
  const ROW = 'insert into jar (id, n) values (#{id}, #{n})';

  test.each([
    ['a plain table', PLAIN, ROW, true],
    ['a default of the date', "create table jar (id int, n int, note default (date('2025-01-02')))", ROW, true],
    ['a default of the latest key', 'create table jar (id int, n int, note default (last_insert_rowid()))', ROW, false],
    ['a conflict clause', 'create table jar (id int, n int unique on conflict ignore, note)', ROW, false],
    ['a reference to itself', 'create table jar (id integer primary key, n references JAR, note)', ROW, false],
    [
      'a trigger',
      `${PLAIN}; create trigger t after insert on jar begin update jar set note = changes() where id = new.id; end`,
      ROW,
      false,
    ],
    [
      'a temporary trigger',
      `${PLAIN}; create temp trigger t after insert on jar begin delete from jar where id = new.n; end`,
      ROW,
      false,
    ],
    ['a value that reads the table', PLAIN, 'insert into jar values (#{id}, #{n}, (select count(*) from jar))', false],
  ])('a long batch into %s gives what single calls give', async (_, schema, sql, isMerged) => {
    const run = async (executorType) => {
      let inserts = 0;
      const database = new Database(':memory:', { verbose: (text) => (inserts += /^insert into jar/.test(text)) });
      database.exec(`${schema}; create table log (changed, latest)`);
      const factory = await lend(
        database,
        `<insert id="add">${sql}</insert><insert id="log">insert into log values (changes(), last_insert_rowid())</insert>`,
      );
      const work = async (session) => {
        for (const id of range(300)) await session.insert('t.add', { id, n: id === 150 ? 151 : 1 });
        await session.insert('t.log');
      };
      const failure = await factory.transaction(work, { executorType }).catch((error) => error.code);
      const stored = ['jar', 'log'].map((table) => database.prepare(`select * from ${table}`).all());
      return { inserts, outcome: { failure, stored } };
    };
    const [batch, simple] = [await run('BATCH'), await run('SIMPLE')];
    expect(batch.outcome).toEqual(simple.outcome);
    expect(batch.inserts < simple.inserts).toBe(isMerged);
  });

  test('a declared decimal keeps all its digits in a text column', async () => {
    await db.reset('create table price (amount text)');
    const { sharedSession } = await db.open(`<insert id="add">insert into price values (#{v,jdbcType=DECIMAL})</insert>
      <select id="find" resultType="string">select amount from price where amount = #{v,jdbcType=DECIMAL}</select>`);
    for (const v of ['1.50', '12345678901234567890.123']) {
      await sharedSession.insert('t.add', { v });
      expect(await sharedSession.selectList('t.find', { v })).toEqual([v]);
    }
  });

  test.each([
    'insert into price select #{x,jdbcType=DECIMAL}',
    'insert into price values (coalesce(#{x,jdbcType=DECIMAL}, 0))',
    'insert into price values (case when 1 then #{x,jdbcType=DECIMAL} end)',
  ])('a declared decimal keeps its last zero in %s', async (sql) => {
    await db.reset('create table price (amount text)');
    const { sharedSession } = await db.open(`<insert id="add">${sql}</insert>`);
    await sharedSession.insert('t.add', { x: '1.50' });
    expect(await db.column('select amount from price')).toEqual(['1.50']);
  });

  test.each([
    '? = amount',
    'amount is ?',
    'amount == ?',
    '(amount, 1) = (?, 1)',
    'amount = coalesce(?, 0)',
    'length(amount) > ?',
  ])('a declared decimal finds its row by %s', async (condition) => {
    await db.reset("create table price (amount text); insert into price values ('1.50')");
    const sql = `select amount from price where ${condition.replace('?', '#{x,jdbcType=DECIMAL}')}`;
    const { sharedSession } = await db.open(`<select id="find" resultType="string">${sql}</select>`);
    expect(await sharedSession.selectList('t.find', { x: '1.50' })).toEqual(['1.50']);
  });
});
