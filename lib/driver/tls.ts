import type { ConnectionOptions } from 'node:tls';
import { readBytes } from '../support/files.js';
import { invalidUrl, parameterKey, type Address } from './url.js';

/** TLS options, as Node's `tls.connect` takes them. */
export interface TlsOptions {
  readonly ca?: string | Uint8Array | readonly (string | Uint8Array)[] | undefined;
  readonly cert?: string | Uint8Array | undefined;
  readonly key?: string | Uint8Array | undefined;
  readonly passphrase?: string | undefined;
  readonly rejectUnauthorized?: boolean | undefined;
  readonly servername?: string | undefined;
  readonly [other: string]: unknown;
}

/** @internal The published types must not need Node's. */
export interface TlsRequest {
  readonly options: ConnectionOptions;
  readonly verifyHost: boolean;
  /** The URL allows a server that has no TLS. */
  readonly optional: boolean;
}

type Mode = 'off' | 'prefer' | 'require' | 'verify-ca' | 'verify-full';

/** What libpq, pgJDBC, Connector/J and MariaDB's connector call each mode. */
const MODES: ReadonlyMap<string, Mode> = new Map(
  Object.entries({
    off: 'disable disabled false 0',
    prefer: 'allow prefer preferred',
    require: 'require required trust noverify',
    'verify-ca': 'verifyca',
    'verify-full': 'verifyfull verifyidentity true 1',
  }).flatMap(([mode, names]) => names.split(' ').map((name): [string, Mode] => [name, mode as Mode])),
);

const FILES = { sslrootcert: 'ca', sslca: 'ca', serversslcert: 'ca', sslcert: 'cert', sslkey: 'key' } as const;
const SWITCHES = ['sslmode', 'ssl', 'usessl', 'requiressl', 'verifyservercertificate', 'trustservercertificate'];
const UNDERSTOOD = new Set([...Object.keys(FILES), ...SWITCHES, 'sslpassword', 'enabledtlsprotocols', 'tlsversions']);

export const isTlsParameter = (name: string): boolean => UNDERSTOOD.has(name) || name === 'sslfactory';

function modeOf(parameters: Address['parameters']): Mode | undefined {
  const isOn = (name: string): boolean => /^(true|1|yes)$/i.test(parameters.get(name) ?? '');
  const written = parameters.get('sslmode') ?? parameters.get('ssl');
  if (written !== undefined) {
    const mode = MODES.get(parameterKey(written));
    if (!mode) throw invalidUrl('has an unknown TLS mode', 'use disable, prefer, require, verify-ca or verify-full');
    const trusting = parameters.get('sslfactory')?.endsWith('NonValidatingFactory') || isOn('trustservercertificate');
    return trusting && !parameters.has('sslmode') && mode !== 'off' ? 'require' : mode;
  }
  if (isOn('usessl') || isOn('requiressl')) return isOn('verifyservercertificate') ? 'verify-ca' : 'require';
  return parameters.has('usessl') ? 'off' : undefined;
}

/** Combines the URL's TLS parameters with `pool.ssl`. A request that cannot be met is refused, never dropped. @internal */
export function tlsRequest({ parameters }: Address, given: boolean | TlsOptions | undefined): TlsRequest | undefined {
  for (const [name, value] of parameters) {
    const harmless = UNDERSTOOD.has(name) || (name === 'sslfactory' && /NonValidating|LibPQ|DefaultJava/.test(value));
    if (/ssl|tls|cert|keystore|truststore/.test(name) && !harmless && typeof given !== 'object') {
      throw invalidUrl(`has the TLS parameter "${name}", which is not supported`, 'pass PEM data in pool.ssl instead');
    }
  }
  const files = Object.entries(FILES).filter(([name]) => parameters.has(name) && parameters.get(name) !== 'system');
  const asked = modeOf(parameters) ?? (files.length > 0 ? 'verify-full' : undefined);
  if (given === false && asked !== undefined && asked !== 'off' && asked !== 'prefer') {
    throw invalidUrl('asks for TLS, but pool.ssl is false', 'remove one of the two');
  }
  const mode = given ? (asked === 'require' || asked === 'verify-ca' ? asked : 'verify-full') : (asked ?? 'off');
  if (mode === 'off' || given === false) return undefined;

  const pem = Object.fromEntries(files.map(([name, option]) => [option, readBytes(parameters.get(name) as string)]));
  const own = typeof given === 'object' ? given : {};
  // As in libpq, `require` checks the certificate too once it has a root to check it against.
  const rejectUnauthorized = mode.startsWith('verify') || 'ca' in pem || own.ca !== undefined;
  const onlyLatest = (parameters.get('tlsversions') ?? parameters.get('enabledtlsprotocols')) === 'TLSv1.3';
  const minVersion = onlyLatest ? { minVersion: 'TLSv1.3' } : {};
  const options = { rejectUnauthorized, passphrase: parameters.get('sslpassword'), ...minVersion, ...pem, ...own };
  return { options: options as ConnectionOptions, verifyHost: mode === 'verify-full', optional: mode === 'prefer' };
}

/** Connects with TLS as asked, and in the clear only if the URL allows it and the server has no TLS. @internal */
export function withTls<T>(
  request: TlsRequest | undefined,
  connect: (tls: TlsRequest | undefined) => Promise<T>,
): () => Promise<T> {
  let warned = false;
  return async () => {
    try {
      return await connect(request);
    } catch (error) {
      if (!request?.optional || !/does not support (SSL|secure)/i.test(String(error))) throw error;
      if (!warned) process.emitWarning('the database has no TLS, so the connection is not encrypted', 'TybatisWarning');
      warned = true;
      return connect(undefined);
    }
  };
}
