// The Java names in mapper files and annotations.

import type { Position } from '../../../support/errors.js';
import { lastPart, remember } from '../../../support/objects.js';
import { builtInType, shippedHandlerName } from '../../../types/java-types.js';
import { countLines, elementsOf, type XmlElement } from '../../../xml/tree.js';
import { patternOf } from '../configuration.js';
import type { Context } from '../context.js';
import { Member, type Value } from '../java/values.js';
import { annotationOf, type JavaType } from '../java/syntax.js';
import { isJsonHandler, JsonColumns } from '../plus/json-columns.js';
import type { Reached } from './beans.js';

const TYPE_ATTRIBUTES = ['type', 'resultType', 'parameterType', 'ofType', 'javaType'];
const IN_TEXT = /\b(javaType|typeHandler)\s*=\s*([\w.$]+)|@([a-z][\w.$]+)@(\w+)((?:\s*\.\s*\w+)?\s*\()?/g;
const HANDLED_VALUE = /#\{\s*([^\s,}]+)[^}]*?\btypeHandler\s*=\s*([\w.$]+)/g;

export class References {
  readonly jsonColumns: JsonColumns;
  /** The last names of the placeholders that name a JSON handler. */
  readonly jsonPlaceholders = new Set<string>();
  /** The short names that the mappers use, with their types. */
  readonly aliases = new Map<string, JavaType>();
  /** The constants that expressions read, by class and name. */
  readonly statics = new Map<string, Map<string, Value>>();
  /** Every word of every mapper. */
  readonly words = new Set<string>();
  readonly #annotated = new Map<string, JavaType>();
  readonly #bySimpleName = new Map<string, string[]>();

  constructor(
    private readonly reached: Reached,
    private readonly context: Context,
  ) {
    const { project, constants, configuration } = context;
    this.jsonColumns = new JsonColumns(reached, context);
    for (const type of project.typesMatching(/@Alias\b/)) {
      const alias = constants.text(annotationOf(type, 'Alias'));
      if (alias) this.#annotated.set(alias.toLowerCase(), type);
    }
    for (const [alias, name] of configuration.aliases) {
      const type = project.find(name);
      if (type) this.#annotated.set(alias.toLowerCase(), type);
    }
    for (const name of project.names) remember(this.#bySimpleName, lastPart(name).toLowerCase(), () => []).push(name);
  }

  #byAlias(alias: string): JavaType | undefined {
    const { project, configuration } = this.context;
    const declared = this.#annotated.get(alias.toLowerCase());
    if (declared ?? builtInType(alias)) return declared;
    const packages = configuration.aliasPackages.map((name) => patternOf(name, '.'));
    const names = this.#bySimpleName.get(alias.toLowerCase()) ?? [];
    const name = names.find((one) => packages.some((pattern) => pattern.test(one))) ?? names.at(0);
    return name === undefined ? undefined : project.find(name);
  }

  /** Reaches the type that a name means. */
  addType(written: string, at: Position): JavaType | undefined {
    const { project, configuration, notes } = this.context;
    const name = written.trim();
    const type = name.includes('.') ? project.find(name) : this.#byAlias(name);
    if (type) this.reached.add(type);
    if (type && name !== type.fullName) this.aliases.set(name, type);
    if (!type && !builtInType(configuration.aliases.get(name) ?? name) && !name.startsWith('java.'))
      notes.add('other', at, `there is no source for ${name}, so its objects are plain ones, with every column`);
    return type;
  }

  addHandler(name: string, at: Position): void {
    if (!shippedHandlerName(name) || this.context.project.find(name))
      this.context.notes.add('handler', at, `this needs ${name}; pass it under typeHandlers`);
  }

  #addStatic(typeName: string, name: string, isCall: boolean, at: Position): void {
    const { project, constants, notes } = this.context;
    if (typeName.startsWith('java.')) return;
    const type = project.find(typeName);
    const value = type && constants.valueOf({ kind: 'name', name }, type);
    if (value instanceof Member) this.reached.add(value.type);
    if (value !== undefined) remember(this.statics, typeName, () => new Map()).set(name, value);
    if (value === undefined || (isCall && value instanceof Member && value.type.fields.length === 0))
      notes.add('other', at, `see that @${typeName}@${name} has what this reads; it is passed under statics`);
  }

  /** The text of a file or of an annotation. */
  addText(text: string, { file, line }: Position): void {
    for (const [word] of text.matchAll(/[\p{L}_$][\p{L}\p{N}_$]*/gu)) this.words.add(word);
    for (const [, path, handler] of text.matchAll(HANDLED_VALUE))
      if (isJsonHandler(handler)) this.jsonPlaceholders.add(lastPart(path));
    for (const { 1: option, 2: name, 3: holder, 4: member, 5: call, index } of text.matchAll(IN_TEXT)) {
      const at = { file, line: line + countLines(text, index) };
      if (option === 'javaType') this.addType(name, at);
      else if (option) this.addHandler(name, at);
      else this.#addStatic(holder, member, call !== undefined, at);
    }
  }

  addHandled(owner: JavaType | undefined, property: string): void {
    const bean = owner && this.reached.beans.get(owner);
    for (const holder of bean?.lineage ?? []) if (holder.field(property)) holder.handled.add(property);
  }

  /** A handler that a result map names takes the place of the field's own. */
  addMapping(owner: JavaType | undefined, property: string, handler: string): void {
    this.addHandled(owner, property);
    const field = owner && this.reached.beans.get(owner)?.field(property);
    if (field && isJsonHandler(handler)) this.jsonColumns.leaveUnconverted(field, 'a mapper names its handler');
  }

  /** Notes a relation that may be lazy. */
  addRelation(owner: JavaType | undefined, property: string, fetchType: string | undefined): void {
    const byDefault = this.context.configuration.settings.get('lazyLoadingEnabled')?.value === 'true';
    if (!/^lazy$/i.test(fetchType ?? '') && !(byDefault && !/^eager$/i.test(fetchType ?? ''))) return;
    const bean = owner && this.reached.beans.get(owner);
    for (const holder of bean?.lineage ?? []) if (holder.field(property)) holder.lazy.add(property);
  }

  addElement(element: XmlElement, owner?: JavaType): void {
    const { name, attributes, at } = element;
    const { property = '', select, typeHandler, fetchType } = attributes;
    const written = name === 'cache' ? [] : TYPE_ATTRIBUTES.flatMap((attribute) => attributes[attribute] ?? []);
    const named = written.map((type) => this.addType(type, at)).find(Boolean);
    if (typeHandler !== undefined) this.addHandler(typeHandler, at);
    if (typeHandler !== undefined) this.addMapping(owner, property, typeHandler);
    if (name === 'cache' && attributes.type && !attributes.type.startsWith('org.apache.ibatis.'))
      this.context.notes.add('other', at, `this needs the cache ${attributes.type}; pass it under cacheStores`);
    if (select !== undefined) this.addRelation(owner, property, fetchType);
    const bean = owner && this.reached.beans.get(owner);
    const names = elementsOf(element).flatMap((child) => child.attributes.name ?? []);
    if (name === 'constructor') bean?.constructorUses.push({ count: elementsOf(element).length, names });
    const inherited = name === 'association' ? bean?.field(property)?.type.declaration : owner;
    const type = name === 'discriminator' ? owner : (named ?? inherited);
    for (const child of elementsOf(element)) this.addElement(child, type);
  }
}
