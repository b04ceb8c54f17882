// Opens and ends mysql2 connections of our own.

import type * as MySql from 'mysql2';
import type { Socket } from 'node:net';
import { loadDriver } from '../failures.js';
import { ROW_OPTIONS } from './wire.js';

export const loadMySql = (): typeof MySql => loadDriver('mysql2', () => require('mysql2') as typeof MySql);

export const GOODBYE_MS = 2000;

export const socketOf = (client: object): Socket => (client as { stream: Socket }).stream;

export function open(options: MySql.ConnectionOptions): Promise<MySql.Connection> {
  return new Promise((resolve, reject) => {
    const client = loadMySql().createConnection(options);
    // For an IP address mysql2 gives Node no name, and Node would then check the certificate against "localhost".
    Object.assign(socketOf(client), { _host: options.host });
    client.on('error', reject).connect((error) => {
      if (!error) return resolve(client);
      socketOf(client).destroy();
      reject(error);
    });
  });
}

export function end(client: MySql.Connection, force: boolean): Promise<void> {
  const socket = socketOf(client);
  if (socket.destroyed) return Promise.resolve();
  const timer = setTimeout(() => socket.destroy(), force ? 0 : GOODBYE_MS);
  if (force) client.destroy();
  else client.end(() => undefined);
  return new Promise<void>((resolve) => socket.once('close', resolve)).finally(() => clearTimeout(timer));
}

/** Runs SQL on a connection of its own, since the pool may have none to spare. Gives nothing if that fails. */
export async function askAside(options: MySql.ConnectionOptions, sql: string): Promise<unknown[][] | undefined> {
  const client = await open({ ...options, connectTimeout: GOODBYE_MS }).catch(() => undefined);
  if (!client) return undefined;
  const rows = await new Promise<unknown>((resolve) => {
    client.query({ ...ROW_OPTIONS, sql, timeout: GOODBYE_MS }, (error, result) => resolve(error ? undefined : result));
  });
  await end(client, false);
  return rows as unknown[][] | undefined;
}

export async function killQuery(options: MySql.ConnectionOptions, threadId: number): Promise<void> {
  await askAside(options, `kill query ${threadId}`);
}
