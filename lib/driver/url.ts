import { TybatisError } from '../support/errors.js';
import { oneOf } from '../support/suggest.js';

export type Scheme = 'postgres' | 'mysql' | 'mariadb' | 'sqlite';

/** A database URL, taken apart. */
export interface Address {
  readonly scheme: Scheme;
  /** A name, an IP address, or the path of a socket. */
  readonly host: string | undefined;
  readonly port: number | undefined;
  readonly user: string | undefined;
  readonly password: string | undefined;
  /** For SQLite, the file. */
  readonly database: string | undefined;
  /** By name in lower case, without `-` and `_`, since each driver spells them its own way. */
  readonly parameters: ReadonlyMap<string, string>;
  /** The parameters' names as written, for messages. One with no value may be part of a password, and is left out. */
  readonly spellings: ReadonlyMap<string, string>;
}

const SCHEMES: ReadonlyMap<string, Scheme> = new Map([
  ['postgres', 'postgres'],
  ['postgresql', 'postgres'],
  ['mysql', 'mysql'],
  ['mariadb', 'mariadb'],
  ['sqlite', 'sqlite'],
]);

/** No message shows any part of the URL that could be a password. */
export function invalidUrl(reason: string, hint?: string): TybatisError {
  return new TybatisError('invalid-configuration', `the database URL ${reason}`, { hint });
}

const ESCAPE_HINT = 'escape the user name and password with encodeURIComponent';

function decode(text: string | undefined): string | undefined {
  try {
    return text ? decodeURIComponent(text) : undefined;
  } catch {
    throw invalidUrl('has a % that starts no escape', ESCAPE_HINT);
  }
}

export const parameterKey = (name: string): string => name.replace(/[-_]/g, '').toLowerCase();

type Parameter = readonly [name: string, value: string | undefined];

function parseQuery(query: string | undefined): Parameter[] {
  const pairs = (query ?? '').split('&').filter(Boolean);
  return pairs.map((pair) => {
    const [name, ...value] = pair.split('=');
    return [name, value.length > 0 ? (decode(value.join('=')) ?? '') : undefined];
  });
}

/** Parses a URL or its `jdbc:` form. `extra` holds driver properties that were given apart from it. */
export function parseUrl(url: string, extra: ReadonlyMap<string, string> = new Map()): Address {
  const parts = /^(?:jdbc:)?([a-z][a-z0-9]*):([^?]*)(?:\?([^]*))?$/i.exec(String(url).trim());
  if (!parts) throw invalidUrl('has no scheme', 'start it with postgres://, mysql://, mariadb:// or sqlite:');
  const scheme = SCHEMES.get(parts[1].toLowerCase());
  if (!scheme) throw invalidUrl(`names the unsupported database "${parts[1]}"`, oneOf(parts[1], SCHEMES.keys()));
  const given = [...extra, ...parseQuery(parts[3])];
  const parameters = new Map(given.map(([name, value]) => [parameterKey(name), value ?? 'true']));
  const shown = given.filter(([name, value]) => value !== undefined && /^[\w.-]+$/.test(name));
  const spellings = new Map(shown.map(([name]) => [parameterKey(name), name]));
  const nowhere = { host: undefined, port: undefined, user: undefined, password: undefined };

  if (scheme === 'sqlite') {
    const isUri = /^(file:|\/\/)/.test(parts[2]);
    const path = parts[2].replace(/^file:/, '').replace(/^\/\//, '');
    return { ...nowhere, scheme, database: (isUri ? decode(path) : path) || ':memory:', parameters, spellings };
  }
  const rest = /^(?:\/\/(?:([^:/]*)(?::([^/]*))?@)?(\[[^\]]*\]|[^:/@]*)(?::(\d*))?(?:\/|$))?([^/@:]*)$/.exec(parts[2]);
  if (!rest || rest[3]?.includes(',')) {
    const several = /^\/\/[^/@]*,[^@]*$/.test(parts[2]);
    if (several) throw invalidUrl('names several hosts', 'name the primary, and list the others under replicas');
    throw invalidUrl('is malformed', `write scheme://user:password@host:port/database, and ${ESCAPE_HINT}`);
  }
  const named = (...names: string[]): string | undefined => names.map((name) => parameters.get(name)).find(Boolean);
  const port = Number(rest[4] || (named('port') ?? NaN));
  if (port < 1 || port > 65535) throw invalidUrl('has a port outside 1 to 65535');
  return {
    scheme,
    host: named('socketpath', 'socket', 'localsocket', 'host') ?? decode(rest[3]?.replace(/^\[|\]$/g, '')),
    port: Number.isNaN(port) ? undefined : port,
    user: decode(rest[1]) ?? named('user', 'username'),
    password: decode(rest[2]) ?? named('password'),
    database: decode(rest[5]) ?? named('dbname', 'database'),
    parameters,
    spellings,
  };
}

/** Reads a parameter that is true or false. `key` is its name in lower case. */
export function switchOf({ parameters, spellings }: Address, key: string): boolean | undefined {
  const value = parameters.get(key);
  if (value === undefined || value === '') return undefined;
  if (/^(true|yes|on|1)$/i.test(value)) return true;
  if (/^(false|no|off|0)$/i.test(value)) return false;
  throw invalidUrl(`has a ${spellings.get(key) ?? key} that is neither true nor false`);
}

/** For messages. */
export function describeAddress({ scheme, host, port, database }: Address): string {
  return `${scheme}://${host ?? 'localhost'}${port ? `:${port}` : ''}/${database ?? ''}`;
}
