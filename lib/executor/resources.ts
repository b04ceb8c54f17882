import type { NamespaceCache } from '../cache/namespace-cache.js';
import type { Model } from '../mapping/configuration.js';
import type { MappingContext } from '../results/plan.js';
import type { DataSource } from '../transaction/transaction.js';
import type { Activity } from './activity.js';
import type { Observer } from './observer.js';
import type { Plugin } from './plugins.js';

/** What all of a factory's sessions share. A session keeps those that it began with when the mappers are reloaded. */
export interface Resources extends MappingContext, DataSource {
  readonly model: Model;
  /** By the namespace that declares each. Empty if caching is off. */
  readonly caches: ReadonlyMap<string, NamespaceCache>;
  readonly plugins: readonly Plugin[];
  /** Some plugin has `sql`, so one statement and parameter may give other SQL for another caller. */
  readonly rewritesSql: boolean;
  readonly observer: Observer;
  readonly activity: Activity;
}
