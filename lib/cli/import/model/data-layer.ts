// The mapper files and interfaces that load together, and the types that they reach.

import { build } from '../../../builder/build.js';
import { readSetup } from '../../../builder/setup.js';
import type { Model } from '../../../mapping/configuration.js';
import type { TybatisError } from '../../../support/errors.js';
import { lastPart } from '../../../support/objects.js';
import { elementsOf } from '../../../xml/tree.js';
import type { Context } from '../context.js';
import { CriteriaClass } from '../example/criteria.js';
import { generatedTable } from '../example/table.js';
import type { JavaType } from '../java/syntax.js';
import { autoResultMap, autoResultMapId, builtInStandIns, noteOwnResultMap } from '../plus/generated-xml.js';
import { isJsonHandler } from '../plus/json-columns.js';
import { WRAPPER } from '../plus/library.js';
import { attributesText, quoteXml, type XmlMapper } from '../xml-files.js';
import { AnnotationReader, attributesOf, callsIn, sqlText, UnknownValue, type Call } from './annotations.js';
import { Reached } from './beans.js';
import { Entities } from './entities.js';
import type { MapperInterface } from './mapper-interface.js';
import { MapperFinder } from './mappers.js';
import { STATEMENTS, type MapperMethod } from './methods.js';
import { unportedOf, type Unported } from './overrides.js';
import { References } from './references.js';

export interface DecoratedMethod extends MapperMethod {
  readonly decorators: readonly Call[];
}

export interface DecoratedMapper extends MapperInterface {
  readonly decorators: readonly Call[];
  readonly methods: readonly DecoratedMethod[];
  /** The inherited methods that must throw. */
  readonly unported: Unported;
}

const isStatement = ({ name }: Call): boolean => STATEMENTS.includes(name);

/** A mapper file that says as much of a decorated method as loading the others needs. */
function standIn(namespace: string, { method, decorators }: DecoratedMethod): string | undefined {
  const statements = decorators.filter(isStatement).map((call) => {
    const tag = call.name.toLowerCase();
    const { databaseId } = (call.args[1] ?? {}) as { databaseId?: string };
    const sql = sqlText(call);
    const body = /^\s*<script>([^]*)<\/script>\s*$/.exec(sql)?.[1] ?? quoteXml(sql);
    const resultMap =
      tag === 'select'
        ? (decorators.find(({ name }) => name === 'ResultMap')?.args as string[] | undefined)?.join()
        : undefined;
    return `<${tag}${attributesText({ id: method.name, databaseId, resultMap })}>${body}</${tag}>`;
  });
  const ids = decorators
    .filter(({ name }) => name === 'Results')
    .flatMap((call) => (attributesOf(call).id as string | undefined) ?? []);
  const maps = ids.map((id) => `<resultMap id="${quoteXml(id)}" type="map"/>`);
  return statements.length > 0
    ? `<mapper namespace="${namespace}">${[...statements, ...maps].join('')}</mapper>`
    : undefined;
}

export class DataLayer {
  readonly reached: Reached;
  readonly references: References;
  readonly entities: Entities;
  /** The mapper files of the result maps that MyBatis-Plus made, by namespace. */
  readonly autoResultMaps = new Map<string, string>();
  /** By the Example that has them. */
  readonly criteria = new Map<JavaType, CriteriaClass>();
  files: readonly XmlMapper[];
  mappers: readonly DecoratedMapper[] = [];
  /** What loads, without the classes. */
  model!: Model;
  /** The ids of the methods whose SQL does not load. */
  readonly #refused = new Set<string>();

  constructor(
    files: readonly XmlMapper[],
    private readonly context: Context,
  ) {
    this.files = files;
    this.reached = new Reached(context.project);
    this.references = new References(this.reached, context);
    this.entities = new Entities(this.reached, context);
    // Leaving one thing out may break what refers to it.
    do
      this.mappers = new MapperFinder(this.files, this.entities, context)
        .find()
        .map((mapper) => this.#decorated(mapper));
    while (this.#leaveOutFaulty());
    this.mappers = this.mappers.map((mapper, _, all) => {
      const parent = all.find(({ type }) => type === mapper.parent);
      return { ...mapper, unported: unportedOf(mapper, parent, { files, loaded: this.files }, context) };
    });
    this.#reach();
    for (const mapper of this.mappers) this.#addExampleModel(mapper);
    this.#reachHandlers();
    this.#noteJsonPlaceholders();
    for (const { type, table } of this.mappers)
      if (table && this.autoResultMaps.has(type.fullName))
        this.autoResultMaps.set(type.fullName, autoResultMap(type.fullName, table, this.references.jsonColumns));
  }

  #decorated(mapper: MapperInterface): DecoratedMapper {
    const { type } = mapper;
    const reader = new AnnotationReader(this.context);
    const attempt = (declaration: JavaType | MapperMethod['method'], what: string): Call[] | undefined => {
      try {
        return reader.read(declaration);
      } catch (error) {
        if (!(error instanceof UnknownValue)) throw error;
        return void this.context.notes.add('method', declaration.at, `${what} is left out: ${error.message}`);
      }
    };
    const methods = mapper.methods.flatMap((method) => {
      const { name } = method.method;
      const decorators = this.#refused.has(`${type.fullName}.${name}`)
        ? undefined
        : attempt(method.method, `${type.name}.${name}`);
      // MyBatis ignores the others on a method whose statement is in XML.
      const effective = decorators?.filter(
        (call) => decorators.some(isStatement) || /^(MapKey|Flush|ResultType)$/.test(call.name),
      );
      return effective ? { ...method, decorators: effective } : [];
    });
    return { ...mapper, methods, unported: new Map(), decorators: attempt(type, `the cache of ${type.name}`) ?? [] };
  }

  /** What MyBatis-Plus adds to a namespace. `texts` may refer to it. */
  #plusFiles({ type, table, methods }: DecoratedMapper, texts: readonly string[]): { xml: string; name: string }[] {
    if (!table) return [];
    const namespace = type.fullName;
    const roots = this.files.flatMap((file) => (file.namespace === namespace && file.root) || []);
    const ids = roots.flatMap((root) => elementsOf(root)).map(({ attributes }) => lastPart(attributes.id ?? ''));
    const taken = new Set([...ids, ...methods.map(({ method }) => method.name)]);
    const id = autoResultMapId(table);
    if (!taken.has(id) && texts.some((text) => text.includes(id)))
      this.autoResultMaps.set(namespace, autoResultMap(namespace, table, this.references.jsonColumns));
    const files = [builtInStandIns(namespace, taken), this.autoResultMaps.get(namespace) ?? []].flat();
    return files.map((xml, index) => ({ xml, name: `${namespace}#${index}` }));
  }

  #load(): readonly TybatisError[] {
    const { configuration } = this.context;
    const standIns = this.mappers.flatMap(({ type, methods, decorators }) => {
      const hasCache = decorators.some(({ name }) => name === 'CacheNamespace');
      const cache = hasCache
        ? [{ xml: `<mapper namespace="${type.fullName}"><cache/></mapper>`, name: type.fullName }]
        : [];
      const own = methods.flatMap((method) => {
        const xml = standIn(type.fullName, method);
        return xml === undefined ? [] : { xml, name: `${type.fullName}.${method.method.name}` };
      });
      return [...cache, ...own];
    });
    const own = [...standIns, ...this.files.map(({ text, source }) => ({ xml: text, name: source.name }))];
    const texts = own.map(({ xml }) => xml).filter((xml) => xml.includes('mybatis-plus_'));
    const mappers = [...own, ...this.mappers.flatMap((mapper) => this.#plusFiles(mapper, texts))];
    const properties = Object.fromEntries([...configuration.properties].map(([name, { value }]) => [name, value]));
    const { model, linker } = build(readSetup({ mappers, properties, settings: configuration.factorySettings }, false));
    this.model = model;
    return linker.problems.errors;
  }

  /** One mistake would keep the whole factory from opening. Says whether anything was left out. */
  #leaveOutFaulty(): boolean {
    const { notes } = this.context;
    const before = this.files.length - this.#refused.size;
    const all = this.files;
    for (const { file = '', line = 1, reason } of this.#load()) {
      const methods = this.mappers.flatMap(({ type, methods }) =>
        methods.filter(({ method }) => `${type.fullName}.${method.name}` === file),
      );
      if (all.some(({ source }) => source.name === file))
        notes.add('unread', { file, line }, `it is not loaded: ${reason}`);
      for (const { method } of methods) {
        notes.add('method', method.at, `${method.name} is left out: ${reason}`);
        this.#refused.add(file);
      }
      this.files = this.files.filter(({ source }) => source.name !== file);
    }
    return this.files.length - this.#refused.size < before;
  }

  #reachDecorators({ decorators, result }: DecoratedMethod): void {
    const { references, reached } = this;
    const owner = result.declaration;
    for (const call of decorators.flatMap(callsIn)) {
      const { at } = call.annotation;
      const { javaType, type, resultType, typeHandler, property, one, many } = attributesOf(call);
      if (isStatement(call)) references.addText(sqlText(call), at);
      for (const name of [javaType, type, resultType, call.name === 'ResultType' && call.args[0]])
        if (typeof name === 'string') references.addType(name, at);
      if (typeof typeHandler === 'string') references.addHandler(typeHandler, at);
      if (typeof typeHandler === 'string' && typeof property === 'string')
        references.addMapping(owner, property, typeHandler);
      if (typeof property === 'string') references.words.add(property);
      const { select, fetchType } = callsIn(one ?? many ?? []).map(attributesOf)[0] ?? {};
      if (select) references.addRelation(owner, property as string, fetchType as string | undefined);
      const args = call.name === 'ConstructorArgs' ? (call.args[0] as readonly Call[]) : [];
      const names = args.flatMap((arg) => (attributesOf(arg).name as string | undefined) ?? []);
      if (owner && args.length > 0) reached.beans.get(owner)?.constructorUses.push({ count: args.length, names });
    }
  }

  /** Generator's model becomes an entity, so that a query can stand in for its Example. */
  #addExampleModel({ type, methods }: DecoratedMapper): void {
    const { entities, reached } = this;
    const select = methods.find(({ method }) => method.name === 'selectByExample');
    const example = select?.parameters.at(0)?.type.declaration;
    const criteria = example && this.criteria.get(example);
    const model = select?.result.declaration && reached.beans.get(select.result.declaration);
    const root = this.files.find(({ namespace }) => namespace === type.fullName)?.root;
    const table = model && criteria && root && (entities.tables.get(model) ?? generatedTable(model, criteria, root));
    if (!example || !table) return;
    entities.tables.set(model, table);
    entities.ofExamples.set(example, model.type);
  }

  /** A placeholder does not say whose property it reads, so each field and parameter of its name counts. */
  #noteJsonPlaceholders(): void {
    const { jsonColumns, jsonPlaceholders } = this.references;
    const fields = [...this.reached.beans.values()]
      .flatMap((bean) => bean.fields)
      .filter(({ variable }) => !jsonColumns.unconverted.has(variable))
      .map(({ variable: { name, at }, type }) => ({ name, type, at }));
    const parameters = this.mappers
      .flatMap(({ methods }) => methods)
      .flatMap(({ method, parameters: all }) => all.map(({ name, type }) => ({ name, type, at: method.at })));
    for (const { name, type, at } of [...fields, ...parameters]) {
      const said = `a placeholder with a JSON handler stores ${name} as toJSON gives it, which may not be what Java stored`;
      if (jsonPlaceholders.has(name) && jsonColumns.needsConverting(type)) this.context.notes.add('handler', at, said);
    }
  }

  /** The type handlers that `@TableField` names. */
  #reachHandlers(): void {
    const { references, context } = this;
    const { direct } = this.reached;
    for (const [bean, { columns }] of this.entities.tables) {
      for (const field of bean.fields) {
        const { variable, owner } = field;
        const handler = columns.get(variable.name)?.attributes?.typeHandler;
        if (typeof handler !== 'string') continue;
        references.addHandler(handler, variable.at);
        if (references.jsonPlaceholders.has(variable.name))
          references.jsonColumns.leaveUnconverted(field, 'a mapper names its handler');
        if (isJsonHandler(handler) && !context.project.find(handler)) references.jsonColumns.add(field, handler);
        if (!references.jsonColumns.forms.has(variable)) references.addHandled(bean.type, variable.name);
        const said = `the handler of ${owner.name}.${variable.name} also serves SQL that names none, as it did not in Java`;
        if (direct.has(bean.type)) context.notes.add('entity', variable.at, said);
      }
    }
  }

  #reach(): void {
    const { reached, references } = this;
    for (const { root, text, source } of this.files) {
      if (root) references.addElement(root);
      const code = text.replace(/<!--[^]*?-->/g, (comment) => comment.replace(/[^\n]/g, ''));
      references.addText(code, { file: source.name, line: 1 });
    }
    for (const method of this.mappers.flatMap(({ methods }) => methods)) {
      for (const use of [method.result, method.key, ...method.parameters.map(({ type }) => type)]) reached.addUse(use);
      for (const { type } of method.parameters) if (type.name === WRAPPER) this.entities.addPlus(type.args[0]);
      this.#reachDecorators(method);
    }
    for (const { table, type } of this.mappers)
      if (table) noteOwnResultMap(table, type.fullName, this.files, this.context);
    for (const example of reached.examples) {
      const criteria = new CriteriaClass(example, this.context);
      this.criteria.set(example, criteria);
      for (const use of criteria.uses) reached.addIndirect(use);
    }
    for (const { name, at } of [...reached.maps].flatMap(({ methods }) => methods))
      this.context.notes.add('logic', at, `${name} is left out, for a Map becomes a plain object`);
    for (const { name, at } of reached.oldExamples)
      this.context.notes.add(
        'example',
        at,
        `${name} is left out; a statement takes a plain object with the same properties`,
      );
  }
}
