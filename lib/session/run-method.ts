import type { ResultHandler } from '../executor/cursor.js';
import type { CallOptions } from '../executor/options.js';
import type { PageOptions } from '../executor/page.js';
import type { Model } from '../mapping/configuration.js';
import type { StatementModel } from '../mapping/mapped-statement.js';
import type { MethodModel } from '../mapping/mapper.js';
import { TybatisError } from '../support/errors.js';
import { kindOf } from '../support/objects.js';

type Method<Result> = (id: string, parameter: unknown, options?: CallOptions) => Result;

/** What a mapper needs of its session. */
export interface MapperSession {
  readonly model: Model;
  readonly selectOne: Method<Promise<unknown>>;
  readonly selectList: Method<Promise<unknown[]>>;
  readonly selectCursor: Method<unknown>;
  readonly update: Method<Promise<number>>;
  updateAll(id: string, parameters: readonly unknown[], options?: CallOptions): Promise<number>;
  selectMap(id: string, parameter: unknown, mapKey: string, options?: CallOptions): Promise<unknown>;
  selectPage(id: string, parameter: unknown, options: PageOptions): Promise<unknown>;
  select(id: string, parameter: unknown, handler: ResultHandler<unknown>, options?: CallOptions): Promise<void>;
  flushStatements(options?: CallOptions): Promise<unknown>;
}

async function ensured(result: Promise<unknown>, statement: StatementModel | undefined): Promise<unknown> {
  const value = await result;
  if (value !== null && !(Array.isArray(value) && value.length === 0)) return value;
  throw new TybatisError('no-result', 'nothing was found, and ensureResult is set', {
    at: statement?.at,
    statementId: statement?.id,
  });
}

/** No row is false. A mapper file may read the column as a number or as text. */
function isTrue(value: unknown, statement: StatementModel | undefined): boolean {
  if (value === null || typeof value === 'boolean') return value === true;
  if (typeof value !== 'object' && !Number.isNaN(Number(value))) return Number(value) !== 0;
  const details = { at: statement?.at, statementId: statement?.id, hint: 'give it resultType="boolean"' };
  throw new TybatisError('conversion-failed', `the statement gave ${kindOf(value)}, and its method a boolean`, details);
}

/** Runs a mapper method's statement, and gives the result in the method's shape. */
export function runMethod(
  session: MapperSession,
  method: MethodModel,
  parameter: unknown,
  handler: ResultHandler<unknown> | undefined,
  given: unknown,
): unknown {
  const { statementId: id, shape, mapKey = '' } = method;
  const statement = session.model.statements.get(id);
  const options = given as CallOptions | undefined;
  if (statement && statement.commandType !== 'select') {
    const count = session.update(id, parameter, options);
    if (shape === 'boolean') return count.then((changed) => changed > 0);
    return shape === 'nothing' ? count.then(() => undefined) : count;
  }
  if (shape === 'nothing') return session.selectList(id, parameter, options).then(() => undefined);
  if (shape === 'boolean') return session.selectOne(id, parameter, options).then((value) => isTrue(value, statement));
  if (handler) return session.select(id, parameter, handler, options);
  if (shape === 'cursor') return session.selectCursor(id, parameter, options);
  if (shape === 'page') return session.selectPage(id, parameter, options as PageOptions);
  if (shape === 'map') return session.selectMap(id, parameter, mapKey, options);
  const result =
    shape === 'list' ? session.selectList(id, parameter, options) : session.selectOne(id, parameter, options);
  return method.ensureResult ? ensured(result, statement) : result;
}
