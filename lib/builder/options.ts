import type { CacheStoreFactory } from '../cache/store.js';
import type { PoolOptions } from '../driver/data-source.js';
import type { Logger } from '../executor/observer.js';
import type { Plugin } from '../executor/plugins.js';
import type { MapperClass } from '../mapping/mapper.js';
import type { SettingsInput } from '../mapping/settings.js';
import type { ObjectFactory } from '../results/objects.js';
import type { Language } from '../scripting/languages.js';
import type { ResultClass } from '../types/classes.js';
import type { EnumType } from '../types/enums.js';
import type { TypeHandler } from '../types/type-handler.js';

/** A path, folder or glob; a mapper's XML as text; or a decorated mapper or strategy class. */
export type MapperSource = string | URL | { readonly xml: string; readonly name?: string | undefined } | MapperClass;

/** Options of `createSqlSessionFactory` and `loadConfiguration`. Those given here win over the `config` file. */
export interface FactoryOptions {
  /** `postgres://…`, `mysql://…`, `mariadb://…`, `sqlite:FILE`, `sqlite::memory:`, or the `jdbc:` form of one. */
  readonly url?: string | undefined;
  readonly pool?: PoolOptions | undefined;
  /** The application's own `pg.Pool`, mysql2 pool or better-sqlite3 database, in place of `url`. */
  readonly dataSource?: object | undefined;
  /** URLs of read replicas. */
  readonly replicas?: readonly string[] | undefined;
  /** The path of a mybatis-config.xml. */
  readonly config?: string | URL | undefined;
  /** The id of one of its `<environment>`s. */
  readonly environment?: string | undefined;
  readonly mappers?: readonly MapperSource[] | MapperSource | undefined;
  /** Classes and enums by the names that mappers use. A list of classes is matched by the last part of the name. */
  readonly types?: Readonly<Record<string, ResultClass | EnumType>> | readonly ResultClass[] | undefined;
  /** By the name of the handler, or of the type that it handles. */
  readonly typeHandlers?: Readonly<Record<string, TypeHandler>> | undefined;
  /** What `@com.example.Util@method(…)` calls, by class name. */
  readonly statics?: Readonly<Record<string, object>> | undefined;
  readonly settings?: SettingsInput | undefined;
  /** Values for `${name}`, put in when the files are loaded. */
  readonly properties?: Readonly<Record<string, string | number | boolean | undefined>> | undefined;
  readonly databaseId?: string | undefined;
  readonly plugins?: readonly Plugin[] | undefined;
  readonly objectFactory?: ObjectFactory | undefined;
  /** Statement languages, by the name that `lang` and `@Lang` use. */
  readonly languages?: Readonly<Record<string, Language>> | undefined;
  /** Second-level cache stores, by the name that `<cache type>` uses. The one named `default` serves all others. */
  readonly cacheStores?: Readonly<Record<string, CacheStoreFactory>> | undefined;
  /** Turns the SQL log on, and takes it. */
  readonly logger?: Logger | undefined;
  /** Reloads mapper files when they change. */
  readonly watch?: boolean | undefined;
}

export const FACTORY_OPTIONS: readonly (keyof FactoryOptions)[] = [
  ...(['url', 'pool', 'dataSource', 'replicas', 'config', 'environment', 'mappers', 'types', 'typeHandlers'] as const),
  ...(['statics', 'settings', 'properties', 'databaseId', 'plugins', 'objectFactory', 'languages'] as const),
  ...(['cacheStores', 'logger', 'watch'] as const),
];
