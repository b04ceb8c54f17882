import { Annotated } from '../decorators/annotated.js';
import { readClass } from '../decorators/read-mapper.js';
import { Observer } from '../executor/observer.js';
import { createModel, type Configuration, type Model } from '../mapping/configuration.js';
import type { StatementModel } from '../mapping/mapped-statement.js';
import { forCaller, mapperError } from '../support/errors.js';
import { TypeRegistry } from '../types/registry.js';
import { validate } from '../xml/grammar.js';
import { elementsOf, type XmlElement } from '../xml/tree.js';
import { BuiltIns } from './built-ins.js';
import { buildCaches } from './caches.js';
import { aliasesOf, handlerBindingsOf } from './config-file.js';
import { declare, type Declarations, type Document } from './declarations.js';
import { MAPPER_GRAMMAR } from './grammars.js';
import type { Linker } from './linker.js';
import { linkMappers } from './mapper-classes.js';
import type { FactoryOptions } from './options.js';
import { Problems } from './problems.js';
import { ResultMapBuilder } from './result-maps.js';
import { readSetup, type Setup } from './setup.js';
import { checkJavaNames, readSources } from './sources.js';
import { readSqlFiles, sqlFileFor, standaloneStatement, type SqlFile } from './sql-files.js';
import { buildStatement } from './statements.js';

/** Notes a file's misspelt tags and attributes, and which of its top-level elements hold them. */
function validated(root: XmlElement, problems: Problems): Document & { readonly faulty: Set<XmlElement> } {
  const faults = validate(root, MAPPER_GRAMMAR);
  for (const fault of faults) problems.add(fault);
  const isFaulty = (child: XmlElement): boolean =>
    !MAPPER_GRAMMAR.get('mapper')?.children.has(child.name) || validate(child, MAPPER_GRAMMAR).length > 0;
  return { root, faulty: new Set(faults.length > 0 ? elementsOf(root).filter(isFaulty) : []) };
}

/** Gives each statement with no SQL of its own its `.sql` file, and makes statements of the other files. */
function attachSqlFiles(
  files: readonly SqlFile[],
  { statements }: Declarations,
  classes: Annotated,
  setup: Setup,
  problems: Problems,
): void {
  const unclaimed = new Set(files);
  for (const declaration of [...statements.entries.values()]) {
    const { id, element, namespaces } = declaration;
    const { script, provider, lang = 'two-way' } = element.attributes;
    if (
      script !== undefined ||
      provider ||
      element.children.some((child) => (child.kind === 'text' ? /\S/.test(child.text) : child.name !== 'selectKey'))
    )
      continue;
    const name = id.slice(namespaces[0].length + 1);
    const file = namespaces.flatMap((namespace) => sqlFileFor(files, namespace, name) ?? []).at(0);
    if (file) {
      unclaimed.delete(file);
      const children = [file.text, ...elementsOf(element)];
      statements.entries.set(id, {
        ...declaration,
        element: { ...element, attributes: { ...element.attributes, lang }, children },
      });
    } else if (element.attributes.decorated) {
      problems.add(
        mapperError(
          element.at,
          `the method ${name} has no SQL`,
          `give it to the decorator, or list a file ${namespaces[0]}/${name}.sql under mappers`,
        ),
      );
      statements.broken.add(id);
    }
  }
  for (const file of unclaimed) {
    const owner = classes.mappers.find(({ namespaces }) => sqlFileFor([file], namespaces[0], file.name));
    const namespaces = owner?.namespaces ?? [file.namespace];
    problems.attempt(file.text.at, () =>
      statements.add({ id: `${namespaces[0]}.${file.name}`, element: standaloneStatement(file, setup), namespaces }),
    );
  }
}

/** The model of all that could be built, and what was learnt on the way, its problems included. */
export interface Built {
  readonly model: Model;
  readonly linker: Linker;
}

export function build(setup: Setup): Built {
  const { options, config, settings, databaseId, dialect } = setup;
  const problems = new Problems();
  const sources = readSources(setup, problems);
  const annotated = new Annotated();
  for (const type of sources.classes)
    problems.attempt(undefined, () =>
      readClass(type, { annotated, settings, databaseId }, (error) => problems.add(error)),
    );
  const documents = [
    ...sources.documents.map((root) => validated(root, problems)),
    ...annotated.mappers.map(({ root, namespaces }) => ({ root, inherits: namespaces.slice(1) })),
  ];
  const declarations = declare(documents, setup, problems, sources.incomplete);
  attachSqlFiles(readSqlFiles(sources.sqlFiles, setup, problems), declarations, annotated, setup, problems);
  checkJavaNames(setup, declarations.namespaces, problems);
  const types = new TypeRegistry({
    ...{
      types: options.types,
      typeHandlers: options.typeHandlers,
      aliases: aliasesOf(config),
      handlerBindings: handlerBindingsOf(config),
    },
    ...{
      defaultEnumTypeHandler: settings.defaultEnumTypeHandler,
      directTypes: annotated.types,
      directHandlers: annotated.handlers,
    },
  });
  for (const type of types.classes) problems.attempt(undefined, () => types.fields.ofClass(type));
  const { warn } = new Observer(settings, options.logger);
  const environment = { settings, databaseId, dialect, types, warn, statics: options.statics ?? {} };
  const linker: Linker = { ...declarations, setup, environment, annotated, problems, handlerUses: new Map() };
  const parts = {
    linker,
    maps: new ResultMapBuilder(linker),
    caches: buildCaches(linker),
    builtIns: new BuiltIns(linker),
  };
  for (const declaration of linker.resultMaps.entries.values())
    problems.attempt(declaration.element.at, () => parts.maps.declared(declaration));
  const statements = new Map<string, StatementModel>();
  for (const [id, declaration] of linker.statements.entries) {
    if (problems.isTimeToStop) linker.statements.broken.add(id);
    if (linker.statements.broken.has(id)) continue;
    problems.attempt(declaration.element.at, () => statements.set(id, buildStatement(declaration, parts)), id);
  }
  const mappers = linkMappers(statements, linker);
  const { elsewhere } = linker.statements;
  return {
    linker,
    model: createModel({
      settings,
      databaseId,
      dialect,
      types,
      statements,
      resultMaps: parts.maps.maps,
      elsewhere,
      mappers,
      builtIns: parts.builtIns.methods,
    }),
  };
}

/** Builds the model, or throws its first problem. */
export function buildModel(setup: Setup): Model {
  const { model, linker } = build(setup);
  linker.problems.throwFirst();
  return model;
}

/** Loads and checks mappers without a database, for rendering their SQL. */
export async function loadConfiguration(options: FactoryOptions): Promise<Configuration> {
  try {
    return await Promise.resolve(buildModel(readSetup(options, false)));
  } catch (error) {
    throw forCaller(error);
  }
}
