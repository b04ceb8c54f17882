import type { ResultHandler } from '../executor/cursor.js';
import type { Limit } from '../executor/limit.js';
import { CALL_OPTIONS, type CallOptions } from '../executor/options.js';
import type { Page, PageOptions } from '../executor/page.js';
import { flushWithResults, type BatchResult } from '../executor/update.js';
import type { MapperClass } from '../mapping/mapper.js';
import { forCaller, locate, TybatisError } from '../support/errors.js';
import { kindOf, remember } from '../support/objects.js';
import type { SqlSession } from './api.js';
import { byKey, callPage, callSelect, callUpdate, limitOf, onlyResult } from './calls.js';
import { streamResults } from './cursor.js';
import { classMapper, namespaceMapper, type Calls } from './mappers.js';
import type { Route, Work } from './route.js';

const WRITE_OPTIONS = ['signal', 'timeoutMs', 'primary'];
const PAGE_OPTIONS = [...WRITE_OPTIONS, 'page', 'size'];

/** The methods of `SqlSession`, over a route that says where they run. `asSqlSession` gives it the public types. */
export class Session implements Calls {
  #mappers: Map<MapperClass, object> | undefined;

  constructor(readonly route: Route) {}

  /** All calls pass here, where the stack still shows who awaits them. */
  async #call<T, Result = T>(
    id: string | undefined,
    options: CallOptions | undefined,
    known: readonly string[],
    work: Work<T>,
    finish?: (result: T) => Result,
  ): Promise<Result> {
    let limit: Limit | undefined;
    try {
      limit = limitOf(options, known);
      const running = this.route.run(work, limit, options?.primary);
      const result = running instanceof Promise ? await running : running;
      return finish ? finish(result) : (result as unknown as Result);
    } catch (error) {
      const { model } = this.route.runtime;
      const statement = id !== undefined && model.hasStatement(id) ? model.getMappedStatement(id) : undefined;
      throw forCaller(locate(error, { at: statement?.at, statementId: statement?.id }));
    } finally {
      limit?.end();
    }
  }

  selectOne(id: string, parameter?: unknown, options?: CallOptions): Promise<unknown> {
    return this.#call(id, options, CALL_OPTIONS, (call) => callSelect(call, id, parameter, options), onlyResult);
  }

  selectList(id: string, parameter?: unknown, options?: CallOptions): Promise<unknown[]> {
    return this.#call(id, options, CALL_OPTIONS, (call) => callSelect(call, id, parameter, options));
  }

  selectMap(id: string, parameter: unknown, mapKey: string, options?: CallOptions): Promise<Map<unknown, unknown>> {
    return this.#call(
      id,
      options,
      CALL_OPTIONS,
      (call) => callSelect(call, id, parameter, options),
      (items) => byKey(items, mapKey),
    );
  }

  selectPage(id: string, parameter: unknown, options: PageOptions): Promise<Page<unknown>> {
    return this.#call(id, options, PAGE_OPTIONS, (call) => callPage(call, id, parameter, options));
  }

  selectCursor(id: string, parameter?: unknown, options?: CallOptions): AsyncIterableIterator<unknown> {
    return streamResults(this, id, parameter, options);
  }

  async select(id: string, parameter: unknown, handler: ResultHandler<unknown>, options?: CallOptions): Promise<void> {
    if (typeof handler !== 'function')
      throw new TybatisError('invalid-argument', `the result handler is a function, not ${kindOf(handler)}`);
    let stopped = false;
    const context = { resultCount: 0, stop: (): void => void (stopped = true) };
    for await (const item of this.selectCursor(id, parameter, options)) {
      context.resultCount++;
      await handler(item, context);
      if (stopped) break;
    }
  }

  update(id: string, parameter?: unknown, options?: CallOptions): Promise<number> {
    return this.#call(id, options, WRITE_OPTIONS, (call) => callUpdate(call, id, parameter, options));
  }

  insert(id: string, parameter?: unknown, options?: CallOptions): Promise<number> {
    return this.update(id, parameter, options);
  }

  delete(id: string, parameter?: unknown, options?: CallOptions): Promise<number> {
    return this.update(id, parameter, options);
  }

  flushStatements(options?: CallOptions): Promise<BatchResult[]> {
    return this.#call(undefined, options, WRITE_OPTIONS, flushWithResults);
  }

  clearCache(): Promise<void> {
    return this.#call(undefined, undefined, [], ({ context }) => context.clearResults());
  }

  async #end(action: 'commit' | 'rollback' | 'close'): Promise<void> {
    try {
      await this.route[action]();
    } catch (error) {
      throw forCaller(error);
    }
  }

  commit(): Promise<void> {
    return this.#end('commit');
  }

  rollback(): Promise<void> {
    return this.#end('rollback');
  }

  close(): Promise<void> {
    return this.#end('close');
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }

  getMapper(type: MapperClass | string, methods?: object): object {
    if (typeof type === 'string') return namespaceMapper(this, type, methods);
    return remember((this.#mappers ??= new Map<MapperClass, object>()), type, () => classMapper(this, type));
  }
}

/** The types of results are the caller's claim or the generator's, which nothing here can prove. */
export const asSqlSession = (session: Session): SqlSession => session as SqlSession;
