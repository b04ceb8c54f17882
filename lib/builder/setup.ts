import {
  borrowedTarget,
  defaultTimeZone,
  guessVendor,
  vendorOf,
  type PoolOptions,
  type Target,
} from '../driver/data-source.js';
import type { Isolation } from '../driver/seam.js';
import { parseUrl } from '../driver/url.js';
import { assertKnownOptions } from '../executor/options.js';
import { DEFAULT_SETTINGS, readSetting, type Settings } from '../mapping/settings.js';
import { STANDARD_SQL, type Dialect } from '../sql/dialect.js';
import { TybatisError } from '../support/errors.js';
import type { XmlElement } from '../xml/tree.js';
import {
  addressOf,
  databaseIdOf,
  dataSourceOf,
  isolationOf,
  poolOptionsOf,
  readConfigFile,
  settingsOf,
  type ConfigFile,
} from './config-file.js';
import { FACTORY_OPTIONS, type FactoryOptions } from './options.js';
import type { Properties } from './properties.js';
import { toPath } from './resources.js';

/** The options and the configuration file, made one. */
export interface Setup {
  readonly options: FactoryOptions;
  readonly config: ConfigFile | undefined;
  readonly settings: Settings;
  readonly properties: Properties;
  readonly databaseId: string | undefined;
  readonly dialect: Dialect;
  readonly target: Target | undefined;
  readonly pool: PoolOptions;
  readonly isolation: Isolation | undefined;
}

const defined = (object: object | undefined): [string, unknown][] =>
  Object.entries(object ?? {}).filter(([, value]) => value !== undefined);

function targetOf(
  { url, dataSource }: FactoryOptions,
  element: XmlElement | undefined,
  connects: boolean,
): Target | undefined {
  if (url !== undefined && dataSource !== undefined) {
    throw new TybatisError('invalid-configuration', 'both url and dataSource are given', { hint: 'keep one' });
  }
  if (dataSource !== undefined) return borrowedTarget(dataSource);
  try {
    const address = url === undefined ? element && addressOf(element) : parseUrl(url);
    return address && { scheme: address.scheme, address };
  } catch (error) {
    // Mappers can be rendered and checked without the password, or for a database that cannot be run.
    if (connects || url !== undefined) throw error;
    return undefined;
  }
}

/** `connects` says whether the database will be used, and so must be named properly. */
export function readSetup(options: FactoryOptions, connects: boolean): Setup {
  assertKnownOptions(options, FACTORY_OPTIONS, 'the factory');
  const given = new Map(defined(options.properties).map(([name, value]) => [name, String(value)]));
  const config = options.config === undefined ? undefined : readConfigFile(toPath(options.config), given);
  const dataSource = dataSourceOf(config, options.environment);
  const pool = { ...poolOptionsOf(dataSource), ...Object.fromEntries(defined(options.pool)) };
  const target = targetOf(options, dataSource, connects);
  const own = Object.entries(options.settings ?? {}).map(([name, value]) => readSetting(name, value));
  const chosen = Object.assign(settingsOf(config), ...own) as Partial<Settings>;
  const timeZone = chosen.timeZone ?? (target && connects ? defaultTimeZone(target) : DEFAULT_SETTINGS.timeZone);
  const vendor = target ? vendorOf(target) : guessVendor(options.databaseId);
  return {
    ...{ options, config, target, pool },
    settings: Object.freeze({ ...DEFAULT_SETTINGS, ...chosen, timeZone }),
    properties: config?.properties ?? given,
    databaseId: options.databaseId ?? databaseIdOf(config, vendor?.productNames ?? []),
    dialect: vendor?.dialect ?? STANDARD_SQL,
    isolation: isolationOf(dataSource),
  };
}
