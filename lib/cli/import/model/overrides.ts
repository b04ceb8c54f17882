// Finds the methods that are left out, and that an inherited method would stand in for unnoticed.

import type { Position } from '../../../support/errors.js';
import { lastPart } from '../../../support/objects.js';
import { countLines } from '../../../xml/tree.js';
import type { Context } from '../context.js';
import type { Ancestor, JavaProject, ResolvedUse } from '../java/project.js';
import { annotationOf, type Method } from '../java/syntax.js';
import { asWrapper, BUILT_INS, WRAPPER } from '../plus/library.js';
import type { XmlMapper } from '../xml-files.js';
import type { MapperInterface } from './mapper-interface.js';
import { isPage, PROVIDERS, STATEMENTS } from './methods.js';
import { containerOf } from './scalars.js';

/** By the method's name, where its Java code or its statement is. */
export type Unported = ReadonlyMap<string, Position>;

/** The kinds of argument that each built-in takes. A method with other parameters is only an overload. */
const ARGUMENTS: readonly (readonly [names: RegExp, kinds: RegExp])[] = [
  [/^(insert|insertOrUpdate|updateById)$/, /^(value|list)$/],
  [/^(select|delete)ById$/, /^value( boolean)?$/],
  [/Ids$/, /^list( boolean)?$/],
  [/ByMap$/, /^map$/],
  [/^update$/, /^(value )?wrapper$/],
  [/^select(Page|List)$/, /^page wrapper$/],
  [/^(delete|exists|select(One|List|Maps|Objs|Count))$/, /^wrapper( boolean)?$/],
];

/** The built-ins that MyBatis-Plus writes as calls of another. */
const CALLERS: ReadonlyMap<string, readonly string[]> = new Map([
  ['insert', ['insertOrUpdate']],
  ['updateById', ['insertOrUpdate']],
  ['selectById', ['insertOrUpdate']],
  ['delete', ['deleteByMap']],
  ['deleteByIds', ['deleteBatchIds']],
  ['selectByIds', ['selectBatchIds']],
  ['selectList', ['selectOne', 'selectByMap', 'selectPage']],
  ['selectCount', ['exists']],
]);

/** It reads the text, since the file may not be well formed. */
const STATEMENT_ID = /<!--[^]*?-->|<(?:select|insert|update|delete)\b[^>]*?\sid\s*=\s*["']([^"']+)/g;

/** What an override has in common with the method that it replaces. */
export function signatureOf({ name, parameters }: Method, owner: Ancestor, project: JavaProject): string {
  return `${name}(${parameters.map(({ type }) => project.resolve(type, owner.type, owner.bindings).name).join()})`;
}

function kindOf(use: ResolvedUse, context: Context): string {
  if (use.name === WRAPPER) return 'wrapper';
  // `selectPage` declares its page as the method's own type variable.
  if (isPage(use, context) || use.name === 'P') return 'page';
  return containerOf(use)?.replace('set', 'list') ?? (use.name === 'boolean' ? use.name : 'value');
}

function replacesBuiltIn(method: Method, { type: owner, bindings }: Ancestor, context: Context): boolean {
  const { project } = context;
  // A statement takes the built-in's id, whatever its parameters.
  if (!method.body) return annotationOf(method, ...STATEMENTS, ...PROVIDERS) !== undefined;
  const kinds = method.parameters
    .map(({ type }) => kindOf(asWrapper(project.resolve(type, owner, bindings), owner, project), context))
    .join(' ');
  return ARGUMENTS.some(([names, taken]) => names.test(method.name) && taken.test(kinds));
}

function statementsIn(files: readonly XmlMapper[], namespace: string): Map<string, Position> {
  const found = new Map<string, Position>();
  for (const { text, source } of files.filter((file) => file.namespace === namespace))
    for (const { 1: id, index } of text.matchAll(STATEMENT_ID))
      if (id) found.set(lastPart(id), { file: source.name, line: countLines(text, index) + 1 });
  return found;
}

/** `files` are all the mapper files, and `loaded` those of them that load. */
export function unportedOf(
  { type, table, methods }: MapperInterface,
  parent: MapperInterface | undefined,
  { files, loaded }: Readonly<Record<'files' | 'loaded', readonly XmlMapper[]>>,
  context: Context,
): Unported {
  const { project, notes } = context;
  const unported = new Map<string, Position>();
  const has = (all: MapperInterface['methods'] | undefined, name: string): boolean =>
    all?.some(({ method }) => method.name === name) === true;
  const isBuiltIn = (name: string): boolean => table !== undefined && BUILT_INS.includes(name);
  const refuse = (name: string, at: Position, why: string): void => {
    if (unported.has(name)) return;
    unported.set(name, at);
    notes.add('method', at, `${type.name}.${name} throws until you port ${why}`);
  };
  for (const owner of [{ type, bindings: new Map() }, ...project.ancestorsOf(type)]) {
    for (const method of owner.type.methods) {
      const { name, at, modifiers } = method;
      if (has(methods, name) || modifiers.has('static') || modifiers.has('private')) continue;
      if (has(parent?.methods, name) || (isBuiltIn(name) && replacesBuiltIn(method, owner, context)))
        refuse(name, at, 'this override');
      else if (isBuiltIn(name) && method.body && method.parameters.length === 0)
        notes.add('method', at, `a call of ${name}() runs the built-in method, not this overload`);
    }
  }
  const working = statementsIn(loaded, type.fullName);
  for (const [name, at] of statementsIn(files, type.fullName))
    if (!working.has(name) && (isBuiltIn(name) || has(parent?.methods, name))) refuse(name, at, 'this statement');
  for (const [name, at] of table ? [...unported] : [])
    for (const caller of CALLERS.get(name) ?? [])
      if (!has(methods, caller) && !working.has(caller)) refuse(caller, at, `${name}, which it calls in Java`);
  return unported;
}
