import { signatureOf } from '../decorators/returns.js';
import type { ResultHandler } from '../executor/cursor.js';
import type { CallOptions } from '../executor/options.js';
import type { PageOptions } from '../executor/page.js';
import { EnumConstant } from '../expression/enum-constant.js';
import type { Model } from '../mapping/configuration.js';
import { inStatement, type StatementModel } from '../mapping/mapped-statement.js';
import type { MapperClass, MethodModel } from '../mapping/mapper.js';
import { TybatisError } from '../support/errors.js';
import { defineField, isSet, kindOf } from '../support/objects.js';
import { didYouMean } from '../support/suggest.js';
import type { EnumType } from '../types/enums.js';
import { splitArguments } from './arguments.js';

type Method<Result> = (id: string, parameter: unknown, options?: CallOptions) => Result;

/** What a mapper needs of its session. */
export interface MapperSession {
  readonly model: Model;
  readonly selectOne: Method<Promise<unknown>>;
  readonly selectList: Method<Promise<unknown[]>>;
  readonly selectCursor: Method<unknown>;
  readonly update: Method<Promise<number>>;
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

function asConstants(value: unknown, type: EnumType | undefined): unknown {
  if (!type || value === null || value === undefined) return value;
  if (Array.isArray(value)) return value.map((item) => asConstants(item, type));
  return isSet(value) ? new Set([...value].map((item) => asConstants(item, type))) : EnumConstant.of(type, value);
}

/** A value that is no member fails as any other bad parameter does, and not before the promise is made. */
function invokeWithEnums(session: MapperSession, method: MethodModel, args: readonly unknown[]): unknown {
  const statement = session.model.statements.get(method.statementId);
  // A provider is the application's own code, and gets the values themselves.
  if (!statement?.body) return invoke(session, method, args);
  let constants: unknown[];
  try {
    constants = args.map((value, index) => asConstants(value, method.enums?.[index]));
  } catch (error) {
    if (method.shape === 'cursor') throw inStatement(error, statement);
    return Promise.reject(inStatement(error, statement));
  }
  return invoke(session, method, constants);
}

function invoke(session: MapperSession, method: MethodModel, args: readonly unknown[]): unknown {
  const { statementId: id, shape, mapKey = '' } = method;
  if (method.flush) return session.flushStatements(args[0] as CallOptions | undefined);
  const statement = session.model.statements.get(id);
  const [parameter, handler, options] = splitArguments(method, statement, args) as [
    unknown,
    ResultHandler<unknown>?,
    PageOptions?,
  ];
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

function bindMethods(session: MapperSession, mapper: object, methods: readonly MethodModel[]): object {
  for (const method of methods) {
    const call = method.enums ? invokeWithEnums : invoke;
    defineField(mapper, method.name, (...args: unknown[]) => call(session, method, args));
  }
  return mapper;
}

/** An instance of the class, so that its ordinary methods can call the mapped ones. */
export function classMapper(session: MapperSession, type: MapperClass): object {
  const methods = session.model.mappers.get(type);
  if (methods) return bindMethods(session, Reflect.construct(type, []) as object, methods);
  const what = typeof type === 'function' ? `the class ${type.name}` : kindOf(type);
  throw new TybatisError('invalid-argument', `${what} is not one of the factory's mappers`, {
    hint: 'list it under mappers',
  });
}

export function namespaceMapper(session: MapperSession, namespace: string, declared: object = {}): object {
  const { model } = session;
  const ids = model.namespaces.get(namespace);
  if (!ids)
    throw new TybatisError('unknown-statement', `there is no namespace "${namespace}"`, {
      hint: didYouMean(namespace, model.namespaces.keys()),
    });
  const methods = ids.map((statementId): MethodModel => ({
    name: statementId.slice(namespace.length + 1),
    statementId,
    shape: 'list',
    names: [],
  }));
  for (const [name, field] of Object.entries(declared)) {
    const signature = signatureOf(field);
    if (!signature || signature.shape === 'map') {
      throw new TybatisError(
        'invalid-argument',
        `"${name}" must be declared with returns.one, list, cursor, page or count`,
        { hint: 'returns.map needs a class, for its @MapKey' },
      );
    }
    methods.push({ ...signature, name, statementId: model.getMappedStatement(`${namespace}.${name}`).id });
  }
  return bindMethods(session, {}, methods);
}
