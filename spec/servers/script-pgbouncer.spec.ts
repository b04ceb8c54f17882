import pg from 'pg';
import { codeOf, range } from '../support/helpers.js';
import { behindPgBouncer } from './pgbouncer-support.js';

behindPgBouncer('a script through PgBouncer in transaction mode', (db, url) => {
  const open = () => db.open([], { url: url(), settings: { preparedStatements: false } });
  const ids = () => db.column('select id from other.item order by id');
  const SET = 'set search_path = other; create temp table scratch (id int);';
  beforeEach(() =>
    db.reset(`drop schema if exists other cascade; create schema other;
        create table other.item (id int unique deferrable initially deferred)`),
  );

  /** Holds several of the server's connections at once, which is all that the pooler has. */
  async function expectCleanPool() {
    const clients = range(6).map(() => new pg.Client(url()));
    for (const client of clients) {
      await client.connect();
      await client.query('begin');
      const { rows } = await client.query("select current_schema() as schema, to_regclass('pg_temp.scratch') as temp");
      expect(rows).toEqual([{ schema: 'public', temp: null }]);
    }
    await Promise.all(clients.map((client) => client.query('commit').then(() => client.end())));
  }
  beforeEach(expectCleanPool);
  afterEach(expectCleanPool);

  test('keeps its settings to itself, and commits each statement', async () => {
    async function* script() {
      yield `${SET} insert into item values (1);\n`;
      expect(await ids()).toEqual([1]);
      await expectCleanPool();
      yield `begin; insert into item values (2); rollback; begin isolation level serializable;
          copy item from stdin;\n3\n\\.\ncommit; vacuum item; create index concurrently on item (id);
          do $$ begin insert into item values (4); commit; end $$; insert into item values (5);`;
    }
    await (await open()).runScript(script());
    expect(await ids()).toEqual([1, 3, 4, 5]);
  });

  test.each([
    ['select nothing', 'database-error'],
    ['insert into item values (1)', 'unique-violation'],
    ['begin; insert into item values (1); commit', 'unique-violation'],
    ['begin; insert into item values (2); select nothing', 'database-error'],
    ['begin; insert into item values (2)', 'transaction-aborted'],
    ['select pg_sleep(30)', 'timeout'],
  ])('leaves nothing after "%s"', async (sql, code) => {
    const options = code === 'timeout' ? { timeoutMs: 2000 } : {};
    const running = (await open()).runScript(`${SET} insert into item values (1); ${sql}`, options);
    expect([await codeOf(running), await ids()]).toEqual([code, [1]]);
  });

  test('leaves nothing after the commit or the rollback of a transaction around it', async () => {
    const factory = await open();
    const load = (id) => factory.runScript(`${SET} insert into item values (${id})`);
    await factory.transaction(() => load(1));
    await expectCleanPool();
    await expect(factory.transaction(() => load(2).then(() => Promise.reject('undone')))).rejects.toBe('undone');
    expect(await codeOf(factory.transaction(() => load(1)))).toBe('unique-violation');
    expect(await ids()).toEqual([1]);
  });
});
