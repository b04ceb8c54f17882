import { createSqlSessionFactory } from 'tybatis';
import { mapper } from '../support/databases.js';
import { until } from '../support/helpers.js';
import { startPostgres } from '../support/servers.js';

const where = "case when pg_is_in_recovery() then 'standby' else 'primary' end";
const mappers = mapper(`<select id="read" resultType="string">select ${where} from n where id = 1</select>
  <select id="lock" resultType="string">select ${where} from n where id = 1 for update</select>
  <select id="write" resultType="string">update n set id = id where id = 1 returning ${where}</select>
  <select id="next" resultType="string">select ${where} where nextval('s') > 0</select>
  <select id="count" resultType="int">select count(*) from n</select>
  <insert id="add">insert into n values (2)</insert>`);

describe('with a PostgreSQL standby', () => {
  let primary, standby, factory;
  const warnings = [];
  beforeAll(async () => {
    primary = await startPostgres();
    await using setUp = await createSqlSessionFactory({ url: primary.url });
    await setUp.runScript('create table n (id integer); insert into n values (1); create sequence s');
    standby = await startPostgres(primary);
    factory = await createSqlSessionFactory({
      url: primary.url,
      replicas: [standby.url],
      mappers,
      logger: { debug() {}, warn: (line) => warnings.push(line) },
    });
  });
  afterAll(async () => {
    await factory?.close();
    for (const server of [standby, primary]) await server?.remove();
  });

  test('plain reads outside a transaction go to the replica, and all else to the primary', async () => {
    const shared = factory.sharedSession;
    await using automatic = factory.openSession({ autoCommit: true });
    await using manual = factory.openSession();
    expect([await shared.selectOne('read'), await automatic.selectOne('read')]).toEqual(['standby', 'standby']);
    const others = [
      ...['lock', 'write', 'next'].map((id) => shared.selectOne(id)),
      ...[shared, automatic].map((session) => session.selectOne('read', null, { primary: true })),
      manual.selectOne('read'),
      factory.transaction(() => shared.selectOne('read'), { readOnly: true }),
    ];
    expect(await Promise.all(others)).toEqual(Array(7).fill('primary'));
    await shared.insert('add');
    await until(async () => (await shared.selectOne('count')) === 2);
  });

  test('a dead replica is skipped, and used again when it is back', async () => {
    await standby.stop();
    await new Promise((resolve) => setTimeout(resolve, 50));
    expect([
      await factory.sharedSession.selectOne('read'),
      await factory.sharedSession.selectOne('read'),
      warnings,
    ]).toEqual(['primary', 'primary', [expect.stringContaining('a replica is skipped')]]);
    await standby.start();
    await until(async () => (await factory.sharedSession.selectOne('read')) === 'standby');
  });
});
