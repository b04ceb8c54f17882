/// <reference lib="esnext.disposable" preserve="true" />
/// <reference lib="esnext.decorators" preserve="true" />
export { loadConfiguration } from './builder/build.js';
export type { FactoryOptions, MapperSource } from './builder/options.js';
export { redisCacheStore, type RedisStoreOptions } from './cache/redis-store.js';
export type { CacheStore, CacheStoreFactory, CacheStoreOptions } from './cache/store.js';
export {
  BaseMapper,
  ReadOnlyMapper,
  type EntityMapper,
  type EntityReader,
  type PartialEntity,
} from './crud/base-mapper.js';
export { toIPage, toPageInfo, type IPage, type PageInfo } from './crud/pages.js';
export type { Query } from './crud/query-api.js';
export { query } from './crud/query.js';
export {
  Arg,
  CacheNamespace,
  CacheNamespaceRef,
  Case,
  ConstructorArgs,
  Delete,
  DeleteProvider,
  EnumParams,
  Flush,
  Insert,
  InsertProvider,
  Lang,
  Many,
  MapKey,
  Mapper,
  One,
  Options,
  Result,
  ResultMap,
  Results,
  ResultType,
  Select,
  SelectKey,
  SelectProvider,
  TypeDiscriminator,
  Update,
  UpdateProvider,
  type ProviderContext,
} from './decorators/annotations.js';
export {
  Association,
  Column,
  Embeddable,
  Embedded,
  Entity,
  Fill,
  Id,
  LogicalDelete,
  Transient,
  Version,
} from './decorators/entity-annotations.js';
export { decorate } from './decorators/metadata.js';
export { returns, type ListMethod, type MapperMethod } from './decorators/returns.js';
export { AggregateStrategy, AssociationLinker } from './decorators/strategies.js';
export type { PoolOptions } from './driver/data-source.js';
export type { Isolation } from './driver/seam.js';
export type { BatchResult } from './executor/batch-queue.js';
export type { ResultContext, ResultHandler } from './executor/cursor.js';
export { loadLazy, type Loaded } from './executor/load-lazy.js';
export type { Logger, StatementEvent } from './executor/observer.js';
export type { CallOptions } from './executor/options.js';
export type { Page, PageOptions } from './executor/page.js';
export type { ScriptSource } from './executor/script-source.js';
export type { Invocation, Plugin } from './executor/plugins.js';
export { raw, type RawSql } from './expression/values.js';
export type { Configuration } from './mapping/configuration.js';
export type { BoundSql, MappedStatement } from './mapping/mapped-statement.js';
export type { ExecutorType, Settings } from './mapping/settings.js';
export type { ObjectFactory } from './results/objects.js';
export type { Language } from './scripting/languages.js';
export { SQL } from './scripting/sql-builder.js';
export type {
  Propagation,
  ScriptOptions,
  SessionOptions,
  SqlSession,
  SqlSessionFactory,
  TransactionOptions,
} from './session/api.js';
export { createSqlSessionFactory } from './session/factory.js';
export type { Mappers, Statements } from './session/statement-types.js';
export { DatabaseError, TybatisError, type ErrorCode } from './support/errors.js';
export { enumCodes, enumFields } from './types/enums.js';
export type { TypeHandler } from './types/type-handler.js';
