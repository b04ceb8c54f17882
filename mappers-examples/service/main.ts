// GET /accounts?page=1&size=2      POST /transfers?from=1&to=2&amount=10
import { once } from 'node:events';
import { createServer, type IncomingMessage } from 'node:http';
import type { AddressInfo } from 'node:net';
import { createSqlSessionFactory, TybatisError, type SqlSession } from 'tybatis';
import { createTables, url } from '../setup.js';

class HttpError extends Error {
  constructor(
    readonly status: number,
    message: string,
  ) {
    super(message);
  }
}

async function route(session: SqlSession, request: IncomingMessage): Promise<unknown> {
  const { pathname, searchParams } = new URL(request.url ?? '/', 'http://localhost');
  const number = (name: string, fallback?: number): number => {
    const value = Number(searchParams.get(name) ?? fallback);
    if (Number.isInteger(value) && value > 0 && value < 1e9) return value;
    throw new HttpError(400, `${name} must be a whole number above zero`);
  };
  if (request.method === 'GET' && pathname === '/accounts') {
    return session.selectPage('accounts.all', null, {
      page: number('page', 1),
      size: Math.min(number('size', 20), 100),
    });
  }
  if (request.method !== 'POST' || pathname !== '/transfers') throw new HttpError(404, 'no such route');
  const amount = number('amount');
  for (const change of [
    { id: number('from'), amount: -amount },
    { id: number('to'), amount },
  ]) {
    // Throwing rolls back the other half of the transfer.
    if ((await session.update('accounts.deposit', change)) === 0) throw new HttpError(404, `no account ${change.id}`);
  }
  return { amount };
}

function failure(error: unknown): [status: number, body: unknown] {
  if (error instanceof HttpError) return [error.status, { error: error.message }];
  if (error instanceof TybatisError && error.code === 'check-violation') return [409, { error: 'not enough money' }];
  console.error(error);
  return [500, { error: 'internal error' }];
}

async function main(): Promise<void> {
  await using factory = await createSqlSessionFactory({ url, mappers: [__dirname] });
  await createTables(factory, __dirname);

  const server = createServer(async (request, response): Promise<void> => {
    // The answer is sent only after the commit.
    const [status, body] = await factory
      .transaction((session) => route(session, request), { retries: 5 })
      .then((result): [number, unknown] => [200, result], failure);
    const headers = { 'content-type': 'application/json', ...(server.listening ? {} : { connection: 'close' }) };
    response.writeHead(status, headers).end(JSON.stringify(body));
  });
  await once(server.listen(Number(process.env.PORT ?? 3000), '127.0.0.1'), 'listening');
  console.log(`listening on http://127.0.0.1:${(server.address() as AddressInfo).port}`);

  // First the requests that are running end, and then, on leaving this function, the factory.
  await Promise.race([once(process, 'SIGTERM'), once(process, 'SIGINT')]);
  console.log('stopping');
  await once(server.close(), 'close');
}

void main();
