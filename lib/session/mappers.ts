import { attachCaller } from '../crud/base-mapper.js';
import { signatureOf } from '../decorators/returns.js';
import type { ResultHandler } from '../executor/cursor.js';
import type { CallOptions } from '../executor/options.js';
import { EnumConstant } from '../expression/enum-constant.js';
import { inStatement } from '../mapping/mapped-statement.js';
import type { MapperClass, MethodModel } from '../mapping/mapper.js';
import { TybatisError } from '../support/errors.js';
import { defineField, isSet, kindOf } from '../support/objects.js';
import { didYouMean } from '../support/suggest.js';
import type { EnumType } from '../types/enums.js';
import { splitArguments } from './arguments.js';
import { BuiltInCalls } from './built-in-calls.js';
import { runMethod, type MapperSession } from './run-method.js';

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
  if (method.flush) return session.flushStatements(args[0] as CallOptions | undefined);
  const [parameter, handler, options] = splitArguments(method, session.model.statements.get(method.statementId), args);
  return runMethod(session, method, parameter, handler as ResultHandler<unknown> | undefined, options);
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
  if (methods) {
    const mapper = Reflect.construct(type, []) as object;
    const builtIns = session.model.builtIns.get(type);
    if (builtIns) attachCaller(mapper, new BuiltInCalls(session, builtIns));
    return bindMethods(session, mapper, methods);
  }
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
