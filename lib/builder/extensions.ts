import type { Plugin } from '../executor/plugins.js';
import type { ObjectFactory } from '../results/objects.js';
import { TybatisError } from '../support/errors.js';
import { kindOf, lastPart, remember } from '../support/objects.js';
import { elementsOf } from '../xml/tree.js';
import { aliasesOf, entriesOf, type ConfigFile } from './config-file.js';
import { propertiesOf } from './properties.js';
import type { Setup } from './setup.js';

/** Finds what the application gave for a Java class: under its full name, or else under the last part of it. */
export function findByName<T>(entries: readonly (readonly [string, T])[], name: string): T | undefined {
  return (entries.find(([key]) => key === name) ?? entries.find(([key]) => key === lastPart(name)))?.[1];
}

const aliases = new WeakMap<ConfigFile, ReadonlyMap<string, string>>();

/** The class that a `<typeAlias>` gives this name to, or else the name. */
export function unalias(name: string, config: ConfigFile | undefined): string {
  return (config && remember(aliases, config, () => aliasesOf(config)).get(name.toLowerCase())) ?? name;
}

/** As `findByName`, for a name that may be an alias. */
export function findByAlias<T>(
  entries: readonly (readonly [string, T])[],
  name: string,
  config: ConfigFile | undefined,
): T | undefined {
  return findByName(entries, name) ?? findByName(entries, unalias(name, config));
}

/** The plugins, outermost first. As in MyBatis, of those that the file names the last is the outermost. */
export function pluginsOf({ options, config }: Setup): Plugin[] {
  const given = options.plugins ?? [];
  for (const plugin of given) {
    if ((['query', 'update', 'sql'] as const).some((hook) => typeof plugin?.[hook] === 'function')) continue;
    throw new TybatisError(
      'invalid-configuration',
      `a plugin has a query, update or sql method, but this is ${kindOf(plugin)} without`,
    );
  }
  const byName = given.map((plugin) => [plugin.name ?? plugin.constructor.name, plugin] as const);
  const named = entriesOf(config, 'plugins').map((element) => {
    const { interceptor = '' } = element.attributes;
    const plugin = findByAlias(byName, interceptor, config);
    if (!plugin) {
      const hint = `pass plugins: [{ name: '${interceptor}', … }], or remove the element`;
      throw new TybatisError('unknown-reference', `the plugin ${interceptor} is not registered`, {
        at: element.at,
        hint,
      });
    }
    plugin.setProperties?.(Object.fromEntries(propertiesOf(element)));
    return plugin;
  });
  return [...given.filter((plugin) => !named.includes(plugin)), ...named.reverse()];
}

export function objectFactoryOf({ options: { objectFactory }, config }: Setup): ObjectFactory | undefined {
  const element = config && elementsOf(config.root, 'objectFactory').at(0);
  if (!element || element.attributes.type?.endsWith('.DefaultObjectFactory')) return objectFactory;
  if (!objectFactory) {
    const reason = `the object factory ${element.attributes.type} is not registered`;
    throw new TybatisError('unknown-reference', reason, {
      at: element.at,
      hint: 'pass objectFactory: { create }, or remove the element',
    });
  }
  objectFactory.setProperties?.(Object.fromEntries(propertiesOf(element)));
  return objectFactory;
}
