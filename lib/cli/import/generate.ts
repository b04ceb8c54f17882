import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Files } from '../output.js';
import type { Context } from './context.js';
import { ExampleWriter } from './example/write.js';
import type { DataLayer } from './model/data-layer.js';
import { handlerBindings } from './model/extensions.js';
import { resourceName } from './sources.js';
import { BeanWriter } from './write/bean.js';
import { writeConfigFile } from './write/config-file.js';
import { EnumWriter } from './write/enum.js';
import { writeIndex } from './write/index.js';
import { MapperWriter } from './write/mapper.js';
import { Names } from './write/names.js';
import { noteJacksonSettings } from './write/to-json.js';
import type { Writing } from './write/types.js';
import type { XmlMapper } from './xml-files.js';

/** Each keeps its place on the class path, unless another module's file has the same. */
function copies(all: readonly XmlMapper[], { files: loaded }: DataLayer): Map<string, Uint8Array> {
  const files = new Map<string, Uint8Array>();
  const taken = new Set<string>();
  for (const mapper of all) {
    const { source } = mapper;
    const name = taken.has(resourceName(source).toLowerCase()) ? source.name : resourceName(source);
    taken.add(name.toLowerCase());
    files.set(`${loaded.includes(mapper) ? 'xml' : 'xml-not-loaded'}/${name}`, readFileSync(source.path));
  }
  return files;
}

/** The aliases that stand for no class of the output's. */
function otherAliases({ reached, references, configuration, project }: Writing): Map<string, string> {
  const ofMaps = [...references.aliases].filter(([, type]) => reached.maps.has(type)).map(([alias]) => alias);
  const maps = [...ofMaps, ...[...reached.maps].map(({ fullName }) => fullName)];
  const foreign = [...configuration.aliases].filter(([, name]) => !project.find(name));
  return new Map([...foreign, ...maps.map((alias): [string, string] => [alias, 'map'])]);
}

/** Where names clash, what the statements use keeps its own. */
function namesOf({ reached, mappers }: DataLayer): Names {
  const names = new Names();
  const { direct } = reached;
  const interfaces = mappers.map(({ type }) => type);
  const others = [...reached.beans.keys(), ...reached.enums].filter((type) => !direct.has(type));
  names.add(direct, 'models');
  names.add(interfaces, 'mappers');
  names.add(others, 'models');
  names.add(reached.examples, 'examples');
  return names;
}

/** Every file of the output but the notes, by its name. */
export function generate(layer: DataLayer, xml: readonly XmlMapper[], isModule: boolean, context: Context): Files {
  const { reached, references, entities, mappers, model } = layer;
  const names = namesOf(layer);
  const writing: Writing = { ...context, names, reached, references, entities };
  const files = new Map<string, string | Uint8Array>(copies(xml, layer));
  for (const [namespace, text] of layer.autoResultMaps) files.set(`xml/mybatis-plus/${namespace}.xml`, text);
  const handlers = handlerBindings(context);
  for (const type of reached.enums) {
    const writer = new EnumWriter(type, writing);
    const isBound = handlers.some(({ javaType }) => javaType === type.fullName);
    // Its names must not be stored in place of codes that are not known.
    if (writer.codes && !writer.hasUsableCodes && !isBound)
      handlers.push({ javaType: type.fullName, handler: `${type.name}Handler`, at: type.at });
    files.set(`${names.of(type).path}.ts`, writer.write());
  }
  for (const [type, bean] of reached.beans)
    files.set(`${names.of(type).path}.ts`, new BeanWriter(bean, writing).write());
  for (const [type, criteria] of layer.criteria)
    files.set(`${names.of(type).path}.ts`, new ExampleWriter(type, criteria, writing).write());
  for (const mapper of mappers) {
    const parent = mappers.find(({ type }) => type === mapper.parent);
    files.set(`${names.of(mapper.type).path}.ts`, new MapperWriter(mapper, parent, model, writing).write());
  }
  const configFile = writeConfigFile(otherAliases(writing), handlers, context.configuration);
  if (configFile) files.set('mybatis-config.xml', configFile);
  noteJacksonSettings(writing);
  for (const name of ['json', ...names.templates])
    files.set(`${name}.ts`, readFileSync(join(__dirname, `template/${name}.ts.txt`)));
  files.set('index.ts', writeIndex(layer, { isModule, hasConfigFile: configFile !== undefined }, writing));
  return files;
}
