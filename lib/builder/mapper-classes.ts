import type { MapperDeclaration, MethodDeclaration } from '../decorators/annotated.js';
import type { StatementModel } from '../mapping/mapped-statement.js';
import type { MapperClass, MethodModel } from '../mapping/mapper.js';
import { namesRead, usesFirstArgument } from '../scripting/names.js';
import { namesOfCollection } from '../scripting/parameter.js';
import { mapperError } from '../support/errors.js';
import { didYouMean } from '../support/suggest.js';
import type { Declaration } from './declarations.js';
import type { Linker } from './linker.js';
import { KnockOn } from './problems.js';

/** As in MyBatis, a select that names no result gives that of its method. A routine may have nothing to give. */
function namesNoResult({ element: { name, attributes } }: Declaration): boolean {
  const { resultType, resultMap, statementType } = attributes;
  return name === 'select' && (resultType ?? resultMap) === undefined && !/CALLABLE/i.test(statementType ?? '');
}

/** The type that a statement takes from the mapper method that runs it, if any. */
export function methodResultType(declaration: Declaration, { annotated, statements }: Linker): string | undefined {
  if (!namesNoResult(declaration)) return undefined;
  const { id } = declaration;
  const methods = annotated.mappers.flatMap(({ methods: all, namespaces }) =>
    all.filter(({ name }) => id.endsWith(`.${name}`) && statements.find(name, namespaces)?.id === id),
  );
  return (methods.find(({ loneResultType }) => loneResultType) ?? methods.at(0))?.resultType;
}

function checkResultType({ name, loneResultType }: MethodDeclaration, declaration: Declaration | undefined): void {
  if (!loneResultType || (declaration && namesNoResult(declaration))) return;
  const hint = 'add @Select or the like; a statement in XML says this itself';
  throw mapperError(loneResultType, `@ResultType has no effect on ${name}`, hint);
}

function checkNames({ names, at }: MethodDeclaration, statement: StatementModel): void {
  const { body, keys } = statement;
  if (!body || statement.builtIn || names.length === 0) return;
  const aliases = names.map((name, index) => [name, `param${index + 1}`, `arg${index}`]);
  const known = [...aliases.flat(), ...(keys?.select ? keys.properties : [])];
  // These are left out of the hint. Whether one argument is a list shows only at the call.
  const others = names.map((_, index) => [String(index), ...(names.length === 1 ? namesOfCollection([]) : [])]);
  const read = namesRead(body);
  for (const [name, place] of read) {
    if (known.includes(name) || others.flat().includes(name) || name === '_parameter') continue;
    throw mapperError(
      place,
      `there is no parameter "${name}"`,
      `the known names are: ${known.join(', ')}`,
      'invalid-parameter',
    );
  }
  if (body[0]?.kind !== 'clauses') return;
  const unused = aliases.find(
    (spellings, index) =>
      ![...spellings, ...others[index]].some((name) => read.has(name)) && !(index === 0 && usesFirstArgument(body)),
  );
  if (unused && !read.has('_parameter'))
    throw mapperError(at, `the SQL never uses the parameter "${unused[0]}"`, 'use it, or remove it');
}

function linkMethod(
  method: MethodDeclaration,
  { namespaces }: MapperDeclaration,
  statements: ReadonlyMap<string, StatementModel>,
  linker: Linker,
): MethodModel {
  const { name, shape, at } = method;
  const declaration = method.flush ? undefined : linker.statements.find(name, namespaces);
  const id = declaration?.id;
  const wanted = `${namespaces[0]}.${name}`;
  // It exists, but for another database. Calling it says so.
  if (id === undefined && !method.flush && linker.statements.elsewhere.has(wanted))
    return { ...method, statementId: wanted };
  checkResultType(method, declaration);
  if (method.flush) return { ...method, statementId: '' };
  if (id === undefined) {
    const hint =
      didYouMean(wanted, linker.statements.entries.keys()) ??
      'add a decorator such as @Select, or list its XML file under mappers';
    throw mapperError(at, `the method ${name} has no statement "${wanted}"`, hint, 'unknown-reference');
  }
  const statement = statements.get(id);
  if (!statement) throw new KnockOn();
  if (statement.commandType !== 'select' && !['count', 'boolean', 'nothing'].includes(shape)) {
    throw mapperError(
      at,
      `the method ${name} runs an ${statement.commandType}, which gives a row count`,
      'declare it with returns.count, or use @Select for SQL that returns rows',
    );
  }
  if (shape === 'cursor' && statement.resultMaps[0]?.aggregate)
    throw mapperError(at, 'an aggregate cannot be streamed', 'use returns.list or returns.page');
  if ((shape === 'map') !== (method.mapKey !== undefined))
    throw mapperError(at, `returns.map and @MapKey go together, but ${name} has only one`);
  checkNames(method, statement);
  return { ...method, statementId: id };
}

/** Finds and checks the statement of every method. */
export function linkMappers(
  statements: ReadonlyMap<string, StatementModel>,
  linker: Linker,
): Map<MapperClass, readonly MethodModel[]> {
  const link = (mapper: MapperDeclaration): MethodModel[] =>
    mapper.methods.flatMap(
      (method) => linker.problems.attempt(method.at, () => linkMethod(method, mapper, statements, linker)) ?? [],
    );
  return new Map(linker.annotated.mappers.map((mapper) => [mapper.type, link(mapper)]));
}
