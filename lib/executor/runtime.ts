import type { NamespaceCache } from '../cache/namespace-cache.js';
import type { Pool } from '../driver/pool.js';
import type { Replicas } from '../driver/replicas.js';
import type { Model } from '../mapping/configuration.js';
import type { MappingContext } from '../results/plan.js';
import type { Observer } from './observer.js';
import type { Plugin } from './plugins.js';

/** What all of a factory's sessions share. */
export interface Runtime extends MappingContext {
  readonly model: Model;
  readonly pool: Pool;
  readonly replicas: Replicas | undefined;
  /** By the namespace that declares each. Empty if caching is off. */
  readonly caches: ReadonlyMap<string, NamespaceCache>;
  readonly plugins: readonly Plugin[];
  readonly observer: Observer;
}
