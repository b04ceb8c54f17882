import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import { AggregateStrategy, Association, AssociationLinker, Entity, Id } from 'tybatis';
import { ALL, mapper, on, SERVERS } from './support/databases.js';
import { codeOf, collect, range, refusal, ROOT, until } from './support/helpers.js';
import { startRelay } from './support/relay.js';

const SCHEMA = `create table note (id integer primary key); create table n (id integer primary key); insert into n values ${range(3000).map((id) => `(${id})`)}`;

const XML = `<insert id="add">insert into note values (#{id})</insert>
  <select id="ping" resultType="int">select count(*) from note</select>
  <select id="doomed" resultType="int">select 4711 from n</select>
  <insert id="doomedWrite">insert into note values (4711)</insert>
  <select id="endless" resultType="int">select a.id from n a, n b, n c</select>`;

on(SERVERS, (db) => {
  let relay, factory, shared;
  beforeEach(async () => {
    await db.reset(SCHEMA);
    relay = await startRelay(db.url);
    factory = await db.open(XML, { url: relay.url, pool: { max: 1, connectTimeoutMs: 2000 } });
    shared = factory.sharedSession;
    await shared.selectOne('ping');
  });
  afterEach(() => relay.close());
  /** The pool's only connection works again, and this many notes are stored. */
  const expectRecovered = async (notes = 0) =>
    expect([await shared.selectOne('ping'), await db.count('note')]).toEqual([notes, notes]);
  const cutAndWait = async () => {
    relay.cutAll();
    await new Promise((resolve) => setTimeout(resolve, 100));
  };

  test('a connection that is cut while idle is replaced', async () => {
    await cutAndWait();
    await expectRecovered();
  });

  test('cut in a query', async () => {
    relay.cutOn(/4711/, 'before');
    expect(await refusal(shared.selectList('doomed'))).toMatchObject({
      code: 'connection-lost',
      statementId: 't.doomed',
    });
    await expectRecovered();
  });

  test('a write whose answer is lost is not sent again', async () => {
    await shared.insert('add', 1);
    Object.assign(relay, { recording: true }).cutOn(/[^]/, 'after');
    expect(await refusal(shared.insert('add', 2))).toMatchObject({
      code: 'connection-lost',
      hint: expect.stringContaining('may or may not have run'),
    });
    await expectRecovered(2);
  });

  test('a transaction is not carried on over a new connection', async () => {
    const session = factory.openSession();
    await session.insert('add', 1);
    await cutAndWait();
    expect([
      await codeOf(session.insert('add', 2)),
      await codeOf(session.insert('add', 3)),
      await codeOf(session.commit()),
    ]).toEqual(Array(3).fill('connection-lost'));
    await session.insert('add', 4);
    await session.commit();
    await session.close();
    await expectRecovered(1);
  });

  test('a transaction whose function swallows the loss fails, and is not retried', async () => {
    let runs = 0;
    const work = async () => {
      runs++;
      await shared.insert('add', 1);
      relay.cutOn(/4711/, 'before');
      await factory.transaction(() => shared.insert('doomedWrite')).catch(() => undefined);
    };
    expect([await codeOf(factory.transaction(work, { retries: 3 })), runs]).toEqual(['connection-lost', 1]);
    await expectRecovered();
  });

  test('cut in a cursor', async () => {
    expect(
      await codeOf(shared.select('endless', null, (_, { resultCount }) => resultCount === 10 && relay.cutAll())),
    ).toBe('connection-lost');
    await expectRecovered();
  });

  test.each([true, false])('cut in a batch, with autoCommit %s', async (autoCommit) => {
    const session = factory.openSession({ executorType: 'BATCH', autoCommit });
    for (const id of range(5000)) await session.insert('add', id);
    relay.cutOn(/4711/, 'after');
    expect(await codeOf(session.commit())).toBe('connection-lost');
    await session.close();
    await expectRecovered();
  });

  test.each([
    ['before', 0],
    ['after', 1],
  ])('a commit that is cut %s the server has it says that its outcome is unknown', async (when, notes) => {
    const work = () => shared.insert('add', 1).then(() => relay.cutOn(/commit/, when));
    expect(await codeOf(factory.transaction(work, { retries: 3 }))).toBe('commit-unknown');
    await expectRecovered(notes);
  });

  test('a server that is away, or silent, fails calls in bounded time', async () => {
    relay.silent = true;
    expect(await codeOf(shared.selectOne('ping', null, { timeoutMs: 50 }))).toBe('timeout');
    expect(await codeOf(shared.selectOne('ping'))).toBe('connection-failed');
    Object.assign(relay, { silent: false, down: true });
    expect(await Promise.all(range(3).map(() => codeOf(shared.selectOne('ping'))))).toEqual(
      Array(3).fill('connection-failed'),
    );
    relay.down = false;
    await expectRecovered();
  });

  test('closing the factory closes every connection', async () => {
    await factory.openSession().insert('add', 1);
    await factory.close();
    await until(() => relay.connections === 0);
    expect(await db.count('note')).toBe(0);
  });
});

on(ALL, (db) => {
  beforeEach(() => db.reset(SCHEMA));

  test('an exhausted pool says so, and recovers', async () => {
    const factory = await db.open(XML, { pool: { max: 1, acquireTimeoutMs: 1500 } });
    const hog = factory.openSession();
    await hog.selectOne('ping');
    expect(await refusal(factory.sharedSession.selectOne('ping'))).toMatchObject({
      code: 'pool-exhausted',
      hint: expect.stringContaining('close every session'),
    });
    await hog.close();
    expect(await factory.sharedSession.selectOne('ping')).toBe(0);
  });

  const boom = new Error('boom');
  const halfway = (id) => {
    if (id === 1500) throw boom;
  };
  class Fussy {
    constructor(readonly id) {
      halfway(id);
    }
  }
  @Entity()
  class Part {
    @Id() id;
    @Association(() => Part) part;
  }
  @AggregateStrategy({ root: Part, tableAlias: 'a' })
  class Parts {
    @AssociationLinker({ propertyPath: 'part', tableAlias: 'b' })
    static part = (_, child) => halfway(child.id);
  }

  test.each([
    ['type handler', 'resultType="Odd">select id', { typeHandlers: { Odd: { fromDatabase: halfway } } }],
    ['constructor', 'resultType="Fussy">select id', { types: [Fussy] }],
    ['linker', 'resultMap="Parts">select id as a_id, id as b_id', { types: [Parts] }],
    ['plugin', 'resultType="int">select id', { plugins: [{ sql: (_, { id }) => halfway(id === 't.s' && 1500) }] }],
  ])('a %s that throws halfway fails the call and its transaction, and nothing else', async (_, select, options) => {
    const factory = await db.open(`${XML}<select id="s" ${select} from n</select>`, { ...options, pool: { max: 1 } });
    for (const read of [(session) => session.selectList('s'), (session) => collect(session.selectCursor('s'))]) {
      const error = await refusal(factory.transaction((session) => session.insert('add', 1).then(() => read(session))));
      expect([error.code, error.cause, error.statementId, await factory.sharedSession.selectOne('ping')]).toEqual([
        'callback-failed',
        boom,
        't.s',
        0,
      ]);
    }
  });

  test('a session or cursor that is never closed is rolled back once it is unreachable, and then the process can exit', async () => {
    const program = `(async () => {
      const factory = await require('tybatis').createSqlSessionFactory(${JSON.stringify({ url: db.url, mappers: mapper(XML), pool: { max: 1 } })});
      const collecting = setInterval(gc, 20);
      await (() => factory.openSession().insert('add', 1))();
      await (async () => void (await factory.sharedSession.selectCursor('endless').next()))();
      console.log(await factory.sharedSession.selectOne('ping'));
      clearInterval(collecting);
      await factory.close();
    })()`;
    const { stdout, stderr } = await promisify(execFile)(process.execPath, ['--expose-gc', '-e', program], {
      cwd: ROOT,
    });
    expect([stdout, stderr]).toEqual(['0\n', expect.stringContaining('was never closed')]);
  });
});
