import { setTimeout } from 'node:timers/promises';
import { ALL, on, SERVERS } from './support/databases.js';
import { codeOf, gate, range, refusal } from './support/helpers.js';

const SCHEMA = `create table note (id integer primary key); create table counter (id integer primary key, n integer); insert into counter values (1, 0), (2, 0)`;

const XML = `<insert id="add">insert into note values (#{id})</insert>
  <select id="ids" resultType="int">select id from note order by id</select>
  <select id="read" resultType="int" flushCache="true">select n from counter where id = #{id}</select>
  <update id="write">update counter set n = #{n} where id = #{id}</update>
  <update id="bump">update counter set n = n + 1 where id = #{id}</update>`;

const boom = new Error('boom');

on(ALL, (db) => {
  let factory, shared;
  const stored = () => db.column('select id from note order by id');
  beforeEach(async () => {
    await db.reset(SCHEMA);
    factory = await db.open(XML);
    shared = factory.sharedSession;
  });

  test('commits and gives the result, or rolls back and throws the very error', async () => {
    expect(await factory.transaction((session) => session.insert('add', 1))).toBe(1);
    await expect(factory.transaction(() => shared.insert('add', 2).then(() => Promise.reject(boom)))).rejects.toBe(
      boom,
    );
    expect(await stored()).toEqual([1]);
  });

  test.each(['SIMPLE', 'BATCH'])('nests as savepoints, whichever session object is used (%s)', async (executorType) => {
    await factory.transaction(
      async (outer) => {
        await outer.insert('add', 1);
        await factory.transaction(async () => {
          await outer.insert('add', 2);
          const failing = factory.transaction(async (inner) => {
            await inner.insert('add', 3);
            expect(await shared.selectList('ids')).toEqual([1, 2, 3]);
            await inner.insert('add', 1);
          });
          expect(await codeOf(failing)).toBe('unique-violation');
        });
        expect(await outer.selectList('ids')).toEqual([1, 2]);
        await shared.insert('add', 4);
      },
      { executorType },
    );
    expect(await stored()).toEqual([1, 2, 4]);
  });

  test("rolling back to a savepoint spares its siblings' and its parent's concurrent work", async () => {
    const step = (id) =>
      factory.transaction(async () => {
        await shared.insert('add', id);
        await setTimeout(2);
        if (id % 2 === 0) throw boom;
      });
    await factory.transaction(() => Promise.allSettled([step(1), step(2), shared.insert('add', 9), step(3), step(4)]));
    expect(await stored()).toEqual([1, 3, 9]);
  });

  test("concurrent callers never see each other's transaction", async () => {
    const [written, seen] = [gate(), gate()];
    const writing = factory.transaction(async () => {
      await shared.insert('add', 1);
      written.open();
      await seen.passed;
    });
    await written.passed;
    expect([await shared.selectList('ids'), await factory.transaction(() => shared.selectList('ids'))]).toEqual([
      [],
      [],
    ]);
    seen.open();
    await writing;
    expect(await shared.selectList('ids')).toEqual([1]);
  });

  test('many writers take turns while timers keep running', async () => {
    const work = (id) =>
      factory.transaction(async () => {
        await shared.update('bump', 1);
        await setTimeout(1);
        await shared.insert('add', id);
        if (id % 3 === 0) throw boom;
      });
    await Promise.allSettled(range(30).map(work));
    expect([await stored(), await shared.selectOne('read', 1)]).toEqual([range(30).filter((id) => id % 3 > 0), 20]);
  });

  test('a call that outlives a failed transaction is refused, and one that outlives a committed one stands alone', async () => {
    const later = gate();
    const strays = [];
    await factory.transaction(() => void strays.push(later.passed.then(() => shared.insert('add', 1))));
    await factory
      .transaction((session) => {
        strays.push(
          codeOf(later.passed.then(() => shared.insert('add', 2))),
          codeOf(later.passed.then(() => session.insert('add', 3))),
        );
        throw boom;
      })
      .catch(() => undefined);
    later.open();
    expect([await Promise.all(strays), await stored()]).toEqual([[1, 'closed', 'closed'], [1]]);
  });

  test('readOnly holds for a transaction and for a savepoint', async () => {
    expect(await codeOf(factory.transaction(() => shared.insert('add', 1), { readOnly: true }))).toBe('read-only');
    await factory.transaction(async () => {
      expect(await codeOf(factory.transaction(() => shared.insert('add', 2), { readOnly: true }))).toBe('read-only');
      expect(await codeOf(factory.transaction(() => 0, { isolation: 'SERIALIZABLE' }))).toBe('invalid-argument');
      await shared.insert('add', 3);
    });
    expect(await stored()).toEqual([3]);
  });

  test('REPEATABLE_READ keeps its view', async () => {
    await factory.transaction(
      async () => {
        expect(await shared.selectOne('read', 1)).toBe(0);
        await db.query('update counter set n = 5');
        expect(await shared.selectOne('read', 1)).toBe(0);
      },
      { isolation: 'REPEATABLE_READ', readOnly: true },
    );
  });

  test('serialisable read-then-write with retries loses no update', async () => {
    const bump = () =>
      factory.transaction(async () => shared.update('write', { id: 1, n: (await shared.selectOne('read', 1)) + 1 }), {
        isolation: 'SERIALIZABLE',
        retries: 50,
      });
    await Promise.all(range(6).map(bump));
    expect(await shared.selectOne('read', 1)).toBe(6);
  });

  test('close waits for a running transaction, and refuses new work', async () => {
    const go = gate();
    const running = factory.transaction(() => go.passed.then(() => shared.insert('add', 1)));
    const closing = factory.close();
    expect([
      await codeOf(shared.selectList('ids')),
      await codeOf(factory.transaction(() => 0)),
      await codeOf(() => factory.openSession()),
    ]).toEqual(Array(3).fill('closed'));
    go.open();
    await Promise.all([running, closing]);
    expect(await stored()).toEqual([1]);
  });

  test('close does not wait for ever, and what it cuts off is not stored', async () => {
    const hasty = await db.open(XML, { pool: { drainTimeoutMs: 20 } });
    const [written, go] = [gate(), gate()];
    const stuck = refusal(
      hasty.transaction((session) =>
        session
          .insert('add', 1)
          .then(written.open)
          .then(() => go.passed),
      ),
    );
    await written.passed;
    await hasty.close();
    go.open();
    expect([(await stuck).code, await stored()]).toEqual(['connection-lost', []]);
  });
});

on(SERVERS, (db) => {
  test.each([0, 3])('a deadlock with %i retries', async (retries) => {
    await db.reset(SCHEMA);
    const factory = await db.open(XML);
    const gates = [gate(), gate()];
    const cross = (side) =>
      factory.transaction(
        async (session) => {
          await session.update('bump', 1 + side);
          gates[side].open();
          await gates[1 - side].passed;
          await factory.transaction(() => session.update('bump', 2 - side));
        },
        { retries },
      );
    const failures = (await Promise.allSettled([cross(0), cross(1)])).flatMap(({ reason }) => reason?.code ?? []);
    expect([failures, await db.column('select n from counter')]).toEqual(
      retries ? [[], [2, 2]] : [['deadlock'], [1, 1]],
    );
  });
});
