import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { connect, createServer } from 'node:net';
import { join } from 'node:path';
import { createSqlSessionFactory } from 'tybatis';
import { mapper } from '../support/databases.js';
import { codeOf, range, refusal, until } from '../support/helpers.js';
import { startMysql, startPgBouncer, startPostgres } from '../support/servers.js';

const PASSWORD = 'p@ss/w:rd?#%& é';

const KINDS = {
  postgres: {
    start: startPostgres,
    setUp: `create user guarded password '${PASSWORD}'`,
    encrypted: () => 'select ssl from pg_stat_ssl where pid = pg_backend_pid()',
    slow: 'select pg_sleep(30)',
    sleepers: "select count(*) from pg_stat_activity where wait_event = 'PgSleep'",
    socket: ({ folder, port }) => `postgres://tester@${encodeURIComponent(folder)}:${port}/postgres`,
    unverified: ['sslmode=require', 'sslmode=prefer', 'ssl=true&sslfactory=org.postgresql.ssl.NonValidatingFactory'],
    verified: ['sslmode=verify-full', 'ssl=true'],
    root: 'sslrootcert',
  },
  mysql: {
    start: startMysql,
    setUp: `create user guarded identified by '${PASSWORD}'; grant select on *.* to guarded`,
    encrypted: ({
      isMariaDb,
    }) => `select variable_value != '' from ${isMariaDb ? 'information' : 'performance'}_schema.session_status
      where variable_name = 'ssl_cipher'`,
    slow: 'select sleep(30)',
    sleepers: "select count(*) from information_schema.processlist where info = 'select sleep(30)'",
    socket: ({ folder }) => `mysql://root@localhost/mysql?socketPath=${join(folder, 'mysql.sock')}`,
    unverified: ['useSSL=true', 'sslMode=REQUIRED', 'ssl-mode=preferred'],
    verified: ['sslMode=VERIFY_IDENTITY', 'sslMode=verify-full'],
    root: 'serverSslCert',
  },
};

for (const [kind, { start, setUp, encrypted, slow, sleepers, socket, unverified, verified, root }] of Object.entries(
  KINDS,
)) {
  describe(kind, () => {
    let server;
    let mappers;
    const isEncrypted = async (url, pool = undefined) => {
      await using factory = await createSqlSessionFactory({ url, pool, mappers });
      return await factory.sharedSession.selectOne('encrypted');
    };
    beforeAll(async () => {
      server = await start();
      mappers = mapper(`<select id="encrypted" resultType="boolean">${encrypted(server)}</select>
        <insert id="add">insert into note values (#{id}, repeat('é', 500))</insert>
        <select id="notes" resultType="Note">select * from note order by id</select>
        <select id="slow" resultType="string">${slow}</select><select id="sleepers" resultType="int">${sleepers}</select>`);
      await using factory = await createSqlSessionFactory({ url: server.url });
      await factory.runScript(
        `${setUp}; create table note (id integer primary key, body text)${kind === 'mysql' ? ' charset utf8mb4' : ''}`,
      );
    });
    afterAll(() => server.remove());

    test('an escaped password, in the URL or as a JDBC parameter, and a socket path', async () => {
      const [plain, password] = [server.url.replace(/\/\/\w+@/, '//'), encodeURIComponent(PASSWORD)];
      const urls = [
        plain.replace('//', `//guarded:${password}@`) +
          (server.isMariaDb === false ? '?allowPublicKeyRetrieval=true' : ''),
        `jdbc:${plain}?user=guarded&password=${password}&serverTimezone=UTC&characterEncoding=utf8`,
        socket(server),
      ];
      for (const url of urls) expect(await isEncrypted(url)).toBe(false);
      expect((await refusal(isEncrypted(plain.replace('//', `//guarded:${PASSWORD}@`)))).message).not.toContain('ss/w');
    });

    test('an IPv6 host', async () => {
      // An IPv4-mapped address takes the same way through the URL, and needs no IPv6 on this machine's loopback.
      const forward = createServer((client) => client.pipe(connect(server.port, '127.0.0.1')).pipe(client));
      await once(forward.listen(0, '127.0.0.1'), 'listening');
      const outcome = await isEncrypted(
        server.url.replace(/127.0.0.1:\d+/, `[::ffff:127.0.0.1]:${forward.address().port}`),
      ).catch((error) => error.cause?.code);
      forward.close();
      expect([false, 'EAFNOSUPPORT']).toContain(outcome);
    });

    test.each(unverified)('%s encrypts', async (query) =>
      expect(await isEncrypted(`${server.url}?${query}`)).toBe(true),
    );

    test.each(verified)('%s checks the certificate and the name', async (query) => {
      const [url, trusted] = [`${server.url}?${query}`, `&${root}=${join(server.folder, 'cert.pem')}`];
      const named = url.replace('127.0.0.1', 'localhost');
      expect([
        await codeOf(isEncrypted(named)),
        await codeOf(isEncrypted(url + trusted)),
        await isEncrypted(named + trusted),
      ]).toEqual(['connection-failed', 'connection-failed', true]);
    });

    test('a statement is cancelled over TLS', async () => {
      // A client's first bytes ask for TLS, and its next start a handshake.
      const handshakes = [];
      const forward = createServer((client) => {
        const index = handshakes.push(false) - 1;
        const upstream = connect(server.port, '127.0.0.1');
        client.on('data', (bytes) => (handshakes[index] ||= bytes.includes(Buffer.of(0x16, 3, 1))));
        for (const socket of [client, upstream]) socket.on('error', () => undefined);
        client.pipe(upstream).pipe(client);
      });
      await once(forward.listen(0, '127.0.0.1'), 'listening');
      try {
        const url = `${server.url.replace(/:\d+/, `:${forward.address().port}`)}?${unverified[0]}`;
        await using factory = await createSqlSessionFactory({ url, mappers });
        await using watcher = await createSqlSessionFactory({ url: server.url, mappers });
        const sleeping = (count) => until(async () => (await watcher.sharedSession.selectOne('sleepers')) === count);
        const controller = new AbortController();
        const stopped = refusal(factory.sharedSession.selectOne('slow', null, { signal: controller.signal }));
        await sleeping(1);
        controller.abort();
        await stopped;
        await sleeping(0);
        expect(handshakes).toEqual([true, true]);
      } finally {
        forward.close();
      }
    });

    test('a TLS request that cannot be met is refused, never dropped', async () => {
      for (const [query, pool] of [
        ['sslmode=requier'],
        ['trustCertificateKeyStoreUrl=file:a.jks'],
        ['sslmode=require', { ssl: false }],
      ]) {
        expect(await codeOf(isEncrypted(`${server.url}?${query}`, pool))).toBe('invalid-configuration');
      }
    });

    test('many rows under TLS, and after a restart the pool recovers with no part of a transaction stored', async () => {
      const pool = { ssl: { ca: readFileSync(join(server.folder, 'cert.pem')) } };
      await using factory = await createSqlSessionFactory({
        url: server.url.replace('127.0.0.1', 'localhost'),
        pool,
        mappers,
      });
      const shared = factory.sharedSession;
      await factory.transaction(() => Promise.all(range(500).map((id) => shared.insert('add', id))), {
        executorType: 'BATCH',
      });
      const notes = range(500).map((id) => ({ id, body: 'é'.repeat(500) }));
      expect(await Promise.all(range(3).map(() => shared.selectList('notes')))).toEqual([notes, notes, notes]);
      const session = factory.openSession();
      await session.insert('add', 501);
      await server.stop();
      await until(async () => (await codeOf(shared.selectList('notes'))) === 'connection-failed');
      await server.start();
      expect([await codeOf(session.insert('add', 502)), await codeOf(session.commit())]).toEqual([
        'connection-lost',
        'connection-lost',
      ]);
      expect([await shared.selectOne('encrypted'), await shared.selectList('notes')]).toEqual([true, notes]);
    });

    // MariaDB has no caching_sha2_password.
    if (kind === 'mysql' && process.env.MYSQL_BIN) {
      test("a user's first login needs TLS or the server's key, and says so", async () => {
        await using root = await createSqlSessionFactory({ url: server.url });
        const url = server.url.replace('root@', `guarded:${encodeURIComponent(PASSWORD)}@`);
        const keyFile = join(server.folder, 'data/public_key.pem');
        for (const query of ['sslMode=REQUIRED', 'allowPublicKeyRetrieval=true', `serverRSAPublicKeyFile=${keyFile}`]) {
          await root.runScript('flush privileges');
          expect((await refusal(isEncrypted(url))).hint).toContain(query.split('=')[0]);
          expect(await isEncrypted(`${url}?${query}`)).toBe(query.startsWith('ssl'));
        }
      });
    }

    if (kind === 'mysql') {
      test('statements still run when the server will prepare no more', async () => {
        await using factory = await createSqlSessionFactory({ url: server.url, mappers });
        await factory.runScript('set global max_prepared_stmt_count = 0');
        try {
          expect(await factory.sharedSession.insert('add', 1000)).toBe(1);
        } finally {
          await factory.runScript('set global max_prepared_stmt_count = default');
        }
      });
    } else {
      test('a session gets its settings through a pooler that refuses them at start-up', async () => {
        const bouncer = await startPgBouncer(server);
        try {
          await using factory = await createSqlSessionFactory({
            url: `${server.url.replace(/:\d+/, `:${bouncer.port}`)}?currentSchema=public&serverTimezone=Asia/Tokyo`,
            mappers: mapper('<select id="zone" resultType="string">show TimeZone</select>'),
            settings: { preparedStatements: false },
          });
          const zones = await Promise.all(range(3).map(() => factory.sharedSession.selectOne('zone')));
          expect(zones).toEqual(range(3).map(() => 'Asia/Tokyo'));
        } finally {
          await bouncer.remove();
        }
      });
    }
  });
}
