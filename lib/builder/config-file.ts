import type { PoolOptions } from '../driver/data-source.js';
import { parseUrl, type Address } from '../driver/url.js';
import { readSetting, type Settings } from '../mapping/settings.js';
import { checkJdbcType } from '../scripting/placeholders.js';
import { TybatisError, within } from '../support/errors.js';
import { oneOf } from '../support/suggest.js';
import type { HandlerBinding } from '../types/registry.js';
import { validate } from '../xml/grammar.js';
import { readXml } from '../xml/parse.js';
import { elementsOf, type XmlElement } from '../xml/tree.js';
import { CONFIG_GRAMMAR } from './grammars.js';
import {
  propertiesOf,
  readProperties,
  substitute,
  withProperties,
  withPropertiesThroughout,
  type Properties,
} from './properties.js';
import { classPathOf, locatedFile } from './resources.js';

/** A mybatis-config.xml, with its properties filled in. */
export interface ConfigFile {
  readonly root: XmlElement;
  readonly properties: Properties;
  readonly classPath: readonly string[];
}

export function readConfigFile(path: string, given: Properties): ConfigFile {
  const root = readXml(path);
  if (root.name !== 'configuration') {
    const hint = root.name === 'mapper' ? 'list it under mappers' : undefined;
    throw new TybatisError('invalid-configuration', `the root element is <${root.name}>, not <configuration>`, {
      at: root.at,
      hint,
    });
  }
  for (const { reason, hint, file = path, line = 0 } of validate(root, CONFIG_GRAMMAR)) {
    throw new TybatisError('invalid-configuration', reason, { at: { file, line }, hint });
  }
  const classPath = classPathOf(path);
  const own = elementsOf(root, 'properties').flatMap((element) => {
    const file = locatedFile(withProperties(element, given).attributes, classPath, element.at);
    const inline = [...propertiesOf(element)].map(([name, value]): [string, string] => [
      name,
      substitute(value, given),
    ]);
    return [...inline, ...(file === undefined ? [] : readProperties(file))];
  });
  const properties = new Map([...own, ...given]);
  return { root: withPropertiesThroughout(root, properties), properties, classPath };
}

/** The entries of a section such as `<settings>`. */
export function entriesOf(config: ConfigFile | undefined, section: string, name?: string): XmlElement[] {
  return config ? elementsOf(config.root, section).flatMap((element) => elementsOf(element, name)) : [];
}

export function settingsOf(config: ConfigFile | undefined): Partial<Settings> {
  const settings = entriesOf(config, 'settings').map(({ attributes, at }) =>
    within(at, () => readSetting(attributes.name ?? '', attributes.value)),
  );
  return Object.assign({}, ...settings) as Partial<Settings>;
}

export function aliasesOf(config: ConfigFile | undefined): Map<string, string> {
  const aliases = new Map<string, string>();
  for (const { attributes, at } of entriesOf(config, 'typeAliases', 'typeAlias')) {
    const { type = '', alias = type.split(/[.$]/).at(-1) as string } = attributes;
    if ((aliases.get(alias.toLowerCase()) ?? type) !== type) {
      throw new TybatisError('duplicate-id', `the alias "${alias}" already names ${aliases.get(alias.toLowerCase())}`, {
        at,
      });
    }
    aliases.set(alias.toLowerCase(), type);
  }
  return aliases;
}

export function handlerBindingsOf(config: ConfigFile | undefined): HandlerBinding[] {
  return entriesOf(config, 'typeHandlers', 'typeHandler').flatMap(({ attributes, at }) => {
    const { javaType, jdbcType, handler = '' } = attributes;
    return javaType ? { javaType, jdbcType: checkJdbcType(jdbcType, at), handler } : [];
  });
}

/** The `<dataSource>` of the chosen environment. */
export function dataSourceOf(config: ConfigFile | undefined, chosen: string | undefined): XmlElement | undefined {
  const section = config && elementsOf(config.root, 'environments').at(0);
  const environments = entriesOf(config, 'environments');
  const ids = environments.map(({ attributes }) => attributes.id ?? '');
  const id = chosen ?? section?.attributes.default ?? ids.at(0);
  if (id === undefined) return undefined;
  const environment = environments[ids.indexOf(id)] as XmlElement | undefined;
  if (environment) return elementsOf(environment, 'dataSource').at(0);
  const hint = config ? oneOf(id, ids) : 'pass the config file that defines it';
  throw new TybatisError('invalid-configuration', `there is no environment "${id}"`, {
    at: (section ?? config?.root)?.at,
    hint,
  });
}

const POOL_PROPERTIES: ReadonlyMap<string, keyof PoolOptions> = new Map([
  ['poolMaximumActiveConnections', 'max'],
  ['poolMaximumIdleConnections', 'maxIdle'],
  ['poolTimeToWait', 'acquireTimeoutMs'],
  ['loginTimeout', 'connectTimeoutMs'],
]);

const OTHER_PROPERTIES = `url username password driver autoCommit defaultTransactionIsolationLevel defaultNetworkTimeout
  poolMaximumCheckoutTime poolMaximumLocalBadConnectionTolerance poolPingQuery poolPingEnabled
  poolPingConnectionsNotUsedFor`.split(/\s+/);

const typeOf = ({ attributes }: XmlElement): string =>
  /(UN)?POOLED|JNDI|$/.exec(attributes.type?.toUpperCase() ?? '')?.[0] ?? '';

export function poolOptionsOf(dataSource: XmlElement | undefined): PoolOptions {
  // Another pool, such as Druid or Hikari, has property names of its own.
  if (!dataSource || !typeOf(dataSource).endsWith('POOLED')) return {};
  const options: Record<string, number> = typeOf(dataSource) === 'UNPOOLED' ? { maxIdle: 0 } : {};
  for (const { attributes, at } of elementsOf(dataSource)) {
    const { name = '', value = '' } = attributes;
    const option = POOL_PROPERTIES.get(name);
    if (!option && !OTHER_PROPERTIES.includes(name) && !name.startsWith('driver.')) {
      const hint = oneOf(name, [...POOL_PROPERTIES.keys(), ...OTHER_PROPERTIES]);
      throw new TybatisError('invalid-configuration', `a data source has no property "${name}"`, { at, hint });
    }
    if (option && !/^\d+$/.test(value.trim()))
      throw new TybatisError('invalid-configuration', `${name} is not a whole number`, { at });
    if (option) options[option] = Number(value) * (name === 'loginTimeout' ? 1000 : 1);
  }
  return options;
}

const ISOLATIONS = { 1: 'READ_UNCOMMITTED', 2: 'READ_COMMITTED', 4: 'REPEATABLE_READ', 8: 'SERIALIZABLE' } as const;

/** `defaultTransactionIsolationLevel`, which is one of JDBC's constants. */
export function isolationOf(
  dataSource: XmlElement | undefined,
): (typeof ISOLATIONS)[keyof typeof ISOLATIONS] | undefined {
  return ISOLATIONS[
    Number(propertiesOf(dataSource).get('defaultTransactionIsolationLevel')) as keyof typeof ISOLATIONS
  ];
}

export function addressOf(dataSource: XmlElement): Address {
  const properties = propertiesOf(dataSource);
  const url = properties.get('url') ?? properties.get('jdbcUrl');
  if (url === undefined) {
    const reason = typeOf(dataSource) === 'JNDI' ? 'Node has no JNDI' : 'the data source has no url';
    throw new TybatisError('invalid-configuration', reason, {
      at: dataSource.at,
      hint: 'pass url or dataSource to the factory',
    });
  }
  const extra = new Map<string, string>();
  for (const { attributes, at } of elementsOf(dataSource)) {
    const { name = '', value = '' } = attributes;
    if (!/^(url|jdbcUrl|username|password|driver\..+)$/.test(name)) continue;
    const unset = /\$\{([\w.-]+)\}/.exec(value)?.[1];
    if (unset) {
      const hint = `define it in <properties>, or pass properties: { '${unset}': … }`;
      throw new TybatisError('invalid-configuration', `the property "${unset}" is not set`, { at, hint });
    }
    if (!/url$/i.test(name)) extra.set(name.replace(/^driver\./, ''), value);
  }
  return within(dataSource.at, () => parseUrl(url, extra));
}

/** What `<databaseIdProvider>` makes of the names of a database product. */
export function databaseIdOf(config: ConfigFile | undefined, productNames: readonly string[]): string | undefined {
  const provider = config && elementsOf(config.root, 'databaseIdProvider').at(0);
  if (!provider) return undefined;
  if (!/^(DB_)?VENDOR$|VendorDatabaseIdProvider$/i.test(provider.attributes.type ?? '')) {
    const hint = 'write type="DB_VENDOR", or pass databaseId to the factory';
    throw new TybatisError('invalid-configuration', 'a Java class cannot provide the databaseId', {
      at: provider.at,
      hint,
    });
  }
  const ids = [...propertiesOf(provider)];
  if (ids.length === 0) return productNames[0];
  return productNames.flatMap((product) => ids.filter(([part]) => product.includes(part)))[0]?.[1];
}
