// Recognises MyBatis-Plus's own types.

import { lastPart } from '../../../support/objects.js';
import { UNKNOWN_TYPE, type JavaProject, type ResolvedUse } from '../java/project.js';
import type { JavaType } from '../java/syntax.js';

/** The name that every kind of wrapper has here. */
export const WRAPPER = 'com.baomidou.mybatisplus.core.conditions.Wrapper';

/** The methods of `BaseMapper`. */
export const BUILT_INS: readonly string[] = `insert insertOrUpdate updateById update deleteById deleteByIds
  deleteBatchIds deleteByMap delete selectById selectByIds selectBatchIds selectByMap selectOne selectList selectMaps
  selectObjs selectCount exists selectPage`.split(/\s+/);

const BASE_MAPPER = /^com\.(baomidou\.mybatisplus\.core\.mapper\.|github\.yulichang\.base\.MPJ)BaseMapper$/;
const MODEL = /^com\.baomidou\.[\w.]+\.activerecord\.(Abstract)?Model$/;
const WRAPPER_TYPE = /^com\.baomidou\.[\w.]+\.(Abstract)?(Lambda)?(Query|Update)?Wrapper$/;

/** A name that only an import with `*` brings in is tried with each of those. */
function isNamed({ name, declaration }: ResolvedUse, pattern: RegExp, { file }: JavaType): boolean {
  const wild = file.imports.filter((one) => lastPart(one) === '*').map((one) => one.replace('*', name));
  return !declaration && [name, ...wild].some((one) => pattern.test(one));
}

/** The library's type that a type extends, perhaps through others of the project's, with its arguments. */
function libraryParent(type: JavaType, pattern: RegExp, project: JavaProject): ResolvedUse | undefined {
  const lineage = [{ type, bindings: undefined }, ...project.ancestorsOf(type)];
  return lineage
    .flatMap((one) => project.parentsOf(one.type, one.bindings).filter((use) => isNamed(use, pattern, one.type)))
    .at(0);
}

/** Whether a class's parent is `Model`, which has methods but no properties. */
export const isActiveRecord = (parent: ResolvedUse, type: JavaType): boolean => isNamed(parent, MODEL, type);

export const baseMapperOf = (type: JavaType, project: JavaProject): ResolvedUse | undefined =>
  libraryParent(type, BASE_MAPPER, project);

/** Any wrapper, the project's own too, as a plain `Wrapper`. Other types stay. */
export function asWrapper(use: ResolvedUse, scope: JavaType, project: JavaProject): ResolvedUse {
  const parent = use.declaration && libraryParent(use.declaration, WRAPPER_TYPE, project);
  if (!parent && !isNamed(use, WRAPPER_TYPE, scope)) return use;
  return { name: WRAPPER, args: [use.args[0] ?? parent?.args[0] ?? UNKNOWN_TYPE] };
}
