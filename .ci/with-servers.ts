// Runs the command given with a new PostgreSQL from `PG_BIN` and a new MySQL from `MYSQL_BIN`, and then removes them.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { startMysql, startPostgres } from '../spec/support/servers.js';

const STARTERS = { TYBATIS_TEST_POSTGRES: startPostgres, TYBATIS_TEST_MYSQL: startMysql };

async function main([program, ...args]: string[]): Promise<void> {
  const interruption = new AbortController();
  for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.on(signal, () => interruption.abort());
  const servers = [];
  const env = { ...process.env };
  try {
    for (const [variable, start] of Object.entries(STARTERS)) {
      const server = await start();
      servers.push(server);
      env[variable] = server.url;
    }
    const [status] = await once(spawn(program, args, { env, stdio: 'inherit', signal: interruption.signal }), 'exit');
    process.exitCode = status ?? 1;
  } finally {
    await Promise.all(servers.map((server) => server.remove()));
  }
}

main(process.argv.slice(2)).catch((error: unknown) => {
  console.error(error);
  process.exitCode = 1;
});
