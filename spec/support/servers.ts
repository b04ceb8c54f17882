// Servers that the tests start for themselves, on loopback, so that they can stop and break them.
import Redis from 'ioredis';
import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { chmodSync, chownSync, mkdtempSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { connect, createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { createSqlSessionFactory } from 'tybatis';
import { until } from './helpers.js';

async function freePort() {
  const server = createServer();
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const { port } = server.address();
  await once(server.close(), 'close');
  return port;
}

const listens = (port) =>
  new Promise((resolve) => {
    const socket = connect(port, '127.0.0.1', () => resolve(!!socket.destroy())).on('error', () => resolve(false));
  });

async function answers(url) {
  await using factory = await createSqlSessionFactory({ url });
  return await factory.runScript('select 1').then(
    () => true,
    () => false,
  );
}

/** A folder with a certificate for localhost, and how to run programs in it. Database servers refuse to run as root. */
function workplace() {
  const folder = mkdtempSync(join(tmpdir(), 'tybatis-server-'));
  const user = process.getuid() === 0 ? { uid: 65534, gid: 65534 } : {};
  if (user.uid) chownSync(folder, user.uid, user.gid);
  chmodSync(folder, 0o755);
  const options = {
    ...user,
    cwd: folder,
    stdio: 'ignore',
    env: { PATH: `${process.env.PATH}:/usr/sbin`, LC_ALL: 'C' },
  };
  const run = (program, ...args) => execFileSync(program, args, { ...options, stdio: 'pipe' });
  run(
    'openssl',
    ...'req -x509 -newkey rsa:2048 -nodes -days 2 -subj /CN=localhost -addext subjectAltName=DNS:localhost -keyout key.pem -out cert.pem'.split(
      ' ',
    ),
  );
  return { folder, options, run };
}

async function serve({ folder, options }, { command, signal = 'SIGTERM', ready, ...more }) {
  let child;
  const server = {
    ...more,
    folder,
    async start() {
      child = spawn(command[0], command.slice(1), options);
      await once(child, 'spawn');
      await until(() => (child.exitCode === null ? ready() : Promise.reject(new Error(`${command[0]} has exited`))));
      return server;
    },
    stop: () => child.exitCode === null && child.signalCode === null && child.kill(signal) && once(child, 'exit'),
    async remove() {
      await server.stop();
      rmSync(folder, { recursive: true });
    },
  };
  return server.start();
}

const postgresProgram = (name) =>
  process.env.PG_BIN
    ? join(process.env.PG_BIN, name)
    : `/usr/lib/postgresql/${readdirSync('/usr/lib/postgresql').at(-1)}/bin/${name}`;

/** With a `primary`, it is a standby of that. */
export async function startPostgres(primary = undefined) {
  const [place, port] = [workplace(), await freePort()];
  if (primary)
    place.run(postgresProgram('pg_basebackup'), '-d', primary.url, '-D', 'data', '-R', '-c', 'fast', '--no-sync');
  else {
    place.run(postgresProgram('initdb'), '-D', 'data', '-U', 'tester', '-A', 'trust', '-E', 'UTF8', '--no-sync');
    writeFileSync(
      join(place.folder, 'data/pg_hba.conf'),
      'local all all trust\nhost all guarded all scram-sha-256\nhost all,replication all all trust',
    );
  }
  const settings = [
    'listen_addresses=127.0.0.1',
    'fsync=off',
    'ssl=on',
    'ssl_cert_file=../cert.pem',
    'ssl_key_file=../key.pem',
  ];
  const url = `postgres://tester@127.0.0.1:${port}/postgres`;
  const command = [
    postgresProgram('postgres'),
    '-D',
    'data',
    '-p',
    port,
    '-k',
    place.folder,
    ...settings.flatMap((one) => ['-c', one]),
  ];
  return serve(place, { command, signal: 'SIGINT', ready: () => answers(url), url, port });
}

const MARIADB = {
  isMariaDb: true,
  initialize: ['mariadb-install-db', '--auth-root-authentication-method=normal', '--skip-test-db'],
  serve: ['mariadbd'],
  settings: ['--innodb-log-file-size=8M', '--skip-name-resolve'],
};

const oracleMysql = (bin) => ({
  isMariaDb: false,
  initialize: [join(bin, 'mysqld'), '--initialize-insecure'],
  serve: [join(bin, 'mysqld'), '--mysqlx=off'],
  settings: ['--innodb-redo-log-capacity=8M', '--skip-log-bin', '--innodb-flush-method=nosync'],
});

async function startMysqlServer({ isMariaDb, initialize, serve: daemon, settings }) {
  const [place, port] = [workplace(), await freePort()];
  const at = (name) => join(place.folder, name);
  // Both servers take --no-defaults only as the first argument.
  const commandOf = ([program, ...flags]) => [
    program,
    '--no-defaults',
    `--datadir=${at('data')}`,
    `--tmpdir=${place.folder}`,
    ...settings,
    ...flags,
  ];
  place.run(...commandOf(initialize));
  const url = `mysql://root@127.0.0.1:${port}/mysql`;
  const command = commandOf([
    ...daemon,
    '--bind-address=127.0.0.1',
    `--port=${port}`,
    `--socket=${at('mysql.sock')}`,
    `--ssl-cert=${at('cert.pem')}`,
    `--ssl-key=${at('key.pem')}`,
  ]);
  return serve(place, { command, ready: () => answers(url), url, port, isMariaDb });
}

export const startMariaDb = () => startMysqlServer(MARIADB);

/** Oracle's MySQL if `MYSQL_BIN` names the folder of its programs, and otherwise MariaDB. */
export const startMysql = () => startMysqlServer(process.env.MYSQL_BIN ? oracleMysql(process.env.MYSQL_BIN) : MARIADB);

/** In transaction mode, handing each transaction to another of its server connections. */
export async function startPgBouncer(postgres) {
  const [place, port] = [workplace(), await freePort()];
  const settings = `listen_addr=127.0.0.1 listen_port=${port} unix_socket_dir= auth_type=any pool_mode=transaction server_round_robin=1 min_pool_size=3`;
  writeFileSync(
    join(place.folder, 'pgbouncer.ini'),
    [
      '[databases]',
      `* = host=127.0.0.1 port=${postgres.port} user=tester`,
      '[pgbouncer]',
      ...settings.split(' '),
      '',
    ].join('\n'),
  );
  return serve(place, { command: ['pgbouncer', 'pgbouncer.ini'], ready: () => listens(port), port });
}

/** Runs one command on a Redis server, over a connection of its own. */
export async function askRedis({ url }, ...command) {
  const client = new Redis(url);
  try {
    return await client.call(...command);
  } finally {
    client.disconnect();
  }
}

/** `configuration` holds lines of redis.conf, and `flags` goes on the command line. */
export async function startRedis(configuration = [], flags = []) {
  const place = workplace();
  const port = await freePort();
  const file = join(place.folder, 'redis.conf');
  writeFileSync(file, ['bind 127.0.0.1', `port ${port}`, ...configuration, ''].join('\n'));
  // A sentinel writes to its file.
  chmodSync(file, 0o666);
  const command = ['redis-server', file, '--save', '', ...flags];
  return serve(place, { command, ready: () => listens(port), url: `redis://127.0.0.1:${port}`, port });
}

export const startRedisSentinel = (primary, name) =>
  startRedis([`sentinel monitor ${name} 127.0.0.1 ${primary.port} 1`], ['--sentinel']);

/** Gives the two primaries of a cluster, each with half of the slots. It needs Redis 7. */
export async function startRedisCluster() {
  const nodes = [];
  let previousBus;
  for (const firstSlot of [0, 8192]) {
    const bus = await freePort();
    const node = await startRedis(['cluster-enabled yes', `cluster-port ${bus}`, 'cluster-announce-ip 127.0.0.1']);
    await askRedis(node, 'cluster', 'addslotsrange', firstSlot, firstSlot + 8191);
    if (previousBus) await askRedis(node, 'cluster', 'meet', '127.0.0.1', nodes[0].port, previousBus);
    previousBus = bus;
    nodes.push(node);
  }
  for (const node of nodes) await until(async () => /cluster_state:ok/.test(await askRedis(node, 'cluster', 'info')));
  return nodes;
}
