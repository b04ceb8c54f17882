// What a session's method asks of an executor. Making an operation takes the call's values.

import type { Call, Executor } from '../executor/executor.js';
import { boundsOf, type CallOptions } from '../executor/options.js';
import { UNCOUNTED, type Page, type PageContent, type PageRange } from '../executor/page.js';
import type { Resources } from '../executor/resources.js';
import { prepareSelect, type Select } from '../executor/select.js';
import type { WriteList } from '../executor/write-list.js';
import { prepareWrite, type Write, type WriteAwaitingKey } from '../executor/write.js';
import type { StatementModel } from '../mapping/mapped-statement.js';
import { TybatisError } from '../support/errors.js';
import type { Awaitable } from '../support/objects.js';

export interface Operation<T> {
  run(executor: Executor, call: Call): Awaitable<T>;
}

/** A method that runs a mapped statement. */
export interface StatementMethod<T> {
  /** The plugins' method that goes around it. */
  readonly hook: 'query' | 'update';
  prepare(resources: Resources, statement: StatementModel, parameter: unknown, options?: CallOptions): Operation<T>;
}

class QueryOperation implements Operation<unknown[]> {
  constructor(private readonly select: Select) {}

  run(executor: Executor, call: Call): Awaitable<unknown[]> {
    return executor.query(this.select, call);
  }
}

class UpdateOperation implements Operation<number> {
  constructor(private readonly write: Write | WriteAwaitingKey) {}

  run(executor: Executor, call: Call): Awaitable<number> {
    return executor.update(this.write, call);
  }
}

export const QUERY: StatementMethod<unknown[]> = {
  hook: 'query',
  prepare: (resources, statement, parameter, options) =>
    new QueryOperation(prepareSelect(resources, statement, parameter, boundsOf(options))),
};

export const UPDATE: StatementMethod<number> = {
  hook: 'update',
  prepare: (resources, statement, parameter) => new UpdateOperation(prepareWrite(resources, statement, parameter)),
};

/** One write of a list, which is sent with the others. */
export class ListedUpdate implements StatementMethod<number> {
  readonly hook = 'update';

  constructor(
    private readonly list: WriteList,
    private readonly index: number,
  ) {}

  prepare(resources: Resources, statement: StatementModel, parameter: unknown): Operation<number> {
    const write = prepareWrite(resources, statement, parameter);
    return { run: () => this.list.add(this.index, write) };
  }
}

/** An id with no namespace is looked for beside the paged statement first. */
function countStatement(id: string, paged: StatementModel, { model }: Resources): StatementModel {
  const statement =
    model.statements.get(paged.id.slice(0, paged.id.lastIndexOf('.') + 1) + id) ?? model.getMappedStatement(id);
  if (statement.commandType === 'select' && statement.statementType !== 'CALLABLE') return statement;
  throw new TybatisError('invalid-argument', `the count statement ${statement.id} is no plain select`);
}

/** One `selectPage`. Plugins see only its items, so it keeps the total meanwhile. */
export class PageMethod implements StatementMethod<unknown[]> {
  readonly hook = 'query';
  #content: PageContent | undefined;

  constructor(private readonly range: PageRange) {}

  prepare(resources: Resources, statement: StatementModel, parameter: unknown): Operation<unknown[]> {
    const select = prepareSelect(resources, statement, parameter);
    const { count: id } = this.range;
    const count =
      typeof id === 'string' ? prepareSelect(resources, countStatement(id, statement, resources), parameter) : id;
    return {
      run: async (executor, call): Promise<unknown[]> => {
        this.#content = await executor.queryPage(select, { ...this.range, count }, call);
        return this.#content.items;
      },
    };
  }

  toPage(items: unknown[]): Page<unknown> {
    const { page, size, count } = this.range;
    const total = this.#content?.total ?? (count ? items.length : UNCOUNTED);
    return { ...this.#content, items, total, page, size, pages: count ? Math.ceil(total / size) : UNCOUNTED };
  }
}
