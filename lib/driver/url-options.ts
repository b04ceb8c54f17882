// Which of a URL's parameters have an effect, and those that mean the same for every database.

import { keepSameTime, type TimeZone } from '../support/time.js';
import { findZone } from '../support/zones.js';
import { isTlsParameter } from './tls.js';
import { invalidUrl, parameterKey, switchOf, type Address, type Scheme } from './url.js';

/** For each parameter, the values with which we do what it asks. */
type Honoured = Readonly<Record<string, RegExp>>;

const ANY = /^/;
const ON = /^(true|yes|on|1)$/i;
const OFF = /^(false|no|off|0)$/i;
const NUMBER = /^\d+$/;
const UTF8 = /^(utf-?8(mb4)?|unicode)$/i;
const NOT_SERVER = /^(?!server$)/i;

const anyValue = (names: string): Honoured => Object.fromEntries(names.split(/\s+/).map((name) => [name, ANY]));

const OF_SERVERS: Honoured = {
  ...anyValue('host port user username password dbname database socket socketPath localSocket'),
  connectionTimeZone: NOT_SERVER,
  serverTimezone: NOT_SERVER,
  connectTimeout: NUMBER,
  characterEncoding: UTF8,
  useUnicode: ON,
  tcpKeepAlive: ON,
};

const OF_POSTGRES: Honoured = {
  ...OF_SERVERS,
  ...anyValue('currentSchema search_path options application_name'),
  statement_timeout: NUMBER,
  channel_binding: /^(disable|prefer)$/,
  client_encoding: UTF8,
  gssEncMode: /^disable$/i,
  prepareThreshold: /^0$/,
  stringtype: /^unspecified$/i,
};

const OF_MYSQL: Honoured = {
  ...OF_SERVERS,
  ...anyValue(`sessionVariables connectionCollation useAffectedRows tinyInt1isBit yearIsDateType zeroDateTimeBehavior
    forceConnectionTimeZoneToSession preserveInstants sendFractionalSeconds jdbcCompliantTruncation blobsAreStrings
    allowPublicKeyRetrieval serverRSAPublicKeyFile`),
  maxRows: /^(\d+|-1)$/,
  charset: UTF8,
  characterSetResults: UTF8,
  allowMultiQueries: ON,
  allowLoadLocalInfile: OFF,
  useLegacyDatetimeCode: OFF,
};

const OF_SQLITE: Honoured = {
  ...anyValue('journal_mode synchronous foreign_keys'),
  mode: /^(ro|rw|rwc|memory)$/,
};

const HONOURED: Readonly<Record<Scheme, Honoured>> = {
  postgres: OF_POSTGRES,
  mysql: OF_MYSQL,
  mariadb: OF_MYSQL,
  sqlite: OF_SQLITE,
};

export function warnOfIgnored({ scheme, parameters, spellings }: Address): void {
  const honoured = new Map(Object.entries(HONOURED[scheme]).map(([name, values]) => [parameterKey(name), values]));
  const ignored = [...parameters]
    .filter(([key, value]) => !honoured.get(key)?.test(value) && (scheme === 'sqlite' || !isTlsParameter(key)))
    .map(([key]) => spellings.get(key) ?? 'one that is not written as name=value');
  if (ignored.length === 0) return;
  process.emitWarning(`these parameters of the database URL have no effect: ${ignored.join(', ')}`, 'TybatisWarning');
}

/** Connector/J's `connectionTimeZone` says where timestamps are, unless the URL also turns its use off. */
export function timeZoneOf(address: Address): TimeZone | undefined {
  const name = address.parameters.get('connectiontimezone') ?? address.parameters.get('servertimezone');
  if (name === undefined || /^(local|server)$/i.test(name)) return undefined;
  if (switchOf(address, 'preserveinstants') === false) return undefined;
  const zone = findZone(name);
  if (!zone) throw invalidUrl(`names the unknown time zone ${name}`, 'write one such as Europe/Oslo, UTC or GMT%2B8');
  if (keepSameTime(zone, 'utc')) return 'utc';
  return keepSameTime(zone, 'local') ? 'local' : zone;
}

/** In milliseconds. PostgreSQL's drivers count seconds. */
export function connectTimeoutOf({ scheme, parameters }: Address): number | undefined {
  const text = parameters.get('connecttimeout') ?? '';
  if (!NUMBER.test(text)) return undefined;
  const milliseconds = Number(text) * (scheme === 'postgres' ? 1000 : 1);
  // Zero is no limit, and Node's timers take no more than this.
  return Math.min(milliseconds || Infinity, 2 ** 31 - 1);
}
