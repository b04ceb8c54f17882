import { entityOf } from '../decorators/entities.js';
import type { SqlSource } from '../mapping/mapped-statement.js';
import type { ResultMap } from '../mapping/result-map.js';
import { languageSource, providerSource } from '../scripting/languages.js';
import { childrenOf, type SqlNode } from '../scripting/nodes.js';
import { compileSqlSource } from '../scripting/sql-source.js';
import { placeholdersOf } from '../scripting/text.js';
import { parseTwoWay } from '../scripting/two-way/parser.js';
import { mapperError, type Position } from '../support/errors.js';
import { splitList } from '../support/objects.js';
import { oneOf } from '../support/suggest.js';
import { flagOf, validate } from '../xml/grammar.js';
import { parseXml } from '../xml/parse.js';
import type { XmlElement, XmlNode } from '../xml/tree.js';
import { readBody } from './body.js';
import type { Declaration } from './declarations.js';
import { findByAlias, unalias } from './extensions.js';
import { MAPPER_GRAMMAR } from './grammars.js';
import { noteHandler, type Linker } from './linker.js';
import { applyParameterMap } from './parameter-maps.js';
import { KnockOn, Problems } from './problems.js';

export interface Compiled {
  readonly source: SqlSource;
  /** Undefined if the application's own code writes the SQL. */
  readonly body: readonly SqlNode[] | undefined;
}

const BUILT_IN = /^(xml|raw|.*\.(XML|Raw)LanguageDriver)$/i;

/** SQL from a decorator or a provider: plain text, or XML inside `<script>`. */
function scriptOf(text: string, at: Position, problems: Problems): XmlNode[] {
  if (!/^\s*<script>/.test(text)) return [{ kind: 'text', text, at }];
  const script = { ...parseXml('\n'.repeat(Math.max(0, at.line - 1)) + text, at.file), name: 'otherwise' };
  const faults = validate(script, MAPPER_GRAMMAR);
  for (const fault of faults)
    problems.add(
      mapperError(
        { file: at.file, line: fault.line ?? 0 },
        fault.reason.replace('<otherwise>', '<script>'),
        fault.hint,
      ),
    );
  if (faults.length > 0) throw new KnockOn();
  return [...script.children];
}

function checkPlaceholders(nodes: readonly SqlNode[], declaration: Declaration, linker: Linker): void {
  for (const node of nodes) {
    if (node.kind !== 'text') checkPlaceholders(childrenOf(node), declaration, linker);
    else if (/typeHandler|resultMap/.test(node.text)) {
      for (const { typeHandler, resultMap, at = declaration.element.at } of placeholdersOf(node)) {
        noteHandler(linker, typeHandler, at);
        if (resultMap !== undefined) linker.resultMaps.require(resultMap, declaration.namespaces, at);
      }
    }
  }
}

function twoWayBody(
  text: string,
  at: Position,
  element: XmlElement,
  result: ResultMap | undefined,
  { environment, setup }: Linker,
): SqlNode[] {
  const { parameterType, include, exclude } = element.attributes;
  const declared = parameterType === undefined ? undefined : environment.types.resolve(parameterType);
  const populate = {
    entityOf: (value: object) =>
      entityOf(declared?.kind === 'class' ? declared.class : value.constructor, setup.settings),
    include: splitList(include),
    exclude: splitList(exclude),
    excludeNull: flagOf(element, 'excludeNull') ?? false,
  };
  return parseTwoWay(text, at, {
    lexicon: setup.dialect.lexicon,
    allowEmptyWhere: flagOf(element, 'allowEmptyWhere') ?? false,
    result:
      result?.aggregate ?? (result?.type.kind === 'class' ? entityOf(result.type.class, setup.settings) : undefined),
    populate: element.name === 'update' ? populate : undefined,
  });
}

function compile(declaration: Declaration, result: ResultMap | undefined, linker: Linker): Compiled {
  const { id, element, namespaces } = declaration;
  const { setup, environment, annotated, problems } = linker;
  const { lang = setup.settings.defaultScriptingLanguage, script } = element.attributes;
  const children = script === undefined ? element.children : scriptOf(script, element.at, problems);
  const nodes = readBody({ ...element, children }, id, namespaces, linker);
  const languages = [...Object.entries(setup.options.languages ?? {}), ...annotated.languages];
  const language = findByAlias(languages, lang, setup.config);
  if (!language && [lang, unalias(lang, setup.config)].some((name) => BUILT_IN.test(name))) {
    const body = applyParameterMap(nodes, element, namespaces, linker);
    checkPlaceholders(body, declaration, linker);
    return { body, source: compileSqlSource(body, environment) };
  }
  if (!language && lang !== 'two-way') {
    const hint = `${oneOf(lang, ['xml', 'two-way', ...languages.map(([name]) => name)])} To add one, pass languages: { '${lang}': { compile } }`;
    throw mapperError(element.at, `there is no language "${lang}"`, hint, 'unknown-reference');
  }
  const [only] = nodes as (SqlNode | undefined)[];
  if (nodes.length > 1 || only?.kind !== 'text')
    throw mapperError(element.at, `a statement in ${lang} holds text and <include>, but no other element`);
  if (language) return { body: undefined, source: languageSource(language, only.text, id, environment) };
  const body = twoWayBody(only.text, only.origins[0].at, element, result, linker);
  return { body, source: compileSqlSource(body, environment) };
}

/** Compiles a statement's SQL, in whichever language it is. */
export function compileStatement(declaration: Declaration, result: ResultMap | undefined, linker: Linker): Compiled {
  const { element } = declaration;
  const provider = linker.annotated.providers.get(element.attributes.provider ?? '');
  if (!provider) return compile(declaration, result, linker);
  const compileText = (script: string): SqlSource => {
    const problems = new Problems();
    const given = { ...declaration, element: { ...element, attributes: { ...element.attributes, script } } };
    const compiled = problems.attempt(element.at, () => compile(given, result, { ...linker, problems }));
    problems.throwFirst();
    return (compiled as Compiled).source;
  };
  return { body: undefined, source: providerSource(provider, compileText) };
}
