import { indented } from '../../code-text.js';
import type { ConfiguredHandler, JavaConfiguration } from '../configuration.js';
import { attributesText } from '../xml-files.js';

const element = (name: string, attributes: Parameters<typeof attributesText>[0]): string =>
  `<${name}${attributesText(attributes)}/>`;

const section = (name: string, lines: readonly string[]): string[] =>
  lines.length > 0 ? [`<${name}>`, ...indented(lines), `</${name}>`] : [];

/** A mybatis-config.xml with what no option can say. Undefined if there is nothing of the kind. */
export function writeConfigFile(
  aliases: ReadonlyMap<string, string>,
  handlers: readonly ConfiguredHandler[],
  { hasVendorProvider, vendors }: JavaConfiguration,
): string | undefined {
  const products = [...vendors].map(([name, value]) => element('property', { name, value }));
  const lines = [
    ...section(
      'typeAliases',
      [...aliases].map(([alias, type]) => element('typeAlias', { alias, type })),
    ),
    ...section(
      'typeHandlers',
      handlers.map(({ handler, javaType, jdbcType }) => element('typeHandler', { javaType, jdbcType, handler })),
    ),
    ...(hasVendorProvider
      ? ['<databaseIdProvider type="DB_VENDOR">', ...indented(products), '</databaseIdProvider>']
      : []),
  ];
  return lines.length > 0 ? `${section('configuration', lines).join('\n')}\n` : undefined;
}
