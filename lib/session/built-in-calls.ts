import type { BuiltInCaller } from '../crud/base-mapper.js';
import { BUILT_INS, obstacleTo, type BuiltInName } from '../crud/built-ins.js';
import { isAbsent } from '../crud/entity-values.js';
import { query } from '../crud/query.js';
import type { CallOptions } from '../executor/options.js';
import { noteCopy } from '../executor/snapshot/write-back.js';
import type { BuiltInMethods, MethodModel } from '../mapping/mapper.js';
import { NamedParameters } from '../scripting/parameter.js';
import { noCondition } from '../scripting/pasting.js';
import { TybatisError } from '../support/errors.js';
import { defineField, isMap, isPlain } from '../support/objects.js';
import { parameterFor } from './arguments.js';
import { runMethod, type MapperSession } from './run-method.js';

const isEmpty = (map: unknown): boolean => (isMap(map) ? map.size : Object.keys(map ?? {}).length) === 0;

/** Takes the calls of a BaseMapper to its statements, whether they are built in or the mapper's own. */
export class BuiltInCalls implements BuiltInCaller {
  readonly #methods = new Map<BuiltInName, MethodModel>();

  constructor(
    private readonly session: MapperSession,
    private readonly builtIns: BuiltInMethods,
  ) {
    for (const [name, statementId] of builtIns.ids) {
      const { shape, names } = BUILT_INS[name as BuiltInName];
      this.#methods.set(name as BuiltInName, { name, statementId, shape, names });
    }
  }

  #missing(name: BuiltInName): Promise<never> {
    const reason = `there is no ${name}, for ${obstacleTo(name, this.builtIns.entity)}`;
    return Promise.reject(new TybatisError('unsupported', reason, { hint: 'use the method that takes a query' }));
  }

  /** A mapper's own SQL finds the types of fields by their class. What it writes to the copy reaches the original. */
  #asEntity(given: unknown): unknown {
    if (!isPlain(given)) return given;
    const copy = Object.create(this.builtIns.entity.type.prototype as object) as object;
    for (const [name, value] of Object.entries(given)) defineField(copy, name, value);
    noteCopy(copy, given);
    return copy;
  }

  #parameter({ statementId, names }: MethodModel, args: readonly unknown[]): unknown {
    const statement = this.session.model.statements.get(statementId);
    // What a plugin adds to the parameter must not become a condition.
    if (statement?.builtIn && names[0] === 'cm') return new NamedParameters([['cm', args[0]]], args);
    if (statement?.builtIn) return names.length === 1 ? args[0] : parameterFor(statement, names, args);
    const own = args.map((given, index) => {
      if (names[index] === 'et') return this.#asEntity(given);
      // An empty query is refused where it leaves a write with no condition, and null is not.
      const lacksQuery = names[index] === 'ew' && isAbsent(given) && statement?.commandType !== 'select';
      return lacksQuery ? query(this.builtIns.entity.type) : given;
    });
    return parameterFor(statement, names, own);
  }

  call(name: BuiltInName, args: readonly unknown[], options: unknown): Promise<unknown> {
    const method = this.#methods.get(name);
    if (!method) return this.#missing(name);
    if (name === 'deleteByMap' && isEmpty(args[0])) return Promise.reject(noCondition());
    return runMethod(this.session, method, this.#parameter(method, args), undefined, options) as Promise<unknown>;
  }

  callEach(name: BuiltInName, items: readonly unknown[], options: unknown): Promise<number> {
    const method = this.#methods.get(name);
    if (!method) return this.#missing(name);
    const parameters = items.map((item) => this.#parameter(method, [item]));
    return this.session.updateAll(method.statementId, parameters, options as CallOptions | undefined);
  }
}
