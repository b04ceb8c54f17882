import { indented, keyOf, listed, quoted, spaced } from '../../code-text.js';
import { Member } from '../java/values.js';
import type { JavaType } from '../java/syntax.js';
import type { DataLayer } from '../model/data-layer.js';
import { CodeFile } from './code-file.js';
import { ENUM_EXPORTS, EnumWriter } from './enum.js';
import { TypeWriter, type Writing } from './types.js';

/** What the index needs to know of the files beside it. */
export interface Layout {
  readonly isModule: boolean;
  readonly hasConfigFile: boolean;
}

const SECRET = /pass|pwd|secret|token|credential|url|key$/i;
const SECRET_VALUE = /:\/\/|^jdbc:|(password|pwd)\s*=/i;

const table = (name: string, entries: readonly string[]): string[] =>
  entries.length > 0 ? [`${name}: {`, ...indented(entries.map((entry) => `${entry},`)), '},'] : [];

/** Only the properties that a mapper uses are copied, and none that may be a secret. */
function propertiesOf({ files }: DataLayer, { configuration, notes }: Writing): string[] {
  return [...configuration.properties].flatMap(([name, { value, at }]) => {
    if (!files.some(({ text }) => text.includes(`\${${name}}`) || text.includes(`\${${name}:`))) return [];
    if (!SECRET.test(name) && !SECRET_VALUE.test(value)) return `${keyOf(name)}: ${quoted(value)}`;
    notes.add('other', at, `the property ${name} may be a secret, and is not copied; pass it under properties`);
    return [];
  });
}

/** A short name needs an entry of its own if it is not the type's, or if two types have it. */
function typeNames({ names, references, reached }: Writing): [string, JavaType][] {
  // An Example is only ever a parameter, which needs no entry.
  const types = names.all
    .map(([type]) => type)
    .filter((type) => type.kind !== 'interface' && !reached.examples.has(type));
  const namesakes = (alias: string): JavaType[] =>
    types.filter(({ name }) => name.toLowerCase() === alias.toLowerCase());
  const aliases = [...references.aliases].filter(
    ([alias, type]) => types.includes(type) && (namesakes(alias).length !== 1 || namesakes(alias)[0] !== type),
  );
  const distinct = new Map(aliases.map((entry) => [entry[0].toLowerCase(), entry]));
  return [...types.map((type): [string, JavaType] => [type.fullName, type]), ...distinct.values()];
}

export function writeIndex(layer: DataLayer, { isModule, hasConfigFile }: Layout, writing: Writing): string {
  const { names, references, configuration } = writing;
  const file = new CodeFile('index', names);
  const types = new TypeWriter(file, writing);
  const beside = (name: string): string =>
    isModule ? `new ${file.global('URL')}('./${name}', import.meta.url)` : `\`\${__dirname}/${name}\``;
  const registered = typeNames(writing);
  const handlers = registered.filter(
    ([, type]) => type.kind === 'enum' && new EnumWriter(type, writing).hasUsableCodes,
  );
  const statics = [...references.statics].map(([holder, values]) => {
    const type = writing.project.find(holder) as JavaType;
    const constants = [...values].map(([name, value]) => `${keyOf(name)}: ${types.constant(value)}`);
    const isEnum = [...values.values()].every((value) => value instanceof Member && value.type === type);
    return `${quoted(holder)}: ${isEnum ? file.own(type, true) : listed('{', constants, '}')}`;
  });
  const hasXml = layer.files.length + layer.autoResultMaps.size > 0;
  const mappers = [...(hasXml ? [beside('xml')] : []), ...layer.mappers.map(({ type }) => file.own(type, true))];
  const settings = Object.entries(configuration.factorySettings);
  const options = [
    ...(hasConfigFile ? [`config: ${beside('mybatis-config.xml')},`] : []),
    `mappers: ${listed('[', mappers, ']')},`,
    ...table(
      'types',
      registered.map(([name, type]) => `${keyOf(name)}: ${file.own(type, true)}`),
    ),
    ...table(
      'typeHandlers',
      handlers.map(([name, type]) => `${keyOf(name)}: ${file.own(type, true, ENUM_EXPORTS.handler)}`),
    ),
    ...table('statics', statics),
    ...table('properties', propertiesOf(layer, writing)),
    ...table(
      'settings',
      settings.map(([name, value]) => `${name}: ${typeof value === 'string' ? quoted(value) : String(value)}`),
    ),
  ];
  const usesFolder = !isModule && (hasConfigFile || hasXml);
  return file.finish(
    spaced([
      names.all.map(([, { path }]) => `export * from ${quoted(`./${path}.js`)};`),
      usesFolder ? ['declare const __dirname: string;'] : [],
      [
        '/** Add the database: `createSqlSessionFactory({ ...options, url })`. */',
        `const options: ${file.library('FactoryOptions', false)} = {`,
        ...indented(options),
        '};',
      ],
      ['export default options;'],
    ]),
  );
}
