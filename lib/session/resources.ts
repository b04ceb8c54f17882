import { isDeepStrictEqual } from 'node:util';
import { findByAlias, objectFactoryOf, pluginsOf } from '../builder/extensions.js';
import type { Setup } from '../builder/setup.js';
import { NamespaceCache } from '../cache/namespace-cache.js';
import { memoryStore, type CacheStore } from '../cache/store.js';
import { openPool, vendorOf, type Target } from '../driver/data-source.js';
import type { Pool } from '../driver/pool.js';
import { Replicas } from '../driver/replicas.js';
import { parseUrl } from '../driver/url.js';
import { Activity } from '../executor/activity.js';
import { Observer } from '../executor/observer.js';
import type { Resources } from '../executor/resources.js';
import type { Model } from '../mapping/configuration.js';
import type { CacheDefinition } from '../mapping/mapped-statement.js';
import { TybatisError, within } from '../support/errors.js';

/** The resources that outlive a reload of the mappers. */
export type Services = Pick<Resources, 'pool' | 'replicas' | 'plugins' | 'observer' | 'objectFactory' | 'activity'>;

function replicaPool(url: string, target: Target, { pool, settings }: Setup): Pool {
  const address = parseUrl(url);
  const replica = { scheme: address.scheme, address };
  if (vendorOf(replica).dialect === vendorOf(target).dialect) return openPool(replica, pool, settings);
  throw new TybatisError(
    'invalid-configuration',
    `a replica is ${address.scheme}, but the primary is ${target.scheme}`,
  );
}

export function openServices(setup: Setup, target: Target): Services {
  const observer = new Observer(setup.settings, setup.options.logger);
  const plugins = pluginsOf(setup);
  const objectFactory = objectFactoryOf(setup);
  const pools = [setup.options.replicas ?? []].flat().map((url) => replicaPool(url, target, setup));
  const replicas = pools.length > 0 ? new Replicas(pools, observer.warn) : undefined;
  const pool = openPool(target, setup.pool, setup.settings);
  return { observer, plugins, objectFactory, replicas, pool, activity: new Activity() };
}

function storeFor(definition: CacheDefinition, { config, options: { cacheStores = {} } }: Setup): CacheStore {
  const { namespace, size, flushInterval, properties, type, at } = definition;
  const make =
    (type === undefined ? undefined : findByAlias(Object.entries(cacheStores), type, config)) ?? cacheStores.default;
  if (make) return within(at, () => make({ namespace, size, flushInterval, properties }));
  if (type === undefined) return memoryStore(definition);
  // Falling back to memory would serve stale rows to a team that relies on one cache for all its servers.
  const hint = `pass cacheStores: { '${type}': … }, or remove the type to cache in memory`;
  throw new TybatisError('unknown-reference', `the cache type ${type} is not registered`, { at, hint });
}

/** After a reload, sessions on the `previous` resources still write, so a cache that stays must be the same one. */
export function createResources(model: Model, services: Services, setup: Setup, previous?: Resources): Resources {
  const { settings, resultMaps, types } = model;
  const { warn } = services.observer;
  const definitions = new Set(
    settings.cacheEnabled ? [...model.statements.values()].flatMap(({ cache }) => cache ?? []) : [],
  );
  const cacheFor = (definition: CacheDefinition): NamespaceCache => {
    const old = previous?.caches.get(definition.namespace);
    const same = old && isDeepStrictEqual({ ...old.definition, at: definition.at }, { ...definition });
    return same ? old : new NamespaceCache(definition, storeFor(definition, setup), warn);
  };
  const caches = new Map([...definitions].map((definition) => [definition.namespace, cacheFor(definition)]));
  // Shared objects were made by result maps that may have changed.
  for (const cache of previous?.caches.values() ?? []) void cache.beginWrite().then(() => cache.endWrite());
  return {
    ...services,
    model,
    settings,
    resultMaps,
    types,
    warn,
    caches,
    rewritesSql: services.plugins.some((plugin) => plugin.sql !== undefined),
  };
}
