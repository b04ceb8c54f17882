import type { MapperClass, MethodModel } from '../mapping/mapper.js';
import type { Language, Provider } from '../scripting/languages.js';
import type { Position } from '../support/errors.js';
import type { ResultClass } from '../types/classes.js';
import type { EnumType } from '../types/enums.js';
import type { TypeHandler } from '../types/type-handler.js';
import type { XmlElement } from '../xml/tree.js';

export interface MethodDeclaration extends Omit<MethodModel, 'statementId'> {
  readonly at: Position;
  /** What it gives, which also serves an XML select that names no result. */
  readonly resultType: string;
  /** Where its `@ResultType` is, if it has that and no SQL. */
  readonly loneResultType: Position | undefined;
}

export interface MapperDeclaration {
  readonly type: MapperClass;
  /** Its own, and then those of the classes that it extends. */
  readonly namespaces: readonly string[];
  /** What its decorators say, as a mapper file would say it. */
  readonly root: XmlElement;
  readonly methods: readonly MethodDeclaration[];
}

/** Decorated classes as elements. An attribute holds only text, so the objects that they name are kept here. */
export class Annotated {
  readonly mappers: MapperDeclaration[] = [];
  readonly types = new Map<string, ResultClass | EnumType>();
  readonly handlers = new Map<string, TypeHandler>();
  readonly providers = new Map<string, Provider>();
  readonly languages = new Map<string, Language>();
  /** The key in `types` of each strategy, by the name that XML uses. */
  readonly strategies = new Map<string, string>();
}

/** Puts an object in one of those tables, and gives its key. */
export function keyFor<T extends object>(table: Map<string, T>, value: T): string {
  const key = `${typeof value === 'function' ? (value as () => void).name : ''}#${table.size}`;
  table.set(key, value);
  return key;
}
