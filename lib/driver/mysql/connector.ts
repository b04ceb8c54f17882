import type * as MySql from 'mysql2';
import { readBytes } from '../../support/files.js';
import { connectionFailed } from '../failures.js';
import type { Connection, Connector, DriverSettings } from '../seam.js';
import { withTls, type TlsRequest } from '../tls.js';
import { describeAddress, switchOf, type Address } from '../url.js';
import { Commands, type Shared } from './commands.js';
import { MySqlConnection } from './connection.js';
import { columnOptionsOf } from './fields.js';
import { callbackPoolOf, LentClient, takeClient, typedParametersOf } from './lent.js';
import { sessionSetup } from './session.js';
import { askAside, end, killQuery, loadMySql, open } from './socket.js';
import { ROW_OPTIONS, Wire, type Client } from './wire.js';

const HINTS: ReadonlyMap<unknown, string> = new Map([
  [
    'HANDSHAKE_NO_SSL_SUPPORT',
    'the URL or pool.ssl asks for TLS; turn it on in the server, or stop asking (useSSL=false)',
  ],
  [
    'PUBLIC_KEY_RETRIEVAL_NOT_ALLOWED',
    'add one of these to the URL: sslMode=REQUIRED, serverRSAPublicKeyFile=FILE or allowPublicKeyRetrieval=true',
  ],
]);

const share = (settings: DriverSettings, typed: Shared['typed']): Shared => ({
  settings,
  typed,
  statements: [new WeakMap(), new WeakMap()],
});

function canGenerateCode(): boolean {
  return !`${process.execArgv.join()} ${process.env.NODE_OPTIONS}`.includes('disallow-code-generation-from-strings');
}

function clientOptions(address: Address, connectTimeout: number): MySql.ConnectionOptions {
  const { host, port, user, password, database, parameters } = address;
  const keyFile = parameters.get('serverrsapublickeyfile');
  return {
    ...(host?.startsWith('/') ? { socketPath: host } : { host, port }),
    ...{ user, password, database, connectTimeout, enableKeepAlive: true, keepAliveInitialDelay: 10_000 },
    allowPublicKeyRetrieval: switchOf(address, 'allowpublickeyretrieval'),
    serverPublicKey: keyFile ? readBytes(keyFile) : undefined,
    flags: ['-LOCAL_FILES', ...(switchOf(address, 'useaffectedrows') ? ['-FOUND_ROWS'] : [])],
    // Only for batches: a statement with a `;` of its own is split before it gets here.
    multipleStatements: true,
    ...ROW_OPTIONS,
    disableEval: !canGenerateCode(),
  };
}

export function connectMySql(
  address: Address,
  request: TlsRequest | undefined,
  settings: DriverSettings,
  connectTimeout: number,
): Connector {
  const wholeSeconds = switchOf(address, 'sendfractionalseconds') === false;
  const shared = share({ ...settings, wholeSeconds }, loadMySql().TypedParameter);
  const plainOptions = clientOptions(address, connectTimeout);
  const columns = columnOptionsOf(address);
  const setup = sessionSetup(address, settings.timeZone);

  const connect = withTls(request, async (tls): Promise<Connection> => {
    const ssl = tls && { ...tls.options, verifyIdentity: tls.verifyHost && tls.options.rejectUnauthorized };
    const options = { ...plainOptions, ssl } as MySql.ConnectionOptions;
    let client: MySql.Connection | undefined;
    try {
      const opened = (client = await open(options));
      const wire = new Wire(opened as unknown as Client, { columns });
      const commands = new Commands(wire, shared, (sql) => askAside(options, sql));
      await commands.text(setup);
      const cancel = (): Promise<void> => killQuery(options, opened.threadId);
      return new MySqlConnection(commands, { cancel, close: (force) => end(opened, force) });
    } catch (cause) {
      if (client) await end(client, true);
      throw connectionFailed(cause, describeAddress(address), HINTS.get((cause as { code?: unknown }).code));
    }
  });
  return { connect, pipelines: true };
}

/** Uses the application's mysql2 pool, in its callback or its promise form. */
export function borrowMySql(borrowed: object, settings: DriverSettings): Connector {
  const pool = callbackPoolOf(borrowed);
  let shared: Shared | undefined;
  return {
    borrows: true,
    capacity: pool.config?.connectionLimit || undefined,
    async connect(): Promise<Connection> {
      const client = await takeClient(pool);
      shared ??= share(settings, typedParametersOf(client));
      const lent = LentClient.of(client);
      const commands = new Commands(lent.wire, shared, (sql) => lent.askAside(sql));
      return new MySqlConnection(commands, await lent.borrow(commands));
    },
  };
}
