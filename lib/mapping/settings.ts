import { TybatisError } from '../support/errors.js';
import { didYouMean } from '../support/suggest.js';
import type { TimeZone } from '../support/time.js';

/** How a session runs its writes. SIMPLE and REUSE are alike here: both reuse prepared statements. */
export type ExecutorType = 'SIMPLE' | 'REUSE' | 'BATCH';

/** MyBatis's settings, and this library's own. `docs/configuration.md` describes each. */
export interface Settings {
  readonly cacheEnabled: boolean;
  readonly localCacheScope: 'SESSION' | 'STATEMENT';
  readonly lazyLoadingEnabled: boolean;
  readonly aggressiveLazyLoading: boolean;
  readonly useGeneratedKeys: boolean;
  readonly autoMappingBehavior: 'NONE' | 'PARTIAL' | 'FULL';
  readonly autoMappingUnknownColumnBehavior: 'NONE' | 'WARNING' | 'FAILING';
  readonly mapUnderscoreToCamelCase: boolean;
  readonly argNameBasedConstructorAutoMapping: boolean;
  readonly callSettersOnNulls: boolean;
  readonly returnInstanceForEmptyRow: boolean;
  readonly defaultExecutorType: ExecutorType;
  /** In seconds; 0 for none. */
  readonly defaultStatementTimeout: number;
  readonly defaultFetchSize: number;
  readonly defaultScriptingLanguage: string;
  readonly defaultEnumTypeHandler: string;
  readonly nullableOnForEach: boolean;
  readonly shrinkWhitespacesInSql: boolean;
  readonly logImpl: string;
  readonly logPrefix: string;
  readonly bigInteger: 'auto' | 'bigint' | 'string';
  /** In a `map` or as a whole result, a DECIMAL is a number where a double holds its digits. */
  readonly decimalsAsNumbers: boolean;
  /** A NULL has a key in a `map`. */
  readonly nullsInMaps: boolean;
  readonly timeZone: TimeZone;
  readonly rawSubstitution: boolean;
  readonly preparedStatements: boolean;
  readonly readRowBytes: boolean;
  /** From this many keys on, an unchanged nested select may run as one query; 0 for never. */
  readonly leastMergedKeys: number;
  /** Statements that take this long are logged; 0 for none. */
  readonly slowStatementMs: number;
  readonly publishValues: boolean;
  /** This process's part of a snowflake id, from 0 to 1023; -1 for one at random. */
  readonly workerId: number;
}

/** Accepted, so that a configuration loads unchanged, and without effect. */
const JAVA_ONLY = [
  'multipleResultSetsEnabled',
  'useColumnLabel',
  'safeRowBoundsEnabled',
  'safeResultHandlerEnabled',
  'defaultResultSetType',
  'jdbcTypeForNull',
  'lazyLoadTriggerMethods',
  'proxyFactory',
  'vfsImpl',
  'useActualParamName',
  'configurationFactory',
  'defaultSqlProviderType',
] as const;

/** Settings as an application gives them. */
export type SettingsInput = { readonly [Name in keyof Settings]?: Settings[Name] | undefined } & {
  readonly [Name in (typeof JAVA_ONLY)[number]]?: unknown;
};

export const DEFAULT_SETTINGS: Settings = {
  cacheEnabled: true,
  localCacheScope: 'SESSION',
  lazyLoadingEnabled: false,
  aggressiveLazyLoading: false,
  useGeneratedKeys: false,
  autoMappingBehavior: 'PARTIAL',
  autoMappingUnknownColumnBehavior: 'NONE',
  mapUnderscoreToCamelCase: false,
  argNameBasedConstructorAutoMapping: false,
  callSettersOnNulls: false,
  returnInstanceForEmptyRow: false,
  defaultExecutorType: 'SIMPLE',
  defaultStatementTimeout: 0,
  defaultFetchSize: 1000,
  defaultScriptingLanguage: 'xml',
  defaultEnumTypeHandler: 'EnumTypeHandler',
  nullableOnForEach: false,
  shrinkWhitespacesInSql: false,
  logImpl: 'NO_LOGGING',
  logPrefix: '',
  bigInteger: 'auto',
  decimalsAsNumbers: false,
  nullsInMaps: true,
  timeZone: 'local',
  rawSubstitution: false,
  preparedStatements: true,
  readRowBytes: true,
  leastMergedKeys: 20,
  slowStatementMs: 0,
  publishValues: false,
  workerId: -1,
};

export const EXECUTOR_TYPES: readonly ExecutorType[] = ['SIMPLE', 'REUSE', 'BATCH'];

const CHOICES: Partial<Record<keyof Settings, readonly string[]>> = {
  localCacheScope: ['SESSION', 'STATEMENT'],
  autoMappingBehavior: ['NONE', 'PARTIAL', 'FULL'],
  autoMappingUnknownColumnBehavior: ['NONE', 'WARNING', 'FAILING'],
  defaultExecutorType: EXECUTOR_TYPES,
  bigInteger: ['auto', 'bigint', 'string'],
  timeZone: ['local', 'utc'],
};

/** Checks one setting, given as its value or as text. Gives nothing for one that has no effect here. */
export function readSetting(name: string, value: unknown): Partial<Settings> {
  if ((JAVA_ONLY as readonly string[]).includes(name)) return {};
  if (!Object.hasOwn(DEFAULT_SETTINGS, name)) {
    const hint = didYouMean(name, [...Object.keys(DEFAULT_SETTINGS), ...JAVA_ONLY]);
    throw new TybatisError('invalid-configuration', `there is no setting "${name}"`, { hint });
  }
  if (value === undefined) return {};
  const text = typeof value === 'object' ? '' : `${value as string}`.trim();
  const type = typeof DEFAULT_SETTINGS[name as keyof Settings];
  const choices = type === 'boolean' ? ['true', 'false'] : CHOICES[name as keyof Settings];
  const choice = choices?.find((known) => known.toLowerCase() === text.toLowerCase());
  if (choice) return { [name]: type === 'boolean' ? choice === 'true' : choice };
  if (type === 'string' && !choices && typeof value === 'string') return { [name]: value };
  // MySQL users write Integer.MIN_VALUE as a fetch size to ask for streaming, which cursors always do here.
  if (name === 'defaultFetchSize' && Number(text) <= 0) return {};
  if (name === 'workerId') {
    if (/^(-1|\d+)$/.test(text) && Number(text) < 1024) return { workerId: Number(text) };
    const hint = 'give a whole number from 0 to 1023';
    throw new TybatisError('invalid-configuration', `"${text}" is not valid for the setting workerId`, { hint });
  }
  if (type === 'number' && /^\d+(\.\d+)?$/.test(text)) return { [name]: Number(text) };
  const hint = choices
    ? `use one of: ${choices.join(', ')}`
    : `give a ${type === 'number' ? 'number from 0 up' : type}`;
  throw new TybatisError('invalid-configuration', `"${text}" is not valid for the setting ${name}`, { hint });
}
