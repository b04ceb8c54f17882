import { ALL, on } from './support/databases.js';
import { codeOf, collect } from './support/helpers.js';

const ROUTINES = {
  postgres: `create function bump() returns int language sql as $$ update pet set n = n + 1 returning n $$;
    create function twice(x int) returns int language sql as $$ select 2 * x $$;
    create procedure bump_all() language sql as $$ update pet set n = n + 1 $$; create sequence numbers`,
  mysql: `create function bump() returns int deterministic begin update pet set n = n + 1; return 1; end;
    create function twice(x int) returns int deterministic return 2 * x;
    create procedure bump_all() update pet set n = n + 1`,
  sqlite: '',
};

const COMMON = [
  '/* tag */ update pet set n = 1',
  '-- tag\nupdate pet set n = 1',
  'select 1; update pet set n = 1',
  'insert into pet values (1)',
  'delete from pet returning n',
  'create table other (id int)',
  'drop table pet',
];
const ON_SERVERS = ['truncate table pet', 'select bump()', 'call bump_all()', 'set transaction read write'];
const WRITES = {
  postgres: [
    ...[...COMMON, ...ON_SERVERS],
    'with gone as (delete from pet returning n) select * from gone',
    'explain analyze update pet set n = 1',
    'explain (analyze, buffers) update pet set n = 1',
    'select * into other from pet',
    'select lo_create(0)',
    "select nextval('numbers')",
    'do $$ begin update pet set n = 1; end $$',
    'select * from public."bump"()',
  ],
  mysql: [
    ...[...COMMON, ...ON_SERVERS],
    '/*! update pet set n = 1 */',
    '# tag\nreplace into pet values (1)',
    'do bump()',
    'set @n = bump()',
    "prepare change_all from 'update pet set n = 1'; execute change_all",
  ],
  sqlite: [...COMMON, 'with one as (select 1) update pet set n = 1', 'pragma user_version = 7'],
};

const MARIADB_WRITES = [
  'select next value for numbers',
  "execute immediate 'update pet set n = 1'",
  'analyze update pet set n = 1',
];
const ORACLE_MYSQL_WRITES = ['with one as (select 1) update pet set n = 1', 'with one as (select 1) delete from pet'];

const SETTINGS = { postgres: "set timezone = 'UTC'", mysql: "set time_zone = '+00:00'", sqlite: 'select 1' };

const XML = `<select id="select" resultType="map">\${sql}</select><update id="update">\${sql}</update>
  <update id="callable" statementType="CALLABLE">{call bump_all()}</update>`;

on(ALL, (db) => {
  const writes = [...WRITES[db.kind]];
  if (db.kind === 'mysql') writes.push(...(db.isMariaDb ? MARIADB_WRITES : ORACLE_MYSQL_WRITES));
  let factory;
  beforeEach(async () => {
    await db.reset(`create table pet (n int); insert into pet values (0); ${ROUTINES[db.kind]}`);
    if (db.isMariaDb) await db.query('create sequence numbers');
    factory = await db.open(XML, { settings: { rawSubstitution: true } });
  });
  const opened = (options) => async (work) => {
    await using session = factory.openSession({ readOnly: true, ...options });
    const result = await work(session);
    await session.commit();
    return result;
  };
  const inside = (propagation, outer) => (work) =>
    factory.transaction(() => factory.transaction(work, { readOnly: true, propagation }), outer);
  const SESSIONS = [
    ['a transaction', (work) => factory.transaction(work, { readOnly: true })],
    ['a savepoint', inside('NESTED')],
    ['a savepoint of a batch', inside('NESTED', { executorType: 'BATCH' })],
    ['a joined transaction', inside('REQUIRED')],
    ['no transaction', inside('NOT_SUPPORTED')],
    [
      'a savepoint in a read-only one',
      (work) => inside('NESTED')(() => factory.transaction(work, { readOnly: false })),
    ],
    ['an opened session', opened({})],
    ['an auto-commit session', opened({ autoCommit: true })],
    ['an auto-commit batch', opened({ autoCommit: true, executorType: 'BATCH' })],
  ];

  test.each(SESSIONS)('%s refuses every write, however it is sent', async (_, within) => {
    const ways = {
      update: (session, sql) => session.update('update', { sql }),
      select: (session, sql) => session.selectList('select', { sql }),
      cursor: (session, sql) => collect(session.selectCursor('select', { sql })),
    };
    for (const sql of writes) {
      for (const [way, send] of Object.entries(ways)) {
        const code = await within((session) => send(session, sql)).then(String, (error) => error.code);
        expect({ sql, way, code }).toEqual({ sql, way, code: 'read-only' });
      }
    }
    if (db.kind !== 'sqlite') expect(await codeOf(within((session) => session.update('callable')))).toBe('read-only');
    expect(await db.column('select n from pet')).toEqual([0]);
  });

  test.each(SESSIONS)('%s takes what only reads', async (_, within) => {
    const call = db.kind === 'sqlite' ? 'abs(2)' : 'twice(1)';
    const sql = `select ${call} as n, replace('insert into', 'insert', 'x') as text from pet`;
    const results = await within(async (session) => {
      await session.update('update', { sql: SETTINGS[db.kind] });
      return [await session.selectList('select', { sql }), await collect(session.selectCursor('select', { sql }))];
    });
    expect(results).toEqual(Array(2).fill([{ n: 2, text: 'x into' }]));
  });

  test('a script is refused too, and the transaction around a read-only savepoint still writes', async () => {
    await factory.transaction(async (session) => {
      await factory.transaction(
        async () => {
          expect(await codeOf(factory.runScript('select 1; update pet set n = 5'))).toBe('read-only');
          if (db.kind !== 'sqlite') expect(await codeOf(factory.runScript('select bump()'))).toBe('read-only');
        },
        { readOnly: true },
      );
      await session.update('update', { sql: 'update pet set n = n + 10' });
    });
    expect(await db.column('select n from pet')).toEqual([10]);
  });
});
