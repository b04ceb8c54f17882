import { readProperties } from '../../builder/properties.js';
import { messageOf, TybatisError } from '../../support/errors.js';
import { hasExtension } from '../../support/files.js';
import { parseXml, readXml } from '../../xml/parse.js';
import { elementsOf, type XmlElement } from '../../xml/tree.js';
import { patternOf, type JavaConfiguration } from './configuration.js';
import type { Notes } from './notes.js';
import { readSource, resourceName, type SourceFile } from './sources.js';

/** A mapper file of the project. */
export interface XmlMapper {
  readonly source: SourceFile;
  readonly namespace: string;
  readonly text: string;
  /** Undefined if it is not well formed. */
  readonly root: XmlElement | undefined;
}

const ROOT = /<(?![?!])([\w:]+)/;
const MYBATIS_SECTION =
  /<(settings|typeAliases|typeHandlers|environments|mappers|plugins|databaseIdProvider)[\s>]|mybatis-3-config/;

/** Finds the mappers, and gives `configuration` the other XML that concerns MyBatis. */
export function readXmlFiles(
  sources: readonly SourceFile[],
  configuration: JavaConfiguration,
  notes: Notes,
): XmlMapper[] {
  const propertiesFile = (resource: string): ReadonlyMap<string, string> => {
    const found = sources.find((source) => resourceName(source) === resource);
    return found ? readProperties(found.path) : new Map();
  };
  const mappers: XmlMapper[] = [];
  for (const source of sources.filter(({ name }) => hasExtension(name, '.xml') && !name.endsWith('pom.xml'))) {
    let text = '';
    let tag: string | undefined;
    try {
      text = readSource(source);
      tag = ROOT.exec(text.replace(/<!--[^]*?-->/g, ''))?.[1];
      const isConfig = tag === 'configuration' && MYBATIS_SECTION.test(text) && !text.includes('<appender');
      if (tag === 'sqlMap')
        notes.add('unread', { file: source.name, line: 1 }, 'iBATIS 2 files must be converted to MyBatis 3');
      if (tag === 'beans' && text.includes('SqlSessionFactoryBean'))
        configuration.addBeans(parseXml(text, source.name));
      if (isConfig) configuration.addConfigFile(parseXml(text, source.name), propertiesFile);
      if (tag !== 'mapper') continue;
      // The copy must load as it is, in the encoding that it declares.
      readXml(source.path);
      const root = parseXml(text, source.name);
      mappers.push({ source, text, root, namespace: root.attributes.namespace?.trim() ?? '' });
    } catch (error) {
      const { reason = messageOf(error), line = 1 } = error instanceof TybatisError ? error : {};
      notes.add('unread', { file: source.name, line }, `it is not loaded: ${reason}`);
      if (tag === 'mapper') mappers.push({ source, text, root: undefined, namespace: '' });
    }
  }
  return mappers;
}

const idsOf = ({ root, namespace }: XmlMapper): string[] =>
  (root ? elementsOf(root) : []).flatMap(({ name, attributes: { id, databaseId = '' } }) =>
    id === undefined ? [] : `${/^(sql|resultMap)$/.test(name) ? name : ''} ${namespace}.${id} ${databaseId}`,
  );

/** Of files that define the same statement, as for two databases, the one that `mapper-locations` names is kept. */
export function withoutRivals(
  mappers: readonly XmlMapper[],
  { mapperLocations }: JavaConfiguration,
  notes: Notes,
): XmlMapper[] {
  const patterns = mapperLocations.map((location) => patternOf(location.replace(/^classpath\*?:/, ''), '/'));
  const rank = ({ source }: XmlMapper): number => {
    const found = patterns.findIndex((pattern) => pattern.test(`${resourceName(source)}/`));
    return found === -1 ? patterns.length : found;
  };
  const owners = new Map<string, XmlMapper>();
  const kept = mappers
    .toSorted((a, b) => rank(a) - rank(b))
    .filter((mapper) => {
      const rival = idsOf(mapper)
        .map((id) => owners.get(id))
        .find(Boolean);
      if (rival)
        notes.add(
          'unread',
          { file: mapper.source.name, line: 1 },
          `it is not loaded, for ${rival.source.name} has the same ids`,
        );
      else for (const id of idsOf(mapper)) owners.set(id, mapper);
      return mapper.root && !rival;
    });
  return mappers.filter((mapper) => kept.includes(mapper));
}

export const quoteXml = (text: string): string => text.replace(/[&<>"]/g, (mark) => `&#${mark.charCodeAt(0)};`);

export function attributesText(attributes: Readonly<Record<string, string | undefined>>): string {
  const given = Object.entries(attributes).flatMap(([key, value]) =>
    value === undefined ? [] : ` ${key}="${quoteXml(value)}"`,
  );
  return given.join('');
}
