import mysql from 'mysql2/promise';
import { setTimeout } from 'node:timers/promises';
import pg from 'pg';
import { ALL, on, SERVERS } from './support/databases.js';
import { codeOf, gate, refusal, until } from './support/helpers.js';
import { startRelay } from './support/relay.js';

const SCHEMA = 'create table note (id integer primary key)';
const XML = `<insert id="add">insert into note values (#{id})</insert>
  <select id="ids" resultType="int">select id from note order by id</select>
  <select id="locked" resultType="int">select id from note where id = #{id} for update</select>`;
const ignore = () => undefined;
const fail = () => Promise.reject(new Error('no'));

function useNotes(db) {
  const notes = {
    warnings: [],
    async open(options) {
      const logger = { debug: ignore, warn: (line) => notes.warnings.push(line) };
      notes.factory = await db.open(XML, { logger, ...options });
    },
    add: (id) => notes.factory.sharedSession.insert('add', id),
    ids: () => notes.factory.sharedSession.selectList('ids'),
    run: (work, options) => notes.factory.transaction(work, options),
    as: (propagation, work, options) => notes.run(work, { propagation, ...options }),
    afterCommit: (callback) => notes.factory.afterCommit(callback),
    stored: () => db.column('select id from note order by id'),
  };
  beforeEach(async () => {
    notes.warnings.length = 0;
    await db.reset(SCHEMA);
    await notes.open();
  });
  return notes;
}

on(ALL, (db) => {
  const notes = useNotes(db);
  const { add, ids, run, as, afterCommit, stored } = notes;

  test.each([
    ['NESTED', []],
    ['REQUIRED', []],
    ['REQUIRES_NEW', []],
    ['NOT_SUPPORTED', [2]],
  ])('%s outside a transaction', async (propagation, kept) => {
    expect(await as(propagation, (session) => session.insert('add', 1))).toBe(1);
    await expect(as(propagation, () => add(2).then(fail))).rejects.toThrow('no');
    expect(await stored()).toEqual([1, ...kept]);
  });

  test('REQUIRED joins, and its failure dooms the whole though it is caught', async () => {
    await expect(run(() => as('REQUIRED', () => add(1)).then(fail))).rejects.toThrow('no');
    const work = async () => {
      await add(2);
      await as('REQUIRED', fail).catch(ignore);
      expect(await ids()).toEqual([2]);
      expect(await codeOf(add(3))).toBe('transaction-aborted');
    };
    expect(await refusal(run(work))).toMatchObject({ code: 'transaction-aborted', cause: { message: 'no' } });
    expect(await stored()).toEqual([]);
  });

  test('REQUIRED inside a savepoint dooms only that', async () => {
    await run(async () => {
      await add(1);
      const step = run(() => as('REQUIRED', () => add(2).then(fail)).catch(ignore));
      expect(await codeOf(step)).toBe('transaction-aborted');
      await add(3);
    });
    expect(await stored()).toEqual([1, 3]);
  });

  test('a REQUIRED that outlives a failed one around it writes nothing after the savepoint is undone', async () => {
    await run(async () => {
      let late;
      const failing = () => {
        late = as('REQUIRED', () => setTimeout(30).then(() => add(1))).catch(ignore);
        return fail();
      };
      await run(() => as('REQUIRED', failing)).catch(ignore);
      await late;
    });
    expect(await stored()).toEqual([]);
  });

  test("a REQUIRED's signal also covers the calls that it did not await", async () => {
    const controller = new AbortController();
    const unawaited = () => {
      add(1).then(() => controller.abort());
      add(2)
        .then(() => add(3))
        .catch(ignore);
    };
    const work = () => as('REQUIRED', unawaited, { signal: controller.signal });
    expect([await codeOf(run(work)), await stored()]).toEqual(['aborted', []]);
  });

  test('a transaction waits for a REQUIRED that was not awaited', async () => {
    const late = () => add(1).then(() => setTimeout(30).then(fail));
    expect(await codeOf(run(() => void as('REQUIRED', late).catch(ignore)))).toBe('transaction-aborted');
    expect(await stored()).toEqual([]);
  });

  test.each(['REQUIRES_NEW', 'NOT_SUPPORTED'])('%s stays stored when the outer one fails', async (propagation) => {
    const work = async () => {
      expect(await ids()).toEqual([]);
      await as(propagation, () => add(1));
      expect(await ids()).toEqual([1]);
      await add(2);
      expect(await as(propagation, ids)).toEqual([1]);
      await fail();
    };
    await expect(run(work, { isolation: 'READ_COMMITTED' })).rejects.toThrow('no');
    expect(await stored()).toEqual([1]);
  });

  test("inside REQUIRES_NEW, the outer function's session is still the outer transaction", async () => {
    const work = (outer) => as('REQUIRES_NEW', () => outer.insert('add', 1)).then(fail);
    await expect(run(work)).rejects.toThrow('no');
    expect(await stored()).toEqual([]);
  });

  test('wrong options are refused', async () => {
    expect((await refusal(as('REQUIRE_NEW', ignore))).hint).toMatch(/REQUIRES_NEW/);
    expect(await codeOf(run(ignore, { timeoutMs: -1 }))).toBe('invalid-argument');
    expect(await codeOf(run(ignore, { signal: {} }))).toBe('invalid-argument');
    expect(await codeOf(() => afterCommit('mail'))).toBe('invalid-argument');
    expect(await codeOf(run(() => as('REQUIRED', ignore, { executorType: 'BATCH' })))).toBe('invalid-argument');
  });

  test('afterCommit runs in order once the outermost is stored, and never for undone work', async () => {
    await notes.open({ pool: { max: 2 } });
    const calls = [];
    const note = (name) => afterCommit(async () => calls.push([name, await stored()]));
    await run(async () => {
      await as('REQUIRES_NEW', () => note('own'));
      await add(1);
      await run(() => note('released'));
      await run(() => run(() => note('undone')).then(fail)).catch(ignore);
      await as('REQUIRED', () => note('joined'));
      afterCommit(() => add(2));
      note('last');
    });
    await run(() => Promise.resolve(note('failed')).then(fail)).catch(ignore);
    expect(calls).toEqual([
      ['own', []],
      ['released', [1]],
      ['joined', [1]],
      ['last', [1, 2]],
    ]);
  });

  test('afterCommit runs at once outside a transaction, and its failure is only a warning', async () => {
    const calls = [];
    afterCommit(() => calls.push('at once'));
    expect(calls).toEqual(['at once']);
    await run(async () => {
      await as('NOT_SUPPORTED', () => afterCommit(() => calls.push('suspended')));
      expect(calls).toHaveLength(2);
      afterCommit(fail);
      afterCommit(() => calls.push('after the failure'));
      await add(1);
    });
    expect([calls.length, await stored(), notes.warnings]).toEqual([3, [1], ['an afterCommit callback failed: no']]);
  });

  test('afterCommit can close the factory, and runs nothing once it is closed', async () => {
    await notes.open({ pool: { drainTimeoutMs: 3_600_000 } });
    await run(() => add(1).then(() => afterCommit(() => notes.factory.close())));
    afterCommit(fail);
    expect([await stored(), notes.warnings]).toEqual([[1], [expect.stringMatching(/is not run/)]]);
  });

  test('a timeout ends a transaction whose function never does, and refuses its later calls', async () => {
    const { passed, open } = gate();
    let late;
    const work = async () => {
      await add(1);
      late = passed.then(() => add(2));
      await late;
    };
    await ids();
    expect(await codeOf(run(work, { timeoutMs: 500 }))).toBe('timeout');
    open();
    if (late) expect(await codeOf(late)).toBe('closed');
    await add(3);
    expect(await stored()).toEqual([3]);
  });

  test('a transaction that has held the event loop past its time is not committed', async () => {
    const work = async () => {
      await add(1);
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 250);
    };
    expect(await codeOf(run(work, { timeoutMs: 200 }))).toBe('timeout');
    expect(await stored()).toEqual([]);
  });

  test('a signal ends a transaction or only a savepoint, and one that is aborted starts nothing', async () => {
    const abortAfter = (id) => {
      const controller = new AbortController();
      return run(() => add(id).then(() => controller.abort('gone')), { signal: controller.signal });
    };
    expect(await refusal(abortAfter(1))).toMatchObject({ code: 'aborted', cause: 'gone' });
    await run(async () => {
      await add(2);
      expect(await codeOf(abortAfter(3))).toBe('aborted');
      await add(4);
    });
    expect(await codeOf(run(fail, { signal: AbortSignal.abort() }))).toBe('aborted');
    expect(await stored()).toEqual([2, 4]);
  });

  test('calls that follow one another unawaited all belong to the transaction', async () => {
    const chain = async () => {
      for (const id of [1, 2, 3]) {
        await run(() => add(id));
        for (let job = 0; job < 20; job++) await null;
      }
      await add(4);
    };
    await run(() => void chain());
    expect(await stored()).toEqual([1, 2, 3, 4]);
  });
});

on(SERVERS, (db) => {
  const notes = useNotes(db);
  const { add, run, afterCommit, stored } = notes;

  test('a timeout stops the statement that waits for a lock', async () => {
    await add(1);
    await using holder = notes.factory.openSession();
    await holder.selectList('locked', 1);
    const work = (session) => add(2).then(() => session.selectList('locked', 1).catch(ignore));
    expect(await codeOf(run(work, { timeoutMs: 300 }))).toBe('timeout');
    const unawaited = (session) => void session.selectList('locked', 1).catch(ignore);
    expect(await codeOf(run(unawaited, { timeoutMs: 300 }))).toBe('timeout');
    await add(2);
  });

  test('afterCommit runs once for a transaction that was retried', async () => {
    await db.query('insert into note values (1), (2)');
    const [holding, sent] = [[], []];
    const side = (first, second) =>
      run(
        async (session) => {
          afterCommit(() => sent.push(first));
          await session.selectList('locked', first);
          holding.push(first);
          await until(() => holding.length >= 2);
          await session.selectList('locked', second);
        },
        { retries: 3 },
      );
    await Promise.all([side(1, 2), side(2, 1)]);
    expect([holding.length, sent.sort()]).toEqual([3, [1, 2]]);
  });

  describe('through a relay', () => {
    let relay;
    beforeEach(async () => {
      relay = await startRelay(db.url);
      await notes.open({ url: relay.url });
    });
    afterEach(() => relay.close());

    test('a signal that ends a silent commit gives commit-unknown', async () => {
      const controller = new AbortController();
      const outcome = run(
        async () => {
          await add(1);
          afterCommit(() => notes.warnings.push('sent'));
          Object.assign(relay, { silent: true, recording: true });
        },
        { signal: controller.signal },
      );
      await until(() => relay.sent.includes('commit'));
      controller.abort();
      expect(await refusal(outcome)).toMatchObject({ code: 'commit-unknown', cause: { code: 'aborted' } });
      expect(notes.warnings).toEqual([]);
    });

    test("a signal ends a rollback that gets no answer, on the application's pool", async () => {
      const dataSource =
        db.kind === 'mysql' ? mysql.createPool(relay.url) : new pg.Pool({ connectionString: relay.url });
      await notes.open({ dataSource, url: undefined });
      const controller = new AbortController();
      const work = () =>
        add(1).then(() => {
          relay.silent = true;
          controller.abort();
        });
      expect(await codeOf(run(work, { signal: controller.signal }))).toBe('aborted');
      await dataSource.end();
    });

    test('a call that comes during a commit that fails is refused', async () => {
      let late;
      const outcome = run(async () => {
        await add(1);
        Object.assign(relay, { silent: true, recording: true });
        late = until(() => relay.sent.includes('commit')).then(() => {
          const call = codeOf(add(2));
          relay.cutAll();
          relay.silent = false;
          return call;
        });
      });
      expect([await codeOf(outcome), await late, await stored()]).toEqual(['commit-unknown', 'closed', []]);
    });
  });
});
