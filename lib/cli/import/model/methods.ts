// The methods of the project's mapper interfaces.

import { annotationOf, type JavaType, type Method } from '../java/syntax.js';
import type { Context } from '../context.js';
import { UNKNOWN_TYPE, type Bindings, type ResolvedUse } from '../java/project.js';
import { asWrapper } from '../plus/library.js';
import { containerOf, scalarOf, unwrapped } from './scalars.js';

export interface MapperParameter {
  readonly name: string;
  readonly type: ResolvedUse;
  /** It has a `@Param`. */
  readonly isNamed: boolean;
  /** From 0, as `arg0` counts in Java, where a page is an argument too. */
  readonly position: number;
}

export interface MapperMethod {
  readonly method: Method;
  readonly shape: 'one' | 'list' | 'map' | 'cursor' | 'page' | 'count' | 'boolean' | 'nothing';
  /** The type of each result. */
  readonly result: ResolvedUse;
  /** For a map. */
  readonly key: ResolvedUse;
  /** Without those that bound, page or take the results. */
  readonly parameters: readonly MapperParameter[];
  /** The statement reads its parameters by their names. */
  readonly hasNames: boolean;
  /** The page, which was an argument in Java. */
  readonly pages: readonly MapperParameter[];
}

export const STATEMENTS = ['Select', 'Insert', 'Update', 'Delete'];
export const PROVIDERS = STATEMENTS.map((name) => `${name}Provider`);

export const positionalNames = (position: number): string[] => [`param${position + 1}`, `arg${position}`];

const simpleName = ({ name }: ResolvedUse): string => name.replace(/.*[.$]/, '');
const isLibrary = (use: ResolvedUse, pattern: RegExp): boolean => !use.declaration && pattern.test(simpleName(use));

export function isPage(use: ResolvedUse, { project }: Context): boolean {
  const own = use.declaration ? project.parentsOf(use.declaration) : [use];
  return own.some((type) => isLibrary(type, /^(I?Page|PageDTO)$/) && !type.name.includes('pagehelper'));
}

type Outcome = Pick<MapperMethod, 'shape' | 'result'>;

function outcomeOf(
  method: Method,
  returned: ResolvedUse,
  all: readonly ResolvedUse[],
  isWrite: boolean,
  context: Context,
): Outcome {
  const first = returned.args[0] ?? UNKNOWN_TYPE;
  const kind = scalarOf(returned)?.kind;
  const container = containerOf(returned);
  const handler = all.find((type) => isLibrary(type, /^ResultHandler$/));
  if (/^[vV]oid$/.test(returned.name))
    return handler
      ? { shape: 'list', result: handler.args[0] ?? UNKNOWN_TYPE }
      : { shape: 'nothing', result: UNKNOWN_TYPE };
  if (isWrite) return { shape: kind === 'boolean' ? 'boolean' : 'count', result: returned };
  if (isLibrary(returned, /^I?Page$/) || isPage(returned, context) || all.some((type) => isPage(type, context)))
    return { shape: 'page', result: first };
  if (isLibrary(returned, /^Cursor$/)) return { shape: 'cursor', result: first };
  if (container === 'list' || container === 'set') return { shape: 'list', result: first };
  if (container === 'map' && annotationOf(method, 'MapKey'))
    return { shape: 'map', result: returned.args[1] ?? UNKNOWN_TYPE };
  if (returned.name === 'boolean') return { shape: 'boolean', result: returned };
  return { shape: returned.name === 'int' ? 'count' : 'one', result: unwrapped(returned) };
}

export function readMethod(
  method: Method,
  owner: JavaType,
  bindings: Bindings | undefined,
  isWrite: boolean,
  context: Context,
): MapperMethod {
  const { project, constants } = context;
  const all = method.parameters.map((parameter) => {
    const given = constants.text(annotationOf(parameter, 'Param'));
    const type = asWrapper(project.resolve(parameter.type, owner, bindings), owner, project);
    return { name: given ?? parameter.name, type, isNamed: given !== undefined };
  });
  const counted = all
    .filter(({ type }) => !isLibrary(type, /^((Page)?RowBounds|ResultHandler)$/))
    .map((parameter, position) => ({ ...parameter, position }));
  const parameters = counted.filter(({ type }) => type.declaration ?? !isPage(type, context));
  const returned = project.resolve(method.type, owner, bindings);
  const isList = (parameter: MapperParameter): boolean => ['list', 'set'].includes(containerOf(parameter.type) ?? '');
  return {
    ...outcomeOf(
      method,
      returned,
      all.map(({ type }) => type),
      isWrite,
      context,
    ),
    ...{ method, parameters, key: returned.args[0] ?? UNKNOWN_TYPE },
    pages: counted.filter((one) => !parameters.includes(one)),
    hasNames:
      counted.length > 1 ||
      parameters.length < counted.length ||
      parameters.some((parameter) => parameter.isNamed || isList(parameter)),
  };
}
