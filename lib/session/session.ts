import type { BatchResult } from '../executor/batch-queue.js';
import type { ResultHandler } from '../executor/cursor.js';
import { CALL_OPTIONS, type CallOptions } from '../executor/options.js';
import type { Page, PageOptions } from '../executor/page.js';
import { ScriptBytes, type ScriptSource } from '../executor/script-source.js';
import type { Model } from '../mapping/configuration.js';
import type { MapperClass } from '../mapping/mapper.js';
import { forCaller, locate, TybatisError } from '../support/errors.js';
import { kindOf, remember } from '../support/objects.js';
import type { Deadline } from '../transaction/deadline.js';
import type { ScriptOptions, SqlSession } from './api.js';
import type { Binding } from './binding.js';
import { streamResults } from './cursor.js';
import { deadlineOf, Dispatcher } from './dispatcher.js';
import { classMapper, namespaceMapper } from './mappers.js';
import { PageMethod, QUERY, UPDATE, type Operation, type StatementMethod } from './operations.js';
import { PAGE_OPTIONS, pageRangeOf, takeCallOptions, WRITE_OPTIONS } from './options.js';
import type { MapperSession } from './run-method.js';
import { byKey, onlyResult } from './shapes.js';

/** The methods of `SqlSession`. Each checks its arguments, takes their values, and finds its executor. */
export class DefaultSqlSession implements MapperSession {
  readonly #dispatcher: Dispatcher;
  #mappers: Map<MapperClass, object> | undefined;

  constructor(private readonly binding: Binding) {
    this.#dispatcher = new Dispatcher(binding);
  }

  get model(): Model {
    return this.binding.resources.model;
  }

  #located(error: unknown, id: string): TybatisError {
    const statement = this.model.hasStatement(id) ? this.model.getMappedStatement(id) : undefined;
    return locate(error, { at: statement?.at, statementId: statement?.id });
  }

  /** All statements pass here, where the stack still shows who awaits them. */
  async #call<T, Result = T>(
    method: StatementMethod<T>,
    id: string,
    parameter: unknown,
    given: CallOptions | undefined,
    known: readonly string[],
    shape?: (result: T) => Result,
  ): Promise<Result> {
    let deadline: Deadline | undefined;
    try {
      const options = takeCallOptions(given, known);
      deadline = deadlineOf(options);
      const running = this.#dispatcher.runStatement(method, id, parameter, options, deadline);
      const result = running instanceof Promise ? await running : running;
      return shape ? shape(result) : (result as unknown as Result);
    } catch (error) {
      throw forCaller(this.#located(error, id));
    } finally {
      deadline?.end();
    }
  }

  /** For what runs no mapped statement. */
  async #command<T>(operation: Operation<T>, given?: CallOptions): Promise<T> {
    let deadline: Deadline | undefined;
    try {
      deadline = deadlineOf(takeCallOptions(given, WRITE_OPTIONS));
      const call = { deadline, lazyHome: this.binding.lazyHome() };
      return await this.#dispatcher.run(this.binding.findScope(), operation, call);
    } catch (error) {
      throw forCaller(error);
    } finally {
      deadline?.end();
    }
  }

  selectOne(id: string, parameter?: unknown, options?: CallOptions): Promise<unknown> {
    return this.#call(QUERY, id, parameter, options, CALL_OPTIONS, onlyResult);
  }

  selectList(id: string, parameter?: unknown, options?: CallOptions): Promise<unknown[]> {
    return this.#call(QUERY, id, parameter, options, CALL_OPTIONS);
  }

  selectMap(id: string, parameter: unknown, mapKey?: string, options?: CallOptions): Promise<Map<unknown, unknown>> {
    if (mapKey === undefined && typeof parameter === 'string') return this.selectMap(id, undefined, parameter, options);
    return this.#call(QUERY, id, parameter, options, CALL_OPTIONS, (items) => byKey(items, mapKey));
  }

  async selectPage(id: string, parameter: unknown, options: PageOptions): Promise<Page<unknown>> {
    let method: PageMethod;
    try {
      method = new PageMethod(pageRangeOf(takeCallOptions(options, PAGE_OPTIONS)));
    } catch (error) {
      throw forCaller(this.#located(error, id));
    }
    return method.toPage(await this.#call(method, id, parameter, options, PAGE_OPTIONS));
  }

  selectCursor(id: string, parameter?: unknown, options?: CallOptions): AsyncIterableIterator<unknown> {
    return streamResults(this, this.#dispatcher, id, parameter, options);
  }

  async select(id: string, parameter: unknown, handler: ResultHandler<unknown>, options?: CallOptions): Promise<void> {
    if (typeof handler !== 'function') {
      throw new TybatisError('invalid-argument', `the result handler is a function, not ${kindOf(handler)}`);
    }
    let stopped = false;
    const stop = (): void => {
      stopped = true;
    };
    const context = { resultCount: 0, stop };
    for await (const item of streamResults(this, this.#dispatcher, id, parameter, options, true)) {
      context.resultCount++;
      await handler(item, context);
      if (stopped) break;
    }
  }

  update(id: string, parameter?: unknown, options?: CallOptions): Promise<number> {
    return this.#call(UPDATE, id, parameter, options, WRITE_OPTIONS);
  }

  /** Serves a `BaseMapper`'s methods that take a list. */
  async updateAll(id: string, parameters: readonly unknown[], given?: CallOptions): Promise<number> {
    let deadline: Deadline | undefined;
    try {
      const options = takeCallOptions(given, WRITE_OPTIONS);
      deadline = deadlineOf(options);
      return await this.#dispatcher.runBatch(id, parameters, options, deadline);
    } catch (error) {
      throw forCaller(this.#located(error, id));
    } finally {
      deadline?.end();
    }
  }

  insert(id: string, parameter?: unknown, options?: CallOptions): Promise<number> {
    return this.update(id, parameter, options);
  }

  delete(id: string, parameter?: unknown, options?: CallOptions): Promise<number> {
    return this.update(id, parameter, options);
  }

  flushStatements(options?: CallOptions): Promise<BatchResult[]> {
    return this.#command({ run: (executor, call) => executor.flushStatements(call) }, options);
  }

  clearCache(): Promise<void> {
    return this.#command({ run: (executor, call) => executor.clearCache(call) });
  }

  /** Serves the factory's method of this name. */
  async runScript(source: ScriptSource, options?: ScriptOptions): Promise<void> {
    const script = new ScriptBytes(source);
    try {
      await this.#command({ run: (executor, call) => executor.runScript(script, call) }, options);
    } finally {
      script.close();
    }
  }

  async #end(action: 'commit' | 'rollback' | 'close'): Promise<void> {
    try {
      await this.binding[action]();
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
    this.#mappers ??= new Map();
    return remember(this.#mappers, type, () => classMapper(this, type));
  }
}

/** The types of results are the caller's claim or the generator's, which nothing here can prove. */
export const asSqlSession = (session: DefaultSqlSession): SqlSession => session as SqlSession;
