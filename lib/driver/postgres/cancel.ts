import type * as Pg from 'pg';
import { loadDriver } from '../failures.js';
import type { Client } from './wire.js';

export const loadPg = (): typeof Pg => loadDriver('pg', () => require('pg') as typeof Pg);

export const GOODBYE_MS = 2000;

interface CancelConnection extends Pg.Connection {
  connect(portOrPath: number | string, host?: string): void;
  requestSsl(): void;
  cancel(processID: number, secretKey: number): void;
}

function send(client: Client, stream: unknown, done: () => void): void {
  const { host, port, processID, secretKey, ssl, sslNegotiation } = client;
  const config = { stream, ssl, sslNegotiation } as Pg.ConnectionConfig;
  const connection = new (loadPg().Connection)(config) as CancelConnection;
  const finish = (): void => {
    clearTimeout(timer);
    connection.stream.destroy();
    done();
  };
  const timer = setTimeout(finish, GOODBYE_MS);
  connection.on('error', finish).on('end', finish);
  connection.on(ssl ? 'sslconnect' : 'connect', () => connection.cancel(processID, secretKey));
  if (ssl && sslNegotiation !== 'direct') connection.on('connect', () => connection.requestSsl());
  if (host.startsWith('/')) connection.connect(`${host}/.s.PGSQL.${port}`);
  else connection.connect(port, host);
}

/**
 * Sends a cancel request the way that the client connected: over TLS, or over its pool's `stream`, of which only a
 * function can make a second. The server hangs up once it has passed the request on.
 */
export async function cancel(client: Client, stream?: unknown): Promise<void> {
  if (stream && typeof stream !== 'function') return;
  await new Promise<void>((resolve) => send(client, stream, resolve)).catch(() => undefined);
}
