import { on } from '../support/databases.js';
import { range, refusal } from '../support/helpers.js';
import { startRelay } from '../support/relay.js';

const TABLE = 'create table t (id int auto_increment primary key, v int not null, w int)';
const INSERT = 'insert into t (v, w) values (#{v}, #{w})';
const WITH_ID = 'insert into t (id, v, w) values (#{given}, #{v}, #{w})';
const KEYED = 'useGeneratedKeys="true" keyProperty="id"';
const TRIGGER = 'create trigger own before insert on t for each row set new.id = coalesce(new.w, new.id)';
const GROUPED = 'create table t (v int, id int auto_increment, w int, primary key (v, id)) engine = MyISAM';

const rowsOf = (make, count = 80) => range(count).map((n) => ({ v: n, w: null, ...make?.(n) }));
const at50 = (fields) => (n) => (n === 50 ? fields : {});

on(['mysql'], (db) => {
  describe('a batch does what single inserts do', () => {
    /** What the calls leave behind and report, and whether any went as a multi-row insert. */
    async function outcomeOf(
      executorType,
      { table = TABLE, setUp = 'do 0', sql = WITH_ID, keyed = false, make, count },
    ) {
      await db.reset(table);
      const relay = await startRelay(db.url);
      const xml = `<insert id="add" ${keyed ? KEYED : ''}>${sql}</insert><update id="setUp">${setUp}</update>
        <insert id="next" ${KEYED}>insert into t (v) values (5000)</insert>
        <select id="last" resultType="map">select row_count() count, last_insert_id() id</select>
        <select id="rows" resultType="map">select * from t order by v, id</select>`;
      const session = (await db.open(xml, { url: relay.url })).openSession({ executorType });
      const rows = rowsOf((n) => ({ given: n, ...make?.(n) }), count);
      let index = 0;
      let outcome;
      relay.recording = true;
      try {
        await session.update('setUp');
        await session.flushStatements();
        for (; index < rows.length; index++) await session.insert('add', rows[index]);
        outcome = { last: await session.selectOne('last'), stored: await session.selectList('rows'), rows };
      } catch (error) {
        outcome = { code: error.code, index: error.batchIndex ?? index };
      }
      await session.rollback();
      const next = { id: null };
      await session.insert('next', next).catch(() => undefined);
      await session.flushStatements().catch(() => undefined);
      await session.close();
      await relay.close();
      return { outcome: { ...outcome, next }, isMerged: relay.sent.includes('),(') };
    }

    const MERGED = {
      'a plain table': {},
      'a table without auto-increment': { table: TABLE.replace('auto_increment', '') },
      'constant defaults, comments, checks and foreign keys': {
        table: `create table other (id int primary key); create table t (id int auto_increment primary key, v int check (v > 0), w int,
          \`a b\` varchar(9) collate utf8mb4_bin default 'it''s' comment 'a\\\\b', b bit default b'1', c decimal(3, 1) default -1.5,
          e enum('x', 'y') not null, j json, foreign key (w) references other (id)) comment = 'all, or nothing'`,
      },
      'a temporary table that hides one with a trigger': {
        table: `${TABLE}; ${TRIGGER}`,
        setUp: TABLE.replace('table', 'temporary table'),
      },
      'a null for a column that takes none': { make: at50({ v: null }) },
      'a value out of range': { make: at50({ v: 2 ** 40 }) },
      'a value that cannot be written': { make: at50({ v: NaN }) },
      'a duplicate in a later packet': {
        table: `${TABLE}; create unique index u on t (v)`,
        make: (n) => (n === 1050 ? { v: 1 } : {}),
        count: 1100,
      },
    };
    const GENERATED = { sql: INSERT, keyed: true };
    const PIPELINED = {
      'generated ids': GENERATED,
      'generated ids and a failure': { sql: INSERT, make: at50({ v: null }) },
      'ids that are null or 0': { make: (n) => ({ given: n % 2 ? 0 : null }) },
      'a step between ids': { ...GENERATED, setUp: 'set auto_increment_increment = 5' },
      'ids past 2^63': {
        ...GENERATED,
        table: `${TABLE.replace('int', 'bigint unsigned')} auto_increment = 9223372036854775800`,
      },
      'a null outside strict mode': { setUp: "set sql_mode = ''", make: at50({ v: null }) },
      'a null on MyISAM': { table: `${TABLE} engine = MyISAM`, make: at50({ v: null }) },
      'a temporary MyISAM table that hides a plain one': {
        setUp: `${TABLE.replace('table', 'temporary table')} engine = MyISAM`,
        make: at50({ v: null }),
      },
      'a trigger that gives ids': { table: `${TABLE}; ${TRIGGER}`, make: at50({ w: 500 }) },
      'a view': { table: `${TABLE.replace(' t ', ' base ')}; create view t as select * from base` },
      'grouped ids': { ...GENERATED, table: GROUPED, make: (n) => ({ v: n % 3 }) },
      'some given ids': { make: at50({ given: null }) },
      'ids that run out': { ...GENERATED, table: `${TABLE.replace('int', 'tinyint')} auto_increment = 80` },
      'a reference to a later row': {
        table: `${TABLE}; alter table t add foreign key (w) references t (id)`,
        make: at50({ w: 51 }),
      },
      'last_insert_id() in the row': { sql: WITH_ID.replace('#{w}', 'last_insert_id()') },
      'a function that reads the table': {
        table: `${TABLE}; create function size() returns int reads sql data return (select count(*) from t)`,
        sql: WITH_ID.replace('#{w}', 'size()'),
      },
      'a default that is an expression': { table: `${TABLE}; alter table t add x int default (v + 1)` },
    };

    test.each([
      ...Object.entries(MERGED).map(([name, scene]) => [name, true, scene]),
      ...Object.entries(PIPELINED).map(([name, scene]) => [name, false, scene]),
    ])('%s (merged: %s)', async (_, isMerged, scene) => {
      const { outcome } = await outcomeOf('SIMPLE', scene);
      expect(await outcomeOf('BATCH', scene)).toEqual({ outcome, isMerged });
    });
  });

  test("asking about a table does not start the transaction's snapshot", async () => {
    await db.reset(`${TABLE}; create table other (id int)`);
    const factory = await db.open(
      `<insert id="add">${WITH_ID}</insert><select id="read" resultType="int">select count(*) from other</select>`,
    );
    await using session = factory.openSession({ executorType: 'BATCH' });
    for (const row of rowsOf((n) => ({ given: n }))) await session.insert('add', row);
    await session.flushStatements();
    await db.query('insert into other values (1)');
    expect(await session.selectOne('read')).toBe(1);
  });

  test.each(['alter table t add x int', 'call finish()'])('the writes after %s can be rolled back', async (sql) => {
    await db.reset(`${TABLE}; create procedure finish() commit`);
    const factory = await db.open(`<insert id="add">${INSERT}</insert><update id="end">${sql}</update>`);
    await using session = factory.openSession({ executorType: 'BATCH' });
    await session.insert('add', { v: 0, w: null });
    await session.update('end');
    for (const row of rowsOf()) await session.insert('add', row);
    await session.flushStatements();
    await session.rollback();
    expect(await db.column('select v from t')).toEqual([0]);
  });

  describe('the keys of a multi-row insert', () => {
    const foreach = (columns, row) =>
      `<insert id="add" ${KEYED}>insert into t ${columns} values <foreach collection="list" item="r" separator=",">${row}</foreach></insert>`;
    const PLAIN = foreach('(v, w)', '(#{r.v}, #{r.w})');
    const ALL_COLUMNS = foreach('', '(#{r.given}, #{r.v}, null)');
    const NONE = [undefined, undefined, undefined];

    test.each([
      ['a plain table', TABLE, PLAIN, '', [1, 2, 3]],
      ['MyISAM', `${TABLE} engine = MyISAM`, PLAIN, '', [1, 2, 3]],
      ['a step', TABLE, PLAIN, 'auto_increment_increment=10', [1, 11, 21]],
      ['ANSI mode', TABLE, PLAIN, "sql_mode='ANSI'", [1, 2, 3]],
      ['ids of 0', TABLE, ALL_COLUMNS, '', [1, 2, 3]],
      ['an invisible column', TABLE.replace('(', '(x int invisible, '), ALL_COLUMNS, '', [1, 2, 3]],
      ['a trigger for another column', `${TABLE}; ${TRIGGER.replace(/set .*/, 'set new.w = 1')}`, PLAIN, '', [1, 2, 3]],
      ['a 0 that is an id', TABLE, ALL_COLUMNS, "sql_mode='NO_AUTO_VALUE_ON_ZERO'", NONE],
      ['a trigger that gives ids', `${TABLE}; ${TRIGGER}`, PLAIN, '', NONE],
      ['grouped ids', GROUPED, PLAIN, '', NONE],
    ])('with %s', async (_, table, xml, variables, ids) => {
      await db.reset(table);
      const { sharedSession } = await db.open(xml, {
        url: variables ? `${db.url}?sessionVariables=${variables}` : db.url,
      });
      const rows = rowsOf((n) => (n === 2 ? { w: 500, given: 0 } : {}), 3);
      await sharedSession.insert('add', rows);
      expect([rows.map(({ id }) => id), await db.count('t')]).toEqual([ids, 3]);
    });

    test('are withheld after another connection has made a trigger, inside a transaction too', async () => {
      await db.reset(`${TABLE}; create table other (id int)`);
      const factory = await db.open(`${PLAIN}<select id="read" resultType="int">select count(*) from other</select>`);
      const before = rowsOf(undefined, 3);
      const after = rowsOf((n) => ({ w: n === 2 ? 500 : null }), 3);
      await using session = factory.openSession();
      await session.insert('add', before);
      await session.commit();
      await session.selectOne('read');
      await db.query(TRIGGER);
      await session.insert('add', after);
      expect([...before, ...after].map(({ id }) => id)).toEqual([1, 2, 3, ...NONE]);
    });

    test('follow a setting that the same batch changes', async () => {
      await db.reset(TABLE);
      const factory = await db.open(`${PLAIN}<update id="step">set auto_increment_increment = 10</update>`);
      const rows = rowsOf(undefined, 6);
      const work = async (session) => {
        await session.insert('add', rows.slice(0, 3));
        await session.update('step');
        await session.insert('add', rows.slice(3));
      };
      await factory.transaction(work, { executorType: 'BATCH' });
      expect(rows.map(({ id }) => id)).toEqual(await db.column('select id from t order by v'));
    });
  });

  test('a lock that is not given up fails the call that waits for it', async () => {
    await db.reset(TABLE);
    const factory = await db.open(
      `<insert id="add">${WITH_ID}</insert>
      <select id="waits" resultType="map">select @@innodb_lock_wait_timeout as a, @@lock_wait_timeout as b</select>`,
      { url: `${db.url}?sessionVariables=innodb_lock_wait_timeout=2,lock_wait_timeout=7`, pool: { max: 1 } },
    );
    const session = factory.openSession({ executorType: 'BATCH' });
    await db.query('begin; insert into t (id, v) values (50, 0)');
    try {
      for (const row of rowsOf((n) => ({ given: n }))) await session.insert('add', row);
      expect(await refusal(session.flushStatements())).toMatchObject({ code: 'timeout', batchIndex: 49 });
    } finally {
      await session.close();
      await db.query('rollback');
    }
    expect(await factory.sharedSession.selectOne('waits')).toEqual({ a: 2, b: 7 });
  });

  test.each([
    ['bigint unsigned', '18446744073709551610'],
    ['bigint', -6],
  ])('a %s key of %s is read as that', async (type, given) => {
    await db.reset(TABLE.replace('int', type));
    const row = { given, v: 1 };
    await (await db.open(`<insert id="add" ${KEYED}>${WITH_ID}</insert>`)).sharedSession.insert('add', row);
    expect(row.id).toBe(given);
  });
});
