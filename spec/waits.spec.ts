import { AsyncResource } from 'node:async_hooks';
import { ALL, on, SERVERS } from './support/databases.js';
import { codeOf, collect, gate, range, refusal } from './support/helpers.js';

const SCHEMA = `create table note (id integer primary key, n integer); create table item (id integer primary key);
  insert into item values ${range(50).map((id) => `(${id})`)}`;
const XML = `<insert id="add">insert into note values (#{id}, 0)</insert>
  <update id="bump">update note set n = n + 1 where id = #{id}</update>
  <select id="count" resultType="int">select count(*) from note</select>
  <select id="items" resultType="int" fetchSize="5">select id from item order by id</select>
  <select id="many" resultType="int">select a.id from item a, item b, item c</select>
  <resultMap id="item" type="Item">
    <id property="id" column="id"/>
    <association property="notes" select="count" column="id" fetchType="lazy"/>
  </resultMap>
  <select id="item" resultMap="item">select id from item where id = 1</select>`;
const ignore = () => undefined;
const fail = () => Promise.reject(new Error('no'));
const NEW = { propagation: 'REQUIRES_NEW' };

on(ALL, (db) => {
  let factory, shared;
  const open = async (options) => {
    factory = await db.open(XML, options);
    shared = factory.sharedSession;
  };
  beforeEach(() => db.reset(SCHEMA).then(() => open({ pool: { acquireTimeoutMs: 500 } })));
  const add = (id) => shared.insert('add', id);
  const stored = () => db.column('select id from note order by id');

  test('a savepoint reads a lazy property that its parent has just asked for', async () => {
    const counts = await factory.transaction(async (session) => {
      const item = await session.selectOne('item');
      return Promise.all([factory.transaction(() => item.notes), item.notes, factory.transaction(() => item.notes)]);
    });
    expect(counts).toEqual([0, 0, 0]);
  });

  test("a listener that runs in the parent's context uses the savepoint's session", async () => {
    await factory.transaction(async () => {
      const listener = AsyncResource.bind((session) => session.insert('add', 1));
      await factory.transaction((session) => listener(session).then(fail)).catch(ignore);
      await add(2);
    });
    expect(await stored()).toEqual([2]);
  });

  test('a savepoint awaits a write of its parent, which outlasts its rollback', async () => {
    await factory.transaction(async () => {
      const listener = AsyncResource.bind(add);
      await factory.transaction(() => listener(1));
      const step = async () => {
        await add(2);
        await listener(3);
        await factory.transaction(() => listener(4).then(fail)).catch(ignore);
        await fail();
      };
      await factory.transaction(step).catch(ignore);
    });
    expect(await stored()).toEqual([1, 3, 4]);
  });

  test('such a write dooms the parent if it depended on what is rolled back', async () => {
    const work = async () => {
      const listener = AsyncResource.bind(() => shared.update('bump', 1));
      await factory.transaction(() => add(1).then(listener).then(fail)).catch(ignore);
    };
    expect(await refusal(factory.transaction(work))).toMatchObject({
      code: 'transaction-aborted',
      cause: { code: 'self-wait' },
    });
  });

  test('so does a read of what is rolled back', async () => {
    const work = async () => {
      const listener = AsyncResource.bind(() => shared.selectOne('count'));
      await factory.transaction(() => listener().then(() => add(1).then(fail))).catch(ignore);
      await add(2);
      await factory.transaction(() => add(3).then(listener).then(fail)).catch(ignore);
      expect(await codeOf(add(4))).toBe('transaction-aborted');
    };
    expect(await codeOf(factory.transaction(work))).toBe('transaction-aborted');
  });

  test('a call that was made beside a slow savepoint waits for it', async () => {
    await open({ pool: { acquireTimeoutMs: 3_600_000 } });
    const slow = () => add(1).then(() => new Promise((resolve) => setTimeout(resolve, 1300)).then(fail));
    const work = () => Promise.all([factory.transaction(slow).catch(ignore), shared.selectOne('count')]);
    expect(await factory.transaction(work)).toEqual([undefined, 0]);
  });

  test("a cursor's loop writes although others have committed since, and gets the rows as they were", async () => {
    const seen = [];
    await factory.transaction(async (session) => {
      for await (const id of session.selectCursor('items')) {
        if (seen.push(id) === 1) await db.query('insert into note values (1, 0)');
        await factory.runScript(`insert into item values (${id + 100})`);
      }
    });
    expect(seen).toEqual(range(50));
  });

  test('a savepoint that awaits one beside it is told so', async () => {
    const work = async () => {
      const first = factory.transaction(() => second);
      const second = factory.transaction(() => add(1));
      await first;
    };
    expect(await codeOf(factory.transaction(work))).toBe('self-wait');
  });

  test('a plugin that awaits a later call of its session is told so', async () => {
    let later;
    await open({ plugins: [{ update: (_, next) => later.then(() => next()) }], pool: { acquireTimeoutMs: 200 } });
    await using session = factory.openSession();
    const first = session.insert('add', 1);
    later = session.selectOne('count');
    expect(await codeOf(first)).toBe('self-wait');
  });

  test("a shared object's lazy property says why it gets no connection inside a transaction", async () => {
    factory = await db.open(`<cache readOnly="true"/>${XML}`, { pool: { max: 1, acquireTimeoutMs: 3_600_000 } });
    const work = async (session) => (await session.selectOne('item')).notes;
    expect(await codeOf(factory.transaction(work))).toBe('pool-exhausted');
  });

  test("a call's timeout ends its wait for a plugin, which then cannot write", async () => {
    const { passed, open: goOn } = gate();
    let late;
    await open({ plugins: [{ update: (_, next) => (late = passed.then(() => next())) }] });
    expect(await codeOf(shared.insert('add', 1, { timeoutMs: 200 }))).toBe('timeout');
    goOn();
    expect([await codeOf(late), await stored()]).toEqual(['timeout', []]);
  });

  test('plugins that make calls of their own do not starve a pool of one', async () => {
    const audit = {
      async update({ parameter }, next) {
        const count = await next();
        if (parameter < 100) await add(parameter + 100);
        return count;
      },
    };
    await open({ plugins: [audit], pool: { max: 1 } });
    await Promise.all(range(20).map(add));
    expect(await db.count('note')).toBe(40);
  });

  test('a plugin that calls next in a transaction stores both writes or neither', async () => {
    const both = ({ parameter }, next) => (parameter === 1 ? factory.transaction(() => next().then(fail)) : next());
    await open({ plugins: [{ update: both }] });
    expect(await codeOf(add(1))).toBe('callback-failed');
    const alone = factory.transaction((session) => session.insert('add', 1), { propagation: 'NOT_SUPPORTED' });
    expect(await codeOf(alone)).toBe('callback-failed');
    expect(await stored()).toEqual([]);
  });

  test('cursors whose loops need the pool give their connections back', async () => {
    await open({ pool: { max: 2, acquireTimeoutMs: 50_000 } });
    const copy = async (offset) => {
      for await (const id of shared.selectCursor('items')) await add(offset + id);
    };
    await Promise.all([copy(0), copy(100), copy(200)]);
    expect(await db.count('note')).toBe(150);
  });

  test('a cursor that is too long for that says why its loop gets no connection', async () => {
    await open({ pool: { max: 1, acquireTimeoutMs: 3_600_000 } });
    const error = await refusal(shared.select('many', null, add));
    expect([error.code, error.reason]).toEqual(['pool-exhausted', expect.stringMatching(/cursors whose loops/)]);
    expect(await collect(shared.selectCursor('items'))).toHaveLength(50);
  });

  test('a caller beside a long cursor whose reader is only slow waits for it', async () => {
    await open({ pool: { max: 1, acquireTimeoutMs: 50_000 } });
    const cursor = shared.selectCursor('many');
    await cursor.next();
    await new Promise(setImmediate);
    setTimeout(() => cursor.return(), 1500);
    expect(await add(1)).toBe(1);
  });

  test("an isolated cursor outside a transaction does not hold up its loop's writes", async () => {
    await using session = factory.openSession({ autoCommit: true, isolation: 'REPEATABLE_READ' });
    for await (const id of session.selectCursor('items')) await session.insert('add', id);
    expect(await db.count('note')).toBe(50);
  });

  test('when every transaction waits for a second connection, one fails and the others go on', async () => {
    await open({ pool: { max: 2, acquireTimeoutMs: 3_600_000 } });
    const holding = [gate(), gate()];
    const outcomes = await Promise.allSettled(
      holding.map(({ open: holds }, id) =>
        factory.transaction(async (session) => {
          holds(await session.selectOne('count'));
          await Promise.all(holding.map(({ passed }) => passed));
          await factory.transaction(() => add(id), NEW);
        }),
      ),
    );
    expect(outcomes.map(({ reason }) => reason?.code ?? 'stored').sort()).toEqual(['pool-exhausted', 'stored']);
  });

  test.each(['REQUIRES_NEW', 'NOT_SUPPORTED'])('%s that needs a lock of the outer one fails', async (propagation) => {
    await open({ pool: { acquireTimeoutMs: 3_600_000 } });
    await add(1);
    const bump = () => shared.update('bump', 1);
    const error = await factory.transaction(() =>
      bump().then(() => refusal(factory.transaction(bump, { propagation }))),
    );
    expect([error.code, error.reason]).toEqual(['self-wait', expect.stringMatching(/transaction .*wait/)]);
    expect(await db.column('select n from note')).toEqual([1]);
  });

  test("so does an opened session's plugin that writes beside it", async () => {
    const twice = {
      update: ({ options }, next) =>
        options.primary ? next() : next().then(() => shared.update('bump', 1, { primary: true })),
    };
    await db.query('insert into note values (1, 0)');
    await open({ plugins: [twice], pool: { acquireTimeoutMs: 3_600_000 } });
    await using session = factory.openSession();
    expect(await codeOf(session.update('bump', 1))).toBe('self-wait');
  });
});

on(SERVERS, (db) => {
  beforeEach(() => db.reset(`${SCHEMA}; insert into note values (1, 0), (2, 0)`));

  test("REQUIRES_NEW waits for somebody else's lock", async () => {
    const factory = await db.open(XML);
    const holder = factory.openSession();
    await holder.update('bump', 2);
    const work = factory.transaction(async (session) => {
      await session.update('bump', 1);
      setTimeout(() => holder.commit(), 700);
      await factory.transaction((inner) => inner.update('bump', 2), NEW);
    });
    await work;
    expect(await db.column('select n from note order by id')).toEqual([1, 2]);
  });

  test("two transactions whose inner ones need each other's locks do not both wait", async () => {
    const factory = await db.open(XML);
    const holding = [gate(), gate()];
    const side = (own, other) =>
      factory.transaction(async (session) => {
        holding[own - 1].open(await session.update('bump', own));
        await holding[other - 1].passed;
        await factory.transaction((inner) => inner.update('bump', other), NEW);
      });
    const outcomes = await Promise.allSettled([side(1, 2), side(2, 1)]);
    expect(outcomes.map(({ reason }) => reason?.code ?? 'stored').sort()).toEqual(['self-wait', 'stored']);
  });
});
