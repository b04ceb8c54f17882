import { AsyncLocalStorage, AsyncResource } from 'node:async_hooks';
import { ALL, on, SERVERS } from './support/databases.js';
import { codeOf, gate, until } from './support/helpers.js';
import { startRelay } from './support/relay.js';

const SCHEMA = `create table shelf (id int); create table book (shelf_id int, tenant int, title varchar(20));
  insert into shelf values (1), (2); insert into book values (1, 1, 'of one'), (1, 2, 'of two')`;
const xml = (cache = '', fetchType = 'lazy') => `${cache}
  <resultMap id="shelf" type="Shelf">
    <id property="id" column="id"/>
    <collection property="books" select="books" column="id" fetchType="${fetchType}"/>
  </resultMap>
  <select id="shelves" resultMap="shelf">select id from shelf order by id</select>
  <select id="books" resultType="string">select title from book where shelf_id = #{id}</select>
  <select id="any" resultType="string">\${sql}</select>
  <update id="run" flushCache="false">\${sql}</update>
  <insert id="add">insert into book values (2, 1, #{title})</insert>`;
const settings = { rawSubstitution: true };
const ignore = () => undefined;
const fail = () => Promise.reject(new Error('no'));

on(ALL, (db) => {
  beforeEach(() => db.reset(SCHEMA));

  describe('lazy properties', () => {
    test.each(['', '<cache/>', '<cache readOnly="true"/>'])(
      "show nobody another transaction's writes, and forget undone ones %s",
      async (cache) => {
        const factory = await db.open(xml(cache), { settings });
        let shelf;
        const outsider = AsyncResource.bind(() => shelf.books);
        const work = async (session) => {
          await session.insert('add', 'uncommitted');
          [, shelf] = await session.selectList('shelves');
          expect(await Promise.all([shelf.books, outsider()])).toEqual([['uncommitted'], []]);
          [, shelf] = await session.selectList('shelves', null, { limit: 5 });
          expect([await shelf.books, await outsider()]).toEqual([['uncommitted'], []]);
          [, shelf] = await session.selectList('shelves', null, { limit: 6 });
          await shelf.books;
          await fail();
        };
        await expect(factory.transaction(work)).rejects.toThrow(/^no$/);
        expect(await shelf.books).toEqual([]);
      },
    );

    test('are loaded again after a rollback to a savepoint, and kept after a commit', async () => {
      const factory = await db.open(xml(), { settings });
      const [, shelf] = await factory.sharedSession.selectList('shelves');
      const books = await factory.transaction(async (session) => {
        await factory
          .transaction(() => session.insert('add', 'undone').then(() => shelf.books.then(fail)))
          .catch(ignore);
        await session.insert('add', 'kept');
        return shelf.books;
      });
      expect(books).toEqual(['kept']);
      expect(await shelf.books).toBe(books);
    });

    test.each(['SIMPLE', 'BATCH'])('keep their place among the writes (%s)', async (executorType) => {
      const factory = await db.open(xml('<cache/>'), { settings });
      const [, early] = await factory.sharedSession.selectList('shelves');
      const [, late] = await factory.sharedSession.selectList('shelves');
      const work = (session) => Promise.all([early.books, session.insert('add', 'new').then(ignore), late.books]);
      expect(await factory.transaction(work, { executorType })).toEqual([[], undefined, ['new']]);
      expect(await factory.sharedSession.selectList('books', 2)).toEqual(['new']);
    });
  });

  describe.each(['eager', 'lazy'])('with a plugin that adds the tenant to a nested select (%s)', (fetchType) => {
    const tenant = new AsyncLocalStorage();
    const filter = {
      sql: ({ sql, values }) =>
        sql.includes('from book')
          ? { sql: `${sql} and tenant = ?`, values: [...values, tenant.getStore()] }
          : undefined,
    };
    const booksOf = (session, id) => tenant.run(id, async () => (await session.selectList('shelves'))[0].books);
    const inTurn = async (session) => [await booksOf(session, 1), await booksOf(session, 2), await booksOf(session, 1)];
    const OWN = [['of one'], ['of two'], ['of one']];

    test.each(['', '<cache/>', '<cache readOnly="true"/>'])('each tenant gets its own rows %s', async (cache) => {
      const factory = await db.open(xml(cache, fetchType), { settings, plugins: [filter] });
      expect(await inTurn(factory.sharedSession)).toEqual(OWN);
      expect(await factory.transaction(inTurn)).toEqual(OWN);
      expect(await Promise.all([1, 2, 1].map((id) => booksOf(factory.sharedSession, id)))).toEqual(OWN);
    });
  });

  const VOLATILE = {
    postgres: ['random()', 'gen_random_uuid()', 'clock_timestamp()', 'now()', "'now'::timestamp", 'current_user'],
    mysql: ['rand()', 'uuid()', 'now()', 'unix_timestamp()', '@a', '@@sql_mode', 'found_rows()', 'connection_id()'],
    sqlite: [
      'random()',
      'changes()',
      'last_insert_rowid()',
      "date('now')",
      'date()',
      "strftime('%s')",
      'current_timestamp',
    ],
  };

  test('no cache answers a select that depends on more than rows, and both answer one that does not', async () => {
    let sent = 0;
    const logger = (line) => (sent += Number(line.startsWith('==> Preparing')));
    const factory = await db.open(xml('<cache/>'), { settings, logger });
    const sentFor = async (value) => {
      const select = (session) => session.selectList('any', { sql: `select ${value} from book` });
      sent = 0;
      await factory.transaction((session) => select(session).then(() => select(session)));
      await select(factory.sharedSession);
      return [value, sent];
    };
    for (const value of VOLATILE[db.kind]) expect(await sentFor(value)).toEqual([value, 3]);
    for (const value of ['upper(title)', 'count(*)', "coalesce(cast(tenant as char(4)), 'now()')"]) {
      expect(await sentFor(value)).toEqual([value, 1]);
    }
  });

  test('a write that its own text commits empties the cache, though the session then rolls back', async () => {
    const factory = await db.open(xml('<cache/>'), { settings });
    const books = () => factory.sharedSession.selectList('books', 2);
    await books();
    await using session = factory.openSession();
    await session.insert('add', 'new');
    await session.update('run', { sql: 'commit' });
    expect(await books()).toEqual(['new']);
  });

  test('a transaction that keeps its view takes nothing newer from the cache', async () => {
    const factory = await db.open(xml('<cache/>'), { settings });
    await using report = factory.openSession({ isolation: 'REPEATABLE_READ', readOnly: true });
    await report.selectList('books', 1);
    await factory.sharedSession.insert('add', 'new');
    await factory.sharedSession.selectList('books', 2);
    expect(await report.selectList('books', 2)).toEqual([]);
  });

  test.each(['suspend', 'clear', 'get', 'set'])('a time limit holds when a store never answers %s', async (method) => {
    const silent = () => ({ get: ignore, set: ignore, clear: ignore, [method]: () => new Promise(ignore) });
    const factory = await db.open(xml('<cache/>'), { settings, cacheStores: { default: silent } });
    const work = (session) => session.selectList('books', 1).then(() => method === 'set' || session.insert('add', 'x'));
    const outcome = await factory.transaction(work, { timeoutMs: 1000 }).then(
      () => 'stored',
      (error) => error.code,
    );
    expect(outcome).toBe(method === 'suspend' || method === 'get' ? 'timeout' : 'stored');
    expect(await db.count('book')).toBe(method === 'clear' ? 3 : 2);
  });

  test('a blocking cache does not make REQUIRES_NEW wait for the transaction around it', async () => {
    const cache = '<cache blocking="true"><property name="timeout" value="3600000"/></cache>';
    const factory = await db.open(xml(cache), { settings });
    const books = (session) => session.selectList('books', 2);
    const work = (session) => books(session).then(() => factory.transaction(books, { propagation: 'REQUIRES_NEW' }));
    expect(await factory.transaction(work)).toEqual([]);
  });
});

on(SERVERS, (db) => {
  beforeEach(() => db.reset(SCHEMA));

  test('a session that has changed its connection neither reads nor fills the shared cache', async () => {
    const factory = await db.open(xml('<cache/>'), { settings });
    const hidden = async (session) => {
      await session.update('run', { sql: 'create temporary table book (shelf_id int, title varchar(20))' });
      return session.selectList('books', 1);
    };
    expect(await factory.transaction(hidden)).toEqual([]);
    expect(await factory.sharedSession.selectList('books', 1)).toHaveLength(2);
    expect(await factory.transaction(hidden)).toEqual([]);
  });

  test('a function of the application is asked each time, and may have changed rows', async () => {
    await db.query(
      db.kind === 'mysql'
        ? "create function shelve() returns int deterministic begin insert into book values (2, 1, 'x'); return 1; end"
        : "create function shelve() returns int language sql as $$ insert into book values (2, 1, 'x') returning 1 $$",
    );
    const factory = await db.open(xml(), { settings });
    await factory.transaction(async (session) => {
      for (const count of [1, 2]) {
        await session.selectOne('any', { sql: 'select shelve()' });
        expect(await session.selectList('books', 2)).toHaveLength(count);
      }
    });
  });

  test('a write that the server finishes after its connection was cut leaves no old rows in the cache', async () => {
    const relay = await startRelay(db.url);
    const rename = `<update id="rename">update book set title = 'new'</update>`;
    const { sharedSession } = await db.open(xml('<cache/>') + rename, { settings, url: relay.url });
    const holder = (await db.open(xml(), { settings })).openSession();
    await holder.update('run', { sql: 'update book set tenant = 3' });
    const cut = codeOf(sharedSession.update('rename'));
    const running =
      db.kind === 'mysql'
        ? "select 1 from information_schema.processlist where db = database() and info like 'update book%'"
        : "select 1 from pg_stat_activity where datname = current_database() and wait_event_type = 'Lock'";
    await until(async () => (await db.query(running)).length > 0);
    relay.cutAll();
    expect([await cut, await sharedSession.selectList('books', 1)]).toEqual(['connection-lost', ['of one', 'of two']]);
    await holder.commit();
    await until(async () => (await db.column('select title from book'))[0] === 'new');
    expect(await sharedSession.selectList('books', 1)).toEqual(['new', 'new']);
    await relay.close();
  });

  test('what READ_UNCOMMITTED reads enters no shared cache', async () => {
    const factory = await db.open(xml('<cache/>'), { settings });
    const [written, read] = [gate(), gate()];
    const writer = factory.transaction((session) =>
      session
        .insert('add', 'x')
        .then(written.open)
        .then(() => read.passed)
        .then(fail),
    );
    await written.passed;
    await factory.transaction((session) => session.selectList('books', 2), { isolation: 'READ_UNCOMMITTED' });
    read.open();
    await writer.catch(ignore);
    expect(await factory.sharedSession.selectList('books', 2)).toEqual([]);
  });
});
